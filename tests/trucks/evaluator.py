"""The truck model in plain Python, from its formula alone. It shares no code with the search or the costing."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, permutations, product

import numpy as np

from phub_core import Instance, Settings


@dataclass(frozen=True)
class Case:
    """Sites are numbers, and their ids those numbers as text. Lists are by site, and tables by two."""

    volumes: list
    km: list
    hours: list | None
    opening: list
    handling: list
    capacity: list
    extra_delay: list
    settings: Settings

    @property
    def instance(self):
        return Instance.from_arrays(
            self.volumes,
            times=self.km,
            hours=self.hours,
            ids=[str(site) for site in range(len(self.km))],
            unit="km",
            opening_cost=self.opening,
            handling_cost=self.handling,
            capacity=self.capacity,
            extra_delay=self.extra_delay,
        )

    @property
    def loads(self):
        scale = self.settings.volume_scale / self.settings.departures
        pairs = permutations(range(len(self.km)), 2)
        return {(a, b): self.volumes[a][b] * scale for a, b in pairs if self.volumes[a][b]}

    def but(self, **settings):
        return replace(self, settings=replace(self.settings, **settings))

    def slower(self, a, b, delayed):
        return 1 + (self.settings.delay_mean + self.extra_delay[a] + self.extra_delay[b] if delayed else 0)

    def price(self, a, b, delayed):
        leg = self.km[a][b] * (1 + self.settings.time_share * (self.slower(a, b, delayed) - 1))
        return self.settings.trip_cost + self.settings.truck_rate * leg

    def hours_of(self, stops, delayed):
        total = self.settings.handling_time * (len(stops) - 2)
        for a, b in pairwise(stops):
            plain = self.hours[a][b] if self.hours else self.km[a][b] / self.settings.speed
            total += plain * self.slower(a, b, delayed)
        return total

    def is_on_time(self, stops, delayed):
        return self.settings.deadline is None or self.hours_of(stops, delayed) <= self.settings.deadline * (1 + 1e-6)

    def allowed_ways(self, flow, hubs, delayed):
        """Each as its stops, from the origin to the destination."""
        others = [hub for hub in hubs if hub not in flow]
        ways = [(flow[0], *via, flow[1]) for count in range(3) for via in permutations(others, count)]
        ways = [way for way in ways if all(self.km[a][b] < math.inf for a, b in pairwise(way))]
        return [way for way in ways if self.is_on_time(way, delayed)] or ways


def routes_of(plan):
    """For each flow, its direct trucks and the stops of its rest."""
    routes = {}
    for row in plan.routes().itertuples():
        stops = tuple(int(site) for site in (row.origin, row.first_hub, row.second_hub, row.destination) if site)
        assert (stops[0], stops[-1]) not in routes
        routes[stops[0], stops[-1]] = row.direct_trucks, stops
    return routes


def schedule_of(plan):
    return {(int(row.origin), int(row.destination)): row.trucks for row in plan.lanes().itertuples()}


def shipped(case, routes, loads):
    """The load on each lane, what changes truck at each hub, and the volume on each way."""
    on_lanes, at_hubs, on_ways = defaultdict(float), defaultdict(float), defaultdict(float)
    for flow, load in loads.items():
        direct_trucks, stops = routes[flow]
        straight = min(load, direct_trucks * case.settings.truck_capacity)
        for way, volume in ((flow, straight), (stops, load - straight)):
            if volume > 1e-9:
                on_ways[way] += volume
                for lane in pairwise(way):
                    on_lanes[lane] += volume
                for hub in way[1:-1]:
                    at_hubs[hub] += volume
    return on_lanes, at_hubs, on_ways


def needs(case, on_lanes):
    return {lane: math.ceil(load / case.settings.truck_capacity - 1e-9) for lane, load in on_lanes.items()}


def total_cost(case, hubs, routes, schedule, days, delayed):
    """`days` lists the loads of each departure."""
    total = 0.0
    for loads in days:
        on_lanes, at_hubs, _ = shipped(case, routes, loads)
        need = needs(case, on_lanes)
        for lane in {*need, *schedule}:
            trucks = schedule.get(lane, 0)
            spot = max(need.get(lane, 0) - trucks, 0)
            total += case.price(*lane, delayed) * (trucks + case.settings.spot_premium * spot)
        total += sum(case.handling[hub] * volume for hub, volume in at_hubs.items())
    return case.settings.departures * total / len(days) + sum(case.opening[hub] for hub in hubs)


def cheapest_trucks(case, daily_needs, delayed):
    """What a departure's trucks cost under the best schedule, by trying every number on each lane."""
    lanes, total = {lane for need in daily_needs for lane in need}, 0.0
    groups = {frozenset([lane, lane[::-1]] if case.settings.round_trips else [lane]) for lane in lanes}
    for group in groups:
        most = max(need.get(lane, 0) for need in daily_needs for lane in group)
        options = []
        for trucks in range(most + 1):
            cost = 0.0
            for lane in group:
                spot = sum(max(need.get(lane, 0) - trucks, 0) for need in daily_needs) / len(daily_needs)
                paid = trucks + case.settings.spot_premium * spot
                cost += case.price(*lane, delayed) * paid if paid else 0
            options.append(cost)
        total += min(options)
    return total


