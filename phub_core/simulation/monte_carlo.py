"""The cost and the punctuality of designs in each scenario."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.lanes import WIDTH
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.control import Control
from phub_core.model.costs import unit_above
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.routing import route
from phub_core.model.settings import routes_adapt
from phub_core.model.tariff import Legs, Tariff
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.draws import draw_links, scenario_blocks
from phub_core.simulation.kernels import Layout, Network, scenario_costs
from phub_core.simulation.timed_kernels import Counts, Timetable, scenario_service

_WORK_PER_TASK = 400_000_000  # about 50 ms: how often progress is reported and a stop is noticed
_WORK_FOR_THREADS = 3_000_000
_COST_OF_A_DRAW = 12  # in route comparisons
_COST_OF_A_CLOCK = 3  # times the work without
_COST_OF_PLANNING = 200
_MOST_ADDED = 16  # hubs tried in one pass: bounds its memory
_UNPLANNED: Ints = np.empty(0, np.uint32)
_NO_COUNTS = Counts(0, np.empty(0), np.empty(0), np.float32(0))
_TALLYING = threading.Lock()


class Outcomes(NamedTuple):
    """Designs × scenarios: total costs, infinite where a flow has no route, and with a clock the shares on time."""

    costs: Floats
    on_time: Floats | None


@dataclass
class Tally:
    """Summed over scenarios: how often each flow was late, and the share of the volume in each bin of hours."""

    times_late: Floats
    histogram: Floats
    bins_per_hour: float

    def blank(self, scenarios: int) -> Counts:
        """For one thread to count in."""
        times_late, histogram = np.zeros_like(self.times_late), np.zeros_like(self.histogram)
        return Counts(scenarios, times_late, histogram, np.float32(self.bins_per_hour))

    def add(self, counts: Counts) -> None:
        with _TALLYING:
            self.times_late += counts.times_late
            self.histogram += counts.histogram


def scenario_work(instance: Instance, hubs: int, is_timed: bool) -> int:
    """Roughly the route comparisons in one scenario."""
    work = hubs * (len(instance.volumes) + len(instance.places) * (hubs + _COST_OF_A_DRAW))
    return work * (_COST_OF_A_CLOCK if is_timed else 1)


class Simulator:
    """Simulates designs with hubs among `sites` on one stream of scenarios."""

    def __init__(self, delays: Delays, sites: Ints, stream: Stream, timed: bool = False) -> None:
        model = delays.model
        self._delays, self._instance = delays, model.instance
        self._sites = sites.astype(np.uint32)
        self._noise = delays.noise(stream)
        # Hours that have no price are only reported, so all but `timed` runs do without them.
        self._timing = model.timing(sites) if model.late_cost or timed else None
        self._expected = None
        if not routes_adapt(delays.settings) or delays.certain:
            self._expected = Tariff(
                delays.expected.legs(sites), delays.expected.timing(sites) if self._timing else None
            )
        costs = (*model.transport(sites), model.handling[sites])
        self._unit = unit_above(costs)
        self._scale = self._unit * model.total_volume
        share = 1 if self._timing else model.time_share  # hours feel the whole delay; that kernel applies the share
        self._flows = model.flow_runs
        self._network = Network(
            self._instance.places.astype(np.uint32),
            np.float32(delays.slowdown.cost_floor(share)),
            (share * delays.slowdown.rate(sites)).astype(np.float32),
            *((table / self._unit).astype(np.float32) for table in costs),
        )
        self._timetable = None
        if self._timing:
            clock = self._timing.clock
            self._timetable = Timetable(
                travel=Legs(*(table.astype(np.float32) for table in self._timing.travel)),
                time_share=np.float32(model.time_share),
                at_hub=np.float32(clock.handling_time),
                limit=np.float32(clock.limit),
                late_cost=np.float32(clock.late_cost / self._unit),
            )

    def work(self, hubs: int) -> int:
        return scenario_work(self._instance, hubs, self._timing is not None)

    def planning_work(self, hubs: int) -> int:
        """The same measure for planning routes, or an allocation, that heed the deadline, once for each design."""
        return hubs * len(self._instance.volumes) * _COST_OF_PLANNING if self._timing and self._expected else 0

    def costs(self, designs: Sequence[Design], scenarios: Ints, control: Control, stage: str = "") -> Floats:
        return self.outcomes(designs, scenarios, control, stage).costs

    def costs_beside(self, leader: Design, designs: Sequence[Design], scenarios: Ints, control: Control) -> Floats:
        """As `costs`, to rounding. Designs that add one hub to the same part of the leader's share their work."""
        families: dict[tuple[int, ...], list[tuple[int, int]]] = {}
        own, costs = set(leader.hubs), np.full((len(designs), len(scenarios)), np.nan)
        for row, design in enumerate(designs if self._timing is None and self._expected is None else ()):
            added = [hub for hub in design.hubs if hub not in own]
            if len(added) == 1 < len(design.hubs):
                families.setdefault(tuple(hub for hub in design.hubs if hub in own), []).append((row, added[0]))
        blocks, model = scenario_blocks(scenarios), self._delays.model
        tasks = [
            (base, family[members], part)
            for base, family in families.items()
            for members in split(len(family), -(-len(family) // _MOST_ADDED))
            for part in split(len(blocks), 4 * self.work(len(base)) * blocks.size // _WORK_PER_TASK)
            if len(family) > 1
        ]

        def simulate(task: tuple[tuple[int, ...], list[tuple[int, int]], slice]) -> None:
            control.check()
            base, members, part = task
            sites, span = np.array([*base, *(hub for _, hub in members)], np.uint32), _scenarios_in(part)
            hubs = Layout(self._sites.searchsorted(sites).astype(np.uint32), sites, _UNPLANNED, _UNPLANNED)
            totals = scenario_costs(self._noise, blocks[part], self._flows, self._network, hubs, len(base))
            variable = totals[1:].reshape(len(members), -1)[:, : len(scenarios[span])] * self._scale
            rows = [row for row, _ in members]
            costs[rows, span] = variable + np.array([[model.fixed_cost(designs[row].sites)] for row in rows])

        parallel_map(simulate, tasks, worth_it=3 * len(tasks) * self.work(len(own)) * blocks.size > _WORK_FOR_THREADS)
        others = np.flatnonzero(np.isnan(costs[:, 0]))
        costs[others] = self.costs([designs[row] for row in others.tolist()], scenarios, control)
        return costs

    def outcomes(
        self, designs: Sequence[Design], scenarios: Ints, control: Control, stage: str = "", tally: Tally | None = None
    ) -> Outcomes:
        """Raises `OutOfTime`. A `tally` needs a clock and delays that vary."""
        shape = len(designs), len(scenarios)
        costs, on_time = np.empty(shape), np.empty(shape) if self._timing else None
        if not costs.size:
            return Outcomes(costs, on_time)
        model = self._delays.model
        columns = [np.searchsorted(self._sites, one.hubs).astype(np.uint32) for one in designs]
        blocks = scenario_blocks(scenarios[:1] if self._delays.certain else scenarios)
        size = max(map(len, columns))
        work = self.work(size) * blocks.size
        parts = split(len(blocks), max(work // _WORK_PER_TASK, -(-thread_count() // len(columns))))
        tasks = [(row, part) for row in range(len(columns)) for part in parts]

        def simulate(number: int) -> None:
            control.check()
            if stage:
                control.report(stage, number / len(tasks))
            row, part = tasks[number]
            hubs = columns[row]
            span = slice(None) if self._delays.certain else _scenarios_in(part)
            variable, shares = self._simulate(designs[row], hubs, blocks[part], len(scenarios[span]), tally)
            costs[row, span] = variable + model.fixed_cost(self._sites[hubs])
            if on_time is not None:
                on_time[row, span] = shares

        parallel_map(
            simulate, range(len(tasks)), worth_it=(work + self.planning_work(size)) * len(columns) > _WORK_FOR_THREADS
        )
        return Outcomes(costs, on_time)

    def _simulate(self, design: Design, hubs: Ints, blocks: Ints, wanted: int, tally: Tally | None) -> tuple[Any, Any]:
        """The variable costs and the shares on time: per scenario, or one for all where they are alike."""
        model, plan = self._delays.model, (_UNPLANNED, _UNPLANNED)
        if design.allocation is not None and not self._delays.certain:
            plan = design.hubs_of_flows(self._instance)
        elif self._expected is not None:
            routes = route(self._instance, design.tied(self._instance, self._expected.among(hubs)))
            if self._delays.certain:
                share = np.average(1 - routes.late, weights=self._instance.volumes) if self._timing else None
                return (model.volumes * routes.unit_cost).sum(), share
            plan = routes.first_hub, routes.last_hub
        arguments = self._noise, blocks, self._flows, self._network, Layout(hubs, self._sites[hubs], *plan)
        if self._timetable is None:
            return scenario_costs(*arguments, len(hubs)).ravel()[:wanted] * self._scale, None
        counts = tally.blank(wanted) if tally else _NO_COUNTS
        cost, on_time, late = scenario_service(*arguments, self._timetable, counts).reshape(3, -1)[:, :wanted]
        if tally:
            tally.add(counts)
        return cost * self._scale, on_time / (on_time + late)


def _scenarios_in(blocks: slice) -> slice:
    return slice(blocks.start * WIDTH, blocks.stop * WIDTH)


def link_draws(delays: Delays, stream: Stream, starts: Ints, ends: Ints, scenarios: Ints) -> Floats:
    """X of each link from `starts` to `ends`, as scenarios × links."""
    links = starts.astype(np.uint32), ends.astype(np.uint32)
    draws = draw_links(delays.noise(stream), scenario_blocks(scenarios), *links)
    return draws.reshape(len(starts), -1)[:, : len(scenarios)].T.astype(np.float64)
