"""Beside the last release: nothing may be slower, and the figures must be the same."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.common import PHUB, Row
from benchmarks.loading import shipment_rows
from benchmarks.release import LAST_RELEASE, ROOT, Timed, ask, both_versions, unpacked, workers
from benchmarks.service import TIGHT

NOISE = 1.1  # the same code differs by about this much between turns
_SIMULATE = "simulate(generated(), [f'h_{n}' for n in range(10)], Settings(**PAPER, seed=SEED, "
CASES = {
    "`search`, AP100, 10 hubs": "solve(public('ap/100.3'), Settings(hubs=10, seed=SEED))",
    "`exact`, AP100, 5 hubs": "solve(public('ap/100.3'), Settings(hubs=5, method='exact', seed=SEED))",
    "`search`, single allocation, AP100, 10 hubs": (
        "solve(public('ap/100.3'), Settings(hubs=10, allocation='single', seed=SEED))"
    ),
    "`exact`, single allocation, AP100, 5 hubs": (
        "solve(public('ap/100.3'), Settings(hubs=5, allocation='single', method='exact', seed=SEED))"
    ),
    "100,000 scenarios, the paper's size": f"{_SIMULATE}scenarios=100_000))",
    "20,000 scenarios with a late cost": f"{_SIMULATE}scenarios=20_000, **{TIGHT}))",
    "`compare`, the paper's size": "compare(generate(seed=SEED), Settings(**PAPER))",
    "`compare` with a late cost, fixed routes": (
        f"compare(generate(seed=SEED), Settings(**PAPER, **{TIGHT}, routing='planned'))"
    ),
}
_SEEDS = range(7000, 7007)
_FIRST_COMPILE = """
import time
from phub_core.control import Control
from phub_core import Settings
from phub_core.analysis.warm_up import comparing, warm_up
for parts in (comparing(None, Settings()), ["exact", "hours", "lateness", "service"], ["single", "single proof"]):
    started = time.perf_counter()
    warm_up(Control(), *parts)
    print(time.perf_counter() - started)
"""


def run() -> Iterator[Row]:
    yield from _first_compile()
    with workers(LAST_RELEASE) as both, tempfile.TemporaryDirectory() as folder:
        for work, call in CASES.items():
            yield _row(work, [[ask(worker, call.replace("SEED", str(seed))) for worker in both] for seed in _SEEDS])
        path = Path(folder) / "shipments.csv"
        shipment_rows().to_csv(path, index=False)
        call = f"read_instance({str(path)!r})"
        yield _row("Load a million shipment rows", [[ask(worker, call) for worker in both] for _ in range(3)])
    versions = both_versions(LAST_RELEASE)
    for command, turns in (("--help", 15), ("solve sample_data/europe", 5)):
        pairs = [[_timed_process([*PHUB, *command.split()], folder)[0] for folder in versions] for _ in range(turns)]
        yield _row(f"`phub {command}`", pairs)


def _row(work: str, pairs: Sequence[Sequence[Timed]]) -> Row:
    """Each pair is a turn of the release and one of this code."""
    ratio = median(new.seconds / old.seconds for old, new in pairs)
    processor_ratio = median(new.processor_seconds / old.processor_seconds for old, new in pairs)
    before, now = (median(pair[side].seconds for pair in pairs) for side in (0, 1))
    measured = f"{ratio:.2f} × ({now:.2f} s against {before:.2f} s; processor time {processor_ratio:.2f} ×)"
    is_same = all(np.allclose(new.figures, old.figures, rtol=1e-12, atol=0) for old, new in pairs)
    if pairs[0][0].figures:
        measured += "; the same figures" if is_same else "; the figures DIFFER"
    return f"{work}, against release 2", f"≤ {NOISE} × its time", measured, ratio <= NOISE and is_same


def _timed_process(
    command: Sequence[str], folder: Path, environment: dict[str, str] | None = None
) -> tuple[Timed, str]:
    """Its times, and what it printed."""

    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    started, before = time.perf_counter(), used()
    done = subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True, text=True)
    return Timed(time.perf_counter() - started, used() - before, []), done.stdout


def _first_compile() -> Iterator[Row]:
    """The release's folder is new, and keeps its kernels for the other rows. This code gets an empty cache."""
    command = [sys.executable, "-c", _FIRST_COMPILE]
    usual = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    before, _ = _timed_process(command, unpacked(LAST_RELEASE), usual)
    with tempfile.TemporaryDirectory() as cache:
        (cold, printed), (_, printed_again) = (
            _timed_process(command, ROOT, usual | {"NUMBA_CACHE_DIR": cache}) for _ in range(2)
        )
    default, proofs, single = map(float, printed.split())
    cached = sum(map(float, printed_again.split()))
    measured = (
        f"{default:.0f} s for the default method, {proofs:.0f} s more for proofs and deadlines, "
        f"{single:.0f} s more for single allocation; {cached:.1f} s from the cache"
    )
    yield "First compile", "≤ 20 s for each", measured, max(default, proofs, single) <= 20
    yield _row("First compile of all three", [[before, cold]])
