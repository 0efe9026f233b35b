"""From letting go of the mean-delay slider to new figures and charts, in Chromium on the server's own cores."""

from collections.abc import Iterator
from statistics import median

from benchmarks.common import Row
from benchmarks.release import FIRST_RELEASE, both_versions, speed_up
from tests.browser.driver import Tab, chromium, server

# Times the page from within. The histogram is the last chart of the result: its drawing, not the data handed to it.
WATCH = """() => {
    const all = (selector, read) => [...document.querySelectorAll(selector)].map(read).join();
    const parts = {
        figures: () => all(".card-cost span", (e) => e.textContent),
        charts: () => all(".st-key-distributions .barlayer path", (e) => e.getAttribute("d")),
    };
    const before = { figures: parts.figures(), charts: parts.charts() };
    window.waits = {};
    addEventListener("pointerup", () => {
        const released = performance.now();
        const timer = setInterval(() => {
            for (const part in parts)
                if (!["", before[part]].includes(parts[part]())) waits[part] ??= (performance.now() - released) / 1000;
            if (waits.charts && waits.figures) clearInterval(timer);
        }, 15);
    }, { once: true, capture: true });
}"""
STOPS = (0.2, 0.45, 0.1, 0.6, 0.3, 0.5, 0.25)


def run() -> Iterator[Row]:
    old, new = both_versions(FIRST_RELEASE)
    with server(cwd=old) as old_url, server(cwd=new) as url, chromium() as browser:
        baseline, tab = Tab(browser, old_url), Tab(browser, url)
        yield _alone(tab, "the opening sample", 1.5)
        tab.choose("Or open a sample", "Parcels")
        for one in (baseline, tab):
            one.solve()
        pairs = [[_slide(one, stop) for one in (baseline, tab)] for stop in STOPS]
        before, now = (median(pair[side]["charts"] for pair in pairs) for side in (0, 1))
        yield "Slider to new charts, Europe sample, against release 1", "≥ 3×", speed_up(before, now), before / now >= 3
        tab.choose("Or open a sample", "Random")
        yield _alone(tab, "the paper's size", 3)


def _alone(tab: Tab, instance: str, target: float) -> Row:
    tab.solve()
    times = [_slide(tab, stop)["charts"] for stop in STOPS]
    measured = f"median {median(times):.2f} s, slowest of {len(times)} {max(times):.2f} s"
    return f"Slider to new charts, {instance}", f"≤ {target:g} s", measured, max(times) <= target


def _slide(tab: Tab, stop: float) -> dict[str, float]:
    tab.page.bring_to_front()
    tab.page.evaluate(WATCH)
    tab.drag("delay_mean", stop)
    tab.page.wait_for_function("waits.charts && waits.figures", polling=200)
    tab.settle()
    return dict(tab.page.evaluate("waits"))
