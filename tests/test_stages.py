"""Whatever is remembered between comparisons equals what a fresh one gives. New settings are covered through SPECS."""

import dataclasses
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from phub_core import Cancelled, InputError, Settings, Zone, compare, frontier, generate, load_delays
from phub_core.analysis import comparing
from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.hub_counts import hub_counts
from phub_core.analysis.sentences import standing
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import sweep
from phub_core.analysis.what_if import on_same_scenarios
from phub_core.control import Control
from phub_core.model.instance import Instance
from phub_core.model.periods import DatedFlows
from phub_core.model.settings import DEFAULTS, SPECS, TRUCK_SETTINGS

FITTED = load_delays(Path(__file__).parent / "fixtures" / "delays_format_1.json")
SITES = FITTED.sites[:5]
_random = np.random.default_rng(0)
# With blank costs, today's hubs, dates and capacities, so that every setting has something to change.
NETWORK = Instance.from_arrays(
    _random.integers(1, 9, (7, 7)),
    coordinates=_random.random((7, 2)) * 10,
    ids=[*SITES, *"abcdefg"][:7],
    opening_cost=[90, 60, np.nan, 70, 120, np.nan, 80],
    handling_cost=[0.1, np.nan, 0.3, 0.2, 0.1, 0.2, 0.4],
    capacity=np.full(7, 150),
    extra_delay=[0, 2, 0, 0, 1, 0, 0],
    dated=DatedFlows([0, 1], [1, 0], [0, 89], [1, 1]),
    cost_period="year",
)
PLAIN = Settings(hubs=2, rate=1, scenarios=8, iterations=3, current=NETWORK.ids[:2])
STARTS = {
    "plain": PLAIN,
    "fitted, with a deadline": replace(PLAIN, delays=FITTED, deadline=9, speed=1, late_cost=2, objective="cvar"),
    "single": replace(PLAIN, allocation="single", method="exact"),
    "the paper's": replace(PLAIN, method="jost"),
}


def values_of(name):
    """A few values for any setting, from its definition alone."""
    spec = SPECS[name]
    if spec.kind is tuple:
        return [[Zone(NETWORK.ids[0], 4, 2)], []] if name == "zones" else [NETWORK.ids[2:3], NETWORK.ids[3:4]]
    if spec.kind is object:
        return [FITTED, None]
    if spec.kind is bool:
        return [True, False]
    if spec.kind is str:
        return list(spec.choices or ("EUR", "$"))
    if name == "time_limit":  # results depend on the clock unless it never runs out
        return [10**6, None]
    if spec.kind is int:
        return [int(spec.low) + 2, int(spec.low) + 4, *spec.choices]
    low, high = spec.slider[:2] if spec.slider else (spec.low, min(spec.high, spec.low + 10))
    return [low + share * (high - low) for share in (0.2, 0.45)]


