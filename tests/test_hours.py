"""Hours that have nothing to do with the distances: cost follows the one, and deadlines the other."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phub_core import Instance, Settings, compare, frontier, load_study, run_study, simulate, solve
from phub_core.analysis.service import Service
from phub_core.analysis.what_if import hub_losses, route_choices
from phub_core.control import Control
from phub_core.errors import InputError
from phub_core.model.costs import CostModel, unit_above
from phub_core.model.design import Design
from phub_core.model.travel_times import TravelTimes
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.solvers import stochastic
from phub_core.solvers.late_pricing import route_pricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.racing import Judge
from tests import reference
from tests.reference import hub_sets, ids, money_cost, money_optimum, positions, seeds, unit_costs, with_money
from tests.test_service import planned_stops

ROUTINGS = st.sampled_from(["adaptive", "planned"])


def with_hours(seed, sites=8, kinds=("asymmetric", "missing links", "ties")):
    """An instance, its distances, its hours, and settings under which some routes are late."""
    instance, km, request = with_money(seed, sites, kinds[seed % len(kinds)])
    rng = np.random.default_rng([seed, 3])
    hours = np.where(np.isinf(km), np.inf, rng.uniform(0, 10, km.shape) * (km > 0))
    instance = replace(instance, hours=TravelTimes.from_matrix(hours), extra_delay=rng.choice([0, 0, 1], sites))
    late_cost = request.rate * np.median(km[np.isfinite(km)]) * rng.choice([0.3, 2, 20])
    clock = {"deadline": rng.uniform(6, 18), "handling_time": rng.choice([0, 1.5]), "late_cost": late_cost}
    return instance, km, hours, replace(request, **clock)


def route_hours(request, hours):
    """Of every route, as [i, k, m, j]."""
    travel = hours[:, :, None, None] + hours[None, :, :, None] + hours[None, None]
    return travel + request.handling_time * (2 - np.eye(len(hours)))[None, :, :, None]


def priced_routes(instance, request, km, hours, stretch=1.0):
    """Every route's cost with lateness, and its hours, where a delay stretches each link by the same factor."""
    taken = route_hours(request, hours * stretch)
    return unit_costs(instance, request, km, km * stretch) + request.late_cost * (taken > request.deadline), taken


def stops_of(solution):
    return tuple(solution.routes().iloc[:, :4].map(solution.instance.ids.index).to_numpy().T)


def stretches(instance, request):
    """Each link's factor in each reported scenario."""
    count, delays = len(instance.ids), Delays(CostModel.of(instance, request), request)
    links = np.indices((count, count)).reshape(2, -1)
    luck = link_draws(delays, Stream.REPORT, *links, np.arange(request.scenarios)).reshape(-1, count, count)
    return 1 + luck * (request.delay_mean + instance.extra_delay[:, None] + instance.extra_delay)


