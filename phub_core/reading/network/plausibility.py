"""Input that is valid, but more often a slip or a gap in the data than meant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from phub_core.arrays import Floats
from phub_core.formatting import counted
from phub_core.model.instance import Instance
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.network.gazetteer import km_from_cities
from phub_core.reading.options import ReadOptions
from phub_core.reading.roles.table_roles import is_native
from phub_core.reading.roles.witnesses import against_flows, against_times
from phub_core.reading.tables.labels import listed, loose_key
from phub_core.reading.tables.table import Table, with_role


def with_coordinates_as_told(fields: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Arguments for `Instance`, with x and y as degrees if the options say so."""
    if options.coordinates in (None, "plane") or fields.get("geographic", True):
        return fields
    points = fields["coordinates"][:, :: 1 if options.coordinates == "lon-lat" else -1]
    return fields | {"coordinates": points, "geographic": True}


def doubts(instance: Instance, times: TravelTimes | None, tables: Sequence[Table], options: ReadOptions) -> list[str]:
    """`times` are the input's own, before any gap is filled."""
    return [
        *_witnessed(instance, times, tables, options),
        *_about_positions(instance, tables, options),
        *(() if with_role(tables, "places") else _about_spellings(instance.ids, options)),
        *(_about_free_trips(times, instance.ids) if times else ()),
    ]


def _witnessed(
    instance: Instance, times: TravelTimes | None, tables: Sequence[Table], options: ReadOptions
) -> Iterator[str]:
    """What speaks against the tables whose role was guessed, now that they are joined."""
    guessed = [table for table in tables if not (table.given_role or table.is_standard or is_native(table))]
    objection = against_times(times, instance) if times else ""
    for table in guessed if objection else ():
        if table.role in ("flows", "shipments") and "time" in table.columns.keys() - table.given_columns:
            header = table.header("time")
            choices = {"It is right": table.choosing(time=header), "Do not use it": table.choosing(time="")}
            yield options.doubt(f"{table.name}: '{header}' was read as the travel time, but {objection}.", choices)
        elif table.role in ("times", "links"):
            roles = {"They are right": table.role, "Do not use the table": "ignore"}
            choices = {label: options.with_roles({table.name: role}) for label, role in roles.items()}
            yield options.doubt(f"{table.name}: {objection}. Check its labels, and their order.", choices)
    for table in with_role(guessed, "flows", "shipments"):
        objection = "" if "volume" in table.given_columns else against_flows(instance)
        if objection and "volume" in table.columns:
            header = table.header("volume")
            choices = {"It is the volume": table.choosing(volume=header), "Count rows": table.choosing(volume="")}
            yield options.doubt(f"{table.name}: '{header}' was read as the volume, but {objection}.", choices)
        elif objection and table.form == "matrix":  # it has no other numbers to offer
            yield f"{table.name}: read as the flows, but {objection}; --role changes that."


def _about_positions(instance: Instance, tables: Sequence[Table], options: ReadOptions) -> Iterator[str]:
    points = instance.coordinates
    if points is None:
        return
    unplaced = [instance.ids[site] for site in np.flatnonzero(~points.any(axis=1))]
    if instance.geographic and unplaced:
        text = "Latitude 0 and longitude 0, in the Atlantic, is often a failed address look-up."
        can_skip = with_role(tables, "shipments")
        choices = {"Leave those shipments out": replace(options, skip_bad_rows=True)} if can_skip else {}
        yield options.doubt(f"{text} Check {listed(unplaced)}.", choices, "zero-position")
    guessed = [table.name for table in tables if table.has_guessed_axes and table.role != "ignore"]
    if guessed and instance.geographic and not _lie_nearer_to_cities(points, points[:, ::-1]):
        orders = {"The latitude comes first": "lat-lon", "The longitude comes first": "lon-lat"}
        choices = {label: replace(options, coordinates=order) for label, order in orders.items()}
        yield options.doubt(f"{guessed[0]}: of the two numbers in a cell, the first was read as the latitude.", choices)
    is_measured_in_the_plane = not instance.geographic and instance.times is None and not instance.unit
    orders = _as_degrees(points) if is_measured_in_the_plane and options.coordinates is None else {}
    if orders:
        choices = {label: replace(options, coordinates=order) for label, order in orders.items()}
        text = "The x and y look like degrees, but were read as a plane, which distorts distances on the globe."
        yield options.doubt(text, choices | {"They are a plane": replace(options, coordinates="plane")})


def _lie_nearer_to_cities(points: Floats, others: Floats) -> bool:
    return bool(3 * np.median(km_from_cities(points)) < np.median(km_from_cities(others)))


def _about_spellings(ids: Sequence[str], options: ReadOptions) -> Iterator[str]:
    """Names that differ from an earlier one only in case, spaces or a final point."""
    firsts = {loose_key(site): site for site in reversed(ids) if len(site) > 2}
    twins = {site: firsts[loose_key(site)] for site in ids if len(site) > 2 and firsts[loose_key(site)] != site}
    if not twins.keys() <= options.rename.keys():
        named = ", ".join(f"'{twin}' and '{first}'" for twin, first in list(twins.items())[:5])
        choices = {
            "They are the same": replace(options, rename={**options.rename, **twins}),
            "They differ": replace(options, rename={**options.rename, **{twin: twin for twin in twins}}),
        }
        yield options.doubt(f"{named} were read as different places.", choices)


def _about_free_trips(times: TravelTimes, ids: Sequence[str]) -> Iterator[str]:
    free = np.argwhere((times.to_site == 0) & (np.arange(len(ids))[:, None] != times.sites))
    for start, end in free[:1]:
        yield (
            f"The travel time is 0 on {counted(len(free), 'link')} between different sites, such as '{ids[start]}' to "
            f"'{ids[times.sites[end]]}'. Such trips are free; leave the time empty where there is no link."
        )


def _as_degrees(points: np.ndarray) -> dict[str, str]:
    """The orders in which the points could be degrees. A made-up plane starts at 0, or lies evenly around it."""
    low, high, reach = points.min(axis=0), points.max(axis=0), np.abs(points).max(axis=0)
    margin = 0.25 * (high - low).max()
    is_made_up = (np.abs(low) <= margin).all() or ((np.abs(low + high) <= margin).all() and reach.max() <= 100)
    if is_made_up or reach.max() <= 1 or (points * 2 % 1 == 0).mean() > 0.5:
        return {}
    fitting = {"x is the longitude": ("lon-lat", (180, 90)), "x is the latitude": ("lat-lon", (90, 180))}
    return {label: order for label, (order, limits) in fitting.items() if (reach <= limits).all()}
