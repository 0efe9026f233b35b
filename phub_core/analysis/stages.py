"""Remembering the stages of comparisons."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from phub_core.model.design import Design
from phub_core.model.settings import MODEL_SETTINGS, PAPER_METHODS, SOLVER_SETTINGS, SPECS, Settings, objective_of
from phub_core.model.solution import Solution

Value = TypeVar("Value")
_STAGES_REMEMBERED = 40


class UnderDelays(NamedTuple):
    """The design for average times, a lower bound on those times, and the finalists for Stoch, best first."""

    on_averages: Design
    bound: float | None
    finalists: list[Design]


class Stages:
    """Remembers the stages of one instance's comparisons, so that a new setting redoes only what it affects."""

    def __init__(self) -> None:
        self._results: dict[tuple[Any, ...], Any] = {}

    def det(self, settings: Settings, compute: Callable[[], Solution]) -> Solution:
        return self._remembered(_det_key(settings), compute)

    def replace_det(self, settings: Settings, det: Solution) -> None:
        self._results[_det_key(settings)] = det

    def under_delays(self, settings: Settings, det: Solution, compute: Callable[[], UnderDelays]) -> UnderDelays:
        unused = {"scenarios"} | (set() if objective_of(settings) == "cvar" else {"risk_level"})
        return self._remembered((det.design, det.lower_bound, *_values(settings, set(SPECS) - unused)), compute)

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
