"""The allocation and the utilisation in every output."""

import csv
import json
from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from phub_core import Settings, compare, export, generate, load_project, load_study, plots, read_instance, run_study
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import sweep
from phub_core.control import Control
from phub_core.writing.native import native_files
from tests.command import phub, phub_json
from tests.reference import SAMPLES_FOLDER

REQUEST = Settings(allocation="single", hubs=4, scenarios=20, current=["Paris", "Berlin", "Milan", "Madrid"])


@pytest.fixture(scope="module")
def result():
    instance = read_instance(SAMPLES_FOLDER / "europe")
    capacity = np.full(len(instance.ids), 0.27 * instance.total_volume)
    return compare(replace(instance, capacity=capacity), REQUEST)


@pytest.mark.slow
def test_the_workbook_and_the_graphs_have_each_places_hub_and_each_hubs_utilisation(result, tmp_path):
    for ending in ("xlsx", "geojson", "graphml", "html"):
        export(result, tmp_path / f"result.{ending}")
    sheets = pd.read_excel(tmp_path / "result.xlsx", engine="openpyxl", sheet_name=None)
    places, hubs = (sheets[name].query("solution == 'Stoch'") for name in ("Allocation", "Hubs"))
    assert dict(zip(places["place"], places["hub"], strict=True)) == result.stoch.allocation
    loads = places.groupby("hub")["sends"].sum()[hubs["hub"]].to_numpy()
    assert hubs["utilisation"].to_numpy() == pytest.approx(loads / hubs["capacity"].to_numpy())
    assert 0.9 < hubs["utilisation"].max() <= 1
    features = [one["properties"] for one in json.loads((tmp_path / "result.geojson").read_text())["features"]]
    assert {one["id"]: one["allocated_to_Stoch"] for one in features if "id" in one} == result.stoch.allocation
    nodes = nx.read_graphml(tmp_path / "result.graphml").nodes.values()
    assert sorted(node["utilisation_Stoch"] for node in nodes if node["hub_in_Stoch"]) == pytest.approx(
        sorted(hubs["utilisation"])
    )
    assert "What each hub takes on" in (tmp_path / "result.html").read_text()


def test_a_project_reopens_with_its_allocations(result, tmp_path):
    export(result, tmp_path / "p.phub")
    reopened = load_project(tmp_path / "p.phub").result
    assert reopened.to_dict() == result.to_dict()
    assert reopened.current.plan.hub_loads().equals(result.current.plan.hub_loads())


def test_a_map_gives_each_place_its_hubs_colour(result):
    traces, ids = plots.network(result.det).data, result.instance.ids
    dots, hubs = (
        {ids[site]: color for site, color in zip(t.customdata, t.marker.color, strict=True)}
        for t in traces
        if t.customdata
    )
    assert len(set(hubs.values())) == 4
    assert dots == {place: hubs[hub] for place, hub in result.det.allocation.items()}


@pytest.mark.slow
def test_a_study_has_the_allocation_and_the_fullest_hub(result, tmp_path):
    run_study(result.instance, REQUEST.grid(allocation=["single", "multiple"]), out=tmp_path, workers=1)
    single, multiple = load_study(tmp_path).runs.to_dict("records")
    assert dict(pair.split("=") for pair in next(csv.reader([single["det_allocation"]]))) == result.det.allocation
    assert single["stoch_utilisation"] == pytest.approx(result.stoch.plan.hub_loads()["utilisation"].max())
    assert (multiple["allocation"], multiple["det_allocation"]) == ("multiple", "")


def test_commands_give_the_allocation(result, tmp_path):
    for name, content in native_files(result.instance).items():
        (tmp_path / name).write_bytes(content)
    answer = phub_json("evaluate", tmp_path, "--open", ",".join(result.det.hubs), "--allocation", "single")
    assert answer["allocation"] == result.det.allocation
    assert phub_json("solve", tmp_path)["allocation"] is None
    text = phub("solve", tmp_path, "--hubs", 4, "--allocation", "single").stdout
    assert "Capacity" in text
    assert text.count(" serves ") == 4


def test_a_sweep_leaves_out_the_numbers_of_hubs_that_have_too_little_room():
    instance = generate(8, 4, 20)
    instance, request = replace(instance, capacity=[12] * len(instance.ids)), Settings(allocation="single", scenarios=9)
    found = sweep(instance, request, "hubs", request.grid(hubs=[1, 2, 3]), Stages(), Control())
    assert list(found.table["hubs"]) == [2, 3] and "Left out: 1." in found.left_out and "12 at most" in found.left_out
