"""`compare`: its speed, its memory, and its Stoch beside the paper's."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from statistics import median

import numpy as np

from benchmarks.common import PAPER_DELAYS, Row, in_own_process
from phub_core import Settings, Zone, compare, generate
from phub_core.simulation.risk import half_width, paired_saving

INSTANCES = 30


def run() -> Iterator[Row]:
    for method in ("jost", "search"):
        times = [compare(generate(seed=seed), replace(PAPER_DELAYS, method=method)).seconds for seed in range(10)]
        measured = f"median {median(times):.2f} s, slowest of 10 {max(times):.2f} s"
        yield f"`compare` with `{method}`, the paper's size", "≤ 2 s", measured, max(times) <= 2
    yield from _ten_times()
    yield _against_paper("uniform delays", PAPER_DELAYS)
    yield _against_paper("a congested zone", replace(PAPER_DELAYS, zones=(Zone("b_0", 0.25, 2),)))


def _ten_times() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        in_own_process("generate", folder, "--places=2000", "--candidates=500", "--flows=20000")
        command = ("compare", folder, "--delay-mean=0.97", "--delay-cv=1")
        (answer, memory), (_, more_memory) = (in_own_process(*command, f"--scenarios={n}") for n in (1000, 50_000))
    work, measured = (
        "`compare`, 2,000 places, 500 candidates, 20,000 flows",
        f"{answer['seconds']:.1f} s, {memory:.0f} MB",
    )
    yield work, "≤ 30 s, ≤ 1 GB", measured, answer["seconds"] <= 30 and memory <= 1024
    yield "The same with 50 times the scenarios", "flat memory", f"{more_memory:.0f} MB", more_memory <= 1.1 * memory


def _against_paper(delays: str, settings: Settings) -> Row:
    """Both choose on their own scenarios and are reported on the same 4,000 fresh ones."""
    margins, better, worse = [], 0, 0
    for seed in range(1000, 1000 + INSTANCES):
        variants = replace(settings, scenarios=4000, seed=seed).grid(method=["jost", "search"])
        theirs, ours = (compare(generate(seed=seed), variant).stoch for variant in variants)
        saving = paired_saving(theirs.costs, ours.costs, "mean", settings.risk_level)
        margins.append(saving.value / theirs.mean)
        better, worse = better + (saving.low > 0), worse + (saving.high < 0)
    mean = float(np.mean(margins))
    measured = (
        f"{mean:.2%} ± {half_width(np.array(margins)):.2%} lower; significantly better on {better}, worse on {worse}"
    )
    work = f"Stoch against the paper's (Jost), {INSTANCES} instances, {delays}"
    return work, "lower on average, never significantly worse", measured, mean > 0 and not worse
