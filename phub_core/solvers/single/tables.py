"""A problem as arrays over places and hubs. With a(i) the hub of place i,

    cost = Σ_i own_cost[i, a(i)] + Σ_{i ≠ j} volume(i, j) · transfer[a(i), a(j)] + base + Σ opening + lateness

Volumes are shares of the total. Costs are in a `unit` that no design which serves every flow reaches.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints, once_per_instance
from phub_core.compute.strips import by_rows
from phub_core.control import Control
from phub_core.model.clock import Clock
from phub_core.model.costs import unit_above
from phub_core.model.instance import Instance
from phub_core.model.routing import Lateness
from phub_core.model.tariff import Timing
from phub_core.solvers.problem import Problem

UNSERVED = 2.0
"""The least that a missing link adds to a design's cost."""

_DEAREST_LINK = 1e9  # beyond it, sums would lose the digits that tell designs apart


class Tables(NamedTuple):
    """Place i's `partners`, from `starts[i]` on, ascend. It sends them `outward` and gets `inward` from them."""

    own_cost: Floats  # places × hubs: collection, distribution and the flow to itself
    transfer: Floats
    opening: Floats
    base: float
    starts: Ints
    partners: Ints
    outward: Floats
    inward: Floats
    to_itself: Floats
    sent: Floats
    room: Floats
    resident: Ints  # the place that each hub is, or -1


def cost_unit(problem: Problem) -> float:
    model = problem.model
    return float((3 * unit_above(problem.legs) + model.late_cost) * model.total_volume + problem.most_fixed_cost)


@once_per_instance
def _traffic(instance: Instance) -> tuple[Ints, Floats, tuple[Any, ...]]:
    """Each site's number as a place; what each place receives; and the `Tables` from `starts` to `sent`."""
    places, shares = instance.places, instance.volumes / instance.total_volume
    place_of, count = np.full(len(instance.ids), -1), len(places)
    place_of[places] = np.arange(count)
    origins, destinations = place_of[instance.origins], place_of[instance.destinations]
    apart = origins != destinations
    sums = (origins, shares), (destinations, shares), (origins, shares * ~apart)
    sent, received, to_itself = (np.bincount(ends, weights, count).astype(float) for ends, weights in sums)
    flows = scipy.sparse.csr_array((shares[apart], (origins[apart], destinations[apart])), (count, count))
    pairs = (flows + 1j * flows.T).sorted_indices()  # both directions in one pattern
    lists = (
        pairs.indptr.astype(np.uint32),
        pairs.indices.astype(np.uint32),
        pairs.data.real.copy(),
        pairs.data.imag.copy(),
    )
    return place_of, received, (*lists, to_itself, sent)


def tables_of(problem: Problem, unit: float, control: Control) -> Tables:
    model, instance, legs = problem.model, problem.model.instance, problem.legs
    (place_of, received, traffic), per_unit = _traffic(instance), model.total_volume / unit
    to_itself, sent = traffic[-2:]

    def own_costs(rows: slice) -> list[Floats]:
        places = instance.places[rows]
        parts = (sent, legs.first[places]), (received, legs.last[places]), (to_itself, legs.transfer.diagonal())
        cost = sum((volume[rows, None] * per_unit) * np.where(volume[rows, None] > 0, leg, 0) for volume, leg in parts)
        return [np.minimum(cost, UNSERVED)]

    [own_cost] = by_rows((len(sent), len(problem.sites)), own_costs, control)
    missing_link = min(UNSERVED * instance.total_volume / instance.volumes.min(), _DEAREST_LINK)
    between, room = np.minimum(legs.transfer * per_unit, missing_link), model.room[problem.sites] / model.total_volume
    return Tables._make((own_cost, between, *problem.fixed_costs(1 / unit), *traffic, room, place_of[problem.sites]))


def lateness_of(problem: Problem, unit: float, control: Control, on_averages: bool) -> Lateness:
    """By place, not by site. The tables are empty where lateness is free.

    Without scatter, or `on_averages`, they hold whole hours: with the average delays and the time at hubs.
    """
    model, timing, none = problem.model, problem.tariff.timing, np.empty((0, 0))
    if timing is None:
        return Lateness(0.0, none, none, none, 1.0, none, none, Clock(1.0, 1.0, 0.0, 0.0).terms)
    if on_averages or not timing.clock.cv:
        no_delay = np.zeros(timing.outer_rate.shape), np.zeros(timing.inner_rate.shape)
        timing = Timing(replace(timing.clock, cv=0.0, handling_time=0.0), timing.hours(control), 1.0, *no_delay)
    (first, transfer, last), places = timing.travel, model.instance.places
    by_site, shape = (first, last, timing.outer_rate), (len(places), len(transfer))
    first, last, outer = by_rows(shape, lambda rows: [table[places[rows]] for table in by_site], control)
    transfer, inner = map(np.ascontiguousarray, (transfer, timing.inner_rate))
    cost = model.late_cost * model.total_volume / unit
    return Lateness(cost, first, transfer, last, float(timing.floor), outer, inner, timing.clock.terms)
