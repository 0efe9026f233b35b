"""Choosing hubs without delays, and costing hubs that are given."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from dataclasses import replace

from phub_core.analysis.deadlines import deadline_notices
from phub_core.analysis.rates import bill_notices
from phub_core.analysis.recorded import delay_notices
from phub_core.analysis.warm_up import simulating, timing, warm_up
from phub_core.control import Control, ProgressCallback
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.model.solution import Solution, solution_for
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation, report
from phub_core.solvers.methods import choose_design
from phub_core.solvers.problem import Problem


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Solution:
    """The hubs of least transport, handling and opening cost, without delays; `CostModel` has the formula.

    At the time limit, or once `cancel` is set, it returns the best hubs found so far.
    """
    settings = settings or Settings()
    problem, control = Problem.of(instance, settings), Control(progress, cancel)
    Design.today(instance, settings)  # refuses an unknown one
    warm_up(control, settings.method, *timing(instance, settings))
    solution = solve_problem(problem, settings, control.within(settings.time_limit))
    control.report("Done", 1, solution.total_cost, solution.lower_bound)
    return replace(
        solution, notices=(*solution.notices, *bill_notices(instance, settings), *deadline_notices(solution))
    )


def evaluate(instance: Instance, hubs: Iterable[str], settings: Settings | None = None) -> Solution:
    """The routes and cost of the given hubs (ids or names), without delays."""
    settings = settings or Settings()
    model, design = CostModel.of(instance, settings), Design.of(instance, hubs, settings)
    warm_up(Control(), "search", *timing(instance, settings))
    started = time.perf_counter()
    solution = solution_for(model, design)
    notices = (*solution.notices, *bill_notices(instance, settings), *deadline_notices(solution))
    return replace(solution, seconds=time.perf_counter() - started, notices=notices)


def simulate(
    instance: Instance,
    hubs: Iterable[str],
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Simulation:
    """The given hubs under delays, on the scenarios that `compare` reports with the same settings."""
    settings, control = settings or Settings(), Control(progress, cancel)
    delays, design = Delays(CostModel.of(instance, settings), settings), Design.of(instance, hubs, settings)
    warm_up(control, *simulating(instance, settings))
    [run] = report(delays, [design], control)
    return replace(run, plan=replace(run.plan, notices=(*run.plan.notices, *delay_notices(run.plan, settings))))


def solve_problem(problem: Problem, settings: Settings, control: Control) -> Solution:
    started = time.perf_counter()
    design, bound = choose_design(problem, settings, control)
    advice = "Open more hubs, or use the method 'exact' with enough time to look for hubs that serve all."
    solution = solution_for(problem.model, design, advice)
    if problem.has_no_choice:
        bound = solution.total_cost
    solution = replace(solution, lower_bound=None if bound is None else min(bound, solution.total_cost))
    notices = problem.notices
    if settings.method == "exact" and not solution.optimal and problem.model.late_cost:
        notices += ("The method 'exact' cannot prove hubs under a cost of lateness. These come from the search.",)
    if control.should_stop and not solution.optimal:
        cause = "on request" if control.cancelled else "at the time limit"
        notices += (f"Stopped {cause}; these are the best hubs found until then.",)
    return replace(solution, seconds=time.perf_counter() - started, notices=notices)
