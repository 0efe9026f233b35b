"""Which sites a congestion zone covers."""

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import InputError
from phub_core.model.geometry import distances
from phub_core.model.instance import Instance
from phub_core.model.settings import Zone

_CONGESTED_SHARE = 0.15


def extra_delays(instance: Instance, zones: tuple[Zone, ...], own: Floats | None = None) -> Floats:
    """Each site's extra delay. A zone sets it for the sites inside; a later zone overrides an earlier."""
    extra = (instance.extra_delay if own is None else own).copy()
    for zone in zones:
        extra[in_zone(instance, zone)] = zone.extra_delay
    return extra


def in_zone(instance: Instance, zone: Zone) -> Flags:
    return distances_from(instance, instance.position(zone.center)) <= zone.radius


def distances_from(instance: Instance, site: int) -> Floats:
    """What a zone's radius measures: distance on the map where there is one, else travel time."""
    if instance.coordinates is not None:
        return distances(instance.coordinates, instance.coordinates[[site]], instance.geographic)[:, 0]
    if site not in zone_centers(instance):
        raise InputError(f"A zone cannot be centred on '{instance.ids[site]}': its travel times are unknown.")
    reach = np.minimum(*instance.travel_times(np.array([site])))[:, 0]
    reach[site] = 0
    return reach


def zone_centers(instance: Instance) -> Ints:
    if instance.coordinates is None and instance.times is not None:
        return instance.times.sites
    return np.arange(len(instance.ids))


def busiest_region(instance: Instance) -> tuple[str, float]:
    """A centre and radius for an example zone: the busiest site and its nearest 15% of the sites."""
    traffic = instance.site_totals(instance.volumes)
    centers = zone_centers(instance)
    center = int(centers[traffic[centers].argmax()])
    reach = distances_from(instance, center)
    return instance.ids[center], float(f"{np.quantile(reach[np.isfinite(reach)], _CONGESTED_SHARE):.3g}")
