"""A real server and a real Chromium. The benchmarks use these too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

from playwright.sync_api import expect, sync_playwright

from pages.parts.routes import MENU, PAGES

ROOT = Path(__file__).parents[2]
CHROMIUM = os.environ.get("PHUB_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
PATIENCE = 60_000
expect.set_options(timeout=PATIENCE)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def server(command=(sys.executable, "-m", "phub_core.cli"), cwd=ROOT, port=None, work=None):
    port, scratch = port or free_port(), tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    process = subprocess.Popen(
        [*command, "app", "--port", str(port), "--no-browser"],
        cwd=cwd,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"PHUB_WORK_DIR": str(work or scratch.name)},
    )
    try:
        for _ in range(600):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            assert process.poll() is None, "the server ended"
            time.sleep(0.1)
        yield f"http://localhost:{port}"
    finally:
        process.kill()
        process.wait()
        scratch.cleanup()


@contextmanager
def chromium():
    """One profile for all tabs, so that they share the compiled scripts. It can look up no host but this one."""
    flags = ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost"]
    with sync_playwright() as playwright, tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = playwright.chromium.launch_persistent_context(
            profile, executable_path=CHROMIUM, args=flags, reduced_motion="reduce"
        )
        yield browser
        browser.close()


class Tab:
    """One browser tab. Requests to any other host or port are noted in `foreign`."""

    def __init__(self, browser, url, size=(1366, 768), scheme="light", duplicate_of=None):
        self.page = duplicate_of.duplicate() if duplicate_of else browser.new_page()
        self.foreign, self._own = [], (urlparse(url).netloc, "")
        self.page.set_viewport_size({"width": size[0], "height": size[1]})
        self.page.emulate_media(color_scheme=scheme)
        self.page.set_default_timeout(PATIENCE)
        self.page.on("request", self._note)
        if not duplicate_of:
            self.page.goto(url)
        if url.startswith("http"):
            self.wait_for_page()

    def wait_for_page(self):
        self.page.get_by_test_id("stTopNavLink").first.wait_for()
        # The first run only asks the browser for the tab's token.
        self.main.locator('[data-testid="stMarkdownContainer"]').first.wait_for(state="attached")
        self.settle()

    def duplicate(self):
        """A window that a page opens gets a copy of its session storage, as a duplicated tab does."""
        with self.page.expect_popup() as opened:
            self.page.evaluate("void window.open(location.href)")
        return opened.value

    def reload(self):
        self.page.reload()
        self.wait_for_page()

    def _note(self, request):
        if urlparse(request.url).netloc not in self._own:
            self.foreign.append(request.url)

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    def settle(self):
        """Wait until the script has been at rest for a moment."""
        self.page.evaluate("window.restingSince = performance.now()")
        self.page.wait_for_function(
            """() => {
                const busy = '[data-test-script-state="running"], [data-test-script-state="rerunRequested"],'
                    + '[data-stale="true"], [data-testid="stSkeleton"], .chart-frame[aria-busy="true"]';
                if (document.querySelector(busy)) window.restingSince = performance.now();
                return performance.now() - window.restingSince > 500;
            }""",
            polling=25,
        )

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).filter(visible=True).first.click()

    def click(self, name, role="button"):
        self.press(name, role)
        self.settle()

    def solve(self):
        self.click("Solve")

    def open_group_of(self, title):
        [group] = [group for group, names in MENU.items() if title in [PAGES[name][0] for name in names]]
        self.page.get_by_test_id("stTopNavSection").filter(has_text=group, visible=True).click()

    def widget(self, name):
        """Its key ends in a number, except in the releases that the benchmarks run. One that it replaced lingers."""
        return self.page.locator(f'[class*="st-key-{name}-"], .st-key-{name}').first

    def more_settings(self):
        if not self.widget("setting_method").is_visible():
            self.page.get_by_text("More settings", exact=True).click()
            self.settle()

    def your_work(self):
        self.more_settings()
        self.click("Your work")

    def go(self, title):
        link = self.page.locator('[data-testid="stTopNavLink"], [data-testid="stTopNavDropdownLink"]')
        if not link.filter(has_text=title, visible=True).count():
            self.open_group_of(title)
        link.filter(has_text=title, visible=True).click()
        self.settle()

    def upload(self, *paths):
        self.page.locator("input[type=file]").first.set_input_files([str(path) for path in paths])
        self.page.wait_for_timeout(500)
        self.settle()

    def choose(self, label, option, closes_list=True):
        box = self.page.get_by_role("combobox", name=label).filter(visible=True).first
        box.scroll_into_view_if_needed()
        self.page.wait_for_timeout(400)  # a scroll that is still under way would close the list
        box.click()
        box.fill(option)
        self.page.get_by_role("option").filter(has_text=option).first.click()
        if closes_list:
            self.page.mouse.click(2, 400)  # beside everything; it would close a popover too
        self.settle()

    def enter(self, name, value):
        box = self.widget(name).locator("input")
        box.fill(str(value))
        box.press("Enter")
        self.settle()

    def drag(self, setting, share):
        """Drag a setting's slider to a share of its range, and release it."""
        box = self.widget(f"setting_{setting}")
        thumb, whole = box.get_by_test_id("stSliderThumbValue").bounding_box(), box.bounding_box()
        height = thumb["y"] + thumb["height"] + 6
        self.page.mouse.move(thumb["x"] + thumb["width"] / 2, height)
        self.page.mouse.down()
        self.page.mouse.move(whole["x"] + share * whole["width"], height, steps=2)
        self.page.mouse.up()

    def slide(self, setting, share):
        self.drag(setting, share)
        self.settle()

    def download(self, name, folder):
        with self.page.expect_download() as pending:
            self.press(name)
        path = folder / pending.value.suggested_filename
        pending.value.save_as(path)
        return path

    def costs(self):
        return self.page.locator(".card-cost span").all_inner_texts()

    def charts(self):
        return self.page.locator(".js-plotly-plot").filter(visible=True)

    def errors(self):
        return self.page.locator('[data-testid="stException"], [data-testid="stAlertContentError"]').all_inner_texts()
