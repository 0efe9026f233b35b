"""What the residuals say: the shape of Y, and how far trips of one day are late together."""

from typing import NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.simulation.fit.effects import Sample

_KNOTS = 161


class Shape(NamedTuple):
    """The residuals' quantiles at normal scores, from the smallest to the largest: nothing is trimmed."""

    scores: Floats
    logs: Floats

    @classmethod
    def of(cls, residuals: Floats) -> "Shape":
        count = len(residuals)
        scores = np.linspace(-1, 1, _KNOTS) * -scipy.special.ndtri(0.5 / count)
        return cls(scores, np.interp(scipy.special.ndtr(scores) * count - 0.5, np.arange(count), np.sort(residuals)))


def correlations(sample: Sample, residuals: Floats) -> tuple[float, float]:
    """g and s. The normal scores of two links on one day have a mean product of g, plus s/2 if they share a site."""
    if not sample.day_numbers.any():
        return 0.0, 0.0
    _, values, counts = np.unique(residuals.round(9), return_inverse=True, return_counts=True)
    normals = scipy.special.ndtri((np.cumsum(counts) - counts / 2) / len(residuals))[values]
    days, ends = sample.day_numbers, sample.ends[sample.links]
    moving = ends[:, 0] != ends[:, 1]
    normals, days, ends, links = normals[moving], days[moving], ends[moving], sample.links[moving]
    same_link = _pairs(days * len(sample.ends) + links, normals)
    same_site = _pairs((days[:, None] * sample.sites + ends).ravel(), normals.repeat(2)) - 2 * same_link
    apart = _pairs(days, normals) - same_site - same_link
    network = min(_beyond_chance(apart, 0), 1)
    return network, min(2 * _beyond_chance(same_site, network), 1 - network)


def _pairs(groups: Ints, values: Floats) -> Floats:
    """Over all pairs within a group: the sum of their products, and their number."""
    numbers = np.unique(groups, return_inverse=True)[1]
    sums, sizes = np.bincount(numbers, values), np.bincount(numbers)
    return np.array([(sums**2).sum() - (values**2).sum(), (sizes * (sizes - 1)).sum()]) / 2


def _beyond_chance(pairs: Floats, base: float) -> float:
    """The mean product above `base`, or 0 where independent trips could show as much."""
    total, count = pairs
    return float(total / count - base) if count and total / count - base > 2 / np.sqrt(count) else 0.0
