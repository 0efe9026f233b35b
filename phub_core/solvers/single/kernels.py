"""Allocating places to given hubs, and estimating what a change of hubs would bring.

A *slot* is a position in `hubs`. `costs[i, s]` is all that place i costs in slot s while the others stay put.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import helper, inlined, kernel
from phub_core.model.routing import chance_of_being_late
from phub_core.solvers.single.tables import Lateness, Tables

_NOISE = 1e-12  # as a share of the cost
_MOST_PASSES, _MOST_PASSES_IF_SAMPLED = 100, 12
_TRADES_PER_PASS = 500_000
_FIRST_FINE = 0.05  # per unit of overload, as a share of the mean cost of a unit
_TRIES_TO_FIT = 24
_ROUNDS_AWAY_FROM_BEST = 50
_whole: Callable[[Any], int] = np.int64  # type: ignore[assignment]  # numba's int() leaves a number unsigned


class _State(NamedTuple):
    hubs: Ints
    between: Floats  # [t, s]: the transfer from slot t to slot s
    back: Floats  # [t, s]: from s to t
    slots: Ints
    costs: Floats
    free: Floats  # each slot's room less its load
    fines: Floats
    pinned: Ints  # above 0 for a place that must stay: a hub, or one just pushed
    change: Floats  # scratch, two rows of slots
    noise: float
    is_tight: bool


@helper
def _late(late: Lateness, i: int, k: int, m: int, j: int) -> float:
    """The expected cost of lateness of a unit on this route."""
    limit, at_hub, _, near, far, safe = late.terms
    first, middle, last = late.first[i, k], late.transfer[k, m], late.last[j, m]
    slack = limit - late.floor * (first + middle + last) - at_hub * (1 + (k != m))
    first, middle, last = first * late.outer_rate[i, k], middle * late.inner_rate[k, m], last * late.outer_rate[j, m]
    if safe * (first + middle + last) <= slack:
        return 0.0
    if not slack > 0:  # also for a missing link, which makes it NaN
        return late.cost
    outer = 1.0 if i == j and k == m else near if i == j or k == m else far
    return late.cost * chance_of_being_late(slack, first, middle, last, outer, late.terms)


@inlined
def _late_both_ways(late: Lateness, i: int, k: int, j: int, m: int, outward: float, inward: float) -> float:
    there = outward * _late(late, i, k, m, j) if outward else 0.0
    return there + (inward * _late(late, j, m, k, i) if inward else 0.0)


@inlined
def _place_costs(
    net: Tables,
    late: Lateness,
    hubs: Ints,
    slots: Ints,
    i: int,
    columns: Ints,
    there: Floats,
    back: Floats,
    flows: Floats,
    row: Floats,
) -> float:
    """Fill `row` with what place i costs at each of `columns`, and `flows` with its volumes to and from each slot.

    `there[t]` and `back[t]` are the transfers from those columns to slot t, and from it. Returns the part of
    the cost in its own slot that does not depend on the other places.
    """
    for t in range(len(hubs)):
        flows[0, t], flows[1, t] = 0.0, 0.0
    for pair in range(net.starts[i], net.starts[i + 1]):
        t = slots[net.partners[pair]]
        flows[0, t] += net.outward[pair]
        flows[1, t] += net.inward[pair]
    for c in range(len(columns)):
        row[c] = net.own_cost[i, columns[c]]
    for t in range(len(hubs)):
        outward, inward = flows[0, t], flows[1, t]
        for c in range(len(columns) if outward or inward else 0):
            row[c] += outward * there[t, c] + inward * back[t, c]
    hub = hubs[slots[i]]
    if not late.cost:
        return float(net.own_cost[i, hub])
    for c in range(len(columns)):
        k = columns[c]
        row[c] += net.to_itself[i] * _late(late, i, k, k, i)
        for pair in range(net.starts[i], net.starts[i + 1]):
            j = net.partners[pair]
            row[c] += _late_both_ways(late, i, k, j, hubs[slots[j]], net.outward[pair], net.inward[pair])
    return float(net.own_cost[i, hub] + net.to_itself[i] * _late(late, i, hub, hub, i))


@helper
def _move(net: Tables, late: Lateness, state: _State, j: int, new: int) -> float:
    """Put place j in another slot; returns the change in cost."""
    old, hubs, costs, change = state.slots[j], state.hubs, state.costs, state.change
    for s in range(len(hubs)):
        change[0, s] = state.between[new, s] - state.between[old, s]
        change[1, s] = state.back[new, s] - state.back[old, s]
    for pair in range(net.starts[j], net.starts[j + 1]):
        i, outward, inward = net.partners[pair], net.outward[pair], net.inward[pair]
        for s in range(len(hubs)):
            costs[i, s] += outward * change[0, s] + inward * change[1, s]
        for s in range(len(hubs) if late.cost else 0):
            costs[i, s] += _late_both_ways(late, j, hubs[new], i, hubs[s], outward, inward)
            costs[i, s] -= _late_both_ways(late, j, hubs[old], i, hubs[s], outward, inward)
    state.slots[j] = new
    state.free[old] += net.sent[j]
    state.free[new] -= net.sent[j]
    return float(costs[j, new] - costs[j, old])


@inlined
def _fine(state: _State, s: int, added: float) -> float:
    """The change in slot s's fine when it gets more volume."""
    return float(state.fines[s] * (max(added - state.free[s], 0.0) - max(-state.free[s], 0.0)))


