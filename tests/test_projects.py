"""Project files: what is saved reopens, from every format, and damage is refused."""

import io
import itertools
import json
import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phub_core import InputError, Project, Zone, compare, export, generate, load_delays, load_project
from phub_core.errors import Doubt, Kind, kind_of
from phub_core.model.periods import DatedFlows
from phub_core.model.settings import DEFAULTS
from phub_core.reading.files.archives import unpack
from phub_core.studies.runs import FIRST_COLUMNS
from phub_core.writing.native import native_zip
from phub_core.writing.project import project_bytes, project_from_bytes
from tests.reference import seeds, with_money

FIXTURES = Path(__file__).parent / "fixtures"


def figures(comparison):
    further = filter(None, (comparison.on_averages, comparison.current, comparison.fixed_routes))
    runs = (comparison.det_stoch, comparison.stoch, *comparison.alternatives, *further)
    tables = [(run.costs.tolist(), run.plan.routes().to_dict(), run.plan.total_cost) for run in runs]
    return comparison.to_dict(), comparison.settings, comparison.instance.fingerprint, tables


@given(seeds)
def test_a_project_reopens_with_the_same_figures(seed):
    instance, _, request = with_money(seed, sites=6)
    request = replace(request, deadline=[None, 40][seed % 4 > 0], speed=1, late_cost=seed % 7 // 2)
    request = replace(
        request, hubs=[2, "auto"][seed % 2], rate=[None, 2, 3][seed % 3], current=["1", "2"], opening_cost=seed % 5
    )
    request = replace(request, scenarios=9, seed=seed, zones=[Zone("1", 1, 0.5)], method="exact", keep=["1"])
    edited = replace(instance, extra_delay=np.arange(6), notices=("a note",), names=tuple("abcdéf"))
    saved = Project(
        edited, replace(request, hubs=3), compare(edited, request), {"=a": compare(instance, request)}, ("1",)
    )
    opened = project_from_bytes("x.phub", project_bytes(saved))
    assert (opened.settings, opened.own_hubs, opened.instance.names) == (saved.settings, ("1",), edited.names)
    assert opened.result.instance is opened.instance
    assert figures(opened.result) == figures(saved.result)
    assert figures(opened.pinned["=a"]) == figures(saved.pinned["=a"])


def test_a_project_of_format_1_still_opens(tmp_path):
    project = load_project(FIXTURES / "format_1.phub")
    expected = json.loads((FIXTURES / "format_1.json").read_text(encoding="utf-8"))
    for result, saved in zip((project.result, project.pinned["By road"]), expected, strict=True):
        assert (list(result.det.hubs), list(result.stoch.hubs)) == (saved["det"]["hubs"], saved["stoch"]["hubs"])
        assert result.det.cost_split() == pytest.approx(saved["det"]["cost_split"])
        assert result.det.lower_bound == saved["det"]["lower_bound"]
        assert (result.det_stoch.mean, result.stoch.cvar) == pytest.approx(
            (saved["det_stoch"]["mean"], saved["stoch"]["cvar"])
        )
    assert (project.settings.seed, project.settings.zones) == (7, (Zone("KAS", 100, 1.5),))
    assert all(value == DEFAULTS[name] for name, value in vars(project.settings).items() if name not in FIRST_COLUMNS)
    assert (project.result.current, project.result.saving_split, project.result.warnings) == (None, None, ())
    for ending in ("html", "xlsx", "phub"):
        export(project.result, tmp_path / f"result.{ending}")
    assert figures(load_project(tmp_path / "result.phub").result) == figures(project.result)
    assert (project.own_hubs, project.instance.names[3]) == (("HAM", "MUC"), "Cologne")


def holds(found, saved):
    """Whether every saved figure is still there; later versions may add keys."""
    if isinstance(saved, dict):
        return all(holds(found[key], value) for key, value in saved.items() if key != "verdict")
    if isinstance(saved, list):
        return all(holds(*pair) for pair in zip(found, saved, strict=True))
    return found == (pytest.approx(saved) if isinstance(saved, float) else saved)


def test_a_project_of_format_2_still_opens():
    project = load_project(FIXTURES / "format_2.phub")
    expected = json.loads((FIXTURES / "format_2.json").read_text(encoding="utf-8"))
    assert holds([result.to_dict() for result in (project.result, project.pinned["Two hubs"])], expected)
    assert project.settings.delays == load_delays(FIXTURES / "delays_format_1.json")
    assert (project.instance.current, project.instance.opening_cost[4], project.own_hubs) == (
        ("HAM", "MUC"),
        500,
        ("HAM",),
    )
    assert project.result.warnings[0] == "A warning."


def test_a_project_of_format_3_still_opens():
    project = load_project(FIXTURES / "format_3.phub")
    expected = json.loads((FIXTURES / "format_3.json").read_text(encoding="utf-8"))
    [swept] = project.sweeps
    found = [project.result.to_dict(), project.frontier.to_dict(0.9), list(swept.table["Stoch"])]
    assert holds(found, expected)
    assert (list(project.instance.capacity), swept.setting) == ([900] * 5, "hubs")


def test_a_project_of_format_4_still_opens():
    project = load_project(FIXTURES / "format_4.phub")
    assert holds(project.result.to_dict(), json.loads((FIXTURES / "format_4.json").read_text(encoding="utf-8")))
    instance = project.instance
    assert (instance.times.to_site[0, 1], instance.hours.to_site[0, 1]) == pytest.approx((308.05, 4.562222))
    assert (instance.roads, instance.cost_period, instance.dated.days[-1]) == ("built-in", "year", 20_161)
    assert (project.settings.priced_only, kind_of(project.result.warnings[0])) == (True, Kind.PERIODS)


def told(notices):
    return [(str(n), kind_of(n), isinstance(n, Doubt) and (n.choices, n.flags)) for n in notices]


def test_dates_periods_and_the_kinds_and_answers_of_notices_are_kept():
    instance, _, request = with_money(3, sites=5)
    dated = DatedFlows([0, 0], [1, 1], [20_089, 20_178], [0.25, 0.75])
    instance = replace(instance, dated=dated, cost_period="year", period="year", opening_cost=[np.nan, 1, 2, 3, 4])
    result = compare(instance, replace(request, hubs=1, volume_scale=1, opening_cost=0, scenarios=2, time_limit=0))
    assert {Kind.PERIODS, Kind.UNPRICED_SITES, Kind.TIME_LIMIT} <= set(map(kind_of, result.notices))
    opened = project_from_bytes("x.phub", project_bytes(Project(instance, replace(request, priced_only=True), result)))
    assert told(opened.result.notices) == told(result.notices)
    assert (opened.instance.cost_period, opened.instance.period, opened.settings.priced_only) == ("year", "year", True)
    for name in ("origins", "destinations", "days", "volumes"):
        assert list(getattr(opened.instance.dated, name)) == list(getattr(dated, name))


def test_the_notices_of_format_3_get_their_kinds_from_their_words():
    monthly = "p.csv: 'rent' is per month. The volumes may be a year's; to match, use --volume-scale 0.08333."

    def as_released(document):
        document["instances"][0] |= {"notices": [monthly, "A note."], "warnings": [monthly]}
        document["result"]["notices"].append("The search for Stoch stopped at the time limit.")

    project = project_from_bytes("x.phub", with_document(as_released, "format_3.phub"))
    assert told(project.instance.notices) == [(monthly, Kind.PERIODS, ({}, "")), ("A note.", Kind.OTHER, False)]
    assert kind_of(project.result.notices[-1]) == Kind.TIME_LIMIT


def with_document(change, fixture="format_1.phub"):
    buffer = io.BytesIO()
    with zipfile.ZipFile(FIXTURES / fixture) as source, zipfile.ZipFile(buffer, "w") as target:
        document = json.loads(source.read("project.json"))
        change(document)
        for name in source.namelist():
            target.writestr(name, json.dumps(document) if name == "project.json" else source.read(name))
    return buffer.getvalue()


def test_a_newer_format_asks_for_an_update_and_no_array_is_unpickled():
    with pytest.raises(InputError, match="format version 99; update"):
        project_from_bytes("x.phub", with_document(lambda document: document.update(version=99)))
    with pytest.raises(InputError, match=r"x\.phub"):
        project_from_bytes("x.phub", with_document(lambda d: d["instances"][0]["volumes"].update(type="O")))


@given(st.integers(0, 10**6), st.booleans())
def test_a_damaged_project_is_refused_or_opens_unharmed(position, truncate):
    content = bytearray((FIXTURES / "format_1.phub").read_bytes())
    position %= len(content)
    content[position] ^= 0xFF
    try:
        opened = project_from_bytes("x.phub", bytes(content[:position] if truncate else content))
    except InputError as error:
        assert str(error).startswith("x.phub: ")
    else:
        assert figures(opened.result) == figures(load_project(FIXTURES / "format_1.phub").result)


def test_no_flipped_bit_in_a_zips_directory_gives_a_raw_error():
    """The directory picks each member's decompressor, offset and flags; checksums guard the rest."""
    project, tables = (FIXTURES / "format_1.phub").read_bytes(), native_zip(generate(3, 2, 4))
    for content, opener in ((project, partial(project_from_bytes, "x")), (tables, lambda data: unpack([("x", data)]))):
        refused, last_entry = 0, content.rindex(b"PK\x01\x02")
        for position, bit in itertools.product(range(last_entry, len(content)), range(8)):
            try:
                opener(content[:position] + bytes([content[position] ^ 1 << bit]) + content[position + 1 :])
            except InputError as error:
                refused += str(error).startswith("x: ")
        assert refused > 100
