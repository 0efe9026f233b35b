"""Sharing a time limit between the searches and the simulation that reports on them, and what few scenarios cost."""

from __future__ import annotations

from typing import NamedTuple

from phub_core.control import Control
from phub_core.errors import Doubt
from phub_core.model.settings import Settings, objective_of
from phub_core.simulation.delays import Delays
from phub_core.simulation.monte_carlo import scenario_work
from phub_core.simulation.result import Simulation
from phub_core.simulation.risk import FEWEST_TO_SHOW_A_TAIL
from phub_core.solvers.problem import Problem

_WORK_PER_SECOND = 5e9  # a cautious guess: the simulation itself watches the clock
_USUAL_DESIGNS, _USUAL_HUBS = 4, 10
_MOST_FOR_REPORTING = 0.3
_GRACE_SECONDS, _GRACE_SHARE = 0.8, 0.05
_SCENARIOS_PER_VARIANCE = 8  # by experiment: with fewer, intervals cover under 93% where all links are late together


class Budget(NamedTuple):
    """`seconds_per_design` is about what reporting on one takes."""

    searching: Control
    reporting: Control
    seconds_per_design: float

    @classmethod
    def of(cls, problem: Problem, settings: Settings, control: Control) -> Budget:
        hubs = max(problem.fewest, min(problem.most, _USUAL_HUBS))
        work = scenario_work(problem.model.instance, hubs, problem.model.clock is not None)
        seconds = settings.scenarios * work / _WORK_PER_SECOND
        limit = settings.time_limit
        if limit is None:
            return cls(control, control, seconds)
        searching = control.within(limit - min(_USUAL_DESIGNS * seconds, _MOST_FOR_REPORTING * limit))
        return cls(searching, control.within(limit + max(_GRACE_SECONDS, _GRACE_SHARE * limit)), seconds)

    def can_report(self, designs: int) -> bool:
        return designs * self.seconds_per_design < self.reporting.seconds_left


def scenario_notices(run: Simulation, settings: Settings) -> tuple[str, ...]:
    notices = _tail_doubts(run, settings)
    if run.scenarios == settings.scenarios:
        return notices
    return (
        f"The time limit allowed {run.scenarios:,} of the {settings.scenarios:,} scenarios. "
        "Intervals are wider for it, and the figures for bad days less sure.",
        *notices,
    )


def _tail_doubts(run: Simulation, settings: Settings) -> tuple[str, ...]:
    """No interval can allow for a tail that its scenarios have not met."""
    delays = Delays(run.plan.model, settings)
    if delays.cv <= 1 or delays.certain:
        return ()
    telling_share = 1 - settings.risk_level if objective_of(settings) == "cvar" else 1
    needed = max(round(_SCENARIOS_PER_VARIANCE * delays.cv**2 / telling_share), FEWEST_TO_SHOW_A_TAIL)
    if run.scenarios >= needed:
        return ()
    return (
        Doubt(
            f"Delays with a variability of {delays.cv:.3g} have rare, very long ones, which {run.scenarios:,} "
            f"scenarios may miss. The 95% intervals are then too narrow. Use at least {needed:,} (--scenarios)."
        ),
    )