def least_cost(case, hubs, delayed, days=None):
    """By trying every route of every flow, with up to as many direct trucks as its average load fills."""
    choices, days, settings = [], days or [case.loads], case.settings
    for flow, load in case.loads.items():
        ways = case.allowed_ways(flow, hubs, delayed)
        most = int(load / settings.truck_capacity + 1e-9) if flow in ways else 0
        choices.append([(trucks, way) for way in ways for trucks in (range(most + 1) if len(way) > 2 else [0])])
    least = math.inf
    for chosen in product(*choices):
        carried = [shipped(case, dict(zip(case.loads, chosen, strict=True)), loads) for loads in days]
        handled = {hub: settings.departures * sum(day[1][hub] for day in carried) / len(days) for hub in hubs}
        if not any(handled[hub] > case.capacity[hub] + 1e-9 for hub in hubs):
            trucks = cheapest_trucks(case, [needs(case, day[0]) for day in carried], delayed)
            fees = sum(case.handling[hub] * handled[hub] + case.opening[hub] for hub in hubs)
            least = min(least, settings.departures * trucks + fees)
    return least


def hub_sets(case):
    settings, sites = case.settings, range(len(case.km))
    counts = range(1, len(sites) + 1) if settings.hubs == "auto" else [settings.hubs]
    keep, exclude = set(map(int, settings.keep)), set(map(int, settings.exclude))
    return [hubs for n in counts for hubs in combinations(sites, n) if keep <= set(hubs) and not exclude & set(hubs)]


def random_case(seed, sites=6, flows=16):
    """With some of everything. Delays do not scatter, so that costs can be worked out exactly."""
    rng = np.random.default_rng(seed)

    def maybe(value, otherwise):
        return value if rng.random() < 0.5 else otherwise

    points, volumes = rng.random((sites, 2)) * 300, np.zeros((sites, sites))
    km = np.linalg.norm(points[:, None] - points, axis=2) * maybe(rng.uniform(0.6, 1.6, (sites, sites)), 1)
    pairs = list(permutations(range(sites), 2))
    for number in rng.choice(len(pairs), flows, replace=False):
        volumes[pairs[number]] = rng.choice([rng.integers(1, 7), rng.integers(1, 7), rng.integers(8, 27)])
    volumes[1, 1] = 5
    if maybe(True, False):  # site 0 keeps its links, so that every flow can have a route
        km[1:, 1:][(rng.random((sites - 1, sites - 1)) < 0.2) & ~np.eye(sites - 1, dtype=bool)] = np.inf
    hours, departures = maybe(km / rng.uniform(50, 80, km.shape), None), maybe(5, 1)
    settings = Settings(
        hubs=maybe("auto", 2),
        keep=["0"] if np.isinf(km).any() else maybe(["0"], []),
        exclude=maybe(["2"], []),
        current=maybe(["0", "3"], []),
        truck_capacity=10,
        truck_rate=maybe(1.3, 1),
        trip_cost=maybe(40, 0),
        departures=departures,
        volume_scale=departures * maybe(1.1, 1),
        round_trips=maybe(True, False),
        spot_premium=maybe(2.5, 1.5),
        deadline=maybe(6, None),
        speed=None if hours is not None else 60,
        handling_time=maybe(0.5, 0),
        delay_mean=maybe(0.3, 0),
        delay_cv=0,
        time_share=maybe(0.5, 1),
        scenarios=20,
        seed=seed,
    )
    capacity = np.where(np.arange(sites) == 0, np.nan, maybe(departures * rng.integers(0, 12, sites), np.nan))
    by_site = (
        rng.uniform(1, 150, sites),
        maybe(1, 0) * rng.uniform(0, 4, sites),
        capacity,
        maybe(0.4, 0) * rng.random(sites),
    )
    tables = volumes.tolist(), km.tolist(), None if hours is None else hours.tolist()
    return Case(*tables, *(values.tolist() for values in by_site), settings)
