"""Fitting delays to a million records, the backtests on public records, and simulating with a fitted model."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import Row, data_folder, in_own_process, seconds_of
from phub_core import DelayModel, Settings, fit_delays, generate, simulate

_SITES = 2000


def run() -> Iterator[Row]:
    yield _million("durations", with_timestamps=False)
    yield _million("timestamps with offsets", with_timestamps=True)
    yield _simulation()
    trips = data_folder() / "trips"
    legs = fit_delays(trips / "delhivery_legs.csv")
    is_covered = all(abs(share - float(level)) <= 0.03 for level, share in legs.backtest.coverage.items())
    yield (
        "Backtest, Delhivery legs",
        "≤ 0.072, levels within 3 points",
        _scores(legs),
        is_covered and legs.backtest.loss <= 0.072,
    )
    flights = fit_delays(trips / "flights-20k.json", trips / "airports.csv", speed=700)
    yield "Backtest, US flights at 700 km/h", "", _scores(flights), True


def _scores(model: DelayModel) -> str:
    test = model.backtest
    shares = ", ".join(f"{100 * share:.1f}" for share in test.coverage.values())
    return f"loss {test.loss:.4f} (one lognormal: {test.baseline_loss:.4f}); {shares}% within 50, 90, 95, 99%"


def _records(count: int, ids: np.ndarray, with_timestamps: bool = False) -> pd.DataFrame:
    """A year of trips on a fifth as many links, with slow sites and bad days."""
    rng = np.random.default_rng(0)
    one, other = rng.integers(len(ids), size=(2, count // 5))[:, rng.integers(count // 5, size=count)]
    slow, seconds, planned = (
        rng.normal(0, 0.15, len(ids)),
        rng.integers(365 * 86400, size=count),
        rng.integers(30, 900, count),
    )
    luck = rng.normal(0, 0.1, 365)[seconds // 86400] + rng.normal(0.2, 0.3, count)
    actual, start = (
        np.round(planned * np.exp(slow[one] + slow[other] + luck), 1),
        np.datetime64("2025-01-01T00:00:00") + seconds,
    )
    columns = {"origin": ids[one], "destination": ids[other], "planned_minutes": planned}
    if not with_timestamps:
        return pd.DataFrame(columns | {"date": start.astype("datetime64[D]").astype(str), "actual_minutes": actual})
    end = start + (60 * actual).astype(int) + 3600
    return pd.DataFrame(
        columns
        | {"departure": np.char.add(start.astype(str), "+01:00"), "arrival": np.char.add(end.astype(str), "+02:00")}
    )


def _million(kind: str, with_timestamps: bool) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trips.csv"
        _records(1_000_000, np.array([f"S{n}" for n in range(_SITES)]), with_timestamps).to_csv(path, index=False)
        answer, memory = in_own_process("fit", path, "--out", Path(folder) / "delays.json")
        baseline = seconds_of(partial(pd.read_csv, path))
    measured = f"{answer['seconds']:.1f} s and {memory:.0f} MB (pandas only reads it in {baseline:.1f} s)"
    return (
        f"`phub fit`, a million records with {kind}",
        "≤ 15 s, ≤ 1.5 GB",
        measured,
        answer["seconds"] <= 15 and memory <= 1536,
    )


def _simulation() -> Row:
    instance = generate()
    hubs, model = (
        [instance.ids[site] for site in instance.candidates[:10]],
        fit_delays(_records(50_000, np.array(instance.ids))),
    )
    fitted = Settings(delays=model, scenarios=100_000)
    alike = replace(
        fitted, delays=None, network_correlation=model.network_correlation, site_correlation=model.site_correlation
    )
    with_fit, correlated, independent = (
        min(seconds_of(partial(simulate, instance, hubs, request)) for _ in range(7))
        for request in (fitted, alike, replace(fitted, delays=None))
    )
    measured = f"{with_fit:.2f} s: {with_fit / correlated:.2f} × sliders with the same correlations, "
    measured += f"{with_fit / independent:.2f} × without any"
    return "100,000 scenarios with fitted delays, the paper's size", "≤ 1.5 ×", measured, with_fit <= 1.5 * correlated
