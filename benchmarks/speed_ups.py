"""Beside the first release. The two take turns, as the machine's speed drifts."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean, median

from benchmarks.common import PHUB, Row, data_folder, seconds_of
from benchmarks.release import both_versions, speed_up

# Answers each line, an expression, with its result's seconds and cost.
WORKER = """
import json, sys
from phub_core import *
PAPER = {"hubs": 10, "delay_mean": 0.97, "delay_cv": 1}
europe, ap100 = read_instance("sample_data/europe"), read_instance(sys.argv[1])
for line in sys.stdin:
    result = eval(line)
    cost = result.stoch.mean if hasattr(result, "stoch") else result.total_cost
    print(json.dumps([result.seconds, cost]), flush=True)
"""
# No constant of the solver was chosen on these seeds.
CASES = (
    ("`compare`, the paper's size", "compare(generate(seed={}), Settings(**PAPER))", 30, 2),
    ("`compare`, Europe sample, fixed routes", "compare(europe, Settings(routing='planned', seed={}))", 15, 5),
    ("`search`, AP100, 10 hubs", "solve(ap100, Settings(hubs=10, seed={}))", 15, 2),
    ("`compare`, ten times the paper's size", "compare(generate(2000, 500, 20000, {}), Settings(**PAPER))", 3, 2),
)
FIRST_SEED = 7000


def run() -> Iterator[Row]:
    with both_versions() as versions:
        command = [sys.executable, "-c", WORKER, str(data_folder().resolve() / "ap/100.3")]
        workers = [
            subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
            for folder in versions
        ]
        for work, call, count, target in CASES:
            pairs = [[_ask(worker, call.format(FIRST_SEED + n)) for worker in workers] for n in range(count)]
            before, now = (median(pair[side][0] for pair in pairs) for side in (0, 1))
            change = mean(new[1] / old[1] - 1 for old, new in pairs)
            measured = f"{speed_up(before, now)}; cost {change:+z.3%} over {count} seeds"
            yield f"{work}, against release 1", f"≥ {target}×", measured, before / now >= target
        for worker in workers:
            worker.communicate()
        times = [[seconds_of(partial(_solve_europe, folder)) for folder in versions] for _ in range(9)]
        before, now = (median(side) for side in zip(*times, strict=True))
        work = "`phub solve`, Europe sample, whole process, against release 1"
        yield work, "≥ 2×", speed_up(before, now), before / now >= 2


def _ask(worker: subprocess.Popen[str], call: str) -> list[float]:
    assert worker.stdin and worker.stdout
    print(call, file=worker.stdin, flush=True)
    return list(json.loads(worker.stdout.readline()))


def _solve_europe(folder: Path) -> None:
    subprocess.run([*PHUB, "solve", "sample_data/europe"], cwd=folder, check=True, capture_output=True)
