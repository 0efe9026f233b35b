"""Real days, fitted delays, fair comparisons, refusals, and the control of a long search."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from phub_core import Cancelled, InputError, Instance, Settings, generate, load_delays, plan_trucks, simulate, solve
from phub_core.compute.threads import one_thread
from phub_core.errors import Kind, kind_of
from phub_core.model.periods import DatedFlows
from phub_core.trucks import planning
from tests.trucks import evaluator
from tests.trucks.evaluator import random_case, routes_of, schedule_of
from tests.trucks.test_model import STEADY, one_lane

MONDAY = 20_094  # 6 January 2025


@pytest.fixture
def little_work(monkeypatch):
    for name in ("_WORK_OF_CHAINS", "_WORK_FOR_HUBS"):
        monkeypatch.setattr(planning, name, 1e8)


def dated(case, daily):
    """`daily` is days × flows, on working days."""
    origins, destinations = np.array(list(case.loads)).T
    days, flows = np.nonzero(daily)
    volumes = np.zeros(np.shape(case.volumes))
    volumes[origins, destinations] = daily.sum(axis=0)
    shipments = DatedFlows(origins[flows], destinations[flows], MONDAY + days + 2 * (days // 5), daily[days, flows])
    return replace(replace(case, volumes=volumes.tolist()).instance, dated=shipments)


@pytest.fixture
def real_days():
    case = random_case(4, sites=5, flows=8).but(departures=1, volume_scale=1, current=["0", "3"])
    daily = np.random.default_rng(0).poisson(list(case.loads.values()), (30, 8)).astype(float)
    daily[:20, 0], daily[25, 0] = 0, 7  # a flow that only the later days have
    return replace(case, capacity=[np.nan] * 5), daily


def test_dated_shipments_are_planned_on_the_earlier_days_and_costed_on_the_later(real_days):
    case, daily = real_days
    result = plan_trucks(dated(case, daily), case.settings)
    later = [dict(zip(case.loads, day, strict=True)) for day in daily[20:]]
    for plan in (result.det_stoch, result.stoch, result.current):
        parts = list(map(int, plan.hubs)), routes_of(plan), schedule_of(plan)
        costs = [evaluator.total_cost(case.but(departures=30), *parts, [day], delayed=True) for day in later]
        assert plan.costs == pytest.approx(costs, rel=1e-6)
    assert any("(2025-01-06 to 2025-01-31)" in notice and "10 later ones" in notice for notice in result.notices)

    daily[20:] *= 3
    other = plan_trucks(dated(case, daily), case.settings)
    assert (routes_of(other.stoch), schedule_of(other.stoch)) == (routes_of(result.stoch), schedule_of(result.stoch))
    assert other.det.total_cost == pytest.approx(result.det.total_cost)


@pytest.mark.parametrize(
    ("changes", "departures", "each"),
    [
        ({"period": "year", "volume_scale": 8.69}, 260.7, 1),
        ({"period": "year", "volume_scale": 1.2 * 8.69}, 260.7, 1.2),
        ({"volume_scale": 2}, 30, 2),
        ({"departures": 6}, 6, 5),
    ],
)
def test_a_shipping_day_is_a_departure_and_any_other_reading_warns(real_days, changes, departures, each):
    case, daily = real_days
    result = plan_trucks(dated(case, daily), case.but(current=(), **changes).settings, ["0"])
    assert result.departures == pytest.approx(departures)
    assert result.stoch.routes()["load"].tolist() == pytest.approx(each * daily[20:].mean(axis=0))
    assert any(f"carries {each:g} times a real day" in warning for warning in result.warnings) == (each != 1)


@pytest.mark.parametrize(("growth", "warns"), [(0, False), (0.05, True)])
def test_the_later_days_are_whole_weeks_and_an_unusual_volume_on_them_warns(growth, warns):
    days = np.arange(14)
    volumes = np.where(days % 7 < 5, 10.0, 1.0) * (1 + growth * days)
    instance = one_lane(volumes.sum(), dated=DatedFlows([0] * 14, [1] * 14, MONDAY + days, volumes))
    result = plan_trucks(instance, STEADY, ["1"])
    assert result.stoch.routes()["load"].sum() == pytest.approx(volumes[7:].mean())
    assert any("of the average day's volume" in warning for warning in result.warnings) == warns


def test_flows_that_no_route_brings_in_time_are_counted():
    result = plan_trucks(one_lane(5), replace(STEADY, deadline=1.2, speed=100, delay_mean=0.3, delay_cv=0), ["1"])
    assert any("no route makes the deadline for 1 flow, or 100.0%" in warning for warning in result.warnings)
    assert result.stoch.delay_surcharge == pytest.approx(0.3)


def test_monthly_totals_are_no_departures():
    months = np.arange("2025-01", "2026-01", dtype="datetime64[M]").astype("datetime64[D]").astype(int)
    instance = one_lane(1200, dated=DatedFlows([0] * 12, [1] * 12, months, [100] * 12))
    result = plan_trucks(instance, replace(STEADY, departures=240), ["1"])
    assert (result.stoch.trucks, result.stoch.fill, result.departures) == (1, pytest.approx(0.5), 240)


def test_a_lane_meets_the_fitted_delays_that_the_hub_model_meets():
    fitted = load_delays(Path(__file__).parents[1] / "fixtures" / "delays_format_1.json")
    instance = one_lane(10, ids=[fitted.sites[end] for end in fitted.links[0]])
    settings = Settings(truck_capacity=10, truck_rate=2, delays=fitted, delay_stress=0.1, time_share=0.7, scenarios=50)
    in_hub_model = simulate(instance, instance.ids[:1], replace(settings, rate=0.2))
    assert plan_trucks(instance, settings, instance.ids[:1]).stoch.costs == pytest.approx(in_hub_model.costs, rel=1e-5)


def test_todays_hubs_get_the_search_that_any_hubs_get_and_a_seed_gives_one_result(little_work):
    instance = generate(14, 6, 120)
    one, other = (tuple(instance.ids[site] for site in sites) for sites in np.split(instance.candidates, 2))
    settings = Settings(truck_capacity=7, volume_cv=0.6, scenarios=40)
    there = plan_trucks(instance, replace(settings, current=one), other)
    with one_thread():
        back = plan_trucks(instance, replace(settings, current=other), one)
    assert (there.current.costs == back.stoch.costs).all() and (there.stoch.costs == back.current.costs).all()
    assert there.saving_over_current.value == pytest.approx(-back.saving_over_current.value)


def test_hubs_chosen_in_trucks_are_no_dearer_than_the_hub_models(little_work):
    instance, settings = generate(16, 12, 150, seed=2), replace(STEADY, truck_capacity=6, hubs=3)
    given = plan_trucks(instance, settings, solve(instance, settings).hubs)
    assert plan_trucks(instance, settings).det.total_cost <= given.det.total_cost


def test_a_saving_within_the_spread_between_seeds_is_called_none():
    case = random_case(1).but(current=["0", "3"], volume_cv=0, deadline=None)
    result = plan_trucks(case.instance, case.settings, ["0", "4"])
    size = abs(result.saving_over_current.value)
    assert replace(result, seed_spread=0.9 * size).saving_over_current.significant
    unsure = replace(result, seed_spread=1.1 * size)
    assert not unsure.saving_over_current.significant and "today's hubs saves nothing sure" in unsure.verdict


def test_what_a_deadline_costs_in_empty_trucks_is_a_warning():
    volumes = np.zeros((4, 4))
    volumes[0, 2:] = 1
    instance = Instance.from_arrays(volumes, coordinates=[[0, 0], [100, 0], [100, 5], [100, -5]])
    result = plan_trucks(instance, replace(STEADY, deadline=1.5, speed=100, handling_time=1), ["2"])
    assert result.stoch.direct_share == 1
    assert any("2 flows must go direct, in trucks that are 10% full" in warning for warning in result.warnings)
    [answer] = result.warnings[0].choices.values()
    relaxed = plan_trucks(instance, replace(result.settings, **answer), ["2"]).stoch
    assert (relaxed.total_cost, relaxed.on_time) == (pytest.approx(110), 0)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"truck_capacity": None}, "--truck-capacity"),
        ({"truck_capacity": 0}, "truck_capacity must be a number above 0"),
        ({"truck_capacity": 1e-6}, "would need over 5,000,000 of them"),
        ({"truck_rate": 0}, "Trucks would be free"),
        ({"spot_premium": 0.9}, "spot_premium must be a number from 1"),
        ({"allocation": "single"}, "allocation 'single'"),
        ({"method": "exact"}, "method 'exact'"),
        ({"objective": "cvar"}, "objective 'cvar'"),
        ({"late_cost": 2}, "late_cost '2.0'"),
        ({"deadline": 2}, "a deadline needs a speed"),
    ],
)
def test_what_cannot_be_planned_is_refused_by_name(changes, words):
    with pytest.raises(InputError, match=words):
        plan_trucks(one_lane(5), replace(STEADY, **changes))


def only_through_b(**fields):
    times = [[0, 1, np.inf, 1], [1, 0, 1, 1], [np.inf, 1, 0, np.inf], [1, 1, np.inf, 0]]
    return Instance.from_arrays(np.eye(4, k=2) * [[5], [0], [0], [0]], times=times, ids=list("ABCD"), **fields)


def test_a_flow_without_a_route_is_named_and_the_choice_of_hubs_avoids_it():
    with pytest.raises(
        InputError, match="the flow from 'A' to 'C' has no route, neither direct nor through the hubs D"
    ):
        plan_trucks(only_through_b(), STEADY, ["D"])
    result = plan_trucks(only_through_b(current=["D"]), replace(STEADY, hubs=1))
    assert (result.stoch.hubs, result.current) == (("B",), None)
    assert any(warning.startswith("Today's hubs are left out") for warning in result.warnings)


def test_a_hub_too_small_for_what_must_pass_it_is_named():
    with pytest.raises(InputError, match=r"need 5\.0+ at 'B', which has room for 4\.0+"):
        plan_trucks(only_through_b(capacity=[np.nan, 4, np.nan, np.nan]), STEADY, ["B"])


def test_with_no_time_there_are_still_whole_plans_and_they_say_so():
    case = random_case(3, sites=12, flows=100).but(time_limit=0, current=["0", "3"], volume_cv=0.2, scenarios=100)
    result = plan_trucks(case.instance, case.settings)
    assert Kind.TIME_LIMIT in map(kind_of, result.notices) and len(result.stoch.costs) == 16
    assert routes_of(result.stoch).keys() == routes_of(result.current).keys() == case.loads.keys()


@pytest.mark.parametrize("moment", [0.02, 0.3, 0.8, 0.96])
def test_progress_rises_until_it_is_cancelled(moment):
    case, stop, seen = random_case(3, sites=5, flows=8).but(volume_cv=0.2, scenarios=100), threading.Event(), []

    def note(progress):
        seen.append(progress.fraction)
        if progress.fraction >= moment:
            stop.set()

    with pytest.raises(Cancelled):
        plan_trucks(case.instance, case.settings, progress=note, cancel=stop)
    assert (np.diff(seen) > -1e-9).all() and seen[-1] < 1
