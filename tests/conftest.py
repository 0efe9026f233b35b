import importlib
import os
import pkgutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

import phub_core

_work = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["PHUB_WORK_DIR"] = _work.name  # never the developer's own
_router_cache = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["PHUB_ROUTER_CACHE"] = _router_cache.name
os.environ.pop("PHUB_ROUTER", None)
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")
# Hypothesis mixes in constants from the modules that are loaded, so all are loaded before any test runs.
for module in pkgutil.walk_packages(phub_core.__path__, "phub_core."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmarks."""
    if not os.environ.get("PHUB_DATA"):
        pytest.skip("PHUB_DATA does not name the folder of public benchmarks")
    return Path(os.environ["PHUB_DATA"]).resolve()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """With `--dist loadgroup`, one worker runs all tests of a file, which share its fixtures."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}.{item.path.stem}"))
