"""The check after an upload, on files that invite a wrong guess."""

import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from phub_core import Settings, by_road, compare, fit_delays, read_instance
from tests.haulier import hauliers_workbook

pytestmark = pytest.mark.slow
INPUTS = Path(__file__).parents[1] / "reading" / "inputs"


def card(tab):
    return tab.page.locator(".st-key-check")


def upload(tab, name):
    tab.upload(*(INPUTS / name).iterdir())


def test_a_hauliers_workbook_goes_through_the_card_to_the_three_results(tab, tmp_path):
    (path := tmp_path / "trasporti.xlsx").write_bytes(hauliers_workbook())
    tab.upload(path)
    for finding in (
        "12 places · 1,500 shipments in 132 flows, 2 Jan to 31 Mar 2025",
        "from “Mittente” to “Destinatario”, volume “Peso kg”",
        "These 89 days are scaled to a year",
        "6 sites have an opening cost, so only those can be hubs",
        "Distances are by road",
        "Routes are fixed in advance",
        "Delays are from “Viaggi”: 300 trips",
    ):
        expect(card(tab)).to_contain_text(finding)
    expect(tab.charts()).to_have_count(1)
    tab.go("Risk")
    tab.solve()  # leads back to the card, and not past it
    expect(card(tab)).to_contain_text("no better than one lognormal")
    tab.click("Accept")
    tab.enter("asked_currency", "€")
    tab.enter("asked_rate", 0.0002)
    card(tab).get_by_role("button", name="Solve").click()
    proposed = {"period": "year", "volume_scale": 4.101, "priced_only": True, "routing": "planned"}
    request = Settings(hubs="auto", rate=0.0002, currency="€", delays=fit_delays(path), **proposed)
    expected = compare(by_road(read_instance(path)), request)
    costs = (expected.det.total_cost, expected.det_stoch.mean, expected.stoch.mean)
    expect(tab.page.locator(".card-cost span")).to_contain_text([expected.unit.bare(cost, 5) for cost in costs])
    tab.go("Export")
    expect(tab.page.locator("[class*=st-key-warning_]")).to_have_count(0)
    report = tab.download("Report", tmp_path).read_text(encoding="utf-8")
    assert "Saving per year" in report and "Warnings" not in report


def test_a_column_is_changed_in_place(tab):
    upload(tab, "volume-by-stray-word")
    expect(card(tab)).to_contain_text("4 places · 3 flows · 330 in “Trains run”")
    tab.click("Change")
    tab.choose("Volume", "(none)", closes_list=False)
    tab.click("Read it this way")
    expect(card(tab)).to_contain_text("each row counting as 1")


def test_a_quarter_is_scaled_to_a_year_and_blank_rents_are_no_free_hubs(tab):
    upload(tab, "quarter-against-year")
    expect(card(tab)).to_contain_text("These 90 days are scaled to a year (× 4.056)")
    upload(tab, "blank-rent")
    expect(card(tab)).to_contain_text("2 sites have an opening cost, so only those can be hubs")
    tab.enter("asked_rate", 0.1)
    tab.solve()
    expect(tab.page.locator(".figures")).to_contain_text("among the 2 priced sites")
    expect(tab.page.locator(".st-key-verdict .action")).to_have_text(re.compile(r"^Open (HAM|MUC|HAM and MUC)\.$"))


def test_a_question_is_answered_on_the_way_to_the_card(tab):
    upload(tab, "stacked-years")
    tab.click("2023")
    expect(card(tab)).to_contain_text("4 places · 12 flows · a volume of 108")
    upload(tab, "tariff-zone-beats-city")
    tab.click("Locate them by name")
    expect(card(tab)).to_contain_text("6 places · 3 flows · 330")


def test_local_clocks_are_read_in_their_own_zones(tab):
    tab.go("Delays")
    tab.upload(INPUTS.parent / "trip_logs" / "local-clocks.csv")
    expect(tab.main).to_contain_text("60 trips between")
    assert 9.5 < float(tab.main.inner_text().split(" took ")[1].split("%")[0]) < 10.5
