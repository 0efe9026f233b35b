"""What a 1366 × 768 window shows without scrolling, and the way from today to the report."""

import pandas as pd
import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.slow

WIDTH, HEIGHT = 1366, 768
# Each widget, button, link or fold that starts in sight. The menu is not among them.
CONTROLS = """() => {
    const kinds = ["stButton", "stSlider", "stSelectbox", "stMultiSelect", "stNumberInput", "stTextInput", "stCheckbox",
        "stRadio", "stFileUploader", "stExpander", "stPopover", "stPageLink", "stButtonGroup", "stDownloadButton"];
    const all = document.querySelectorAll(kinds.map((kind) => `[data-testid="${kind}"]`).join());
    const isInSight = ({ top, height }) => height > 0 && top < innerHeight;
    return [...all].filter((e) => isInSight(e.getBoundingClientRect())).map((e) => e.innerText.split("\\n").join(" "));
}"""


def box_of(tab, key):
    box = tab.page.locator(f".st-key-{key}").bounding_box()
    assert box["x"] >= 0 and box["x"] + box["width"] <= WIDTH and box["y"] >= 50, key
    assert box["y"] + box["height"] <= HEIGHT, key
    return box


def drawn(tab, key):
    return tab.page.locator(f".st-key-{key} .js-plotly-plot").evaluate(
        "plot => JSON.stringify(plot._fullData.map(t => t.x))"
    )


def x_range(tab, key):
    return tab.page.locator(f".st-key-{key} .js-plotly-plot").evaluate("plot => plot._fullLayout.xaxis.range")


def assert_tells_the_story(tab):
    for line in ("action", "worth"):
        assert tab.page.locator(f".st-key-verdict .{line}").bounding_box()["height"] < 30
    names = ("Det", "Det_Stoch", "Stoch")
    assert tab.page.locator(".st-key-heads .card-head b").all_inner_texts() == list(names)
    maps = [box_of(tab, f"network_{name}") for name in names]
    assert all(box["y"] == maps[0]["y"] and min(box["width"], box["height"]) > 250 for box in maps)
    for name in names:
        links = tab.page.locator(f".st-key-network_{name} .shapelayer path").all()
        assert max(link.bounding_box()["width"] for link in links) > 100
    assert box_of(tab, "verdict")["y"] < maps[0]["y"] < box_of(tab, "distributions")["y"]
    assert box_of(tab, "trials")["height"] > 150
    bars = [bar.bounding_box() for bar in tab.page.locator(".st-key-distributions .barlayer .trace").all()]
    filled = max(bar["x"] + bar["width"] for bar in bars) - min(bar["x"] for bar in bars)
    assert filled > 0.9 * tab.page.locator(".st-key-distributions .nsewdrag").bounding_box()["width"]
    controls = tab.page.evaluate(CONTROLS)
    assert len(controls) <= 10, controls
    assert tab.errors() == []


def test_the_opening_sample_from_the_first_screen_to_the_report(open_tab, tab, tmp_path):
    tab.solve()
    assert_tells_the_story(tab)
    action, worth = (tab.page.locator(f".st-key-verdict .{line}").inner_text() for line in ("action", "worth"))
    assert "if one assumption is off" in worth and "pays back in" in worth

    tab.go("Roadmap")
    expect(tab.main).to_contain_text(worth)
    expect(tab.page.locator(".st-key-tornado .barlayer .point")).to_have_count(10)
    on_page = tab.page.locator(".st-key-verdict").inner_text()
    tab.go("Export")
    sheets = pd.read_excel(tab.download("Excel workbook", tmp_path), None, engine="openpyxl")
    summary = sheets["Summary"].set_index("figure")["Stoch"]
    first_move = summary["First move"]
    assert (summary["Recommendation"], summary["What it is worth"]) == (action, worth)
    assert all(sheets["Roadmap"]["in words"][1] in text for text in (on_page, first_move))
    low, high = (sheets["Sensitivity"]["saving"].agg(end) / 1e6 for end in ("min", "max"))
    assert f"€{low:.2f} to €{high:.2f} million" in worth
    first_page = open_tab(tab.download("Report", tmp_path).as_uri()).page.locator(".first-page")
    for text in (action, worth, first_move):
        expect(first_page).to_contain_text(text)

    tab.page.bring_to_front()
    tab.go("Roadmap")
    tab.click("Plan with this step")
    expect(tab.main).to_contain_text("This is the plan on every page")
    tab.go("Solve")
    expect(tab.page.locator(".st-key-verdict")).to_contain_text(f"Open {sheets['Roadmap']['open'][1]}; keep")


def test_on_the_papers_instance_every_slider_shows_and_a_zoom_stays(tab, data):
    tab.upload(*(data / "wsc/wsc_0/Input").iterdir())
    tab.solve()
    tab.slide("delay_mean", 0.5)
    assert_tells_the_story(tab)
    for slider, share, chart in (
        ("geometric", 0.3, "trials"),
        ("delay_cv", 0.5, "distributions"),
        ("alpha", 0.5, "distributions"),
    ):
        before = drawn(tab, chart)
        tab.slide(slider, share)
        assert drawn(tab, chart) != before, slider

    whole, area = x_range(tab, "distributions"), box_of(tab, "distributions")
    tab.page.mouse.move(area["x"] + 0.4 * area["width"], area["y"] + area["height"] / 2)
    tab.page.mouse.down()
    tab.page.mouse.move(area["x"] + 0.7 * area["width"], area["y"] + area["height"] / 2, steps=3)
    tab.page.mouse.up()
    tab.settle()
    expect(tab.page.get_by_role("button", name="Zoomed")).to_have_count(1)
    zoomed, costs = x_range(tab, "distributions"), tab.costs()
    tab.slide("delay_cv", 0.53)
    assert x_range(tab, "distributions") == zoomed != whole and tab.costs() != costs
    tab.slide("hubs", 0.05)  # all costs leave the zoom
    assert x_range(tab, "distributions")[0] > zoomed[1]
    expect(tab.page.get_by_role("button", name="Zoomed")).to_have_count(0)


def test_designs_that_coincide_share_one_map(tab):
    tab.choose("Or open a sample", "Five-city")
    tab.solve()
    assert tab.page.locator("[class*=st-key-network_] .js-plotly-plot").count() == 1
    assert len(tab.costs()) == 3 and box_of(tab, "network_Stoch")["height"] > 400
    assert box_of(tab, "distributions")["y"] < box_of(tab, "trials")["y"]
