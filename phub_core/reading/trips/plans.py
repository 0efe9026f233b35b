"""Planned durations for records that have none: the network's time at a speed."""

from __future__ import annotations

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError, did_you_mean
from phub_core.model.clock import usual_speed
from phub_core.model.instance import Instance
from phub_core.reading.tables.labels import UNKNOWN, find_sites, listed
from phub_core.reading.trips.faults import Faults

_HUBS_PER_STEP, _SUGGESTIONS = 500, 20


def planned_minutes(
    faults: Faults, labels: list[str], ends: Ints, network: Instance | None, speed: float | None
) -> Floats:
    """Without a network, the records' own distances serve."""
    table = faults.table
    if network is None and "distance" not in table.columns:
        table.refuse(
            f"no planned duration was found among {listed(table.headers, 12)}. Name it with --column "
            f"'{table.name}:planned=HEADER', or give the network (--network) and a speed (--speed)."
        )
    unit = (network.unit or "units of the travel table") if network else f"units of '{table.header('distance')}'"
    speed = speed or (usual_speed(network) if network else None)
    if speed is None:
        table.refuse(f"the trips have no planned duration, so they need a speed (--speed), in {unit} per hour.")
    if network is None:
        lengths = table.checked_numbers([table.columns["distance"]], "distance")[0][:, 0]
        faults.reject(np.isnan(lengths), "'{}' is no distance.", "distance")
    else:
        lengths = _lengths(faults, labels, ends, network)
    source = "the network" if network else "their distances"
    table.note(f"the trips have no planned duration, so it comes from {source}, at {speed:g} {unit} per hour.")
    return 60 * lengths / speed


def _lengths(faults: Faults, labels: list[str], ends: Ints, network: Instance) -> Floats:
    sites = find_sites(labels, network.ids, network.names)
    if (sites == UNKNOWN).all():
        raise InputError(
            f"{faults.table.name}: the trips have no planned duration, and no site in common with the network: "
            f"they name {listed(labels, 3)}, and it has {listed(network.ids, 3)}."
        )
    for label in [*np.flatnonzero(sites == UNKNOWN)[:_SUGGESTIONS].tolist(), None]:
        hint = "" if label is None else did_you_mean(labels[label], network.ids)
        for side, field in enumerate(("origin", "destination")):
            unknown = sites[ends[:, side]] == UNKNOWN if label is None else ends[:, side] == label
            faults.reject(unknown, "'{}' is not in the network." + hint, field)
    starts, stops = sites[ends].T
    lengths = np.full(len(ends), np.inf)
    known = np.intersect1d(sites, network.times.sites if network.times else np.arange(len(network.ids)))
    for hubs in np.array_split(known, len(known) // _HUBS_PER_STEP + 1):
        for table, site, hub in zip(network.travel_times(hubs), (starts, stops), (stops, starts), strict=True):
            rows = np.isin(hub, hubs) & (site != UNKNOWN)
            lengths[rows] = table[site[rows], np.searchsorted(hubs, hub[rows])]
    faults.reject(np.isinf(lengths), "the network has no travel time for this trip.")
    return np.where(np.isinf(lengths), np.nan, lengths)
