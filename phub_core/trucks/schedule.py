"""Routes, and the trucks that are scheduled for them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from phub_core.arrays import Flags, Floats, Ints
from phub_core.trucks.network import NONE, Network, Routes

_GRACE = 1e-10  # an exact fit holds, however its sum is rounded


def trucks_needed(loads: Floats) -> Floats:
    return np.ceil(loads * (1 - _GRACE))


@dataclass(frozen=True, eq=False)
class Schedule:
    """Routes with the best schedule for the planning `days`, which are flows × days.

    Arrays by lane cover only those in use, which `lanes` lists.
    """

    network: Network
    routes: Routes
    days: Floats

    @cached_property
    def stops(self) -> scipy.sparse.csr_array:
        """Hubs × flows: 1 where the flow's rest changes truck."""
        hubs = np.concatenate(self.routes[1:])
        flows = np.tile(np.arange(len(self.days)), 2)[hubs != NONE]
        shape = len(self.network.hubs), len(self.days)
        return scipy.sparse.csr_array((np.ones(len(flows)), (hubs[hubs != NONE], flows)), shape)

    @cached_property
    def lanes(self) -> Ints:
        network = self.network
        is_used = np.diff(self._all_lanes_of_rest.indptr) > 0
        is_used[network.direct[self.routes.direct_trucks > 0]] = True
        if network.haul.settings.round_trips:
            is_used[network.back[is_used]] = True
        return np.flatnonzero(is_used & np.isfinite(network.prices))

    @cached_property
    def lanes_of_rest(self) -> scipy.sparse.csr_array:
        """Lanes × flows: 1 where the flow's rest takes the lane."""
        return self._all_lanes_of_rest[self.lanes]

    @cached_property
    def lanes_of_straight(self) -> scipy.sparse.csr_array:
        """The same for the flow's direct trucks."""
        flows = np.flatnonzero(self.routes.direct_trucks)
        rows = np.searchsorted(self.lanes, self.network.direct[flows])
        return scipy.sparse.csr_array((np.ones(len(flows)), (rows, flows)), self.lanes_of_rest.shape)

    @cached_property
    def _all_lanes_of_rest(self) -> scipy.sparse.csr_array:
        return self.network.lanes_of_rest(self.routes)

    def parts(self, days: Floats) -> tuple[Floats, Floats]:
        """What goes in each flow's direct trucks on each day, and its rest."""
        room = self.routes.direct_trucks[:, None]
        rest = np.where(days * (1 - _GRACE) > room, days - room, 0)
        return days - rest, rest

    def lane_loads(self, straight: Floats, rest: Floats) -> Floats:
        return np.asarray(self.lanes_of_straight @ straight + self.lanes_of_rest @ rest)

    def hours_of_rest(self, lane_hours: Floats) -> Floats:
        """Flows × scenarios, from lanes × scenarios."""
        at_hubs = self.network.haul.hours_at_hub * self.stops.sum(axis=0)
        return np.asarray(self.lanes_of_rest.T @ lane_hours + at_hubs[:, None])

    @cached_property
    def trucks(self) -> Ints:
        """On each lane, the most of which the last still pays; found by bisection."""
        network, premium = self.network, self.network.haul.settings.spot_premium
        fewest, most = np.zeros(len(self.lanes), np.int64), np.full(len(self.lanes), int(self._need.max()))
        costs = self._with_way_back(network.prices)
        while (fewest < most).any():
            middle, saves = (fewest + most + 1) // 2, np.zeros(len(network.prices))
            saves[self.lanes] = premium * network.prices[self.lanes] * (self._need >= middle[:, None]).mean(axis=1)
            saving = self._with_way_back(saves)
            pays = (saving >= costs * (1 - _GRACE)) & (self._is_needed(middle))
            fewest, most = np.where(pays, middle, fewest), np.where(pays, most, np.maximum(middle - 1, fewest))
        return fewest

    def _is_needed(self, trucks: Ints) -> Flags:
        """On any day, in either direction. Without this, a lane of no length would get any number."""
        is_needed = np.zeros(len(self.network.prices))
        is_needed[self.lanes] = self._need.max(axis=1) >= trucks
        return self._with_way_back(is_needed) > 0

    def _with_way_back(self, values: Floats) -> Floats:
        """For the lanes in use, from values for all."""
        if not self.network.haul.settings.round_trips:
            return values[self.lanes]
        return values[self.lanes] + values[self.network.back[self.lanes]]

    @cached_property
    def _need(self) -> Floats:
        return trucks_needed(self.lane_loads(*self.parts(self.days)))

    @cached_property
    def handled(self) -> Floats:
        """The truckloads that change truck at each hub, on average."""
        return np.asarray(self.stops @ self.parts(self.days)[1].mean(axis=1))

    @cached_property
    def line_haul(self) -> float:
        """The cost of a period's trucks, on the planning days and average times."""
        network, spot = self.network, np.maximum(self._need - self.trucks[:, None], 0).mean(axis=1)
        paid = self.trucks + network.haul.settings.spot_premium * spot
        return network.haul.departures * float(network.prices[self.lanes] @ paid)

    @property
    def cost(self) -> float:
        """With handling, opening and the share of the one-off costs."""
        network = self.network
        return self.line_haul + network.haul.departures * float(network.fees @ self.handled) + network.fixed_cost

    @property
    def overloaded(self) -> Ints:
        """The hubs that handle more than they can. Swinging loads are rounded in the search, which needs some grace."""
        grace = 1e-8 if self.days.shape[1] == 1 else 1e-4
        return np.flatnonzero(self.handled > self.network.room * (1 + grace) + grace)

    @property
    def keeps_deadlines(self) -> bool:
        network = self.network
        hours = self.hours_of_rest(network.hours[self.lanes, None])[:, 0]
        hours = np.maximum(hours, np.where(self.routes.direct_trucks, network.hours[network.direct], 0))
        return bool((hours <= network.hours_allowed).all())
