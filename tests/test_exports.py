import csv
import io
import json
import zipfile
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phub_core import InputError, Project, Settings, Zone, compare, export, generate, load_project, save_project
from phub_core.writing import workbook
from phub_core.writing.project import project_bytes, project_from_bytes
from tests.hostile import NAMES, hostile_instance
from tests.reference import random_instance, seeds

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="module")
def result():
    return compare(hostile_instance(), Settings(hubs=3, scenarios=40))


def exported(result, folder, ending):
    export(result, folder / f"result.{ending}")
    return folder / f"result.{ending}"


def test_the_workbook_holds_the_figures_and_only_plain_text(result, tmp_path):
    path = exported(result, tmp_path, "xlsx")
    sheets = pd.read_excel(path, engine="openpyxl", sheet_name=None)
    assert list(sheets) == ["Summary", "Hubs", "Routes", "Link loads", "Scenario costs", "Settings"]
    assert sheets["Routes"].groupby("solution")["cost"].sum()["Det"] == pytest.approx(result.det.total_cost)
    assert list(sheets["Scenario costs"]["Stoch"]) == pytest.approx(result.stoch.costs)
    assert sheets["Summary"].set_index("figure").loc["CVaR (95%)", "Stoch"] == pytest.approx(result.stoch.cvar)
    assert set(sheets["Routes"]["origin"]) == set(NAMES)
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_long_tables_continue_on_further_sheets(result, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "ROWS_PER_SHEET", 100)
    sheets = pd.read_excel(exported(result, tmp_path, "xlsx"), engine="openpyxl", sheet_name=["Routes", "Routes 2"])
    assert [len(sheet) for sheet in sheets.values()] == [100, 3 * 49 - 100]


def test_no_csv_cell_starts_a_formula(result, tmp_path):
    with zipfile.ZipFile(exported(result, tmp_path, "zip")) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert files["routes.csv"] == exported(result, tmp_path, "csv").read_bytes()
    cells = {cell for text in files.values() for row in csv.reader(io.StringIO(text.decode())) for cell in row}
    assert "'" + NAMES[3] in cells
    assert not [cell for cell in cells if cell.startswith("=")]


def test_geojson_and_graphml_hold_the_hubs_and_loads(result, tmp_path):
    features = json.loads(exported(result, tmp_path, "geojson").read_bytes())["features"]
    points = [feature for feature in features if feature["geometry"]["type"] == "Point"]
    assert [point["geometry"]["coordinates"] for point in points] == result.instance.coordinates.tolist()
    assert tuple(p["properties"]["id"] for p in points if p["properties"]["hub_in_Stoch"]) == result.stoch.hubs
    graph = nx.read_graphml(exported(result, tmp_path, "graphml"))
    assert list(graph) == list(NAMES)
    for links in ([f["properties"] for f in features[len(points) :]], [link for *_, link in graph.edges(data=True)]):
        assert sum(link["cost"] for link in links if link["solution"] == "Det") == pytest.approx(result.det.total_cost)


@pytest.mark.parametrize("ending", ["xlsx", "html", "csv", "zip", "graphml"])
def test_a_solution_without_delays_or_coordinates_exports_too(tmp_path, ending):
    det = compare(random_instance(1, "missing links")[0], Settings(hubs=2, scenarios=2)).det
    assert exported(det, tmp_path, ending).stat().st_size > 200


def test_a_failed_export_says_why_and_leaves_the_old_file(result, tmp_path, monkeypatch):
    with pytest.raises(InputError, match="needs latitudes"):
        exported(compare(generate(5, 3, 9), Settings(hubs=1)), tmp_path, "geojson")
    with pytest.raises(InputError, match="ending must be one of"):
        exported(result, tmp_path, "pdf")
    path = exported(result, tmp_path, "phub")
    before = path.read_bytes()

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        save_project(Project(generate(5, 3, 9)), path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def figures(comparison):
    runs = (comparison.det_stoch, comparison.stoch, *comparison.alternatives)
    tables = [(run.costs.tolist(), run.plan.routes().to_dict(), run.plan.total_cost) for run in runs]
    return comparison.to_dict(), comparison.settings, comparison.instance.fingerprint, tables


@given(seeds)
def test_a_project_reopens_with_the_same_figures(seed):
    instance, _ = random_instance(seed, sites=6)
    request = Settings(hubs=2, scenarios=9, seed=seed, zones=[Zone("1", 1, 0.5)], method="exact", keep=["1"])
    edited = replace(instance, extra_delay=np.arange(6), notices=("a note",), names=tuple("abcdéf"))
    saved = Project(
        edited, replace(request, hubs=3), compare(edited, request), {"=a": compare(instance, request)}, ("1",)
    )
    opened = project_from_bytes("x.phub", project_bytes(saved))
    assert (opened.settings, opened.own_hubs, opened.instance.names) == (saved.settings, ("1",), edited.names)
    assert opened.result.instance is opened.instance
    assert figures(opened.result) == figures(saved.result)
    assert figures(opened.pinned["=a"]) == figures(saved.pinned["=a"])


def test_a_project_of_format_1_still_opens():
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
    assert (project.own_hubs, project.instance.names[3]) == (("HAM", "MUC"), "Cologne")


def with_document(change):
    buffer = io.BytesIO()
    with zipfile.ZipFile(FIXTURES / "format_1.phub") as source, zipfile.ZipFile(buffer, "w") as target:
        document = json.loads(source.read("project.json"))
        change(document)
        for name in source.namelist():
            target.writestr(name, json.dumps(document) if name == "project.json" else source.read(name))
    return buffer.getvalue()


def test_a_newer_format_asks_for_an_update_and_no_array_is_unpickled():
    with pytest.raises(InputError, match="format version 2; update"):
        project_from_bytes("x.phub", with_document(lambda document: document.update(version=2)))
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
