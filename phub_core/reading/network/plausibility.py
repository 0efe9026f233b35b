"""Notices on input that is valid, but more often a gap in the data than meant."""

import numpy as np

from phub_core.formatting import counted
from phub_core.model.instance import Instance
from phub_core.reading.tables.labels import listed


def doubts(instance: Instance) -> list[str]:
    ids, notices = instance.ids, []
    if instance.geographic and instance.coordinates is not None:
        unplaced = np.flatnonzero(~instance.coordinates.any(axis=1))
        if len(unplaced):
            notices.append(
                f"Latitude 0 and longitude 0, in the Atlantic, is often a failed address look-up. "
                f"Check {listed(ids[site] for site in unplaced)}."
            )
    if (times := instance.times) is not None:
        free = np.argwhere((times.to_site == 0) & (np.arange(len(ids))[:, None] != times.sites))
        if len(free):
            start, end = ids[free[0, 0]], ids[times.sites[free[0, 1]]]
            notices.append(
                f"The travel time is 0 on {counted(len(free), 'link')} between different sites, such as "
                f"'{start}' to '{end}'. Such trips are free; leave the time empty where there is no link."
            )
    return notices
