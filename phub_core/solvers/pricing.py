"""The true cost of "these hubs plus k", for every candidate k at once."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import NamedTuple, Protocol

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import kernel
from phub_core.compute.lanes import WIDTH, add_to, in_blocks, load, lowest, minimum, spread, store
from phub_core.compute.threads import parallel_map, split, thread_count
from phub_core.model.costs import Hubs, Legs, as_columns, unit_above
from phub_core.solvers.problem import Problem

UNSERVED = np.float32(1e30)
"""The price of a flow without a route. It outweighs all else, so serving every flow comes first."""

_MEMO_NUMBERS = 10_000_000
_WORK_FOR_THREADS = 20_000_000


class Quote(NamedTuple):
    """For a hub set: the price with each candidate added (infinite for the open ones), and its own."""

    with_each: Floats
    own: float
    serves_all: bool


class Quoting(Protocol):
    """What a construction needs."""

    problem: Problem

    def work(self, hubs: int) -> int: ...

    def quote(self, hubs: Hubs) -> Quote: ...


class Pricer(ABC):
    """Ranks the next hub. Prices are float32 sums in a unit of their own: for ranking, not reporting."""

    def __init__(self, problem: Problem, opening: Floats) -> None:
        self.problem, self._opening = problem, opening
        self.flows = problem.model.flow_runs
        self.blocks = -(-len(problem.sites) // WIDTH)
        # Searches and constructions meet the same partial hub sets over and over.
        self._memo: dict[Hubs, Quote] = {}

    def work(self, hubs: int) -> int:
        """Roughly the route comparisons in one quote."""
        return (len(self.flows.shares) + 2 * len(self.problem.model.instance.ids) * hubs) * self.blocks * WIDTH

    def prices(self, hubs: Hubs) -> Floats:
        return self.quote(hubs).with_each

    def quote(self, hubs: Hubs) -> Quote:
        quote = self._memo.get(hubs)
        if quote is None:
            columns = as_columns(hubs)
            totals = np.zeros((self.blocks, WIDTH))
            current = self._current_costs(columns)
            parallel_map(
                lambda part: self._add_prices(columns, current, part.start, part.stop, totals),
                split(self.blocks, thread_count() if self.work(len(hubs) + 1) > _WORK_FOR_THREADS else 1),
            )
            prices = totals.ravel()[: len(self.problem.sites)] + self._opening[columns].sum()
            own = float(prices[columns[0]]) if hubs else np.inf  # adding an open hub changes no route
            prices += self._opening
            prices[columns] = np.inf
            if len(self._memo) * len(prices) > _MEMO_NUMBERS:
                self._memo.clear()
            quote = self._memo[hubs] = Quote(prices, own, bool(current.max() < UNSERVED))
        return quote

    @abstractmethod
    def _current_costs(self, hubs: Ints) -> Floats: ...

    @abstractmethod
    def _add_prices(self, hubs: Ints, current: Floats, start: int, stop: int, totals: Floats) -> None: ...


class LaneTables(NamedTuple):
    """Legs with the candidates as the vector axis: to them, from them, and from each to itself."""

    first: Floats
    transfer: Floats
    transfer_back: Floats
    stay: Floats
    last: Floats


def in_lanes(legs: Legs, unit: float) -> LaneTables:
    tables = legs.first, legs.transfer, legs.transfer.T, legs.transfer.diagonal()[None], legs.last
    return LaneTables(*(in_blocks(table / unit) for table in tables))


class RoutePricer(Pricer):
    """With k added, a flow costs min(current, first[i, k] + way_out[j, k], way_in[i, k] + last[j, k]).

    `way_in[i, k]` is the best way from i to k, directly or through an open hub; `way_out[j, k]` is the
    best way from k to j through an open hub.
    """

    def __init__(self, problem: Problem) -> None:
        self._unit = unit_above(problem.legs)
        super().__init__(problem, problem.opening / (self._unit * problem.model.total_volume))
        self._costs = in_lanes(problem.legs, self._unit)

    def _current_costs(self, hubs: Ints) -> Floats:
        return _route_costs(*self.flows[:3], self._costs.first, self._costs.transfer, self._costs.last, hubs)

    def _add_prices(self, hubs: Ints, current: Floats, start: int, stop: int, totals: Floats) -> None:
        _price_routes(*self.flows, *self._costs, hubs, current, start, stop, totals)


@kernel
def _route_costs(
    origins: Ints, starts: Ints, destinations: Ints, first: Floats, transfer: Floats, last: Floats, hubs: Ints
) -> Floats:
    """Each flow's cost through the open hubs, with the last hub as the vector axis."""
    sites = first.shape[1]
    current = np.empty(len(destinations), np.float32)
    current[:] = UNSERVED
    onward, deliver = np.empty((len(hubs), WIDTH), np.float32), np.empty((sites, WIDTH), np.float32)
    for offset in range(0, len(hubs), WIDTH):
        for lane in range(WIDTH):
            block, column = divmod(hubs[min(offset + lane, len(hubs) - 1)], WIDTH)
            for k in range(len(hubs)):
                onward[k, lane] = transfer[block, hubs[k], column]
            for site in range(sites):
                deliver[site, lane] = last[block, site, column]
        for run in range(len(origins)):
            way_in = spread(np.inf)
            for k in range(len(hubs)):
                collect = first[hubs[k] // WIDTH, origins[run], hubs[k] % WIDTH]
                way_in = minimum(way_in, load(onward, k) + collect)
            for flow in range(starts[run], starts[run + 1]):
                current[flow] = min(current[flow], lowest(way_in + load(deliver, destinations[flow])))
    return current


@kernel
def _price_routes(
    origins: Ints,
    starts: Ints,
    destinations: Ints,
    shares: Floats,
    first: Floats,
    transfer: Floats,
    transfer_back: Floats,
    stay: Floats,
    last: Floats,
    hubs: Ints,
    current: Floats,
    start: int,
    stop: int,
    totals: Floats,
) -> None:
    sites = first.shape[1]
    collect, deliver = np.empty((sites, len(hubs)), np.float32), np.empty((sites, len(hubs)), np.float32)
    for k in range(len(hubs)):
        for site in range(sites):
            collect[site, k] = first[hubs[k] // WIDTH, site, hubs[k] % WIDTH]
            deliver[site, k] = last[hubs[k] // WIDTH, site, hubs[k] % WIDTH]
    way_out = np.empty((sites, WIDTH), np.float32)
    for block in range(start, stop):
        for site in range(sites):
            best = spread(np.inf)
            for k in range(len(hubs)):
                best = minimum(best, load(transfer_back, (block, hubs[k])) + deliver[site, k])
            store(way_out, site, best)
        for run in range(len(origins)):
            direct = load(first, (block, origins[run]))
            way_in = direct + load(stay, (block, 0))
            for k in range(len(hubs)):
                way_in = minimum(way_in, load(transfer, (block, hubs[k])) + collect[origins[run], k])
            total = spread(0)
            for flow in range(starts[run], starts[run + 1]):
                end = destinations[flow]
                through = minimum(direct + load(way_out, end), way_in + load(last, (block, end)))
                total = total + minimum(through, spread(current[flow])) * shares[flow]
            add_to(totals, block, total)
