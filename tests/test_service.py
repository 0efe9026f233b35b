"""Deadlines: who is on time, and hubs and routes that heed them."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from phub_core import Cancelled, InputError, Instance, Settings, compare, evaluate, frontier, generate, simulate, solve
from phub_core.analysis.service import Service
from phub_core.control import Control
from phub_core.model.costs import CostModel, unit_above
from phub_core.model.design import Design
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.solvers import stochastic
from phub_core.solvers.late_pricing import route_pricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.racing import Judge
from tests.reference import hub_sets, ids, money_cost, money_optimum, positions, seeds, unit_costs, with_money
from tests.test_simulation import distribution

SHAPES = [("lognormal", 1.0), ("gamma", 1.5), ("uniform", 0.5)]
ONE_LINK = Instance.from_arrays([[0, 7], [0, 0]], times=[[0, 600], [600, 0]], unit="min", candidates=[0], alpha=1)


def with_deadline(seed, sites=8, kind=None):
    instance, times, request = with_money(seed, sites, kind)
    rng, typical = np.random.default_rng([seed, 2]), np.median(times[np.isfinite(times)]) + 1
    clock = {"speed": 2.0, "handling_time": rng.choice([0, 0.2]) * typical, "deadline": rng.uniform(0.4, 1.6) * typical}
    instance = replace(instance, extra_delay=rng.choice([0, 0, 1], sites))
    return instance, times, replace(request, late_cost=request.rate * typical * rng.choice([0.3, 2, 20]), **clock)


def route_hours(request, times):
    """Of every route, as [i, k, m, j]."""
    visits = 2 - np.eye(len(times))
    travel = times[:, :, None, None] + times[None, :, :, None] + times[None, None]
    return travel / request.speed + request.handling_time * visits[None, :, :, None]


def brute_scenario(instance, request, times, delayed, hubs, stops=None):
    """The total cost, and each flow's hours. Flows take their cheapest routes, of equals the fastest, or `stops`."""
    hours = route_hours(request, delayed)
    costs = unit_costs(instance, request, times, delayed) + request.late_cost * (hours > request.deadline)
    if stops is None:
        flows = zip(instance.origins, instance.destinations, strict=True)
        options = [[(i, k, m, j) for k in hubs for m in hubs] for i, j in flows]
        stops = [min(routes, key=lambda route: (float(f"{costs[route]:.6g}"), hours[route])) for routes in options]
    opening = money_cost(instance, request, np.zeros_like(costs), hubs)
    chosen = tuple(np.array(stops).T)
    return request.volume_scale * instance.volumes @ costs[chosen] + opening, hours[chosen]


def planned_stops(run):
    return run.plan.routes().iloc[:, :4].map(run.plan.instance.ids.index).to_numpy()


@settings(max_examples=100)
@given(seeds, st.sampled_from([1, 2, 3, 4, "auto"]), st.sampled_from(["search", "exact"]))
def test_det_with_a_late_cost_equals_enumeration_over_hubs_and_routes(seed, count, method):
    instance, times, request = with_deadline(seed)
    request = replace(request, hubs=count, method=method)
    late = route_hours(request, times) > request.deadline
    costs = unit_costs(instance, request, times) + request.late_cost * late
    solution = solve(instance, request)
    assert solution.total_cost == pytest.approx(money_optimum(instance, request, costs), rel=1e-6)
    assert solution.total_cost == pytest.approx(money_cost(instance, request, costs, positions(solution)))
    assert sum(solution.cost_split().values()) == pytest.approx(solution.total_cost)
    stops = solution.routes().iloc[:, :4].map(instance.ids.index).to_numpy()
    assert solution.on_time == pytest.approx(np.average(~late[tuple(stops.T)], weights=instance.volumes))
    assert (solution.optimal, solution.lower_bound) == (False, None)
    assert ("cannot prove" in " ".join(solution.notices)) == (method == "exact")


@pytest.mark.parametrize("count", [0, 3, 17, 35])
def test_prices_with_lateness_are_the_true_costs(count):
    instance, _, request = with_deadline(8, 45, "asymmetric")
    problem = Problem.of(instance, replace(request, hubs=count + 1, deadline=8, late_cost=60 * request.rate))
    hubs = frozenset(range(2, 2 + count))
    closed = [k for k in range(len(problem.sites)) if k not in hubs]
    prices = (
        route_pricer(problem, Control()).prices(hubs)[closed] * unit_above(problem.legs) * problem.model.total_volume
    )
    assert prices == pytest.approx([problem.cost(hubs | {k}) for k in closed], rel=1e-6)


