"""A planner's way, from a workbook to the report."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from phub_core import ReadOptions, Settings, by_road, compare, read_instance
from phub_core.analysis.rates import rate_from_bill
from phub_core.formatting import on_time_text
from sample_data.make_samples import CITIES
from tests.reading.helpers import workbook

pytestmark = pytest.mark.slow


def planners_workbook(folder):
    rng, cities = np.random.default_rng(1), CITIES[5:35]
    places = [["City", "Latitude", "Longitude", "Current hub", "Fixed cost EUR/yr"]]
    places += [
        [name, lat, lon, "x" * (name in ("Paris", "Rome")), 400_000 + 100 * size] for name, lat, lon, size in cities
    ]
    shipments = [["From", "To", "Weight (kg)", "Freight cost (EUR)"]]
    for start, end in rng.integers(0, 30, (600, 2)):
        weight = int(rng.integers(10_000, 200_000))
        shipments.append([cities[start][0], cities[end][0], weight, round(0.2 * weight)])
    (folder / "network.xlsx").write_bytes(workbook({"Cities": places, "Shipments": shipments}))
    return folder / "network.xlsx"


def test_the_page_the_report_and_the_workbook_give_the_same_saving_and_service(open_tab, tab, tmp_path):
    path = planners_workbook(tmp_path)
    instance = by_road(read_instance(path))
    tab.upload(path)
    tab.click("from your freight bill")
    tab.solve()
    rate = rate_from_bill(instance, Settings(routing="planned"), with_delays=True)
    request = Settings(hubs="auto", rate=rate, routing="planned", period="year")
    expected = compare(instance, request)
    saving = expected.unit.bare(expected.saving_over_current.value, 3)
    assert saving.endswith("million EUR")
    expect(tab.page.locator(".st-key-verdict")).to_contain_text(saving)
    expect(tab.page.locator(".figures")).to_contain_text("Saving per year")
    expect(tab.page.locator(".st-key-hub_counts")).to_contain_text("Cheapest")
    trials = tab.page.locator(".st-key-trials .scatterlayer .point")
    before = trials.count()
    tab.slide("geometric", 0.95)
    assert 0 < trials.count() < before

    tab.go("Service")
    tab.enter("setting_deadline", 36)
    expect(tab.main).to_contain_text("of the volume arrives within")
    tab.click("Find the cheapest design")
    expect(tab.page.locator(".st-key-frontier")).to_contain_text("Today")
    assert tab.errors() == []

    tab.go("Export")
    summary = pd.read_excel(tab.download("Excel workbook", tmp_path), engine="openpyxl").set_index("figure")["Stoch"]
    assert summary["Saving over today (mean)"] == pytest.approx(expected.saving_over_current.value, rel=1e-5)
    report = open_tab(tab.download("Report", tmp_path).as_uri())
    first_page = report.page.locator(".first-page")
    expect(first_page).to_contain_text(saving)
    expect(first_page).to_contain_text(on_time_text(summary["On time, share of the volume"]))
    box = first_page.bounding_box()
    assert box["y"] + box["height"] < 1030 + 32  # A4 less its margins, below the screen's own margin


def names_only_workbook(folder):
    names = ["Hamburg", "Köln", "München", "Leipzig", "Kassel", "Frankfurt", "Halle"]
    cities = [["City", "Current hub"], *([name, "yes" if name == "Hamburg" else "no"] for name in names)]
    lanes = [[a, b, 10 + 7 * n] for n, (a, b) in enumerate((a, b) for a in names for b in names if a != b)]
    clean, slipped = folder / "clean.xlsx", folder / "lanes.xlsx"
    clean.write_bytes(workbook({"Cities": cities, "Shipments": [["From", "To", "Pallets"], *lanes]}))
    lanes[-1][1] = "Frankfurd"
    slipped.write_bytes(workbook({"Cities": cities, "Shipments": [["From", "To", "Pallets"], *lanes]}))
    return clean, slipped


def test_city_names_with_a_typo_lead_to_a_result_without_leaving_the_page(tab, tmp_path):
    clean, slipped = names_only_workbook(tmp_path)
    tab.upload(slipped)
    tab.click("Locate them by name")
    expect(tab.main).to_contain_text("This affects 1 flow, with a volume of 297 of 6,447")
    assert pd.read_csv(tab.download("Download 1 row", tmp_path))["To"].item() == "Frankfurd"
    tab.click("Use 'Frankfurt' for 'Frankfurd'")
    expect(tab.page.locator(".st-key-check")).to_contain_text("6,447 in “Pallets”")
    tab.solve()
    expected = compare(read_instance(clean, options=ReadOptions(locate=True, roads=True)), Settings(routing="planned"))
    assert expected.current.hubs == ("Hamburg",)
    expect(tab.page.locator(".st-key-verdict")).to_contain_text(expected.unit(expected.saving_over_current.value, 3))
    assert (tab.errors(), tab.page.url.endswith("/")) == ([], True)
