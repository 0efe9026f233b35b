"""The package as users install it. It needs the package index, so only `make test-wheel` runs this file."""

import json
import subprocess
import sys
import zipfile

import pytest
from playwright.sync_api import expect

from pages.parts.routes import PAGES
from tests.browser.driver import ROOT, Tab, chromium, server
from tests.haulier import shipments_between_cities

WITHOUT_NETWORK = """
import os, sys
sys.addaudithook(lambda event, _: event in ("socket.connect", "socket.getaddrinfo") and os._exit(9))
from phub_core.cli import main
main()
"""


def run(*command, cwd):
    return subprocess.check_output([*map(str, command)], cwd=cwd, text=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--outdir", folder, cwd=ROOT)  # the wheel is made from the sdist
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_one_typed_package(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info/" not in name} == {"phub_core"}
    assert "phub_core/py.typed" in names


def test_it_installs_from_git_with_the_wheels_files_and_works_from_another_folder(wheel, tmp_path):
    run(sys.executable, "-m", "venv", "clean", cwd=tmp_path)
    python, phub = tmp_path / "clean/bin/python", tmp_path / "clean/bin/phub"
    run(python, "-m", "pip", "install", "--quiet", "--no-compile", f"git+{ROOT.as_uri()}", cwd=tmp_path)
    [package] = tmp_path.glob("clean/lib/*/site-packages/phub_core")
    installed = {path.relative_to(package.parent).as_posix() for path in package.rglob("*") if path.is_file()}
    assert installed == {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert run(
        python, "-c", "from phub_core import *; import phub_core; print(phub_core.__file__)", cwd=tmp_path
    ).startswith(str(tmp_path))
    run(phub, "generate", "small", "--places", 8, "--candidates", 4, "--flows", 30, cwd=tmp_path)
    assert json.loads(run(phub, "study", "small", "--hubs", 2, "--json", cwd=tmp_path))["failed"] == 0

    (tmp_path / "shipments.csv").write_text(shipments_between_cities(), encoding="utf-8")
    by_road = "compare", "shipments.csv", "--locate", "--roads", "--deadline", 30, "--export", "report.html"
    run(python, "-c", WITHOUT_NETWORK, *by_road, cwd=tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "OpenStreetMap" in report and "Cagliari" in report and "straight lines" not in report

    with server([phub], cwd=tmp_path) as url, chromium() as browser:
        tab = Tab(browser, f"{url}/network")
        tab.solve()
        expect(tab.page.locator(".st-key-network_map .js-fill").first).to_be_attached()  # the country outlines
        assert tab.page.evaluate("getComputedStyle(document.documentElement).fontSize") == "15px"  # config.toml
        for title, _ in PAGES.values():
            tab.go(title)
            assert tab.errors() == []
        assert tab.foreign == []
