"""Ranking designs on common scenarios, dropping poor ones early."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.lanes import WIDTH
from phub_core.control import Control
from phub_core.model.design import Design, sites_of
from phub_core.model.settings import objective_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator
from phub_core.simulation.risk import objective_value
from phub_core.solvers.problem import Problem

_FINISHERS = 4  # as further starts, or as alternatives for the user
_STANDARD_ERRORS = 2.5  # how clearly a challenger must trail to be dropped
_WORK_TOO_SMALL_TO_RACE = 5e7
_CELLS_FOR_ALL_SITES = 2_000_000
_MEMO_NUMBERS = 4_000_000
_WORK_PER_CALL = 300_000  # Python's own share of simulating one design


class Judge:
    """Holds the objective of every design that has been simulated on all of its scenarios."""

    def __init__(
        self, problem: Problem, delays: Delays, stream: Stream, scenarios: int, control: Control, size: int = 0
    ) -> None:
        """`size` is the usual number of hubs, where that is free."""
        self.problem, self.delays, self._control = problem, delays, control
        settings = delays.settings
        self._objective = objective_of(settings)
        if delays.averages_decide:
            delays, scenarios = replace(delays, without_scatter=True), 1
        self.scenarios = scenarios
        self._simulator_for = lambda sites: Simulator(delays, sites, stream)
        # Large tables take longer to build, and to look up in, than tables of just the hubs in one race.
        self._has_all_sites = len(problem.model.instance.ids) * len(problem.sites) <= _CELLS_FOR_ALL_SITES
        self._simulator = self._simulator_for(problem.sites if self._has_all_sites else problem.sites[:1])
        self._work = self._simulator.work(size or problem.most)
        self._work_per_call = _WORK_PER_CALL + self._simulator.planning_work(size or problem.most)
        self.work_per_look = self._work * WIDTH + self._work_per_call
        self.work_done = 0.0
        self._costs: dict[Design, Floats] = {}
        self._values: dict[Design, float] = {}

    def value(self, design: Design) -> float:
        self.assess([design])
        return self._values[design]

    def best(self, count: int | None = None) -> list[Design]:
        """The best so far that serve every flow; of equals, the one assessed first."""
        feasible = [design for design, value in self._values.items() if value < math.inf]
        return sorted(feasible, key=self._values.__getitem__)[:count]

    def assess(self, designs: Sequence[Design], stage: str = "", beside: Design | None = None) -> None:
        new = [design for design in dict.fromkeys(designs) if design not in self._values]
        for design, costs in zip(new, self._costs_in(new, np.arange(self.scenarios), beside, stage), strict=True):
            self._values[design] = objective_value(costs, self._objective, self.delays.settings.risk_level)

    def race(self, leader: Design, challengers: Sequence[Design], finishers: int = _FINISHERS) -> list[Design]:
        """The challengers that might beat the leader, and at least `finishers`: fully assessed, best first.

        Without finishers, the race ends at the first that beats the leader.
        """
        if len(self._costs) * self.scenarios > _MEMO_NUMBERS:
            self._costs = {design: self._costs[design] for design in self._values}
        running = [design for design in challengers if design not in self._values]
        if self.value(leader) < math.inf:
            running = self._survivors(leader, running, finishers)
        self.assess([] if self._control.should_stop else running, beside=leader)
        return sorted(filter(self._values.__contains__, challengers), key=self._values.__getitem__)

    def _survivors(self, leader: Design, running: list[Design], finishers: int) -> list[Design]:
        order, seen = self._most_telling_first(self._costs[leader]), WIDTH
        while len(running) > max(finishers, 1) and seen <= self.scenarios / 2 and not self._control.should_stop:
            if len(running) * self._work * self.scenarios < _WORK_TOO_SMALL_TO_RACE:
                break
            behind = self._costs_in(running, order[:seen], leader) - self._costs[leader][order[:seen]]
            feasible = np.flatnonzero(np.isfinite(behind[:, 0]))
            lag, error = behind[feasible].mean(axis=1), behind[feasible].std(axis=1, ddof=1) / math.sqrt(seen)
            ranking = np.argsort(lag, kind="stable")[: max(len(running) // 4, 2 * _FINISHERS)]
            hopeful = (lag < _STANDARD_ERRORS * error)[ranking] | (np.arange(len(ranking)) < finishers)
            running, seen = [running[row] for row in feasible[ranking[hopeful]]], 4 * seen
            # One block of scenarios would often pick a lesser step, and lead to a worse optimum.
            is_clear = not finishers and running and behind.shape[1] > WIDTH and (lag + error)[ranking[hopeful][0]] < 0
            if is_clear and self.value(running[0]) < self.value(leader):
                return []
        return running

    def _most_telling_first(self, costs: Floats) -> Ints:
        """A CVaR is decided in the leader's worst scenarios, a median in its middling ones."""
        if self._objective == "cvar":
            return np.argsort(-costs, kind="stable")
        if self._objective == "median":
            return np.argsort(np.abs(costs - np.median(costs)), kind="stable")
        return np.arange(len(costs))

    def _costs_in(self, designs: Sequence[Design], scenarios: Ints, beside: Design | None, stage: str = "") -> Floats:
        """Designs × scenarios. Only what no earlier race has simulated is simulated."""
        unknown = np.full(self.scenarios, np.nan)
        table = np.array([self._costs.get(design, unknown) for design in designs]).reshape(-1, self.scenarios)
        lacking = np.isnan(table[:, scenarios])
        rows, columns = np.flatnonzero(lacking.any(axis=1)), scenarios[lacking.any(axis=0)]
        new = [designs[row] for row in rows.tolist()]
        if new:
            self.work_done += len(new) * (self._work * len(columns) + self._work_per_call)
            simulator = self._simulator if self._has_all_sites else self._simulator_for(sites_of(new))
            table[np.ix_(rows, columns)] = (
                simulator.costs_beside(beside, new, columns, self._control)
                if beside
                else simulator.costs(new, columns, self._control, stage)
            )
            self._costs.update(zip(new, table[rows], strict=True))
        return table[:, scenarios]
