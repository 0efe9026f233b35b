"""Remembering the stages of comparisons."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from phub_core.model.design import Design
from phub_core.model.settings import DELAY_SETTINGS, PAPER_METHODS, Settings, for_hub_model, objective_of
from phub_core.model.solution import Solution

Value = TypeVar("Value")
_STAGES_REMEMBERED = 40
# `time_share` changes no cost without delays, but Det's model holds it, and later questions are asked of that model.
_ONLY_FOR_STOCH = {*DELAY_SETTINGS, "iterations", "objective"} - {"time_share"}


class UnderDelays(NamedTuple):
    """The design for average times, a lower bound on those times, and the finalists for Stoch, best first."""

    on_averages: Design
    bound: float | None
    finalists: list[Design]
    is_cut_short: bool


class Stages:
    """Remembers the stages of one instance's comparisons, so that a new setting redoes only what it affects.

    A stage's key holds every setting, less those that are tested not to matter to it. So a new setting is safe.
    """

    def __init__(self) -> None:
        self._results: dict[tuple[Any, ...], Any] = {}

    def det(self, settings: Settings, compute: Callable[[], Solution]) -> Solution:
        return self._remembered(det_key(settings), compute)

    def replace_det(self, settings: Settings, det: Solution) -> None:
        self._results[det_key(settings)] = det

    def under_delays(
        self, settings: Settings, det: Solution, proves: bool, compute: Callable[[], UnderDelays]
    ) -> UnderDelays:
        idle = {"scenarios"} if objective_of(settings) == "cvar" else {"scenarios", "risk_level"}
        return self._remembered((det.design, det.lower_bound, proves, *_all_but(idle, settings)), compute)

    def _remembered(self, key: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        value: Value = self._results.get(key) or compute()
        self._results[key] = value
        for old in list(self._results)[:-_STAGES_REMEMBERED]:
            self._results.pop(old, None)
        return value


def det_key(settings: Settings) -> tuple[Any, ...]:
    is_plain_greedy = settings.method in PAPER_METHODS
    return _all_but(_ONLY_FOR_STOCH | {"geometric", "seed"} if is_plain_greedy else _ONLY_FOR_STOCH, settings)


def _all_but(idle: set[str], settings: Settings) -> tuple[Any, ...]:
    if settings.time_limit is not None:  # the searches get the time that the scenarios leave
        idle = idle - {"scenarios"}
    return tuple((name, value) for name, value in vars(for_hub_model(settings)).items() if name not in idle)
