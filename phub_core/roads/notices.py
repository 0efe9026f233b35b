"""What the user is told about distances by road."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from phub_core.arrays import Flags, Floats
from phub_core.errors import Doubt, Kind
from phub_core.formatting import counted, first_few, percent
from phub_core.model.instance import Instance
from phub_core.model.travel_times import TravelTimes

FAR_FROM_ROAD_KM = 50.0
"""From this offset on, a place is far from the built-in roads, which are only the main ones."""

_FAR_FROM_STREET_KM = 2.0  # a server knows every street
_NAMED = 8


def overruled(instance: Instance) -> Iterator[str]:
    """What the input said of straight lines."""
    if instance.distance_scale != 1:
        yield Doubt(f"The distance scale of {instance.distance_scale:g} is not applied to roads, which are in km.")
    if instance.speed:
        yield f"The input's speed of {instance.speed:g} is not used, as the roads have their own hours."


def far_from_roads(instance: Instance, offsets: Floats, router: str | None) -> Iterator[Doubt]:
    far = np.flatnonzero(offsets >= (_FAR_FROM_STREET_KM if router else FAR_FROM_ROAD_KM))
    if not len(far):
        return
    places = [
        _name(instance, site) + (f" ({offsets[site]:,.0f} km)" if np.isfinite(offsets[site]) else "")
        for site in far[np.argsort(-offsets[far], kind="stable")]
    ]
    outcome = "The way to the road is not counted" if router else "A straight line stands in for the way to the road"
    yield Doubt(f"Far from any known road: {first_few(places, _NAMED)}. {outcome}. Check the coordinates.")


def cut_off(instance: Instance, times: TravelTimes) -> Iterator[Doubt]:
    """The sites that have no way to and from the hub that reaches the most volume."""
    is_linked = np.isfinite(times.to_site) & np.isfinite(times.from_site)
    if is_linked.all():
        return
    centre = int(np.argmax(instance.site_totals(instance.volumes) @ is_linked))
    apart = [_name(instance, site) for site in np.flatnonzero(~is_linked[:, centre]).tolist()]
    if apart:
        yield Doubt(f"No known road or ferry links {first_few(apart, _NAMED)} to the other places.")


def left_out(instance: Instance, is_stranded: Flags) -> Doubt:
    largest = int(np.argmax(np.where(is_stranded, instance.volumes, 0)))
    share = instance.volumes[is_stranded].sum() / instance.total_volume
    text = (
        f"Left out, having no way by road: {counted(int(is_stranded.sum()), 'flow')} with {percent(share)} of the "
        f"volume, the largest from {_name(instance, instance.origins[largest])} to "
        f"{_name(instance, instance.destinations[largest])}. A table of your own distances can give them a way."
    )
    if instance.freight_bill is not None:
        text += " The freight bill includes them, so no rate is worked out from it."
    return Doubt(text, kind=Kind.NO_ROAD)


def _name(instance: Instance, site: int) -> str:
    return f"'{instance.labels[instance.ids[site]]}'"
