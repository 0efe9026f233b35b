import os

import pytest

from tests.browser.driver import CHROMIUM, Tab, chromium, server


@pytest.fixture(scope="session")
def browser():
    if not CHROMIUM:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("No Chromium on PATH, and PHUB_CHROMIUM names none")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def url(browser):
    with server() as address:
        yield address


@pytest.fixture
def open_tab(browser):
    """Opens tabs, and checks afterwards that none asked for anything beyond its own server."""
    tabs = []

    def open_one(address, **options):
        tabs.append(Tab(browser, address, **options))
        return tabs[-1]

    yield open_one
    for tab in tabs:
        tab.page.close()
    assert [address for tab in tabs for address in tab.foreign] == []


@pytest.fixture
def tab(open_tab, url):
    return open_tab(url)
