"""The main job, and what keeps it honest: live sliders, stopping, and separate tabs."""

import socket
from dataclasses import replace

import psutil
import pytest
from playwright.sync_api import expect

from pages.parts.routes import PAGES, script
from phub_core import Project, Settings, compare, generate, read_instance, save_project
from phub_core.formatting import short_amount
from phub_core.writing.native import native_zip
from tests.browser.driver import server
from tests.reference import SAMPLES_FOLDER


def shown_costs(instance, **settings):
    result = compare(instance, Settings(**settings))
    delayed = [getattr(run, result.objective) for run in (result.det_stoch, result.stoch)]
    return [short_amount(cost, 5) for cost in (result.det.total_cost, *delayed)]


def slider_value(tab, setting):
    return float(tab.widget(f"setting_{setting}").get_by_test_id("stSliderThumbValue").inner_text())


@pytest.mark.slow
def test_upload_solve_and_slide(tab, data):
    tab.upload(*(data / "wsc/wsc_0/Input").iterdir())
    tab.solve()
    instance = read_instance(data / "wsc/wsc_0")
    assert tab.costs() == shown_costs(instance)
    assert tab.costs()[0] == "507.23"

    tab.more_settings()
    tab.choose("Method", "Jost")
    tab.slide("delay_mean", 0.5)
    tab.slide("geometric", 0.3)
    moved = {setting: slider_value(tab, setting) for setting in ("delay_mean", "geometric")}
    assert moved["delay_mean"] > 0.8 and moved["geometric"] < 0.5
    expected = shown_costs(instance, method="jost", **moved)
    assert tab.costs() == expected
    expect(tab.page.locator(".st-key-network_Stoch .scatterlayer .trace").last.locator(".point")).to_have_count(10)
    expect(tab.page.locator(".st-key-distributions .barlayer .trace")).to_have_count(2)

    tab.go("Method")
    tab.go("Solve")
    assert (tab.costs(), slider_value(tab, "geometric")) == (expected, moved["geometric"])
    tab.click("Prove optimality")
    expect(tab.main).to_contain_text("more than the proven optimum: 507.23")
    tab.more_settings()
    tab.choose("Method", "Search")
    expect(tab.main).to_contain_text("Proven optimal")


@pytest.mark.slow
def test_a_slider_keeps_its_value_when_a_smaller_instance_changes_its_range(tab, tmp_path):
    tab.choose("Or open a sample", "Parcels in Europe")
    instance = replace(generate(10, 8, 40), hubs=6)  # as many as that sample
    (tmp_path / "network.zip").write_bytes(native_zip(instance))
    tab.upload(tmp_path / "network.zip")
    tab.solve()
    assert (slider_value(tab, "hubs"), tab.costs()) == (6, shown_costs(instance))


@pytest.mark.slow
def test_a_large_instance_is_thinned_and_not_solved_again_unasked(tab, data):
    tab.upload(data / "usa423/USA423.txt")
    tab.solve()
    costs = tab.costs()
    assert costs[0] == "305.45 billion"
    expect(tab.main).to_contain_text("% of the volume")
    tab.slide("delay_mean", 0.5)
    expect(tab.main).to_contain_text("Out of date")
    assert tab.costs() == costs


@pytest.mark.slow
def test_long_work_shows_progress_and_can_be_stopped(tab, tmp_path):
    instance = generate(300, 300, 10_000)  # minutes of work, for a million scenarios and for a proof
    save_project(Project(instance, Settings(scenarios=1_000_000)), tmp_path / "long.phub")
    tab.upload(tmp_path / "long.phub")
    tab.press("Solve")
    expect(tab.main.get_by_role("progressbar")).to_be_visible()
    tab.main.get_by_role("button", name="Stop").click()
    expect(tab.main).to_contain_text("Stopped.")

    save_project(Project(instance, Settings(method="jost")), tmp_path / "hard.phub")
    tab.upload(tmp_path / "hard.phub")
    tab.solve()
    tab.press("Prove optimality")
    expect(tab.main).to_contain_text("Proving optimality: best")
    tab.main.get_by_role("button", name="Stop").click()
    expect(tab.main).to_contain_text("no hubs can cost less than")


