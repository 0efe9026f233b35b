"""What the search works on, as named tuples for the kernels.

A load has a `size`, its mean in trucks. Where volumes swing, it also has a whole number for each planning day, in
units of 2^-shift trucks. Both add and subtract without drift, and whole numbers vectorise.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.trucks.network import NONE, Network

LEGS = 3  # of a route, at most
STRAIGHT, REST, NOTHING = range(3)  # rows of `Loads`; those of the flows follow
FIRST_FLOW = 3
MOST_TAKEN_OFF = 256
_MISSING = 1e30  # a link's price; finite, as it is multiplied by no trucks
_BUSY_DAY = 0.9  # a quantile: more trucks than such a day fills never go straight


class Loads(NamedTuple):
    """`daily` has a column for each planning day, and none where volumes are steady."""

    sizes: Floats
    daily: Ints


class Lanes(NamedTuple):
    """With round trips, a lane and its way `back` both hold the `cost` of the two."""

    loads: Loads
    price: Floats
    back: Ints
    trucks: Ints
    cost: Floats
    shift: int
    spot_premium: float


class Flows(NamedTuple):
    """`at_site` lists the flows by each of their two ends."""

    origins: Ints
    destinations: Ints
    most_direct: Ints
    hours_allowed: Floats
    at_site: Ints
    site_starts: Ints


class Ways(NamedTuple):
    """As in `Network`."""

    direct: Ints
    to_hub: Ints
    from_hub: Ints
    hours: Floats


class Hubs(NamedTuple):
    """Where `used` exceeds `room`, there is a `fine`. `inward` and `outward` are scratch space for an insertion."""

    sites: Ints
    fees: Floats
    room: Floats
    used: Floats
    fine: float
    hours: float
    inward: Floats
    outward: Floats


class Riders(NamedTuple):
    """The flows whose rest takes a lane, as a linked list of slots. Leg n of a flow has the slot LEGS · flow + n."""

    first: Ints
    number: Ints
    lane: Ints
    next: Ints
    previous: Ints


class Journal(NamedTuple):
    """What one move has changed, so that it can be undone. `counts` holds the numbers of flows and of lanes."""

    flows: Ints
    routes: Ints
    is_picked: Ints
    lanes: Ints
    trucks: Ints
    costs: Floats
    is_noted: Ints
    counts: Ints


class Board(NamedTuple):
    """`routes` is flows × the fields of `Routes`. `total` is one number: the cost of a departure."""

    lanes: Lanes
    loads: Loads
    flows: Flows
    ways: Ways
    hubs: Hubs
    riders: Riders
    journal: Journal
    routes: Ints
    total: Floats


class Cargo(NamedTuple):
    """The flows' loads on the planning days. Chains share it, as it does not depend on the hubs."""

    loads: Loads
    shift: int
    most_direct: Ints

    @classmethod
    def of(cls, days: Floats) -> Cargo:
        """From flows × days. Rounded down, so that an exact fit holds; but not to nothing."""
        digits = math.ceil(math.log2(days.sum(axis=0).max() + 1))
        shift, grain = 30 - digits, 2.0 ** (digits - 52)
        sizes = np.maximum(np.floor(days.mean(axis=1) * (1 - 1e-12) / grain), 1) * grain
        daily = np.maximum(np.ldexp(days * (1 - 1e-12), shift), days > 0).astype(np.int32)
        daily[:, 0] += ~days.any(axis=1)  # a flow that only later days have should still join other trucks
        busy = np.maximum(np.quantile(days, _BUSY_DAY, axis=1), sizes)
        if days.shape[1] == 1:
            daily = daily[:, :0]
        loads = Loads(np.pad(sizes, (FIRST_FLOW, 0)), np.pad(daily, ((FIRST_FLOW, 0), (0, 0))))
        return cls(loads, shift, np.floor(busy + 1e-9).astype(np.int64))

    @property
    def days(self) -> int:
        return int(self.loads.daily.shape[1])


def empty_board(network: Network, cargo: Cargo) -> Board:
    """With no flow on any lane yet."""
    lane_count, flow_count = len(network.starts), len(network.direct)
    lanes = Lanes(
        Loads(np.zeros(lane_count), np.zeros((lane_count, cargo.days), np.int32)),
        np.minimum(network.prices, _MISSING),
        network.back,
        _zeros(lane_count),
        np.zeros(lane_count),
        cargo.shift,
        network.haul.settings.spot_premium,
    )
    return Board(
        lanes,
        Loads(cargo.loads.sizes.copy(), cargo.loads.daily.copy()),  # a chain writes to the first rows
        _flows(network, cargo),
        Ways(network.direct, network.to_hub, network.from_hub, network.hours),
        _hubs(network),
        Riders(np.full(lane_count, NONE), _zeros(lane_count), *np.full((3, LEGS * flow_count), NONE)),
        _journal(lane_count, flow_count),
        np.full((flow_count, 3), NONE),
        np.zeros(1),
    )


def _flows(network: Network, cargo: Cargo) -> Flows:
    haul, allowed = network.haul, network.hours_allowed
    most_direct = np.where(network.hours[network.direct] <= allowed, cargo.most_direct, 0)
    ends = np.concatenate([haul.origins, haul.destinations])
    at_site = np.argsort(ends, kind="stable") % len(allowed)
    site_starts = np.concatenate([[0], np.cumsum(np.bincount(ends, minlength=len(haul.instance.ids)))])
    return Flows(haul.origins, haul.destinations, most_direct, allowed, at_site, site_starts)


def _hubs(network: Network) -> Hubs:
    used, inward, outward = np.zeros((3, len(network.hubs)))
    dearest = float(network.prices.max(where=np.isfinite(network.prices), initial=0)) + float(network.fees.max())
    fine = 1000 * (dearest or 1.0) * network.haul.settings.spot_premium
    return Hubs(network.hubs.copy(), network.fees, network.room, used, fine, network.haul.hours_at_hub, inward, outward)


def _journal(lane_count: int, flow_count: int) -> Journal:
    return Journal(
        flows=_zeros(MOST_TAKEN_OFF),
        routes=_zeros(MOST_TAKEN_OFF, 3),
        is_picked=_zeros(flow_count),
        lanes=_zeros(lane_count),
        trucks=_zeros(lane_count),
        costs=np.zeros(lane_count),
        is_noted=_zeros(lane_count),
        counts=_zeros(2),
    )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)
