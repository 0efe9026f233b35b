"""The roadmap against enumeration and hand calculations, and the sensitivity against fresh calls."""

import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from phub_core import (
    Cancelled,
    InputError,
    Instance,
    Settings,
    compare,
    generate,
    load_delays,
    roadmap,
    sensitivity,
    simulate,
)
from phub_core.analysis.headline import headline, is_recommended
from phub_core.analysis.roadmap import duration_text
from tests.moves import best_total, moving_case, one_off, running_cost, share
from tests.reference import average_times, positions, unit_costs


def on_a_line(sent, **fields):
    """Places at 0, 10, 20, … whose volumes go to their nearest hub and back, at 2 for each unit and distance."""
    points = [(10 * number, 0) for number in range(len(sent))]
    return Instance.from_arrays(np.diag(sent), coordinates=points, ids="ABCDE"[: len(sent)], alpha=1, **fields)


PLAIN = Settings(rate=1, currency="€", period="year", delay_mean=0, scenarios=2, routing="planned")
# From A, the hub costs 2 · 10 · (1 + 2 · 10) = 420 a year; at C it costs 2 · 10 · (2 + 1) = 60.
SHIFT = on_a_line([1, 1, 10], current=["A"], hubs=1)


@pytest.mark.parametrize("allocation", ["multiple", "single"])
def test_every_step_equals_enumeration(allocation):
    moves = 0
    for seed in range(200, 224):
        instance, times, request = moving_case(seed, allocation)
        request = replace(request, routing="planned", delay_cv=0, scenarios=2, method=["search", "exact"][seed % 2])
        costs = unit_costs(instance, request, times, average_times(instance, request, times))
        totals = [best_total(instance, replace(request, max_new=limit), costs) for limit in range(len(instance.ids))]
        today = running_cost(instance, request, costs, tuple(sorted(map(instance.ids.index, request.current))))
        if np.isinf([today, totals[-1]]).any():
            with pytest.raises(InputError):
                roadmap(instance, request)
            continue
        steps = roadmap(instance, request).steps
        first, last = int(np.isfinite(totals).argmax()), int(np.isclose(totals, totals[-1], rtol=1e-9).argmax())
        assert [step.max_new for step in steps] == list(range(first, last + 1)), seed
        for step in steps:
            assert step.one_off == pytest.approx(one_off(instance, request, positions(step.plan)))
            assert step.cost + share(request) * step.one_off == pytest.approx(totals[step.max_new], rel=2e-6), seed
            assert step.saving == pytest.approx(today - step.cost, abs=2e-6 * today), seed
            assert set(step.hubs) == set(request.current) - set(step.close) | set(step.open)
            assert step.optimal, seed
        moves += len(steps) - 1
    assert moves >= 8


@pytest.mark.parametrize(("rate", "npv"), [(0, 3 * 360 - 150), (0.1, 360 / 1.1 + 360 / 1.1**2 + 360 / 1.1**3 - 150)])
def test_npv_and_payback_by_hand(rate, npv):
    found = roadmap(SHIFT, replace(PLAIN, startup_cost=100, closing_cost=50, horizon=3, discount_rate=rate))
    stay, move = found.steps
    assert (stay.hubs, stay.cost, stay.saving, stay.npv, stay.payback) == (("A",), 420, 0, 0, 0)
    assert (move.open, move.close) == (("C",), ("A",))
    assert (move.cost, move.saving, move.one_off, move.npv, move.payback) == pytest.approx(
        (60, 360, 150, npv, 150 / 360)
    )
    assert move.sentence == "Open C, close A: saves €360 a year, costs €150 once, pays back in 5 months."


@pytest.mark.parametrize(
    ("periods", "period", "text"),
    [(0.01, "year", "1 month"), (2.51, "year", "2.6 years"), (26, "week", "6 months"), (1.5, None, "1.5 periods")],
)
def test_a_payback_is_rounded_up(periods, period, text):
    assert duration_text(periods, period) == text


def test_a_move_that_never_pays_back_says_so_and_is_not_recommended():
    dear = replace(PLAIN, startup_cost=2000)
    found = roadmap(SHIFT, dear)
    assert ([step.hubs for step in found.steps], found.first_move) == ([("A",)], None)
    assert (found.declined.hubs, found.declined.npv) == (("C",), 5 * 360 - 2000)
    assert "costs €2,000 once, never pays back within the horizon of 5 years" in found.verdict
    assert headline(compare(SHIFT, dear)).action == "Keep A."

    forced = replace(PLAIN, current=["C"], exclude=["C"])
    [step] = roadmap(SHIFT, forced).steps
    assert (step.payback, step.sentence) == (None, "Open B, close C: adds €160 a year, never pays back.")
    assert not is_recommended(compare(SHIFT, forced))
    assert "no case for moving" in headline(compare(SHIFT, forced)).action


def test_a_step_that_undoes_an_earlier_one_is_marked_with_the_price_of_one_path():
    """One hub goes in the middle, and two at the ends. Today's, at E, is too far away to matter."""
    points = [(0, 0), (10, 0), (20, 0), (10, 1000)]
    instance = Instance.from_arrays(np.diag([5, 2, 4, 0]), coordinates=points, ids="ABCE", alpha=1, current=["E"])
    found = roadmap(instance, replace(PLAIN, hubs="auto", opening_cost=50))
    assert [(step.hubs, step.undoes) for step in found.steps] == [(("E",), ()), (("B",), ()), (("A", "C"), ("B",))]
    # A and B leave C's 4 units to travel, where A and C leave B's 2.
    assert (found.steps[2].path_hubs, found.steps[2].path_regret) == (("A", "B"), pytest.approx(2 * 10 * (4 - 2)))


