"""Intervals under long tails. On fixed routes the true mean is known: it is the cost on average times."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from phub_core import Settings, compare, frontier, generate, simulate
from phub_core.analysis.what_if import hub_losses
from phub_core.control import Control
from phub_core.simulation import risk
from phub_core.writing.overviews import loss_table, risk_table

NETWORK = generate(10, 5, 40)
HEAVY = Settings(hubs=2, routing="planned", delay_cv=5, network_correlation=0.9)


def samples(hubs, request, size, count):
    """Independent runs of `size` scenarios each, and the true mean."""
    run = simulate(NETWORK, hubs, replace(request, scenarios=size * count))
    return [replace(run, costs=costs) for costs in run.costs.reshape(count, size)], run.plan.total_cost


@pytest.mark.parametrize("size", [200, 1000])
def test_a_mean_and_a_saving_are_covered_95_times_in_100_under_a_long_tail(size):
    (few, dear), (many, cheap) = (samples(hubs, HEAVY, size, 800) for hubs in (["h_0"], ["h_0", "h_1", "h_2"]))
    savings = [risk.paired_saving(one.costs, other.costs, "mean", 0.95) for one, other in zip(few, many, strict=True)]
    assert 0.935 <= np.mean([low <= dear <= high for low, high in (run.mean_interval for run in few)]) <= 0.98
    assert 0.935 <= np.mean([saving.low <= dear - cheap <= saving.high for saving in savings]) <= 0.98


def test_usual_delays_keep_students_interval():
    (few, _), (many, _) = (samples(hubs, Settings(), 1000, 30) for hubs in (["h_0"], ["h_0", "h_1"]))
    for one, other in zip(few, many, strict=True):
        assert one.mean_interval == pytest.approx(stats.t.interval(0.95, 999, one.mean, stats.sem(one.costs)))
        for objective in ("mean", "cvar"):
            saving = risk.paired_saving(one.costs, other.costs, objective, 0.95)
            assert saving.high - saving.value == pytest.approx(saving.value - saving.low)


@pytest.mark.parametrize("objective", ["mean", "cvar"])
def test_a_saving_the_other_way_round_has_the_mirrored_interval(objective):
    one, other = (simulate(NETWORK, hubs, HEAVY).costs for hubs in (["h_0"], ["h_0", "h_1"]))
    there, back = risk.paired_saving(one, other, objective, 0.95), risk.paired_saving(other, one, objective, 0.95)
    assert (back.low, back.high) == pytest.approx((-there.high, -there.low))
    assert there.high - there.value > 1.2 * (there.value - there.low)


def test_tables_show_both_ends_of_an_uneven_interval():
    result = compare(NETWORK, HEAVY)
    row = risk_table([result.recommended]).set_index("Figure").iloc[:, 0]
    assert (row["Its 95% interval: from"], row["Its 95% interval: to"]) == result.stoch.mean_interval
    losses = loss_table(hub_losses(result, result.stoch, Control()), result.recommended)
    rise = losses.iloc[:, 1]
    assert (losses["95% to"] - rise > 1.2 * (rise - losses["95% from"])).any() and (losses["95% from"] < rise).all()


@pytest.mark.parametrize(
    "verb",
    [compare, frontier, lambda network, request: simulate(network, ["h_0"], request).plan],
    ids=["compare", "frontier", "simulate"],
)
def test_too_few_scenarios_for_the_tail_are_a_warning(verb):
    request = replace(HEAVY, scenarios=50, deadline=2, speed=1, iterations=2)
    [warning] = verb(NETWORK, request).warnings
    assert "50 scenarios may miss" in warning and "at least 200 (--scenarios)" in warning


@pytest.mark.parametrize(
    ("changes", "is_warned"),
    [
        ({"scenarios": 200}, False),
        ({"scenarios": 99, "delay_cv": 2}, True),
        ({"scenarios": 100, "delay_cv": 2}, False),
        ({"scenarios": 2, "delay_cv": 1}, False),
        ({"scenarios": 2, "delay_mean": 0}, False),
        ({"scenarios": 3999, "objective": "cvar"}, True),
        ({"scenarios": 4000, "objective": "cvar"}, False),
    ],
)
def test_the_warning_needs_a_long_tail_and_counts_only_the_scenarios_that_decide(changes, is_warned):
    assert bool(simulate(NETWORK, ["h_0"], replace(HEAVY, **changes)).plan.warnings) == is_warned
