"""The delays of one instance, as set or as fitted.

    t'(a, b) = t(a, b) · (1 + (delay_mean + extra_delay[a] + extra_delay[b]) · X(a, b))
    t'(a, b) = t(a, b) · r(a, b) · (1 + delay_stress) · (1 + extra_delay[a] + extra_delay[b]) · X(a, b)

X ≥ 0 has mean 1 and is drawn once per unordered link and scenario. Links are correlated through
Z = √g · Z_network + √s · (Z_a + Z_b) / √2 + √(1 − g − s) · Z_ab, which is mapped to X by quantile.
"""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property, lru_cache

import numpy as np
import scipy

from phub_core.arrays import Floats
from phub_core.model.costs import CostModel
from phub_core.model.settings import Settings, is_judged_on_averages
from phub_core.model.slowdown import Slowdown
from phub_core.model.zones import extra_delays
from phub_core.simulation.draws import Noise, grid_normals, table_normals
from phub_core.simulation.fitted import fitted_cv, fitted_draws, fitted_slowdown


class Stream(Enum):
    """Unrelated sets of scenarios, so that no choice is judged on the scenarios that made it."""

    SEARCH = 1
    SELECT = 2
    REPORT = 3


@dataclass(frozen=True, eq=False)
class Delays:
    """The delay settings applied to one instance. `without_scatter`, every link always takes its average time."""

    model: CostModel
    settings: Settings
    without_scatter: bool = False

    @cached_property
    def slowdown(self) -> Slowdown:
        instance, settings = self.model.instance, self.settings
        if settings.delays:
            return fitted_slowdown(instance, settings.delays, settings.zones, settings.delay_stress)
        return Slowdown(settings.delay_mean / 2 + extra_delays(instance, settings.zones))

    @cached_property
    def cv(self) -> float:
        """Of X."""
        if self.without_scatter:
            return 0.0
        fitted = self.settings.delays
        return fitted_cv(fitted, self.settings.scatter_stress) if fitted else self.settings.delay_cv

    @property
    def correlations(self) -> tuple[float, float]:
        """g and s."""
        source = self.settings.delays or self.settings
        return source.network_correlation, source.site_correlation

    @cached_property
    def averaged(self) -> CostModel:
        """Costs if every link took its average time."""
        return replace(self.model, slowdown=self.slowdown)

    @cached_property
    def expected(self) -> CostModel:
        """What routes are planned on: average times, and the chance of being late."""
        clock, (network, site) = self.model.clock, self.correlations
        if clock is None or self.certain:
            return self.averaged
        return replace(self.averaged, clock=replace(clock, cv=self.cv, near=network + site / 2, far=network))

    @property
    def certain(self) -> bool:
        """Whether all scenarios come to the same."""
        return self.cv == 0 or not (self.slowdown.added.any() and (self.model.clock or self.model.time_share))

    @property
    def averages_decide(self) -> bool:
        """Whether a design's objective is exactly its cost on average times, with nothing to estimate."""
        return self.certain or is_judged_on_averages(self.settings)

    @property
    def common_factor(self) -> float | None:
        """What average delays multiply the cost of every design by, if that is the same for all."""
        model, added = self.model, self.slowdown.added
        if self.settings.delays or (model.late_cost and added.any()):
            return None
        if not (added.any() and model.time_share):
            return 1.0
        is_uneven = np.ptp(added) or model.has_fixed_costs or model.handling.any()
        return None if is_uneven else 1 + 2 * model.time_share * float(added[0])

    def noise(self, stream: Stream) -> Noise:
        if stream not in self._noises:
            self._noises[stream] = self._noise(stream)
        return self._noises[stream]

    @cached_property
    def _noises(self) -> dict[Stream, Noise]:
        return {}

    def _noise(self, stream: Stream) -> Noise:
        settings, (network, site) = self.settings, self.correlations
        weights = np.sqrt([network, site / 2, max(0.0, 1 - network - site)]).astype(np.float32)
        # Keyed by id, so that reordering, adding or dropping sites leaves the other links' delays alone.
        labels = [*(f"site {site_id}" for site_id in self.model.instance.ids), "network"]
        digests = (
            hashlib.blake2b(f"{settings.seed} {stream.value} {label}".encode(errors="replace"), digest_size=8)
            for label in labels
        )
        keys = np.frombuffer(b"".join(digest.digest() for digest in digests), "<u8").astype(np.uint64)
        correlated = network + site > 0
        if settings.delays:
            normals = grid_normals() if correlated else table_normals()
            table = fitted_draws(settings.delays, settings.scatter_stress, normals).astype(np.float32)
        else:
            table = _delay_table(settings.delay_shape, self.cv, correlated)
        return Noise(keys, weights, correlated, _normals(), table)


@cache
def _normals() -> Floats:
    return table_normals().astype(np.float32)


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
        values = scipy.special.gammainccinv(cv**-2, scipy.special.ndtr(-normals)) * cv**2
    else:
        values = 1 + math.sqrt(3) * cv * (2 * scipy.special.ndtr(normals) - 1)
    # Subnormal numbers, which a very skewed gamma reaches, slow the processor down.
    return np.where(values < 1e-12, 0, values).astype(np.float32)
