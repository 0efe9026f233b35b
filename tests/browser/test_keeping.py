from dataclasses import replace

import pytest
from playwright.sync_api import expect

from phub_core import read_instance
from phub_core.writing.native import native_zip
from tests.browser.driver import free_port, server
from tests.reference import SAMPLES_FOLDER

TEMPLATE = sorted((SAMPLES_FOLDER / "template").iterdir())


@pytest.mark.slow
def test_work_survives_a_reload_and_a_restart_until_it_is_deleted(open_tab, tmp_path):
    port, work = free_port(), tmp_path / "work"
    with server(port=port, work=work) as url:
        tab = open_tab(url)
        tab.upload(*TEMPLATE)
        tab.solve()
        tab.go("What-if")
        tab.click("Sweeps", "tab")
        tab.click("Run sweep")
        tab.slide("alpha", 0.3)
        expect(tab.main).to_contain_text("Out of date: this sweep")
        expect(tab.charts()).to_have_count(2)
        tab.go("Solve")
        costs = tab.costs()
        tab.reload()
        assert (tab.costs(), tab.page.url.rstrip("/")) == (costs, url)
        assert open_tab(url).costs() == []
    with server(port=port, work=work):
        tab.reload()
        assert tab.costs() == costs != []
        tab.upload(*TEMPLATE)
        expect(tab.main).to_contain_text("your settings are kept")
        tab.your_work()
        tab.click("Start afresh")
        tab.click("Undo")
        assert tab.costs() == costs
        tab.your_work()
        expect(tab.page.get_by_test_id("stPopoverBody")).to_contain_text(str(work))
        tab.click("Start afresh")
        tab.reload()
        assert (tab.costs(), list(work.iterdir()), tab.errors()) == ([], [], [])


@pytest.mark.slow
def test_an_open_tab_goes_on_without_a_reload_after_a_restart(open_tab, tmp_path):
    port = free_port()
    with server(port=port, work=tmp_path) as url:
        tab = open_tab(url)
        tab.upload(*TEMPLATE)
        tab.go("Network")
        tab.choose("Allocation", "One hub per place")
        tab.go("Solve")
        tab.solve()
        tab.reload()
        costs = tab.costs()
        expect(tab.page.get_by_test_id("stToast")).to_have_count(0)
    expect(tab.page.get_by_test_id("stApp")).not_to_have_attribute("data-test-connection-state", "CONNECTED")
    with server(port=port, work=tmp_path):
        expect(tab.page.get_by_test_id("stApp")).to_have_attribute("data-test-connection-state", "CONNECTED")
        tab.press("Solve")
        expect(tab.page.get_by_test_id("stToast")).to_contain_text("is back")
        expect(tab.main).to_contain_text("Each place has the colour of its hub")
        tab.settle()
        assert (tab.costs(), tab.errors()) == (costs, [])


@pytest.mark.slow
def test_todays_hubs_stay_in_their_box_from_page_to_page(tab, tmp_path):
    case = [tmp_path / "network.zip"]
    case[0].write_bytes(native_zip(replace(read_instance(*TEMPLATE), current=["HAM"])))
    tab.upload(*case)
    tab.solve()
    tab.reload()
    tab.upload(*case)
    for page in ("Service", "Solve"):
        tab.go(page)
        tab.more_settings()
        assert "Hamburg" in tab.page.locator("[class*=st-key-setting_current]").text_content()


@pytest.mark.slow
def test_a_duplicated_tab_and_a_sample_leave_an_upload_to_be_had_back(open_tab, url):
    first = open_tab(url)
    first.upload(*TEMPLATE)
    first.solve()
    costs = first.costs()
    copy = open_tab(url, duplicate_of=first)
    assert copy.costs() == costs != []
    copy.slide("alpha", 0.2)
    changed = copy.costs()
    copy.choose("Or open a sample", "Random")
    copy.reload()
    first.reload()
    assert (first.costs(), copy.costs()) == (costs, [])
    copy.your_work()
    copy.page.get_by_test_id("stPopoverBody").get_by_role("button", name="Open").first.click()
    expect(copy.page.locator(".card-cost span")).to_have_text(changed)
    assert changed != costs


@pytest.mark.slow
def test_a_failed_save_is_shown_without_a_further_click(open_tab, tmp_path):
    (tmp_path / "a file").touch()
    with server(work=tmp_path / "a file" / "work") as url:
        tab = open_tab(url)
        tab.upload(*TEMPLATE)
        expect(tab.main).to_contain_text("Your latest changes could not be stored")