@pytest.mark.slow
def test_two_tabs_solve_at_once_and_keep_their_own_data(open_tab, url, tmp_path):
    instances, tabs = [generate(seed=1), generate(150, 40, 1500, seed=2)], [open_tab(url), open_tab(url)]
    for tab, instance in zip(tabs, instances, strict=True):
        (tmp_path / "network.zip").write_bytes(native_zip(instance))
        tab.upload(tmp_path / "network.zip")
    for tab in tabs:
        tab.press("Solve")
    for tab, instance in zip(tabs, instances, strict=True):
        expect(tab.page.locator(".card-cost span")).to_have_text(shown_costs(instance))
    tabs[0].slide("hubs", 0.1)
    tabs[1].go("Risk")
    tabs[1].go("Solve")
    assert tabs[1].costs() == shown_costs(instances[1])


@pytest.mark.slow
def test_a_failed_upload_changes_nothing_and_a_question_can_be_answered(tab, tmp_path):
    tab.choose("Or open a sample", "Parcels in Europe")
    tab.solve()
    costs = shown_costs(read_instance(SAMPLES_FOLDER / "europe"))
    (tmp_path / "places.csv").write_text("id;x;y\nAachen;0;0\nBonn;3;4\n")
    (tmp_path / "flows.csv").write_text("from;to;volume\nAachen;Bon;5\n")
    tab.upload(*tmp_path.iterdir())
    expect(tab.main).to_contain_text("Did you mean 'Bonn'")
    assert tab.costs() == costs

    tab.click("Dismiss")
    (tmp_path / "flows.csv").write_text("from;to;volume\nAachen;Bonn;1.234\n")
    tab.upload(*tmp_path.iterdir())
    tab.page.locator(".st-key-answer_0_0 button").click()
    expect(tab.main).to_contain_text("2 places")


@pytest.mark.slow
def test_a_missing_file_can_be_added_but_a_whole_upload_replaces_waiting_ones(tab, tmp_path):
    (tmp_path / "hubs.csv").write_text("id\nHAM\n")
    template = sorted((SAMPLES_FOLDER / "template").iterdir())
    for uploads in ([template[:1], template[1:]], [[tmp_path / "hubs.csv"], template]):
        tab.upload(*uploads[0])
        expect(tab.main).to_contain_text("is still open, unchanged")
        tab.upload(*uploads[1])
        expect(tab.main).to_contain_text("4 possible hubs")
        assert tab.errors() == []


@pytest.mark.slow
def test_an_emptied_number_box_gets_its_value_back(tab):
    tab.more_settings()
    box = tab.widget("setting_scenarios").locator("input")
    box.fill("")
    box.press("Enter")
    expect(box).to_have_value("1000")


@pytest.mark.slow
def test_deep_links_work_and_also_as_the_first_request(open_tab):
    """Streamlit then runs the page without app.py, which works for any page that ends in `shell.show`."""
    assert all(script(page).read_text(encoding="utf-8").endswith("\nshell.show(page)\n") for page in PAGES)
    with server() as url:
        tab = open_tab(f"{url}/trucks")
        for page in ("trucks", "solve", "roadmap", "study"):
            if page != "trucks":
                tab.page.goto(f"{url}/{page}")
                tab.wait_for_page()
            assert (tab.errors(), tab.page.get_by_role("dialog").count()) == ([], 0)
            assert len(tab.main.inner_text()) > 60
            tab.open_group_of(PAGES[page][0])
            current = tab.page.locator('[data-testid^="stTopNav"][aria-current="page"]').first
            expect(current).to_contain_text(PAGES[page][0])


@pytest.mark.slow
def test_the_server_listens_on_loopback_only(url):
    port = int(url.rsplit(":", 1)[1])
    sockets = [link for child in psutil.Process().children() for link in child.net_connections()]
    hosts = {link.laddr.ip for link in sockets if link.status == "LISTEN" and link.laddr.port == port}
    assert hosts
    assert hosts <= {socket.gethostbyname("localhost"), "::1"}
