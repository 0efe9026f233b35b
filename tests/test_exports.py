import csv
import html
import io
import json
import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from phub_core import InputError, Instance, Project, Settings, compare, evaluate, export, generate, save_project
from phub_core.analysis.headline import headline
from phub_core.errors import Doubt
from phub_core.formatting import amount
from phub_core.writing import workbook
from phub_core.writing.native import native_workbook
from tests.hostile import NAMES, hostile_instance
from tests.reference import charts_in, random_instance, with_money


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
    assert [site for _, site in graph.nodes(data="site")] == list(NAMES)
    for links in ([f["properties"] for f in features[len(points) :]], [link for *_, link in graph.edges(data=True)]):
        assert sum(link["cost"] for link in links if link["solution"] == "Det") == pytest.approx(result.det.total_cost)


def test_a_solution_without_delays_or_coordinates_exports_too(tmp_path):
    det = compare(random_instance(1, "missing links")[0], Settings(hubs=2, scenarios=2)).det
    with zipfile.ZipFile(exported(det, tmp_path, "zip")) as archive:
        zipped = pd.read_csv(archive.open("link_loads.csv"))
    graph = nx.read_graphml(exported(det, tmp_path, "graphml"))
    costs = [
        pd.read_excel(exported(det, tmp_path, "xlsx"), engine="openpyxl", sheet_name="Routes")["cost"].sum(),
        pd.read_csv(exported(det, tmp_path, "csv"))["cost"].sum(),
        zipped["cost"].sum(),
        sum(cost for *_, cost in graph.edges(data="cost")),
    ]
    assert costs == pytest.approx([det.total_cost] * 4)
    report = exported(det, tmp_path, "html").read_text(encoding="utf-8")
    [(traces, _)] = charts_in(report)
    assert sorted(traces[-1]["text"]) == sorted(det.hubs)
    assert f">{amount(det.total_cost)}</td>" in report


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ((170, 10), (-160, 40), [[[170, 10], [180, 20]], [[-180, 20], [-160, 40]]]),
        ((200, 40), (170, 10), [[[-160, 40], [-180, 20]], [[180, 20], [170, 10]]]),
        ((180, 0), (-170, 5), [[-180, 0], [-170, 5]]),
        ((-170, 5), (180, 0), [[-170, 5], [-180, 0]]),
        ((-80, 0), (80, 5), [[-80, 0], [80, 5]]),
    ],
)
def test_geojson_lines_are_cut_at_the_antimeridian(tmp_path, start, end, expected):
    instance = Instance.from_arrays([[0, 1], [0, 0]], coordinates=[start, end], geographic=True)
    line = json.loads(exported(evaluate(instance, ["1"]), tmp_path, "geojson").read_bytes())["features"][-1]["geometry"]
    assert line == {"type": "Multi" * (np.ndim(expected) == 3) + "LineString", "coordinates": expected}


def with_ids(ids):
    count = len(ids)
    points = np.random.default_rng(0).random((count, 2))
    return evaluate(Instance.from_arrays(np.ones((count, count)), coordinates=points, ids=ids), ids)


def test_graphml_keeps_to_its_schema_and_loses_no_id(tmp_path):
    ids = ["New York", "New_x0020_York", "New_York", "Köln", "a\rb", "<&>", "☃", "7"]
    path = exported(with_ids(ids), tmp_path, "graphml")
    root, graph = ElementTree.parse(path).getroot(), nx.read_graphml(path)
    for element in root.iter():
        for attribute in element.attrib.keys() & {"id", "source", "target", "key"}:
            assert re.fullmatch(r"[\w.:-]+", element.get(attribute))  # xs:NMTOKEN
    assert {data.text for data in root.iterfind(".//{*}data[@key='candidate']")} == {"true"}
    assert [site for _, site in graph.nodes(data="site")] == ids
    assert {"New_York", "Köln", "7"} <= set(graph)


@pytest.mark.parametrize("breaker", ["\r", "\n", "\r\n", "\t", ";", "\x0b", "\u2028"])
def test_no_id_breaks_a_csv_row_to_start_a_formula(tmp_path, breaker):
    ids = [f"a{breaker}=1+1", f"{breaker}=2+2", "b"]
    text = exported(with_ids(ids), tmp_path, "csv").read_bytes().decode()
    rows = list(csv.reader(io.StringIO(text, newline="")))
    assert (len(rows), rows[1][1]) == (10, ids[0])
    assert "=" not in re.sub('"[^"]*"', "", text)
    assert not [cell for row in rows for cell in row if cell.lstrip().startswith("=")]


