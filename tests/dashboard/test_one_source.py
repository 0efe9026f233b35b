"""A figure that has one name has one value, on every page and in every export."""

import html
import io
import re
from collections import defaultdict

import pandas as pd
import pytest

from pages.parts.display.controls import CHOICE_LABELS, help_of
from pages.parts.routes import PAGES, SETTINGS_ON, home_of
from pages.parts.state.starting import on_instance
from pages.parts.text import message
from phub_core import Instance, Project, save_project
from phub_core.errors import without_flags
from phub_core.model.settings import SPECS
from phub_core.writing.exports import export_bytes
from tests.command import phub
from tests.dashboard.test_pages import click_through, new_app, problems, work_of

pytestmark = pytest.mark.slow

AMOUNT = r"€([\d,.]*\d)"
PATTERNS = {
    "saving": rf"(?:That saves|Saving per year against today|Saving against today) {AMOUNT}",
    "range": r"€([\d,.]+ to €[\d,.]+) if one assumption is off",
    "sampling noise": r"noise alone puts it at €([\d,.]+ to €[\d,.]+)",
    "payback": r"is off\), and pays back in ([\d.]+ \w+)",
    "first move": r"(?:The best first move|all it takes)\. (.*? pays back in [\d.]+ \w+)",
    "re-routing": r"Re-routing is worth (.*?%)",
    "cost": rf"(?:Stoch mean|Mean total cost per year) {AMOUNT}",
    "on time": r"(?:On time, within 9.00 h|delays planned for\) 9.00 h) ([\d.]+%)",
}


def network():
    points = [(0, 0), (1, 3), (4, 0), (5, 4), (8, 1), (9, 5), (2, 7), (7, 8)]
    flows = [[0 if i == j else 40 + (7 * i + 3 * j) % 50 for j in range(8)] for i in range(8)]
    money = {"rate": 10, "currency": "€", "period": "year", "opening_cost": [4000] * 8, "startup_cost": [2000] * 8}
    return Instance.from_arrays(
        flows, coordinates=points, ids="ABCDEFGH", current=["A"], alpha=0.6, speed=2, deadline=9, **money
    )


def bare(markup):
    text = html.unescape(re.sub(r"<[^>]+>", " ", re.sub(r"(?s)<(script|style).*?</\1>", "", markup)))
    return " ".join(text.replace("\\", "").replace("\u2060", "").split())


def text_of(app):
    parts = [one.value for one in (*app.main.markdown, *app.main.caption, *app.main.info)]
    parts += [one.proto.body for one in app.main.get("html")] + [f"{one.label} {one.value}" for one in app.main.metric]
    return bare(" ".join([*parts, *(one.value.to_string() for one in app.main.dataframe)]))


@pytest.fixture(scope="module")
def app():
    app = new_app()
    session = app.session_state["keeper"].session
    session.open(on_instance(network(), None))
    session.work.set_all({"scenarios": 64, "iterations": 5, "delay_cv": 1.0})
    return app.run().sidebar.button[0].click().run()


@pytest.fixture(scope="module")
def said(app, tmp_path_factory):
    """The words of each page and export."""
    texts = {}
    for page in ("roadmap", "solve", "network", "risk", "service"):
        texts[page] = text_of(click_through(app.switch_page(f"pages/{page}.py").run()))
        assert problems(app) == []
    work = work_of(app)
    texts["report"] = bare(export_bytes(".html", work.result, {}, None).decode())
    sheet = pd.read_excel(io.BytesIO(export_bytes(".xlsx", work.result, {}, None)), engine="openpyxl")
    texts["workbook"] = " ".join(map(str, sheet["Stoch"]))
    path = tmp_path_factory.mktemp("project") / "plan.phub"
    save_project(Project(work.instance, work.settings()), path)
    return texts | {"terminal": bare(phub("compare", path).stdout)}


@pytest.mark.parametrize("name", PATTERNS)
def test_a_named_figure_is_the_same_wherever_it_stands(said, name):
    places = defaultdict(set)
    for place, text in said.items():
        for value in re.findall(PATTERNS[name], text):
            places[value].add(place)
    assert len(places) == 1, dict(places)
    [found_in] = places.values()
    assert len(found_in) >= 2 and found_in & set(PAGES) and found_in - set(PAGES), found_in


def test_the_network_pages_costs_add_up_to_the_one_on_the_first_screen(app, said):
    [costs] = [one.value for one in app.switch_page("pages/network.py").run().dataframe if "Kind" in one.value]
    *kinds, total = costs.iloc[:, 1]
    assert sum(kinds) == pytest.approx(total) and f"Stoch mean €{total:,.0f}" in said["solve"]


def test_the_report_opens_with_one_saving_and_has_no_flags(said):
    first_page = said["report"].partition("Step by step")[0]
    assert not re.search(r"Det|Stoch|\bhub model|interval", first_page)
    assert not re.search(r"--[a-z]", said["report"])


@pytest.mark.parametrize(
    ("notice", "words"),
    [
        ("Set the rate (--rate) to count them.", "Set the rate to count them."),
        ("t.csv: read as today's hubs; --role changes that.", "t.csv: read as today's hubs."),
        ("It has a bill. On today's hubs, --rate 0.5 reproduces it. Fine.", "It has a bill. Fine."),
        ("--cost-by time changes nothing for 'a--b'.", "cost by time changes nothing for 'a--b'."),
    ],
)
def test_a_notice_for_the_report_loses_its_flags(notice, words):
    assert without_flags(notice) == words


@pytest.mark.parametrize("name", [name for name, spec in SPECS.items() if set(spec.choices) & set(CHOICE_LABELS)])
def test_a_tooltip_names_no_value_that_its_list_calls_otherwise(name):
    assert [
        choice
        for choice in SPECS[name].choices
        if re.search(rf"\b{choice} (is|lets|ties|fixes|chooses|finds|proves)|\({choice}\)", help_of(name))
    ] == []


def test_a_message_points_to_the_page_that_has_the_setting():
    for page, names in SETTINGS_ON.items():
        for name in set(names) - {"collection", "distribution"}:
            assert PAGES[page][0] in bare(message(f"Set it (--{name.replace('_', '-')})."))
    assert bare(message("Set it (--rate).")) == f"Set it ({home_of('rate')})."
