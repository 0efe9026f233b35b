"""A truck's time and distance over a leg, as one whole number: seconds in the high bits and metres in the low.

Adding legs adds both, and the least sum is the quickest way, of equally quick ones the shortest. As nothing is
rounded on the way, a search from either end gives exactly the same figures.
"""

import numpy as np

from phub_core.arrays import Floats, Ints

METRE_BITS = 32
MINUTE = 60 << METRE_BITS
NO_WAY = 1 << 60

# The source has smoothed its roads. It lost some length everywhere, and most where it still shows bends.
MAIN_ROAD_WINDING = 1.07
BEND_WEIGHT = 2.0
LOCAL_ROAD_WINDING = 1.2  # km driven for each km of the straight line, where no road is known
_SHORT_KM = 40
_UNSURE_SHARE = 0.8  # added to the line beyond that, as hills and rivers may be the reason why no main road runs there

MAIN_ROAD_SPEED = 70.0
LOCAL_ROAD_SPEED = 60.0
_TOWN_KM = 8  # so much of every way is in the streets at its ends, and takes a minute more for each km


def packed(km: Floats, hours: Floats) -> Ints:
    return (np.rint(hours * 3600).astype(np.int64) << METRE_BITS) + np.rint(km * 1000).astype(np.int64)


def by_main_road(line_km: Floats, bends: Floats) -> Ints:
    km = line_km * (MAIN_ROAD_WINDING + BEND_WEIGHT * bends)
    return packed(km, km / MAIN_ROAD_SPEED)


def by_local_road(line_km: Floats) -> Ints:
    km = line_km * LOCAL_ROAD_WINDING
    return packed(km, km / LOCAL_ROAD_SPEED)


def across_country(line_km: Floats) -> Ints:
    """Local roads from door to door. Beyond a short way, they are taken only where the graph's is a long detour."""
    return by_local_road(line_km + _UNSURE_SHARE * np.maximum(line_km - _SHORT_KM, 0))


def door_to_door(ways: Ints) -> tuple[Floats, Floats]:
    """The km and hours of whole ways, infinite for `NO_WAY`."""
    seconds, metres = np.divmod(ways, 1 << METRE_BITS)
    km = np.where(ways < NO_WAY, metres / 1000, np.inf)
    return km, np.where(ways < NO_WAY, seconds / 3600 + np.minimum(km, _TOWN_KM) / 60, np.inf)