def test_reassigning_is_seen_apart_from_new_hubs():
    """B goes to D's hub, 20 away, though A's is 10 away."""
    instance = on_a_line([1, 3, 9, 1], assigned=["", "D", "D", ""], current=["A", "D"], hubs=2)
    found = roadmap(instance, PLAIN)
    assert (found.as_run, found.current_cost, found.reassigning) == (2 * (60 + 90), 2 * (30 + 90), 60)
    assert [step.saving for step in found.steps[:2]] == [0, 240 - 2 * (30 + 10)]
    assert "Re-assigning alone saves €60.0 a year" in found.about_reassigning
    unknown = roadmap(replace(instance, assigned=["", "", "D", ""]), PLAIN)
    assert (unknown.as_run, ["named for 'B'" in text for text in unknown.warnings]) == (None, [True])


def test_a_roadmap_stops_at_the_limit_and_needs_todays_hubs():
    instance = on_a_line([1, 1, 1, 1], current=["A"])
    assert [
        step.max_new for step in roadmap(instance, replace(PLAIN, hubs="auto", opening_cost=1, max_new=2)).steps
    ] == [0, 1, 2]
    with pytest.raises(InputError, match=r"Name them \(--current\)"):
        roadmap(instance, replace(PLAIN, current=()))


def small_case(**changes):
    instance = generate(14, 8, 60, seed=4)
    instance = replace(instance, extra_delay=np.random.default_rng(0).random(len(instance.ids)))
    today = [instance.ids[site] for site in instance.candidates[:2]]
    request = Settings(hubs="auto", alpha=0.5, current=today, rate=2, opening_cost=6, scenarios=32, iterations=4)
    return instance, replace(request, **changes)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes", [{}, {"current": (), "routing": "planned"}, {"allocation": "single", "startup_cost": 3, "max_new": 2}]
)
def test_every_case_equals_a_fresh_call(changes):
    instance, request = small_case(**changes)
    found, base = sensitivity(instance, request), compare(instance, request)
    assert [(case.setting, case.value) for case in found.cases] == [
        *[("rate", 1.6), ("rate", 2.4), ("volume_scale", 0.8), ("volume_scale", 1.2)],
        *[("opening_cost", 4.8), ("opening_cost", 7.2), ("alpha", 0.3), ("alpha", 0.7)],
        *[("delay_mean", 0.15), ("delay_mean", 0.6)],
    ]
    for case in found.cases:
        changed = replace(request, **{case.setting: case.value})
        fresh, ours = compare(instance, changed), simulate(instance, base.stoch.hubs, changed)
        before = simulate(instance, request.current or base.det.hubs, changed)
        assert (case.hubs, case.saving) == (fresh.stoch.hubs, pytest.approx(before.mean - ours.mean))
        assert case.regret == pytest.approx(max(ours.mean - fresh.stoch.mean, 0))
    savings = [(base.saving_over_current or base.saving).value, *(case.saving for case in found.cases)]
    assert (found.saving, found.low, found.high) == (savings[0], min(savings), max(savings))
    assert set(found.sure_hubs) == set(base.stoch.hubs).intersection(*(case.hubs for case in found.cases))


def test_sites_own_opening_costs_are_scaled_too():
    found = sensitivity(replace(SHIFT, opening_cost=[100, 70, np.nan]), replace(PLAIN, opening_cost=50))
    cases = [(case.value, case.saving) for case in found.cases if case.setting == "opening_cost"]
    assert cases == [(0.8, 360 + 0.8 * 50), (1.2, 360 + 1.2 * 50)]


def test_fitted_delays_are_halved_and_doubled():
    fitted = load_delays(Path(__file__).parent / "fixtures" / "delays_format_1.json")
    cases = sensitivity(SHIFT, replace(PLAIN, delay_mean=0.3, delays=fitted)).cases[-2:]
    delays = [fitted.mean_ratio * (1 + case.value) - 1 for case in cases]
    assert delays == pytest.approx([(fitted.mean_ratio - 1) * factor for factor in (0.5, 2)])


def test_a_case_that_cannot_be_served_is_left_out_with_a_warning():
    found = sensitivity(replace(SHIFT, capacity=[13, 13, 13]), replace(PLAIN, allocation="single"))
    assert ("volume_scale", 1.2) not in [(case.setting, case.value) for case in found.cases]
    assert ["Volumes: 20% higher" in text for text in found.warnings] == [True]


@pytest.mark.parametrize("verb", [roadmap, sensitivity])
def test_progress_only_rises_and_a_cancel_is_heeded(verb):
    seen, stop = [], threading.Event()
    verb(*small_case(), progress=lambda progress: seen.append(progress.fraction))
    assert seen == sorted(seen) and seen[-1] == 1
    with pytest.raises(Cancelled):
        verb(*small_case(), progress=lambda progress: progress.fraction > 0.3 and stop.set(), cancel=stop)
