"""From trip records to hubs."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from phub_core import Settings, compare, fit_delays, read_instance
from tests.reference import SAMPLES_FOLDER

pytestmark = pytest.mark.slow
RECORDS = SAMPLES_FOLDER / "modelled_trips.csv"


def test_records_are_fitted_used_and_stressed(tab, tmp_path):
    tab.go("Delays")
    expect(tab.main).to_contain_text("6,000 trips between 60 sites")
    expect(tab.main).to_contain_text("modelled")
    records = pd.read_csv(RECORDS)[:3000]
    records.assign(actual_minutes=records["actual_minutes"].mask(records.index == 0, 0)).to_csv(
        tmp_path / "own.csv", index=False
    )
    tab.upload(tmp_path / "own.csv")
    tab.click("Leave them out")
    expect(tab.main).to_contain_text("2,999 trips")
    tab.click("Use these delays")
    request = Settings(
        delays=fit_delays(records[1:]), routing="planned", handling_time=2, startup_cost=1.5e6, closing_cost=5e5
    )
    expected = compare(read_instance(SAMPLES_FOLDER / "by_road"), request)
    expect(tab.page.locator(".figures")).to_contain_text(expected.unit(expected.stoch.mean).removesuffix(" a year"))
    expect(tab.main).to_contain_text("Left out as asked")
    tab.slide("delay_stress", 0.8)
    expect(tab.main).to_contain_text("slower than recorded")
    tab.go("Delays")
    tab.click("Go back to the sliders")
    tab.go("Solve")
    expect(tab.widget("setting_delay_mean")).to_be_visible()
    assert tab.errors() == []


def test_records_that_come_with_a_network_need_no_second_upload_and_the_template_fits(tab, tmp_path):
    tab.upload(*(SAMPLES_FOLDER / "europe").iterdir(), RECORDS)
    tab.go("Delays")
    expect(tab.main).to_contain_text("6,000 trips between 60 sites")
    template = tab.download("Template", tmp_path)
    tab.upload(template)
    expect(tab.main).to_contain_text(f"{len(pd.read_csv(template))} trips between")
