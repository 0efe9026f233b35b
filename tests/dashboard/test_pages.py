"""Every page and tab, run without a browser: quick, but blind to layout."""

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.routes import PAGES
from phub_core import simulate
from tests.browser.driver import ROOT

# For each, words that only its own last part draws.
PAGE_ENDS = {
    "solve": "Each bar is the best set of that size",
    "network": "Grey bands pass through one hub only",
    "risk": "With every delay known in advance",
    "roadmap": "The axis does not start at zero",
    "service": "Searches for designs from the cheapest",
    "trucks": "The sample\\'s trucks are modelled",
    "what_if": "For comparison, Stoch opens",
    "export": "A project holds the network",
    "data": "**This instance**, with your edits",
    "delays": "Each figure is pulled towards zero",
    "study": "List values with commas",
    "method": "Jost",
}
TAB_ENDS = {
    "Your own hubs": "For comparison, Stoch opens",
    "Keep or exclude": "◆ marks kept hubs",
    "Congestion zones": "Add a zone of",
    "One hub per place": "Plan this way",
    "Losing a hub": "Each hub fails in turn",
    "Sweeps": "with all other settings as they are",
    "Pinned results": "Pin a result, change the settings",
}


def new_app():
    return AppTest.from_file(str(ROOT / "app.py"), default_timeout=200).run()


def problems(app):
    return [element.value for element in (*app.exception, *app.error)]


def words(block):
    return " ".join([*(text.value for text in (*block.markdown, *block.caption)), *(one.label for one in block.button)])


def work_of(app):
    return app.session_state["keeper"].session.work


def click_through(app):
    """On a busy machine, a page leaves its further questions to a click."""
    for button in app.button:
        if (button.key or "").startswith("start_"):
            return click_through(button.click().run())
    return app


@pytest.fixture(scope="module")
def solved():
    return new_app().sidebar.button[0].click().run()


@pytest.mark.parametrize("page", PAGES)
def test_a_page_draws_to_its_end_without_an_error(solved, page):
    click_through(solved.switch_page(f"pages/{page}.py").run())
    assert work_of(solved).result is not None
    assert problems(solved) == []
    assert PAGE_ENDS[page] in words(solved.main)


def test_every_what_if_tab_draws_its_own_content(solved):
    assert [tab.label for tab in solved.switch_page("pages/what_if.py").run().tabs] == list(TAB_ENDS)
    for title, end in TAB_ENDS.items():
        solved.session_state["what_if_tab"] = title
        for button in solved.run().button:
            if (button.key or "").startswith("start_"):
                solved.session_state["what_if_tab"] = title
                button.click().run()
        [tab] = [tab for tab in solved.tabs if tab.label == title]
        assert problems(solved) == []
        assert end in words(tab), title


def test_what_if_costs_hubs_as_solve_does_after_a_slider_has_moved(solved):
    work = work_of(solved)
    work.set("time_share", 0.2)
    solved.switch_page("pages/what_if.py").run().sidebar.button[0].click().run()
    work.own_hubs = work.result.stoch.hubs
    work.reset_widgets()
    solved.session_state["what_if_tab"] = "Your own hubs"
    solved.switch_page("pages/what_if.py").run()
    fresh = simulate(work.instance, work.own_hubs, work.settings())
    assert work.values["time_share"] == 0.2
    assert work.jobs.finished("own_hubs").mean == pytest.approx(fresh.mean) == work.result.stoch.mean
