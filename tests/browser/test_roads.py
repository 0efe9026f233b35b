"""From city names to a report by road."""

import pytest
from playwright.sync_api import expect

from phub_core import ReadOptions, Settings, by_road, compare, read_instance
from tests.browser.driver import server
from tests.haulier import shipments_between_cities
from tests.reference import SAMPLES_FOLDER

pytestmark = pytest.mark.slow


def assert_shows(tab, result):
    costs = (result.det.total_cost, result.det_stoch.mean, result.stoch.mean)
    expect(tab.page.locator(".card-cost span")).to_contain_text(
        [result.unit.bare(cost, 5).split()[0] for cost in costs]
    )


def test_shipments_between_city_names_lead_to_a_report_by_road(open_tab, tab, tmp_path):
    path = tmp_path / "shipments.csv"
    path.write_text(shipments_between_cities(), encoding="utf-8")
    tab.upload(path)
    tab.click("Locate them by name")
    expect(tab.page.locator(".st-key-check")).to_contain_text("Distances are by road")
    tab.solve()
    on_roads = by_road(read_instance(path, options=ReadOptions(locate=True)))
    assert_shows(tab, compare(on_roads, Settings(routing="planned")))
    tab.go("Network")
    expect(tab.main).to_contain_text("OpenStreetMap")
    tab.go("Service")
    tab.enter("setting_deadline", 20)  # and no speed
    expect(tab.main).to_contain_text("of the volume arrives within")
    tab.go("Export")
    report = open_tab(tab.download("Report", tmp_path).as_uri()).page.locator("body")
    for text in ("by road", "OpenStreetMap", "Cagliari"):
        expect(report).to_contain_text(text)


def test_a_routing_server_that_fails_says_so_and_the_upload_goes_on_without_roads(open_tab, tmp_path, monkeypatch):
    monkeypatch.setenv("PHUB_ROUTER", "no address")
    path = tmp_path / "shipments.csv"
    path.write_text(shipments_between_cities(), encoding="utf-8")
    with server() as url:
        tab = open_tab(url)
        tab.upload(path)
        tab.click("Locate them by name")
        expect(tab.main).to_contain_text("must start with http")
        tab.click("Do without roads")
        expect(tab.page.locator(".st-key-check")).to_contain_text("Distances are straight lines")


def test_a_sample_is_put_on_roads_from_the_data_page(tab):
    tab.choose("Or open a sample", "Five-city")
    tab.go("Data")
    tab.click("Use distances by road")
    tab.go("Solve")
    tab.solve()
    assert_shows(tab, compare(by_road(read_instance(SAMPLES_FOLDER / "template"))))