def test_no_excel_cell_is_cut_short(tmp_path):
    ids = [letter * 12_000 for letter in "abc"]
    summary = pd.read_excel(exported(with_ids(ids), tmp_path, "xlsx"), engine="openpyxl")
    assert "".join(summary.loc[summary["figure"].str.startswith("Hubs"), "Det"]) == ", ".join(ids)
    too_long = with_ids(["a" * 32_768, "b"])
    with pytest.raises(InputError, match="Sheet 'Hubs', cell B2: the text 'aaa"):
        exported(too_long, tmp_path, "xlsx")
    with pytest.raises(InputError, match="Sheet 'places', cell A2"):
        native_workbook(too_long.instance)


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


@pytest.mark.parametrize("routing", ["adaptive", "planned"])
def test_the_workbooks_sheets_add_up_to_its_summary(tmp_path, routing):
    instance, _, request = with_money(5)
    request = replace(request, deadline=90, speed=1, late_cost=request.rate)
    result = compare(instance, replace(request, hubs="auto", current=["1"], routing=routing, scenarios=40))
    sheets = pd.read_excel(exported(result, tmp_path, "xlsx"), engine="openpyxl", sheet_name=None)
    summary = sheets["Summary"].set_index("figure")
    for name in ("Det", "Det_Stoch", "Stoch", "Today"):
        routes, links, hubs = (
            sheets[sheet].set_index("solution").loc[[name]] for sheet in ("Routes", "Link loads", "Hubs")
        )
        lines = summary[name][
            "Routes (sum of that sheet, on average delays)":"Total cost (mean over scenarios)"
        ].fillna(0)
        assert list(lines[:2]) == pytest.approx([routes["cost"].sum(), hubs["opening_cost"].sum()])
        assert (len(lines), lines[:-1].sum()) == (4, pytest.approx(lines.iloc[-1]))
        assert summary[name]["Transport (sum of Link loads)"] == pytest.approx(links["cost"].sum())
        if name != "Det":
            assert sheets["Scenario costs"][name].mean() == pytest.approx(lines.iloc[-1])
    assert summary["Stoch"]["Saving over today (mean)"] == pytest.approx(
        sheets["Scenario costs"]["saving over today"].mean()
    )
    late = sheets["Late lanes"].query("solution == 'Stoch'")["late_volume"].sum() / result.det.model.total_volume
    shares = [
        summary["Stoch"]["On time, share of the volume"],
        sheets["Scenario costs"]["Stoch on_time"].mean(),
        1 - late,
    ]
    assert shares == pytest.approx([result.stoch.on_time] * 3)
    assert sheets["Hub counts"].query("recommended == 'yes'")["total"].item() == pytest.approx(result.stoch.mean)
    book = openpyxl.load_workbook(tmp_path / "result.xlsx")
    assert {cell.number_format[:5] for row in book["Routes"] for cell in row if cell.data_type == "n"} == {
        "#,##0",
        "0.0%",
    }


def test_the_report_leads_with_the_business_case_and_keeps_warnings_and_pins(tmp_path):
    instance, _, request = with_money(5)
    instance = replace(instance, notices=(Doubt("A doubt."),))
    result = compare(instance, replace(request, hubs=3, current=["1"], currency="<b>", scenarios=40))
    export(result, tmp_path / "r.html", pinned={"<i>pin": result})
    body = (tmp_path / "r.html").read_text(encoding="utf-8").partition("<body>")[2]
    titles = [
        "Step by",
        "How sure",
        "How many",
        "From today's",
        "Risk:",
        "Losing a hub",
        "Pinned results",
        "What planning",
        "Assumptions",
        "Warnings",
    ]
    assert [title.split()[0] for title in re.findall("<h2>(.*?)</h2>", body)] == [title.split()[0] for title in titles]
    first_page = html.unescape(body.partition("<h2>")[0])
    for text in (*headline(result)[:1], "A doubt.", "if one assumption is off", "first move"):
        assert text in first_page
    assert (len(charts_in(body.partition("<h2>")[0])), "<i>pin" in body, " <b> " in body) == (2, False, False)
