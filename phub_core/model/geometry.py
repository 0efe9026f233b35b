"""Distances between points."""

import numpy as np

from phub_core.arrays import Floats

EARTH_RADIUS_KM = 6371.0088
_NUMBERS_IN_CACHE = 32_768


def distances(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """Straight-line distances between (x, y) rows, or great-circle km between (longitude, latitude) rows."""
    if geographic:  # from the chord, which stays accurate for close points
        starts, ends = on_unit_sphere(starts), on_unit_sphere(ends)
    table, axes = np.zeros((len(starts), len(ends))), np.array(ends.T, float, order="C")
    step = _NUMBERS_IN_CACHE // (len(ends) + 1) + 1
    # Not SciPy's cdist, whose import takes longer than most solves.
    for row in range(0, len(starts), step):
        strip = table[row : row + step]
        for start, end in zip(starts[row : row + step].T, axes, strict=True):
            strip += np.square(start[:, None] - end)
        np.sqrt(strip, out=strip)
        if geographic:
            strip[:] = np.arcsin(np.minimum(strip / 2, 1)) * (2 * EARTH_RADIUS_KM)
    return table


def distances_along(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """As `distances`, but from each start to its own end only."""
    if not geographic:
        return np.asarray(np.linalg.norm(starts - ends, axis=1))
    chords = np.linalg.norm(on_unit_sphere(starts) - on_unit_sphere(ends), axis=1)
    return np.asarray(np.arcsin(np.minimum(chords / 2, 1)) * (2 * EARTH_RADIUS_KM))


def on_unit_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
