"""Cost against service: designs from the cheapest to the most punctual."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from phub_core.analysis.budget import Budget, scenario_notices
from phub_core.analysis.comparing import servable_today
from phub_core.analysis.deadlines import deadline_notices, fastest_hours
from phub_core.analysis.recorded import delay_notices
from phub_core.analysis.solving import solve_problem
from phub_core.analysis.warm_up import simulating, solving, warm_up
from phub_core.control import Control, OutOfTime, ProgressCallback
from phub_core.errors import InputError, notices_entry, warnings_among
from phub_core.formatting import counted, hours_text, on_time_text, percent
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.memory import enough_memory
from phub_core.model.settings import PAPER_METHODS, Settings, Spec, routes_adapt
from phub_core.model.solution import Solution, cost_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.result import Simulation, report, report_together
from phub_core.solvers.methods import designer_for
from phub_core.solvers.problem import Problem
from phub_core.solvers.stochastic import improved

if TYPE_CHECKING:
    import pandas as pd

# Late costs, as multiples of the mean cost of a unit: those that hubs are chosen for, and one more for routes alone.
_LADDER = (0.1, 0.3, 0.6, 1.2, 2.5, 6, 20)
_AT_ANY_PRICE = 1000
_EFFORT = 0.05
_SCREENING_SCENARIOS = 256
_SECONDS_FOR_SCREENING = 0.3  # even when time is up
_WORTHWHILE_GAIN = 0.0005  # in the share on time, for a further point
_TARGET = Spec("Target", "", high=1, above_low=True)


@dataclass(frozen=True, eq=False, repr=False)
class Option:
    """Hubs, with the routes that a cost of lateness of `late_cost` leads to. `cost` is the mean without that cost."""

    simulation: Simulation

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.simulation.hubs

    @property
    def late_cost(self) -> float:
        return self.simulation.plan.model.late_cost

    @property
    def cost(self) -> float:
        return float((self.simulation.costs - self.simulation.late_costs).mean())

    @property
    def on_time(self) -> float:
        return self.simulation.on_time or 0.0

    def to_dict(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in ("late_cost", "cost", "on_time")}
        return {
            "hubs": list(self.hubs),
            "allocation": self.simulation.allocation,
            **figures,
            "on_time_interval": list(self.simulation.on_time_interval or ()),
        }

    def __repr__(self) -> str:
        return f"Option(hubs={self.hubs}, cost={self.cost:.10g}, on_time={self.on_time:.4f})"


@dataclass(frozen=True, eq=False)
class Frontier:
    """`options` rise in cost and in service. Their figures come from scenarios that took no part in finding them."""

    options: tuple[Option, ...]
    current: Option | None
    ceiling: float  # the share of the volume that any hubs could deliver in time, without delays
    seconds: float
    notices: tuple[str, ...]
    foresight: str = ""  # under adaptive routing, what knowing every delay is worth
    settings: Settings = field(default_factory=Settings)

    @property
    def instance(self) -> Instance:
        return self.options[0].simulation.plan.instance

    def is_for(self, instance: Instance, settings: Settings) -> bool:
        """It sets its own late costs, method and objective, so those cannot make it out of date."""
        return instance is self.instance and _for_frontier(settings) == _for_frontier(self.settings)

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    def choice(self, target: float) -> Option:
        """The cheapest option whose share on time is at least `target`, or else the most punctual."""
        checked_target(target)
        return next((option for option in self.options if option.on_time >= target), self.options[-1])

    def verdict(self, target: float) -> str:
        chosen, cheapest = self.choice(target), self.options[0]
        model, wanted = chosen.simulation.plan.model, f"{100 * target:.4g}%"
        assert model.clock is not None
        low, high = (f"{end:.2%}" for end in chosen.simulation.on_time_interval or ())
        reached = (
            f"{on_time_text(chosen.on_time)} (95% interval {low} to {high}) within {hours_text(model.clock.deadline)}"
        )
        extra = "which is also the lowest cost"
        if chosen is not cheapest:
            more = percent(chosen.cost / (cheapest.cost or 1) - 1)
            extra = f"{more} more than the cheapest, which delivers {on_time_text(cheapest.on_time)}"
        price = f"with {counted(len(chosen.hubs), 'hub')}, for {model.unit(chosen.cost)}, {extra}."
        if chosen.on_time >= target:
            return f"The cheapest design found for {wanted} on time delivers {reached} {price}"
        cause = f" No hubs can deliver more than {on_time_text(self.ceiling)}, even without delays." * (
            self.ceiling < target
        )
        return f"No design found reaches {wanted} on time. The best delivers {reached} {price}{cause}"

    def table(self) -> pd.DataFrame:
        import pandas as pd  # slow to import, and solving does not need it

        return pd.DataFrame([option.to_dict() for option in self.options]).drop(columns="allocation")

    def to_dict(self, target: float) -> dict[str, Any]:
        chosen = self.choice(target)
        return {
            "options": [option.to_dict() for option in self.options],
            "current": self.current and self.current.to_dict(),
            "target": target,
            "choice": chosen.to_dict(),
            "met": chosen.on_time >= target,
            "verdict": self.verdict(target),
            **notices_entry(self.notices),
            "seconds": self.seconds,
        }


def _for_frontier(settings: Settings) -> Settings:
    return replace(settings, method="search", objective="mean", late_cost=0)


def checked_target(target: float) -> float:
    return float(_TARGET.checked("The target, a share such as 0.95,", target))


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
    settings = _for_frontier(given)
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
        notices += ("The search for the frontier stopped at the time limit.",)

    screened = _screen(list(priced.values()), designs, budget.searching.part(0.8, 0.9).extended(_SECONDS_FOR_SCREENING))
    groups = [(priced[option.late_cost], [option.simulation.design]) for option in screened]
    runs = report_together([*groups, *([(as_given, [today])] if today else [])], budget.reporting.part(0.9, 1))
    best, current = _undominated([Option(run) for [run] in runs[: len(groups)]]), Option(*runs[-1]) if today else None
    foresight = _foresight(best[-1], priced[best[-1].late_cost], budget.reporting.part(1, 1))
    notices += (*scenario_notices(best[0].simulation, settings), *delay_notices(best[0].simulation.plan, settings))
    ceiling = _ceiling(cheapest, budget.reporting)
    control.raise_if_cancelled()
    control.report("Done", 1)
    return Frontier(best, current, ceiling, time.perf_counter() - started, notices, foresight, as_given.settings)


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
