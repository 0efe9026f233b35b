"""Choosing Det and Stoch, and simulating them on common scenarios."""

import math
import threading
import time
from dataclasses import replace
from itertools import chain

from phub_core.analysis.budget import Budget, scenario_notices
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.deadlines import deadline_notices
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.rates import bill_notices
from phub_core.analysis.recorded import delay_notices
from phub_core.analysis.solving import solve_problem
from phub_core.analysis.stages import Stages, UnderDelays
from phub_core.analysis.today import servable_today
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control, ProgressCallback
from phub_core.errors import InputError, Kind, Notice
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.memory import enough_memory
from phub_core.model.settings import PAPER_METHODS, Settings, is_judged_on_averages, routes_adapt
from phub_core.model.solution import Solution, cost_of
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation, report, report_together
from phub_core.solvers.methods import choose_design, try_to_prove
from phub_core.solvers.problem import Problem
from phub_core.solvers.stochastic import stochastic_finalists

_EFFORT_WITH_LATENESS = 0.4  # on average times, where prices cost several times as much
_FLOWS_WORTH_A_LOOK = 100_000  # even when time is up
_RUNS_BESIDE_FINALISTS = 3  # Det's hubs, today's, and the design for average times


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
    instance: Instance,
    settings: Settings,
    control: Control,
    stages: Stages,
    with_alternatives: bool = True,
    with_proof: bool = True,
) -> Comparison:
    """Without the proof that `search` tries where it can, the result comes sooner; the proof may still improve it."""
    problem = Problem.of(instance, settings)
    delays = Delays(problem.model, settings)
    delays.slowdown  # noqa: B018 (refuses a bad zone before any long work)
    today = Design.today(instance, settings)
    with enough_memory(instance, settings, len(problem.sites)):
        warm_up(control, *comparing(instance, settings))
        return _compare(
            problem, delays, today, Budget.of(problem, settings, control), stages, with_alternatives, with_proof
        )


def _compare(
    problem: Problem,
    delays: Delays,
    today: Design | None,
    budget: Budget,
    stages: Stages,
    with_alternatives: bool,
    with_proof: bool,
) -> Comparison:
    """Settle today's hubs, choose Det, choose Stoch, then simulate them all."""
    started, settings, searching = time.perf_counter(), delays.settings, budget.searching
    today, about_today = servable_today(today, delays, searching.part(0, 0).within(searching.seconds_left / 10))
    about_bill = bill_notices(problem.model.instance, settings, searching, with_delays=True)

    det = stages.det(settings, lambda: _choose_det(problem, settings, searching))
    notices = (*det.notices, *about_today, *about_bill, *deadline_notices(det, searching))

    problem = problem.including(det.design, det.design.sites)
    proves = with_proof and tries_a_proof(settings)
    found = stages.under_delays(
        settings, det, proves, lambda: _choose_stoch(problem, delays, det, today, proves, searching.part(0.25, 0.85))
    )
    searching.raise_if_cancelled()

    best, *runners_up = found.finalists
    if all(design.hubs == det.design.hubs for design in found.finalists) and not problem.are_hubs_settled:
        notices += (Notice("No other hubs than Det's were tried under delays.", kind=Kind.ONE_DESIGN),)
    if found.is_cut_short:
        notices += (Notice("The search for Stoch stopped at the time limit.", kind=Kind.TIME_LIMIT),)
    if not (with_alternatives and budget.can_report(len(found.finalists) + _RUNS_BESIDE_FINALISTS)):
        runners_up = []
    if today and today.hubs == best.hubs:  # how today's places are allocated is not known, so claim nothing
        today = best
    others = [*runners_up, det.design, found.on_averages, *([today] if today else [])]
    runs, fixed_routes = _simulate(delays, best, others, budget.reporting.part(0.85, 1))
    if delays.averages_decide:  # the bound on average times is then one on the objective
        runs |= {design: run.bounded(found.bound) for design, run in runs.items() if problem.allows(design)}

    stoch, det_stoch, current = runs[best], runs[det.design], runs[today] if today else None
    on_averages = runs[found.on_averages]
    if settings.method not in PAPER_METHODS and not problem.model.late_cost:
        # A plan's cost is then its cost on average times, and the other searches may have met a cheaper one.
        on_averages = min(stoch, det_stoch, on_averages, key=lambda run: run.plan.total_cost)
    notices += (*scenario_notices(stoch, settings), *delay_notices(stoch.plan, settings))
    notices += _overloads(stoch, current, det_stoch)
    budget.reporting.report("Done", 1)
    return Comparison(
        settings=settings,
        det=det,
        det_stoch=det_stoch,
        stoch=stoch,
        alternatives=tuple(runs[design] for design in runners_up if design not in (det.design, today)),
        seconds=time.perf_counter() - started,
        notices=notices,
        on_averages=on_averages,
        current=current,
        fixed_routes=fixed_routes,
    )


