"""A cost that no plan for average volumes without delays can beat."""

from __future__ import annotations

import numpy as np

from phub_core.arrays import Ints
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import Network
from phub_core.trucks.schedule import trucks_needed

_MOST_WORK = 30_000_000


def lower_bound(haul: Haul, sites: Ints, least_fixed_cost: float) -> float | None:
    """With hubs among these sites. None where that would take long.

    Every load pays at least for its cheapest route in full trucks. And a place that is no hub sends whole trucks, so
    it pays for their empty room too, at least on its cheapest lane; likewise for those that it receives.
    """
    count, loads = len(haul.instance.ids), haul.volumes.average
    if len(sites) * (len(loads) + count * len(sites)) > _MOST_WORK:
        return None
    network = Network.of(haul, sites)
    empty_room = []
    for places, lane_ends in ((haul.origins, network.starts), (haul.destinations, network.ends)):
        load, cheapest = np.bincount(places, loads, count).astype(float), np.full(count, np.inf)
        np.minimum.at(cheapest, lane_ends, network.prices)
        load[sites] = 0
        empty_room.append(float(np.maximum(trucks_needed(load) - load, 0)[load > 0] @ cheapest[load > 0]))
    in_full_trucks = float(loads @ network.least(network.prices, network.fees))
    return haul.departures * (in_full_trucks + max(empty_room)) + least_fixed_cost
