"""The public benchmarks: re-costing known optima, and finding them."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

from phub_core import InputError, Settings, read_instance, solve
from phub_core.cli import app
from tests.command import phub_json
from tests.reading.helpers import cost
from tests.reference import optima, row_id


def sized(row):
    is_large = any(name in row["input"] for name in ("wsc", "100", "200", "turkey"))
    return pytest.param(row, marks=[pytest.mark.slow] * is_large)


def paths(data, row):
    return [str(data / name) for name in row["input"].split()]


@pytest.mark.slow
@pytest.mark.parametrize("row", optima(), ids=row_id)
def test_evaluate_gives_the_listed_cost(data, row):
    flags = ["--open", ",".join(row["open_hubs"].split()), "--alpha", row["alpha"], "--json"]
    answer = json.loads(CliRunner().invoke(app, ["evaluate", *paths(data, row), *flags]).stdout)
    assert answer["total_cost"] == pytest.approx(float(row["total_cost"]), rel=1e-6)
    assert answer["cost_per_unit"] == pytest.approx(float(row["cost_per_unit"]), rel=1e-6)


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("row", [sized(row) for row in optima() if not row["input"].endswith("423.txt")], ids=row_id)
def test_the_optimum_is_found(data, row, method):
    request = Settings(hubs=int(row["hubs"]), alpha=float(row["alpha"]), method=method)
    solution = solve(read_instance(*paths(data, row)), request)
    assert solution.total_cost == pytest.approx(float(row["total_cost"]), rel=1e-6)
    assert solution.optimal == (method == "exact")


def test_zero_factors_are_refused_until_factors_are_given(data):
    instance = read_instance(data / "other/AP75.txt")
    with pytest.raises(InputError, match="would cost zero"):
        solve(instance)
    assert solve(instance, Settings(collection=3, alpha=0.75, distribution=2)).total_cost > 0


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("row", [sized(r) for r in optima("variants.csv") if r["allocation"] == "multiple"], ids=row_id)
def test_the_optimum_with_opening_costs_is_found(data, row, method):
    answer = phub_json("solve", *paths(data, row), "--rate", 1, "--hubs", row["hubs"], "--method", method)
    listed, openings = float(row["total_cost"]), np.loadtxt(paths(data, row)[1])
    assert answer["total_cost"] <= listed + 0.006
    assert answer["total_cost"] >= listed - 0.006 or row["status"] == "best known"
    routing = cost(read_instance(paths(data, row)[0]), answer["hubs"], 0.75)
    assert answer["total_cost"] == pytest.approx(routing + sum(openings[int(hub) - 1] for hub in answer["hubs"]))
    assert (answer["optimal"], answer["warnings"]) == (method == "exact", [])


@pytest.mark.slow
@pytest.mark.parametrize("row", [sized(r) for r in optima("variants.csv") if r["allocation"] == "single"], ids=row_id)
def test_the_single_allocation_optimum_is_found_and_recosts(data, row):
    files, listed = paths(data, row), pytest.approx(float(row["total_cost"]), abs=0.011)
    instance = read_instance(*files)
    request = Settings(hubs=row["hubs"] if row["hubs"] == "auto" else int(row["hubs"]), rate=1, allocation="single")
    is_hard = "200" in row["input"] or row["status"] != "optimal"  # those are proven in the benchmarks
    for found in (solve(instance, one) for one in request.grid(method=["search", "exact"][: 2 - is_hard])):
        hubs = np.array([int(found.allocation[site]) - 1 for site in instance.ids])
        i, j, points = instance.origins, instance.destinations, instance.coordinates / 1000
        legs = [
            np.linalg.norm(points[a] - points[b], axis=1) for a, b in ((i, hubs[i]), (hubs[i], hubs[j]), (hubs[j], j))
        ]
        opening = np.loadtxt(files[1])[np.unique(hubs)].sum() if files[1:] else 0
        assert instance.volumes @ (3 * legs[0] + 0.75 * legs[1] + 2 * legs[2]) + opening == listed
        assert (found.total_cost, found.warnings) == (listed, ())
        assert not files[2:] or (np.bincount(hubs[i], instance.volumes, len(hubs)) <= np.loadtxt(files[2])).all()
    assert found.optimal != is_hard
