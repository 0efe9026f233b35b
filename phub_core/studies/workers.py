"""Executing runs in local processes or on Dask, and handing back rows as they finish."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial
from itertools import islice

import loky
import psutil

from phub_core.control import Control
from phub_core.errors import Cancelled, InputError, PhubError
from phub_core.studies import remote
from phub_core.studies.runs import Row, Run, execute, failed_row

_ONE_THREAD = dict.fromkeys(("NUMBA_NUM_THREADS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_POLL_SECONDS = 0.2
_CRASH = "The worker died on this run, perhaps for lack of memory."


def run_locally(runs: Iterator[Run], workers: int, control: Control) -> Generator[Row]:
    while True:
        pending: dict[Future[Row], Run] = {}
        try:
            yield from _in_new_pool(runs, workers, pending, control)
            return
        except ImportError as error:
            raise _incomplete_installation(error) from error
        except BrokenProcessPool:
            # A dead worker takes all pending runs with it. Only a run that also dies alone is to blame.
            for run in pending.values():
                try:
                    yield from _in_new_pool(iter([run]), 1, {}, control)
                except BrokenProcessPool:
                    yield failed_row(run, _CRASH)


def run_on_dask(runs: Iterator[Run], scheduler: str, control: Control) -> Generator[Row]:
    """Dask itself moves the runs of a lost worker to the others."""
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError('A scheduler needs Dask. In the project\'s folder: pip install ".[cluster]"') from error
    try:
        client = Client(scheduler, set_as_default=False, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler} ({error}).") from error

    def capacity() -> int:
        threads = sum(client.nthreads().values())
        if not threads:
            control.report("Waiting for a Dask worker", 0)
        return int(2 * max(threads, 1))

    with client:
        submit = partial(remote.submit, client.get_executor(pure=False))
        try:
            yield from _completed(submit, runs, capacity, {}, control, (KilledWorker,))
        except Cancelled:
            raise
        except Exception as error:
            if client.status == "running":
                with suppress(OSError):
                    remote.refuse_unfit_workers(client, error)
            if isinstance(error, ImportError):  # its worker has left since
                raise _incomplete_installation(error) from error
            if client.status == "running" and not isinstance(error, OSError):
                raise
            raise InputError(f"Lost the Dask scheduler at {scheduler}. Run the study again to resume.") from error


def _incomplete_installation(error: ImportError) -> PhubError:
    return PhubError(f"A worker lacks a part of its software ({error}). Install it, then run the study again.")


def _in_new_pool(runs: Iterator[Run], workers: int, pending: dict[Future[Row], Run], control: Control) -> Iterator[Row]:
    # loky, unlike multiprocessing, does not run the caller's main script again in each worker.
    pool = loky.ProcessPoolExecutor(workers, initializer=_exit_with, initargs=(os.getpid(),), env=_ONE_THREAD)
    try:
        yield from _completed(partial(pool.submit, execute), runs, lambda: 2 * workers, pending, control)
    finally:
        pool.shutdown(kill_workers=bool(pending))


def _completed(
    submit: Callable[[Run], Future[Row]],
    runs: Iterator[Run],
    capacity: Callable[[], int],
    pending: dict[Future[Row], Run],
    control: Control,
    crashes: tuple[type[Exception], ...] = (),
) -> Iterator[Row]:
    """Only a few runs are submitted at a time, so that a thousand instances are never in memory at once."""
    while True:
        for run in islice(runs, max(capacity() - len(pending), 0)):
            try:
                pending[submit(run)] = run
            except BrokenProcessPool:
                pending[Future()] = run  # to be tried again with the others
                raise
        if not pending:
            return
        control.raise_if_cancelled()
        for future in wait(pending, _POLL_SECONDS, FIRST_COMPLETED).done:
            try:
                row = future.result()
            except crashes:
                row = failed_row(pending[future], _CRASH)
            del pending[future]
            yield row


def _exit_with(parent: int) -> None:
    """Leave Ctrl-C to the study's process, and end this worker when that one is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        # Not by getppid: on Windows that keeps its value after the parent's death, and a launcher may stand between.
        with suppress(psutil.NoSuchProcess):
            study = psutil.Process(parent)
            while study.is_running() and study.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
