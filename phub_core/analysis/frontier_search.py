"""Finding the frontier: hubs and routes under rising costs of lateness."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from phub_core.analysis.budget import Budget, scenario_notices
from phub_core.analysis.deadlines import deadline_notices, fastest_hours
from phub_core.analysis.frontier import Frontier, Option, for_frontier
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.recorded import delay_notices
from phub_core.analysis.solving import solve_problem
from phub_core.analysis.today import servable_today
from phub_core.analysis.warm_up import simulating, solving, warm_up
from phub_core.control import Control, OutOfTime, ProgressCallback
from phub_core.errors import InputError, Kind, Notice
from phub_core.formatting import on_time_text
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.memory import enough_memory
from phub_core.model.settings import PAPER_METHODS, Settings, routes_adapt
from phub_core.model.solution import Solution, cost_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.result import report, report_together
from phub_core.solvers.methods import designer_for
from phub_core.solvers.problem import Problem
from phub_core.solvers.stochastic import improved

# Late costs, as multiples of the mean cost of a unit: those that hubs are chosen for, and one more for routes alone.
_LADDER = (0.1, 0.3, 0.6, 1.2, 2.5, 6, 20)
_AT_ANY_PRICE = 1000
_EFFORT = 0.05
_SCREENING_SCENARIOS = 256
_SECONDS_FOR_SCREENING = 0.3  # even when time is up
_WORTHWHILE_GAIN = 0.0005  # in the share on time, for a further point


def frontier(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Frontier:
    """Choose hubs and routes under rising costs of lateness, and keep the designs that no other beats on both counts.

    It minimises the mean. The settings' own `late_cost` only routes today's hubs. Raises `Cancelled` once
    `cancel` is set.
    """
    given, control = settings or Settings(), Control(progress, cancel)
    if given.method in PAPER_METHODS:
        raise InputError(
            f"The method '{given.method}' does not heed a deadline. The frontier needs the method 'search'."
        )
    settings = for_frontier(given)
    problem = Problem.of(instance, settings)
    if problem.model.clock is None:
        raise InputError("The frontier needs a deadline. Set one, in hours (--deadline).")
    today = Design.today(instance, settings)
    with enough_memory(instance, replace(settings, late_cost=1), len(problem.sites)):
        warm_up(control, *solving(instance, replace(settings, late_cost=1)), *simulating(instance, settings))
        return _frontier(problem, settings, Delays(CostModel.of(instance, given), given), today, control)


def _frontier(
    problem: Problem, settings: Settings, as_given: Delays, today: Design | None, control: Control
) -> Frontier:
    started, instance, budget = time.perf_counter(), problem.model.instance, Budget.of(problem, settings, control)
    searching = budget.searching.part(0, 0.8).within(budget.searching.seconds_left * 0.8)
    today, notices = servable_today(today, as_given, searching.part(0, 0).within(searching.seconds_left / 10))
    averaged = replace(problem, model=Delays(problem.model, settings).averaged)
    cheapest = solve_problem(averaged, settings, searching.part(0, 0.05).within(searching.seconds_left / 2))
    prices = [0.0, *(float(f"{step * (cheapest.cost_per_unit or 1):.2g}") for step in (*_LADDER, _AT_ANY_PRICE))]
    priced = {
        request.late_cost: Delays(CostModel.of(instance, request), request)
        for request in settings.grid(late_cost=prices)
    }
    designs = _climb(problem, list(priced.values())[:-1], cheapest.design, searching.part(0.05, 1))
    notices = (*cheapest.notices, *notices, *deadline_notices(cheapest, searching))
    if searching.should_stop:
        control.raise_if_cancelled()
        notices += (Notice("The search for the frontier stopped at the time limit.", kind=Kind.TIME_LIMIT),)

    screened = _screen(list(priced.values()), designs, budget.searching.part(0.8, 0.9).extended(_SECONDS_FOR_SCREENING))
    groups = [(priced[option.late_cost], [option.simulation.design]) for option in screened]
    runs = report_together([*groups, *([(as_given, [today])] if today else [])], budget.reporting.part(0.9, 1))
    best, current = _undominated([Option(run) for [run] in runs[: len(groups)]]), Option(*runs[-1]) if today else None
    foresight = _foresight(best[-1], priced[best[-1].late_cost], budget.reporting.part(1, 1))
    notices += (*scenario_notices(best[0].simulation, settings), *delay_notices(best[0].simulation.plan, settings))
    notices += _overloads(best, current)
    ceiling = _ceiling(cheapest, budget.reporting)
    control.raise_if_cancelled()
    control.report("Done", 1)
    return Frontier(best, current, ceiling, time.perf_counter() - started, notices, foresight, as_given.settings)


def _overloads(options: Sequence[Option], current: Option | None) -> tuple[str, ...]:
    """Each option has routes of its own, and so its own loads."""
    notices: tuple[str, ...] = ()
    for option in options:
        whose = f"The hubs that deliver {on_time_text(option.on_time)} on time"
        notices += overload_notices(option.simulation.plan, whose)
    return notices + (overload_notices(current.simulation.plan, "Today's hubs") if current else ())


def _ceiling(plan: Solution, control: Control) -> float:
    """1 where there is no time to find it."""
    assert plan.model.clock is not None
    with suppress(OutOfTime):
        return float(np.average(fastest_hours(plan, control) <= plan.model.clock.limit, weights=plan.instance.volumes))
    return 1.0


def _foresight(option: Option, delays: Delays, control: Control) -> str:
    if not routes_adapt(delays.settings):
        return ""
    known = "Routes are chosen with every delay known in advance."
    if control.should_stop:
        return known
    planned = Delays(delays.model, replace(delays.settings, routing="planned"))
    fixed = Option(*report(planned, [option.simulation.design], control))
    return (
        f"{known} On fixed routes, the most punctual design delivers "
        f"{on_time_text(fixed.on_time)} for {delays.model.unit(fixed.cost)}."
    )


def _climb(problem: Problem, priced: Sequence[Delays], start: Design, control: Control) -> list[Design]:
    """The best hubs found at each price, each search also starting from the one before."""
    designs: list[Design] = []
    for step, delays in enumerate(priced):
        control.raise_if_cancelled()
        control.report("Choosing hubs for better service", step / len(priced))
        settings, quiet = delays.settings, replace(control, progress=None)
        known = [designs[-1] if designs else start]
        if settings.late_cost and not problem.has_no_choice and not control.should_stop:
            averaged = replace(problem, model=delays.averaged)
            with suppress(OutOfTime):
                found = designer_for(averaged, quiet).best(settings, quiet, _EFFORT)[:1]
                known += [design for design in found if cost_of(averaged.model, design) < math.inf]
        designs.append(improved(replace(problem, model=delays.model), delays, known, quiet))
    return designs


def _screen(priced: Sequence[Delays], designs: Sequence[Design], control: Control) -> tuple[Option, ...]:
    """Every set of hubs under every price's routes, on scenarios of their own."""
    options: list[Option] = []
    distinct = list(dict.fromkeys(designs))
    for step, delays in enumerate(priced):
        if options and control.should_stop:
            break
        few = replace(delays, settings=replace(delays.settings, scenarios=_SCREENING_SCENARIOS))
        part = control.part(step / len(priced), (step + 1) / len(priced))
        options += map(Option, report(few, distinct, part, Stream.SELECT))
    return _undominated(options, _WORTHWHILE_GAIN)


def _undominated(options: Sequence[Option], gain: float = 0) -> tuple[Option, ...]:
    """By rising cost, those that add more than `gain` to the share on time, or reach the highest share."""
    kept: list[Option] = []
    highest = max(option.on_time for option in options)
    for option in sorted(options, key=lambda option: (option.cost, -option.on_time)):
        if not kept or option.on_time > kept[-1].on_time + (gain if option.on_time < highest else 0):
            kept.append(option)
    return tuple(kept)
