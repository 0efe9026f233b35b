"""Whole commands, start-up included."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.common import PHUB, Row, seconds_of


def run() -> Iterator[Row]:
    ours, bare = (
        median(_timed(*command) for _ in range(9)) for command in ([*PHUB, "--help"], [sys.executable, "-c", ""])
    )
    yield "`phub --help`", "< 0.5 s", f"{ours:.2f} s (Python alone: {bare:.2f} s)", ours < 0.5
    seconds = _timed(*PHUB, "paper", "--instances=100")
    yield "`phub paper`: both tables for 100 instances", "≤ 5 min", f"{seconds / 60:.1f} min", seconds <= 300


def _timed(*command: str) -> float:
    return seconds_of(partial(subprocess.run, command, check=True, stdout=subprocess.DEVNULL))
