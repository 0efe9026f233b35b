"""One-off costs and the limit on new hubs, against enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from phub_core import InputError, Instance, Settings, compare, evaluate, generate, plan_trucks, simulate, solve
from tests.moves import best_total, moving_case, one_off, share
from tests.reference import average_times, positions, unit_costs

TRIANGLE = Instance.from_arrays(np.ones((3, 3)), coordinates=[(0, 0), (3, 0), (0, 4)], ids="ABC", alpha=0.5)


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("allocation", ["multiple", "single"])
def test_the_best_hubs_equal_enumeration(allocation, method):
    solved = 0
    for seed in range(60):
        instance, times, request = moving_case(seed, allocation)
        request = replace(request, method=method, max_new=[0, 1, 2, None][seed % 4])
        least = best_total(instance, request, unit_costs(instance, request, times))
        if np.isinf(least):
            with pytest.raises(InputError):
                solve(instance, request)
            continue
        found, solved = solve(instance, request), solved + 1
        assert found.total_cost == pytest.approx(least, rel=2e-6), seed
        assert sum(found.cost_split().values()) == pytest.approx(found.total_cost)
        assert found.cost_split().get("one_off", 0) == pytest.approx(
            share(request) * one_off(instance, request, positions(found))
        )
        if method == "exact":
            assert found.optimal and found.lower_bound <= least * (1 + 1e-9), seed
    assert solved > 40


@pytest.mark.parametrize("allocation", ["multiple", "single"])
def test_a_proof_from_a_poor_start_holds_where_closing_costs_far_more_than_opening(allocation, monkeypatch):
    monkeypatch.setattr("phub_core.solvers.methods._EFFORT_BEFORE_PROOF", 0)
    for seed in range(100, 125):
        instance, times, request = moving_case(seed, allocation)
        request = replace(
            request, method="exact", hubs=2, keep=(), closing_cost=request.opening_cost * 10 ** (seed % 7)
        )
        instance, request = replace(instance, closing_cost=(), capacity=()), replace(request, max_new=1 + seed % 2)
        least = best_total(instance, request, unit_costs(instance, request, times))
        if np.isfinite(least):
            found = solve(instance, request)
            assert (found.total_cost, found.optimal) == (pytest.approx(least, rel=2e-6), True), seed


@pytest.mark.parametrize("seed", range(8))
def test_stoch_keeps_to_the_limit_and_every_scenario_pays_the_share(seed):
    instance, times, request = moving_case(seed, kind="planar")
    request = replace(request, max_new=1, hubs="auto", keep=(), scenarios=16, iterations=5, delay_cv=seed % 2)
    result = compare(instance, request)
    for run in (result.det_stoch, result.stoch, *result.alternatives):
        assert len(set(run.hubs) - set(request.current)) <= 1
    free = replace(request, startup_cost=0, closing_cost=0)
    without = simulate(replace(instance, startup_cost=(), closing_cost=()), result.stoch.hubs, free)
    paid = share(request) * one_off(instance, request, positions(result.stoch.plan))
    assert result.stoch.costs - without.costs == pytest.approx(np.full(16, paid), abs=1e-9 * without.mean)
    if request.delay_cv == 0:
        costs = unit_costs(instance, request, times, average_times(instance, request, times))
        assert result.stoch.mean == pytest.approx(best_total(instance, request, costs), rel=2e-6)


@pytest.mark.parametrize("method", ["search", "jost"])
def test_the_limit_holds_among_many_candidates_and_without_any_time(method):
    instance = generate(60, 150, 300)
    today = [instance.ids[site] for site in instance.candidates[-4:]]
    for time_limit in (None, 0):
        found = solve(instance, Settings(hubs=5, current=today, max_new=2, method=method, time_limit=time_limit))
        assert len(found.hubs) == 5 and len(set(found.hubs) - set(today)) <= 2


def test_trucks_heed_the_limit_and_the_one_off_costs():
    instance = generate(10, 6, 40, seed=3)
    remote = instance.coordinates.copy()
    remote[instance.candidates[:2]] += 9
    instance, today = replace(instance, coordinates=remote), [instance.ids[site] for site in instance.candidates[:2]]
    request = Settings(hubs=2, current=today, truck_capacity=6, delay_mean=0, scenarios=2)
    assert set(plan_trucks(instance, request).stoch.hubs).isdisjoint(today)
    one_new = plan_trucks(instance, replace(request, max_new=1, startup_cost=0.02, closing_cost=0.01, horizon=3))
    assert len(set(one_new.stoch.hubs) - set(today)) == 1
    assert one_new.stoch.cost_split()["one_off"] == pytest.approx(0.01)
    assert sum(one_new.stoch.cost_split().values()) == pytest.approx(one_new.stoch.total_cost)
    assert plan_trucks(instance, replace(request, closing_cost=1000)).stoch.hubs == tuple(today)


@pytest.mark.parametrize("setting", ["max_new", "startup_cost", "closing_cost"])
@pytest.mark.parametrize("verb", [solve, compare, plan_trucks])
def test_without_todays_hubs_a_setting_says_how_to_name_them(verb, setting):
    with pytest.raises(InputError, match=rf"needed for --{setting.replace('_', '-')}\. Name them \(--current\)"):
        verb(TRIANGLE, Settings(truck_capacity=1, **{setting: 1}))


def test_without_todays_hubs_the_inputs_costs_and_the_horizon_warn():
    for instance, request in ((replace(TRIANGLE, startup_cost=[1, 1, 1]), {}), (TRIANGLE, {"horizon": 9})):
        found = evaluate(instance, ["A"], Settings(rate=1, **request))
        assert "one_off" not in found.cost_split()
        assert ["(--current)" in text for text in found.warnings] == [True]


def test_a_horizon_of_five_months_is_questioned_and_a_blank_is_not_silently_free():
    monthly = Settings(rate=1, current=["A"], startup_cost=5, period="month")
    [doubt] = evaluate(TRIANGLE, ["B"], monthly).warnings
    assert doubt.choices == {"Allow five years": {"horizon": 60}}
    assert evaluate(TRIANGLE, ["B"], replace(monthly, horizon=60)).warnings == ()
    [blank] = evaluate(replace(TRIANGLE, startup_cost=[1, 7, np.nan]), ["B"], Settings(rate=1, current=["A"])).warnings
    assert "The startup cost is not given for the candidate 'C'" in blank


def test_a_limit_that_cannot_be_met_is_refused_with_its_numbers():
    with pytest.raises(InputError, match=r"at most 1 new hub .* the 1 of today's that may stay, 3 hubs cannot"):
        solve(TRIANGLE, Settings(hubs=3, current=["A"], max_new=1))
    with pytest.raises(InputError, match="2 of the kept hubs are new"):
        solve(TRIANGLE, Settings(hubs=2, current=["A"], keep=["B", "C"], max_new=1))
