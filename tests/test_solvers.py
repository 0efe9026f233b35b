import itertools
import threading
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phub_core import InputError, Instance, Settings, evaluate, generate, solve
from phub_core.control import Control
from phub_core.model.costs import unit_above
from phub_core.solvers.greedy import construct
from phub_core.solvers.pricing import RoutePricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.reductions import ReductionPricer
from tests.reference import brute_cost, brute_optimum, ids, positions, random_instance, seeds

METHODS = ("search", "exact", "jost", "benedito-pedrosa")


@settings(max_examples=120)
@given(seeds, st.integers(1, 5), st.integers(0, 1), st.integers(0, 2))
def test_search_and_exact_equal_enumeration(seed, count, kept, excluded):
    instance, times = random_instance(seed)
    keep, exclude = instance.candidates[1 : 1 + min(kept, count - 1)], instance.candidates[2 : 2 + excluded]
    optimum = brute_optimum(instance, times, count, keep, exclude)
    for method in ("search", "exact"):
        request = Settings(hubs=count, method=method, keep=ids(instance, keep), exclude=ids(instance, exclude))
        solution = solve(instance, request)
        assert solution.total_cost == pytest.approx(optimum, rel=1e-6)
        assert solution.total_cost == pytest.approx(brute_cost(instance, times, positions(solution)))
        assert len(set(solution.hubs)) == count
        assert set(request.keep) <= set(solution.hubs) - set(request.exclude)
    assert solution.optimal


@pytest.mark.parametrize("count", [0, 3, 17, 35])
def test_prices_are_the_true_costs_of_adding_each_candidate(count):
    instance, _ = random_instance(8, "asymmetric", sites=45)
    problem = Problem.of(instance, Settings(hubs=count + 1))
    hubs = frozenset(range(2, 2 + count))
    closed = [k for k in range(len(problem.sites)) if k not in hubs]
    prices = RoutePricer(problem, Control()).prices(hubs)[closed] * unit_above(problem.legs) * instance.total_volume
    assert prices == pytest.approx([problem.cost(hubs | {k}) for k in closed], rel=1e-6)


def facility_cost(instance, times, hubs, onward):
    total = 0
    for i, j, w in zip(instance.origins, instance.destinations, instance.volumes, strict=True):
        total += w * min(instance.collection * times[i, k] + onward * times[k, j] for k in hubs)
        total += w * min(instance.distribution * times[k, j] + onward * times[i, k] for k in hubs)
    return total


@given(seeds, st.sampled_from(METHODS[2:]), st.sampled_from(["planar", "asymmetric"]))
def test_each_greedy_step_takes_the_best_facility(seed, method, kind):
    instance, times = random_instance(seed, kind)
    onward, before = instance.alpha if method == "jost" else 0, []
    for count in range(1, 5):
        hubs = positions(solve(instance, Settings(hubs=count, method=method)))
        best = min(facility_cost(instance, times, [*before, k], onward) for k in instance.candidates)
        assert set(before) < set(hubs)
        assert facility_cost(instance, times, hubs, onward) == pytest.approx(best, rel=1e-6)
        before = hubs


def test_ranks_follow_the_wrapped_geometric_distribution():
    pricer = ReductionPricer(Problem.of(generate(10, 4, 30), Settings(hubs=1)), "jost", Control())
    rng, ranking = np.random.default_rng(1), pricer.prices(frozenset()).argsort()
    counts = Counter(min(construct(pricer, 0.3, rng, Control())) for _ in range(8000))
    expected = 0.3 * 0.7 ** np.arange(4) / (1 - 0.7**4)
    assert [counts[hub] / 8000 for hub in ranking] == pytest.approx(expected, abs=0.02)


@pytest.mark.slow
def test_the_greedy_medians_are_the_papers():
    instances = [generate(seed=seed) for seed in range(300)]
    pedrosa, jost = (
        np.median([solve(instance, Settings(method=method)).total_cost for instance in instances])
        for method in ("benedito-pedrosa", "jost")
    )
    assert pedrosa == pytest.approx(1074.79, rel=0.01)
    assert jost == pytest.approx(1060.19, rel=0.01)
    assert jost < pedrosa


