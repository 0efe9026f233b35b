"""What the benchmarks share."""

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from phub_core import Instance, Settings, read_instance
from phub_core.model.presets import PRESETS

Row = tuple[str, str, str, bool]
"""Work, target, what was measured, and whether the target is met."""

PAPER_DELAYS = Settings(**PRESETS["Paper-like"])
PHUB = (sys.executable, "-m", "phub_core.cli")


def data_folder() -> Path:
    if not os.environ.get("PHUB_DATA"):
        sys.exit("Set PHUB_DATA to the folder of public benchmarks; docs/benchmarks.md lists its contents.")
    return Path(os.environ["PHUB_DATA"])


def optima(name: str = "optima.csv") -> list[dict[str, str]]:
    with (data_folder() / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def instance_of(row: dict[str, str]) -> Instance:
    return read_instance(*(data_folder() / name for name in row["input"].split()))


def matches(cost: float, row: dict[str, str]) -> bool:
    return abs(cost / float(row["total_cost"]) - 1) <= 1e-6


def seconds_of(work: Callable[[], Any]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def in_own_process(*arguments: object) -> tuple[dict[str, Any], float]:
    """A command's JSON, and its peak memory in MB."""
    # Started by a small go-between: a child's peak begins at its parent's, and this process is large.
    launcher = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", launcher, *PHUB, *map(str, arguments), "--json"]
    answer, _, peak = subprocess.check_output(command, text=True).rstrip().rpartition("\n")
    return json.loads(answer), int(peak) / (2**20 if sys.platform == "darwin" else 2**10)
