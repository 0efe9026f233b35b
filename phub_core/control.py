"""Progress reports, time limits and cancelling."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from phub_core.errors import Cancelled

_STOPPED = "Stopped before the result was complete."


class OutOfTime(Cancelled):
    """The time limit or a cancel cut a step short. Whoever has an answer without that step catches this."""


@dataclass(frozen=True)
class Progress:
    """What is being done and how far it is (0 to 1). `exact` adds the best cost and the lower bound."""

    stage: str
    fraction: float
    cost: float | None = None
    bound: float | None = None


ProgressCallback = Callable[[Progress], None]


def never_falling(callback: ProgressCallback) -> ProgressCallback:
    """For work whose steps take turns at one part of the bar."""
    reached = 0.0

    def report(progress: Progress) -> None:
        nonlocal reached
        reached = max(reached, float(progress.fraction))
        callback(replace(progress, fraction=reached))

    return report


@dataclass(frozen=True)
class Control:
    """One piece of work's share of the caller's time and progress bar."""

    progress: ProgressCallback | None = None
    cancel: threading.Event | None = None
    deadline: float = math.inf
    span: tuple[float, float] = (0.0, 1.0)
    caller: int = field(default_factory=threading.get_ident)

    @property
    def cancelled(self) -> bool:
        return self.cancel is not None and self.cancel.is_set()

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.perf_counter()

    @property
    def should_stop(self) -> bool:
        return self.cancelled or self.seconds_left <= 0

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled(_STOPPED)

    def check(self) -> None:
        if self.should_stop:
            raise OutOfTime(_STOPPED)

    def extended(self, seconds: float) -> Control:
        """At least this much time from now."""
        return replace(self, deadline=max(self.deadline, time.perf_counter() + seconds))

    def within(self, seconds: float | None) -> Control:
        if seconds is None:
            return self
        return replace(self, deadline=min(self.deadline, time.perf_counter() + seconds))

    def part(self, start: float, end: float) -> Control:
        return replace(self, span=(self._overall(start), self._overall(end)))

    def report(self, stage: str, fraction: float, cost: float | None = None, bound: float | None = None) -> None:
        # Worker threads stay silent, so callbacks need not be thread-safe.
        if self.progress is not None and threading.get_ident() == self.caller:
            self.progress(Progress(stage, self._overall(fraction), cost, bound))

    def _overall(self, fraction: float) -> float:
        start, end = self.span
        return start + (end - start) * min(max(fraction, 0.0), 1.0)