@pytest.mark.parametrize(("method", "alpha"), list(itertools.product(METHODS, [0, 1])))
def test_extreme_requests_give_exactly_p_hubs(method, alpha):
    one_spot = Instance.from_arrays(np.ones((5, 5)), coordinates=np.zeros((5, 2)))
    for instance in (one_spot, random_instance(4, "coincident")[0], random_instance(2, "ties")[0]):
        for count in (1, 2, len(instance.candidates) - 1, len(instance.candidates)):
            solution = solve(instance, Settings(hubs=count, alpha=alpha, method=method))
            assert len(set(solution.hubs)) == count
            assert solution.optimal or (method != "exact" and count < len(instance.candidates))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stop", ["time limit", "cancel"])
def test_a_stopped_method_still_returns_allowed_hubs(method, stop):
    instance, cancel, reports = generate(), threading.Event(), []

    def progress(report):
        reports.append(report)
        if stop == "cancel":
            cancel.set()

    request = Settings(method=method, keep=["h_3"], exclude=["h_4"], time_limit=0 if stop == "time limit" else None)
    solution = solve(instance, request, progress=progress, cancel=cancel)
    assert len(set(solution.hubs) - {"h_4"}) == 10
    assert "h_3" in solution.hubs
    assert solution.total_cost == evaluate(instance, solution.hubs).total_cost
    assert not solution.optimal
    assert "Stopped" in solution.notices[-1]
    assert reports[-1].fraction == 1


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"hubs": 6}, "6 hubs among 5 candidates"),
        ({"hubs": 4, "exclude": ["h_0", "h_1"]}, r"4 hubs among 3 candidates \(5 less 2 excluded\)"),
        ({"hubs": 1, "keep": ["h_0", "h_1"]}, "keep 2 hubs when only 1"),
        ({"keep": ["h_0"], "exclude": ["h_0"]}, "'h_0' is both kept and excluded"),
        ({"exclude": ["nowhere"]}, "no site 'nowhere'"),
        ({"collection": 0, "distribution": 0}, "would cost zero"),
    ],
)
def test_an_impossible_request_names_what_clashes(fields, cause):
    with pytest.raises(InputError, match=cause):
        solve(generate(6, 5, 20), Settings(**fields))


def test_defaults_that_nobody_chose_are_announced():
    instance = Instance.from_arrays(np.ones((7, 7)), coordinates=np.arange(14).reshape(7, 2))
    assert [notice.split("give ")[1] for notice in solve(instance).notices] == [
        "alpha, so it is 0.8.",
        "the number of hubs, so it is 3.",
    ]
    assert solve(instance, Settings(hubs=2, alpha=1)).notices == ()


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize("method", METHODS)
def test_units_do_not_matter(scale, method):
    instance, times = random_instance(11, "asymmetric")
    flows = np.zeros_like(times)
    flows[instance.origins, instance.destinations] = instance.volumes
    request = Settings(hubs=3, alpha=0.5, method=method)
    plain, scaled = (solve(Instance.from_arrays(flows * s, times=times * s), request) for s in (1, scale))
    assert (scaled.hubs, scaled.optimal) == (plain.hubs, plain.optimal)


@pytest.mark.parametrize("is_planar", [True, False])
def test_among_many_candidates_nearby_prices_are_true_and_the_search_finds_the_optimum(is_planar):
    rng = np.random.default_rng(5)
    volumes = rng.random((140, 140)) * (rng.random((140, 140)) < 0.02)
    layout = {"coordinates": rng.random((140, 2))} if is_planar else {"times": rng.random((140, 140)) + 0.1}
    instance, request = Instance.from_arrays(volumes, **layout), Settings(hubs=2, alpha=0.5)
    problem = Problem.of(instance, request)
    pricer, unit = RoutePricer(problem, Control()), unit_above(problem.legs) * instance.total_volume
    nearby = pricer.prices(frozenset({3}), near=50)
    priced = np.flatnonzero(np.isfinite(nearby)).tolist()
    assert 50 in priced and len(priced) <= 64
    assert list(nearby[priced] * unit) == pytest.approx([problem.cost(frozenset({3, k})) for k in priced], rel=1e-5)
    first, transfer, last = problem.legs
    i, j = instance.origins, instance.destinations
    via = first[i][:, :, None] + transfer + last[j][:, None, :]
    alone = np.einsum("fkk->fk", via)
    both = np.minimum(np.minimum(via, via.swapaxes(1, 2)), np.minimum(alone[:, :, None], alone[:, None, :]))
    assert solve(instance, request).total_cost == pytest.approx(np.tensordot(instance.volumes, both, 1).min())
