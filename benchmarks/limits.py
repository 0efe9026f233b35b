"""Whether the time limit, Stop and the stated memory hold on the largest instances. Each case has its own process."""

import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import loky
import psutil

from benchmarks.common import Row
from phub_core import Cancelled, Settings, compare, generate
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control
from phub_core.model.limits import MAX_CANDIDATES, MAX_FLOWS, MAX_PLACES
from phub_core.model.memory import memory_needed

LARGE, LARGEST, MEDIUM = (12_000, 1500, 800_000), (MAX_PLACES, MAX_CANDIDATES, MAX_FLOWS), (4000, 1000, 100_000)
KINDS: dict[str, dict[str, Any]] = {
    "default": {},
    "late cost": {"deadline": 1, "speed": 1, "late_cost": 1},
    "single allocation": {"allocation": "single"},
    "`exact`": {"method": "exact"},
}


def run() -> Iterator[Row]:
    seconds, scenarios, _ = _apart(LARGE, Settings(time_limit=5))
    work = "`compare` with `time_limit=5`, 12,000 places, 1,500 candidates, 800,000 flows"
    yield work, "≤ 7 s", f"{seconds:.1f} s, on {scenarios:,} scenarios", seconds <= 7
    found = {name: _apart(LARGEST, Settings(time_limit=5, **kind)) for name, kind in KINDS.items()}
    measured = ", ".join(
        f"{name} {seconds:.1f} s ({scenarios:,} scenarios)" for name, (seconds, scenarios, _) in found.items()
    )
    yield "The same at the size limits", "≤ 7 s", measured, all(seconds <= 7 for seconds, *_ in found.values())
    waits = [_apart(LARGEST, Settings(**kind), stop)[0] - stop for kind in KINDS.values() for stop in (1, 6)]
    work = "Stop at the size limits, those four kinds, after 1 s and after 6 s"
    yield work, "≤ 2 s", f"{max(waits):.2f} s at most", max(waits) <= 2
    shares = {name: _apart(MEDIUM, Settings(time_limit=13, **kind))[2] for name, kind in KINDS.items()}
    measured = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
    work = "Memory used, as a share of that stated; 4,000 places, 1,000 candidates"
    yield work, "≤ 110%", measured, max(shares.values()) <= 1.1


def _apart(*case: Any) -> tuple[float, int, float]:
    with loky.ProcessPoolExecutor(1) as pool:
        return pool.submit(_measure, *case).result()


def _measure(size: tuple[int, int, int], settings: Settings, stop: float | None = None) -> tuple[float, int, float]:
    """The seconds, the scenarios, and the memory used as a share of that stated."""
    instance, cancel, process = generate(*size), threading.Event(), psutil.Process()
    warm_up(Control(), *comparing(instance, settings))
    used, done, scenarios = [process.memory_info().rss], threading.Event(), 0

    def watch() -> None:
        while not done.wait(0.02):
            used.append(process.memory_info().rss)
            if stop and time.perf_counter() - started >= stop:
                cancel.set()

    started = time.perf_counter()
    threading.Thread(target=watch).start()
    with suppress(Cancelled):
        scenarios = compare(instance, settings, cancel=cancel).stoch.scenarios
    seconds = time.perf_counter() - started
    done.set()
    return seconds, scenarios, (max(used) - used[0]) / memory_needed(instance, settings)
