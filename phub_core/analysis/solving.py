"""Choosing hubs without delays, and costing hubs that are given."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from dataclasses import replace

from phub_core.analysis.budget import scenario_notices
from phub_core.analysis.deadlines import deadline_notices
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.rates import bill_notices
from phub_core.analysis.recorded import delay_notices
from phub_core.analysis.warm_up import simulating, solving, warm_up
from phub_core.control import Control, ProgressCallback
from phub_core.errors import Kind, Notice
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.memory import enough_memory
from phub_core.model.money_notices import given_hub_notices
from phub_core.model.settings import Settings
from phub_core.model.solution import Solution, solution_for
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation, report
from phub_core.solvers.methods import allocated, choose_design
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
    with enough_memory(instance, settings, len(problem.sites)):
        warm_up(control, *solving(instance, settings))
        control = control.within(settings.time_limit)
        solution = solve_problem(problem, settings, control)
    control.report("Done", 1, solution.total_cost, solution.lower_bound)
    return _with_notices(solution, settings, control)


def evaluate(instance: Instance, hubs: Iterable[str], settings: Settings | None = None) -> Solution:
    """The routes and cost of the given hubs (ids or names), without delays. It finds their single allocation."""
    settings = settings or Settings()
    model, design = CostModel.of(instance, settings), Design.of(instance, hubs, settings)
    warm_up(Control(), *solving(instance, replace(settings, method="search")))
    started, control = time.perf_counter(), Control().within(settings.time_limit)
    with enough_memory(instance, settings, len(design.hubs)):
        solution = solution_for(model, allocated(model, design, settings, control))
    return replace(_with_notices(solution, settings, control), seconds=time.perf_counter() - started)


def simulate(
    instance: Instance,
    hubs: Iterable[str],
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Simulation:
    """The given hubs under delays, on the scenarios that `compare` reports with the same settings.

    A single allocation is found for the expected times.
    """
    settings, control = settings or Settings(), Control(progress, cancel)
    delays, design = Delays(CostModel.of(instance, settings), settings), Design.of(instance, hubs, settings)
    warm_up(control, *simulating(instance, settings))
    with enough_memory(instance, settings, len(design.hubs)):
        design = allocated(delays.expected, design, settings, control.within(settings.time_limit))
        [run] = report(delays, [design], control)
    notices = (
        *run.plan.notices,
        *given_hub_notices(instance, settings, design),
        *scenario_notices(run, settings),
        *delay_notices(run.plan, settings),
        *overload_notices(run.plan),
    )
    return replace(run, plan=replace(run.plan, notices=notices))


def _with_notices(solution: Solution, settings: Settings, control: Control) -> Solution:
    remarks = (
        *given_hub_notices(solution.instance, settings, solution.design),
        *bill_notices(solution.instance, settings, control),
        *deadline_notices(solution, control),
        *overload_notices(solution),
    )
    return replace(solution, notices=(*solution.notices, *remarks))


def solve_problem(problem: Problem, settings: Settings, control: Control) -> Solution:
    started = time.perf_counter()
    design, bound = choose_design(problem, settings, control)
    advice = "Open more hubs, or use the method 'exact' with enough time to look for hubs that serve all."
    solution = solution_for(problem.model, design, advice)
    if problem.has_no_choice and not problem.is_partial:
        bound = solution.total_cost
    solution = replace(solution, lower_bound=None if bound is None else min(bound, solution.total_cost))
    notices = problem.notices
    if settings.method == "exact" and not solution.optimal and problem.model.late_cost:
        notices += ("The method 'exact' cannot prove hubs under a cost of lateness. These come from the search.",)
    if control.should_stop and not solution.optimal:
        cause, kind = ("on request", Kind.OTHER) if control.cancelled else ("at the time limit", Kind.TIME_LIMIT)
        notices += (Notice(f"Stopped {cause}; these are the best hubs found until then.", kind=kind),)
    return replace(solution, seconds=time.perf_counter() - started, notices=notices)
