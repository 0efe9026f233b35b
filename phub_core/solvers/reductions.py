"""The paper's two reductions of hub location to facility location.

Each flow (i, j) gives two clients, weighted by its volume. Serving them from candidate k costs

    origin end:       collection · t(i, k)   + onward · t(k, j)
    destination end:  distribution · t(k, j) + onward · t(i, k)

with onward = 0 for Benedito–Pedrosa and onward = α for Jost. The paper does not print Jost's distance;
this form is inferred from its description and its figures.
"""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.kernel import kernel
from phub_core.compute.lanes import WIDTH, add_to, in_blocks, load, minimum, spread
from phub_core.compute.strips import by_rows
from phub_core.control import Control
from phub_core.model.costs import FlowRuns, unit_above
from phub_core.solvers.choice import FixedCosts
from phub_core.solvers.pricing import UNSERVED, Pricer
from phub_core.solvers.problem import Problem

_MISSING_LINK = 1e9  # times the longest link: finite, so that a factor of 0 still cancels it


class _Distances(NamedTuple):
    """Times with the candidates as the vector axis, and the factors for collection, onward and distribution."""

    to_hub: Floats
    from_hub: Floats
    factors: Floats


class ReductionPricer(Pricer):
    """Prices the next hub by the facility-location cost, which knows nothing of opening or handling."""

    def __init__(self, problem: Problem, method: str, control: Control) -> None:
        super().__init__(problem, FixedCosts(np.zeros(len(problem.sites)), 0.0))
        model = problem.model
        times = by_rows((self._sites, len(problem.sites)), partial(model.times, problem.sites), control)
        unit = unit_above(times)
        to_hub, from_hub = (in_blocks(table, unit, control) for table in times)
        for table in (to_hub, from_hub):
            np.minimum(table, _MISSING_LINK, out=table)
        factors = np.array([model.collection, model.alpha if method == "jost" else 0, model.distribution])
        self._distances = _Distances(to_hub, from_hub, (factors / factors.max()).astype(np.float32))

    def _add_prices(self, hubs: Ints, blocks: Ints, totals: Floats) -> float:
        current = _client_costs(self.flows, self._distances, hubs)
        _price_facilities(self.flows, self._distances, current, blocks, totals)
        return current.item(current.argmax())


@kernel
def _client_costs(flows: FlowRuns, distances: _Distances, hubs: Ints) -> Floats:
    """What the two ends of each flow pay at their best open facility."""
    origins, starts, destinations, _ = flows
    to_hub, from_hub, factors = distances
    collection, onward, distribution = factors[0], factors[1], factors[2]
    current = np.empty((len(destinations), 2), np.float32)
    current[:] = UNSERVED
    for hub in hubs:
        block, column = hub // WIDTH, hub % WIDTH
        for run in range(len(origins)):
            there = to_hub[block, origins[run], column]
            for flow in range(starts[run], starts[run + 1]):
                back = from_hub[block, destinations[flow], column]
                current[flow, 0] = min(current[flow, 0], there * collection + back * onward)
                current[flow, 1] = min(current[flow, 1], back * distribution + there * onward)
    return current


@kernel
def _price_facilities(flows: FlowRuns, distances: _Distances, current: Floats, blocks: Ints, totals: Floats) -> None:
    """Add to `totals` what all ends pay with each candidate of the `blocks` as a further facility."""
    origins, starts, destinations, shares = flows
    to_hub, from_hub, factors = distances
    collection, onward, distribution = factors[0], factors[1], factors[2]
    for block in blocks:
        for run in range(len(origins)):
            there = load(to_hub, (block, origins[run]))
            total = spread(0)
            for flow in range(starts[run], starts[run + 1]):
                back = load(from_hub, (block, destinations[flow]))
                sender = minimum(there * collection + back * onward, spread(current[flow, 0]))
                receiver = minimum(back * distribution + there * onward, spread(current[flow, 1]))
                total = total + (sender + receiver) * shares[flow]
            add_to(totals, block, total)
