"""The server's memory while a tab with a large, solved upload is reloaded again and again."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlparse

import psutil

from benchmarks.common import Row, data_folder
from benchmarks.release import LAST_RELEASE, both_versions
from tests.browser.driver import Tab, chromium, server

RELOADS = 8


def run() -> Iterator[Row]:
    before, now = map(_megabytes, both_versions(LAST_RELEASE))
    halfway = RELOADS // 2
    measured = (
        f"{now[0]:.0f} MB, {now[halfway]:.0f} after {halfway} and {now[-1]:.0f} after {RELOADS} "
        f"(release 2: {before[0]:.0f}, {before[halfway]:.0f} and {before[-1]:.0f})"
    )
    work = f"The server's memory over {RELOADS} reloads, USA423 uploaded and solved"
    yield work, f"the last {halfway} add ≤ 5%", measured, now[-1] <= 1.05 * max(now[: halfway + 1])


def _megabytes(folder: Path) -> list[float]:
    """Once solved, and after each reload."""
    with server(cwd=folder) as url, chromium() as browser:
        port = str(urlparse(url).port)
        process = next(child for child in psutil.Process().children() if port in child.cmdline())
        tab = Tab(browser, url)
        tab.upload(data_folder() / "usa423" / "USA423.txt")
        tab.solve()
        sizes = []
        for turn in range(RELOADS + 1):
            if turn:
                tab.reload()
            tab.page.locator(".card-cost").first.wait_for()
            sizes.append(sum(part.memory_info().rss for part in [process, *process.children(recursive=True)]) / 2**20)
    return sizes
