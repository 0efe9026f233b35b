"""Every page, walked on real data and on names that look like markup."""

from dataclasses import replace

import openpyxl
import pytest
from playwright.sync_api import expect

from phub_core import read_instance
from phub_core.writing.native import native_zip
from tests.hostile import NAMES, hostile_instance
from tests.reference import charts_in

pytestmark = pytest.mark.slow

WHAT_IF_TABS = ("Your own hubs", "Keep or exclude", "Congestion zones", "Losing a hub", "Sweeps", "Pinned results")


def click_marker(tab, chart, number=0):
    marker = tab.page.locator(f".st-key-{chart} .scatterlayer .trace").last.locator(".point").nth(number)
    marker.scroll_into_view_if_needed()
    marker.hover(force=True)
    tab.page.wait_for_timeout(300)
    marker.click(force=True)
    tab.settle()


def test_network_risk_and_what_if_on_the_turkish_network(tab, data):
    tab.upload(data / "turkey/turkish81.xlsx")
    tab.solve()
    assert tab.costs()[0] == "50.450 billion"

    tab.go("Network")
    tab.choose("Routing", "Chosen knowing")
    click_marker(tab, "network_map")
    expect(tab.page.get_by_role("combobox", name="Show the flows")).to_have_value("KOCAELİ")  # the busiest hub
    tab.choose("Follow its flow", "İZMİR")
    expect(tab.main).to_contain_text("Delays re-route this flow in")
    expect(tab.main).to_contain_text("1 flow with")
    expect(tab.page.locator(".sankey-node")).to_have_count(10)

    tab.go("Risk")
    expect(tab.main).to_contain_text("Re-routing is worth")
    assert 45 < float(tab.costs()[0].strip("%")) < 55  # the budget starts at Det_Stoch's median

    tab.go("What-if")
    tab.choose("Pick hubs", "VAN")
    expect(tab.main).to_contain_text("Moving from your hubs to Stoch's saves")
    tab.click("Keep or exclude", "tab")
    tab.choose("Keep these hubs", "VAN")
    expect(tab.page.locator(".hubs .differs")).to_have_text("◆ VAN")
    tab.click("Congestion zones", "tab")
    before = tab.costs()
    tab.click("Add a zone")
    assert tab.costs() > before
    tab.click("Sweeps", "tab")
    tab.click("Geometric", "radio")
    tab.click("Run sweep")
    expect(tab.page.locator(".st-key-sweep_geometric .scatterlayer .point")).to_have_count(12)
    assert tab.errors() == []


def test_a_saved_project_reopens_with_the_same_figures(open_tab, url, tmp_path):
    first = open_tab(url)
    first.choose("Or open a sample", "Five-city")
    first.solve()
    first.go("What-if")
    first.click("Pinned results", "tab")
    first.click("Pin the current result")
    pinned = first.costs()
    first.more_settings()
    first.choose("Delay preset", "Congested region")
    first.go("Solve")
    figures = first.costs(), first.page.locator(".st-key-verdict").inner_text()
    assert figures[0][2] != pinned[0]
    first.go("Export")
    project = first.download("Save project", tmp_path)

    second = open_tab(url, scheme="dark", size=(1920, 1080))
    second.upload(project)
    assert (second.costs(), second.page.locator(".st-key-verdict").inner_text()) == figures
    expect(second.main).not_to_contain_text("Out of date")
    second.go("What-if")
    second.click("Pinned results", "tab")
    assert second.costs() == pinned


