"""log ratio ≈ level + site[a] + site[b] + link[a, b], by ridge regression.

A penalty λ shrinks an effect as λ more records without it would. Both penalties are chosen by cross-validation over
days, so that one bad day makes no slow site.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints

_FOLDS = 5
_USUAL_PENALTY, _PENALTY_STEP, _STEPS = 4.0, 2.5, range(-3, 9)
_CAUTIOUS_PENALTY = 10.0
_MANY_RECORDS, _ENOUGH_EFFECTS = 50, 8
_LINKS_FOR_TUNING = 10_000
_GROUPS_FOR_AN_ERROR = 10
_REACH_OF_ONE_RECORD = 3 * 1.4826  # three standard deviations, in median absolute deviations

Penalties = tuple[float, float]
"""Of sites and of links; infinite where there are no such effects."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Each record's log ratio, link and day (None without dates). `ends` has the two sites of each link."""

    logs: Floats
    links: Ints
    days: Ints | None
    ends: Ints
    sites: int

    def subset(self, chosen: Any) -> Sample:
        days = None if self.days is None else self.days[chosen]
        return Sample(self.logs[chosen], self.links[chosen], days, self.ends, self.sites)

    @cached_property
    def day_numbers(self) -> Ints:
        """From 0, in order."""
        return np.zeros(len(self.logs), np.int64) if self.days is None else np.unique(self.days, return_inverse=True)[1]

    @cached_property
    def folds(self) -> Ints:
        """Whole days, dealt in turn. Records of a single day are dealt at random."""
        if self.day_numbers.any():
            return self.day_numbers % _FOLDS
        return np.random.default_rng(0).permutation(len(self.logs)) % _FOLDS

    @cached_property
    def design(self) -> scipy.sparse.csr_array:
        """Links × (sites, then the level)."""
        columns = np.column_stack([self.ends, np.full(len(self.ends), self.sites)]).ravel()
        starts = np.arange(0, len(columns) + 1, 3)
        return scipy.sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(self.ends), self.sites + 1))


class Effects(NamedTuple):
    level: float
    sites: Floats
    links: Floats

    def by_link(self, ends: Ints) -> Floats:
        return self.level + self.sites[ends[:, 0]] + self.sites[ends[:, 1]] + self.links


def fit_effects(sample: Sample) -> tuple[Effects, Floats]:
    """The effects, and each record's residual under a fit that has not seen it.

    A wild record pulls on the effects only so far. Its residual stays whole.
    """
    rough = _Folds(sample, sample.logs).unseen((_CAUTIOUS_PENALTY, _CAUTIOUS_PENALTY))
    centre = np.median(sample.logs - rough)
    distance = np.abs(sample.logs - rough - centre)
    reach = max(_REACH_OF_ONE_RECORD * np.median(distance), np.quantile(distance, 0.95))
    tamed = sample.logs.clip(rough + centre - reach, rough + centre + reach)
    penalties, folds = _penalties(_some_links(sample, tamed)), _Folds(sample, tamed)
    penalties = _at_least_as_spread(sample, folds.whole(penalties), tamed, penalties)
    return folds.whole(penalties), sample.logs - folds.unseen(penalties)


def _at_least_as_spread(sample: Sample, effects: Effects, logs: Floats, penalties: Penalties) -> Penalties:
    """Where most effects have many records, cross-validation hardly feels the penalty, and a rare site could set it.

    The spread of those effects then says how far to trust few records: λ = noise variance / their variance.
    """
    noise = np.var(logs - effects.by_link(sample.ends)[sample.links])
    link_records = np.bincount(sample.links, minlength=len(sample.ends))
    site_records = np.bincount(sample.ends.ravel(), link_records.repeat(2), sample.sites)

    def raised(penalty: float, values: Floats, records: Floats | Ints) -> float:
        sure = values[records >= max(_MANY_RECORDS, 4 * penalty)]
        is_typical = len(sure) >= max(_ENOUGH_EFFECTS, np.count_nonzero(records) / 4)
        return max(penalty, float(noise / np.mean(sure**2))) if is_typical and sure.any() else penalty

    return raised(penalties[0], effects.sites, site_records), raised(penalties[1], effects.links, link_records)


def is_clear_gain(gains: Floats, groups: Ints) -> bool:
    """Whether the records' gains add up to more than two standard errors. Given enough groups, each counts as one."""
    deviations = gains - gains.mean()
    spread = np.bincount(groups, deviations) if groups.max() + 1 >= _GROUPS_FOR_AN_ERROR else deviations
    return bool(gains.sum() > 2 * math.sqrt((spread**2).sum()) + 1e-12)


