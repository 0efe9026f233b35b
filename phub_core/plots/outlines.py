"""Country outlines from a bundled file (Natural Earth, public domain), so that maps need no internet."""

from __future__ import annotations

from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from phub_core.arrays import Floats

OUTLINES_FILE = Path(__file__).with_name("outlines.npz")
STEPS_PER_DEGREE = 50


@cache
def _rings() -> list[tuple[Floats, Floats, Floats]]:
    """Each ring with the corners of its bounding box."""
    with np.load(OUTLINES_FILE) as stored:
        points = np.cumsum(stored["steps"], axis=0) / STEPS_PER_DEGREE
        rings = np.split(points, np.cumsum(stored["sizes"])[:-1])
    return [(ring, ring.min(axis=0), ring.max(axis=0)) for ring in rings]


@lru_cache(maxsize=16)
def outlines(low: tuple[float, float], high: tuple[float, float], detail: float) -> Floats:
    """The land in a (longitude, latitude) box, to `detail` degrees, as rings parted by NaN."""
    parts = [np.empty((0, 2))]
    for ring, ring_low, ring_high in _rings():
        if (ring_high - ring_low).max() < 3 * detail or ring_high[1] < low[1] or ring_low[1] > high[1]:
            continue
        for turn in (-360, 0, 360):
            if ring_high[0] + turn >= low[0] and ring_low[0] + turn <= high[0]:
                points = np.clip(ring + np.array([turn, 0]), low, high)
                moves = np.diff(np.floor(points / detail), axis=0, prepend=np.inf).any(axis=1)
                parts += [points[moves], points[:1], np.full((1, 2), np.nan)]
    return np.concatenate(parts).astype(np.float32)
