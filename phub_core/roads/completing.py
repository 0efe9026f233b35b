"""An instance by road: km and hours for every pair that the user's own table does not give."""

from __future__ import annotations

import os
import threading
from dataclasses import replace
from typing import Any

import numpy as np

from phub_core.arrays import Flags, Ints
from phub_core.control import Control, ProgressCallback
from phub_core.errors import InputError, warnings_among
from phub_core.model.instance import Instance
from phub_core.model.periods import DatedFlows
from phub_core.model.travel_times import TravelTimes
from phub_core.roads import notices
from phub_core.roads.filling import Tables, filled, gaps_in, with_gaps
from phub_core.roads.table import RoadTable

_FULL_SQUARE_SITES = 500  # up to here all pairs are found, so that any site can be made a hub later


def by_road(
    instance: Instance,
    router: str | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Instance:
    """The instance with km and a truck's hours by road, found from its longitudes and latitudes.

    They come from the OSRM or Valhalla server at `router`, else from the one at `PHUB_ROUTER`, else from the built-in
    roads. A travel table keeps all its figures, and only its missing links are filled. Flows that no road can carry
    are left out, with a warning.
    """
    own = None
    if instance.times is not None:
        own = Tables(with_gaps(instance.times), instance.hours and with_gaps(instance.hours), instance.unit)
    return completed(instance, own, router, Control(progress, cancel))


def completed(instance: Instance, own: Tables | None, router: str | None, control: Control) -> Instance:
    """`own` stands in for the instance's tables. It is NaN where it says nothing; an infinite figure is kept."""
    check_on_map(instance.name, instance.coordinates is not None, instance.geographic)
    if own is not None and not gaps_in(own):
        return _changed(instance, own._asdict(), ["The travel table gives every pair, so none was found by road."])

    router = router or os.environ.get("PHUB_ROUTER", "").strip() or None
    hubs = own.times.sites if own else _possible_hubs(instance)
    there, back = _ways(instance, hubs, router, control)
    roads = Tables(TravelTimes(hubs, there.km, back.km.T), TravelTimes(hubs, there.hours, back.hours.T), "km")
    changes: dict[str, Any] = {"roads": "router" if router else "built-in"}
    if own is None:
        tables, said = roads, list(notices.overruled(instance))
        changes |= {"distance_scale": 1.0, "speed": None}
    else:
        tables, sentence = filled(instance, own, roads)
        said = [sentence]
    changes |= tables._asdict()

    is_by_road = np.isnan(own.times.to_site + own.times.from_site).any(axis=1) if own else True
    said += notices.far_from_roads(instance, np.where(is_by_road, there.origin_offsets, 0), router)
    said += notices.cut_off(instance, tables.times)
    return _changed(instance, changes, said)


def check_on_map(name: str, has_coordinates: bool, is_geographic: bool) -> None:
    if not has_coordinates:
        raise InputError(
            f"{name}: roads are found from longitudes and latitudes, and the places have none. "
            "Add those columns, or locate the places by their names (--locate)."
        )
    if not is_geographic:
        raise InputError(
            f"{name}: roads are found from longitudes and latitudes, but these coordinates are x and y on a "
            "plane, which lies nowhere on the map. If they are degrees, say so (--coordinates lon-lat or lat-lon)."
        )


def _possible_hubs(instance: Instance) -> Ints:
    if len(instance.ids) <= _FULL_SQUARE_SITES:
        return np.arange(len(instance.ids))
    named = [instance.position(site) for site in (*instance.current, *instance.keep)]
    return np.union1d(instance.candidates, np.array(named, np.int64))


def _ways(instance: Instance, hubs: Ints, router: str | None, control: Control) -> tuple[RoadTable, RoadTable]:
    """From every site to the hubs, and from the hubs to every site. Each source is loaded only when it is asked."""
    points = instance.coordinates
    assert points is not None
    if router is None:
        from phub_core.roads.built_in import road_table

        there = road_table(points, points[hubs], control)
        return there, RoadTable(there.km.T, there.hours.T, there.destination_offsets, there.origin_offsets)

    from phub_core.roads.server.client import server_table

    if len(hubs) == len(points):
        square = server_table(router, points, points, control)
        return square, square
    there = server_table(router, points, points[hubs], control.part(0, 0.5))
    return there, server_table(router, points[hubs], points, control.part(0.5, 1))


def _changed(instance: Instance, changes: dict[str, Any], said: list[str]) -> Instance:
    """With the changes and the notices, and less the flows that the new table leaves without any route."""
    is_stranded = np.zeros(len(instance.volumes), bool)
    is_stranded[changes["times"].unservable(instance.origins, instance.destinations, instance.candidates)] = True
    if is_stranded.all():
        raise InputError(" ".join([f"{instance.name}: no flow can go by road.", *warnings_among(said)]))
    if is_stranded.any():
        said = [*said, notices.left_out(instance, is_stranded)]
        changes = changes | _flows_among(instance, ~is_stranded)
    return replace(instance, **changes, notices=tuple(dict.fromkeys([*instance.notices, *said])))


def _flows_among(instance: Instance, is_kept: Flags) -> dict[str, Any]:
    """The freight bill goes, as it was for more flows than these."""
    origins, destinations, dated = instance.origins[is_kept], instance.destinations[is_kept], instance.dated
    if dated is not None:
        count = len(instance.ids)
        rows = np.isin(dated.origins * count + dated.destinations, origins * count + destinations)
        ends = dated.origins[rows], dated.destinations[rows]
        dated = DatedFlows(*ends, dated.days[rows], dated.volumes[rows]) if rows.any() else None
    volumes = instance.volumes[is_kept]
    return {"origins": origins, "destinations": destinations, "volumes": volumes, "dated": dated, "freight_bill": None}
