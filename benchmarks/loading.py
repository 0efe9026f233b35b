"""How long a million shipment rows take to load, beside pandas.read_csv on the same bytes."""

import io
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from benchmarks.common import Row
from phub_core.reading.pipeline import read_files

ROWS = 1_000_000
PLACES = 2_000
TARGET_SECONDS = 5.0


def run() -> list[Row]:
    shipments = shipment_rows()
    saved = {
        "Load a million shipment rows": shipments.to_csv(index=False),
        "The same with semicolons and decimal commas": shipments.to_csv(index=False, sep=";", decimal=","),
        "The same with a date in each row": shipments.assign(date=_dates()).to_csv(index=False),
    }
    return [_measure(work, text.encode(), shipments["volume"].sum()) for work, text in saved.items()]


def shipment_rows() -> pd.DataFrame:
    random = np.random.default_rng(0)
    places = pd.DataFrame({"id": [f"P{number:04}" for number in range(PLACES)]})
    places["lat"] = random.uniform(47, 55, PLACES).round(5)
    places["lon"] = random.uniform(6, 15, PLACES).round(5)
    ends = [
        places.take(random.integers(PLACES, size=ROWS)).reset_index(drop=True).add_prefix(f"{end}_")
        for end in ("origin", "destination")
    ]
    return pd.concat(ends, axis=1).assign(volume=random.uniform(1, 500, ROWS).round(2))


def _dates() -> pd.Index:
    year = pd.date_range("2025-01-01", "2025-12-31").strftime("%d/%m/%Y")
    return year[np.sort(np.random.default_rng(1).integers(len(year), size=ROWS))]


def _measure(work: str, content: bytes, total_volume: float) -> Row:
    dialect = {"sep": ";", "decimal": ","} if b";" in content[:100] else {}
    baseline, _ = _timed(lambda: pd.read_csv(io.BytesIO(content), **dialect)["volume"].sum())
    seconds, volume = _timed(lambda: read_files([("shipments.csv", content)]).instance.total_volume)
    measured = f"{seconds:.1f} s (pandas.read_csv alone: {baseline:.1f} s)"
    met = seconds <= TARGET_SECONDS and bool(np.isclose(volume, total_volume))
    return work, f"≤ {TARGET_SECONDS:g} s", measured, met


def _timed(work: Callable[[], float]) -> tuple[float, float]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result
