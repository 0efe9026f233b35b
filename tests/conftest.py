import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public benchmarks."""
    if not os.environ.get("PHUB_DATA"):
        pytest.skip("PHUB_DATA does not name the folder of public benchmarks")
    return Path(os.environ["PHUB_DATA"]).resolve()
