"""Rates, opening and handling costs, a free number of hubs, and today's hubs."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phub_core import InputError, Instance, Settings, compare, evaluate, generate, simulate, solve
from phub_core.analysis import sentences
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.rates import rate_from_bill
from phub_core.analysis.what_if import hub_losses, trials
from phub_core.control import Control
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.solvers import stochastic
from phub_core.solvers.exact.tree import branch_and_cut
from phub_core.solvers.problem import Problem
from phub_core.solvers.racing import Judge
from tests.reference import (
    average_times,
    hub_sets,
    ids,
    money_cost,
    money_optimum,
    positions,
    seeds,
    unit_costs,
    with_money,
)  # fmt: skip

counts = st.sampled_from([1, 2, 4, "auto", "auto", "auto"])
LINE = Instance.from_arrays(
    [[0, 0, 0, 10], [0] * 4, [0] * 4, [0] * 4], coordinates=[(0, 0), (1, 0), (9, 0), (11, 0)], ids="ABCD", alpha=0.5
)


def congested(instance, seed):
    return replace(instance, extra_delay=np.random.default_rng(seed).choice([0, 0, 2], len(instance.ids)))


def test_the_cost_of_one_flow_by_hand():
    instance = replace(LINE, opening_cost=[np.nan, 100, np.nan, 7], handling_cost=[0, 0.5, np.nan, 0])
    request = Settings(rate=2, volume_scale=3, opening_cost=40, handling_cost=0.25, currency="EUR")
    solution = evaluate(instance, ["B", "C"], request)
    assert solution.cost_split() == {
        "collection": 30 * 2 * 1, "transfer": 30 * 2 * 4, "distribution": 30 * 2 * 2,
        "handling": 30 * 0.75, "opening": 140,
    }  # fmt: skip
    assert (solution.total_cost, solution.cost_per_unit) == (582.5, 582.5 / 30)
    assert evaluate(instance, ["B"], request).cost_split()["handling"] == 30 * 0.5  # one hub handles once
    delayed = simulate(instance, ["B", "C"], replace(request, delay_mean=0.5, delay_cv=0, time_share=0.4))
    assert delayed.mean == pytest.approx(420 * 1.2 + 22.5 + 140)


@settings(max_examples=150)
@given(seeds, counts, st.integers(0, 1), st.integers(0, 2))
def test_search_and_exact_equal_enumeration_with_every_cost(seed, count, kept, excluded):
    instance, times, request = with_money(seed, sites=9)
    keep, exclude = instance.candidates[1 : 1 + kept * (count != 1)], instance.candidates[2 : 2 + excluded]
    request = replace(request, hubs=count, keep=ids(instance, keep), exclude=ids(instance, exclude))
    costs = unit_costs(instance, request, times)
    optimum = money_optimum(instance, request, costs)
    for method in ("search", "exact"):
        solution = solve(instance, replace(request, method=method))
        assert solution.total_cost == pytest.approx(optimum, rel=1e-6)
        assert solution.total_cost == pytest.approx(money_cost(instance, request, costs, positions(solution)))
        assert set(request.keep) <= set(solution.hubs) - set(request.exclude)
    assert solution.optimal
    loads = solution.hub_loads()
    at_hubs = loads.filter(like="_cost").to_numpy().sum()
    assert sum(solution.cost_split().values()) == pytest.approx(optimum, rel=1e-6)
    assert solution.routes()["cost"].sum() + loads["opening_cost"].sum() == pytest.approx(solution.total_cost)
    assert solution.link_loads()["cost"].sum() + at_hubs == pytest.approx(solution.total_cost)


@settings(max_examples=80)
@given(seeds, counts, st.sampled_from([1, 3, 10**6]))
def test_the_trees_bound_never_exceeds_the_optimum_from_any_start_and_at_any_moment(seed, count, rounds):
    instance, times, request = with_money(seed, sites=10)
    request = replace(request, hubs=count)
    problem, optimum = (
        Problem.of(instance, request),
        money_optimum(instance, request, unit_costs(instance, request, times)),
    )
    hubs, bound = branch_and_cut(problem, frozenset(range(len(problem.sites))[-problem.fewest :]), Control(), rounds)
    assert bound <= optimum * (1 + 1e-9)
    if rounds > 3:
        assert (problem.cost(hubs), bound) == pytest.approx((optimum, optimum), rel=1e-6)


@given(seeds)
def test_each_scenario_equals_brute_force_with_every_cost(seed):
    instance, times, request = with_money(seed, sites=6)
    instance, hubs, request = (
        congested(instance, seed),
        instance.candidates[:3],
        replace(request, scenarios=5, seed=seed),
    )
    delays = Delays(CostModel.of(instance, request), request)
    luck = link_draws(delays, Stream.REPORT, *np.indices((6, 6)).reshape(2, -1), np.arange(5)).reshape(5, 6, 6)
    rates = request.delay_mean + instance.extra_delay[:, None] + instance.extra_delay
    tables = [unit_costs(instance, request, times, times * (1 + rates * draw)) for draw in luck]
    adaptive, planned = (
        simulate(instance, ids(instance, hubs), r) for r in request.grid(routing=["adaptive", "planned"])
    )
    assert adaptive.costs == pytest.approx([money_cost(instance, request, table, hubs) for table in tables], rel=2e-6)
    stops, opening = planned.plan.routes().iloc[:, :4].map(instance.ids.index), planned.plan.cost_split()["opening"]
    on_plan = [request.volume_scale * instance.volumes @ table[tuple(stops.to_numpy().T)] + opening for table in tables]
    assert planned.costs == pytest.approx(on_plan, rel=2e-6)


@given(seeds, counts, st.sampled_from(["search", "exact"]))
def test_on_fixed_routes_stoch_is_the_proven_optimum_on_average_times(seed, count, method):
    instance, times, request = with_money(seed)
    instance = congested(instance, seed)
    request = replace(request, hubs=count, routing="planned", method=method, scenarios=16)
    result = compare(instance, request)
    optimum = money_optimum(
        instance, request, unit_costs(instance, request, times, average_times(instance, request, times))
    )
    assert (result.stoch.plan.total_cost, result.stoch.lower_bound) == pytest.approx((optimum, optimum), rel=1e-6)
    assert (result.stoch.optimal, result.on_averages.hubs) == (True, result.stoch.hubs)
    assert (result.saving_split["variability"].value, result.foresight) == (0, None)
    assert result.det_stoch.optimal == (result.det_stoch.plan.total_cost <= optimum * (1 + 1e-6))


@pytest.mark.parametrize(
    "changes", [{}, {"routing": "planned", "objective": "cvar"}, {"routing": "planned", "method": "jost"}]
)
def test_stoch_is_not_called_proven_elsewhere(changes):
    result = compare(generate(12, 8, 60), replace(Settings(hubs=3, method="exact"), **changes))
    assert (result.stoch.optimal, result.stoch.lower_bound, sentences.standing(result)) == (False, None, "Best found")


@settings(max_examples=25)
@given(seeds, st.sampled_from(["mean", "cvar"]))
def test_the_stochastic_search_finds_the_enumerated_best_number_of_hubs(seed, objective):
    instance, _, request = with_money(seed)
    request = replace(request, hubs="auto", delay_mean=1, delay_cv=1.5, site_correlation=0.4, objective=objective)
    problem = Problem.of(congested(instance, seed), request)
    searched, enumerated = (
        Judge(problem, Delays(problem.model, request), Stream.SEARCH, 128, Control()) for _ in range(2)
    )
    stochastic._StochasticSearch(searched, Control()).run(Design.at(problem.sites[:1]))
    every = [hubs for count in range(1, len(problem.sites) + 1) for hubs in hub_sets(instance, count)]
    best = min(enumerated.value(Design.at(hubs)) for hubs in every)
    assert searched.value(searched.best(1)[0]) == pytest.approx(best, rel=1e-9)


@given(seeds, st.sampled_from(["mean", "median", "cvar"]))
@settings(max_examples=15)
def test_today_and_the_average_design_meet_the_same_scenarios_and_the_split_adds_up(seed, objective):
    instance, times, request = with_money(seed, kind="asymmetric")
    instance = congested(instance, seed)
    outsider = next(site for site in range(8) if site not in instance.candidates)
    request = replace(request, hubs=3, current=ids(instance, [0, outsider]), objective=objective, scenarios=64)
    result, averaged = (
        compare(instance, request),
        unit_costs(instance, request, times, average_times(instance, request, times)),
    )
    assert result.on_averages.plan.total_cost == pytest.approx(money_optimum(instance, request, averaged), rel=1e-6)
    for run in (result.current, result.on_averages):
        assert (run.costs == simulate(instance, run.hubs, request).costs).all()
    assert result.saving_over_current.value == pytest.approx(
        getattr(result.current, objective) - getattr(result.stoch, objective)
    )
    assert sum(part.value for part in result.saving_split.values()) == pytest.approx(result.saving.value, abs=1e-6)
    fixed = simulate(instance, result.stoch.hubs, replace(request, routing="planned"))
    assert result.foresight.value == pytest.approx(fixed.mean - result.stoch.mean, abs=1e-6)
    assert "every delay known" in sentences.foresight(result)
    assert f"no candidate: '{instance.ids[outsider]}'" in " ".join(result.notices)


def test_the_verdict_leads_with_today_and_knows_when_to_stay():
    instance, request = replace(LINE, current=("A",)), Settings(hubs=2, rate=2, currency="€", delay_mean=0)
    moved = compare(instance, request)
    assert moved.verdict.startswith("Moving from today's hubs saves 50.0% of the mean total cost, or €110 (")
    assert (sentences.recommendation(moved), "hold up" in moved.verdict) == ("Open D; keep A.", True)
    assert "no opening costs are counted" in moved.verdict
    assert "Today's hubs are the right ones" in compare(instance, replace(request, current=["D", "A"])).verdict
    assert "no case for moving" in compare(instance, replace(request, exclude=["A", "D"], opening_cost=900)).verdict
    assert compare(instance, replace(request, current=[])).to_dict()["saving_over_current"] is None


def test_todays_hubs_that_strand_a_flow_are_left_out_with_a_warning():
    times = np.array([[0, 1, np.inf], [1, 0, 1], [np.inf, 1, 0]])
    result = compare(Instance.from_arrays([[0, 0, 1], [0] * 3, [0] * 3], times=times), Settings(hubs=1, current=["1"]))
    assert result.current is None
    assert "without a route, such as '1' to '3'" in result.warnings[0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"opening_cost": -1}, "opening_cost must be a number from 0"),
        ({"handling_cost": -0.5}, "handling_cost must be a number from 0.*got -0.5"),
        ({"rate": 0}, "rate must be a number above 0"),
        ({"volume_scale": 0}, "volume_scale must be a number above 0"),
        ({"time_share": 1.5}, "time_share must be a number from 0 to 1"),
        ({"currency": ""}, "currency must be a text"),
        ({"hubs": "many"}, "hubs must be a whole number from 1 upwards, or auto; got 'many'"),
        ({"current": ["Z"]}, "Today's hubs.*no site 'Z'"),
        ({"hubs": "auto", "method": "jost", "opening_cost": 1}, "'jost' needs a number of hubs, and hubs is 'auto'"),
    ],
)
@pytest.mark.parametrize("work", [solve, compare])
def test_a_bad_request_is_named(work, fields, cause):
    with pytest.raises(InputError, match=cause):
        work(LINE, Settings(**fields))


def test_money_that_cannot_count_and_a_free_number_without_a_price_are_warnings():
    priced = replace(LINE, opening_cost=[5, 5, np.nan, 5])
    ignored = solve(priced, Settings(hubs="auto"))
    assert (len(ignored.hubs), "opening" in ignored.cost_split()) == (4, False)
    assert ["--rate" in ignored.warnings[0], "never worse" in ignored.warnings[1]] == [True, True]
    assert set(ignored.to_dict()["warnings"]) <= set(ignored.to_dict()["notices"])
    assert "such as 'C', so it counts as 0" in solve(priced, Settings(rate=1)).warnings[0]
    assert solve(priced, Settings(rate=1, opening_cost=5)).warnings == ()
    with pytest.raises(InputError, match="opening cost of 'B' is -3"):
        replace(LINE, opening_cost=[0, -3, 0, 0])


@given(seeds, st.booleans())
def test_the_offered_rate_reproduces_the_freight_bill(seed, with_delays):
    instance, _, request = with_money(seed, kind="planar")
    instance = replace(instance, freight_bill=12_345.0, current=tuple(ids(instance, instance.candidates[:3])))
    request = replace(request, handling_cost=0, volume_scale=1, scenarios=2, rate=None)
    instance = replace(instance, handling_cost=np.full(8, 1e-3))
    priced = replace(request, rate=rate_from_bill(instance, request, with_delays))
    plan = (
        simulate(instance, instance.current, priced).plan
        if with_delays
        else evaluate(instance, instance.current, priced)
    )
    assert plan.link_loads()["cost"].sum() == pytest.approx(12_345, rel=1e-4)


@settings(max_examples=10)
@given(seeds, st.sampled_from([1, "auto"]))
def test_each_number_of_hubs_has_its_enumerated_cost_and_the_cheapest_is_marked(seed, count):
    instance, times, request = with_money(seed, kind="planar")
    request = replace(request, hubs=count, delay_cv=0, scenarios=2)
    costs = unit_costs(instance, request, times, average_times(instance, request, times))
    table = hub_counts(compare(instance, request), Control())
    best = [money_optimum(instance, replace(request, hubs=p), costs) for p in table["hubs"]]
    assert list(table["total"]) == pytest.approx(best, rel=1e-6)
    assert list(table["earns"][1:]) == pytest.approx(-np.diff(best), abs=1e-6 * max(best))
    assert table.loc[table["cheapest"], "total"].item() == pytest.approx(
        money_optimum(instance, replace(request, hubs="auto"), costs)
    )


def test_a_lost_hub_is_still_paid_for_and_its_volume_is_followed():
    request = Settings(hubs=2, rate=1, opening_cost=50, current=["A", "B", "D"], delay_mean=0)
    result = compare(LINE, request)
    losses = hub_losses(result, result.current, Control()).set_index("hub")
    assert losses["rise"].to_dict() == pytest.approx({"A": 5, "B": 0, "D": 50})
    assert losses["takeover"].to_dict() == {"A": {"B": 1}, "B": {}, "D": {"B": 1}}


@pytest.mark.parametrize("method", ["search", "jost"])
def test_the_trial_designs_follow_the_geometric_parameter(method):
    instance, tables = generate(30, 20, 200), []
    for request in Settings(hubs=4, method=method, iterations=40, scenarios=50).grid(geometric=[1, 0.3]):
        result = compare(instance, request)
        tables.append(trials(result, Control()))
    assert tables[0]["is_trial"].sum() == 1 < 20 < tables[1]["is_trial"].sum()
    assert tables[1].query("name == 'Stoch'")["hubs"].item() == result.stoch.hubs
    first = tables[1].iloc[0]
    assert first["without_delays"] == pytest.approx(evaluate(instance, first["hubs"]).total_cost)
    assert first["simulated"] == pytest.approx(getattr(simulate(instance, first["hubs"], request), result.objective))


@pytest.mark.parametrize("currency", ["€", "EUR"])
def test_the_cheapest_number_is_named_when_more_hubs_are_set(currency):
    instance = generate(12, 8, 60)
    request = Settings(rate=1, currency=currency, opening_cost=20, scenarios=50, routing="planned")
    best, forced = (compare(instance, replace(request, hubs=hubs)) for hubs in ("auto", 6))
    sentence = hub_counts_sentence(hub_counts(forced, Control()), forced)
    assert (
        f"hubs is {len(best.stoch.hubs)}: on average it costs {forced.unit(forced.stoch.mean - best.stoch.mean, 3)}"
        in sentence
    )
