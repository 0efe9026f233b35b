"""The public benchmarks open as published and give the known costs."""

import csv

import pytest

from phub_core.reading.options import ReadOptions
from phub_core.reading.pipeline import load_paths, read_files, read_instance
from tests.reading.helpers import cost, noticed


@pytest.mark.slow
def test_every_benchmark_gives_its_known_cost(data):
    with (data / "optima.csv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file))
    instances = {
        paths: read_instance(*(data / path for path in paths.split())) for paths in {c["input"] for c in cases}
    }
    assert len(instances) > 20
    for case in cases:
        found = cost(instances[case["input"]], case["open_hubs"].split(), float(case["alpha"]))
        assert found == pytest.approx(float(case["total_cost"]), rel=1e-6), case["input"]


@pytest.mark.parametrize(
    ("path", "name", "hubs", "alpha", "scale"),
    [
        ("ap/10.2", "10.2", 2, 0.75, 0.001),
        ("cab/25.3.4", "25.3.4", 3, 0.4, 1),
        ("cab/CAB25.txt", "CAB25", None, None, 1),
        ("cab/CAB25-3-2.txt", "CAB25-3-2", 3, 0.2, 1),
        ("wsc/wsc_0", "wsc_0", 10, 0.8, 1),
        ("other/InputDataHubLargeInstance.xlsx", "InputDataHubLargeInstance", None, 0.65, 1),
    ],
)
def test_settings_are_those_of_the_file(data, path, name, hubs, alpha, scale):
    instance = read_instance(data / path)
    assert (instance.name, instance.hubs, instance.alpha, instance.distance_scale) == (name, hubs, alpha, scale)


def test_the_ap_scale_is_announced_and_can_be_overridden(data):
    assert noticed(read_instance(data / "ap/10.2"), "divided by 1000")
    unscaled = read_instance(data / "ap/10.2", options=ReadOptions(distance_scale=1))
    assert cost(unscaled, ["3", "7"], 0.75) == pytest.approx(163603943.2)
    assert not unscaled.notices


def test_zero_factors_are_kept_and_announced(data):
    instance = read_instance(data / "other/AP75.txt")
    assert (instance.collection, instance.alpha, instance.distribution, instance.distance_scale) == (0, 0, 0, 1)
    assert noticed(instance, "all 0") and noticed(instance, "--distance-scale 0.001")


def test_the_turkish_workbook_announces_its_choice(data):
    reading = read_files(load_paths([data / "turkey/turkish81.xlsx"]))
    assert [table.role for table in reading.tables] == ["places", "times", "flows", "ignore", "ignore"]
    assert noticed(reading.instance, "largest total")
    assert (reading.instance.unit, reading.instance.geographic) == ("km", True)
    other = read_instance(data / "turkey/turkish81.xlsx", options=ReadOptions(roles={"flow_normalized": "flows"}))
    assert other.total_volume == pytest.approx(1)


def test_the_turkish_matrices_are_told_apart_without_their_names(data):
    files = load_paths([data / "turkey/TurkishNetworkDist.csv", data / "turkey/TurkishNetworkFlow.csv"])
    renamed = [(f"{number}.csv", content) for number, (_, content) in enumerate(files)]
    assert read_files(renamed).instance.fingerprint == read_files(files).instance.fingerprint


def test_wsc_files_open_loose_renamed_and_without_the_midpoints(data):
    whole = read_instance(data / "wsc/wsc_0")
    loose = load_paths(sorted((data / "wsc/wsc_0/Input").iterdir()))
    needed = [file for file in loose if "mean" not in file[0]]
    renamed = [(f"{number}.csv", content) for number, (_, content) in enumerate(loose)]
    for files in (loose, needed[::-1], renamed):
        assert read_files(files).instance.fingerprint == whole.fingerprint
    assert noticed(whole, "the paper's")
