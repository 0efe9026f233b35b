"""Allocating places to given hubs: first make them fit, then shake them and descend, round after round.

Overload is fined, at rates that rise while a hub is too full and fall when none is.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import helper, inlined, kernel, signed
from phub_core.model.routing import Lateness
from phub_core.solvers.single.moves import AT_HOME, PUSHED, State, descend, move, push, roll
from phub_core.solvers.single.place_costs import Options, Seating, place_costs
from phub_core.solvers.single.tables import Tables

_NOISE = 1e-12  # as a share of the cost
_FIRST_FINE = 0.05  # per unit of overload, as a share of the mean cost of a unit
_RISE_WHILE_FITTING, _RISE, _FALL = 2.0, 1.3, 0.85  # of the fines
_TRIES_TO_FIT = 24
_ROUNDS_AWAY_FROM_BEST = 50


class Effort(NamedTuple):
    """A warm start is from the slots given. A cold one gives up once it looks dearer than `cutoff`."""

    is_warm: bool
    rounds: int
    seed: int
    cutoff: float


class _Score(NamedTuple):
    cost: float
    overload: float


@kernel
def allocate(net: Tables, late: Lateness, best: Seating, costs: Floats, effort: Effort) -> tuple[float, float, float]:
    """Leave the best slots found in `best`. Returns their cost and overload, and the highest estimate on the way.

    Until the first fit, cost and fines estimate the final cost from below. `costs` is left as in `State`.
    """
    hubs, places, count = best.hubs, len(best.slots), len(best.hubs)
    slots, pinned = np.empty(places, np.uint32), np.zeros(places, np.uint8)
    between, back, scratch = np.empty((count, count)), np.empty((count, count)), np.empty((2, count))
    free, fines, dice = np.empty(count), np.empty(count), np.empty(1, np.uint64)
    dice[0] = effort.seed

    _seat_places(net, best, effort.is_warm, slots, pinned)
    spare, is_tight = _count_room(net, Seating(hubs, slots), free)
    cost, usual = _count_costs(net, late, Seating(hubs, slots), Options(hubs, back, between), scratch, costs)
    fines[:] = _FIRST_FINE * usual
    state = State(hubs, between, back, slots, costs, free, fines, pinned, scratch, _NOISE * min(usual, 1), is_tight)

    if effort.is_warm:  # a given start is kept unless it is beaten
        record, estimate = _keep(state, cost, best), 0.0
    else:
        cutoff = effort.cutoff if spare >= 0 else -np.inf  # without room for all, one descent is enough
        cost, record, estimate = _fit(net, late, state, cost, usual, cutoff, best)
    if spare < 0:
        return record.cost, -spare, estimate
    if estimate > effort.cutoff or count == 1:
        return record.cost, record.overload, estimate

    rounds_away = 0
    for _ in range(effort.rounds):
        _adjust_fines(state, _RISE, usual)
        all_fit = not _overload(state)
        rounds_away += 1
        if rounds_away % _ROUNDS_AWAY_FROM_BEST == 0:
            cost = _go_back(net, late, state, cost, best)
        if all_fit or roll(dice, 2):  # otherwise the raised fines are left to do the work
            cost = _shake(net, late, state, cost, dice)
        cost += descend(net, late, state)
        if _beats(state, cost, record):
            record, rounds_away = _keep(state, cost, best), 0
    return record.cost, record.overload, estimate


# Not inlined, like `_shake`: further copies of `descend` would double the time to compile.
@helper
def _fit(
    net: Tables, late: Lateness, state: State, cost: float, usual: float, cutoff: float, best: Seating
) -> tuple[float, _Score, float]:
    """Descend under ever higher fines until no hub is too full. Returns the cost, the record and the estimate."""
    record, estimate, tries = _Score(np.inf, np.inf), 0.0, 0
    while True:
        cost += descend(net, late, state)
        if _beats(state, cost, record):
            record = _keep(state, cost, best)
        if tries == _TRIES_TO_FIT:
            return cost, record, estimate
        estimate = max(estimate, _with_fines(state, cost))
        if estimate > cutoff or not _overload(state):
            return cost, record, estimate
        _adjust_fines(state, _RISE_WHILE_FITTING, usual)
        tries += 1


@inlined
def _seat_places(net: Tables, given: Seating, is_warm: bool, slots: Ints, pinned: Ints) -> None:
    """As given, or each where it costs least alone. A hub serves itself."""
    hubs = given.hubs
    for i in range(len(slots)):
        if is_warm:
            slots[i] = given.slots[i]
            continue
        slots[i] = 0
        for s in range(len(hubs)):
            slots[i] = s if net.own_cost[i, hubs[s]] < net.own_cost[i, hubs[slots[i]]] else slots[i]
    for s in range(len(hubs)):
        resident = net.resident[hubs[s]]
        if resident >= 0:
            slots[resident], pinned[resident] = s, AT_HOME


@inlined
def _count_room(net: Tables, seating: Seating, free: Floats) -> tuple[float, bool]:
    """Fill `free`. Returns all room less all volume, and whether any capacity can bind."""
    spare, is_tight = -1.0, False
    for s in range(len(free)):
        free[s] = net.room[seating.hubs[s]]
        spare += free[s]
        is_tight |= free[s] < 1
    for i in range(len(seating.slots)):
        free[seating.slots[i]] -= net.sent[i]
    return spare, is_tight


@helper
def _count_costs(
    net: Tables, late: Lateness, seating: Seating, options: Options, scratch: Floats, costs: Floats
) -> tuple[float, float]:
    """Fill the transfers of `options`, and `costs`. Returns the total cost, and that without opening, above 0."""
    hubs, slots = seating
    total, variable = net.base, 1e-200
    for s in range(len(hubs)):
        total += net.opening[hubs[s]]
        for t in range(len(hubs)):
            options.back[s, t] = options.there[t, s] = net.transfer[hubs[s], hubs[t]]
    for i in range(len(slots)):
        alone = place_costs(net, late, seating, i, options, scratch, costs[i])
        share = (alone + costs[i, slots[i]]) / 2  # each flow between two places is in the costs of both
        total += share
        variable += share
    return total, variable


@inlined
def _overload(state: State) -> float:
    overload = 0.0
    for free in state.free:
        overload += max(-free, 0.0)
    return overload


@inlined
def _with_fines(state: State, cost: float) -> float:
    for s in range(len(state.free)):
        cost += state.fines[s] * max(-state.free[s], 0.0)
    return cost


@inlined
def _adjust_fines(state: State, rise: float, usual_cost: float) -> None:
    all_fit = not _overload(state)
    for s in range(len(state.fines)):
        if all_fit:
            state.fines[s] *= _FALL
        elif state.free[s] < 0:
            state.fines[s] *= rise
        state.fines[s] = min(max(state.fines[s], 1e-4 * usual_cost), 1e6 * usual_cost)


@inlined
def _beats(state: State, cost: float, record: _Score) -> bool:
    """Less overload comes first, then less cost."""
    overload = _overload(state)
    fits_better = overload < record.overload - (_NOISE if overload else 0)
    return fits_better or (overload <= record.overload and cost < record.cost - state.noise)


@inlined
def _keep(state: State, cost: float, best: Seating) -> _Score:
    for i in range(len(state.slots)):
        best.slots[i] = state.slots[i]
    return _Score(cost, _overload(state))


@inlined
def _go_back(net: Tables, late: Lateness, state: State, cost: float, best: Seating) -> float:
    """Returns the new cost."""
    for i in range(len(state.slots)):
        if state.slots[i] != best.slots[i]:
            cost += move(net, late, state, i, signed(best.slots[i]))
    return cost


@helper
def _shake(net: Tables, late: Lateness, state: State, cost: float, dice: Ints) -> float:
    """Push a few places, and let the others settle around them. Returns the new cost."""
    for _ in range(1 + roll(dice, 3)):
        cost += push(net, late, state, dice)
    cost += descend(net, late, state)
    for i in range(len(state.pinned)):
        state.pinned[i] &= ~PUSHED
    return cost
