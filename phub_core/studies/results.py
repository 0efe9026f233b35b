"""A study's rows, and their summary."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from phub_core.formatting import Unit, amount, percent, short_amount
from phub_core.model.settings import AUTO, SPECS
from phub_core.simulation.risk import half_width
from phub_core.studies.rows import RUNS_FILE, as_frame, parse
from phub_core.studies.runs import FIGURES
from phub_core.studies.store import planned_runs
from phub_core.writing.atomic import read_file

SHARES = ("_share", "_on_time", "_fill")  # endings of the measures that are shown in percent
MEASURES = {
    "det_cost": "Det: total cost",
    "det_stoch_mean": "Det_Stoch: mean total cost",
    "stoch_mean": "Stoch: mean total cost",
    "saving_share": "Saving of Stoch over Det_Stoch",
    "seconds": "Seconds per run",
    "current_mean": "Today: mean total cost",
    "saving_over_current_share": "Saving of Stoch over today",
    "stoch_on_time": "Stoch: share on time",
    "stoch_hub_count": "Stoch: number of hubs",
    "truck_stoch_cost": "In trucks: mean total cost",
    "truck_saving_over_current": "In trucks: saving over today",
    "truck_count": "Trucks per departure",
    "truck_fill": "Fill of the trucks",
}


@dataclass(frozen=True, eq=False)
class Study:
    """`runs` has one row per run, as in runs.csv. `notices` name the lines that were cut short."""

    runs: pd.DataFrame
    notices: tuple[str, ...] = ()

    @property
    def failed(self) -> pd.DataFrame:
        return self.runs[self.runs["status"] != "ok"]

    def summary(self) -> pd.DataFrame:
        """Per variant of the settings: the mean of each measure, and `…_low` and `…_high` of its 95% interval.

        Runs of one instance are not independent, so seeds are averaged first and the interval is over
        instances. With a single instance it is over seeds; with a single run there is none (NaN).
        """
        finished, varied, measures, rows = _finished(self), varied_settings(self), measures_of(self), []
        for variant, runs in finished.groupby("variant"):
            units = runs[list(measures)]
            if runs["instance"].nunique() > 1:
                units = units.groupby(runs["instance"]).mean()
            row = [variant, *runs[varied].iloc[0], runs["instance"].nunique(), len(runs)]
            for values in units.to_numpy(float).T:
                margin = half_width(values) if len(values) > 1 else np.nan
                row += [values.mean(), values.mean() - margin, values.mean() + margin]
            rows.append(row)
        figures = [measure + end for measure in measures for end in ("", "_low", "_high")]
        return pd.DataFrame(rows, columns=["variant", *varied, "instances", "runs", *figures])


def _finished(study: Study) -> pd.DataFrame:
    """The runs that went well, with `hubs` as it was asked for."""
    runs = study.runs[study.runs["status"] == "ok"]
    if not runs["auto_hubs"].any():
        return runs
    return runs.assign(stoch_hub_count=runs["hubs"], hubs=runs["hubs"].astype(object).mask(runs["auto_hubs"], AUTO))


def measures_of(study: Study) -> dict[str, str]:
    """Those of `MEASURES` that every finished run has."""
    runs = _finished(study)
    return {
        m: title for m, title in MEASURES.items() if m in FIGURES or (m in runs and len(runs) and runs[m].notna().all())
    }


def title_of(measure: str, study: Study) -> str:
    """For money, with the currency and the period if all runs share them."""
    runs, title = _finished(study), MEASURES[measure]
    is_money = measure.endswith(("_cost", "_mean", "_over_current")) and runs["rate"].notna().all()
    units = {Unit(row.currency, row.period or None).of_totals for row in runs.itertuples()}
    return f"{title} ({units.pop()})" if is_money and len(units) == 1 and runs["currency"].all() else title


def varied_settings(study: Study) -> list[str]:
    """The settings that the study varies, apart from the seed; not those that come with each instance."""
    finished = _finished(study)
    names = [name for name in SPECS if name != "seed"]
    if finished.groupby("method")["objective"].nunique().max() == 1:
        names.remove("objective")  # it only follows the method
    within_instance = finished.groupby("instance")[names].nunique(dropna=False).max()
    within_variant = finished.groupby("variant")[names].nunique(dropna=False).max()
    return [name for name in names if within_instance[name] > 1 and within_variant[name] == 1]


def summary_text(study: Study) -> pd.DataFrame:
    """The summary for reading: each mean ± half its interval, as text."""
    summary = study.summary()
    table = summary[[*varied_settings(study), "runs"]].astype(str)
    for measure in measures_of(study):
        title = title_of(measure, study)
        figures = summary[[measure, f"{measure}_low", f"{measure}_high"]].to_numpy(float)
        if measure == "seconds":
            table[title] = [amount(mean, 2) for mean, _, _ in figures]
        else:
            show = percent if measure.endswith(SHARES) else short_amount
            table[title] = [
                show(mean) + (f" ± {show(high - mean)}" if high > mean else "") for mean, _, high in figures
            ]
    return table


def load_study(path: str | os.PathLike[str]) -> Study:
    """Open a study's folder or its runs.csv."""
    file = Path(path) / RUNS_FILE if Path(path).is_dir() else Path(path)
    return study_from_bytes(str(file), read_file(file), planned_runs(file.parent) if file.name == RUNS_FILE else None)


def study_from_bytes(name: str, content: bytes, total: int | None = None) -> Study:
    parsed = parse(name, content, total)
    notices = [f"{name}, line {line}: the row was cut short, and is left out." for line in parsed.torn]
    return Study(as_frame(list(parsed.rows.values())), tuple(notices))
