import dataclasses
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.baselines import numpy_simulation
from phub_core import Instance, Settings, Zone, evaluate, generate, simulate
from phub_core.control import Control
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.zones import extra_delays
from phub_core.simulation import risk
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator, link_draws
from tests.reference import brute_cost, ids, random_instance, route_cost, seeds, with_money

SMALL = generate(12, 6, 60)
HUBS = ["h_0", "h_2", "h_5"]
shapes = st.sampled_from(["lognormal", "gamma", "uniform"])


def draws(links, scenarios=200_000, instance=SMALL, stream=Stream.REPORT, **fields):
    request = Settings(**fields)
    delays = Delays(CostModel.of(instance, request), request)
    return link_draws(delays, stream, *np.array(links).T, np.arange(scenarios))


def distribution(shape, cv):
    if shape == "lognormal":
        return stats.lognorm(np.sqrt(np.log1p(cv**2)), scale=1 / np.sqrt(1 + cv**2))
    return stats.gamma(cv**-2, scale=cv**2) if shape == "gamma" else stats.uniform(1 - cv * 3**0.5, 2 * cv * 3**0.5)


@pytest.mark.parametrize("correlation", [0, 0.3])
@pytest.mark.parametrize(("shape", "cv"), [("lognormal", 0.3), ("lognormal", 1), ("gamma", 1.5), ("uniform", 0.577)])
@pytest.mark.slow
def test_draws_have_the_stated_distribution(shape, cv, correlation):
    shared = {"site_correlation": correlation, "network_correlation": correlation}
    sample = draws([(0, 13)], 1_000_000, delay_shape=shape, delay_cv=cv, **shared)[:, 0]
    assert sample.min() >= 0
    assert sample.mean() == pytest.approx(1, abs=4 * cv / 1000)
    assert sample.std() == pytest.approx(cv, rel=0.015)
    assert stats.kstest(sample, distribution(shape, cv).cdf).statistic < 0.003


@pytest.mark.parametrize(("site", "network"), [(0, 0), (0.6, 0), (0, 0.4), (0.5, 0.5)])
def test_draws_have_the_stated_correlation(site, network):
    links = [(0, 13), (13, 0), (0, 14), (1, 15)]
    normals = np.log(draws(links, site_correlation=site, network_correlation=network))
    assert np.corrcoef(normals.T)[0, 1:] == pytest.approx([1, network + site / 2, network], abs=0.01)


def test_links_scenarios_seeds_and_streams_are_unrelated():
    links = [(a, b) for a in range(12) for b in range(12, 18)]
    runs = [draws(links, 20_001), draws(links, 20_001, seed=1), draws(links, 20_001, stream=Stream.SEARCH)]
    normals = np.log(np.hstack([*(run[1:] for run in runs), runs[0][:-1]]))
    scores = np.corrcoef(normals.T)[np.triu_indices(normals.shape[1], 1)] * np.sqrt(len(normals))
    assert np.abs(scores).max() < 5
    assert scores.std() == pytest.approx(1, abs=0.03)


@given(seeds, shapes, st.sampled_from([0, 0.4]))
def test_each_scenario_equals_brute_force_on_its_delayed_times(seed, shape, correlation):
    instance, times = random_instance(seed, sites=6)
    extra = np.random.default_rng(seed).random(6)
    instance, hubs = dataclasses.replace(instance, extra_delay=extra), instance.candidates[:3]
    fields = {"delay_shape": shape, "site_correlation": correlation, "network_correlation": correlation, "seed": seed}
    luck = draws(list(np.ndindex(6, 6)), 19, instance, **fields).reshape(19, 6, 6)
    delayed = times * (1 + (0.7 + extra[:, None] + extra) * luck)
    adaptive, planned = (
        simulate(instance, ids(instance, hubs), Settings(delay_mean=0.7, scenarios=19, routing=routing, **fields))
        for routing in ("adaptive", "planned")
    )
    assert adaptive.costs == pytest.approx([brute_cost(instance, scenario, hubs) for scenario in delayed], rel=2e-6)
    stops = planned.plan.routes().iloc[:, :4].map(instance.ids.index).to_numpy()
    on_plan = [instance.volumes @ [route_cost(instance, scenario, *route) for route in stops] for scenario in delayed]
    assert planned.costs == pytest.approx(on_plan, rel=2e-6)
    assert (adaptive.costs <= planned.costs).all()
    assert planned.plan.total_cost == pytest.approx(brute_cost(instance, times * (1.7 + extra[:, None] + extra), hubs))


@pytest.mark.parametrize("shape", ["lognormal", "gamma", "uniform"])
def test_the_planned_mean_is_the_cost_on_expected_times(shape):
    request = Settings(routing="planned", delay_mean=0.8, delay_shape=shape, scenarios=400_000)
    run = simulate(SMALL, HUBS, request)
    assert run.mean == pytest.approx(1.8 * evaluate(SMALL, HUBS).total_cost, abs=4 * run.std / 400_000**0.5)


