"""The delay model.

    t'(a, b) = t(a, b) · (1 + (delay_mean + extra_delay[a] + extra_delay[b]) · X(a, b))

X ≥ 0 has mean 1 and is drawn once per unordered link and scenario. Links are correlated through
Z = √g · Z_network + √s · (Z_a + Z_b) / √2 + √(1 − g − s) · Z_ab, which is mapped to X by quantile.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from phub_core.arrays import Flags, Floats, Ints
from phub_core.costs import CostModel
from phub_core.errors import InputError
from phub_core.geometry import distances
from phub_core.instance import Instance
from phub_core.settings import Settings, Zone
from phub_core.simulation.kernels import Noise, grid_normals, table_normals


class Stream(Enum):
    """Unrelated sets of scenarios, so that no choice is judged on the scenarios that made it."""

    SEARCH = 1
    SELECT = 2
    REPORT = 3


@dataclass(frozen=True, eq=False)
class Delays:
    """The delay settings applied to one instance."""

    model: CostModel
    settings: Settings

    @cached_property
    def site_delay(self) -> Floats:
        """Each site's part in the mean delay of its links."""
        return self.settings.delay_mean / 2 + extra_delays(self.model.instance, self.settings.zones)

    @cached_property
    def expected(self) -> CostModel:
        """Costs on expected travel times."""
        return replace(self.model, site_delay=self.site_delay)

    @property
    def certain(self) -> bool:
        """Whether all scenarios are alike."""
        return self.settings.delay_cv == 0 or not self.site_delay.any()

    def noise(self, stream: Stream) -> Noise:
        settings = self.settings
        network, site = settings.network_correlation, settings.site_correlation
        weights = np.sqrt([network, site / 2, max(0.0, 1 - network - site)]).astype(np.float32)
        # Keyed by id, so that reordering, adding or dropping sites leaves the other links' delays alone.
        labels = [*(f"site {site_id}" for site_id in self.model.instance.ids), "network"]
        digests = (
            hashlib.blake2b(f"{settings.seed} {stream.value} {label}".encode(errors="replace"), digest_size=8)
            for label in labels
        )
        keys = np.frombuffer(b"".join(digest.digest() for digest in digests), "<u8").astype(np.uint64)
        correlated = network + site > 0
        table = _delay_table(settings.delay_shape, settings.delay_cv, correlated)
        return Noise(keys, weights, correlated, _NORMALS, table)


def extra_delays(instance: Instance, zones: tuple[Zone, ...]) -> Floats:
    """Each site's extra delay. A zone sets it for the sites inside; a later zone overrides an earlier."""
    extra = instance.extra_delay.copy()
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


_NORMALS = table_normals().astype(np.float32)


@lru_cache(maxsize=32)
def _delay_table(shape: str, cv: float, correlated: bool) -> Floats:
    """X at the normal quantiles that the kernels look up."""
    normals = grid_normals() if correlated else table_normals()
    if cv < 1e-6:
        values = np.ones_like(normals)
    elif shape == "lognormal":
        variance = math.log1p(cv**2)
        values = np.exp(math.sqrt(variance) * normals - variance / 2)
    elif shape == "gamma":
        values = special.gammainccinv(cv**-2, special.ndtr(-normals)) * cv**2
    else:
        values = 1 + math.sqrt(3) * cv * (2 * special.ndtr(normals) - 1)
    # Subnormal numbers, which a very skewed gamma reaches, slow the processor down.
    return np.where(values < 1e-12, 0, values).astype(np.float32)
