"""A problem → a design, by the method that the settings name."""

import math
from dataclasses import replace

from phub_core.control import Control, OutOfTime
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.settings import PAPER_METHODS, Settings
from phub_core.solvers.capacities import check_capacities, no_design_error
from phub_core.solvers.designer import Designer
from phub_core.solvers.greedy import greedy
from phub_core.solvers.multiple import MultipleDesigner
from phub_core.solvers.problem import Problem
from phub_core.solvers.reductions import ReductionPricer
from phub_core.solvers.single.designer import SingleDesigner

_EFFORT_BEFORE_PROOF = 0.1  # the tree finds what a short search misses
_EFFORT_WITH_CHANCES = 0.1  # of being late: they make each step several times as dear
_WORK_FOR_A_QUICK_PROOF = 10_000_000  # flows × candidates × rounds of cuts
_FEWEST_ROUNDS, _MOST_ROUNDS = 10, 50
_MOST_ROUNDS_FOR_ANY_DESIGN = 300


def designer_for(problem: Problem, control: Control) -> Designer:
    return SingleDesigner(problem, control) if problem.model.is_single else MultipleDesigner(problem, control)


def choose_design(
    problem: Problem, settings: Settings, control: Control, effort: float = 1
) -> tuple[Design, float | None]:
    """The best design found, and a lower bound on the cost of all others where the method gives one."""
    try:
        design, bound = _choose_design(problem, settings, control, effort)
    except OutOfTime:
        if problem.are_hubs_settled:
            raise
        # Not even the tables were ready, so any hubs must do.
        problem = problem.thinned(problem.fewest)
        design, bound = _choose_design(problem, replace(settings, method="search"), control, 0)
    return design, (0.0 if settings.method == "exact" else None) if problem.is_partial else bound


def _choose_design(
    problem: Problem, settings: Settings, control: Control, effort: float
) -> tuple[Design, float | None]:
    if problem.has_no_choice:
        return problem.design(problem.only_choice), None
    if settings.method in PAPER_METHODS:
        control.report("Opening hubs greedily", 0)
        return problem.design(greedy(ReductionPricer(problem, settings.method, control), control)), None
    designer, bound = designer_for(problem, control), None
    if settings.method == "exact" and not (problem.model.late_cost or problem.is_partial):  # the cuts ignore lateness
        starting = control.part(0, 0.1).within(control.seconds_left / 2)
        start = next(iter(designer.best(settings, starting, _EFFORT_BEFORE_PROOF)), None)
        design, bound = designer.prove(start, control.part(0.1, 1), math.inf)
    else:
        design = next(iter(designer.best(settings, control, effort)), None)
        if design is None and not problem.is_partial:
            design, _ = designer.prove(None, control, _affordable_rounds(problem, _MOST_ROUNDS_FOR_ANY_DESIGN))
    if design is None:
        control.raise_if_cancelled()
        raise no_design_error(problem, is_proven=False)
    return design, bound


def try_to_prove(problem: Problem, start: Design, control: Control) -> tuple[Design, float | None]:
    """A proof where one comes quickly. Its effort is counted in work, so that a seed gives the same result."""
    rounds = _affordable_rounds(problem, _MOST_ROUNDS)
    if rounds < _FEWEST_ROUNDS or problem.is_partial:
        return start, None
    try:
        design, bound = designer_for(problem, control).prove(start, control, rounds)
    except OutOfTime:
        return start, None
    return design or start, bound


def allocated(model: CostModel, design: Design, settings: Settings, control: Control) -> Design:
    """Given hubs as a whole design: under single allocation, with the best allocation found."""
    if not model.is_single:
        return design
    problem = Problem.with_hubs(model, design)
    check_capacities(problem)
    effort = _EFFORT_WITH_CHANCES if model.late_cost and model.clock and model.clock.cv else 1
    return choose_design(problem, Settings(seed=settings.seed), control, effort)[0]


def _affordable_rounds(problem: Problem, most: int) -> int:
    return min(_WORK_FOR_A_QUICK_PROOF // (len(problem.model.volumes) * len(problem.sites)), most)
