"""Moving places between the slots of given hubs. Overload is allowed on the way, at a fine."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import helper, inlined, signed
from phub_core.model.routing import Lateness
from phub_core.solvers.single.place_costs import Link, add_lateness
from phub_core.solvers.single.tables import Tables

PUSHED, AT_HOME = 1, 2
"""Why a place must stay in its slot: for the moment, or because it is that hub."""

_MOST_PASSES, _MOST_PASSES_IF_SAMPLED = 100, 12
_TRADES_PER_PASS = 500_000


class State(NamedTuple):
    hubs: Ints
    between: Floats  # [t, s]: the transfer from slot t to slot s
    back: Floats  # [t, s]: from s to t
    slots: Ints
    costs: Floats  # [i, s]: all that place i costs in slot s while the others stay put
    free: Floats  # each slot's room less its load
    fines: Floats  # per unit of each slot's overload
    pinned: Ints  # 0, PUSHED or AT_HOME
    change: Floats  # scratch, two rows of slots
    noise: float  # a smaller gain is rounding
    is_tight: bool  # whether any capacity can bind


@helper
def move(net: Tables, late: Lateness, state: State, j: int, new: int) -> float:
    """Put place j in another slot; returns the change in cost."""
    old, hubs, costs, change = state.slots[j], state.hubs, state.costs, state.change
    for s in range(len(hubs)):
        change[0, s] = state.between[new, s] - state.between[old, s]
        change[1, s] = state.back[new, s] - state.back[old, s]
    for pair in range(net.starts[j], net.starts[j + 1]):
        i, outward, inward = net.partners[pair], net.outward[pair], net.inward[pair]
        for s in range(len(hubs)):
            costs[i, s] += outward * change[0, s] + inward * change[1, s]
        if late.cost:
            add_lateness(late, Link(signed(i), signed(j), signed(hubs[new]), inward, outward), hubs, costs[i])
            add_lateness(late, Link(signed(i), signed(j), signed(hubs[old]), -inward, -outward), hubs, costs[i])
    state.slots[j] = new
    state.free[old] += net.sent[j]
    state.free[new] -= net.sent[j]
    return float(costs[j, new] - costs[j, old])


@helper
def descend(net: Tables, late: Lateness, state: State) -> float:
    """Move places, and trade pairs where room is tight, while cost and fines fall; returns the change in cost."""
    slots, total = state.slots, 0.0
    stride = 1 + len(slots) ** 2 // _TRADES_PER_PASS  # among very many places, a sample has partners enough
    for turn in range(_MOST_PASSES if stride == 1 else _MOST_PASSES_IF_SAMPLED):
        moved = False
        for i in range(len(slots)):
            slot = _better_slot(net, state, i)
            if slot >= 0:
                total += move(net, late, state, i, slot)
                moved = True
        if state.is_tight and not moved:
            for i in range(len(slots)):
                j = _partner_to_trade_with(net, state, i, turn, stride)
                if j >= 0:
                    mine, theirs = signed(slots[i]), signed(slots[j])
                    total += move(net, late, state, i, theirs) + move(net, late, state, j, mine)
                    moved = True
        if not moved:
            break
    return total


@inlined
def _fine(state: State, s: int, added: float) -> float:
    """The change in slot s's fine when it gets more volume."""
    return float(state.fines[s] * (max(added - state.free[s], 0.0) - max(-state.free[s], 0.0)))


@inlined
def _better_slot(net: Tables, state: State, i: int) -> int:
    """The slot where place i gains most, or -1."""
    if state.pinned[i]:
        return -1
    s, best, lowest = signed(state.slots[i]), -1, -state.noise
    relief = _fine(state, s, -net.sent[i]) - state.costs[i, s]
    for t in range(len(state.hubs)):
        rise = state.costs[i, t] + relief
        if rise < lowest and t != s:
            rise += _fine(state, t, net.sent[i])
            if rise < lowest:
                best, lowest = t, rise
    return best


@inlined
def _partner_to_trade_with(net: Tables, state: State, i: int, turn: int, stride: int) -> int:
    """The place with which i gains most by trading slots, or -1. Each turn tries every `stride`th one."""
    if state.pinned[i]:
        return -1
    costs, s = state.costs, signed(state.slots[i])
    # In a trade that pays, one of the two would gain by moving alone if its new hub had room.
    relief, is_keen = _fine(state, s, -net.sent[i]) - costs[i, s], False
    for t in range(len(state.hubs)):
        is_keen |= t != s and costs[i, t] + relief < 0
    if not is_keen:
        return -1
    best, lowest = -1, -state.noise
    for j in range((i + turn) % stride, len(state.slots), stride):
        t, extra = signed(state.slots[j]), net.sent[j] - net.sent[i]
        if t == s or state.pinned[j]:
            continue
        rise = costs[i, t] - costs[i, s] + costs[j, s] - costs[j, t]
        rise = rise + _fine(state, s, extra) + _fine(state, t, -extra)
        if rise < lowest:
            rise += _crossing(net, state, i, j)
            if rise < lowest:
                best, lowest = j, rise
    return best


@inlined
def _crossing(net: Tables, state: State, i: int, j: int) -> float:
    """What the single moves overlook when two places trade slots: the transfers between them remain."""
    low, high = signed(net.starts[i]), signed(net.starts[i + 1])
    while high - low > 1:  # bisect i's partners for j
        middle = (low + high) // 2
        low, high = (middle, high) if net.partners[middle] <= j else (low, middle)
    if low == high or net.partners[low] != j:
        return 0.0
    s, t, between = state.slots[i], state.slots[j], state.between
    return float((net.outward[low] + net.inward[low]) * (between[s, t] + between[t, s] - between[s, s] - between[t, t]))


@inlined
def roll(dice: Ints, below: int) -> int:
    """A random number from 0 on. `dice` holds the state of a linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return signed(((dice[0] >> np.uint64(33)) * np.uint64(below)) >> np.uint64(31))


@inlined
def push(net: Tables, late: Lateness, state: State, dice: Ints) -> float:
    """Force a random place into another slot, at times with those of its slot that mind it less, and pin them."""
    slots, costs, count = state.slots, state.costs, len(state.hubs)
    i = roll(dice, len(slots))
    s = signed(slots[i])
    t = (s + 1 + roll(dice, count - 1)) % count
    for _ in range(roll(dice, count)):  # the best of a few tries
        other = (s + 1 + roll(dice, count - 1)) % count
        t = other if costs[i, other] < costs[i, t] else t
    total, regret, is_group = 0.0, costs[i, t] / (costs[i, s] + state.noise), roll(dice, 4) == 0
    for j in range(0 if is_group else i, len(slots) if is_group else i + 1):
        if not state.pinned[j] and (j == i or (slots[j] == s and costs[j, t] < regret * costs[j, s])):
            total += move(net, late, state, j, t)
            state.pinned[j] = PUSHED
    return total
