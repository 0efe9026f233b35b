"""One chain of the search."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import inlined, kernel
from phub_core.control import Control
from phub_core.trucks.network import NONE, Network, Routes
from phub_core.trucks.search import ruin
from phub_core.trucks.search.board import FIRST_FLOW, Board, Cargo, empty_board
from phub_core.trucks.search.chance import below, uniform
from phub_core.trucks.search.moves import FLOWS, close, pick, restore_routes, take_off, undo
from phub_core.trucks.search.recreate import Nudge, put_back

_INSERTIONS_PER_STEP = 10_000  # between looks at the clock: about a hundredth of a second
_FEWEST_STEPS = 20
# The temperatures are shares of the usual price of a truck. All these values were set by experiment.
_HOT, _COLD = 0.6, 0.012
_FIRST_CHARGE, _HIGHEST_CHARGE = 0.5, 0.25
_MOST_FROM_A_LANE, _MOST_NEIGHBOURS = 60, 12
_CHANCE_OF_TRUNK, _CHANCE_OF_SPOKE, _CHANCE_TO_BAR, _CHANCE_TO_SORT = 0.03, 0.23, 0.15, 0.15
_OFFERED, _BARRED = 0.15, 1000.0


class Found(NamedTuple):
    """`cost` is that of a departure on the planning days, with any fines."""

    routes: Routes
    cost: float
    was_hurried: bool


class Best(NamedTuple):
    """The best routes so far. They are copied only when the chain leaves them; `total` is one number."""

    routes: Ints
    total: Floats


def anneal(network: Network, cargo: Cargo, insertions: float, seed: tuple[int, ...], control: Control) -> Found:
    """Every flow must have a route. The chain cools as it uses up its `insertions`, or its time if that is shorter."""
    board, rng = empty_board(network, cargo), np.random.SeedSequence(seed).generate_state(1, np.uint64)
    best, largest_first = Best(board.routes.copy(), np.array([math.inf])), np.argsort(-board.loads.sizes[FIRST_FLOW:])
    _search(board, best, largest_first, 0.0, 0, rng)
    usual_price = float(np.median(board.lanes.price[board.riders.number > 0]))
    steps = max(math.ceil(insertions / _INSERTIONS_PER_STEP), _FEWEST_STEPS)
    started, seconds, surplus, steps_made = time.perf_counter(), control.seconds_left, 0, 0
    for step in range(steps):
        if control.should_stop:
            break
        if step + 1 < steps * (time.perf_counter() - started) / seconds:  # behind the clock
            continue
        done, steps_made = step / (steps - 1), steps_made + 1
        control.report("Routing the flows in whole trucks", done)
        temperature = usual_price * _HOT * (_COLD / _HOT) ** done
        surplus = _search(board, best, largest_first[:0], temperature, int(insertions / steps) - surplus, rng)
    routes = board.routes if board.total[0] <= best.total[0] else best.routes
    return Found(Routes(*routes.T.copy()), float(min(board.total[0], best.total[0])), steps_made < steps)


@kernel
def _search(board: Board, best: Best, unrouted: Ints, temperature: float, insertions: int, rng: Ints) -> int:
    """Route these flows, then make moves. Returns by how many insertions the last move went too far."""
    for flow in unrouted:
        pick(board.journal, flow)
        put_back(board, Nudge(_FIRST_CHARGE, NONE, 1.0), rng)
        close(board.journal)
    while insertions > 0:
        before = board.total[0]
        nudge = _ruin(board, rng)
        take_off(board)
        put_back(board, nudge, rng)
        if board.total[0] > before - temperature * math.log(1 - uniform(rng)):
            undo(board, before)
        elif before < min(board.total[0], best.total[0]):
            _keep_earlier_routes(board, best, before)
        insertions -= board.journal.counts[FLOWS] + 1
        close(board.journal)
    return -insertions


@inlined
def _ruin(board: Board, rng: Ints) -> Nudge:
    """Pick some flows, in the order in which they will be put back."""
    most, sizes = 1 + below(rng, _MOST_FROM_A_LANE), board.loads.sizes[FIRST_FLOW:]
    chance = uniform(rng)
    if chance < _CHANCE_OF_TRUNK:
        lane, weight = ruin.fill_trunk(board, most, rng), _OFFERED
    elif chance < _CHANCE_OF_TRUNK + _CHANCE_OF_SPOKE:
        lane, weight = ruin.fill_spoke(board, most, rng), _OFFERED
    else:
        lane, weight = ruin.clear_lane(board, most, rng), _BARRED if uniform(rng) < _CHANCE_TO_BAR else 1.0
    ruin.add_neighbours(board.flows, sizes, board.journal, below(rng, _MOST_NEIGHBOURS + 1), rng)
    if uniform(rng) < _CHANCE_TO_SORT:
        ruin.largest_first(sizes, board.journal)
    else:
        ruin.shuffle(board.journal, rng)
    return Nudge(_HIGHEST_CHARGE * uniform(rng), lane, weight)


@inlined
def _keep_earlier_routes(board: Board, best: Best, total: float) -> None:
    for flow in range(len(board.routes)):
        for part in range(3):
            best.routes[flow, part] = board.routes[flow, part]
    restore_routes(board.journal, best.routes)
    best.total[0] = total
