"""Benders cuts, summed over groups of flows."""

from __future__ import annotations

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.compute.threads import parallel_map, split
from phub_core.control import Control
from phub_core.model.instance import Instance
from phub_core.model.tariff import Legs
from phub_core.solvers.exact.kernels import Cuts, PricedFlows, TwoLegs, add_cuts, best_ways, cheapest_routes

_MOST_GROUPS = 200
_WORK_PER_TASK = 200_000  # flows × candidates: a few milliseconds
_SUPPORT = 1e-7


class Separator:
    """Finds the deepest cuts at a point. Costs are multiplied by `scale`; a flow costs `ceiling` at most."""

    def __init__(self, instance: Instance, legs: Legs, scale: float, ceiling: float, control: Control) -> None:
        self._instance, self._ceiling, self._control = instance, ceiling, control
        self._volumes = instance.volumes * scale
        _, origin_number = np.unique(instance.origins, return_inverse=True)
        origins = int(origin_number[-1]) + 1
        self.groups = min(origins, _MOST_GROUPS)
        self._group_of_flow = origin_number * self.groups // origins
        self._group_starts = np.searchsorted(self._group_of_flow, np.arange(self.groups + 1))
        self._use(legs)
        self._prices = cheapest_routes(instance.origins, instance.destinations, self._ways.into, legs.last)
        floors = np.minimum(self._volumes * self._prices, ceiling)
        self.floors: Floats = np.bincount(self._group_of_flow, floors).astype(float)
        """Each group's cost with every hub open."""

    def restrict(self, columns: Ints) -> None:
        """From now on, consider these hubs only."""
        self._use(self._legs.among(columns))

    def cuts(self, y: Floats) -> Cuts:
        order = np.argsort(y <= _SUPPORT, kind="stable")
        support = order[: np.count_nonzero(y > _SUPPORT)]
        legs, ways = self._legs.among(order), TwoLegs(*(table.take(order, axis=1) for table in self._ways))
        support_ways = self._best_ways(self._legs.among(support))
        cuts = Cuts(np.zeros(self.groups), np.zeros((self.groups, len(y))))
        instance = self._instance
        per_flow = instance.origins, instance.destinations, self._volumes, self._group_of_flow, self._prices

        def separate(groups: slice) -> None:
            self._control.check()
            part = slice(self._group_starts[groups.start], self._group_starts[groups.stop])
            flows = PricedFlows._make(values[part] for values in per_flow)
            add_cuts(flows, self._ceiling, y[support], legs, ways, support_ways, cuts)

        tasks = max(2, len(self._volumes) * len(y) // _WORK_PER_TASK)
        parallel_map(separate, split(self.groups, tasks), worth_it=len(self._volumes) > 500)
        return Cuts(cuts.constants, cuts.slopes[:, np.argsort(order)])

    def _use(self, legs: Legs) -> None:
        self._legs, self._ways = legs, self._best_ways(legs)

    def _best_ways(self, legs: Legs) -> TwoLegs:
        parts = split(len(legs.first), legs.first.size * len(legs.transfer) // 50_000_000)

        def ways(leg: Floats, transfer: Floats) -> Floats:
            def for_rows(part: slice) -> Floats:
                self._control.check()
                return best_ways(leg[part], transfer)

            return np.concatenate(parallel_map(for_rows, parts))

        return TwoLegs(ways(legs.first, legs.transfer), ways(legs.last, legs.transfer.T.copy()))
