"""The manual's examples run, and what it lists exists."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import phub_core
from phub_core import plots, read_instance
from phub_core.model.settings import SPECS
from tests.command import phub

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.M | re.S)


@pytest.fixture
def workplace(tmp_path):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    return tmp_path


@pytest.mark.parametrize("page", ["api.md", "delays.md", "roadmap.md", "studies.md", "trucks.md"])
@pytest.mark.slow
def test_the_python_examples_run(page, workplace):
    (workplace / "examples.py").write_text("\n".join(blocks(page, "python")), encoding="utf-8")
    done = subprocess.run([sys.executable, "examples.py"], cwd=workplace, capture_output=True, text=True)
    assert (done.returncode, bool(done.stdout)) == (0, True), done.stderr


@pytest.mark.parametrize("page", ["api.md", "delays.md", "roadmap.md", "studies.md"])
@pytest.mark.slow
def test_the_commands_run(page, workplace):
    commands = [shlex.split(line) for block in blocks(page, "sh") for line in block.splitlines()]
    assert commands
    for program, *arguments in commands:
        done = phub(*arguments, cwd=workplace)
        assert (program, done.returncode) == ("phub", 0), done.stderr


def test_every_public_name_and_setting_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert sorted(phub_core.__all__) == sorted(phub_core._MODULE_OF)
    names = [getattr(module, name).__name__ for module in (phub_core, plots) for name in module.__all__]
    assert [name for name in (*names, *SPECS) if not re.search(rf"`(\w+\.)?{name}\b", manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.slow
def test_the_samples_are_what_their_script_makes(tmp_path):
    subprocess.run([sys.executable, ROOT / "sample_data/make_samples.py", tmp_path], check=True)
    made = {folder.name: read_instance(folder).fingerprint for folder in tmp_path.iterdir() if folder.is_dir()}
    assert (tmp_path / "modelled_trips.csv").read_bytes() == (ROOT / "sample_data/modelled_trips.csv").read_bytes()
    assert made == {
        name: read_instance(ROOT / "sample_data" / name).fingerprint
        for name in ("business_case", "by_road", "europe", "paper_size", "template")
    }


@pytest.mark.slow
def test_the_worked_example_gives_what_it_says(tmp_path):
    page = (ROOT / "docs/example.md").read_text(encoding="utf-8")
    for name, content in re.findall(r"^`(\w+\.csv)`\n```\n(.*?)^```", page, re.M | re.S):
        (tmp_path / name).write_text(content, encoding="utf-8")
    steps = re.findall(r"^```sh\n(.*?)^```\n\n((?:> [^\n]*\n)+)", page, re.M | re.S)
    assert len(steps) == 3
    for command, claims in steps:
        said = phub(*shlex.split(command.replace("\\\n", ""))[1:], cwd=tmp_path).stdout
        assert [claim for claim in re.findall("> (.*)", claims) if claim not in said] == []
