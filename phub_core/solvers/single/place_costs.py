"""What a place costs at each hub while the others stay put, and from that what a change of hubs would bring.

A *slot* is a position among the open hubs.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import helper, inlined, kernel, signed
from phub_core.model.routing import Lateness, chance_of_being_late, outer_correlation
from phub_core.solvers.single.tables import Tables


class Seating(NamedTuple):
    """The open hubs, and each place's slot."""

    hubs: Ints
    slots: Ints


class Options(NamedTuple):
    """Hubs to try a place at. By [t, c], the transfer from option c to slot t (`there`), and from it (`back`)."""

    hubs: Ints
    there: Floats
    back: Floats


class Link(NamedTuple):
    """Place i sends `outward` to place j, which is at hub m, and gets `inward` from it."""

    i: int
    j: int
    m: int
    outward: float
    inward: float


@inlined
def _late(late: Lateness, i: int, k: int, m: int, j: int) -> float:
    """The expected cost of lateness of a unit on this route."""
    limit, at_hub, _, _, _, safe = late.terms
    first, middle, last = late.first[i, k], late.transfer[k, m], late.last[j, m]
    slack = limit - late.floor * (first + middle + last) - at_hub * (1 + (k != m))
    first, middle, last = first * late.outer_rate[i, k], middle * late.inner_rate[k, m], last * late.outer_rate[j, m]
    if safe * (first + middle + last) <= slack:
        return 0.0
    if not slack > 0:  # also for a missing link, which makes it NaN
        return late.cost
    outer = outer_correlation(i, k, m, j, late.terms)
    return late.cost * chance_of_being_late(slack, first, middle, last, outer, late.terms)


@helper
def add_lateness(late: Lateness, link: Link, hubs: Ints, row: Floats) -> None:
    """Add to `row` the expected cost of lateness on the link, with its place i at each of the hubs."""
    i, j, m, outward, inward = link
    limit, _, cv_squared, _, _, _ = late.terms
    if cv_squared == 0:  # the tables then hold whole hours, and most of a search's work is this loop
        left_out, left_in = limit - late.last[j, m], limit - late.first[j, m]
        outward, inward = outward * late.cost, inward * late.cost
        for c, k in enumerate(hubs):
            there = outward if late.first[i, k] + late.transfer[k, m] > left_out else 0.0
            back = inward if late.transfer[m, k] + late.last[i, k] > left_in else 0.0
            row[c] += there + back
        return
    for c, k in enumerate(hubs):
        there = outward * _late(late, i, k, m, j) if outward else 0.0
        row[c] += there + (inward * _late(late, j, m, k, i) if inward else 0.0)


@inlined
def place_costs(
    net: Tables, late: Lateness, seating: Seating, i: int, options: Options, flows: Floats, row: Floats
) -> float:
    """Fill `row` with what place i costs at each option, and `flows` with its volumes to and from each slot.

    Returns the part of the cost in its own slot that does not depend on the other places.
    """
    hubs, slots = seating
    for t in range(len(hubs)):
        flows[0, t], flows[1, t] = 0.0, 0.0
    for pair in range(net.starts[i], net.starts[i + 1]):
        t = slots[net.partners[pair]]
        flows[0, t] += net.outward[pair]
        flows[1, t] += net.inward[pair]
    for c in range(len(row)):
        row[c] = net.own_cost[i, options.hubs[c]]
    for t in range(len(hubs)):
        outward, inward = flows[0, t], flows[1, t]
        for c in range(len(row) if outward or inward else 0):
            row[c] += outward * options.there[t, c] + inward * options.back[t, c]
    hub = hubs[slots[i]]
    if not late.cost:
        return float(net.own_cost[i, hub])
    for c, k in enumerate(options.hubs):
        row[c] += net.to_itself[i] * _late(late, i, k, k, i) if net.to_itself[i] else 0.0
    for pair in range(net.starts[i], net.starts[i + 1]):
        j = net.partners[pair]
        link = Link(signed(i), signed(j), signed(hubs[slots[j]]), net.outward[pair], net.inward[pair])
        add_lateness(late, link, options.hubs, row)
    return float(net.own_cost[i, hub] + net.to_itself[i] * _late(late, i, hub, hub, i))


@kernel
def estimate_moves(
    net: Tables, late: Lateness, seating: Seating, start: int, stop: int, changes: Floats, drawn: Floats
) -> None:
    """Add up, over places `start` to `stop`, roughly what each change of hubs does to the cost.

    `changes[s, c]` is for slot s's places when their hub gives way to candidate c, or in the last column to none.
    `changes[-1, c]` is for all places when c opens, and `drawn[c]` the volume that it then draws.
    """
    hubs, slots = seating
    count, candidates = len(hubs), len(net.opening)
    there, back = np.empty((count, candidates)), np.empty((count, candidates))
    columns, stay = np.empty(candidates, np.uint32), np.empty(candidates)
    for c in range(candidates):
        columns[c], stay[c] = c, net.transfer[c, c]
        for t in range(count):
            there[t, c], back[t, c] = net.transfer[c, hubs[t]], net.transfer[hubs[t], c]
    options, flows, row = Options(columns, there, back), np.empty((2, count)), np.empty(candidates)
    for i in range(start, stop):
        place_costs(net, late, seating, i, options, flows, row)
        s, elsewhere, sent = slots[i], np.inf, net.sent[i]
        now, outward, inward = row[hubs[s]], flows[0, s], flows[1, s]
        for t in range(count):
            elsewhere = elsewhere if t == s else min(elsewhere, row[hubs[t]])
        changes[s, candidates] += elsewhere - now
        for c in range(candidates):
            gain = min(row[c] - now, 0.0)
            changes[count, c] += gain
            drawn[c] += sent if gain < 0 else 0.0
            # The slot's other places would come along, so flows among them need no transfer.
            together = row[c] + outward * (stay[c] - there[s, c]) + inward * (stay[c] - back[s, c])
            changes[s, c] += min(together, elsewhere) - now - gain