def brute_run(instance, request, km, hours, hubs, stops=None):
    """By scenario: the total cost, and each flow's hours and stops. Flows take the cheapest routes, or `stops`."""
    hubs, flows, found = np.array(hubs), (instance.origins, instance.destinations), []
    for stretch in stretches(instance, request):
        costs, taken = priced_routes(instance, request, km, hours, stretch)
        best = costs[:, hubs][:, :, hubs][flows[0], :, :, flows[1]].reshape(len(flows[0]), -1).argmin(axis=1)
        chosen = stops or (flows[0], hubs[best // len(hubs)], hubs[best % len(hubs)], flows[1])
        opening = money_cost(instance, request, np.zeros_like(costs), hubs)
        found.append((request.volume_scale * instance.volumes @ costs[chosen] + opening, taken[chosen], chosen))
    return [np.array(part) for part in zip(*found, strict=True)]


@settings(max_examples=60)
@given(seeds, st.sampled_from([1, 2, 3, "auto"]), st.sampled_from(["search", "exact"]), st.booleans())
def test_det_equals_enumeration_over_hubs_and_routes(seed, count, method, has_price):
    instance, km, hours, request = with_hours(seed)
    request = replace(request, hubs=count, method=method, late_cost=request.late_cost * has_price)
    costs, taken = priced_routes(instance, request, km, hours)
    solution = solve(instance, request)
    assert solution.total_cost == pytest.approx(money_optimum(instance, request, costs), rel=1e-6)
    assert list(solution.routes()["hours"]) == pytest.approx(taken[stops_of(solution)])
    is_on_time = taken[stops_of(solution)] <= request.deadline
    assert solution.on_time == pytest.approx(np.average(is_on_time, weights=instance.volumes))


@settings(max_examples=30)
@given(seeds, st.sampled_from([2, 3]), st.sampled_from(["search", "exact"]), st.booleans())
def test_single_allocation_equals_enumeration_over_hubs_and_allocations(seed, count, method, has_price):
    instance, km, hours, request = with_hours(seed, 6, ("asymmetric", "ties"))
    request = replace(request, hubs=count, method=method, allocation="single", late_cost=request.late_cost * has_price)
    costs, taken = priced_routes(instance, request, km, hours)
    solution = solve(instance, request)
    assert solution.total_cost == pytest.approx(reference.single_optimum(instance, request, costs), rel=1e-6)
    assert solution.total_cost == pytest.approx(reference.recosted(solution, request, costs))
    assert list(solution.routes()["hours"]) == pytest.approx(taken[stops_of(solution)])


@pytest.mark.parametrize("method", ["jost", "benedito-pedrosa"])
def test_the_papers_methods_choose_by_distance_and_are_costed_with_the_hours(method):
    instance, km, hours, request = with_hours(3)
    request = replace(request, hubs=3, method=method)
    solution, costs = solve(instance, request), priced_routes(instance, request, km, hours)[0]
    assert solution.hubs == solve(replace(instance, hours=None), replace(request, speed=1)).hubs
    assert solution.total_cost == pytest.approx(money_cost(instance, request, costs, positions(solution)))


@pytest.mark.parametrize("count", [0, 3, 17])
def test_prices_with_lateness_are_the_enumerated_costs(count):
    instance, km, hours, request = with_hours(9, 24)
    request = replace(request, hubs=count + 1, deadline=7, late_cost=60 * request.rate)
    problem, costs = Problem.of(instance, request), priced_routes(instance, request, km, hours)[0]
    hubs = frozenset(range(2, 2 + count))
    closed = [k for k in range(len(problem.sites)) if k not in hubs]
    prices = route_pricer(problem, Control()).prices(hubs)[closed]
    wanted = [money_cost(instance, request, costs, problem.sites[[*hubs, k]]) for k in closed]
    assert prices * unit_above(problem.legs) * problem.model.total_volume == pytest.approx(wanted, rel=1e-6)


@settings(max_examples=20)
@given(seeds, st.sampled_from(["multiple", "single"]))
def test_with_certain_delays_stoch_is_the_optimum_on_stretched_km_and_hours(seed, allocation):
    instance, km, hours, request = with_hours(seed, 6, ("asymmetric",))
    request = replace(request, hubs=2, delay_cv=0, scenarios=2, allocation=allocation)
    costs, _ = priced_routes(instance, request, km, hours, reference.average_times(instance, request, 1))
    optimum = reference.single_optimum if allocation == "single" else money_optimum
    assert compare(instance, request).stoch.mean == pytest.approx(optimum(instance, request, costs), rel=1e-6)


@settings(max_examples=30)
@given(seeds, st.booleans(), ROUTINGS, st.sampled_from(["multiple", "single"]), st.sampled_from([0, 0.4]))
def test_each_scenario_and_the_service_equal_brute_force(seed, has_price, routing, allocation, correlation):
    instance, km, hours, request = with_hours(seed, 6, ("asymmetric", "missing links")[: 1 + (allocation != "single")])
    instance, hubs = replace(instance, alpha=instance.alpha or 0.5), instance.candidates[:3]  # so that no routes tie
    changes = {"routing": routing, "allocation": allocation, "site_correlation": correlation, "scenarios": 19}
    request = replace(request, late_cost=request.late_cost * has_price, iterations=2, **changes)
    result = compare(instance, replace(request, hubs=1, current=ids(instance, hubs)))
    run, is_fixed = result.current, routing == "planned" or allocation == "single"
    costs, taken, _ = brute_run(instance, request, km, hours, hubs, tuple(planned_stops(run).T) if is_fixed else None)
    assert run.costs == pytest.approx(costs, rel=3e-6)
    on_time = taken <= request.deadline
    assert run.on_time_shares == pytest.approx(on_time @ instance.volumes / instance.total_volume, abs=1e-6)
    service = Service.of(result.today, Control())
    assert service.deliveries.on_time == pytest.approx(on_time.mean(axis=0))
    promise = np.quantile(taken.ravel(), 0.95, weights=np.tile(instance.volumes, 19), method="inverted_cdf")
    assert service.promise == pytest.approx(promise, abs=2e-3 * taken.max())
    fastest = route_hours(request, hours)[:, instance.candidates][:, :, instance.candidates].min(axis=(1, 2))
    assert service.fastest == pytest.approx(fastest[instance.origins, instance.destinations])


@settings(max_examples=10)
@given(seeds, st.sampled_from(["mean", "cvar"]), ROUTINGS)
def test_the_races_end_at_the_best_of_all_hubs(seed, objective, routing):
    instance, _, _, request = with_hours(seed)
    request = replace(request, hubs=3, delay_cv=1, objective=objective, routing=routing)
    problem = Problem.of(instance, request)
    raced, enumerated = (Judge(problem, Delays(problem.model, request), Stream.SEARCH, 64, Control()) for _ in range(2))
    stochastic._StochasticSearch(raced, Control()).run(Design.at(problem.sites[:3]))
    best = min(enumerated.value(Design.at(hubs)) for hubs in hub_sets(instance, 3))
    assert raced.value(raced.best(1)[0]) == pytest.approx(best, rel=1e-9)


def test_what_if_follows_the_hours():
    instance, km, hours, request = with_hours(6, 6)
    instance, request = replace(instance, alpha=0.5), replace(request, hubs=3, scenarios=40, delay_mean=0.8)
    result = compare(instance, request)
    hubs, opening = positions(result.stoch.plan), reference.own_or_usual(instance, request, "opening_cost")
    costs, _, stops = brute_run(instance, request, km, hours, hubs)
    for lost, rise in zip(hubs, hub_losses(result, result.stoch, Control())["rise"], strict=True):
        rest = brute_run(instance, request, km, hours, [hub for hub in hubs if hub != lost])[0]
        assert rise == pytest.approx((rest - costs).mean() + opening[lost], rel=1e-4)
    for flow, ends in enumerate(zip(instance.origins, instance.destinations, strict=True)):
        choices = route_choices(result, result.stoch.plan, *ids(instance, ends))
        counted = pd.Series([tuple(ids(instance, pair)) for pair in stops[:, 1:3, flow]]).value_counts(normalize=True)
        assert choices.set_index(["first_hub", "last_hub"])["share"].to_dict() == pytest.approx(counted.to_dict())


def ferry_or_bridge():
    """From A to B by the ferry is 100 km in 12 h, and by the bridge 300 km in 4 h."""
    km, hours = np.full((2, 4, 4), 900.0) * (1 - np.eye(4))
    for hub, leg_km, leg_hours in ((2, 50, 6), (3, 150, 2)):
        km[:2, hub] = km[hub, :2] = leg_km
        hours[:2, hub] = hours[hub, :2] = leg_hours
    flows, names = np.pad([[0, 10]], ((0, 3), (0, 2))), ["A", "B", "Ferry", "Bridge"]
    return Instance.from_arrays(flows, times=km, hours=hours, ids=names, candidates=[2, 3], alpha=1, unit="km")


@pytest.mark.parametrize("allocation", ["multiple", "single"])
def test_the_frontier_sets_the_short_way_against_the_quick_one(allocation):
    found = frontier(ferry_or_bridge(), Settings(hubs=1, deadline=8, delay_mean=0.5, delay_cv=0, allocation=allocation))
    figures = [(option.hubs, option.cost, option.on_time) for option in found.options]
    assert figures == [(("Ferry",), pytest.approx(1500), 0), (("Bridge",), pytest.approx(4500), 1)]
    assert found.ceiling == 1


def test_the_promise_counts_a_far_slower_route_that_delays_make_the_cheaper():
    network = ferry_or_bridge()
    km, hours = network.times.to_site.copy(), network.hours.to_site.copy()
    km[:2, 2], km[2, :2], hours[:2, 2], hours[2, :2] = 151, 151, 200, 200
    network = replace(network, times=TravelTimes.from_matrix(km), hours=TravelTimes.from_matrix(hours), alpha=50)
    request = Settings(hubs=2, rate=1, deadline=8, scenarios=100)
    result = compare(network, request)
    promise = np.quantile(brute_run(network, request, km, hours, [2, 3])[1], 0.95, method="inverted_cdf")
    assert result.stoch.plan.routes()["hours"].max() < 6 and promise > 400
    assert Service.of(result.recommended, Control()).promise == pytest.approx(promise, rel=0.005)


def test_a_deadline_that_the_hours_cannot_meet_names_no_speed_and_a_given_one_is_idle():
    result = compare(ferry_or_bridge(), Settings(hubs=1, deadline=3, speed=1000, scenarios=4))
    assert "Nothing can meet the deadline of 3.00 h: the fastest route through any hub takes 4.00 h." in result.notices
    assert result.det.on_time == 0 and "speed of 1000 has no effect" in result.warnings[0]


@pytest.mark.parametrize("allocation", ["multiple", "single"])
def test_the_distance_scale_moves_the_cost_and_not_the_hours(allocation):
    request = Settings(deadline=14, scenarios=50, allocation=allocation)
    plain, scaled = (simulate(replace(ferry_or_bridge(), distance_scale=n), ["Ferry"], request) for n in (1, 3))
    assert (scaled.mean, scaled.on_time) == pytest.approx((3 * plain.mean, plain.on_time)) and 0 < plain.on_time < 1


@pytest.mark.slow
def test_a_study_sends_the_hours_to_its_workers_and_tells_other_hours_apart(tmp_path):
    instance, grid = ferry_or_bridge(), Settings(hubs=1, deadline=8, scenarios=20).grid(late_cost=[0, 1000])
    runs = run_study(instance, grid, out=tmp_path, workers=1).runs
    assert runs[["stoch_hubs", "det_on_time"]].to_numpy().tolist() == [["Ferry", 0], ["Bridge", 1]]
    assert runs["speed"].isna().all() and list(load_study(tmp_path).summary()["late_cost"]) == [0, 1000]
    pd.testing.assert_frame_equal(run_study(instance, grid, out=tmp_path).runs, runs)
    with pytest.raises(InputError, match="other instances"):
        run_study(replace(instance, hours=instance.times), grid, out=tmp_path)
