"""Choosing Det and Stoch, and simulating them on common scenarios."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from phub_core.analysis.budget import Budget, scenario_notices
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.deadlines import deadline_notices
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.rates import bill_notices
from phub_core.analysis.recorded import delay_notices
from phub_core.analysis.solving import solve_problem
from phub_core.analysis.stages import Stages, UnderDelays
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control, ProgressCallback
from phub_core.errors import Doubt, InputError, Kind, Notice
from phub_core.model.design import Design, hub_sites
from phub_core.model.instance import Instance
from phub_core.model.memory import enough_memory
from phub_core.model.settings import PAPER_METHODS, Settings, is_judged_on_averages, routes_adapt
from phub_core.model.solution import Solution, cost_of, solution_for, unserved
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import report_together
from phub_core.solvers.methods import allocated, choose_design, try_to_prove
from phub_core.solvers.problem import Problem
from phub_core.solvers.stochastic import stochastic_finalists

_EFFORT_WITH_LATENESS = 0.4  # on average times, where prices cost several times as much
_FLOWS_WORTH_A_LOOK = 100_000  # even when time is up


def compare(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Comparison:
    """Choose hubs without delays (Det) and with them (Stoch), and simulate both on common scenarios.

    Today's hubs and the design for average times meet the same scenarios. The time limit covers the whole call,
    and may mean fewer scenarios. Raises `Cancelled` once `cancel` is set.
    """
    return compare_in_stages(instance, settings or Settings(), Control(progress, cancel), Stages())


def compare_in_stages(
    instance: Instance, settings: Settings, control: Control, stages: Stages, with_alternatives: bool = True
) -> Comparison:
    problem = Problem.of(instance, settings)
    delays = Delays(problem.model, settings)
    delays.slowdown  # noqa: B018 (refuses a bad zone before any long work)
    today = Design.today(instance, settings)
    with enough_memory(instance, settings, len(problem.sites)):
        warm_up(control, *comparing(instance, settings))
        return _compare(problem, delays, today, Budget.of(problem, settings, control), stages, with_alternatives)


def _compare(
    problem: Problem, delays: Delays, today: Design | None, budget: Budget, stages: Stages, with_alternatives: bool
) -> Comparison:
    started, settings, (searching, control, _) = time.perf_counter(), delays.settings, budget
    today, notices = servable_today(today, delays, searching.part(0, 0).within(searching.seconds_left / 10))
    notices += bill_notices(problem.model.instance, settings, searching, with_delays=True)

    def solve_det() -> Solution:
        # A copy, so that its tables are freed before the next ones are built.
        det = solve_problem(replace(problem), settings, searching.part(0, 0.25).within(searching.seconds_left / 2))
        control.raise_if_cancelled()
        return det

    det = stages.det(settings, solve_det)
    problem = problem.including(det.design, det.design.sites)
    notices = (*det.notices, *notices, *deadline_notices(det, searching))
    found = stages.under_delays(settings, det, lambda: _choose(problem, delays, det, today, searching.part(0.25, 0.85)))
    if searching.should_stop:
        control.raise_if_cancelled()
        notices += (Notice("The search for Stoch stopped at the time limit.", kind=Kind.TIME_LIMIT),)

    finalists = (
        found.finalists if with_alternatives and budget.can_report(len(found.finalists) + 3) else found.finalists[:1]
    )
    if today and today.hubs == finalists[0].hubs:  # how today's places are allocated is not known, so claim nothing
        today = finalists[0]
    designs = list(dict.fromkeys([*finalists, det.design, found.on_averages, *([today] if today else [])]))
    on_fixed_routes = [(Delays(problem.model, replace(settings, routing="planned")), finalists[:1])]
    groups = [(delays, designs), *on_fixed_routes * routes_adapt(settings)]
    reported, *further = report_together(groups, control.part(0.85, 1))
    bound, fixed_routes = found.bound if delays.averages_decide else None, further[0][0] if further else None
    runs = {run.design: run.bounded(bound if problem.allows(run.design) else None) for run in reported}
    stoch, det_stoch, on_averages = runs[finalists[0]], runs[det.design], runs[found.on_averages]
    if settings.method not in PAPER_METHODS and not problem.model.late_cost:  # a plan's cost is that on average times
        on_averages = min(stoch, det_stoch, on_averages, key=lambda run: run.plan.total_cost)
    notices += scenario_notices(stoch, settings)
    notices += delay_notices(stoch.plan, settings)
    whose = {det.design: "Det's hubs", today: "Today's hubs", stoch.design: "The recommended hubs"}
    for design in filter(None, reversed(whose)):
        notices += overload_notices(runs[design].plan, whose[design])
    alternatives = tuple(runs[design] for design in finalists[1:] if design not in (det.design, today))
    control.report("Done", 1)
    seconds, current = time.perf_counter() - started, runs[today] if today else None
    return Comparison(
        settings, det, det_stoch, stoch, alternatives, seconds, notices, on_averages, current, fixed_routes
    )


def servable_today(today: Design | None, delays: Delays, control: Control) -> tuple[Design | None, tuple[str, ...]]:
    """Today's hubs as a whole design if they can be costed, and what to say about them."""
    instance = delays.model.instance
    if today is None:
        return None, ()
    try:
        today = allocated(delays.expected, today, delays.settings, control)
        if unserved(delays.model, today).any():
            solution_for(delays.model, today)  # refuses, and names a flow
    except InputError as error:
        return None, (Doubt(f"Today's hubs are left out of the comparison. {error}"),)
    return today, tuple(_must_close(instance, delays.settings, today))


