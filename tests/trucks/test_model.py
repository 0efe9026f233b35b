"""Plans against the plain evaluator, enumeration and formulas."""

import math
from dataclasses import replace

import numpy as np
import pytest
import scipy

from phub_core import Instance, Settings, plan_trucks
from phub_core.control import Control
from phub_core.trucks.bound import lower_bound
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import Network
from phub_core.trucks.schedule import Schedule
from phub_core.trucks.search.annealing import anneal
from phub_core.trucks.search.board import Cargo
from tests.trucks import evaluator
from tests.trucks.evaluator import random_case, routes_of, schedule_of

STEADY = Settings(truck_capacity=10, delay_mean=0, scenarios=2)


def as_days(case, loads):
    return [dict(zip(case.loads, day * case.settings.truck_capacity, strict=True)) for day in loads.T]


def check_plan(case, plan, days, *, planned_for_delays, delayed):
    hubs, routes, schedule = list(map(int, plan.hubs)), routes_of(plan), schedule_of(plan)
    assert routes.keys() == case.loads.keys()
    for flow, (direct_trucks, stops) in routes.items():
        allowed = case.allowed_ways(flow, hubs, planned_for_delays)
        assert stops in allowed and (flow in allowed or not direct_trucks)
    if case.settings.round_trips:
        assert all(schedule.get(lane[::-1], 0) == trucks for lane, trucks in schedule.items())
    assert plan.total_cost == pytest.approx(evaluator.total_cost(case, hubs, routes, schedule, days, delayed), rel=1e-6)
    assert sum(plan.cost_split().values()) == pytest.approx(plan.total_cost)

    carried = [evaluator.shipped(case, routes, loads) for loads in days]
    ways = [(way, volume) for day in carried for way, volume in day[2].items()]
    volume = sum(volume for _, volume in ways)
    assert plan.direct_share == pytest.approx(sum(part for way, part in ways if len(way) == 2) / volume)
    on_time = sum(part for way, part in ways if case.is_on_time(way, delayed)) / volume
    assert plan.on_time == (pytest.approx(on_time) if case.settings.deadline else None)
    trucks = co2 = 0
    for on_lanes, _, _ in carried:
        need = evaluator.needs(case, on_lanes)
        for a, b in {*need, *schedule}:
            running = max(need.get((a, b), 0), schedule.get((a, b), 0))
            trucks, co2 = trucks + running, co2 + case.km[a][b] * (0.65 * running + 0.42 * on_lanes[a, b] / 10)
    assert plan.fill == pytest.approx(sum(sum(day[0].values()) for day in carried) / (10 * trucks))
    assert plan.co2 == pytest.approx(co2 * case.settings.departures / len(days))
    if len(days) == 1:
        assert not any(carried[0][1][hub] * case.settings.departures > case.capacity[hub] + 1e-6 for hub in hubs)


@pytest.mark.parametrize("seed", [*range(8), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(8, 20))])
def test_the_evaluator_gives_every_plan_its_figures_and_finds_every_flow_delivered(seed):
    case = random_case(seed, sites=5, flows=11).but(volume_cv=0.4 * (seed % 2), volume_correlation=0.3)
    result = plan_trucks(case.instance, case.settings)
    days = as_days(case, np.hstack(list(result.haul.volumes.for_judging()))) if seed % 2 else [case.loads]
    check_plan(case, result.det, [case.loads], planned_for_delays=False, delayed=False)
    check_plan(case, result.det_stoch, days, planned_for_delays=False, delayed=True)
    for plan in filter(None, (result.stoch, result.current)):
        check_plan(case, plan, days, planned_for_delays=True, delayed=True)
    assert (routes_of(result.det), schedule_of(result.det)) == (
        routes_of(result.det_stoch),
        schedule_of(result.det_stoch),
    )
    assert {tuple(map(int, plan.hubs)) for plan in (result.det, result.stoch)} <= set(evaluator.hub_sets(case))
    assert (result.current.hubs if result.current else ()) == case.settings.current


@pytest.mark.parametrize("seed", range(16))
def test_routes_for_given_hubs_equal_enumeration(seed):
    case = random_case(seed, sites=5, flows=5).but(current=())
    result = plan_trucks(case.instance, case.settings, ["0", "4"])
    least = evaluator.least_cost(case, [0, 4], delayed=False)
    assert result.det.total_cost == pytest.approx(least)
    assert result.stoch.total_cost == pytest.approx(evaluator.least_cost(case, [0, 4], delayed=True), rel=1e-6)
    assert 0.2 * least < result.lower_bound


@pytest.mark.parametrize("seed", range(100, 110))
def test_the_choice_of_hubs_equals_enumeration_and_the_bound_holds(seed):
    case = random_case(seed, sites=4, flows=4).but(current=())
    costs = {hubs: evaluator.least_cost(case, hubs, delayed=False) for hubs in evaluator.hub_sets(case)}
    result = plan_trucks(case.instance, case.settings)
    assert result.det.total_cost == pytest.approx(min(costs.values()))
    for hubs, cost in costs.items():
        opening = sum(case.opening[hub] for hub in hubs)
        assert lower_bound(result.det.haul, np.array(hubs), opening) <= cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(200, 208))
