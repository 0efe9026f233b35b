"""How much memory solving takes, and a clear word where there is too little."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from phub_core.errors import PhubError
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings

# Measured peaks of `compare` beyond the instance itself; benchmarks/limits.py checks them.
_BYTES_PER_CELL, _MORE_WITH_LATENESS, _MORE_FOR_PROOFS = 48, 56, 48
_BYTES_PER_FLOW, _MORE_IF_SINGLE = 90, 60
_LP_BYTES_PER_CELL, _MOST_LP_BYTES = 900, 1_200_000_000
_BYTES_PER_SCENARIO = 400
NOTEWORTHY = 2**28
_ADVICE = "Use fewer candidates or places, set a time limit, which thins the candidates out, or free some memory."


def memory_needed(instance: Instance, settings: Settings, candidates: int | None = None) -> int:
    """In bytes, at most about."""
    per_cell, per_flow = _BYTES_PER_CELL, _BYTES_PER_FLOW
    if settings.late_cost:
        per_cell += _MORE_WITH_LATENESS
    if settings.method == "exact":
        per_cell += _MORE_FOR_PROOFS
    if settings.allocation == "single":
        per_flow += _MORE_IF_SINGLE
    cells = len(instance.ids) * (candidates or len(instance.candidates))
    if (settings.method, settings.allocation) == ("exact", "single"):
        per_cell += min(_LP_BYTES_PER_CELL, _MOST_LP_BYTES // cells)
    return per_cell * cells + per_flow * len(instance.volumes) + _BYTES_PER_SCENARIO * settings.scenarios


def memory_text(size: float) -> str:
    return f"{size / 2**30:.1f} GB"


@contextmanager
def enough_memory(instance: Instance, settings: Settings, candidates: int | None = None) -> Iterator[None]:
    """Refuse beforehand where that is plain, since Linux would rather kill a process than deny it memory."""
    needed = memory_needed(instance, settings, candidates)
    need = f"{instance.name}: solving needs about {memory_text(max(needed, 2**27))} of memory"
    free = free_memory() if needed > NOTEWORTHY else math.inf
    if free < 0.8 * needed:
        raise PhubError(f"{need}, and {memory_text(free)} is free. {_ADVICE}")
    try:
        yield
    except MemoryError:
        raise PhubError(f"{need}, and the memory ran out. {_ADVICE}") from None


def free_memory() -> float:
    """Of the machine, swap included, or of the container if that has less."""
    import psutil

    free = psutil.virtual_memory().available + psutil.swap_memory().free
    with suppress(OSError, ValueError, KeyError):  # no container, or one without a limit
        group = Path("/sys/fs/cgroup")
        usage = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        free = min(free, int((group / "memory.max").read_text()) - int(usage["anon"]))
    return float(free)