def _must_close(instance: Instance, settings: Settings, today: Design) -> Iterator[str]:
    """Which of today's hubs no plan can keep, unless the user has excluded them by name."""
    excluded = [instance.position(site) for site in settings.exclude]
    allowed = [*hub_sites(instance, settings), *excluded]
    barred = {
        "is no candidate": np.setdiff1d(today.sites, instance.candidates),
        "has no opening cost of its own": np.setdiff1d(np.intersect1d(today.sites, instance.candidates), allowed),
    }
    for reason, sites in barred.items():
        if len(sites):
            names = ", ".join(f"'{instance.ids[site]}'" for site in sites)
            yield f"Among today's hubs, no plan can keep what {reason}: {names}."


def _choose(problem: Problem, delays: Delays, det: Solution, today: Design | None, control: Control) -> UnderDelays:
    share = 0.8 if delays.averages_decide else 0.3
    averaging = control.part(0, share).within(control.seconds_left * share)
    on_averages, bound = _best_on_averages(replace(problem, model=delays.averaged), delays, det, averaging)
    known = [det.design]
    if delays.settings.method not in PAPER_METHODS:  # those choose by their own rule alone
        known += [on_averages, *([today] if today and problem.allows(today) else [])]
    return UnderDelays(on_averages, bound, stochastic_finalists(problem, delays, known, control.part(share, 1)))


def _best_on_averages(problem: Problem, delays: Delays, det: Solution, control: Control) -> tuple[Design, float | None]:
    """The design for average times, with a lower bound on those times where that would prove Stoch."""
    settings = delays.settings
    if problem.has_no_choice:
        return det.design, cost_of(problem.model, det.design)
    if factor := delays.common_factor:
        design, bound = det.design, det.lower_bound and det.lower_bound * factor
    elif control.should_stop and len(problem.model.volumes) > _FLOWS_WORTH_A_LOOK:
        return det.design, None
    else:
        method = "search" if settings.method == "exact" and not delays.averages_decide else settings.method
        effort = _EFFORT_WITH_LATENESS if problem.model.late_cost else 1
        design, bound = det.design, None
        with suppress(InputError):  # a hurried search may find nothing that fits, or leave flows without a route
            design, bound = choose_design(problem, replace(settings, method=method), control, effort)
        cost = cost_of(problem.model, design)
        may_be_poor = problem.model.is_single or (control.should_stop and method not in PAPER_METHODS)
        if math.isinf(cost) or (may_be_poor and cost_of(problem.model, det.design) <= cost):
            design = det.design
    if settings.method == "search" and is_judged_on_averages(settings) and not (factor and det.optimal):
        return try_to_prove(problem, design, control)
    return design, bound
