"""Ranking designs on common scenarios, dropping poor ones early."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.lanes import WIDTH
from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.model.settings import objective_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator
from phub_core.simulation.risk import objective_value
from phub_core.solvers.problem import Problem

_FEWEST_SURVIVORS = 4  # these always finish, as alternatives for the user
_STANDARD_ERRORS = 2.5  # how clearly a challenger must trail to be dropped
_WORK_TOO_SMALL_TO_RACE = 5e7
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
        self._simulator = Simulator(delays, problem.sites, stream)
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

    def assess(self, designs: Sequence[Design], stage: str = "") -> None:
        new = [design for design in dict.fromkeys(designs) if design not in self._values]
        for design, costs in zip(new, self._simulate(new, np.arange(self.scenarios), stage), strict=True):
            self._costs[design] = costs
            self._values[design] = objective_value(costs, self._objective, self.delays.settings.risk_level)

    def race(self, leader: Design, challengers: Sequence[Design]) -> list[Design]:
        """The challengers that might beat the leader, fully assessed, best first."""
        known = [design for design in challengers if design in self._values]
        running = [design for design in challengers if design not in self._values]
        if self.value(leader) < math.inf:
            running = self._survivors(self._costs[leader], running)
        if self._control.should_stop:
            running = []
        self.assess(running)
        return sorted([*known, *running], key=self._values.__getitem__)

    def _survivors(self, leader: Floats, running: list[Design]) -> list[Design]:
        order, seen = self._most_telling_first(leader), 0
        behind = np.empty((len(running), 0))
        while len(running) > _FEWEST_SURVIVORS and not self._control.should_stop:
            upto = max(WIDTH, 4 * seen)
            if upto > self.scenarios / 2 or len(running) * self._work * self.scenarios < _WORK_TOO_SMALL_TO_RACE:
                break
            scenarios, seen = order[seen:upto], upto
            behind = np.hstack([behind, self._simulate(running, scenarios) - leader[scenarios]])
            feasible = np.flatnonzero(np.isfinite(behind[:, 0]))
            lag, error = behind[feasible].mean(axis=1), behind[feasible].std(axis=1, ddof=1) / math.sqrt(seen)
            ranking = np.argsort(lag, kind="stable")[: max(len(running) // 4, 2 * _FEWEST_SURVIVORS)]
            hopeful = (lag < _STANDARD_ERRORS * error)[ranking] | (np.arange(len(ranking)) < _FEWEST_SURVIVORS)
            stay = feasible[ranking[hopeful]]
            running, behind = [running[row] for row in stay], behind[stay]
        return running

    def _most_telling_first(self, costs: Floats) -> Ints:
        """A CVaR is decided in the leader's worst scenarios, a median in its middling ones."""
        if self._objective == "cvar":
            return np.argsort(-costs, kind="stable")
        if self._objective == "median":
            return np.argsort(np.abs(costs - np.median(costs)), kind="stable")
        return np.arange(len(costs))

    def _simulate(self, designs: Sequence[Design], scenarios: Ints, stage: str = "") -> Floats:
        self.work_done += len(designs) * (self._work * len(scenarios) + self._work_per_call)
        return self._simulator.costs(designs, scenarios, self._control, stage)
