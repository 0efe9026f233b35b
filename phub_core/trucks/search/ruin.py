"""The operators that pick the flows to be routed anew."""

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import helper, inlined
from phub_core.trucks.network import NONE
from phub_core.trucks.search.board import LEGS, Board, Flows, Journal
from phub_core.trucks.search.chance import below, uniform
from phub_core.trucks.search.moves import FLOWS, pick


@helper
def clear_lane(board: Board, most: int, rng: Ints) -> int:
    """Pick the riders of a lane in use, or about `most` of them. Returns the lane."""
    riders = board.riders
    lane = below(rng, len(riders.number))
    while not riders.number[lane]:
        lane = below(rng, len(riders.number))
    slot, share = riders.first[lane], most / riders.number[lane]
    while slot != NONE:
        if share >= 1 or uniform(rng) < share:
            pick(board.journal, slot // LEGS)
        slot = riders.next[slot]
    return lane


@helper
def fill_spoke(board: Board, most: int, rng: Ints) -> int:
    """Pick flows that might share a lane to or from a hub, which none of them could afford alone. Returns the lane."""
    flows, ways = board.flows, board.ways
    flow, hub = below(rng, len(flows.origins)), below(rng, len(board.hubs.sites))
    is_inward = uniform(rng) < 0.5
    ends = flows.origins if is_inward else flows.destinations
    site = ends[flow]
    lane = ways.to_hub[site, hub] if is_inward else ways.from_hub[site, hub]
    start, end = flows.site_starts[site], flows.site_starts[site + 1]
    share = 2 * most / (end - start)
    for other in flows.at_site[start:end]:
        if ends[other] == site and (share >= 1 or uniform(rng) < share):
            pick(board.journal, other)
    return lane


@helper
def fill_trunk(board: Board, most: int, rng: Ints) -> int:
    """The same for a lane between two hubs: flows that start nearer to the first, and end nearer to the second."""
    flows, ways, price, count = board.flows, board.ways, board.lanes.price, len(board.hubs.sites)
    first = below(rng, count)
    second = (first + 1 + below(rng, count - 1)) % count
    for _ in range(2 * most):
        flow = below(rng, len(flows.origins))
        origin, destination = flows.origins[flow], flows.destinations[flow]
        along = price[ways.to_hub[origin, first]] + price[ways.from_hub[destination, second]]
        against = price[ways.to_hub[origin, second]] + price[ways.from_hub[destination, first]]
        if along <= against:
            pick(board.journal, flow)
    return ways.to_hub[board.hubs.sites[first], second]


@helper
def add_neighbours(flows: Flows, sizes: Floats, journal: Journal, count: int, rng: Ints) -> None:
    """Pick flows that share an end with a picked one. Of two the larger is taken, as it frees more room."""
    for _ in range(count if journal.counts[FLOWS] else 0):
        picked = journal.flows[below(rng, journal.counts[FLOWS])]
        site = flows.origins[picked] if uniform(rng) < 0.5 else flows.destinations[picked]
        one, other = _flow_at(flows, site, rng), _flow_at(flows, site, rng)
        pick(journal, one if sizes[one] > sizes[other] else other)


@inlined
def _flow_at(flows: Flows, site: int, rng: Ints) -> int:
    start = flows.site_starts[site]
    return flows.at_site[start + below(rng, flows.site_starts[site + 1] - start)]


@helper
def shuffle(journal: Journal, rng: Ints) -> None:
    picked = journal.flows
    for entry in range(1, journal.counts[FLOWS]):
        other = below(rng, entry + 1)
        picked[entry], picked[other] = picked[other], picked[entry]


@helper
def largest_first(sizes: Floats, journal: Journal) -> None:
    picked = journal.flows
    for entry in range(1, journal.counts[FLOWS]):
        flow, place = picked[entry], entry
        while place and sizes[picked[place - 1]] < sizes[flow]:
            picked[place] = picked[place - 1]
            place -= 1
        picked[place] = flow
