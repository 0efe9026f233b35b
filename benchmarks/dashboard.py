"""From letting go of a slider to the redrawn first screen, in Chromium on the server's own cores."""

from collections.abc import Iterator
from statistics import median

from benchmarks.common import Row
from benchmarks.release import LAST_RELEASE, both_versions, speed_up
from tests.browser.driver import Tab, chromium, server

# Times the page from within: until the three figures have changed, and then until the histogram has too and no chart
# in sight waits to be drawn.
WATCH = """() => {
    const all = (selector, read) => [...document.querySelectorAll(selector)].map(read).join();
    const parts = {
        figures: () => all(".card-cost span", (e) => e.textContent),
        charts: () => all(".st-key-distributions .barlayer path", (e) => e.getAttribute("d")),
    };
    const before = { figures: parts.figures(), charts: parts.charts() };
    const isBusy = () => document.querySelector('[class*="st-key-network_"] .chart-frame[aria-busy="true"]');
    window.waits = {};
    addEventListener("pointerup", () => {
        const released = performance.now();
        const timer = setInterval(() => {
            for (const part in parts)
                if (!["", before[part]].includes(parts[part]()) && !(part === "charts" && isBusy()))
                    waits[part] ??= (performance.now() - released) / 1000;
            if (waits.charts && waits.figures) clearInterval(timer);
        }, 15);
    }, { once: true, capture: true });
}"""
STOPS = (0.2, 0.45, 0.1, 0.6, 0.3, 0.5, 0.25)


def run() -> Iterator[Row]:
    old, new = both_versions(LAST_RELEASE)
    with server(cwd=old) as old_url, server(cwd=new) as url, chromium() as browser:
        tabs = Tab(browser, old_url), Tab(browser, url)
        yield _row(tabs, "the opening sample", 0.8)
        for tab in tabs:
            tab.page.bring_to_front()
            tab.choose("Or open a sample", "Random")
        yield _row(tabs, "the paper's size", 0.5)


def _row(tabs: tuple[Tab, Tab], instance: str, target: float) -> Row:
    for tab in tabs:
        tab.page.bring_to_front()
        tab.solve()
    pairs = [[_slide(tab, stop) for tab in tabs] for stop in STOPS]
    before, now = (median(pair[side]["charts"] for pair in pairs) for side in (0, 1))
    figures, slowest = median(new["figures"] for _, new in pairs), max(new["charts"] for _, new in pairs)
    measured = f"{speed_up(before, now)}; slowest of {len(pairs)} {slowest:.2f} s; the figures after {figures:.2f} s"
    return (
        f"Slider to the redrawn first screen, {instance}, against release 2",
        f"≤ {target:g} s",
        measured,
        now <= target,
    )


def _slide(tab: Tab, stop: float) -> dict[str, float]:
    tab.page.bring_to_front()
    tab.page.evaluate(WATCH)
    tab.drag("delay_mean", stop)
    tab.page.wait_for_function("waits.charts && waits.figures", polling=200)
    tab.settle()
    return dict(tab.page.evaluate("waits"))
