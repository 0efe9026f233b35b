"""The first release, as a baseline that runs on the same machine at the same time."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).parents[1]
FIRST_RELEASE = "0a5c868"


@contextmanager
def both_versions() -> Iterator[tuple[Path, Path]]:
    """The folders of the first release and of this code. Python imports the package from the one that it starts in."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # users' starts do not compile the source
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        for version in (folder, ROOT):
            command = [sys.executable, "-m", "phub_core.cli", "compare", "sample_data/template", "--routing=planned"]
            subprocess.run(command, cwd=version, check=True, capture_output=True)  # compiles the kernels
        yield Path(folder), ROOT


def speed_up(before: float, now: float) -> str:
    return f"{before / now:.1f}× ({now:.2f} s against {before:.2f} s)"
