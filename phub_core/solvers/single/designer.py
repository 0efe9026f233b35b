"""The designer for single allocation."""

from __future__ import annotations

import math

import numpy as np

from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.model.costs import Hubs, as_columns
from phub_core.model.design import Design
from phub_core.model.settings import Settings
from phub_core.solvers.capacities import no_design_error
from phub_core.solvers.designer import completed_all
from phub_core.solvers.problem import Problem
from phub_core.solvers.single.allocator import Allocation, Allocator
from phub_core.solvers.single.search import promising_hubs, search
from phub_core.solvers.single.tree import branch_and_cut

_MOST_HUB_MOVES, _MOST_PLACE_MOVES = 16, 32
_MOST_HUB_MOVES_WITH_LATENESS = 6  # each then takes several times as long to allocate


class SingleDesigner:
    def __init__(self, problem: Problem, control: Control) -> None:
        self.problem, self.pricer = problem, Allocator(problem, control)
        self.closest: Allocation | None = None  # the search's best, feasible or not

    def best(self, settings: Settings, control: Control, effort: float = 1) -> list[Design]:
        ranking = search(self.pricer, settings.geometric, settings.seed, control, effort)
        self.closest = ranking[0]
        return [self.pricer.design(found) for found in ranking if found.is_feasible]

    def prove(self, start: Design | None, control: Control, rounds: float) -> tuple[Design | None, float]:
        first = self.pricer.allocation(start)[0] if start else self.closest
        assert first is not None
        found, bound = branch_and_cut(self.pricer, first, control, rounds)
        if math.isinf(bound):
            raise no_design_error(self.problem, is_proven=True)
        return self._if_feasible(found), bound

    def completed(self, hubs: Hubs) -> Design | None:
        return self._if_feasible(self.pricer.first(hubs))

    def neighbours(self, design: Design, count: int, control: Control) -> list[Design]:
        """Other hubs, and the same hubs with one place moved."""
        current, costs = self.pricer.allocation(design)
        most = _MOST_HUB_MOVES_WITH_LATENESS if self.problem.model.late_cost else _MOST_HUB_MOVES
        sets = list(promising_hubs(self.pricer, current, min(count, most)))
        designs = completed_all(self, sets, control)
        return [*designs, *self._with_one_place_moved(current, costs, min(count, _MOST_PLACE_MOVES))]

    def _with_one_place_moved(self, current: Allocation, costs: Floats, count: int) -> list[Design]:
        """For the places that are closest to preferring another hub."""
        net, columns, places = self.pricer.net, as_columns(current.hubs), np.arange(self.pricer.places)
        free = net.room[columns] - np.bincount(current.slots, net.sent, len(columns))
        is_open = (net.sent[:, None] <= free) & (costs < 1) & ~np.isin(places, net.resident[columns])[:, None]
        is_open[places, current.slots] = False
        regret = (costs / (costs[places, current.slots, None] + 1e-200))[is_open]
        designs = []
        for place, slot in np.argwhere(is_open)[regret.argsort(kind="stable")[:count]]:
            slots = current.slots.copy()
            slots[place] = slot
            designs.append(self.pricer.design(current._replace(slots=slots)))
        return designs

    def _if_feasible(self, found: Allocation) -> Design | None:
        return self.pricer.design(found) if found.is_feasible else None
