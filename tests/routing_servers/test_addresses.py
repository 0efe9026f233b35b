"""Where an address may come from, and that the server's figures reach every command."""

import socket

import numpy as np
import pandas as pd
import pytest

from phub_core import Project, Settings, by_road, load_project, read_instance, save_project
from tests.command import phub, phub_json
from tests.routing_servers.mocks import MockOsrm, true_ways

POINTS = [(9.99, 53.55), (13.41, 52.52), (11.58, 48.14)]


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "network"
    folder.mkdir()
    places = "".join(f"{name},{lon},{lat}\n" for name, (lon, lat) in zip("ABC", POINTS, strict=True))
    (folder / "places.csv").write_text(f"id,longitude,latitude\n{places}")
    (folder / "flows.csv").write_text("origin,destination,volume\nA,B,1\nC,B,2\n")
    return folder


def cost_through_b(*arguments):
    return phub_json("evaluate", *arguments, "--open", "B")["total_cost"]


def servers_cost():
    km = true_ways(POINTS, POINTS)[..., 0]
    return pytest.approx(km[0, 1] + 2 * km[2, 1], rel=1e-4)


def test_the_flag_the_argument_and_the_variable_each_name_the_server(folder, monkeypatch):
    with MockOsrm() as server:
        assert cost_through_b(folder, "--router", server.address) == servers_cost()
        instance = by_road(read_instance(folder), router=server.address)
        assert instance.hours.to_site == pytest.approx(true_ways(POINTS, POINTS)[..., 1], rel=1e-4)
        monkeypatch.setenv("PHUB_ROUTER", server.address)
        assert cost_through_b(folder, "--roads") == servers_cost()
        assert cost_through_b(folder) != servers_cost()


def test_a_project_takes_roads_keeps_no_address_and_needs_no_server_again(folder, tmp_path):
    plain, routed = tmp_path / "plain.phub", tmp_path / "routed.phub"
    save_project(Project(read_instance(folder), Settings(hubs=1)), plain)
    assert cost_through_b(plain, "--roads") == cost_through_b(folder, "--roads") > cost_through_b(plain)
    with MockOsrm() as server:
        phub_json("compare", plain, "--router", server.address, "--export", routed)
    assert cost_through_b(routed) == servers_cost()
    assert "127.0.0.1" not in repr(vars(load_project(routed)))


def test_with_no_address_nothing_connects_whatever_the_input_says(folder, monkeypatch):
    def refuse(*arguments):
        pytest.fail(f"a connection was tried: {arguments}")

    (folder / "settings.csv").write_text("setting,value\nrouter,http://127.0.0.1:9\nroads,http://127.0.0.1:9\n")
    monkeypatch.setattr(socket.socket, "connect", refuse)
    answer = phub_json("solve", folder, "--roads", "--hubs", 1)
    assert any("built-in main roads" in notice for notice in answer["notices"])


def test_distances_and_the_fit_ask_the_server(folder, tmp_path):
    hours, days = true_ways(POINTS, POINTS)[..., 1], pd.bdate_range("2026-01-05", periods=60)
    ends = np.resize([(0, 1), (2, 1), (1, 0)], (60, 2))
    ratios = np.random.default_rng(0).uniform(1.15, 1.25, 60)
    log = {"date": days, "origin": np.array(list("ABC"))[ends[:, 0]], "destination": np.array(list("ABC"))[ends[:, 1]]}
    pd.DataFrame(log | {"actual_hours": hours[*ends.T] * ratios}).to_csv(tmp_path / "log.csv", index=False)
    with MockOsrm() as server:
        fit = ("fit", tmp_path / "log.csv", "--out", tmp_path / "delays.json", "--router", server.address)
        assert phub_json(*fit, "--network", folder)["mean_ratio"] == pytest.approx(ratios.mean(), rel=0.01)
        assert "--network" in phub(*fit).stderr
        phub_json("distances", folder, "--router", server.address, "--out", folder.with_name("ways.csv"))
    assert cost_through_b(folder, folder.with_name("ways.csv"), "--cost-by", "distance") == servers_cost()


@pytest.mark.slow
def test_a_study_goes_by_the_built_in_roads_and_refuses_a_server_by_name(folder):
    study = ("study", folder, "--hubs", 1, "--scenarios", 10, "--workers", 1)
    [row] = phub_json(*study, "--roads")["summary"]
    assert row["det_cost"] == pytest.approx(phub_json("solve", folder, "--roads", "--hubs", 1)["total_cost"])
    assert "phub distances --router" in phub(*study, "--router", "http://127.0.0.1:9").stderr
    assert "on a plane" in phub("study", "--generate", 1, "--roads").stderr
