"""Distances between points."""

import numpy as np
from scipy.spatial.distance import cdist

from phub_core.arrays import Floats

EARTH_RADIUS_KM = 6371.0088


def distances(starts: Floats, ends: Floats, geographic: bool) -> Floats:
    """Straight-line distances between (x, y) rows, or great-circle km between (longitude, latitude) rows."""
    if not geographic:
        return np.asarray(cdist(starts, ends))
    # From the chord, which stays accurate for close points; in place, as the table may be large.
    table = np.asarray(cdist(_on_unit_sphere(starts), _on_unit_sphere(ends)))
    table /= 2
    np.arcsin(np.minimum(table, 1, out=table), out=table)
    table *= 2 * EARTH_RADIUS_KM
    return table


def _on_unit_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])
