"""Single allocation and capacities, against enumeration of every allocation."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize

from phub_core import InputError, Instance, Settings, compare, evaluate, frontier, generate, simulate, solve
from phub_core.analysis.hub_counts import hub_counts
from phub_core.analysis.sentences import price_of_single_allocation
from phub_core.analysis.what_if import both_allocations, hub_losses, trials
from phub_core.control import Control
from phub_core.model.solution import cost_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.solvers.problem import Problem
from phub_core.solvers.single.allocator import Allocator
from phub_core.solvers.single.cuts import Separator
from phub_core.solvers.single.tree import branch_and_cut
from tests.reference import (
    average_times,
    best_allocation_cost,
    ids,
    random_instance,
    recosted,
    seeds,
    single_optimum,
    unit_costs,
    with_capacities,
    with_money,
)

SINGLE = Settings(allocation="single")


def case(seed, is_tight, kind=None, sites=7):
    instance, times, request = with_money(seed, sites, kind)
    rng = np.random.default_rng([seed, 3])
    keep, exclude = (
        ids(instance, [site])[: int(rng.random() < 0.25)] for site in rng.permutation(instance.candidates)[:2]
    )
    hubs = ["auto", "auto", 1, 2, 2, 3, 3, 4][rng.integers(8)]
    request = replace(request, allocation="single", hubs=hubs, keep=keep, exclude=exclude)
    return with_capacities(instance, request, seed) if is_tight else instance, times, request


def with_lateness(instance, times, request, costs):
    finite = times[np.isfinite(times)]
    deadline, late_cost = 1.7 * np.median(finite) + 0.123, np.median(costs[np.isfinite(costs)])
    hours = times[:, :, None, None] + times[None, :, :, None] + times[None, None]
    hours = hours + 0.5 * (2 - np.eye(len(times)))[None, :, :, None]
    request = replace(request, deadline=deadline, speed=1, handling_time=0.5, late_cost=late_cost)
    return request, costs + late_cost * (hours > deadline * (1 + 1e-6))


def on_a_line(points, flows, **fields):
    names = list("ABCDEFG"[: len(points)])
    return Instance.from_arrays(flows, coordinates=[(x, 0) for x in points], ids=names, alpha=0.5, **fields)


@given(seeds, st.booleans(), st.sampled_from(["search", "exact"]), st.sampled_from([False, False, True]))
@settings(max_examples=150)
def test_both_methods_equal_enumeration(seed, is_tight, method, is_timed):
    instance, times, request = case(seed, is_tight)
    request, costs = replace(request, method=method), unit_costs(instance, request, times)
    if is_timed:
        request, costs = with_lateness(instance, times, request, costs)
    if math.isinf(optimum := single_optimum(instance, request, costs)):
        with pytest.raises(InputError, match=r"too little capacity|this is proven"):
            solve(instance, request)
        return
    found = solve(instance, request)
    assert (found.total_cost, recosted(found, request, costs)) == pytest.approx((optimum, optimum), rel=1e-6)
    assert sum(found.cost_split().values()) == pytest.approx(optimum, rel=1e-6)
    assert found.optimal == (method == "exact" and not request.late_cost)


@given(seeds, st.booleans())
@settings(max_examples=40)
def test_the_tree_alone_finds_the_optimum_and_its_bound_holds_at_every_step(seed, is_tight):
    instance, times, request = case(seed, False)
    problem = Problem.of(instance, request)
    if is_tight:  # past the checks by plain sums
        instance = with_capacities(instance, request, seed)
        problem = replace(problem, model=replace(problem.model, instance=instance))
    optimum, allocator = (
        single_optimum(instance, request, unit_costs(instance, request, times)),
        Allocator(problem, Control()),
    )
    hubs = problem.kept.union(
        [hub for hub in range(7) if hub not in problem.kept][: problem.fewest - len(problem.kept)]
    )
    poor = allocator.given(hubs, np.zeros(allocator.places))
    for rounds in (0, 1, 2, 4, 8):
        assert branch_and_cut(allocator, poor, Control(), rounds)[1] <= optimum * (1 + 1e-9)
    found, bound = branch_and_cut(allocator, poor, Control())
    cost = cost_of(problem.model, allocator.design(found)) if found.is_feasible else math.inf
    assert (cost, bound) == pytest.approx((optimum, optimum), rel=1e-6)


@given(seeds)
@settings(max_examples=15)
def test_a_cut_is_as_deep_as_the_transport_problems_and_holds_for_every_allocation(seed):
    instance, _ = random_instance(seed, "asymmetric", 5)
    net, rng = Allocator(Problem.of(instance, replace(SINGLE, hubs=2)), Control()).net, np.random.default_rng(seed)
    places, hubs = net.own_cost.shape
    volumes = np.zeros((places, places))
    volumes[np.repeat(np.arange(places), np.diff(net.starts)), net.partners] = net.outward
    z = rng.random((places, hubs)) * (rng.random((places, hubs)) < 0.7) + np.eye(hubs)[rng.integers(hubs, size=places)]
    z /= z.sum(axis=1, keepdims=True)
    cuts = Separator(net, np.arange(places), 1.0, 1e3, Control()).cuts(z, np.ones(z.shape, bool))
    margins = np.vstack([np.kron(np.eye(hubs), np.ones(hubs)), np.kron(np.ones(hubs), np.eye(hubs))])
    least = sum(
        optimize.linprog(
            (volumes[i, j] * net.transfer + volumes[j, i] * net.transfer.T).ravel(), A_eq=margins, b_eq=[*z[i], *z[j]]
        ).fun
        for i in range(places)
        for j in range(i)
    )
    assert (cuts.constants + cuts.slopes @ z.ravel()).sum() == pytest.approx(least, abs=1e-6)
    for choice in rng.integers(hubs, size=(200, places)):
        claimed = (cuts.constants + cuts.slopes @ np.eye(hubs)[choice].ravel()).sum()
        assert claimed <= (volumes * net.transfer[np.ix_(choice, choice)]).sum() + 1e-12


@pytest.mark.parametrize("limit", [0, 0.002, 0.02])
def test_the_bound_holds_at_any_time_limit(limit):
    instance, request = generate(30, 12, 400, 5), replace(SINGLE, hubs=4, method="exact")
    proven, hurried = solve(instance, request), solve(instance, replace(request, time_limit=limit))
    assert proven.optimal
    assert hurried.lower_bound <= proven.total_cost <= hurried.total_cost * (1 + 1e-9)
    assert hurried.optimal or "time limit" in hurried.notices[-1]


@given(seeds, st.booleans())
@settings(max_examples=40)
def test_given_hubs_get_their_best_allocation(seed, is_tight):
    instance, times, request = case(seed, is_tight)
    hubs, costs = instance.candidates[seed % 2 :][:3].tolist(), unit_costs(instance, request, times)
    if math.isinf(best := best_allocation_cost(instance, request, costs, hubs)):
        with pytest.raises(InputError, match=r"too little capacity|this is proven"):
            evaluate(instance, ids(instance, hubs), request)
    else:
        found = evaluate(instance, ids(instance, hubs), request)
        assert (found.total_cost, recosted(found, request, costs)) == pytest.approx((best, best), rel=1e-6)
        assert not found.optimal


@given(seeds, st.sampled_from(["adaptive", "planned"]))
@settings(max_examples=12)
def test_a_comparison_keeps_dets_allocation_and_proves_stoch_on_average_times(seed, routing):
    instance, times, request = case(seed, False, "asymmetric")
    instance = replace(instance, extra_delay=np.random.default_rng(seed).choice([0, 0, 2], 7))
    today = instance.candidates[:2].tolist()
    request = replace(request, routing=routing, scenarios=8, current=ids(instance, today))
    result, costs = (
        compare(instance, request),
        unit_costs(instance, request, times, average_times(instance, request, times)),
    )
    assert result.det_stoch.allocation == result.det.allocation
    assert (result.stoch.optimal, result.foresight) == (True, None)
    assert recosted(result.stoch.plan, request, costs) == pytest.approx(
        single_optimum(instance, request, costs), rel=1e-6
    )
    assert result.current.plan.total_cost == pytest.approx(
        best_allocation_cost(instance, request, costs, today), rel=1e-6
    )

    links = np.indices(times.shape).reshape(2, -1)
    draws = link_draws(Delays(result.det.model, request), Stream.REPORT, *links, np.arange(8)).reshape(8, 7, 7)
    delayed = [times + (average_times(instance, request, times) - times) * luck for luck in draws]
    expected = [recosted(result.det, request, unit_costs(instance, request, times, one)) for one in delayed]
    assert result.det_stoch.costs == pytest.approx(expected, rel=1e-5)


def test_stoch_can_differ_from_det_in_the_allocation_alone_and_the_verdict_says_so():
    instance = on_a_line([0, 4.5, 10], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], candidates=[0, 2], extra_delay=[1, 0, 0])
    result = compare(instance, replace(SINGLE, hubs=2))
    assert (result.det.hubs, result.det.allocation["B"], result.stoch.allocation["B"]) == (result.stoch.hubs, "A", "C")
    assert result.saving.value == pytest.approx(9 * 2.3 - 11 * 1.3, rel=0.1)
    assert "keeps Det's hubs, but gives 1 place another one. That saves" in result.verdict
    assert result.to_dict()["stoch"]["allocation"] == {"A": "A", "B": "C", "C": "C"}


def test_for_bad_days_a_place_takes_the_steadier_hub_that_costs_more_on_average():
    instance = on_a_line([0, 3, 10], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], candidates=[0, 2], extra_delay=[1, 0, 0])
    request = replace(SINGLE, hubs=2, delay_mean=0, delay_cv=1.5)
    assert [compare(instance, one).stoch.allocation["B"] for one in request.grid(objective=["mean", "cvar"])] == [
        "A",
        "C",
    ]


def test_the_chance_of_being_late_moves_a_place_that_is_on_time_on_average():
    instance = on_a_line([0, 3, 10], [[1, 0, 0], [0, 1, 0], [0, 0, 1]], candidates=[0, 2], extra_delay=[1, 0, 0])
    request = replace(SINGLE, hubs=2, delay_mean=0, delay_cv=1, deadline=14.5, speed=1, late_cost=100)
    result = compare(instance, request)
    assert (result.on_averages.allocation["B"], result.stoch.allocation["B"], result.stoch.on_time) == ("A", "C", 1)
    assert simulate(instance, ["A", "C"], request).allocation == result.stoch.allocation
    options = frontier(instance, replace(request, late_cost=0)).options
    assert [option.to_dict()["allocation"]["B"] for option in options] == ["A", "C"]


FOURS = [[0, 4, 0], [0, 0, 4], [4, 0, 0]]


@pytest.mark.parametrize(
    ("capacity", "changes", "message"),
    [
        ([5, 5, 6], {"hubs": 2}, "the places send 12, but 2 hubs can take 11 at most"),
        (
            [9, 9, 9],
            {"hubs": 2, "volume_scale": 2},
            "send 24, but 2 hubs can take 18 at most. Volumes are multiplied by 2",
        ),
        ([3, 20, 20], {"hubs": 2, "keep": ["A"]}, "'A' sends 4, but has a capacity of 3"),
        ([3, 20, 20], {"hubs": 3}, "Only 2 candidates can be opened, not 3"),
        ([7, 7, 7], {"hubs": 2}, r"no single allocation to 2 hubs fits .* send 12, .* 14 at most\); this is proven"),
        ([7, 7, 7], {"hubs": 2, "method": "exact"}, "this is proven"),
        ([7, 7, 7], {"hubs": 2, "time_limit": 0}, "was found .* It is not proven that there is none"),
        ([20, 20, 20], {"method": "jost"}, "'jost' knows only multiple allocation"),
    ],
)
def test_refusals_give_the_numbers_and_say_what_is_proven(capacity, changes, message):
    with pytest.raises(InputError, match=message):
        solve(on_a_line([0, 1, 2], FOURS, capacity=capacity), replace(SINGLE, **changes))


def test_a_place_that_no_hub_can_take_is_named():
    instance = on_a_line([0, 1, 2], [[0, 0, 0], [0, 0, 9], [0, 0, 0]], capacity=[8, 0, 7], candidates=[0, 2])
    with pytest.raises(InputError, match="'B' sends 9 through one hub, but the largest capacity is 8"):
        solve(instance, replace(SINGLE, hubs=2))


@pytest.mark.parametrize("method", ["search", "exact"])
def test_an_exact_fit_holds(method):
    instance = on_a_line([0, 1, 9], [[0, 0.1, 0], [0, 0, 0.2], [0.7, 0, 0]], capacity=[0.3, 0, 0.7])
    found = solve(instance, replace(SINGLE, hubs=2, method=method))
    assert found.allocation == {"A": "A", "B": "A", "C": "C"}
    assert found.hub_loads()[["places", "utilisation"]].to_numpy() == pytest.approx(np.array([[2, 1], [1, 1]]))


def test_under_multiple_allocation_a_capacity_only_warns():
    free, tight = (on_a_line([0, 1, 2], FOURS, capacity=capacity) for capacity in ((), [20, 10, 20]))
    found = solve(tight, Settings(hubs=1))
    assert (found.total_cost, found.allocation) == (solve(free, Settings(hubs=1)).total_cost, None)
    assert found.hub_loads()["utilisation"].tolist() == [1.2]
    assert "B collects 12.00 with a capacity of 10.00" in found.warnings[0]
    assert "The recommended hubs are overloaded" in compare(tight, Settings(hubs=1, scenarios=2)).warnings[0]


def test_follow_ups_respect_the_capacities():
    instance = on_a_line([0, 1, 2], FOURS, capacity=[8, 4, 12], current=["B"])
    result = compare(instance, replace(SINGLE, hubs=2, keep=["A", "C"], delay_mean=0, scenarios=2))
    assert result.current is None
    assert "Today's hubs are left out" in result.warnings[0]
    assert "the hub B can take 4 at most" in result.warnings[0]
    losses = hub_losses(result, result.stoch, Control()).set_index("hub")
    assert losses["stranded"].to_dict() == pytest.approx({"A": 0, "C": 1 / 3})
    assert losses["rise"]["A"] == pytest.approx(evaluate(instance, ["C"], SINGLE).total_cost - result.det.total_cost)
    assert hub_counts(result, Control())["hubs"].tolist() == [2, 3]
    assert trials(result, Control())["without_delays"].min() == result.det.total_cost


def test_what_single_allocation_costs_over_multiple():
    instance, request = generate(20, 6, 150), Settings(hubs=3, routing="planned", delay_cv=0, scenarios=2)
    single, multiple = both_allocations(compare(instance, request), Control())
    costs = [1.3 * solve(instance, one).total_cost for one in request.grid(allocation=["single", "multiple"])]
    assert [single.stoch.mean, multiple.stoch.mean] == pytest.approx(costs)
    assert f"adds {costs[0] / costs[1] - 1:.1%}"[:8] in price_of_single_allocation(single, multiple)
