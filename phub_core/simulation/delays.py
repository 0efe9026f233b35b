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

from phub_core.arrays import Floats
from phub_core.model.costs import CostModel
from phub_core.model.settings import Settings, is_judged_on_averages
from phub_core.model.zones import extra_delays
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

    @property
    def cost_delay(self) -> Floats:
        """The part of `site_delay` that costs money."""
        return self.model.time_share * self.site_delay

    @cached_property
    def averaged(self) -> CostModel:
        """Costs if every link took its average time."""
        return replace(self.model, site_delay=self.site_delay)

    @cached_property
    def expected(self) -> CostModel:
        """What routes are planned on: average times, and the chance of being late."""
        clock, settings = self.model.clock, self.settings
        if clock is None or self.certain:
            return self.averaged
        far = settings.network_correlation
        return replace(
            self.averaged, clock=replace(clock, cv=settings.delay_cv, near=far + settings.site_correlation / 2, far=far)
        )

    @property
    def certain(self) -> bool:
        """Whether all scenarios come to the same."""
        return self.settings.delay_cv == 0 or not (self.site_delay if self.model.clock else self.cost_delay).any()

    @property
    def averages_decide(self) -> bool:
        """Whether a design's objective is exactly its cost on average times, with nothing to estimate."""
        return self.certain or is_judged_on_averages(self.settings)

    @property
    def scale_all_costs(self) -> bool:
        """Whether average delays multiply the cost of every design alike."""
        model, delay = self.model, self.cost_delay
        if model.late_cost:
            return not self.site_delay.any()
        return not delay.any() or not (np.ptp(delay) or model.opening.any() or model.handling.any())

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
