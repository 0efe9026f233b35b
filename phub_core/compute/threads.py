"""Running GIL-free kernels on all cores."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count, pairwise
from typing import TypeVar

import numba

Item = TypeVar("Item")
Result = TypeVar("Result")

_local = threading.local()


def thread_count() -> int:
    """The cores that this call may use: all, or NUMBA_NUM_THREADS, or one inside parallel work."""
    return 1 if getattr(_local, "alone", False) else int(numba.config.NUMBA_NUM_THREADS)


@contextmanager
def one_thread() -> Iterator[None]:
    before = getattr(_local, "alone", False)
    _local.alone = True
    try:
        yield
    finally:
        _local.alone = before


def parallel_map(work: Callable[[Item], Result], items: Sequence[Item], worth_it: bool = True) -> list[Result]:
    """`[work(item) for item in items]`, shared between the calling thread and its helpers.

    The helpers live for this call only, so one user's long solve never queues another's.
    """
    helpers = min(thread_count(), len(items)) - 1
    if helpers < 1 or not worth_it:
        return [work(item) for item in items]
    results: dict[int, Result] = {}
    tickets, failed = count(), threading.Event()

    def take_turns() -> None:
        try:
            with one_thread():
                for ticket in tickets:
                    if ticket >= len(items) or failed.is_set():
                        break
                    results[ticket] = work(items[ticket])
        except BaseException:
            failed.set()
            raise

    with ThreadPoolExecutor(helpers) as pool:
        futures = [pool.submit(take_turns) for _ in range(helpers)]
        take_turns()
        for future in futures:
            future.result()
    return [results[ticket] for ticket in range(len(items))]


def split(size: int, parts: int) -> list[slice]:
    """`range(size)` in at most `parts` even, non-empty pieces."""
    parts = max(1, min(parts, size))
    return [slice(*ends) for ends in pairwise(size * part // parts for part in range(parts + 1))]