def test_without_a_late_cost_a_deadline_changes_no_route_and_no_cost():
    instance, plain = generate(20, 10, 100), Settings(hubs=3, scenarios=40)
    for request in plain.grid(routing=["adaptive", "planned"]):
        without, timed = compare(instance, request), compare(instance, replace(request, deadline=1, speed=1))
        assert timed.det.routes().iloc[:, :7].equals(without.det.routes())
        assert timed.stoch.costs == pytest.approx(without.stoch.costs, rel=1e-6)
        assert (without.stoch.on_time, without.det.on_time, timed.stoch.optimal) == (None, None, without.stoch.optimal)
        assert 0 < timed.stoch.on_time_bad_day < timed.stoch.on_time < timed.det.on_time < 1


@pytest.mark.parametrize("routing", ["adaptive", "planned"])
@pytest.mark.parametrize("correlation", [0, 0.3])
@pytest.mark.parametrize(("shape", "cv"), SHAPES)
def test_one_link_is_on_time_as_its_distribution_says(shape, cv, correlation, routing):
    delays = {"delay_shape": shape, "delay_cv": cv, "site_correlation": correlation, "network_correlation": correlation}
    request = Settings(
        deadline=15, handling_time=1, late_cost=100, routing=routing, scenarios=100_000, time_share=0, **delays
    )
    result, luck = compare(ONE_LINK, request), distribution(shape, cv)
    truth = luck.cdf((15 - 1 - 10) / (10 * 0.3))
    assert result.stoch.on_time == pytest.approx(truth, abs=0.005)
    assert result.stoch.mean == pytest.approx(7 * (600 + 100 * (1 - result.stoch.on_time)))
    assert Service.of(result.recommended, Control()).promise == pytest.approx(11 + 3 * luck.ppf(0.95), rel=0.015)
    assert (result.det.on_time, result.stoch.on_time_bad_day) == (1, 0)
    if shape == "lognormal":
        assert result.stoch.plan.on_time == pytest.approx(truth, abs=1e-4)


@given(seeds, st.booleans(), st.sampled_from(["adaptive", "planned"]), st.sampled_from([0, 0.4]))
def test_each_scenario_equals_brute_force_with_a_deadline(seed, has_price, routing, correlation):
    instance, times, request = with_deadline(seed, 6, ["asymmetric", "missing links", "planar"][seed % 3])
    request = replace(
        request, late_cost=request.late_cost * has_price, routing=routing, site_correlation=correlation, scenarios=19
    )
    hubs, delays = instance.candidates[:3], Delays(CostModel.of(instance, request), request)
    luck = link_draws(delays, Stream.REPORT, *np.indices((6, 6)).reshape(2, -1), np.arange(19)).reshape(19, 6, 6)
    rates = request.delay_mean + instance.extra_delay[:, None] + instance.extra_delay
    result = compare(instance, replace(request, hubs=1, current=ids(instance, hubs)))
    run = result.current
    stops = planned_stops(run) if routing == "planned" else None
    costs, hours = zip(
        *(brute_scenario(instance, request, times, times * (1 + rates * x), hubs, stops) for x in luck), strict=True
    )
    assert run.costs == pytest.approx(costs, rel=3e-6)
    if instance.coordinates is None:  # in the plane, a route through a place's own hub can tie to the last bit
        on_time = np.array(hours) <= request.deadline
        assert run.on_time_shares == pytest.approx(on_time @ instance.volumes / instance.total_volume, abs=1e-6)
        service = Service.of(result.today, Control())
        assert service.deliveries.on_time == pytest.approx(on_time.mean(axis=0))
        weights = np.tile(instance.volumes, 19)
        promise = np.quantile(np.ravel(hours), 0.95, weights=weights, method="inverted_cdf")
        assert service.promise == pytest.approx(promise, abs=1e-3 * np.max(hours))


