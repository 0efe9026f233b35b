"""The lanes that the flows can use with given hubs, and the routes over them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Flags, Floats, Ints
from phub_core.trucks.haul import Haul, Stretches

NONE = -1
_NO_DEADLINE = 1e300  # finite, so that a missing link still misses it


class Routes(NamedTuple):
    """For each flow: its full trucks that go straight, and the rest's hubs, as positions among the hubs or NONE."""

    direct_trucks: Ints
    first_hub: Ints
    second_hub: Ints


@dataclass(frozen=True, eq=False)
class Network:
    """Lanes run from `starts` to `ends`: each flow's own, those to and from hubs, and any ways back.

    `direct` has each flow's lane; `to_hub` and `from_hub` are sites × hubs; `back` is NONE without round trips.
    """

    haul: Haul
    hubs: Ints
    starts: Ints
    ends: Ints
    direct: Ints
    to_hub: Ints
    from_hub: Ints
    back: Ints

    @classmethod
    def of(cls, haul: Haul, hubs: Ints) -> Network:
        count = len(haul.instance.ids)
        sites = np.arange(count)[:, None]
        groups = [haul.origins * count + haul.destinations, sites * count + hubs, hubs * count + sites]
        reverse = [haul.destinations * count + haul.origins] if haul.settings.round_trips else []
        keys = np.unique(np.concatenate([group.ravel() for group in groups + reverse]))
        starts, ends = np.divmod(keys, count)
        back = np.searchsorted(keys, ends * count + starts) if reverse else np.full(len(keys), NONE)
        direct, to_hub, from_hub = (np.searchsorted(keys, group) for group in groups)
        return cls(haul, hubs, starts, ends, direct, to_hub, from_hub, back)

    @cached_property
    def stretches(self) -> Stretches:
        return self.haul.stretches(self.starts, self.ends)

    @cached_property
    def prices(self) -> Floats:
        """Of one truck, on average times."""
        return self.haul.prices_and_hours(self.stretches)[0]

    @cached_property
    def hours(self) -> Floats:
        return self.haul.prices_and_hours(self.stretches)[1]

    @cached_property
    def fees(self) -> Floats:
        """For handling a full truck's load at each hub."""
        return self.haul.model.handling[self.hubs] * self.haul.capacity

    @cached_property
    def room(self) -> Floats:
        """The truckloads that may change truck at each hub, in one departure."""
        return self.haul.model.room[self.hubs] / self.haul.departures / self.haul.capacity

    @property
    def fixed_cost(self) -> float:
        return self.haul.model.fixed_cost(self.hubs)

    @cached_property
    def fastest_hours(self) -> Floats:
        return self.least(self.hours, np.full(len(self.hubs), self.haul.hours_at_hub))

    @property
    def is_stranded(self) -> Flags:
        return np.isinf(self.fastest_hours)

    @cached_property
    def hours_allowed(self) -> Floats:
        """For each flow: the deadline, if one of its routes makes it."""
        clock = self.haul.model.clock
        limit = clock.limit if clock and not self.haul.settings.late_routes else _NO_DEADLINE
        return np.where(self.fastest_hours <= limit, limit, _NO_DEADLINE)

    @property
    def is_direct_for_deadline(self) -> Flags:
        """The flows that could go through hubs, but make their deadline only if they do not."""
        hours = self.least_through_hubs(self.hours, np.full(len(self.hubs), self.haul.hours_at_hub))
        return np.asarray(np.isfinite(hours) & (hours > self.hours_allowed))

    def least(self, on_lanes: Floats, at_hubs: Floats) -> Floats:
        """For each flow, the least sum of these values along any of its routes."""
        return np.minimum(on_lanes[self.direct], self.least_through_hubs(on_lanes, at_hubs))

    def least_through_hubs(self, on_lanes: Floats, at_hubs: Floats) -> Floats:
        """It may pass the flow's own ends, which is never better than a route that does not."""
        first, last = on_lanes[self.to_hub] + at_hubs, on_lanes[self.from_hub]
        least = np.full(len(self.direct), np.inf)
        for column in range(len(self.hubs)):
            to_here = np.minimum(first[:, column], (first + first[self.hubs, column]).min(axis=1))
            least = np.minimum(least, to_here[self.haul.origins] + last[self.haul.destinations, column])
        return least

    def lanes_of_rest(self, routes: Routes) -> scipy.sparse.csr_array:
        """Lanes × flows: 1 where the rest of the flow takes the lane."""
        origins, destinations, (_, first, second) = self.haul.origins, self.haul.destinations, routes
        flows = np.arange(len(first))
        stops, changes = flows[first != NONE], flows[second != NONE]
        last = np.where(second == NONE, first, second)
        legs = [
            (flows[first == NONE], self.direct[first == NONE]),
            (stops, self.to_hub[origins[stops], first[stops]]),
            (changes, self.to_hub[self.hubs[first[changes]], second[changes]]),
            (stops, self.from_hub[destinations[stops], last[stops]]),
        ]
        columns, rows = (np.concatenate(part) for part in zip(*legs, strict=True))
        return scipy.sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(self.starts), len(flows)))
