import itertools
import threading

import highspy
import numpy as np
import pytest
import scipy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from benchmarks.baselines import flow_milp
from phub_core import InputError, Instance, Settings, generate, solve
from phub_core.control import Control
from phub_core.solvers.exact.cuts import Separator
from phub_core.solvers.exact.lp import add_columns, add_rows, new_lp, run_lp
from phub_core.solvers.exact.tree import branch_and_cut
from phub_core.solvers.problem import Problem
from tests.reference import brute_cost, brute_optimum, hub_sets, random_instance, route_cost, seeds


def summed_cut(instance, y):
    problem = Problem.of(instance, Settings(hubs=1))
    constants, slopes = Separator(instance, problem.legs, 1.0, 1e7, Control()).cuts(y)
    return constants.sum(), slopes.sum(axis=0)


def routing_lp(instance, times, y):
    """The relaxation that the cuts must reach: each flow uses each hub for at most y of its volume."""
    pairs = list(itertools.product(instance.candidates, repeat=2))
    uses = [[hub in pair for pair in pairs] for hub in instance.candidates]
    total = 0
    for i, j, w in zip(instance.origins, instance.destinations, instance.volumes, strict=True):
        costs = [route_cost(instance, times, i, k, m, j) for k, m in pairs]
        total += w * linprog(costs, np.array(uses, float), y, np.ones((1, len(pairs))), [1]).fun
    return total


@given(seeds, st.integers(1, 4))
def test_a_cut_is_tight_at_its_own_hubs_and_valid_for_all(seed, count):
    instance, times = random_instance(seed, sites=7)
    own = instance.candidates[:count]
    constant, slopes = summed_cut(instance, np.isin(instance.candidates, own).astype(float))
    assert constant - slopes[:count].sum() == pytest.approx(brute_cost(instance, times, own), abs=1e-7)
    for hubs in (hubs for size in (1, 2, 3) for hubs in hub_sets(instance, size)):
        assert constant - slopes[np.isin(instance.candidates, hubs)].sum() <= brute_cost(instance, times, hubs) + 1e-7


@settings(max_examples=25)
@given(seeds, st.sampled_from(["planar", "asymmetric", "ties", "coincident"]))
def test_a_cut_at_a_fractional_point_reaches_the_lp_and_is_valid(seed, kind):
    instance, times = random_instance(seed, kind, sites=8)
    rng = np.random.default_rng(seed)
    y = rng.random(len(instance.candidates)) * (rng.random(len(instance.candidates)) < 0.7)
    y[:2] = np.maximum(y[:2], 0.5)
    constant, slopes = summed_cut(instance, y)
    assert constant - slopes @ y == pytest.approx(routing_lp(instance, times, y), rel=1e-6, abs=1e-7)
    for hubs in hub_sets(instance, 2) + hub_sets(instance, 3):
        assert constant - slopes[np.isin(instance.candidates, hubs)].sum() <= brute_cost(instance, times, hubs) + 1e-7


@pytest.mark.slow
@settings(max_examples=60)
@given(seeds, st.integers(2, 4))
def test_the_tree_finds_the_optimum_from_any_start_and_its_bound_never_exceeds_it(seed, count):
    instance, times = random_instance(seed, sites=11)
    problem, bounds = Problem.of(instance, Settings(hubs=count)), []
    start = frozenset(range(len(problem.sites))[-count:])
    hubs, bound = branch_and_cut(problem, start, Control(lambda report: bounds.append(report.bound)))
    optimum = brute_optimum(instance, times, count)
    assert problem.cost(hubs) == pytest.approx(optimum, rel=1e-6)
    assert optimum * (1 - 1e-6) <= bound
    assert max([bound, *bounds]) <= optimum * (1 + 1e-12)


def test_the_bound_holds_wherever_the_proof_is_cut_short():
    instance, request = generate(30, 40, 300, seed=2), Settings(hubs=6, method="exact")
    optimum, gaps = solve(instance, request).total_cost, []
    for limit in (0, 0.002, 0.01, 0.03, 0.1):
        solution = solve(instance, Settings(hubs=6, method="exact", time_limit=limit))
        assert 0 < solution.lower_bound <= optimum * (1 + 1e-12) <= solution.total_cost * (1 + 1e-6)
    for rounds in (1, 2, 3, 5, 100):
        cancel, seen = threading.Event(), itertools.count(1)

        def progress(report, cancel=cancel, seen=seen, rounds=rounds):
            if report.bound is not None and next(seen) == rounds:
                cancel.set()

        solution = solve(instance, request, progress=progress, cancel=cancel)
        assert solution.lower_bound <= optimum * (1 + 1e-12)
        assert solution.optimal == (solution.lower_bound >= solution.total_cost * (1 - 1e-6))
        gaps.append(solution.gap)
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > 0.01 > 1e-6 > gaps[-1]


def test_an_lp_whose_own_clock_runs_out_first_goes_on_and_has_not_failed(monkeypatch):
    lp, status, early = new_lp(), highspy.Highs.getModelStatus, [highspy.HighsModelStatus.kTimeLimit] * 3
    add_columns(lp, np.array([2.0, 3.0]))
    add_rows(lp, scipy.sparse.csr_array([[1.0, 1.0]]), np.array([4.0]), np.array([np.inf]))
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda lp: early.pop() if early else status(lp))
    run_lp(lp, Control())
    assert (lp.getInfo().objective_function_value, early) == (8, [])


@pytest.mark.parametrize("seed", range(3))
def test_exact_equals_the_textbook_milp(seed):
    rng = np.random.default_rng(seed)
    instance = Instance.from_arrays(rng.random((12, 12)), coordinates=rng.random((12, 2)), alpha=0.6, collection=2)
    found = solve(instance, Settings(hubs=4, method="exact")).total_cost
    assert found == pytest.approx(flow_milp(instance, 4), rel=1e-4)


def test_exact_proves_that_too_few_hubs_cannot_serve_separate_islands():
    island = np.arange(9) // 3
    times = np.where(island[:, None] == island, 1.0 - np.eye(9), np.inf)
    instance = Instance.from_arrays(times == 1, times=times)
    with pytest.raises(InputError, match="no choice of 2 hubs gives every flow a route"):
        solve(instance, Settings(hubs=2, method="exact"))
    with pytest.raises(InputError, match="without a route"):
        solve(instance, Settings(hubs=2))
    assert solve(instance, Settings(hubs=3, method="exact")).total_cost == 3 * (4 * 1 + 2 * 2)
