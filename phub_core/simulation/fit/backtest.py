"""Fit on the earlier days, and score on the later ones."""

from __future__ import annotations

import numpy as np
import scipy

from phub_core.arrays import Flags, Floats
from phub_core.model.delay_model import Backtest
from phub_core.simulation.fit.effects import Sample, fit_effects, is_clear_gain
from phub_core.simulation.fit.scatter import Shape

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
COVERED = (0.5, 0.9, 0.95, 0.99)
FEWEST_RECORDS = 30
_FITTED_SHARE = 2 / 3
_WORTHWHILE_GAIN = 0.005
_BINS, _RECORDS_DRAWN = 40, 5000


def backtest(sample: Sample) -> Backtest:
    later, first_day = _split(sample)
    earlier, scored = sample.subset(~later), sample.subset(later)
    effects, residuals = fit_effects(earlier)
    shape, centres = Shape.of(residuals), effects.by_link(sample.ends)[scored.links]
    normals, mean, deviation = scipy.special.ndtri(LEVELS), earlier.logs.mean(), max(earlier.logs.std(), 1e-12)
    losses, coverage = _score(scored.logs - centres, np.interp(normals, *shape))
    baseline_losses, baseline_coverage = _score(scored.logs - mean, deviation * normals)

    low, high = np.quantile(np.exp(scored.logs), [0.002, 0.99])
    edges = np.linspace(0.95 * low, 1.05 * high, _BINS + 1)
    drawn = np.log(edges)[:, None] - centres[:: len(centres) // _RECORDS_DRAWN + 1]
    below = {
        "observed": np.searchsorted(np.sort(scored.logs), np.log(edges)) / len(scored.logs),
        "fitted": np.interp(drawn, shape.logs, scipy.special.ndtr(shape.scores), 0, 1).mean(axis=1),
        "baseline": scipy.special.ndtr((np.log(edges) - mean) / deviation),
    }
    histogram = {"edges": edges} | {name: np.diff(shares) for name, shares in below.items()}
    return Backtest(
        round(float(losses.mean()), 6),
        round(float(baseline_losses.mean()), 6),
        coverage,
        baseline_coverage,
        is_clear_gain((1 - _WORTHWHILE_GAIN) * baseline_losses - losses, scored.day_numbers),
        len(earlier.logs),
        len(scored.logs),
        first_day,
        {name: values.round(5).tolist() for name, values in histogram.items()},
    )


def _split(sample: Sample) -> tuple[Flags, str | None]:
    """At the change of day nearest to two thirds of the records; at random where no such change leaves enough."""
    count = len(sample.logs)
    before = np.cumsum(np.bincount(sample.day_numbers))
    last = np.abs(before - _FITTED_SHARE * count).argmin()
    if sample.days is not None and min(before[last] / 2, count - before[last]) >= FEWEST_RECORDS / 3:
        later = sample.day_numbers > last
        return later, str(np.datetime64(int(sample.days[later].min()), "D"))
    return np.random.default_rng(0).permutation(count) >= _FITTED_SHARE * count, None


def _score(residuals: Floats, quantiles: Floats) -> tuple[Floats, dict[str, float]]:
    """Each record's mean pinball loss, and the share of records within each level."""
    losses, coverage = np.zeros(len(residuals)), {}
    for level, quantile in zip(LEVELS, quantiles, strict=True):
        miss = residuals - quantile
        losses += miss * (level - (miss < 0)) / len(LEVELS)
        if level in COVERED:
            coverage[str(level)] = round(float((miss <= 1e-9).mean()), 5)
    return losses, coverage
