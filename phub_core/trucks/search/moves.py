"""Putting a flow on its route and taking it off, with a journal that can undo both."""

import numpy as np

from phub_core.arrays import Ints
from phub_core.compute.kernel import helper, inlined, signed
from phub_core.trucks.network import NONE
from phub_core.trucks.search.board import (
    FIRST_FLOW,
    LEGS,
    MOST_TAKEN_OFF,
    NOTHING,
    REST,
    STRAIGHT,
    Board,
    Hubs,
    Journal,
    Lanes,
    Loads,
    Riders,
)
from phub_core.trucks.search.schedules import schedule_with

ON, OFF = signed(1), signed(-1)  # numba would compile a function anew for each plain constant
FLOWS, LANES = 0, 1  # in `Journal.counts`
_DRIFT = 1e-9  # of a hub's load, in trucks, as it is added to and taken from


@inlined
def split(loads: Loads, flow: int, direct_trucks: int, shift: int) -> int:
    """The row that holds the flow's rest. What goes in its direct trucks is then in the row STRAIGHT."""
    row, days = FIRST_FLOW + flow, loads.daily.shape[1]
    if direct_trucks == 0:
        return row
    size = loads.sizes[row]
    straight = _split_days(loads.daily, row, direct_trucks << shift) / days / (1 << shift) if days else direct_trucks
    loads.sizes[STRAIGHT] = min(straight, size)
    loads.sizes[REST] = size - loads.sizes[STRAIGHT]
    return REST


@helper
def _split_days(daily: Ints, row: int, room: int) -> int:
    """Returns the sum of what goes straight."""
    whole, straight, rest, total = daily[row], daily[STRAIGHT], daily[REST], 0
    for day in range(len(whole)):
        straight[day] = min(whole[day], np.int32(room))
        rest[day] = whole[day] - straight[day]
        total += straight[day]
    return total


@inlined
def stop_cost(hubs: Hubs, hub: int, size: float) -> float:
    """Of handling so many more truckloads at the hub; or fewer, if negative. Any overload pays the fine once more."""
    before, after = hubs.used[hub] - hubs.room[hub], hubs.used[hub] + size - hubs.room[hub]
    fined = (after + 1 if after > _DRIFT else 0.0) - (before + 1 if before > _DRIFT else 0.0)
    return hubs.fees[hub] * size + hubs.fine * fined


@inlined
def shift_load(board: Board, flow: int, sign: int) -> None:
    """Put the flow ON the lanes of its route, or take it OFF. Their costs stay as they were."""
    ways, hubs, here = board.ways, board.hubs, board.flows.origins[flow]
    direct_trucks = 0 if board.routes[flow, 1] == NONE else board.routes[flow, 0]
    rest = split(board.loads, flow, direct_trucks, board.lanes.shift)
    if direct_trucks:
        _ride(board, ways.direct[flow], STRAIGHT, sign)
    last_lane = ways.direct[flow]
    for leg in range(LEGS):
        hub = board.routes[flow, 1 + leg] if leg < LEGS - 1 else NONE
        lane = last_lane if hub == NONE else ways.to_hub[here, hub]
        _ride(board, lane, rest, sign)
        _list_rider(board.riders, lane, LEGS * flow + leg, sign)
        if hub == NONE:
            break
        size = sign * board.loads.sizes[rest]
        board.total[0] += stop_cost(hubs, hub, size)
        hubs.used[hub] += size
        here, last_lane = hubs.sites[hub], ways.from_hub[board.flows.destinations[flow], hub]


@inlined
def _ride(board: Board, lane: int, row: int, sign: int) -> None:
    journal, lanes = board.journal, board.lanes
    if not journal.is_noted[lane]:
        entry = journal.counts[LANES]
        journal.lanes[entry], journal.trucks[entry], journal.costs[entry] = lane, lanes.trucks[lane], lanes.cost[lane]
        journal.is_noted[lane] = 1
        journal.counts[LANES] += 1
    lanes.loads.sizes[lane] += sign * board.loads.sizes[row]
    if board.loads.daily.shape[1]:
        _add_days(lanes.loads.daily[lane], board.loads.daily[row], sign)


@helper
def _add_days(load: Ints, extra: Ints, sign: int) -> None:
    for day in range(len(load)):
        load[day] += sign * extra[day]


@inlined
def _list_rider(riders: Riders, lane: int, slot: int, sign: int) -> None:
    riders.number[lane] += sign
    if sign == ON:
        after = riders.first[lane]
        riders.lane[slot], riders.previous[slot], riders.next[slot], riders.first[lane] = lane, NONE, after, slot
        if after != NONE:
            riders.previous[after] = slot
        return
    before, after = riders.previous[slot], riders.next[slot]
    riders.lane[slot] = NONE
    if before == NONE:
        riders.first[lane] = after
    else:
        riders.next[before] = after
    if after != NONE:
        riders.previous[after] = before


@inlined
def pick(journal: Journal, flow: int) -> None:
    """Note a flow that this move will route anew."""
    if not journal.is_picked[flow] and journal.counts[FLOWS] < MOST_TAKEN_OFF:
        journal.flows[journal.counts[FLOWS]], journal.is_picked[flow] = flow, 1
        journal.counts[FLOWS] += 1


@helper
def shift_picked(board: Board, sign: int) -> None:
    for entry in range(board.journal.counts[FLOWS]):
        shift_load(board, board.journal.flows[entry], sign)


@inlined
def reprice(board: Board, lane: int) -> None:
    lanes = board.lanes
    cost, trucks = schedule_with(lanes, lane, board.loads, NOTHING)
    board.total[0] += cost - lanes.cost[lane]
    _set_schedule(lanes, lane, cost, trucks)


@inlined
def _set_schedule(lanes: Lanes, lane: int, cost: float, trucks: int) -> None:
    lanes.cost[lane], lanes.trucks[lane] = cost, trucks
    if lanes.back[lane] != NONE:
        lanes.cost[lanes.back[lane]], lanes.trucks[lanes.back[lane]] = cost, trucks


@helper
def take_off(board: Board) -> None:
    """The picked flows, whose routes the journal keeps."""
    journal = board.journal
    for entry in range(journal.counts[FLOWS]):
        for part in range(3):
            journal.routes[entry, part] = board.routes[journal.flows[entry], part]
    shift_picked(board, OFF)
    for entry in range(journal.counts[LANES]):
        reprice(board, journal.lanes[entry])


@helper
def undo(board: Board, total_before: float) -> None:
    journal = board.journal
    shift_picked(board, OFF)
    restore_routes(journal, board.routes)
    shift_picked(board, ON)
    for entry in range(journal.counts[LANES] - 1, -1, -1):  # the earliest note of a round trip is the right one
        _set_schedule(board.lanes, journal.lanes[entry], journal.costs[entry], journal.trucks[entry])
    board.total[0] = total_before


@inlined
def restore_routes(journal: Journal, routes: Ints) -> None:
    for entry in range(journal.counts[FLOWS]):
        for part in range(3):
            routes[journal.flows[entry], part] = journal.routes[entry, part]


@inlined
def close(journal: Journal) -> None:
    for entry in range(journal.counts[FLOWS]):
        journal.is_picked[journal.flows[entry]] = 0
    for entry in range(journal.counts[LANES]):
        journal.is_noted[journal.lanes[entry]] = 0
    journal.counts[FLOWS] = journal.counts[LANES] = 0
