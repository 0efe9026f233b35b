"""Planned durations for records that have none: the network's hours, or a distance at a speed."""

from __future__ import annotations

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError, did_you_mean
from phub_core.model.clock import usual_speed
from phub_core.model.instance import Instance
from phub_core.reading.tables.labels import UNKNOWN, find_sites, listed
from phub_core.reading.tables.table import Table
from phub_core.reading.trips.faults import Faults

_HUBS_PER_STEP, _SUGGESTIONS = 500, 20


def planned_minutes(
    faults: Faults, labels: list[str], ends: Ints, network: Instance | None, speed: float | None
) -> Floats:
    """Without a network, the records' own distances serve."""
    table = faults.table
    if network is None:
        return 60 * _hours_of_distances(faults, speed)
    if network.hours is None:
        unit = network.unit or "units of the travel table"
        speed = _required_speed(table, speed or usual_speed(network), "the network", unit)
    else:
        idle = f" The speed of {speed:g} (--speed) has no effect." if speed else ""
        table.note(f"the trips have no planned duration, so it comes from the network's hours.{idle}")
    return 60 * _hours_in_network(faults, _sites(faults, labels, ends, network), network, speed)


def _hours_of_distances(faults: Faults, speed: float | None) -> Floats:
    table = faults.table
    if "distance" not in table.columns:
        table.refuse(
            f"no planned duration was found among {listed(table.headers, 12)}. Name it with --column "
            f"'{table.name}:planned=HEADER', or likewise the departure and the planned_arrival. Or give the network "
            "(--network) and, if it has no hours, a speed (--speed)."
        )
    speed = _required_speed(table, speed, "their distances", f"units of '{table.header('distance')}'")
    lengths = table.checked_numbers([table.columns["distance"]], "distance")[0][:, 0]
    faults.reject(np.isnan(lengths), "'{}' is no distance.", "distance")
    return lengths / speed


def _required_speed(table: Table, speed: float | None, source: str, unit: str) -> float:
    if speed is None:
        table.refuse(f"the trips have no planned duration, so they need a speed (--speed), in {unit} per hour.")
    table.note(f"the trips have no planned duration, so it comes from {source}, at {speed:g} {unit} per hour.")
    return speed


def _sites(faults: Faults, labels: list[str], ends: Ints, network: Instance) -> Ints:
    """The network's sites at both ends of each trip."""
    sites = find_sites(labels, network.ids, network.names)
    if (sites == UNKNOWN).all():
        raise InputError(
            f"{faults.table.name}: the trips have no planned duration, and no site in common with the network: "
            f"they name {listed(labels, 3)}, and it has {listed(network.ids, 3)}."
        )
    cause = "'{}' is not in the network."
    for label in np.flatnonzero(sites == UNKNOWN)[:_SUGGESTIONS].tolist():
        faults.reject_ends(ends == label, cause + did_you_mean(labels[label], network.ids))
    faults.reject_ends(sites[ends] == UNKNOWN, cause)
    return sites[ends]


def _hours_in_network(faults: Faults, ends: Ints, network: Instance, speed: float | None) -> Floats:
    """A travel table may hold only the links from and to its hubs, so either end serves as one."""
    starts, stops = ends.T
    hours = np.full(len(ends), np.inf)
    known = np.intersect1d(pd.unique(ends.ravel()), network.times.sites if network.times else range(len(network.ids)))
    for hubs in np.array_split(known, len(known) // _HUBS_PER_STEP + 1):
        for table, site, hub in zip(network.travel_hours(hubs, speed), (starts, stops), (stops, starts), strict=True):
            rows = np.isin(hub, hubs) & (site != UNKNOWN)
            hours[rows] = table[site[rows], np.searchsorted(hubs, hub[rows])]
    faults.reject(np.isinf(hours), "the network has no travel time for this trip.")
    return np.where(np.isinf(hours), np.nan, hours)