def test_the_simulation_agrees_with_numpys_own_random_numbers():
    request = Settings(delay_mean=0.97, delay_cv=1, scenarios=40_000)
    theirs = numpy_simulation(SMALL, np.array([SMALL.position(hub) for hub in HUBS]), request, batch=1000)
    assert stats.ks_2samp(simulate(SMALL, HUBS, request).costs, theirs).pvalue > 0.01


def test_a_scenario_depends_neither_on_their_number_nor_on_the_order_of_sites():
    few, many = (simulate(SMALL, HUBS, Settings(scenarios=count)).costs for count in (21, 50_000))
    assert (few == many[:21]).all()
    last = len(SMALL.ids) - 1
    positions = {name: last - getattr(SMALL, name) for name in ("origins", "destinations", "candidates")}
    mirrored = dataclasses.replace(SMALL, ids=SMALL.ids[::-1], coordinates=SMALL.coordinates[::-1], **positions)
    assert simulate(mirrored, HUBS, Settings(scenarios=21)).costs == pytest.approx(few, rel=1e-6)


@pytest.mark.slow
def test_the_interval_of_the_mean_covers_the_truth_95_times_in_100():
    fields = {"delay_mean": 0.6, "network_correlation": 0.2}
    truth = simulate(SMALL, HUBS, Settings(scenarios=1_000_000, seed=10**6, **fields)).mean
    runs = [simulate(SMALL, HUBS, Settings(scenarios=300, seed=seed, **fields)) for seed in range(1000)]
    assert np.mean([run.mean_interval[0] <= truth <= run.mean_interval[1] for run in runs]) == pytest.approx(
        0.95, abs=0.02
    )


@pytest.mark.parametrize("objective", ["mean", "median", "cvar"])
@pytest.mark.slow
def test_the_interval_of_a_saving_covers_the_truth_95_times_in_100(objective):
    one, other = (
        simulate(SMALL, hubs, Settings(scenarios=1_000_000, network_correlation=0.2)).costs
        for hubs in (HUBS, ["h_0", "h_2", "h_4"])
    )
    truth = risk.objective_value(one, objective, 0.95) - risk.objective_value(other, objective, 0.95)
    samples = zip(one.reshape(-1, 500)[:400], other.reshape(-1, 500), strict=False)
    savings = [risk.paired_saving(*sample, objective, 0.95) for sample in samples]
    coverage = np.mean([saving.low <= truth <= saving.high for saving in savings])
    assert (
        0.92 <= coverage <= (0.995 if objective == "median" else 0.98)
    )  # a bootstrap of medians errs on the wide side


def test_value_at_risk_and_cvar_of_known_costs():
    costs = np.random.default_rng(0).permutation(np.arange(1.0, 101))
    assert (risk.value_at_risk(costs, 0.95), risk.cvar(costs, 0.95)) == (95, pytest.approx(98))
    assert risk.cvar(costs, 0.975) == pytest.approx((100 + 99 + 0.5 * 98) / 2.5)
    assert risk.cvar(costs, 0.999) == 100


def test_a_zone_sets_the_extra_delay_of_the_sites_inside():
    line = [(0, 0), (3, 0), (5, 0), (9, 0)]
    on_map = Instance.from_arrays(np.ones((4, 4)), coordinates=line, extra_delay=[0.1, 0.9, 0, 0.2])
    by_time = Instance.from_arrays(np.ones((4, 4)), times=on_map.travel_times(np.arange(4))[0])
    assert list(extra_delays(on_map, (Zone("2", 2, 0.5),))) == [0.1, 0.5, 0.5, 0.2]
    assert list(extra_delays(by_time, (Zone("2", 3, 0.5), Zone("1", 0, 2)))) == [2, 0.5, 0.5, 0]


@given(seeds, st.booleans())
@settings(max_examples=25)
def test_designs_that_share_a_pass_cost_what_they_do_alone(seed, is_correlated):
    instance, _, request = with_money(seed, 7)
    request = replace(request, routing="adaptive", site_correlation=0.4 * is_correlated)
    sites = instance.candidates
    simulator = Simulator(Delays(CostModel.of(instance, request), request), sites, Stream.SEARCH)
    designs = [Design.at(hubs) for count in (1, 2, 3) for hubs in combinations(sites, count)]
    scenarios = np.arange(3, 24)
    shared = simulator.costs_beside(Design.at(sites[:2]), designs, scenarios, Control())
    np.testing.assert_allclose(shared, simulator.costs(designs, scenarios, Control()), rtol=2e-6)
