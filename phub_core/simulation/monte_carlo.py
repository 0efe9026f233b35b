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
from phub_core.model.costs import Tariff, unit_above
from phub_core.model.design import Design
from phub_core.model.routing import route
from phub_core.model.settings import routes_adapt
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.kernels import draw_links, scenario_blocks, scenario_costs, scenario_service

_WORK_PER_TASK = 400_000_000  # about 50 ms: how often progress is reported and a stop is noticed
_WORK_FOR_THREADS = 8_000_000
_COST_OF_A_DRAW = 12  # in route comparisons
_COST_OF_A_CLOCK = 3  # times the work without
_COST_OF_PLANNING = 200
_NO_PLAN: tuple[Any, ...] = (np.empty(0, np.uint32),) * 2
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
        share = 1 if self._timing else model.time_share  # hours feel the whole delay; that kernel applies the share
        self._tables = (
            *model.flow_runs,
            self._instance.places.astype(np.uint32),
            np.float32(delays.slowdown.cost_floor(share)),
            (share * delays.slowdown.rate(sites)).astype(np.float32),
            *((table / self._unit).astype(np.float32) for table in costs),
        )
        self._hours = [table.astype(np.float32) for table in self._timing.travel] if self._timing else []

    def work(self, hubs: int) -> int:
        """Roughly the route comparisons in one scenario."""
        work = hubs * (len(self._instance.volumes) + len(self._instance.places) * (hubs + _COST_OF_A_DRAW))
        return work * (_COST_OF_A_CLOCK if self._timing else 1)

    def planning_work(self, hubs: int) -> int:
        """The same measure for planning routes that heed the deadline, once for each design."""
        return hubs * len(self._instance.volumes) * _COST_OF_PLANNING * bool(self._timing and self._expected)

    def costs(self, designs: Sequence[Design], scenarios: Ints, control: Control, stage: str = "") -> Floats:
        return self.outcomes(designs, scenarios, control, stage).costs

    def outcomes(
        self, designs: Sequence[Design], scenarios: Ints, control: Control, stage: str = "", tally: Tally | None = None
    ) -> Outcomes:
        """Raises if cancelled. A `tally` needs a clock and delays that vary."""
        shape = len(designs), len(scenarios)
        costs, on_time = np.empty(shape), np.empty(shape) if self._timing else None
        if not costs.size:
            return Outcomes(costs, on_time)
        model, columns = (
            self._delays.model,
            [np.searchsorted(self._sites, one.hubs).astype(np.uint32) for one in designs],
        )
        blocks = scenario_blocks(scenarios[:1] if self._delays.certain else scenarios)
        size = max(map(len, columns))
        work = self.work(size) * blocks.size
        parts = split(len(blocks), max(work // _WORK_PER_TASK, -(-thread_count() // len(columns))))
        tasks = [(row, part) for row in range(len(columns)) for part in parts]

        def simulate(number: int) -> None:
            control.raise_if_cancelled()
            if stage:
                control.report(stage, number / len(tasks))
            row, part = tasks[number]
            hubs = columns[row]
            span = slice(None) if self._delays.certain else slice(part.start * WIDTH, part.stop * WIDTH)
            variable, shares = self._simulate(designs[row], hubs, blocks[part], len(scenarios[span]), tally)
            costs[row, span] = variable + model.opening[self._sites[hubs]].sum()
            if on_time is not None:
                on_time[row, span] = shares

        parallel_map(
            simulate, range(len(tasks)), worth_it=(work + self.planning_work(size)) * len(columns) > _WORK_FOR_THREADS
        )
        return Outcomes(costs, on_time)

    def _simulate(self, design: Design, hubs: Ints, blocks: Ints, wanted: int, tally: Tally | None) -> tuple[Any, Any]:
        """The costs without opening, and the shares on time: per scenario, or one for all where they are alike."""
        model, plan = self._delays.model, _NO_PLAN
        if self._expected is not None:
            routes = route(self._instance, design.tied(self._instance, self._expected.among(hubs)))
            if self._delays.certain:
                share = np.average(1 - routes.late, weights=self._instance.volumes) if self._timing else None
                return (model.volumes * routes.unit_cost).sum(), share
            plan = routes[:2]
        arguments, scale = (
            (*self._noise, blocks, *self._tables, hubs, self._sites[hubs], *plan),
            self._unit * model.total_volume,
        )
        if self._timing is None:
            return scenario_costs(*arguments).ravel()[:wanted] * scale, None
        clock, bins_per_hour = self._timing.clock, tally.bins_per_hour if tally else 0
        terms = np.array(
            [model.time_share, clock.handling_time, clock.limit, clock.late_cost / self._unit, bins_per_hour],
            np.float32,
        )
        counts = [np.zeros(size) for size in ((len(tally.times_late), len(tally.histogram)) if tally else (0, 0))]
        cost, on_time, late = scenario_service(*arguments, *self._hours, terms, wanted, *counts).reshape(3, -1)[
            :, :wanted
        ]
        if tally:
            with _TALLYING:
                tally.times_late += counts[0]
                tally.histogram += counts[1]
        return cost * scale, on_time / (on_time + late)


def link_draws(delays: Delays, stream: Stream, starts: Ints, ends: Ints, scenarios: Ints) -> Floats:
    """X of each link from `starts` to `ends`, as scenarios × links."""
    links = starts.astype(np.uint32), ends.astype(np.uint32)
    draws = draw_links(*delays.noise(stream), scenario_blocks(scenarios), *links)
    return draws.reshape(len(starts), -1)[:, : len(scenarios)].T.astype(np.float64)
