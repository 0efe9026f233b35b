"""Input that is valid, but more often a slip or a gap in the data than meant."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from phub_core.formatting import counted
from phub_core.model.instance import Instance
from phub_core.reading.options import ReadOptions
from phub_core.reading.tables.labels import listed, loose_key


def with_coordinates_as_told(fields: dict[str, Any], options: ReadOptions) -> dict[str, Any]:
    """Arguments for `Instance`, with x and y as degrees if the options say so."""
    if options.coordinates in (None, "plane") or fields.get("geographic", True):
        return fields
    points = fields["coordinates"][:, :: 1 if options.coordinates == "lon-lat" else -1]
    return fields | {"coordinates": points, "geographic": True}


def doubts(instance: Instance, options: ReadOptions, roles: set[str]) -> list[str]:
    ids, points, notices = instance.ids, instance.coordinates, []
    if instance.geographic and points is not None and len(unplaced := np.flatnonzero(~points.any(axis=1))):
        text = "Latitude 0 and longitude 0, in the Atlantic, is often a failed address look-up."
        choices = {"Leave those shipments out": replace(options, skip_bad_rows=True)} if "shipments" in roles else {}
        notices.append(options.doubt(f"{text} Check {listed(ids[site] for site in unplaced)}.", choices))
    if "places" not in roles and (twins := _other_spellings(ids)):
        named = ", ".join(f"'{twin}' and '{first}'" for twin, first in list(twins.items())[:5])
        choices = {
            "They are the same": replace(options, rename={**options.rename, **twins}),
            "They differ": replace(options, rename={**options.rename, **{twin: twin for twin in twins}}),
        }
        if not twins.keys() <= options.rename.keys():
            notices.append(options.doubt(f"{named} were read as different places.", choices))
    is_measured_in_the_plane = not instance.geographic and instance.times is None and not instance.unit
    if (
        is_measured_in_the_plane
        and options.coordinates is None
        and points is not None
        and (orders := _as_degrees(points))
    ):
        choices = {label: replace(options, coordinates=order) for label, order in orders.items()}
        text = "The x and y look like degrees, but were read as a plane, which distorts distances on the globe."
        notices.append(options.doubt(text, choices | {"They are a plane": replace(options, coordinates="plane")}))
    if (times := instance.times) is None:
        return list(notices)
    free = np.argwhere((times.to_site == 0) & (np.arange(len(ids))[:, None] != times.sites))
    return [
        *notices,
        *(
            f"The travel time is 0 on {counted(len(free), 'link')} between different sites, such as '{ids[start]}' to "
            f"'{ids[times.sites[end]]}'. Such trips are free; leave the time empty where there is no link."
            for start, end in free[:1]
        ),
    ]


def _other_spellings(ids: Sequence[str]) -> dict[str, str]:
    """Names that differ from an earlier one only in case, spaces or a final point."""
    firsts: dict[str, str] = {}
    named = [site for site in ids if len(site) > 2]
    return {site: first for site in named if (first := firsts.setdefault(loose_key(site.rstrip(".")), site)) != site}


def _as_degrees(points: np.ndarray) -> dict[str, str]:
    """The orders in which the points could be degrees. A made-up plane starts at 0, or lies evenly around it."""
    low, high, reach = points.min(axis=0), points.max(axis=0), np.abs(points).max(axis=0)
    margin = 0.25 * (high - low).max()
    is_made_up = (np.abs(low) <= margin).all() or ((np.abs(low + high) <= margin).all() and reach.max() <= 100)
    if is_made_up or reach.max() <= 1 or (points * 2 % 1 == 0).mean() > 0.5:
        return {}
    fitting = {"x is the longitude": ("lon-lat", (180, 90)), "x is the latitude": ("lat-lon", (90, 180))}
    return {label: order for label, (order, limits) in fitting.items() if (reach <= limits).all()}