def test_under_swings_the_search_costs_its_routes_rightly_and_does_no_worse_than_enumeration(seed):
    case = random_case(seed, sites=4, flows=4).but(volume_cv=0.5)
    case = replace(case, capacity=[math.nan] * 4, opening=[0] * 4)
    haul = Haul.of(case.instance, case.settings)
    network, loads = Network.of(haul, np.array([0, 3])), haul.volumes.for_planning(9)
    found = anneal(network, Cargo.of(loads), 20_000, (seed,), Control())
    cost = Schedule(network, found.routes, loads).cost
    assert found.cost * haul.departures == pytest.approx(cost, rel=1e-5)
    assert cost <= evaluator.least_cost(case, [0, 3], True, as_days(case, loads)) * (1 + 1e-5)


def one_lane(volume, **fields):
    return Instance.from_arrays([[0, volume], [0, 0]], times=[[0, 100], [100, 0]], **fields)


@pytest.mark.parametrize(("volume", "premium"), [(47, 1.5), (47, 4), (3, 1.2), (2400, 1.5)])
def test_one_lane_is_scheduled_and_costed_as_the_lognormal_says(volume, premium):
    settings = replace(STEADY, volume_cv=0.3, spot_premium=premium, scenarios=20_000)
    result = plan_trucks(one_lane(volume), settings, ["1"])
    sigma = math.sqrt(math.log(1.09))
    chances = scipy.stats.lognorm.sf(10 * np.arange(2000), sigma, scale=volume * math.exp(-(sigma**2) / 2))
    assert result.stoch.trucks == pytest.approx((premium * chances > 1).sum(), rel=0.005)
    assert result.stoch.total_cost == pytest.approx(100 * np.minimum(1, premium * chances).sum(), rel=0.01)
    planned = math.ceil(volume / 10)
    assert result.det_stoch.total_cost == pytest.approx(100 * (planned + premium * chances[planned:].sum()), rel=0.01)


def test_swings_have_their_mean_variability_and_shared_part():
    case = random_case(0).but(volume_cv=0.4, volume_correlation=0.25, scenarios=20_000)
    volumes = Haul.of(case.instance, case.settings).volumes
    for loads in (np.hstack(list(volumes.for_judging())), volumes.for_planning(20_000)):
        factors = loads / volumes.average[:, None]
        assert (factors.mean(), factors.std()) == pytest.approx((1, 0.4), abs=0.01)
        assert np.corrcoef(np.log(factors))[0, 1:] == pytest.approx(0.25, abs=0.03)


def test_loads_that_fit_exactly_need_no_further_truck():
    volumes = np.zeros((5, 5))
    volumes[0, 2:] = 0.1
    points = [[0, 0], [100, 0], [101, 0], [100, 1], [100, -1]]
    result = plan_trucks(Instance.from_arrays(volumes, coordinates=points), replace(STEADY, truck_capacity=0.3), ["2"])
    assert result.det.total_cost == pytest.approx(103)


def test_the_implied_alpha_compares_the_cost_per_unit_and_distance():
    """Two half loads are collected, share a truck between the hubs, and part again."""
    volumes = np.zeros((6, 6))
    volumes[0, 4] = volumes[1, 5] = 5
    points = [[0, 10], [0, -10], [0, 0], [100, 0], [100, 10], [100, -10]]
    plan = plan_trucks(Instance.from_arrays(volumes, coordinates=points), STEADY, ["3", "4"]).stoch
    assert (plan.total_cost, plan.implied_alpha, plan.co2) == (pytest.approx(140), pytest.approx(0.5), None)


@pytest.mark.parametrize(("unit", "flat", "kg"), [("km", None, 86), ("miles", None, 86 * 1.609344), ("km", 2, 200)])
def test_co2_follows_the_fill_unless_it_is_set(unit, flat, kg):
    assert plan_trucks(one_lane(5, unit=unit), replace(STEADY, truck_co2=flat), ["1"]).det.co2 == pytest.approx(kg)


def test_scattering_delays_average_out_to_their_mean_and_make_some_loads_late():
    settings = replace(STEADY, delay_mean=0.5, delay_cv=1, deadline=2, speed=100, time_share=0.4, scenarios=20_000)
    plan, sigma = plan_trucks(one_lane(5), settings, ["1"]).stoch, math.sqrt(math.log(2))
    assert plan.total_cost == pytest.approx(120, rel=0.005)
    assert plan.on_time == pytest.approx(scipy.stats.lognorm.cdf(2, sigma, scale=math.exp(-(sigma**2) / 2)), abs=0.01)
