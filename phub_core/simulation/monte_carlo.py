"""The cost of hub sets in each scenario."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.lanes import WIDTH
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.control import Control
from phub_core.model.costs import Hubs, as_columns, unit_above
from phub_core.model.routing import route, total_cost
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.kernels import draw_links, scenario_blocks, scenario_costs

_WORK_PER_TASK = 400_000_000  # about 50 ms: how often progress is reported and a stop is noticed
_WORK_FOR_THREADS = 8_000_000
_COST_OF_A_DRAW = 12  # in route comparisons
_NO_PLAN = (np.empty(0, np.uint32),) * 2


class Simulator:
    """Simulates hub sets drawn from `sites` on one stream of scenarios."""

    def __init__(self, delays: Delays, sites: Ints, stream: Stream) -> None:
        self._delays, self._instance = delays, delays.model.instance
        self._sites = sites.astype(np.uint32)
        self._noise = delays.noise(stream)
        self._planned = delays.settings.routing == "planned"
        self._expected = delays.expected.legs(sites) if self._planned or delays.certain else None
        costs = (*delays.model.transport(sites), delays.model.handling[sites])
        self._unit = unit_above(costs)
        self._tables = (
            *delays.model.flow_runs,
            self._instance.places.astype(np.uint32),
            delays.cost_delay.astype(np.float32),
            *((table / self._unit).astype(np.float32) for table in costs),
        )

    def work(self, hubs: int) -> int:
        """Roughly the route comparisons in one scenario."""
        return hubs * (len(self._instance.volumes) + len(self._instance.places) * (hubs + _COST_OF_A_DRAW))

    def costs(self, hub_sets: Sequence[Hubs], scenarios: Ints, control: Control, stage: str = "") -> Floats:
        """Total costs, hub sets × scenarios; infinite where a flow has no route. Raises if cancelled."""
        results = np.empty((len(hub_sets), len(scenarios)))
        if not results.size:
            return results
        model, columns = self._delays.model, [as_columns(hubs) for hubs in hub_sets]
        if self._delays.certain:
            assert self._expected is not None
            results.T[:] = [total_cost(model, self._sites[hubs], self._expected.among(hubs)) for hubs in columns]
            return results

        blocks = scenario_blocks(scenarios)
        work = self.work(max(map(len, columns))) * blocks.size
        parts = split(len(blocks), max(work // _WORK_PER_TASK, -(-thread_count() // len(columns))))
        tasks = [(row, part) for row in range(len(columns)) for part in parts]

        def simulate(number: int) -> None:
            control.raise_if_cancelled()
            if stage:
                control.report(stage, number / len(tasks))
            row, part = tasks[number]
            hubs, target = columns[row], results[row, part.start * WIDTH : part.stop * WIDTH]
            totals = scenario_costs(
                *self._noise, blocks[part], *self._tables, hubs, self._sites[hubs], *self._plan(hubs)
            )
            target[:] = totals.ravel()[: len(target)]

        parallel_map(simulate, range(len(tasks)), worth_it=work * len(columns) > _WORK_FOR_THREADS)
        results *= self._unit * model.total_volume
        results += [[model.opening[self._sites[hubs]].sum()] for hubs in columns]
        return results

    def _plan(self, hubs: Ints) -> tuple[Ints, ...]:
        if self._expected is None:
            return _NO_PLAN
        return route(self._instance, self._expected.among(hubs))[:2]


def link_draws(delays: Delays, stream: Stream, starts: Ints, ends: Ints, scenarios: Ints) -> Floats:
    """X of each link from `starts` to `ends`, as scenarios × links."""
    links = starts.astype(np.uint32), ends.astype(np.uint32)
    draws = draw_links(*delays.noise(stream), scenario_blocks(scenarios), *links)
    return draws.reshape(len(starts), -1)[:, : len(scenarios)].T.astype(np.float64)
