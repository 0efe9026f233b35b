"""Sending runs to Dask workers, which may have any software installed, or none of ours.

Dask never answers for a task that it cannot unpack. So a task names only the standard library, and imports this
package once it is running: whatever is missing then is an ordinary error of that task.
"""

from __future__ import annotations

import hashlib
import pickle
import pkgutil
from collections.abc import Callable
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any

from phub_core import __version__
from phub_core.errors import PhubError
from phub_core.studies.runs import Row, Run, execute

_WORKERS_NAMED = 3


def _code_digest() -> str:
    """Read as text, so that line ends do not count; and without the dashboard, which only a wheel holds here."""
    package = Path(__file__).parents[1]
    paths = [path for path in package.rglob("[!.]*.py") if not path.is_relative_to(package / "dashboard")]
    sources = sorted(path.read_text(encoding="utf-8") for path in paths)
    return hashlib.sha256("".join(sources).encode()).hexdigest()[:8]


BUILD = f"{__version__} (code {_code_digest()})"
"""Installations from different commits share a version number, but need not give the same rows."""


class _CallOnUnpickling:
    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._call = function, arguments

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call


def submit(executor: Executor, run: Run) -> Future[Row]:
    return executor.submit(pickle.loads, pickle.dumps(_CallOnUnpickling(_execute_if_same, BUILD, pickle.dumps(run))))


def _execute_if_same(build: str, pickled_run: bytes) -> Row:
    """The run is unpacked only after the check, as another version's classes may not fit it."""
    if build != BUILD:
        raise PhubError(f"A Dask worker has p-Hub Planner {BUILD}, but the study uses {build}.")
    return execute(pickle.loads(pickled_run))


def refuse_unfit_workers(client: Any, failure: Exception) -> None:
    """After a task's `failure`: raise an error that names the workers which cannot run the study, if there are any."""
    expected = {f"{__name__}:BUILD": BUILD}
    if isinstance(failure, ImportError) and failure.name:  # perhaps a library that is only loaded on first use
        expected[f"{failure.name}:__name__"] = failure.name
    faults: dict[str, str] = {}
    for name, value in expected.items():
        for worker, answer in client.run(pkgutil.resolve_name, name, on_error="return").items():
            if answer != value:
                faults.setdefault(worker, _fault(answer))
    if not faults:
        return
    sentences = [f"The Dask worker at {worker} {faults[worker]}." for worker in sorted(faults)[:_WORKERS_NAMED]]
    if len(faults) > _WORKERS_NAMED:
        sentences.append(f"In all, {len(faults):,} workers cannot run the study.")
    advice = 'Install this same version there (pip install ".[cluster]") and restart, then run the study again.'
    raise PhubError(" ".join([*sentences, advice])) from failure


def _fault(answer: object) -> str:
    if isinstance(answer, str):
        return f"has p-Hub Planner {answer}, but the study uses {BUILD}"
    absent = answer.name if isinstance(answer, ModuleNotFoundError) else None
    if absent == "phub_core":
        return "does not have p-Hub Planner installed"
    if absent == __name__:
        return f"has an earlier version of p-Hub Planner than the study, which uses {BUILD}"
    return f"lacks the package '{absent}'" if absent else f"cannot load p-Hub Planner ({answer!r})"
