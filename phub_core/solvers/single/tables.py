"""A problem as arrays over places and hubs. With a(i) the hub of place i,

    cost = Σ_i own_cost[i, a(i)] + Σ_{i ≠ j} volume(i, j) · transfer[a(i), a(j)] + Σ opening + lateness

Volumes are shares of the total. Costs are in a `unit` that no design which serves every flow reaches.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.model.clock import Clock, Terms
from phub_core.model.costs import unit_above
from phub_core.solvers.problem import Problem

UNSERVED = 2.0
"""The least that a missing link adds to a design's cost."""

_DEAREST_LINK = 1e9  # beyond it, sums would lose the digits that tell designs apart


class Tables(NamedTuple):
    """Place i's `partners`, from `starts[i]` on, ascend. It sends them `outward` and gets `inward` from them."""

    own_cost: Floats  # places × hubs: collection, distribution and the flow to itself
    transfer: Floats
    opening: Floats
    starts: Ints
    partners: Ints
    outward: Floats
    inward: Floats
    to_itself: Floats
    sent: Floats
    room: Floats
    resident: Ints  # the place that each hub is, or -1


class Lateness(NamedTuple):
    """A `Timing` for the kernels, by place. Its tables are empty where lateness is free."""

    cost: float
    first: Floats
    transfer: Floats
    last: Floats
    floor: float
    outer_rate: Floats
    inner_rate: Floats
    terms: Terms


def cost_unit(problem: Problem) -> float:
    model = problem.model
    return float((3 * unit_above(problem.legs) + model.late_cost) * model.total_volume + problem.opening.sum())


def tables_of(problem: Problem, unit: float) -> Tables:
    model, instance, legs = problem.model, problem.model.instance, problem.legs
    places, shares = instance.places, instance.volumes / instance.total_volume
    place_of = np.full(len(instance.ids), -1)
    place_of[places] = np.arange(len(places))
    origins, destinations, count = place_of[instance.origins], place_of[instance.destinations], len(places)
    apart = origins != destinations
    sums = (origins, shares), (destinations, shares), (origins, shares * ~apart)
    sent, received, to_itself = (np.bincount(ends, weights, count).astype(float) for ends, weights in sums)

    per_unit, own_cost = model.total_volume / unit, np.zeros((count, len(problem.sites)))
    for volume, leg in (
        (sent, legs.first[places]),
        (received, legs.last[places]),
        (to_itself, legs.transfer.diagonal()),
    ):
        own_cost += (volume * per_unit)[:, None] * np.where(volume[:, None] > 0, leg, 0)
    missing_link = min(UNSERVED / shares.min(), _DEAREST_LINK)

    ends, moved = (origins[apart], destinations[apart]), shares[apart]
    pairs, pair_of = np.unique([ends[0] * count + ends[1], ends[1] * count + ends[0]], return_inverse=True)
    outward, inward = (np.bincount(side, moved, len(pairs)).astype(float) for side in pair_of.reshape(2, -1))
    return Tables(
        np.minimum(own_cost, UNSERVED),
        np.minimum(legs.transfer * per_unit, missing_link),
        problem.opening / unit,
        np.searchsorted(pairs, np.arange(count + 1) * count).astype(np.uint32),
        (pairs % count).astype(np.uint32),
        outward,
        inward,
        to_itself,
        sent,
        model.room[problem.sites] / model.total_volume,
        place_of[problem.sites],
    )


def lateness_of(problem: Problem, unit: float) -> Lateness:
    model, timing, none = problem.model, problem.tariff.timing, np.empty((0, 0))
    if timing is None:
        return Lateness(0.0, none, none, none, 1.0, none, none, Clock(1.0, 1.0, 0.0, 0.0).terms)
    (first, transfer, last), places = timing.travel, model.instance.places
    tables = first[places], transfer, last[places], timing.outer_rate[places], timing.inner_rate
    first, transfer, last, outer, inner = map(np.ascontiguousarray, tables)
    cost = model.late_cost * model.total_volume / unit
    return Lateness(cost, first, transfer, last, float(timing.floor), outer, inner, timing.clock.terms)