@inlined
def _crossing(net: Tables, state: _State, i: int, j: int) -> float:
    """What the single moves overlook when two places trade slots: the transfers between them remain."""
    low, high = _whole(net.starts[i]), _whole(net.starts[i + 1])
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if net.partners[middle] <= j else (low, middle)
    if low == high or net.partners[low] != j:
        return 0.0
    s, t, between = state.slots[i], state.slots[j], state.between
    return float((net.outward[low] + net.inward[low]) * (between[s, t] + between[t, s] - between[s, s] - between[t, t]))


@helper
def _descend(net: Tables, late: Lateness, state: _State) -> float:
    """Move places, and trade pairs where room is tight, while cost and fines fall; returns the change in cost."""
    slots, costs, count, total = state.slots, state.costs, len(state.hubs), 0.0
    stride = 1 + len(slots) ** 2 // _TRADES_PER_PASS  # among very many places, a sample has partners enough
    for turn in range(_MOST_PASSES if stride == 1 else _MOST_PASSES_IF_SAMPLED):
        moved = False
        for i in range(len(slots)):
            s, best, lowest = _whole(slots[i]), -1, -state.noise
            relief = _fine(state, s, -net.sent[i]) - costs[i, s]
            for t in range(0 if state.pinned[i] else count):
                rise = costs[i, t] + relief
                if rise < lowest and t != s and rise + _fine(state, t, net.sent[i]) < lowest:
                    best, lowest = t, rise + _fine(state, t, net.sent[i])
            if best >= 0:
                total, moved = total + _move(net, late, state, i, best), True
        for i in range(len(slots) if state.is_tight and not moved else 0):
            s, best, lowest = _whole(slots[i]), -1, -state.noise
            # In a trade that pays, one of the two would gain by moving alone if its new hub had room.
            relief, is_keen = _fine(state, s, -net.sent[i]) - costs[i, s], False
            for t in range(0 if state.pinned[i] else count):
                is_keen |= t != s and costs[i, t] + relief < 0
            for j in range((i + turn) % stride, len(slots) if is_keen else 0, stride):
                t, extra = _whole(slots[j]), net.sent[j] - net.sent[i]
                if t == s or state.pinned[j]:
                    continue
                rise = (
                    costs[i, t]
                    - costs[i, s]
                    + costs[j, s]
                    - costs[j, t]
                    + _fine(state, s, extra)
                    + _fine(state, t, -extra)
                )
                if rise < lowest and rise + _crossing(net, state, i, j) < lowest:
                    best, lowest = j, rise + _crossing(net, state, i, j)
            if best >= 0:
                t, moved = _whole(slots[best]), True
                total += _move(net, late, state, i, t) + _move(net, late, state, best, s)
        if not moved:
            break
    return total


@inlined
def _draw(dice: Ints, below: int) -> int:
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return _whole(((dice[0] >> np.uint64(33)) * np.uint64(below)) >> np.uint64(31))


@inlined
def _push(net: Tables, late: Lateness, state: _State, dice: Ints) -> float:
    """Force a random place into another slot, at times with those of its slot that mind it less."""
    slots, costs, count = state.slots, state.costs, len(state.hubs)
    i = _draw(dice, len(slots))
    s = _whole(slots[i])
    t = (s + 1 + _draw(dice, count - 1)) % count
    for _ in range(_draw(dice, count)):
        other = (s + 1 + _draw(dice, count - 1)) % count
        t = other if costs[i, other] < costs[i, t] else t
    total, regret, is_group = 0.0, costs[i, t] / (costs[i, s] + state.noise), _draw(dice, 4) == 0
    for j in range(0 if is_group else i, len(slots) if is_group else i + 1):
        if not state.pinned[j] and (j == i or (slots[j] == s and costs[j, t] < regret * costs[j, s])):
            total += _move(net, late, state, j, t)
            state.pinned[j] = 1
    return total


