"""A Dask worker that cannot run the study ends it with an error that names the worker and the cause."""

import os
import shutil
import sys
import threading
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

import phub_core
from phub_core import Generated, PhubError, Settings, load_study, run_study
from phub_core.studies import runs
from phub_core.studies.plan import Source
from tests.browser.driver import free_port
from tests.test_studies import running

PACKAGE = Path(phub_core.__file__).parent
LOCAL = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
TINY = Generated(2, 8, 4, 20), Settings(hubs=2, scenarios=20)


def dask_without(*modules):
    """The dask command, in a Python where these modules are not installed."""
    script = f"""
import sys
class Absent:
    def find_spec(name, path, target=None):
        if name in {modules!r}:
            raise ModuleNotFoundError(f"No module named {{name!r}}", name=name)
sys.meta_path.insert(0, Absent)
from dask.__main__ import main
main()
"""
    return sys.executable, "-c", script


@pytest.fixture(scope="module")
def scheduler():
    """It does not have the package either."""
    port = free_port()
    with running(*dask_without("phub_core"), "scheduler", "--port", port, *LOCAL):
        yield f"tcp://127.0.0.1:{port}"


@contextmanager
def worker(scheduler, *absent, folder=PACKAGE.parent):
    from distributed import Client

    port = free_port()
    command = *dask_without(*absent), "worker", scheduler, "--nthreads", 1, "--no-nanny", "--worker-port", port, *LOCAL
    with running(*command, cwd=folder, env=os.environ | {"PYTHONPATH": str(folder)}):
        with Client(scheduler, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=60)
        yield f"tcp://127.0.0.1:{port}"


def study_on(scheduler, instances=TINY[0], **options):
    """A study that hangs is cancelled, which no test here expects."""
    cancel = threading.Event()
    watchdog = threading.Timer(120, cancel.set)
    watchdog.start()
    try:
        return run_study(instances, TINY[1], scheduler=scheduler, cancel=cancel, **options)
    finally:
        watchdog.cancel()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("absent", "cause"),
    [
        ("phub_core", "does not have p-Hub Planner installed"),
        ("phub_core.studies.remote", "has an earlier version"),
        ("highspy", "lacks the package 'highspy'"),
        ("scipy.special", "lacks the package 'scipy.special'"),  # loaded only once a run simulates
    ],
)
def test_a_worker_that_lacks_something_is_named_and_leaves_no_failed_row(scheduler, tmp_path, absent, cause):
    with worker(scheduler, absent) as address, pytest.raises(PhubError, match=f"worker at {address} {cause}"):
        study_on(scheduler, out=tmp_path)
    assert load_study(tmp_path).runs.empty


@pytest.mark.slow
def test_a_worker_with_other_code_under_the_same_version_number_is_named(scheduler, tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "phub_core", ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / "simulation/risk.py").open("a", encoding="utf-8") as file:
        file.write("_RESAMPLES = 5\n")
    with worker(scheduler, folder=tmp_path) as address, pytest.raises(PhubError) as refusal:
        study_on(scheduler)
    assert f"{address} has p-Hub Planner {phub_core.__version__} (code " in str(refusal.value)


@pytest.mark.slow
def test_only_the_unfit_worker_that_joins_later_is_named_and_the_study_then_resumes(scheduler, tmp_path):
    from distributed import Client

    many, latecomers = Generated(12, 8, 4, 20), []
    with worker(scheduler) as fit, Client(scheduler, set_as_default=False) as client:
        with ExitStack() as stack:

            def join_after_the_first_row(progress):
                if progress.fraction and not latecomers:
                    latecomers.append(stack.enter_context(worker(scheduler, "phub_core")))
                    client.wait_for_workers(2, timeout=60)

            with pytest.raises(PhubError) as refusal:
                study_on(scheduler, many, out=tmp_path, progress=join_after_the_first_row)
            client.retire_workers(latecomers)
        assert f"{latecomers[0]} does not have" in str(refusal.value)
        assert fit not in str(refusal.value)
        assert 0 < len(load_study(tmp_path).runs) < 12
        assert list(study_on(scheduler, many, out=tmp_path).runs["status"]) == ["ok"] * 12


def test_a_missing_library_is_no_failed_row_as_those_count_as_done(monkeypatch):
    def compare(*_, **__):
        import a_library_that_is_not_installed  # noqa: F401

    monkeypatch.setattr(runs, "compare_in_stages", compare)
    with pytest.raises(ModuleNotFoundError):
        runs.execute(runs.Run(1, Source("tiny", recipe=(8, 4, 20, 0)), 1, Settings()))
