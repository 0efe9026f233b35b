"""What the flows load on each departure: on the days that plans are made for, and on those that judge them.

Loads are counted in trucks, as flows × days.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings

FEWEST_REAL_DAYS = 6
_SHARE_FOR_PLANNING = 2 / 3
_DAYS_PER_BLOCK = 16
_PLANNING, _JUDGING = 1, 2  # streams of random numbers


@dataclass(frozen=True, eq=False)
class Swings:
    """load = average · exp(σ · (√c · Z_day + √(1 − c) · Z_flow) − σ² / 2), with σ² = ln(1 + cv²)."""

    average: Floats
    settings: Settings

    @property
    def are_steady(self) -> bool:
        return self.settings.volume_cv == 0

    @property
    def days_to_judge(self) -> int:
        return self.settings.scenarios

    def for_planning(self, days: int) -> Floats:
        """Each flow meets each of so many quantiles once, which misleads a plan less than free draws would."""
        if self.are_steady:
            return self.average[:, None]
        rng = np.random.default_rng([self.settings.seed, _PLANNING])
        quantiles = scipy.special.ndtri((np.arange(days) + 0.5) / days)
        quantiles /= quantiles.std()
        factors = self._factors(quantiles, rng.permuted(np.tile(quantiles, (len(self.average), 1)), axis=1))
        return np.asarray(factors * (self.average / factors.mean(axis=1))[:, None])

    def for_judging(self) -> Iterator[Floats]:
        """In blocks, so that memory does not grow with the days."""
        rng = np.random.default_rng([self.settings.seed, _JUDGING])
        for first in range(0, self.days_to_judge, _DAYS_PER_BLOCK):
            days = min(_DAYS_PER_BLOCK, self.days_to_judge - first)
            if self.are_steady:
                yield np.repeat(self.average[:, None], days, axis=1)
            else:
                normals = rng.standard_normal((days, 1 + len(self.average))).T
                yield self.average[:, None] * self._factors(normals[0], normals[1:])

    def _factors(self, of_day: Floats, of_flow: Floats) -> Floats:
        variance, shared = math.log1p(self.settings.volume_cv**2), self.settings.volume_correlation
        normals = math.sqrt(shared) * of_day + math.sqrt(1 - shared) * of_flow
        return np.asarray(np.exp(math.sqrt(variance) * normals - variance / 2))


@dataclass(frozen=True, eq=False)
class RealDays:
    """The days of dated shipments. Plans see only the earlier ones, and are judged on the later ones."""

    dates: list[date]
    loads: scipy.sparse.csc_array
    are_steady = False

    @classmethod
    def of(cls, instance: Instance, flows: Ints, average: Floats) -> RealDays:
        """The dated volumes of these flows of the instance, scaled so that each has its `average` over all days."""
        dated, sites = instance.dated, len(instance.ids)
        assert dated is not None
        keys, dated_keys = instance.origins[flows] * sites + instance.destinations[flows], dated.origins * sites
        dated_keys = dated_keys + dated.destinations
        is_used = np.isin(dated_keys, keys)
        days, columns = np.unique(dated.days, return_inverse=True)
        rows, volumes = np.searchsorted(keys, dated_keys[is_used]), dated.volumes[is_used]
        scale = average * len(days) / np.maximum(np.bincount(rows, volumes, len(flows)), 1e-300)
        loads = scipy.sparse.csc_array((volumes * scale[rows], (rows, columns[is_used])), (len(flows), len(days)))
        return cls(days.astype("datetime64[D]").tolist(), loads)

    @cached_property
    def days_to_plan(self) -> int:
        """The later days are whole weeks where there are two or more, so that no weekday counts too often."""
        last, span = self.dates[-1], (self.dates[-1] - self.dates[0]).days + 1
        weeks = max(round((1 - _SHARE_FOR_PLANNING) * span / 7), 1)
        earlier = sum((last - day).days >= 7 * weeks for day in self.dates)
        if len(self.dates) / 2 <= earlier <= min(0.8 * len(self.dates), len(self.dates) - 2):
            return earlier
        return round(_SHARE_FOR_PLANNING * len(self.dates))

    @property
    def later_volume(self) -> float:
        """Of an average later day, as a share of that of all days."""
        totals = self.loads.sum(axis=0)
        return float(totals[self.days_to_plan :].mean() / (totals.mean() or 1))

    @property
    def days_to_judge(self) -> int:
        return len(self.dates) - self.days_to_plan

    @cached_property
    def average(self) -> Floats:
        return np.asarray(self.loads[:, : self.days_to_plan].sum(axis=1) / self.days_to_plan)

    def for_planning(self, days: int) -> Floats:
        """At most so many. They are drawn by chance, as even steps could all fall on one weekday."""
        chosen = np.random.default_rng(0).permutation(self.days_to_plan)[:days]
        return np.asarray(self.loads[:, np.sort(chosen)].toarray(order="C"))

    def for_judging(self) -> Iterator[Floats]:
        for first in range(self.days_to_plan, len(self.dates), _DAYS_PER_BLOCK):
            yield self.loads[:, first : first + _DAYS_PER_BLOCK].toarray(order="C")


Volumes = Swings | RealDays


def shipping_days(instance: Instance) -> int:
    """On how many days the shipments left; 0 where they have no dates, or are totals by month."""
    dated = instance.dated
    return 0 if dated is None or dated.are_monthly_totals else len(np.unique(dated.days))
