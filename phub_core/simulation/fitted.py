"""A fitted delay model, laid over an instance."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.model.delay_model import DelayModel
from phub_core.model.instance import Instance
from phub_core.model.settings import Zone
from phub_core.model.slowdown import Slowdown
from phub_core.model.zones import extra_delays
from phub_core.reading.tables.labels import UNKNOWN, find_sites

_NORMALS = np.linspace(-8, 8, 8193)
_WEIGHTS = np.exp(-(_NORMALS**2) / 2)


class Overlay(NamedTuple):
    """Effects and record counts by the instance's sites, and for the `links` (pairs of sites) that have records."""

    site_effects: Floats
    site_records: Floats
    links: Ints
    link_effects: Floats
    link_records: Floats


_overlays: WeakKeyDictionary[Instance, tuple[DelayModel, Overlay]] = WeakKeyDictionary()


def overlay(instance: Instance, fitted: DelayModel) -> Overlay:
    """Where records call one site by two names, its effect is their mean, weighted by records."""
    known = _overlays.get(instance)
    if known is None or known[0] is not fitted:
        count, positions = len(instance.ids), find_sites(fitted.sites, instance.ids, instance.names)
        shared, ends = positions != UNKNOWN, np.sort(positions[fitted.links], axis=1)
        sites = _pooled(positions[shared], fitted.site_effects[shared], fitted.site_records[shared], count)
        inside = ends[:, 0] != UNKNOWN
        keys, groups = np.unique(ends[inside] @ [count, 1], return_inverse=True)
        links = _pooled(groups, fitted.link_effects[inside], fitted.link_records[inside], len(keys))
        known = _overlays[instance] = fitted, Overlay(*sites, np.column_stack(np.divmod(keys, count)), *links)
    return known[1]


def _pooled(groups: Ints, effects: Floats, records: Ints, count: int) -> tuple[Floats, Floats]:
    totals = np.bincount(groups, records, count).astype(float)
    return np.bincount(groups, effects * records, count) / np.maximum(totals, 1), totals


def extra_delays_beside(instance: Instance, fitted: DelayModel | None, zones: tuple[Zone, ...]) -> Floats:
    """Records replace the input's extra delay of a site. A zone applies all the same."""
    if fitted is None:
        return extra_delays(instance, zones)
    return extra_delays(instance, zones, instance.extra_delay * (overlay(instance, fitted).site_records == 0))


def fitted_slowdown(instance: Instance, fitted: DelayModel, zones: tuple[Zone, ...], stress: float) -> Slowdown:
    found, count = overlay(instance, fitted), len(instance.ids)
    one, other = found.links.T
    half = scipy.sparse.coo_array((found.link_effects / (1 + (one == other)), (one, other)), shape=(count, count))
    level = fitted.level + math.log1p(stress)
    added = 0.5 + extra_delays_beside(instance, fitted, zones)
    return Slowdown(added, 0.0, found.site_effects + level / 2, (half + half.T).tocsc())


def mean_of_shape(scores: Floats, logs: Floats) -> float:
    """The mean of a variable whose logarithm runs through these values at these normal scores."""
    return float(np.average(np.exp(np.interp(_NORMALS, scores, logs)), weights=_WEIGHTS))


def fitted_draws(fitted: DelayModel, stress: float, normals: Floats) -> Floats:
    """Y at these normals. The stress widens its logarithm, and its mean stays 1."""
    logs = np.log(fitted.quantiles) * (1 + stress)
    return np.maximum(np.exp(np.interp(normals, fitted.scores, logs)) / mean_of_shape(fitted.scores, logs), 1e-12)


@lru_cache(maxsize=8)
def fitted_cv(fitted: DelayModel, stress: float) -> float:
    return round(math.sqrt(np.average((fitted_draws(fitted, stress, _NORMALS) - 1) ** 2, weights=_WEIGHTS)), 9)