def tries_a_proof(settings: Settings) -> bool:
    return settings.method == "search" and is_judged_on_averages(settings)


def _choose_det(problem: Problem, settings: Settings, searching: Control) -> Solution:
    # A copy, so that its tables are freed before the next ones are built.
    det = solve_problem(replace(problem), settings, searching.part(0, 0.25).within(searching.seconds_left / 2))
    searching.raise_if_cancelled()  # what the user stopped must not be remembered
    return det


def _choose_stoch(
    problem: Problem, delays: Delays, det: Solution, today: Design | None, wants_proof: bool, control: Control
) -> UnderDelays:
    share = 0.8 if delays.averages_decide else 0.3
    averaging = control.part(0, share).within(control.seconds_left * share)
    on_averages, bound = _best_on_averages(replace(problem, model=delays.averaged), delays, det, wants_proof, averaging)
    known = [det.design]
    if delays.settings.method not in PAPER_METHODS:  # those choose by their own rule alone
        known += [on_averages, *([today] if today and problem.allows(today) else [])]
    finalists = stochastic_finalists(problem, delays, known, control.part(share, 1))
    control.raise_if_cancelled()
    return UnderDelays(on_averages, bound, finalists, is_cut_short=control.should_stop)


def _best_on_averages(
    problem: Problem, delays: Delays, det: Solution, wants_proof: bool, control: Control
) -> tuple[Design, float | None]:
    """The design for average times, with a lower bound on those times where that would prove Stoch."""
    if problem.has_no_choice:
        return det.design, cost_of(problem.model, det.design)

    factor = delays.common_factor
    if factor:
        # Delays raise the cost of all designs alike, so Det's design stays the best, and its proof still holds.
        if wants_proof and not det.optimal:
            return try_to_prove(problem, det.design, control)
        return det.design, None if det.lower_bound is None else det.lower_bound * factor

    if control.should_stop and len(problem.model.volumes) > _FLOWS_WORTH_A_LOOK:
        return det.design, None
    design, bound = _search_on_averages(problem, delays, det.design, control)
    return try_to_prove(problem, design, control) if wants_proof else (design, bound)


def _search_on_averages(
    problem: Problem, delays: Delays, fallback: Design, control: Control
) -> tuple[Design, float | None]:
    """By the user's method. The fallback stands in where the search fails, or does worse."""
    settings = delays.settings
    if settings.method == "exact" and not delays.averages_decide:  # its proof would say nothing about Stoch
        settings = replace(settings, method="search")
    effort = _EFFORT_WITH_LATENESS if problem.model.late_cost else 1
    try:
        design, bound = choose_design(problem, settings, control, effort)
    except InputError:  # a hurried search may find nothing that fits
        return fallback, None

    cost = cost_of(problem.model, design)
    if math.isinf(cost):  # it leaves flows without a route
        return fallback, bound
    was_hurried = control.should_stop and settings.method not in PAPER_METHODS
    if (problem.model.is_single or was_hurried) and cost_of(problem.model, fallback) <= cost:
        return fallback, bound
    return design, bound


def _simulate(
    delays: Delays, best: Design, others: list[Design], control: Control
) -> tuple[dict[Design, Simulation], Simulation | None]:
    """Each design's run on common scenarios; and, where routes adapt, the best one's run on fixed routes."""
    designs = list(dict.fromkeys([best, *others]))
    if routes_adapt(delays.settings):
        planned = Delays(delays.model, replace(delays.settings, routing="planned"))
        runs, [fixed_routes] = report_together([(delays, designs), (planned, [best])], control)
        return dict(zip(designs, runs, strict=True)), fixed_routes
    return dict(zip(designs, report(delays, designs, control), strict=True)), None


def _overloads(stoch: Simulation, current: Simulation | None, det_stoch: Simulation) -> tuple[str, ...]:
    """One warning for each overloaded design, under the first of its names."""
    notices: dict[Design, tuple[str, ...]] = {}
    for run, whose in ((stoch, "The recommended hubs"), (current, "Today's hubs"), (det_stoch, "Det's hubs")):
        if run and run.design not in notices:
            notices[run.design] = overload_notices(run.plan, whose)
    return tuple(chain.from_iterable(notices.values()))
