"""The designer for multiple allocation, where the hubs are the whole design."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.model.design import Design
from phub_core.model.settings import Settings
from phub_core.solvers.exact.tree import branch_and_cut
from phub_core.solvers.late_pricing import route_pricer
from phub_core.solvers.pricing import UNSERVED, RoutePricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.search import search


class MultipleDesigner:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self._control = problem, control

    @cached_property
    def pricer(self) -> RoutePricer:
        return route_pricer(self.problem, self._control)

    def best(self, settings: Settings, control: Control, effort: float = 1) -> list[Design]:
        if self.problem.are_hubs_settled:
            return [self.completed(self.problem.only_choice)]
        return list(map(self.completed, search(self.pricer, settings.geometric, settings.seed, control, effort)))

    def prove(self, start: Design | None, control: Control, rounds: float) -> tuple[Design, float]:
        assert start is not None
        self.problem.prepare(control)
        hubs, bound = branch_and_cut(self.problem, self.problem.hubs(start), control, rounds)
        return self.completed(hubs), bound

    def completed(self, hubs: Hubs) -> Design:
        return self.problem.design(hubs)

    def neighbours(self, design: Design, count: int, control: Control) -> list[Design]:
        problem, hubs = self.problem, self.problem.hubs(design)
        movable = sorted(hubs - problem.kept)
        bases = [hubs - {hub} for hub in movable]
        if len(hubs) < problem.most:
            bases.append(hubs)
        prices = np.empty((len(bases), len(problem.sites)))
        for row, base in enumerate(bases):
            if control.should_stop:
                return []
            prices[row] = self.pricer.prices(base)
        prices[np.arange(len(movable)), movable] = np.inf
        cells = [divmod(cell, len(problem.sites)) for cell in prices.argsort(axis=None, kind="stable")[:count].tolist()]
        swaps = [bases[row] | {column} for row, column in cells if prices[row, column] < UNSERVED]
        drops = bases[: len(movable)] if len(hubs) > problem.fewest else []
        return list(map(self.completed, swaps + drops))
