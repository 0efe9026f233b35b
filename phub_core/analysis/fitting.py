"""Fitting delays to trip records."""

from __future__ import annotations

import math
import os

import numpy as np
import pandas as pd

from phub_core.control import Control
from phub_core.errors import Doubt, InputError
from phub_core.formatting import counted
from phub_core.model.delay_model import Backtest, DelayModel
from phub_core.model.instance import Instance
from phub_core.reading.options import ReadOptions
from phub_core.reading.pipeline import load_paths
from phub_core.reading.trips.records import Trips, read_trips
from phub_core.simulation.fit.backtest import FEWEST_RECORDS, backtest
from phub_core.simulation.fit.effects import Sample, fit_effects
from phub_core.simulation.fit.scatter import Shape, correlations
from phub_core.simulation.fitted import mean_of_shape

_FEW_RECORDS, _FEW_DAYS = 200, 20


def fit_delays(
    *records: str | os.PathLike[str] | pd.DataFrame,
    network: Instance | None = None,
    speed: float | None = None,
    options: ReadOptions | None = None,
) -> DelayModel:
    """Fit t' = t · r(a, b) · Y to trip records: files, folders, zips or DataFrames.

    Records without a planned duration take the `network`'s hours or, if it has none, its travel time at `speed`.
    """
    frames = [source for source in records if isinstance(source, pd.DataFrame)]
    paths = [source for source in records if not isinstance(source, pd.DataFrame)]
    files = load_paths(paths) if paths else []
    return fit_trips(read_trips(files, options or ReadOptions(), network, speed, frames), Control())


def fit_trips(trips: Trips, control: Control) -> DelayModel:
    count, sites = len(trips.ratios), len(trips.sites)
    if count < FEWEST_RECORDS:
        raise InputError(
            f"{trips.name}: {counted(count, 'usable record')} cannot show how delays scatter. "
            f"At least {FEWEST_RECORDS} are needed; until then, set the mean delay and its variability."
        )
    keys, links, link_records = np.unique(
        np.sort(trips.ends, axis=1) @ [sites, 1], return_inverse=True, return_counts=True
    )
    sample = Sample(np.log(trips.ratios), links, trips.days, np.column_stack(np.divmod(keys, sites)), sites)
    control.report("Fitting the earlier days", 0.3)
    scored = backtest(sample)
    control.raise_if_cancelled()
    control.report("Fitting all days", 0.6)
    effects, residuals = fit_effects(sample)
    shape, (network, site) = Shape.of(residuals), correlations(sample, residuals)
    mean, days = mean_of_shape(*shape), 0 if trips.days is None else int(sample.day_numbers.max()) + 1
    return DelayModel(
        name=trips.name,
        records=count,
        days=days,
        mean_ratio=round(float(trips.ratios.mean()), 6),
        level=round(effects.level + math.log(mean), 6),
        sites=trips.sites,
        site_effects=effects.sites.round(4) + 0.0,
        site_records=np.bincount(trips.ends.ravel(), minlength=sites),
        links=sample.ends,
        link_effects=effects.links.round(4) + 0.0,
        link_records=link_records,
        scores=shape.scores.round(5),
        quantiles=np.array([float(f"{value:.6g}") for value in np.exp(shape.logs) / mean]),
        site_correlation=math.floor(site * 1e4) / 1e4,
        network_correlation=math.floor(network * 1e4) / 1e4,
        backtest=scored,
        notices=(*trips.notices, *_limits(count, days, scored)),
    )


def _limits(count: int, days: int, scored: Backtest) -> list[str]:
    notices: list[str] = []
    if days < 2:
        lack = "are all of one day" if days else "have no dates"
        notices.append(
            Doubt(f"The trip records {lack}, so delays are taken as independent, which understates bad days.")
        )
    elif days < _FEW_DAYS:
        notices.append(f"{counted(days, 'day')} of records say little about days on which the whole network is late.")
    if count < _FEW_RECORDS:
        notices.append(Doubt(f"{counted(count, 'trip record')} say little about rare, long delays."))
    if not scored.beats_baseline:
        notices.append(Doubt("In the backtest, the fitted delays predict no better than one lognormal for all trips."))
    return notices