def test_the_data_page_corrects_roles_generates_and_hands_out_files(tab, data, tmp_path):
    tab.go("Data")
    tab.upload(data / "turkey/turkish81.xlsx")
    expect(tab.main).to_contain_text("67.80 million")
    tab.click("Tables and columns", "tab")
    tab.page.locator("summary").filter(has_text="flow_original").click()
    tab.choose("This table holds", "nothing to use")
    tab.click("Read the files again")
    expect(tab.main).not_to_contain_text("67.80 million")

    tab.click("Candidates, delays and costs", "tab")
    tab.click("Untick all", "radio")
    tab.click("Apply the changes")
    expect(tab.main).to_contain_text("no site is a candidate")
    tab.click("Generate", "tab")
    tab.click("Generate")
    tab.click("Download", "tab")
    assert len(read_instance(tab.download("Instance as CSV", tmp_path)).volumes) == 2000
    assert read_instance(tab.download("Template for Excel", tmp_path)).names[0] == "Hamburg"


def test_a_study_runs_and_a_finished_one_opens(open_tab, url, tmp_path):
    tab = open_tab(f"{url}/study")
    tab.click("Run 18 comparisons")
    expect(tab.page.locator(".st-key-study_means .scatterlayer .point")).to_have_count(6)
    other = open_tab(f"{url}/study")
    other.click("Open a finished study", "tab")
    other.upload(tab.download("Download runs.csv", tmp_path))
    expect(other.main).to_contain_text("Results of 18 runs")


def test_names_stay_text_on_every_page_and_in_every_file(open_tab, tab, tmp_path):
    def assert_nothing_became_markup(where):
        assert where.page.locator('img[src*=":9/"], a[href*="localhost:9"], a[href*="www."], .katex').count() == 0
        assert where.page.locator("svg a, b:text-is('bold'), strong:text-is('x')").count() == 0
        assert where.errors() == []

    priced = {"rate": 1, "currency": "$<b>bold</b>$", "opening_cost": [1] * len(NAMES), "current": NAMES[:2]}
    (tmp_path / "network.zip").write_bytes(native_zip(replace(hostile_instance(), **priced, speed=50, deadline=12)))
    tab.upload(tmp_path / "network.zip")
    tab.solve()
    for marker in tab.page.locator(".st-key-network_Stoch .scatterlayer .trace").last.locator(".point").all():
        marker.hover(force=True)
        tab.page.wait_for_timeout(200)
        assert tab.page.locator(".hovertext").first.text_content().startswith(NAMES)
        assert_nothing_became_markup(tab)
    for title in ("Network", "Risk", "Roadmap", "Service", "Data", "Study", "What-if"):
        tab.go(title)
        assert_nothing_became_markup(tab)
    assert sum(name in tab.main.inner_text().replace("\u2060", "") for name in NAMES[:3]) >= 2
    for title in WHAT_IF_TABS:
        tab.click(title, "tab")
        if action := {"Congestion zones": "Add a zone", "Sweeps": "Run sweep", "Pinned results": "Pin the"}.get(title):
            tab.click(action)
        assert_nothing_became_markup(tab)

    tab.go("Export")
    cells = [cell for row in openpyxl.load_workbook(tab.download("Excel workbook", tmp_path))["Routes"] for cell in row]
    assert {cell.value for cell in cells if cell.data_type in ("s", "inlineStr")} >= set(NAMES)
    report = open_tab((path := tab.download("Report", tmp_path)).as_uri())
    expect(report.charts()).to_have_count(len(charts_in(path.read_text(encoding="utf-8"))))
    assert report.charts().count() >= 6
    assert sum(name in report.page.inner_text("body") for name in NAMES) >= len(NAMES) - 1
    assert_nothing_became_markup(report)

    for name in NAMES:  # in error messages
        quoted = '"' + name.replace('"', '""') + '"'
        (tmp_path / "places.csv").write_text(f"id,x,y\n{quoted},0,0\n{quoted},1,1\nB,2,2\n")
        (tmp_path / "flows.csv").write_text(f"origin,destination,volume\nB,{quoted},1\n")
        tab.upload(tmp_path / "places.csv", tmp_path / "flows.csv")
        expect(tab.page.get_by_test_id("stAlertContentError")).to_be_visible()
        assert name[:40] in tab.errors()[0].replace("\u2060", "")
        tab.click("Dismiss")
