"""Beside the first release."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.common import PHUB, Row, seconds_of
from benchmarks.release import FIRST_RELEASE, ask, both_versions, speed_up, workers
from phub_core.formatting import counted

# No constant of the solver was chosen on these seeds.
CASES = (
    ("`compare`, the paper's size", "compare(generate(seed={}), Settings(**PAPER))", 11, 2),
    ("`compare`, Europe sample, fixed routes", "compare(sample('europe'), Settings(routing='planned', seed={}))", 7, 5),
    ("`search`, AP100, 10 hubs", "solve(public('ap/100.3'), Settings(hubs=10, seed={}))", 11, 2),
    ("`compare`, ten times the paper's size", "compare(generate(2000, 500, 20000, {}), Settings(**PAPER))", 1, 2),
)
FIRST_SEED = 7000


def run() -> Iterator[Row]:
    with workers(FIRST_RELEASE) as both:
        for work, call, count, target in CASES:
            pairs = [[ask(worker, call.format(FIRST_SEED + n)) for worker in both] for n in range(count)]
            before, now = (median(pair[side].seconds for pair in pairs) for side in (0, 1))
            change = mean(new.figures[0] / old.figures[0] - 1 for old, new in pairs)
            measured = f"{speed_up(before, now)}; cost {change:+z.3%} over {counted(count, 'seed')}"
            yield f"{work}, against release 1", f"≥ {target}×", measured, before / now >= target
    times = [[seconds_of(partial(_solve_europe, folder)) for folder in both_versions(FIRST_RELEASE)] for _ in range(5)]
    before, now = (median(side) for side in zip(*times, strict=True))
    work = "`phub solve`, Europe sample, whole process, against release 1"
    yield work, "≥ 2×", speed_up(before, now), before / now >= 2


def _solve_europe(folder: Path) -> None:
    subprocess.run([*PHUB, "solve", "sample_data/europe"], cwd=folder, check=True, capture_output=True)