class _Folds:
    """The count and the sum of each link's records, by fold."""

    def __init__(self, sample: Sample, logs: Floats, folds: Ints | None = None) -> None:
        folds = sample.folds if folds is None else folds
        self._sample, shape = sample, (folds.max() + 1, len(sample.ends))
        self._cells = folds * shape[1] + sample.links
        self._counts, self._sums = (np.bincount(self._cells, w, math.prod(shape)).reshape(shape) for w in (None, logs))

    def whole(self, penalties: Penalties) -> Effects:
        return _ridge(self._sample, self._counts.sum(axis=0), self._sums.sum(axis=0), penalties)

    def predictions(self, penalties: Penalties) -> Floats:
        """Folds × links, each from the other folds."""
        others = zip(self._counts.sum(axis=0) - self._counts, self._sums.sum(axis=0) - self._sums, strict=True)
        return np.array([_ridge(self._sample, *totals, penalties).by_link(self._sample.ends) for totals in others])

    def unseen(self, penalties: Penalties) -> Floats:
        return self.predictions(penalties).ravel()[self._cells]

    def loss(self, penalties: Penalties) -> float:
        """The sum of squared errors, less a constant."""
        predicted = self.predictions(penalties)
        return float((predicted * (self._counts * predicted - 2 * self._sums)).sum())


def _ridge(sample: Sample, counts: Floats, sums: Floats, penalties: Penalties) -> Effects:
    """Link effects are eliminated first, which leaves a weighted regression of the links' means on their sites."""
    site_penalty, link_penalty = penalties
    left_to_sites = 1 / (1 + counts / link_penalty)
    weights, totals = counts * left_to_sites, sums * left_to_sites
    solution = np.append(np.zeros(sample.sites), totals.sum() / weights.sum())
    design, back = sample.design, sample.design.T
    if site_penalty < math.inf:
        ridge, size = np.append(np.full(sample.sites, site_penalty), 0), (sample.sites + 1,) * 2
        diagonal = back @ weights + ridge
        normal = scipy.sparse.linalg.LinearOperator(
            size, lambda x: back @ (weights * (design @ x)) + ridge * x, dtype=float
        )
        scaling = scipy.sparse.linalg.LinearOperator(size, lambda x: x / diagonal, dtype=float)
        remainder = back @ (totals - weights * solution[-1])
        solution += scipy.sparse.linalg.cg(normal, remainder, rtol=1e-4, atol=1e-12, maxiter=300, M=scaling)[0]
    return Effects(float(solution[-1]), solution[:-1], (sums - counts * (design @ solution)) / (counts + link_penalty))


def _some_links(sample: Sample, logs: Floats) -> Sample:
    """Enough links to choose the penalties, with all of their records."""
    used = np.flatnonzero(np.bincount(sample.links))
    chosen = np.random.default_rng(0).permutation(used)[:_LINKS_FOR_TUNING]
    numbers = np.full(len(sample.ends), -1)
    numbers[chosen] = np.arange(len(chosen))
    links = numbers[sample.links]
    return Sample(logs, links, sample.days, sample.ends[chosen], sample.sites).subset(links >= 0)


def _penalties(sample: Sample) -> Penalties:
    """Of no effects, sites, links and both: the first that the best does not clearly beat."""
    folds = _Folds(sample, sample.logs)

    def penalties(steps: tuple[float, float]) -> Penalties:
        return _USUAL_PENALTY * _PENALTY_STEP ** steps[0], _USUAL_PENALTY * _PENALTY_STEP ** steps[1]

    loss = cache(lambda steps: folds.loss(penalties(steps)))

    def descend(steps: tuple[float, float]) -> tuple[float, float]:
        moves = [(steps[0] + up, steps[1]) for up in (-1, 1) if steps[0] + up in _STEPS]
        moves += [(steps[0], steps[1] + up) for up in (-1, 1) if steps[1] + up in _STEPS]
        best = min([steps, *moves], key=loss)
        return steps if best == steps else descend(best)

    *simpler, both = map(descend, [(math.inf, math.inf), (0, math.inf), (math.inf, 0), (0, 0)])
    errors = {steps: (sample.logs - folds.unseen(penalties(steps))) ** 2 for steps in (*simpler, both)}
    best = errors[min(errors, key=loss)]
    chosen = next(steps for steps in errors if not is_clear_gain(errors[steps] - best, sample.day_numbers))
    if chosen == simpler[-1] and len(sample.ends) >= _GROUPS_FOR_AN_ERROR:
        # Well-recorded links can stand in for their sites, but not on links without records. So hold links out.
        by_links = _Folds(sample, sample.logs, sample.links % _FOLDS)
        alone, with_sites = ((sample.logs - by_links.unseen(penalties(steps))) ** 2 for steps in (chosen, both))
        chosen = both if is_clear_gain(alone - with_sites, sample.links) else chosen
    return penalties(chosen)
