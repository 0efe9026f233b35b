"""Capacities outside the search: every verb warns where they are broken, and the offered rate heeds them."""

from dataclasses import replace

import numpy as np
import pytest

from phub_core import Instance, Settings, compare, evaluate, frontier, simulate, solve
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.rates import rate_from_bill
from phub_core.analysis.what_if import on_same_scenarios
from phub_core.control import Control

# A, B and C send 10 each to themselves. B is nearer to A, which has room for two of them.
ROW = Instance.from_arrays(10 * np.eye(3), coordinates=[(0, 0), (1, 0), (5, 0)], ids="ABC", capacity=[20, 20, 90])
ONE_HUB = Settings(hubs=1, keep=["A"], scenarios=4, deadline=9, speed=1)
VERBS = {
    "solve": solve,
    "compare": compare,
    "frontier": frontier,
    "evaluate": lambda instance, request: evaluate(instance, ["A"], request),
    "simulate": lambda instance, request: simulate(instance, ["A"], request).plan,
    "own hubs": lambda instance, request: on_same_scenarios(compare(instance, request), ["A"], Control()).plan,
}


@pytest.mark.parametrize("verb", VERBS)
def test_every_verb_warns_of_an_overloaded_hub_and_of_no_other(verb):
    [warning] = VERBS[verb](ROW, ONE_HUB).warnings
    assert "overloaded: A collects 30.00 with a capacity of 20.00" in warning
    assert VERBS[verb](ROW, replace(ONE_HUB, volume_scale=0.5)).warnings == ()


@pytest.mark.parametrize("verb", [compare, frontier])
def test_todays_overload_is_told_apart(verb):
    [warning] = verb(ROW, replace(ONE_HUB, keep=["C"], current=["B"])).warnings
    assert warning.startswith("Today's hubs are overloaded: B collects 30")


def test_the_numbers_of_hubs_that_are_overloaded_are_named():
    result = compare(ROW, replace(ONE_HUB, hubs=2))
    table = hub_counts(result, Control())
    assert list(table["overloaded"]) == [True, False, False]
    assert hub_counts_sentence(table, result).endswith("A hub is overloaded in the design with 1.")


@pytest.mark.parametrize(("scale", "distance"), [(1, 1), (2, 4)])
def test_the_rate_from_a_bill_heeds_capacities_that_bind_at_the_users_scale(scale, distance):
    """At twice the volume, B no longer fits into A and goes to C, there and back."""
    instance = replace(ROW, freight_bill=800, current=["A", "C"])
    rate = rate_from_bill(instance, Settings(allocation="single", volume_scale=scale), with_delays=False)
    assert rate == pytest.approx(800 / (10 * 2 * distance))


def test_no_rate_is_offered_where_todays_hubs_cannot_hold_the_scaled_volume():
    instance = replace(ROW, freight_bill=800, current=["A", "B"])
    notices = solve(instance, Settings(hubs=1, allocation="single", volume_scale=2)).notices
    assert "No rate reproduces it on today's hubs" in notices[-1]
