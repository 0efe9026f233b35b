"""Deadlines: `compare` with a cost of lateness, beside the same work without a deadline, and the frontier."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.common import PAPER_DELAYS, Row, in_own_process
from phub_core import Instance, Settings, compare, frontier, generate, read_instance

ROUTINGS = ("planned", "adaptive")
# In the unit square, this makes about a third of the volume late.
TIGHT = {"speed": 0.04, "deadline": 28, "handling_time": 1, "late_cost": 0.5}


def run() -> Iterator[Row]:
    sample = read_instance(Path(__file__).parents[1] / "sample_data" / "business_case")
    handled = Settings(handling_time=2)
    yield _compare("the business-case sample", sample, replace(handled, late_cost=2), 2)
    yield _compare("the paper's size", generate(), PAPER_DELAYS.grid(**{k: [v] for k, v in TIGHT.items()})[0], 4)
    yield _ten_times()
    times = [frontier(sample, request).seconds for request in handled.grid(routing=ROUTINGS)]
    measured = ", ".join(f"{routing} {seconds:.1f} s" for routing, seconds in zip(ROUTINGS, times, strict=True))
    yield "`frontier`, the business-case sample", "≤ 15 s", measured, max(times) <= 15


def _compare(name: str, instance: Instance, settings: Settings, target: float) -> Row:
    parts, times = [], []
    for request in settings.grid(routing=ROUTINGS):
        timed, plain = (
            median(compare(network, variant).seconds for variant in asked.grid(seed=range(3)))
            for network, asked in (
                (instance, request),
                (replace(instance, deadline=None), replace(request, deadline=None, late_cost=0)),
            )
        )
        parts.append(f"{request.routing} {timed:.1f} s ({plain:.1f} s without a deadline)")
        times.append(timed)
    return f"`compare` with a late cost, {name}", f"≤ {target} s", ", ".join(parts), max(times) <= target


def _ten_times() -> Row:
    with tempfile.TemporaryDirectory() as folder:
        in_own_process("generate", folder, "--places=2000", "--candidates=500", "--flows=20000")
        flags = ["--delay-mean=0.97", "--delay-cv=1", *(f"--{k.replace('_', '-')}={v}" for k, v in TIGHT.items())]
        runs = {routing: in_own_process("compare", folder, *flags, f"--routing={routing}") for routing in ROUTINGS}
    measured = ", ".join(
        f"{routing} {answer['seconds']:.0f} s and {memory:.0f} MB" for routing, (answer, memory) in runs.items()
    )
    met = all(answer["seconds"] <= 60 and memory <= 1024 for answer, memory in runs.values())
    return "The same at ten times the paper's size", "≤ 60 s, ≤ 1 GB", measured, met
