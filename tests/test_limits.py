"""Time limits, Stop and memory. A clock that the test drives stands in for time, so nothing here depends on speed."""

import itertools
import math
import threading
import time
from dataclasses import replace

import numpy as np
import pytest

from phub_core import (
    Cancelled,
    PhubError,
    Project,
    Settings,
    compare,
    evaluate,
    export,
    frontier,
    generate,
    load_project,
    save_project,
    simulate,
    solve,
)  # fmt: skip
from phub_core.analysis.what_if import on_same_scenarios
from phub_core.compute import lanes, strips
from phub_core.control import Control
from phub_core.model import memory
from phub_core.model.costs import CostModel
from phub_core.solvers import problem, racing
from phub_core.solvers.problem import Problem

INSTANCE = generate(40, 30, 300, seed=3)
TIMED = {"deadline": 1.3, "speed": 1, "late_cost": 0.5}
KINDS = [
    {},
    {"method": "exact"},
    {"method": "jost"},
    TIMED,
    {"allocation": "single"},
    {"hubs": "auto", "opening_cost": 4},
]


@pytest.fixture
def all_is_large(monkeypatch):
    for module in (strips, lanes, problem):
        monkeypatch.setattr(module, "LARGE_TABLE", 400)
    monkeypatch.setattr(strips, "_CELLS_PER_STRIP", 300)
    monkeypatch.setattr(racing, "_CELLS_FOR_ALL_SITES", 0)


def tick(monkeypatch, seconds):
    """Every look at the clock takes this long."""
    looks = itertools.count()
    monkeypatch.setattr(time, "perf_counter", lambda: next(looks) * seconds)


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_tables_in_strips_give_the_same_result(kind, request):
    settings = Settings(**{"hubs": 3, "scenarios": 40, "handling_cost": 0.01, "iterations": 5} | kind)
    whole = compare(INSTANCE, settings)
    request.getfixturevalue("all_is_large")
    in_strips = compare(INSTANCE, settings)
    assert (in_strips.det.total_cost, in_strips.stoch.design) == (whole.det.total_cost, whole.stoch.design)
    assert list(in_strips.stoch.costs) == list(whole.stoch.costs)


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.usefixtures("all_is_large")
def test_wherever_time_runs_out_the_answer_is_whole_true_and_soon(kind, monkeypatch):
    settings = Settings(**{"hubs": 3, "scenarios": 48, "current": ["h_0"], "keep": ["h_7"], "time_limit": 1} | kind)
    optimum = solve(INSTANCE, replace(settings, method="exact", time_limit=None)).total_cost
    compare(INSTANCE, settings)
    for looks in (1, 10, 30, 100, 300, 1000):
        with monkeypatch.context() as patch:
            tick(patch, 1 / looks)
            result = compare(INSTANCE, settings)
        assert result.seconds * looks < 1.9 * looks + 150, "it went on for many steps after the limit"
        assert "h_7" in result.det.hubs and "h_7" in result.stoch.hubs
        assert (result.det.lower_bound or 0) <= optimum * (1 + 1e-9) <= result.det.total_cost * (1 + 2e-9)
        if "allocation" not in kind:
            assert result.det.total_cost == pytest.approx(evaluate(INSTANCE, result.det.hubs, settings).total_cost)
            in_full = simulate(INSTANCE, result.stoch.hubs, settings).costs
            assert list(result.stoch.costs) == list(in_full[: result.stoch.scenarios])


def test_fewer_scenarios_are_announced_and_every_later_step_uses_the_same(monkeypatch, tmp_path):
    settings = Settings(hubs=3, current=["h_0"], time_limit=0.01, **TIMED)
    compare(INSTANCE, settings)
    with monkeypatch.context() as patch:
        tick(patch, 0.05)
        result = compare(INSTANCE, settings)
        options = frontier(INSTANCE, settings)
    assert "The time limit allowed 16 of the 1,000 scenarios" in " ".join(set(result.notices) & set(options.notices))
    assert {run.scenarios for run in (result.stoch, result.det_stoch, result.current, result.fixed_routes)} == {16}
    assert list(on_same_scenarios(result, ["h_0"], Control()).costs) == list(result.current.costs)
    export(result, tmp_path / "report.html")
    save_project(Project(INSTANCE, settings, result), tmp_path / "saved.phub")
    assert load_project(tmp_path / "saved.phub").result.to_dict() == result.to_dict()


@pytest.mark.usefixtures("all_is_large")
def test_a_short_limit_thins_the_candidates_with_a_warning_and_proves_nothing(monkeypatch):
    monkeypatch.setattr(problem, "_CELLS_PER_SECOND", 1)
    settings = Settings(hubs=2, keep=["h_28"], exclude=["h_0", "h_3"], current=["h_1", "h_3"], time_limit=60)
    sites = {INSTANCE.ids[site] for site in Problem.of(INSTANCE, settings).sites}
    assert len(sites) <= 7 and sites >= {"h_28", "h_1"} and not sites & {"h_0", "h_3"}
    result = compare(INSTANCE, replace(settings, method="exact", routing="planned"))
    assert "only about 6 of the 28 candidates" in result.warnings[0]
    assert (result.det.lower_bound, result.det.optimal, result.stoch.optimal) == (0, False, False)


@pytest.mark.parametrize("kind", KINDS, ids=str)
@pytest.mark.usefixtures("all_is_large")
def test_a_stop_before_the_tables_are_built_still_gives_hubs(kind):
    stop, settings = threading.Event(), Settings(**{"hubs": 3} | kind)
    stop.set()
    found = solve(INSTANCE, settings, cancel=stop)
    assert math.isfinite(found.total_cost) and not found.optimal and "Stopped on request" in found.notices[-1]
    with pytest.raises(Cancelled):
        compare(INSTANCE, settings, cancel=stop)


def test_too_little_memory_is_refused_with_both_figures(monkeypatch):
    large = generate(20_000, 2000, 10)
    monkeypatch.setattr(memory, "free_memory", lambda: 2**29)
    with pytest.raises(PhubError, match=r"needs about \d\.\d GB of memory, and 0\.5 GB is free"):
        compare(large)
    assert len(evaluate(large, ["h_0"]).hubs) == 1


@pytest.mark.parametrize("call", [solve, compare, frontier, evaluate, simulate])
def test_memory_that_runs_out_gives_a_message(call, monkeypatch):
    arguments = [INSTANCE, *[["h_0"]] * (call in (evaluate, simulate)), Settings(**TIMED)]
    monkeypatch.setattr(CostModel, "times", lambda *_: np.empty(2**55))
    with pytest.raises(PhubError, match="the memory ran out"):
        call(*arguments)


def test_this_machine_tells_its_free_memory():
    assert 2**20 < memory.free_memory() < 2**50
