"""Every example on the page about input reads as the page says."""

import re
from pathlib import Path

import pytest

from phub_core.reading.options import LAYOUTS, ROLES
from tests.reading.helpers import read

PAGE = (Path(__file__).parents[2] / "docs" / "input.md").read_text(encoding="utf-8")
FILE = re.compile(r"^`([\w.]+)`\n```\n(.*?)```", re.MULTILINE | re.DOTALL)
EXAMPLES = {part.partition("\n")[0]: part for part in re.split(r"^##+ ", PAGE, flags=re.MULTILINE) if FILE.search(part)}


@pytest.mark.parametrize("heading", EXAMPLES)
def test_example(heading):
    instance = read(dict(FILE.findall(EXAMPLES[heading])))
    counts = f"{len(instance.places)} places, {len(instance.candidates)} candidates"
    assert f"Reads as {counts} and a volume of {instance.total_volume:g}." in EXAMPLES[heading]


def test_the_page_has_examples_and_names_every_role_and_layout():
    assert len(EXAMPLES) >= 8
    assert [name for name in (*ROLES, *LAYOUTS) if f"`{name}`" not in PAGE] == []
