"""The experiment of Jost et al. (2023), with rows added for `search` and the proven optimum."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import stats

from phub_core.model.presets import PRESETS
from phub_core.model.settings import PAPER_GEOMETRICS, PAPER_METHODS, Settings
from phub_core.simulation.risk import half_width
from phub_core.studies.results import Study

# The paper's tables 1 and 2. Its table 2 takes Stoch at each reduction's best geometric parameter.
_PUBLISHED_STOCH = {
    "benedito-pedrosa": (1691.78, 1689.20, 1687.86, 1690.04, 1689.05, 1688.92),
    "jost": (1659.54, 1657.34, 1655.49, 1657.29, 1655.92, 1653.93),
}
_PUBLISHED = {
    "benedito-pedrosa": {"Det": 1074.79, "Det_Stoch": 1688.41, "Stoch": 1687.86},
    "jost": {"Det": 1060.19, "Det_Stoch": 1654.35, "Stoch": 1653.93},
}
_BEST_GEOMETRIC = {"benedito-pedrosa": 0.6, "jost": 0.9}
_COLUMN_OF = {"Det": "det_cost", "Det_Stoch": "det_stoch_median", "Stoch": "stoch_median"}


def paper_settings(seed: int = 0) -> list[Settings]:
    base = Settings(seed=seed, objective="median", **PRESETS["Paper-like"])
    optimum_only = replace(base, method="exact", delay_mean=0, iterations=1)
    return [*base.grid(method=PAPER_METHODS, geometric=PAPER_GEOMETRICS), base, optimum_only]


def is_paper_study(study: Study) -> bool:
    """Whether every instance has exactly the runs of `paper_settings`."""
    wanted = [(settings.method, settings.geometric) for settings in paper_settings()]
    runs = study.runs
    found = list(zip(runs["method"], runs["geometric"], strict=True))
    return bool(found) and study.failed.empty and found == wanted * runs["instance"].nunique()


def table_1(study: Study) -> pd.DataFrame:
    """Stoch by reduction and geometric parameter: the median over instances, with its 95% interval."""
    rows = [
        (method, geometric, published, *_median(_values(study, method, "Stoch", geometric)))
        for method, figures in _PUBLISHED_STOCH.items()
        for geometric, published in zip(PAPER_GEOMETRICS, figures, strict=True)
    ]
    return pd.DataFrame(rows, columns=["method", "geometric", "paper", "median", "low", "high"])


def table_2(study: Study) -> pd.DataFrame:
    """Each solution's median over instances, and its mean gap to Jost's Det on the same instance."""
    baseline, rows = _values(study, "jost", "Det", _BEST_GEOMETRIC["jost"]), []
    for solution in _COLUMN_OF:
        for method in ("benedito-pedrosa", "jost", "search", *(["exact"] if solution == "Det" else [])):
            values = _values(study, method, solution, _BEST_GEOMETRIC.get(method))
            gaps = (values / baseline - 1).dropna().to_numpy()
            margin = half_width(gaps) if len(gaps) > 1 else np.nan
            published = _PUBLISHED.get(method, {}).get(solution, np.nan)
            ours = (*_median(values), gaps.mean(), gaps.mean() - margin, gaps.mean() + margin)
            rows.append((solution, method, published, published / _PUBLISHED["jost"]["Det"] - 1, *ours))
    columns = ["solution", "method", "paper", "paper_gap", "median", "low", "high", "gap", "gap_low", "gap_high"]
    return pd.DataFrame(rows, columns=columns)


def _values(study: Study, method: str, solution: str, geometric: float | None) -> pd.Series:
    runs = study.runs[(study.runs["status"] == "ok") & (study.runs["method"] == method)]
    if geometric is not None:
        runs = runs[runs["geometric"] == geometric]
    return runs.set_index("instance")[_COLUMN_OF[solution]]


def _median(values: pd.Series) -> tuple[float, float, float]:
    """With the distribution-free interval between two order statistics; NaN for fewer than six values."""
    interval = stats.quantile_test(values.to_numpy()).confidence_interval()
    return float(values.median()), float(interval.low), float(interval.high)