def content(value):
    """Everything that a result holds, down to its models and the kinds and choices of its notices, but no times."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, tuple):
        return [content(item) for item in value]
    if isinstance(value, str):
        return str(value), getattr(value, "__dict__", {})
    if not dataclasses.is_dataclass(value) or isinstance(value, Instance | Settings):
        return content(value.toarray()) if hasattr(value, "toarray") else value
    names = [field.name for field in dataclasses.fields(value) if field.name != "seconds"]
    return {name: content(getattr(value, name)) for name in names}


def with_another(name, request):
    variants = (replace(request, **{name: value}) for value in values_of(name))
    return next(variant for variant in variants if variant != request)


def is_as_fresh(request, stages):
    """False where the settings are refused."""
    try:
        fresh = compare(NETWORK, request)
    except InputError:
        return False
    assert content(compare_in_stages(NETWORK, request, Control(), stages)) == content(fresh), request
    return True


@pytest.mark.slow
@pytest.mark.parametrize(
    "start", [start if start == "plain" else pytest.param(start, marks=pytest.mark.slow) for start in STARTS]
)
def test_after_a_change_to_any_one_setting_the_result_is_a_fresh_one(start):
    stages, request, refused = Stages(), STARTS[start], []
    for name in SPECS:
        compare_in_stages(NETWORK, request, Control(), stages)
        if not is_as_fresh(with_another(name, request), stages):
            refused.append(name)
    assert len(refused) <= 2, refused


@pytest.mark.parametrize("seed", [*(pytest.param(seed, marks=pytest.mark.slow) for seed in range(3)), 3])
def test_after_any_sequence_of_changes_the_result_is_a_fresh_one(seed):
    random, stages, request, accepted = np.random.default_rng(seed), Stages(), list(STARTS.values())[seed], 0
    for name in random.permutation(list(SPECS)).tolist():
        values = [*values_of(name), DEFAULTS[name]] if name not in ("scenarios", "iterations") else values_of(name)
        try:
            changed = replace(request, **{name: values[random.integers(len(values))]})
        except InputError:
            continue
        if is_as_fresh(changed, stages):
            request, accepted = changed, accepted + 1
    assert accepted > len(SPECS) / 2


@pytest.mark.parametrize(
    ("changes", "redone"),
    [
        ({}, []),
        ({"scenarios": 50, "risk_level": 0.9}, []),
        ({"delay_mean": 1.0, "routing": "planned", "objective": "cvar", "iterations": 5}, ["stoch"]),
        ({"alpha": 0.3}, ["det", "stoch"]),
        ({"time_share": 0.2}, ["det", "stoch"]),
    ],
)
def test_a_changed_setting_redoes_only_the_stages_that_depend_on_it(changes, redone, monkeypatch):
    stages, run = Stages(), []
    compare_in_stages(NETWORK, PLAIN, Control(), stages)
    for stage in ("det", "stoch"):
        choose = getattr(comparing, f"_choose_{stage}")
        monkeypatch.setattr(comparing, f"_choose_{stage}", lambda *a, s=stage, c=choose: (run.append(s), c(*a))[1])
    result = compare_in_stages(NETWORK, replace(PLAIN, **changes), Control(), stages)
    assert run == redone
    assert content(result) == content(compare(NETWORK, result.settings))


@pytest.mark.parametrize("current", [(), PLAIN.current], ids=["alone", "beside today"])
def test_a_frontier_that_counts_as_up_to_date_equals_a_fresh_one(current):
    request = replace(PLAIN, deadline=9, speed=1, current=current)
    found, idle = frontier(NETWORK, request), set()
    for name in SPECS:
        changed = replace(request, method="exact") if name == "method" else with_another(name, request)
        if found.is_for(NETWORK, changed):
            idle.add(name)
            assert content(replace(frontier(NETWORK, changed), settings=request)) == content(found), name
    assert idle >= {"method", "objective"} and ("late_cost" in idle) == (not current)
    assert not found.is_for(replace(NETWORK, alpha=0.1), request)


def test_a_sweep_is_out_of_date_after_a_change_to_any_setting_but_its_own_and_the_trucks():
    swept = sweep(NETWORK, PLAIN, "hubs", PLAIN.grid(hubs=[2]), Stages(), Control())
    assert [name for name in SPECS if swept.is_for(NETWORK, with_another(name, PLAIN))] == ["hubs", *TRUCK_SETTINGS]


def test_what_is_asked_of_a_remembered_comparison_has_its_share_of_time():
    stages, request = Stages(), replace(PLAIN, routing="planned")
    for variant in request.grid(time_share=[1, 0.2]):
        result = compare_in_stages(NETWORK, variant, Control(), stages)
        assert on_same_scenarios(result, result.stoch.hubs, Control()).mean == result.stoch.mean
        counts = hub_counts(result, Control())
        assert counts.equals(hub_counts(compare(NETWORK, variant), Control()))


def test_a_remembered_search_that_was_cut_short_still_says_so():
    stages, request = Stages(), replace(PLAIN, time_limit=1000)
    stages.replace_det(request, compare(NETWORK, request).det)
    hurried = compare_in_stages(NETWORK, request, Control().within(0), stages)
    again = compare_in_stages(NETWORK, request, Control(), stages)
    assert standing(again) == standing(hurried) == "Best found within the time limit"


@pytest.mark.parametrize("moment", [0.1, 0.3, 0.6])
def test_a_search_that_the_user_stopped_is_not_remembered(moment):
    instance, request, stages, stop = generate(20, 12, 90), Settings(hubs=3, scenarios=8), Stages(), threading.Event()
    with pytest.raises(Cancelled):
        compare_in_stages(instance, request, Control(lambda p: p.fraction >= moment and stop.set(), stop), stages)
    assert content(compare_in_stages(instance, request, Control(), stages)) == content(compare(instance, request))
