"""From dated shipments to the schedule."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from phub_core import load_project
from phub_core.analysis.headline import headline as headline_of
from tests.haulier import hauliers_workbook

pytestmark = pytest.mark.slow


def test_dated_shipments_lead_to_a_schedule_that_solve_and_the_report_lead_with(open_tab, tab, tmp_path):
    path = tmp_path / "haulier.xlsx"
    path.write_bytes(hauliers_workbook(shipments=400, trips=0, depots=6))
    tab.upload(path)
    tab.solve()
    tab.click("Count whole trucks", "link")
    tab.choose("Vehicle", "Rigid lorry, 18 t")
    tab.enter("setting_truck_rate", 1.4)
    tab.press("Plan trucks")
    expect(tab.main).to_contain_text("How a flow travels")
    expect(tab.main).to_contain_text("Costs are scaled up from the last 28 shipping days")
    headline = tab.page.locator(".st-key-trucks .worth").inner_text()
    sheets = pd.read_excel(tab.download("Download the schedule", tmp_path), None, engine="openpyxl")
    lanes, hubs = sheets["Truck lanes"], sheets["Truck hubs"]
    expect(tab.page.locator(".figures strong").first).to_contain_text(str(lanes["scheduled_trucks"].sum()))
    assert tab.errors() == []

    tab.go("Solve")
    expect(tab.page.locator(".st-key-verdict .worth")).to_have_text(headline)
    tab.go("Export")
    project = load_project(tab.download("Save project", tmp_path))
    assert (project.settings.truck_capacity, headline_of(project.trucks).worth) == (9500, headline)
    assert lanes["cost"].sum() + hubs["opening_cost"].sum() == pytest.approx(project.trucks.stoch.total_cost)
    report = open_tab(tab.download("Report", tmp_path).as_uri()).page
    expect(report.locator(".first-page").first).to_contain_text(headline)
