"""What the methods need of a kind of allocation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.model.design import Design
from phub_core.model.settings import Settings
from phub_core.solvers.pricing import Quoting
from phub_core.solvers.problem import Problem


class Designer(Protocol):
    """Finds designs for one problem. None breaks a capacity that binds, but they may leave flows without a route."""

    problem: Problem

    @property
    def pricer(self) -> Quoting: ...

    def best(self, settings: Settings, control: Control, effort: float = 1) -> list[Design]:
        """The best that a search finds, cheapest first."""

    def prove(self, start: Design | None, control: Control, rounds: float) -> tuple[Design | None, float]:
        """The best found in at most `rounds` LPs, and a bound on all costs. Refuses if it proves that there is none."""

    def completed(self, hubs: Hubs) -> Design | None:
        """A design with these hubs, found quickly."""

    def neighbours(self, design: Design, count: int, control: Control) -> list[Design]:
        """About `count` designs one step away: those that cost least."""


def completed_all(designer: Designer, sets: Sequence[Hubs], control: Control) -> list[Design]:
    """Those that can be completed, and in time."""

    def complete(hubs: Hubs) -> Design | None:
        return None if control.should_stop else designer.completed(hubs)

    return list(filter(None, parallel_map(complete, sets, worth_it=designer.problem.is_allocating_dear)))
