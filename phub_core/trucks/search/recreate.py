"""Putting flows back, each on the route that adds the least."""

import math
from typing import NamedTuple

from phub_core.arrays import Ints
from phub_core.compute.kernel import helper, inlined
from phub_core.trucks.network import NONE
from phub_core.trucks.search.board import FIRST_FLOW, LEGS, STRAIGHT, Board
from phub_core.trucks.search.chance import below, uniform
from phub_core.trucks.search.moves import FLOWS, ON, reprice, shift_load, split, stop_cost
from phub_core.trucks.search.schedules import schedule_with


class Nudge(NamedTuple):
    """How insertion departs from the true costs.

    Room that is already paid for would be free, and so be wasted on detours: it costs the `charge`, as a share of a
    full truck's price. What a flow adds on one `lane` counts `weight` times, which bars or offers that lane.
    """

    charge: float
    lane: int
    weight: float


@helper
def put_back(board: Board, nudge: Nudge, rng: Ints) -> None:
    """The picked flows, in the journal's order."""
    for entry in range(board.journal.counts[FLOWS]):
        flow = board.journal.flows[entry]
        _choose_route(board, flow, nudge, rng)
        shift_load(board, flow, ON)
        for slot in range(LEGS * flow, LEGS * flow + LEGS + 1):
            is_leg = slot < LEGS * flow + LEGS
            lane = board.riders.lane[slot] if is_leg else board.ways.direct[flow]
            if lane != NONE and (is_leg or board.routes[flow, 0]):
                reprice(board, lane)


@inlined
def _choose_route(board: Board, flow: int, nudge: Nudge, rng: Ints) -> None:
    """All straight; or through hubs, with as many direct trucks as before, or with another number."""
    flows, routes, direct = board.flows, board.routes, board.ways.direct[flow]
    most, full_loads = flows.most_direct[flow], int(board.loads.sizes[FIRST_FLOW + flow] + 1e-6)
    usual = min(full_loads, most) if routes[flow, 1] == NONE else routes[flow, 0]
    other = _other_number(usual, most, rng) if most else usual
    least = math.inf
    if board.ways.hours[direct] <= flows.hours_allowed[flow]:
        least = _added(board, direct, FIRST_FLOW + flow, nudge)
    routes[flow, 0], routes[flow, 1], routes[flow, 2] = full_loads, NONE, NONE
    for attempt in range(1 if other == usual else 2):
        direct_trucks = other if attempt else usual
        rest = split(board.loads, flow, direct_trucks, board.lanes.shift)
        straight = _added(board, direct, STRAIGHT, nudge) if direct_trucks else 0.0
        cost, first, second = _through_hubs(board, flow, rest, nudge, least - straight)
        if first != NONE:
            least = straight + cost
            routes[flow, 0], routes[flow, 1], routes[flow, 2] = direct_trucks, first, second


@inlined
def _other_number(usual: int, most: int, rng: Ints) -> int:
    """Mostly a neighbour. Far ones matter where a way through hubs is shorter, or fills the ways back."""
    if uniform(rng) < 0.8:
        return usual + 1 if usual == 0 or (usual < most and uniform(rng) < 0.5) else usual - 1
    return 0 if uniform(rng) < 0.5 else below(rng, most + 1)


@inlined
def _through_hubs(board: Board, flow: int, rest: int, nudge: Nudge, least: float) -> tuple[float, int, int]:
    """The cheapest way of the rest through one or two hubs, if that costs under `least`."""
    least, only_hub = _through_one_hub(board, flow, rest, nudge, least)
    least, first, second = _through_two_hubs(board, flow, rest, nudge, least)
    return (least, only_hub, NONE) if first == NONE else (least, first, second)


@inlined
def _through_one_hub(board: Board, flow: int, rest: int, nudge: Nudge, least: float) -> tuple[float, int]:
    """It also notes what the legs to and from each hub would cost, with the stop there."""
    ways, hubs, allowed = board.ways, board.hubs, board.flows.hours_allowed[flow]
    origin, destination = board.flows.origins[flow], board.flows.destinations[flow]
    size, best = board.loads.sizes[rest], NONE
    for hub in range(len(hubs.sites)):
        there, on = ways.to_hub[origin, hub], ways.from_hub[destination, hub]
        hubs.inward[hub] = hubs.outward[hub] = math.inf
        stop = stop_cost(hubs, hub, size)
        if hubs.sites[hub] == origin or hubs.sites[hub] == destination or stop >= least:
            continue
        if ways.hours[there] <= allowed:
            hubs.inward[hub] = stop + _added(board, there, rest, nudge)
        if ways.hours[on] <= allowed:
            hubs.outward[hub] = stop + _added(board, on, rest, nudge)
        cost = hubs.inward[hub] + hubs.outward[hub] - stop
        if cost < least and ways.hours[there] + hubs.hours + ways.hours[on] <= allowed:
            least, best = cost, hub
    return least, best


@inlined
def _through_two_hubs(board: Board, flow: int, rest: int, nudge: Nudge, least: float) -> tuple[float, int, int]:
    ways, hubs, allowed = board.ways, board.hubs, board.flows.hours_allowed[flow]
    origin, destination = board.flows.origins[flow], board.flows.destinations[flow]
    size, best_first, best_second = board.loads.sizes[rest], NONE, NONE
    for first in range(len(hubs.sites)):
        if hubs.inward[first] >= least:
            continue
        for second in range(len(hubs.sites)):
            ends, between = hubs.inward[first] + hubs.outward[second], ways.to_hub[hubs.sites[first], second]
            if ends + nudge.charge * size * board.lanes.price[between] >= least:
                continue
            hours = ways.hours[ways.to_hub[origin, first]] + ways.hours[ways.from_hub[destination, second]]
            if hours + ways.hours[between] + 2 * hubs.hours > allowed:
                continue
            cost = ends + _added(board, between, rest, nudge)
            if cost < least:
                least, best_first, best_second = cost, first, second
    return least, best_first, best_second


@inlined
def _added(board: Board, lane: int, row: int, nudge: Nudge) -> float:
    lanes, size = board.lanes, board.loads.sizes[row]
    added = schedule_with(lanes, lane, board.loads, row)[0] - lanes.cost[lane]
    return (added * nudge.weight if lane == nudge.lane else added) + nudge.charge * size * lanes.price[lane]
