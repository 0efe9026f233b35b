"""Delays fitted to trip records, against the truth that the records were drawn from."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from phub_core import (
    InputError,
    Instance,
    Project,
    Settings,
    Zone,
    compare,
    export,
    fit_delays,
    frontier,
    load_delays,
    load_project,
    load_study,
    read_instance,
    run_study,
    save_delays,
    save_project,
    simulate,
)
from phub_core.analysis.recorded import unrecorded_shares
from phub_core.analysis.what_if import route_choices
from tests.command import phub, phub_json
from tests.reference import SAMPLES_FOLDER
from tests.trips import Truth

FIXTURES = Path(__file__).parent / "fixtures"


def network(seed, count, **fields):
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (count, 2))
    flows = rng.integers(1, 9, (count, count)) * (1 - np.eye(count))
    times = np.hypot(*(points[:, None] - points).transpose(2, 0, 1))
    return Instance.from_arrays(flows, coordinates=points, alpha=0.6, **fields), flows, times


def by_route(times, hubs, alpha):
    """… × origin × destination × pair of hubs."""
    first, last, between = times[..., :, hubs], times[..., hubs, :], times[..., hubs, :][..., hubs]
    routes = (
        first[..., :, None, :, None]
        + alpha * between[..., None, None, :, :]
        + last.swapaxes(-1, -2)[..., None, :, None, :]
    )
    return routes.reshape(*routes.shape[:-2], -1)


@pytest.fixture(scope="module")
def small():
    truth = Truth.of(3, count=8, network=0.15, site=0.3)
    return truth, fit_delays(truth.records(3, 60_000, days=3000)), *network(3, 8)


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_recovers_effects_shape_and_correlations(seed):
    truth = Truth.of(seed, network=0.15, site=0.3)
    model = fit_delays(truth.records(seed, 40_000, days=1000))
    order = np.array(model.sites, int) - 1
    assert np.corrcoef(model.site_effects, truth.sites[order])[0, 1] > 0.96
    assert np.corrcoef(model.link_effects, truth.links[tuple(order[model.links].T)])[0, 1] > 0.9
    errors = [model.ratio(str(a + 1), str(b + 1)) / truth.ratios[a, b] - 1 for a, b in combinations(range(20), 2)]
    assert np.sqrt(np.mean(np.square(errors))) < 0.03
    assert (model.network_correlation, model.site_correlation) == pytest.approx((0.15, 0.3), abs=0.035)
    assert np.interp([-2, 0, 2], model.scores, np.log(model.quantiles)) == pytest.approx(
        [-0.645, -0.045, 0.555], abs=0.02
    )
    assert (model.backtest.beats_baseline, model.warnings) == (True, ())


@pytest.mark.parametrize("seed", range(8))
def test_records_without_effects_give_none_and_a_warning(seed):
    weather = {"network": 0.1, "site": 0.4} if seed % 2 else {}
    model = fit_delays(Truth.of(seed, 20, 0, 0, **weather).records(seed, [300, 5000][seed % 4 > 1], days=30))
    assert not model.site_effects.any()
    assert not model.link_effects.any()
    assert "no better than one lognormal" in model.warnings[-1]
    if not weather:
        assert model.network_correlation + model.site_correlation < 0.06


@pytest.mark.parametrize(("spread", "most"), [(0, 0.0), (0.1, 0.3)])
def test_two_wild_records_make_no_slow_site_but_stay_in_the_tail(spread, most):
    records = Truth.of(1, 20, spread, spread).records(1, 5000)
    wild = records[:2].assign(origin="Rare", actual=lambda rows: 30 * rows["planned"])
    model = fit_delays(pd.concat([records, wild]))
    assert model.site_effects[model.sites.index("Rare")] <= most
    assert model.quantiles[-1] > 12


def test_one_site_that_is_really_slow_is_found():
    truth = Truth.of(0, 30, 0, 0)
    truth.sites[4] = 0.4
    model = fit_delays(truth.records(0, 6000))
    assert model.sites[model.site_effects.argmax()] == "5"
    assert 0.3 < np.log(model.ratio("5", "9") / model.ratio("7", "9")) < 0.45  # shrunk a little, among 29 at zero


@pytest.mark.parametrize("routing", ["planned", "adaptive"])
@pytest.mark.parametrize("late_cost", [None, 0, 40])
def test_simulated_cost_and_service_match_the_truth(small, routing, late_cost):
    truth, model, instance, flows, times = small
    rng, count, hubs = np.random.default_rng(0), 6000, [1, 4, 6]
    one, other = np.triu_indices(8, 1)
    normals = np.zeros((count, 8, 8))
    normals[:, one, other] = truth.normals(
        rng, count, np.arange(count).repeat(28), np.tile(one, count), np.tile(other, count)
    ).reshape(count, 28)
    delayed = times * np.exp(truth.logs + truth.sigma * (normals + normals.swapaxes(1, 2)))
    late = by_route(delayed, hubs, 1) > 130
    costs = by_route(times + 0.7 * (delayed - times), hubs, 0.6) + (late_cost or 0) * late
    chosen = (costs if routing == "adaptive" else np.broadcast_to(costs.mean(axis=0), costs.shape)).argmin(axis=-1)
    totals, lateness = (
        (np.take_along_axis(each, chosen[..., None], -1)[..., 0] * flows).sum(axis=(1, 2)) for each in (costs, late)
    )
    clock = {} if late_cost is None else {"deadline": 130, "speed": 1, "late_cost": late_cost}
    run = simulate(
        instance, ["2", "5", "7"], Settings(delays=model, routing=routing, time_share=0.7, scenarios=count, **clock)
    )
    assert run.mean == pytest.approx(totals.mean(), rel=0.012)
    assert run.std == pytest.approx(totals.std(), rel=0.07)
    assert run.on_time == (pytest.approx(1 - lateness.mean() / flows.sum(), abs=0.012) if clock else None)


@pytest.mark.parametrize("method", ["search", "exact"])
@pytest.mark.parametrize("seed", range(3))
def test_stoch_is_proven_on_the_fitted_average_times(small, seed, method):
    model, (instance, flows, times) = small[1], network(seed, 8)
    averages = times * 1.1 * np.array([[model.ratio(a, b) for b in instance.ids] for a in instance.ids])
    best = min((by_route(averages, list(hubs), 0.6).min(axis=-1) * flows).sum() for hubs in combinations(range(8), 3))
    result = compare(instance, Settings(hubs=3, delays=model, delay_stress=0.1, routing="planned", method=method))
    assert (result.stoch.plan.total_cost, result.stoch.optimal) == (pytest.approx(best), True)
    assert "10% slower than recorded" in result.notices[-1]


def test_stress_scales_the_time_or_only_the_scatter(small):
    model, instance = small[1:3]
    plain, slower, wider, calm = (
        simulate(instance, ["2", "5"], Settings(delays=model, routing="planned", scenarios=20_000, **stress))
        for stress in ({}, {"delay_stress": 0.2}, {"scatter_stress": 0.5}, {"scatter_stress": -1})
    )
    assert slower.costs == pytest.approx(1.2 * plain.costs, rel=1e-5)
    assert (wider.mean, wider.std / plain.std) == (pytest.approx(plain.mean, rel=0.01), pytest.approx(1.5, abs=0.08))
    assert calm.costs == pytest.approx(plain.plan.total_cost)


def test_what_has_no_records_falls_back_and_is_counted(small):
    model = small[1]
    flows, times = [[0, 3, 1], [0, 0, 0], [0, 0, 0]], 10 * (1 - np.eye(3))
    instance = Instance.from_arrays(
        flows, times=times, ids=["x", "2", "new"], names=("1", "", ""), extra_delay=[9, 9, 0.5]
    )
    run = simulate(instance, ["x"], request := Settings(delays=model))
    assert run.plan.total_cost == pytest.approx(30 * model.ratio("1", "2") + 10 * 1.5 * model.ratio("1", "new"))
    assert unrecorded_shares(run.plan, model) == (0.25, 0.25)
    assert "25.0% passes a site without any" in run.plan.notices[-1]
    assert "sites that the network lacks: '" in run.plan.notices[-2]
    zoned = simulate(instance, ["x"], replace(request, zones=[Zone("2", 0, 1)]))
    assert zoned.plan.total_cost - run.plan.total_cost == pytest.approx(30 * model.ratio("1", "2"))
    strangers = replace(instance, ids=("a", "b", "c"), names=())
    assert "no site in common" in simulate(strangers, ["a"], request).plan.warnings[-1]


def test_missing_links_and_every_question_work_with_fitted_delays(small):
    model, _, flows, times = small[1:]
    times = times.copy()
    times[0, 3] = times[3, 0] = times[2, 5] = np.inf
    request = Settings(hubs=3, delays=model, deadline=130, speed=1, late_cost=30, scenarios=200)
    for settings in request.grid(routing=["planned", "adaptive"]):
        result = compare(instance := Instance.from_arrays(flows, times=times), settings)
        assert np.isfinite(result.stoch.costs).all()
        assert result.stoch.mean <= result.det_stoch.mean * 1.01
        assert route_choices(result, result.stoch.plan, "1", "4")["share"].sum() == pytest.approx(1)
    assert "Delays are fitted" in frontier(instance, request).notices[-1]


def test_settings_of_the_other_kind_of_delays_are_named(small):
    model, instance = small[1:3]
    assert "replace --delay-mean" in compare(instance, Settings(delays=model, delay_mean=1)).warnings[-1]
    assert "no effect: --delay-stress" in compare(instance, Settings(delay_stress=0.2)).warnings[-1]
    with pytest.raises(InputError, match="must come from fit_delays or load_delays"):
        Settings(delays="delays.json")


def test_files_projects_studies_and_reports_keep_the_model(small, tmp_path):
    model, instance = small[1:3]
    save_delays(model, tmp_path / "delays.json")
    result = compare(instance, request := Settings(hubs=2, delays=load_delays(tmp_path / "delays.json"), scenarios=50))
    assert request.delays == model
    save_project(Project(instance, request, result), tmp_path / "plan.phub")
    opened = load_project(tmp_path / "plan.phub")
    assert (opened.settings, opened.result.to_dict()) == (request, result.to_dict())
    assert opened.result.stoch.plan.cost_split() == result.stoch.plan.cost_split()
    export(result, tmp_path / "report.html")
    assert "Delays are fitted to 60,000 trips" in (tmp_path / "report.html").read_text(encoding="utf-8")
    for _ in range(2):
        run_study(instance, request.grid(delays=[None, model]), out=tmp_path / "study", workers=1)
    runs = load_study(tmp_path / "study").runs
    assert (list(runs["delays"]), runs["stoch_mean"][1]) == (["", str(model)], result.stoch.mean)
    with pytest.raises(InputError, match="a different study"):
        run_study(instance, request.grid(delays=[None, replace(model, level=0)]), out=tmp_path / "study", workers=1)


def test_a_delay_file_of_format_1_still_opens():
    model, saved = (
        load_delays(FIXTURES / "delays_format_1.json"),
        json.loads((FIXTURES / "delays_format_1.json").read_bytes()),
    )
    assert model.to_dict() == saved
    assert model.ratio("nowhere", "BER") == pytest.approx(np.exp(saved["level"] + saved["sites"]["effect"][0]))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 2}, "update p-Hub Planner"),
        ({"format": "x"}, "no delay model"),
        ({"level": 1e9}, "out of range"),
        ({"level": None}, "damaged"),
        ({"sites": {}}, "it has no 'id'"),
        ({"site_correlation": 2}, "correlations"),
        ({"shape": {"scores": [0, 1], "quantiles": [1, -1]}}, "must be positive"),
        ({"links": {"one": [0], "other": [99], "effect": [0], "records": [1]}}, "refers to no site"),
    ],
)
def test_a_damaged_delay_file_is_refused_by_name(small, tmp_path, change, cause):
    (tmp_path / "delays.json").write_text(json.dumps(small[1].to_dict() | change))
    with pytest.raises(InputError, match=f"delays.json: .*{cause}"):
        load_delays(tmp_path / "delays.json")


def test_the_baseline_is_scored_by_the_formula():
    records = Truth.of(5).records(5, 3000, days=30)
    test, logs = fit_delays(records).backtest, np.log(records["actual"] / records["planned"])
    later, levels = records["date"] >= test.first_scored_day, np.array([0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99])
    misses = logs[later].to_numpy()[:, None] - stats.norm(logs[~later].mean(), logs[~later].std(ddof=0)).ppf(levels)
    assert test.baseline_loss == pytest.approx(np.maximum(levels * misses, (levels - 1) * misses).mean(), abs=1e-6)
    assert (test.scored_records, later.mean()) == (later.sum(), pytest.approx(1 / 3, abs=0.02))
    changed = records.assign(actual=records["actual"] * np.where(later, 2, 1))
    assert fit_delays(changed).backtest.coverage["0.5"] < 0.05  # so the later days took no part in the fit


def test_too_few_records_and_no_dates_are_said():
    records = Truth.of(0).records(0, 500)
    with pytest.raises(InputError, match=r"29 usable records .* At least 30"):
        fit_delays(records[:29])
    assert "30 trip records say little" in " ".join(fit_delays(records[:30]).warnings)
    for lacking, text in (
        (records.drop(columns="date"), "have no dates"),
        (records.assign(date="2026-01-01"), "one day"),
    ):
        model = fit_delays(lacking)
        assert (model.backtest.first_scored_day, model.site_correlation, text in model.warnings[0]) == (None, 0, True)
    punctual = fit_delays(records.assign(actual=records["planned"]))
    assert simulate(network(0, 5)[0], ["1"], Settings(delays=punctual)).std == 0


def test_the_commands_fit_and_use_delays(tmp_path):
    sample, out = SAMPLES_FOLDER / "business_case", tmp_path / "delays.json"
    answer = phub_json("fit", SAMPLES_FOLDER / "modelled_trips.csv", "--out", out)
    assert (answer["records"], answer["sites"], answer["warnings"]) == (6000, 60, [])
    assert (answer["backtest"]["loss"] < answer["backtest"]["baseline_loss"], answer["mean_ratio"] > 1) == (True, True)
    expected = simulate(read_instance(sample), ["Lille"], Settings(delays=load_delays(out)))
    evaluated = phub_json("evaluate", sample, "--open", "Lille", "--delays", out)
    assert (evaluated["simulated"]["mean"], evaluated["notices"][-1]) == (expected.mean, expected.plan.notices[-1])
    studied = phub_json("study", SAMPLES_FOLDER / "template", "--delays", out, "--delay-stress=0,0.5", "--workers=1")
    assert studied["summary"][1]["stoch_mean"] == pytest.approx(1.5 * studied["summary"][0]["stoch_mean"])
    assert "cannot be read" in phub("compare", sample, "--delays", tmp_path / "none.json").stderr


def test_delhivery_legs_meet_the_published_split_and_the_targets(data):
    test = fit_delays(data / "trips/delhivery_legs.csv").backtest
    assert (test.fitted_records, test.scored_records, round(test.baseline_loss, 3)) == (4952, 2469, 0.104)
    assert test.loss <= 0.072
    assert list(test.coverage.values()) == pytest.approx([0.5, 0.9, 0.95, 0.99], abs=0.03)


@pytest.mark.slow
def test_flights_are_fitted_and_compared_from_the_unedited_files(data, tmp_path):
    flights, airports, out = data / "trips/flights-20k.json", data / "trips/airports.csv", tmp_path / "delays.json"
    ways = (
        [flights, airports],
        [flights, "--network", airports],
        [flights, "--network", flights, "--network", airports],
    )
    answers = [phub_json("fit", *way, "--speed", 700, "--out", out) for way in ways]
    assert {(answer["records"], answer["sites"], answer["mean_ratio"]) for answer in answers} == {
        (20_000, 224, answers[0]["mean_ratio"])
    }
    assert load_delays(out).quantiles[80] < 1
    result = phub_json("compare", flights, airports, "--hubs=3", "--delays", out, "--scenarios=100", "--iterations=5")
    assert result["stoch"]["mean"] > 0
    assert any("Delays are fitted to 20,000 trips" in notice for notice in result["notices"])