@pytest.mark.slow
@pytest.mark.parametrize("routing", ["adaptive", "planned"])
@pytest.mark.parametrize(("site", "network"), [(0, 0), (0.4, 0.3)])
@pytest.mark.parametrize(("shape", "cv"), SHAPES)
def test_shares_match_a_simulation_on_numpys_own_random_numbers(shape, cv, site, network, routing):
    _, _, request = with_deadline(11, 5)
    times = np.random.default_rng(1).uniform(5, 20, (5, 5)) * (1 - np.eye(5))
    instance = Instance.from_arrays(np.ones((5, 5)), times=times, alpha=0.4, extra_delay=[0, 0.5, 0, 0, 0.2])
    delays = {"delay_shape": shape, "delay_cv": cv, "site_correlation": site, "network_correlation": network}
    request = replace(
        request, deadline=14, handling_time=1, late_cost=40 * request.rate, routing=routing, scenarios=50_000, **delays
    )
    hubs, count, rng = instance.candidates[:3], 4000, np.random.default_rng(0)
    run = simulate(instance, ids(instance, hubs), request)
    own, at_site = np.triu(rng.normal(size=(count, 5, 5))), rng.normal(size=(count, 5))
    normals = (1 - site - network) ** 0.5 * (own + np.triu(own, 1).transpose(0, 2, 1))
    normals += network**0.5 * rng.normal(size=(count, 1, 1)) + (site / 2) ** 0.5 * (
        at_site[:, :, None] + at_site[:, None]
    )
    rates = request.delay_mean + instance.extra_delay[:, None] + instance.extra_delay
    stops, shares = tuple(planned_stops(run).T), []
    for delayed in times * (1 + rates * distribution(shape, cv).ppf(stats.norm.cdf(normals))):
        late = route_hours(request, delayed) > request.deadline
        if routing == "adaptive":
            costs = (unit_costs(instance, request, times, delayed) + request.late_cost * late)[:, hubs][:, :, hubs]
            best = costs[instance.origins, :, :, instance.destinations].reshape(-1, 9).argmin(axis=1)
            stops = instance.origins, hubs[best // 3], hubs[best % 3], instance.destinations
        shares.append(np.average(~late[stops], weights=instance.volumes))
    assert 0.05 < run.on_time < 0.97
    assert run.on_time == pytest.approx(np.mean(shares), abs=4 * stats.sem(shares))
    assert np.std(run.on_time_shares) == pytest.approx(np.std(shares), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("instance", "deadline"), [(ONE_LINK, 19), (generate(12, 6, 60), 1.3)], ids=["one link", "network"]
)
def test_the_interval_of_the_share_covers_the_truth_95_times_in_100(instance, deadline):
    hubs = ids(instance, instance.candidates[:3])
    request = Settings(deadline=deadline, speed=None if instance.unit else 1, network_correlation=0.3, scenarios=300)
    truth = simulate(instance, hubs, replace(request, scenarios=1_000_000, seed=10**6)).on_time
    intervals = [simulate(instance, hubs, variant).on_time_interval for variant in request.grid(seed=range(1000))]
    assert np.mean([low <= truth <= high for low, high in intervals]) == pytest.approx(0.95, abs=0.022)


def test_fixed_routes_take_a_detour_for_a_margin_that_average_times_would_not_need():
    times = np.array([[0, 99, 5, 5.5], [99, 0, 5, 5.5], [5, 5, 0, 99], [5.5, 5.5, 99, 0]])
    flows, extra = np.diag([1], 1), [0, 0, 0.3, 0.01]
    instance = Instance.from_arrays(
        np.pad(flows, (0, 2)), times=times, unit="h", extra_delay=extra, candidates=[2, 3], alpha=1
    )
    request = Settings(routing="planned", deadline=13.5, delay_mean=0, time_share=0)
    hub_used = [
        simulate(instance, ["3", "4"], variant).plan.routes()["first_hub"][0]
        for variant in request.grid(late_cost=[0, 1, 10])
    ]
    assert hub_used == ["3", "3", "4"]


@settings(max_examples=20)
@given(seeds, st.sampled_from(["mean", "median", "cvar"]), st.sampled_from(["adaptive", "planned"]))
def test_the_stochastic_search_heeds_the_deadline(seed, objective, routing):
    instance, _, request = with_deadline(seed)
    request = replace(request, hubs=3, delay_cv=1, objective=objective, routing=routing)
    problem = Problem.of(instance, request)
    searched, enumerated = (
        Judge(problem, Delays(problem.model, request), Stream.SEARCH, 64, Control()) for _ in range(2)
    )
    stochastic._StochasticSearch(searched, Control()).run(Design.at(problem.sites[:3]))
    best = min(enumerated.value(Design.at(hubs)) for hubs in hub_sets(instance, 3))
    assert searched.value(searched.best(1)[0]) == pytest.approx(best, rel=1e-9)
    result = compare(instance, replace(request, method="exact", scenarios=16))
    assert (result.stoch.optimal, result.stoch.lower_bound) == (False, None)


def test_a_route_that_takes_exactly_the_deadline_is_on_time():
    instance = Instance.from_arrays([[0, 0, 1], [0] * 3, [0] * 3], coordinates=[(0, 0), (0.1, 0), (0.3, 0)], alpha=1)
    result = compare(instance, Settings(hubs=1, speed=0.1, deadline=3, late_cost=9, delay_mean=0))
    assert (result.det.on_time, result.stoch.on_time_interval, result.det.cost_split()["late"]) == (1, (1, 1), 0)


@pytest.mark.parametrize(("unit", "words"), [("km", "in km per hour"), ("", "1 for hours, 60 for minutes")])
def test_a_deadline_without_a_speed_says_what_to_set(unit, words):
    with pytest.raises(InputError, match=rf"needs a speed.*\(--speed\).*{words}"):
        evaluate(replace(ONE_LINK, unit=unit), ["1"], Settings(deadline=5))


@pytest.mark.parametrize("late_cost", [0, 5])
def test_a_deadline_that_nothing_can_meet_gives_nought_and_the_reason(late_cost):
    request = Settings(deadline=5, handling_time=2, late_cost=late_cost)
    result = compare(ONE_LINK, request)
    assert (result.det.on_time, result.stoch.on_time, result.stoch.on_time_bad_day) == (0, 0, 0)
    assert "the fastest route through any hub takes 12 h" in result.notices[-1]
    assert "No hub could serve 1 lane (100.0% of the volume)" in Service.of(result.recommended, Control()).sentence()
    assert "No hubs can deliver more than 0.0%" in frontier(ONE_LINK, request).verdict(0.9)


def test_a_late_cost_without_a_deadline_is_a_warning_and_the_frontier_refuses():
    assert "no effect without a deadline" in solve(ONE_LINK, Settings(late_cost=1)).warnings[0]
    for request, cause in (
        (Settings(), "needs a deadline"),
        (Settings(deadline=9, method="jost"), "'jost' does not heed"),
    ):
        with pytest.raises(InputError, match=cause):
            frontier(ONE_LINK, request)


@pytest.mark.parametrize("routing", ["adaptive", "planned"])
def test_the_frontier_rises_in_cost_and_service_and_its_figures_can_be_simulated_again(routing):
    instance = generate(16, 9, 120, seed=3)
    request = Settings(hubs=3, alpha=0.3, deadline=1.3, speed=1, handling_time=0.1, routing=routing, current=["h_0"])
    found = frontier(instance, request)
    costs, shares = ([getattr(option, name) for option in found.options] for name in ("cost", "on_time"))
    assert len(costs) > 3 and (np.diff(costs) > 0).all() and (np.diff(shares) > 0).all()
    for option in (*found.options, found.current):
        again = simulate(instance, option.hubs, replace(request, late_cost=option.late_cost))
        assert (again.on_time, again.mean - option.late_cost * 120 * (1 - again.on_time)) == pytest.approx(
            (option.on_time, option.cost)
        )
    every = [ids(instance, hubs) for hubs in hub_sets(instance, 3)]
    cheap, punctual = ([simulate(instance, hubs, r) for hubs in every] for r in request.grid(late_cost=[0, 1000]))
    assert costs[0] <= min(run.mean for run in cheap) * 1.002
    assert shares[-1] >= max(run.on_time for run in punctual) - 0.005
    target = (shares[1] + shares[2]) / 2
    assert (found.choice(target), found.choice(1)) == (found.options[2], found.options[-1])
    assert (found.to_dict(target)["met"], found.to_dict(1)["met"], bool(found.foresight)) == (
        True,
        False,
        routing == "adaptive",
    )
    with pytest.raises(InputError, match="a share such as"):
        found.choice(95)


def test_the_frontier_reports_progress_and_can_be_stopped():
    cancel, seen = threading.Event(), []

    def progress(report):
        seen.append(report.fraction)
        if report.fraction > 0.3:
            cancel.set()

    with pytest.raises(Cancelled):
        frontier(generate(16, 9, 120), Settings(hubs=3, deadline=1, speed=1), progress=progress, cancel=cancel)
    assert 0.3 < seen[-1] < 0.6
