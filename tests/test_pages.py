"""Every page and tab, run without a browser: quick, but blind to layout."""

import pytest
from streamlit.testing.v1 import AppTest

from pages.parts.frame.navigation import PAGES
from tests.browser.driver import ROOT


def problems(app):
    return [element.value for element in (*app.exception, *app.error)]


@pytest.fixture(scope="module")
def solved():
    app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=200).run()
    return app.sidebar.button[0].click().run()


@pytest.mark.parametrize("page", PAGES)
def test_a_page_draws_without_an_error(solved, page):
    solved.switch_page(f"pages/{page}.py").run()
    assert solved.session_state["session"].result is not None
    assert problems(solved) == []
    assert len(solved.subheader) + len(solved.tabs) > 0


def test_every_what_if_tab_draws_without_an_error(solved):
    for title in [tab.label for tab in solved.switch_page("pages/what_if.py").run().tabs]:
        solved.session_state["what_if_tab"] = title
        [tab] = [tab for tab in solved.run().tabs if tab.label == title]
        assert (problems(solved), len(tab.children) > 1) == ([], True)
