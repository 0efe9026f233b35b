"""Det, Det_Stoch and Stoch, compared honestly."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from phub_core.arrays import Ints
from phub_core.control import Control, ProgressCallback
from phub_core.formatting import RESULT_SUBTITLES, objective_label, percent, short_amount
from phub_core.instance import Instance
from phub_core.settings import MODEL_SETTINGS, PAPER_METHODS, SOLVER_SETTINGS, SPECS, Settings, objective_of
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation, report
from phub_core.simulation.risk import Saving, objective_value, paired_saving
from phub_core.solution import Solution
from phub_core.solvers.problem import Problem, as_columns
from phub_core.solvers.stochastic import stochastic_finalists
from phub_core.solving import solve_problem
from phub_core.warm_up import warm_up

if TYPE_CHECKING:
    import pandas as pd

Value = TypeVar("Value")
_STAGES_REMEMBERED = 40


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The three results. All simulated figures come from scenarios that took no part in any choice.

    `alternatives` are the other finalists of the search for Stoch.
    """

    settings: Settings
    det: Solution
    det_stoch: Simulation
    stoch: Simulation
    alternatives: tuple[Simulation, ...]
    seconds: float
    notices: tuple[str, ...]

    @property
    def instance(self) -> Instance:
        return self.det.instance

    @property
    def objective(self) -> str:
        return objective_of(self.settings)

    @cached_property
    def saving(self) -> Saving:
        """What Stoch saves over Det_Stoch, in cost units of the objective."""
        return paired_saving(self.det_stoch.costs, self.stoch.costs, self.objective, self.settings.risk_level)

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        if self.stoch.hubs == self.det.hubs:
            return "Planning for delays saves nothing here: no better hubs were found than those planned without them."
        return saving_sentence("Planning for delays", self.det_stoch, self.saving, self.settings)

    def gap_table(self) -> pd.DataFrame:
        """The paper's table 2: solution, meaning, mean, median, and the median's gap to Det as a share."""
        import pandas as pd  # slow to import, and solving does not need it

        base = self.det.total_cost
        medians = np.array([base, self.det_stoch.median, self.stoch.median])
        return pd.DataFrame(
            {
                "solution": list(RESULT_SUBTITLES),
                "meaning": list(RESULT_SUBTITLES.values()),
                "mean": [base, self.det_stoch.mean, self.stoch.mean],
                "median": medians,
                "gap": medians / base - 1 if base else 0.0,
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "det": self.det.to_dict(),
            "det_stoch": self.det_stoch.to_dict(),
            "stoch": self.stoch.to_dict(),
            "saving": asdict(self.saving) | {"significant": self.saving.significant},
            "objective": self.objective,
            "verdict": self.verdict,
            "notices": list(self.notices),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        return f"Comparison({self.verdict!r})"


def score(simulation: Simulation, settings: Settings) -> float:
    """The figure that the settings' objective minimises."""
    return objective_value(simulation.costs, objective_of(settings), settings.risk_level)


def saving_sentence(subject: str, baseline: Simulation, saving: Saving, settings: Settings) -> str:
    base, measure = (score(baseline, settings) or 1.0, objective_label(objective_of(settings), settings.risk_level))
    sign = -1 if saving.high < 0 else 1
    low, high = sorted(sign * end / base for end in (saving.low, saving.high))
    share, interval = percent(sign * saving.value / base), f"95% interval {percent(low)} to {percent(high)}"
    if not saving.significant:
        return f"{subject} gives a saving too small to tell from noise: {share} of the {measure} ({interval})."
    size = short_amount(abs(saving.value), 3)
    if sign > 0:
        return f"{subject} saves {share} of the {measure}, or {size} ({interval})."
    return f"{subject} adds {share} to the {measure}, or {size} ({interval})."


class Stages:
    """Remembers the stages of one instance's comparisons, so that a new setting redoes only what it affects."""

    def __init__(self) -> None:
        self._results: dict[tuple[Any, ...], Any] = {}

    def det(self, settings: Settings, compute: Callable[[], Solution]) -> Solution:
        return self._remembered(_det_key(settings), compute)

    def replace_det(self, settings: Settings, det: Solution) -> None:
        self._results[_det_key(settings)] = det

    def finalists(self, settings: Settings, det: Solution, compute: Callable[[], list[Ints]]) -> list[Ints]:
        unused = {"scenarios"} | (set() if objective_of(settings) == "cvar" else {"risk_level"})
        return self._remembered((det.hubs, *_values(settings, set(SPECS) - unused)), compute)

    def _remembered(self, key: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        value: Value = self._results.get(key) or compute()
        self._results[key] = value
        for old in list(self._results)[:-_STAGES_REMEMBERED]:
            self._results.pop(old, None)
        return value


def _det_key(settings: Settings) -> tuple[Any, ...]:
    unused = {"geometric", "seed"} if settings.method in PAPER_METHODS else set()
    return _values(settings, {*MODEL_SETTINGS, *SOLVER_SETTINGS} - unused)


def _values(settings: Settings, names: set[str]) -> tuple[Any, ...]:
    return tuple((name, getattr(settings, name)) for name in sorted(names))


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
    warm_up(control, settings.method, "jost", "simulation")
    started, searching = time.perf_counter(), control.within(settings.time_limit)

    def solve_det() -> Solution:
        det = solve_problem(problem, settings, searching.part(0, 0.3).within(searching.seconds_left / 2))
        control.raise_if_cancelled()
        return det

    def find_finalists() -> list[Ints]:
        det_hubs = frozenset(np.searchsorted(problem.sites, det._sites).tolist())
        finalists = stochastic_finalists(problem, delays, det_hubs, searching.part(0.3, 0.85))
        return [problem.sites[as_columns(hubs)] for hubs in finalists]

    det = stages.det(settings, solve_det)
    finalists = stages.finalists(settings, det, find_finalists)
    if not with_alternatives:
        finalists = [finalists[0], *(sites for sites in finalists[1:] if np.array_equal(sites, det._sites))]
    notices = det.notices
    if searching.should_stop:
        notices += ("The search for Stoch stopped at the time limit.",)
    stoch, *others = report(delays, finalists, control.part(0.85, 1))
    det_stoch = next(simulation for simulation in (stoch, *others) if simulation.hubs == det.hubs)
    alternatives = tuple(simulation for simulation in others if simulation is not det_stoch)
    control.report("Done", 1)
    return Comparison(settings, det, det_stoch, stoch, alternatives, time.perf_counter() - started, notices)
