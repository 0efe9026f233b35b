"""The true cost of "these hubs plus k", for every candidate k at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.compute.lanes import WIDTH, add_product, add_to, in_blocks, load, lowest, minimum, spread, store
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.control import Control
from phub_core.model.costs import FlowRuns, Hubs, as_columns, unit_above
from phub_core.model.tariff import Legs
from phub_core.solvers.choice import FixedCosts
from phub_core.solvers.problem import Problem
from phub_core.solvers.regions import regions

UNSERVED = np.float32(1e30)
"""The price of a flow without a route. It outweighs all else, so serving every flow comes first."""

_UNSERVED_AS_FLOAT = float(UNSERVED)
_MEMO_NUMBERS = 10_000_000
_WORK_FOR_THREADS = 20_000_000
_FEWEST_FOR_REGIONS, _BLOCKS_NEARBY = 128, 4


class Quote(NamedTuple):
    """For a hub set: the price with each candidate added (infinite for the open and the barred), and its own."""

    with_each: Floats
    own: float
    serves_all: bool


class Quoting(Protocol):
    """What a construction needs."""

    problem: Problem

    def work(self, hubs: int) -> int: ...

    def quote(self, hubs: Hubs) -> Quote: ...


class Pricer(ABC):
    """Ranks the next hub. Prices are float32 sums in a unit of their own: for ranking, not reporting."""

    def __init__(self, problem: Problem, fixed: FixedCosts, order: Ints | None = None) -> None:
        """`order` is that of the candidates in the tables, if not their own."""
        self.problem, self._fixed, self._has_fixed = problem, fixed, bool(fixed.opening.any() or fixed.base)
        self.flows = problem.model.flow_runs
        self._lane_of = np.argsort(np.arange(len(problem.sites)) if order is None else order).astype(np.uint32)
        self._blocks = np.arange(-(-len(problem.sites) // WIDTH))
        self._sites = len(problem.model.instance.ids)
        # Searches and constructions meet the same partial hub sets over and over.
        self._memo: dict[tuple[Hubs, int | None], Quote] = {}

    def work(self, hubs: int) -> int:
        """Roughly the route comparisons in one quote."""
        return (len(self.flows.shares) + 2 * self._sites * hubs) * len(self._blocks) * WIDTH

    def prices(self, hubs: Hubs, near: int | None = None) -> Floats:
        """With `near`, candidates that are far from that one may be left out, at an infinite price."""
        return (self._memo.get((hubs, near)) or self._quote(hubs, near)).with_each

    def quote(self, hubs: Hubs) -> Quote:
        return self._memo.get((hubs, None)) or self._quote(hubs, None)

    def _quote(self, hubs: Hubs, near: int | None) -> Quote:
        columns, totals = as_columns(hubs), np.zeros((len(self._blocks), WIDTH))
        lanes, blocks = self._lane_of.take(columns), self._blocks if near is None else self._blocks_near(near)
        if near is not None:
            totals[:], totals[blocks] = np.inf, 0
        if self.work(len(hubs) + 1) > _WORK_FOR_THREADS:
            parts = split(len(blocks), thread_count())
            dearest = max(parallel_map(lambda part: self._add_prices(lanes, blocks[part], totals), parts))
        else:
            dearest = self._add_prices(lanes, blocks, totals)
        prices = totals.take(self._lane_of)
        if self._has_fixed:
            prices += self._fixed.base + self._fixed.opening.take(columns).sum()
        own = prices.item(columns[0]) if hubs else np.inf  # adding an open hub changes no route
        if self._has_fixed:
            prices += self._fixed.opening
        prices.put(columns, np.inf)
        self.problem.bar_newcomers(hubs, prices)
        if len(self._memo) * len(prices) > _MEMO_NUMBERS:
            self._memo.clear()
        quote = self._memo[hubs, near] = Quote(prices, own, dearest < _UNSERVED_AS_FLOAT)
        return quote

    def _blocks_near(self, candidate: int) -> Ints:
        return self._blocks

    @abstractmethod
    def _add_prices(self, hubs: Ints, blocks: Ints, totals: Floats) -> float:
        """Add to `totals` the price with each candidate of the `blocks`. Returns what the dearest flow costs now."""


class LaneTables(NamedTuple):
    """Legs with the candidates as the vector axis: to them, from them, and from each to itself."""

    first: Floats
    transfer: Floats
    transfer_back: Floats
    stay: Floats
    last: Floats


def in_lanes(legs: Legs, unit: float, order: Ints, control: Control) -> LaneTables:
    transfer = legs.transfer[order]
    tables = legs.first, transfer, legs.transfer.T[order], legs.transfer.diagonal()[None], legs.last
    return LaneTables(*(in_blocks(table, unit, control, order) for table in tables))


class RoutePricer(Pricer):
    """With k added, a flow costs min(current, first[i, k] + way_out[j, k], way_in[i, k] + last[j, k]).

    `way_in[i, k]` is the best way from i to k, directly or through an open hub; `way_out[j, k]` is the
    best way from k to j through an open hub.
    """

    def __init__(self, problem: Problem, control: Control) -> None:
        problem.prepare(control)
        self._unit = unit_above(problem.legs)
        self.has_regions = len(problem.sites) > _FEWEST_FOR_REGIONS
        self._order: Ints = np.arange(len(problem.sites))
        if self.has_regions:
            round_trips = problem.legs.first[problem.sites] + problem.legs.last[problem.sites]
            self._order, self._nearby = regions(round_trips, WIDTH, _BLOCKS_NEARBY)
        super().__init__(problem, problem.fixed_costs(1 / (self._unit * problem.model.total_volume)), self._order)
        self._places = problem.model.instance.places.astype(np.uint32)
        self._costs = in_lanes(problem.legs, self._unit, self._order, control)

    def _blocks_near(self, candidate: int) -> Ints:
        return self._nearby[candidate]

    def _add_prices(self, hubs: Ints, blocks: Ints, totals: Floats) -> float:
        return _price_routes(self.flows, self._places, self._costs, hubs, blocks, totals)


@kernel
def _route_costs(flows: FlowRuns, costs: LaneTables, hubs: Ints) -> Floats:
    """Each flow's cost through the open hubs, with the last hub as the vector axis."""
    origins, starts, destinations, _ = flows
    first, transfer, _, _, last = costs
    sites = first.shape[1]
    current = np.empty(len(destinations), np.float32)
    current[:] = UNSERVED
    onward, deliver = np.empty((len(hubs), WIDTH), np.float32), np.empty((sites, WIDTH), np.float32)
    for offset in range(0, len(hubs), WIDTH):
        for lane in range(WIDTH):
            block, column = divmod(hubs[min(offset + lane, len(hubs) - 1)], WIDTH)
            for k in range(len(hubs)):
                onward[k, lane] = transfer[block, hubs[k], column]
            for site in range(sites):
                deliver[site, lane] = last[block, site, column]
        for run in range(len(origins)):
            way_in = spread(np.inf)
            for k in range(len(hubs)):
                collect = first[hubs[k] // WIDTH, origins[run], hubs[k] % WIDTH]
                way_in = minimum(way_in, load(onward, k) + collect)
            for flow in range(starts[run], starts[run + 1]):
                current[flow] = min(current[flow], lowest(way_in + load(deliver, destinations[flow])))
    return current


@inlined
def _ways_through(hubs: Ints, transfer: Floats, block: int, legs: Floats, places: Ints, ways: Floats) -> None:
    """Between each place and a block's candidates, through the best open hub. Four places share each load."""
    for row in range(0, len(places), 4):
        a = b = c = d = spread(np.inf)
        for k in range(len(hubs)):
            link = load(transfer, (block, hubs[k]))
            a, b = minimum(a, link + legs[row, k]), minimum(b, link + legs[row + 1, k])
            c, d = minimum(c, link + legs[row + 2, k]), minimum(d, link + legs[row + 3, k])
        # Backwards, so that the last place's own way replaces those of the padding.
        store(ways, places[min(row + 3, len(places) - 1)], d)
        store(ways, places[min(row + 2, len(places) - 1)], c)
        store(ways, places[min(row + 1, len(places) - 1)], b)
        store(ways, places[row], a)


@kernel
def _price_routes(flows: FlowRuns, places: Ints, costs: LaneTables, hubs: Ints, blocks: Ints, totals: Floats) -> float:
    """As `Pricer._add_prices`. All in one call, as a thread may have to wait for the GIL after each."""
    current, dearest = _route_costs(flows, costs, hubs), np.float32(0)
    for cost in current:
        dearest = max(dearest, cost)
    origins, starts, destinations, shares = flows
    first, transfer, transfer_back, stay, last = costs
    rows = -(-len(places) // 4) * 4
    collect, deliver = np.zeros((rows, len(hubs)), np.float32), np.zeros((rows, len(hubs)), np.float32)
    for k in range(len(hubs)):
        for row, site in enumerate(places):
            collect[row, k] = first[hubs[k] // WIDTH, site, hubs[k] % WIDTH]
            deliver[row, k] = last[hubs[k] // WIDTH, site, hubs[k] % WIDTH]
    ways_in, way_out = np.empty((first.shape[1], WIDTH), np.float32), np.empty((first.shape[1], WIDTH), np.float32)
    for block in blocks:
        _ways_through(hubs, transfer, block, collect, places, ways_in)
        _ways_through(hubs, transfer_back, block, deliver, places, way_out)
        for run in range(len(origins)):
            direct = load(first, (block, origins[run]))
            way_in = minimum(direct + load(stay, (block, 0)), load(ways_in, origins[run]))
            total = spread(0)
            for flow in range(starts[run], starts[run + 1]):
                end = destinations[flow]
                through = minimum(direct + load(way_out, end), way_in + load(last, (block, end)))
                total = add_product(total, minimum(through, spread(current[flow])), spread(shares[flow]))
            add_to(totals, block, total)
    return float(dearest)
