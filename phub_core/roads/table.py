"""What a source of road distances answers."""

from typing import NamedTuple

from phub_core.arrays import Floats


class RoadTable(NamedTuple):
    """The quickest way from each origin to each destination: origins × destinations, infinite where there is none.

    The two lists have, for each point, the straight km to the road at which its ways begin or end. That is infinite
    for a point that the source could not place at all. The caller knows the points' names, and so does the warning.
    """

    km: Floats
    hours: Floats
    origin_offsets: Floats
    destination_offsets: Floats