@kernel
def allocate(
    net: Tables,
    late: Lateness,
    hubs: Ints,
    best: Ints,
    costs: Floats,
    is_warm: bool,
    rounds: int,
    seed: int,
    cutoff: float,
) -> tuple[float, float, float]:
    """Leave the best slots found in `best`. Returns their cost and overload, and the highest estimate on the way.

    Overload is fined, at rates that rise while a hub is too full and fall when none is. Until the first fit,
    cost and fines estimate the final cost from below, and it gives up once they pass `cutoff`. Each of the
    further `rounds` pushes a few places and descends again. If `is_warm`, it starts from `best`.
    """
    places, count = len(best), len(hubs)
    between, back, free = np.empty((count, count)), np.empty((count, count)), np.empty(count)
    slots, pinned, dice = np.empty(places, np.uint32), np.zeros(places, np.uint8), np.empty(1, np.uint64)
    cost, spare, is_tight, dice[0] = 0.0, -1.0, False, seed
    for i in range(places):
        slots[i] = best[i] if is_warm else 0
        for s in range(0 if is_warm else count):
            slots[i] = s if net.own_cost[i, hubs[s]] < net.own_cost[i, hubs[slots[i]]] else slots[i]
    for s in range(count):
        for t in range(count):
            between[s, t] = back[t, s] = net.transfer[hubs[s], hubs[t]]
        resident = net.resident[hubs[s]]
        if resident >= 0:
            slots[resident], pinned[resident] = s, 2
        free[s], cost = net.room[hubs[s]], cost + net.opening[hubs[s]]
        spare, is_tight = spare + free[s], is_tight or free[s] < 1
    fines, scratch, usual = np.zeros(count), np.empty((2, count)), 1e-200
    for i in range(places):
        alone = _place_costs(net, late, hubs, slots, i, hubs, back, between, scratch, costs[i])
        cost += (alone + costs[i, slots[i]]) / 2  # each flow between two places is in the costs of both
        usual += (alone + costs[i, slots[i]]) / 2
        free[slots[i]] -= net.sent[i]
    for s in range(count):
        fines[s] = _FIRST_FINE * usual
    state = _State(hubs, between, back, slots, costs, free, fines, pinned, scratch, _NOISE * min(usual, 1), is_tight)

    best_cost, least, estimate, tries, away = np.inf, np.inf, 0.0, 0, 0
    while True:
        if least < np.inf or not is_warm:  # a given start is kept unless it is beaten
            cost += _descend(net, late, state)
        overload, fined = 0.0, cost
        for s in range(count):
            overload, fined = overload + max(-free[s], 0.0), fined + fines[s] * max(-free[s], 0.0)
        if overload < least - (_NOISE if overload else 0) or (overload <= least and cost < best_cost - state.noise):
            best_cost, least, away = cost, overload, 0
            for i in range(places):
                best[i] = slots[i]
        is_fitting = tries < _TRIES_TO_FIT and not is_warm
        if is_fitting:
            estimate, tries = max(estimate, fined), tries + 1 if overload else _TRIES_TO_FIT
        if spare < 0 or estimate > cutoff:
            return best_cost, max(-spare, least if spare >= 0 else 0.0), estimate
        for s in range(count):
            factor = 0.85 if not overload else 1.0 if free[s] >= 0 else 2.0 if is_fitting else 1.3
            fines[s] = min(max(fines[s] * factor, 1e-4 * usual), 1e6 * usual)
        if is_fitting and overload:
            continue
        if rounds <= 0 or count == 1:
            return best_cost, least, estimate
        rounds, away = rounds - 1, away + 1
        if away % _ROUNDS_AWAY_FROM_BEST == 0:
            for i in range(places):
                if slots[i] != best[i]:
                    cost += _move(net, late, state, i, _whole(best[i]))
        if not overload or _draw(dice, 2):
            for _ in range(1 + _draw(dice, 3)):
                cost += _push(net, late, state, dice)
            cost += _descend(net, late, state)
            for i in range(places):
                pinned[i] &= 2


@kernel
def estimate_moves(
    net: Tables, late: Lateness, hubs: Ints, slots: Ints, start: int, stop: int, changes: Floats, drawn: Floats
) -> None:
    """Add up, over places `start` to `stop`, roughly what each change of hubs does to the cost.

    `changes[s, c]` is for slot s's places when their hub gives way to candidate c, or in the last column to none.
    `changes[-1, c]` is for all places when c opens, and `drawn[c]` the volume that it then draws.
    """
    count, candidates = len(hubs), len(net.opening)
    there, back = np.empty((count, candidates)), np.empty((count, candidates))
    columns, stay = np.empty(candidates, np.uint32), np.empty(candidates)
    for c in range(candidates):
        columns[c], stay[c] = c, net.transfer[c, c]
        for t in range(count):
            there[t, c], back[t, c] = net.transfer[c, hubs[t]], net.transfer[hubs[t], c]
    flows, row = np.empty((2, count)), np.empty(candidates)
    for i in range(start, stop):
        _place_costs(net, late, hubs, slots, i, columns, there, back, flows, row)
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
