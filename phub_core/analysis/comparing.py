"""Choosing Det and Stoch, and simulating them on common scenarios."""

import threading
import time

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.solving import solve_problem
from phub_core.analysis.stages import Stages
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control, ProgressCallback
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.model.solution import Solution
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import report
from phub_core.solvers.problem import Problem
from phub_core.solvers.stochastic import stochastic_finalists


def compare(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Comparison:
    """Choose hubs without delays (Det) and with them (Stoch), and simulate both on common scenarios.

    The time limit bounds the two searches, not the final simulation. Raises `Cancelled` once `cancel` is set.
    """
    return compare_in_stages(instance, settings or Settings(), Control(progress, cancel), Stages())


def compare_in_stages(
    instance: Instance, settings: Settings, control: Control, stages: Stages, with_alternatives: bool = True
) -> Comparison:
    problem = Problem.of(instance, settings)
    delays = Delays(problem.model, settings)
    delays.site_delay  # noqa: B018 (refuses a bad zone before any long work)
    warm_up(control, *comparing(settings))
    started, searching = time.perf_counter(), control.within(settings.time_limit)

    def solve_det() -> Solution:
        det = solve_problem(problem, settings, searching.part(0, 0.3).within(searching.seconds_left / 2))
        control.raise_if_cancelled()
        return det

    def find_finalists() -> list[Design]:
        return stochastic_finalists(problem, delays, det.design, searching.part(0.3, 0.85))

    det = stages.det(settings, solve_det)
    finalists = stages.finalists(settings, det, find_finalists)
    if not with_alternatives:
        finalists = list(dict.fromkeys([finalists[0], det.design]))
    notices = det.notices
    if searching.should_stop:
        notices += ("The search for Stoch stopped at the time limit.",)
    stoch, *others = report(delays, finalists, control.part(0.85, 1))
    det_stoch = next(simulation for simulation in (stoch, *others) if simulation.hubs == det.hubs)
    alternatives = tuple(simulation for simulation in others if simulation is not det_stoch)
    control.report("Done", 1)
    return Comparison(settings, det, det_stoch, stoch, alternatives, time.perf_counter() - started, notices)
