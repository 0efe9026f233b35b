"""From letting go of the mean-delay slider to redrawn charts, in Chromium on the server's own cores."""

import time
from collections.abc import Iterator
from statistics import median

from benchmarks.common import Row
from tests.browser.driver import Tab, chromium, server

# The histogram is the page's last chart. This is the drawing itself, not the data handed to it.
DRAWING = "[...document.querySelectorAll('.st-key-distributions .barlayer path')].map(p => p.getAttribute('d')).join()"
STOPS = (0.2, 0.45, 0.1, 0.6, 0.3, 0.5, 0.25)


def run() -> Iterator[Row]:
    with server() as url, chromium() as browser:
        tab = Tab(browser, url)
        yield _slide(tab, "the opening sample", 1.5)
        tab.choose("Or open a sample", "Random")
        yield _slide(tab, "the paper's size", 3)


def _slide(tab: Tab, instance: str, target: float) -> Row:
    tab.solve()
    times = []
    for stop in STOPS:
        before = tab.page.evaluate(DRAWING)
        tab.drag("delay_mean", stop)
        released = time.perf_counter()
        tab.page.wait_for_function(f"before => !['', before].includes({DRAWING})", arg=before, polling=20)
        times.append(time.perf_counter() - released)
        tab.settle()
    measured = f"median {median(times):.2f} s, slowest of {len(times)} {max(times):.2f} s"
    return f"Slider to redrawn charts, {instance}", f"≤ {target:g} s", measured, max(times) <= target
