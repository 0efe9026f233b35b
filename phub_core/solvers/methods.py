"""A problem → a design, by the method that the settings name."""

from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.model.design import Design
from phub_core.model.settings import PAPER_METHODS, Settings
from phub_core.solvers.exact.tree import branch_and_cut
from phub_core.solvers.greedy import greedy
from phub_core.solvers.late_pricing import route_pricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.reductions import ReductionPricer
from phub_core.solvers.search import search

_EFFORT_BEFORE_PROOF = 0.1  # the tree finds what a short search misses
_WORK_FOR_A_QUICK_PROOF = 10_000_000  # flows × candidates × rounds of cuts
_FEWEST_ROUNDS, _MOST_ROUNDS = 10, 50


def choose_design(
    problem: Problem, settings: Settings, control: Control, effort: float = 1
) -> tuple[Design, float | None]:
    """The best design found, and a lower bound on the cost of all others where the method gives one."""
    hubs, bound = _choose_hubs(problem, settings, control, effort)
    return problem.design(hubs), bound


def try_to_prove(problem: Problem, start: Design, control: Control) -> tuple[Design, float | None]:
    """A proof where one comes quickly. Its effort is counted in work, so that a seed gives the same result."""
    rounds = min(_WORK_FOR_A_QUICK_PROOF // (len(problem.model.volumes) * len(problem.sites)), _MOST_ROUNDS)
    if rounds < _FEWEST_ROUNDS:
        return start, None
    hubs, bound = branch_and_cut(problem, problem.hubs(start), control, rounds)
    return problem.design(hubs), bound


def _choose_hubs(problem: Problem, settings: Settings, control: Control, effort: float) -> tuple[Hubs, float | None]:
    if problem.has_no_choice:
        return problem.only_choice, None
    if settings.method in PAPER_METHODS:
        control.report("Opening hubs greedily", 0)
        return greedy(ReductionPricer(problem, settings.method), control), None
    if settings.method == "search" or problem.model.late_cost:  # the cuts do not hold with lateness
        return search(route_pricer(problem), settings.geometric, settings.seed, control, effort)[0], None
    starting = control.part(0, 0.1).within(control.seconds_left / 2)
    start = search(route_pricer(problem), settings.geometric, settings.seed, starting, _EFFORT_BEFORE_PROOF)[0]
    return branch_and_cut(problem, start, control.part(0.1, 1))
