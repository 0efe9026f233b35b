"""Risk figures of simulated costs, and their intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy

from phub_core.arrays import Floats

_RESAMPLES = 600
_NUMBERS_PER_STEP = 1_000_000
# Set by experiment, so that intervals cover 95% for delays from light to very heavy tails. The textbook correction
# is too weak, as the samples that miss the mean are those that missed the tail, and so understate the skewness too.
_HARMLESS_SKEWNESS, _ERRORS_PER_SKEWNESS = 0.1, 7
FEWEST_TO_SHOW_A_TAIL = 100  # the skewness of fewer scenarios is mostly chance


@dataclass(frozen=True)
class Saving:
    """By how much one design undercuts another on the objective, with a paired 95% interval."""

    value: float
    low: float
    high: float

    @property
    def significant(self) -> bool:
        """Whether the interval leaves out zero."""
        return self.low > 0 or self.high < 0

    def to_dict(self) -> dict[str, float | bool]:
        return {"value": self.value, "low": self.low, "high": self.high, "significant": self.significant}


def value_at_risk(costs: Floats, level: float) -> float:
    """The least cost that a share `level` of the scenarios does not exceed."""
    rank = max(math.ceil(level * len(costs) - 1e-9), 1) - 1
    return float(np.partition(costs, rank)[rank])


def cvar(costs: Floats, level: float) -> float:
    """The mean of the worst share 1 − level: VaR + E[(cost − VaR)⁺] / (1 − level)."""
    return value_at_risk(costs, level) + float(_tail_excess(costs, level).mean())


def objective_value(costs: Floats, objective: str, level: float) -> float:
    if np.isinf(costs[0]):
        return math.inf
    if objective == "cvar":
        return cvar(costs, level)
    return float(np.median(costs)) if objective == "median" else mean(costs)


def mean(values: Floats) -> float:
    """Exact where all values are equal, which a plain sum is not."""
    return float(values[0] + (values - values[0]).mean())


def standard_deviation(values: Floats) -> float:
    return float((values - values[0]).std(ddof=1))


def half_width(values: Floats, degrees_of_freedom: float | None = None) -> float:
    """Half the 95% Student interval of the mean."""
    quantile = scipy.special.stdtrit(degrees_of_freedom or len(values) - 1, 0.975)
    return float(quantile * standard_deviation(values) / math.sqrt(len(values)))


def margins(values: Floats, degrees_of_freedom: float | None = None) -> tuple[float, float]:
    """How far the 95% interval of the mean reaches below it and above: Student's, stretched towards a long tail."""
    student, lean = half_width(values, degrees_of_freedom), _lean(values)
    stretch = _ERRORS_PER_SKEWNESS * abs(lean) * standard_deviation(values) / math.sqrt(len(values))
    return (student + stretch, student) if lean < 0 else (student, student + stretch)


def _lean(values: Floats) -> float:
    """The skewness of the values' mean, less what is harmless: 0 unless they have a long tail."""
    spread, count = standard_deviation(values), len(values)
    if count < FEWEST_TO_SHOW_A_TAIL or not spread > 0:
        return 0.0
    scores = (values - mean(values)) / spread
    skewness = float((scores * scores * scores).mean()) / math.sqrt(count)
    return math.copysign(max(abs(skewness) - _HARMLESS_SKEWNESS, 0), skewness)


def share_interval(shares: Floats, is_certain: bool) -> tuple[float, float]:
    """The 95% interval of a mean share: Wilson's, for as many trials as would give the shares' own variance.

    It equals Student's where many flows average out, and stays honest near 0 and 1, where that one does not.
    """
    share, count = mean(shares), len(shares)
    variance, z = standard_deviation(shares) ** 2 / count, float(scipy.special.stdtrit(count - 1, 0.975))
    if is_certain or (not variance and 0 < share < 1):
        return share, share
    weight = z**2 / (share * (1 - share) / variance if variance and 0 < share < 1 else count)
    middle, margin = share + weight / 2, math.sqrt(weight * share * (1 - share) + weight**2 / 4)
    return max(min((middle - margin) / (1 + weight), share), 0.0), min(
        max((middle + margin) / (1 + weight), share), 1.0
    )


def paired_saving(before: Floats, after: Floats, objective: str, level: float) -> Saving:
    """The fall in the objective from `before` to `after`, two designs' costs in the same scenarios."""
    value = objective_value(before, objective, level) - objective_value(after, objective, level)
    if objective == "mean" or np.ptp(before - after) == 0:
        below, above = margins(before - after)
    elif objective == "cvar":
        # Only the tail informs a CVaR, so only its scenarios count as degrees of freedom.
        excess = _tail_excess(before, level) - _tail_excess(after, level)
        tail = (1 - level) * len(before)
        freedom = max(tail - 1, 1)
        below = above = half_width(excess, freedom)
        if _lean(before) or _lean(after):  # excesses are skewed whatever the delays, so the costs themselves decide
            below, above = margins(excess, freedom)
        if tail < 2:  # too few to show their own spread: any scenario might have been the worst
            widest = half_width(before - after, 1) * math.sqrt(len(before))
            below, above = max(below, widest), max(above, widest)
    else:
        below = above = float(scipy.special.stdtrit(len(before) - 1, 0.975)) * _median_difference_error(before, after)
    return Saving(value, value - below, value + above)


def _tail_excess(costs: Floats, level: float) -> Floats:
    return np.maximum(costs - value_at_risk(costs, level), 0) / (1 - level)


def _median_difference_error(before: Floats, after: Floats) -> float:
    """The standard error by a paired bootstrap, which errs on the large side; in steps that keep memory flat."""
    rng, count = np.random.default_rng(0), len(before)
    per_step = max(1, min(_RESAMPLES, _NUMBERS_PER_STEP // count))
    differences = []
    for _ in range(-(-_RESAMPLES // per_step)):
        picks = rng.integers(count, size=(per_step, count))
        differences.append(np.median(before[picks], axis=1) - np.median(after[picks], axis=1))
    return float(np.concatenate(differences).std(ddof=1))
