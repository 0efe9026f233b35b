"""Earlier releases, as baselines that run on the same machine at the same time."""

import atexit
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import data_folder

ROOT = Path(__file__).parents[1]
FIRST_RELEASE, LAST_RELEASE = "0a5c868", "0912cf9"

# Answers each line, an expression, with its seconds, its processor seconds, and its result's main figures.
_WORKER = """
import json, sys, time
from functools import cache
from phub_core import *
PAPER = {"hubs": 10, "delay_mean": 0.97, "delay_cv": 1}
sample = cache(lambda name: read_instance(f"sample_data/{name}"))
public = cache(lambda *names: read_instance(*(f"{sys.argv[1]}/{name}" for name in names)))
generated = cache(generate)

def figures(result):
    if isinstance(result, Comparison):
        return [*figures(result.stoch), *figures(result.det), result.saving.low, result.saving.high]
    if isinstance(result, Simulation):
        return [result.mean, *result.mean_interval, result.cvar, getattr(result, "on_time", None) or 0]
    return [result.total_volume if isinstance(result, Instance) else result.total_cost]

for line in sys.stdin:
    started, used = time.perf_counter(), time.process_time()
    result = eval(line)
    seconds = getattr(result, "seconds", time.perf_counter() - started)
    print(json.dumps([seconds, time.process_time() - used, figures(result)]), flush=True)
"""


class Timed(NamedTuple):
    """The first of the `figures` is the cost."""

    seconds: float
    processor_seconds: float
    figures: list[float]


@cache
def unpacked(release: str) -> Path:
    """The release's folder. Python imports the package from the folder that it starts in."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # users' starts do not compile the source
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return Path(folder)


@cache
def both_versions(release: str) -> tuple[Path, Path]:
    """The folders of the release and of this code, with the usual kernels compiled."""
    for folder in (unpacked(release), ROOT):
        command = [sys.executable, "-m", "phub_core.cli", "compare", "sample_data/template", "--routing=planned"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return unpacked(release), ROOT


@contextmanager
def workers(release: str) -> Iterator[list[subprocess.Popen[str]]]:
    """A process of the release and one of this code, to `ask` in turns, as the machine's speed drifts."""
    command, pipe = [sys.executable, "-c", _WORKER, str(data_folder().resolve())], subprocess.PIPE
    with ExitStack() as stack:
        yield [
            stack.enter_context(subprocess.Popen(command, cwd=folder, stdin=pipe, stdout=pipe, text=True))
            for folder in both_versions(release)
        ]


def ask(worker: subprocess.Popen[str], call: str) -> Timed:
    assert worker.stdin and worker.stdout
    print(call, file=worker.stdin, flush=True)
    return Timed(*json.loads(worker.stdout.readline()))


def speed_up(before: float, now: float) -> str:
    return f"{before / now:.1f}× ({now:.2f} s against {before:.2f} s)"
