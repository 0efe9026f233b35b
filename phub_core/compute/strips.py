"""Building large tables a few rows at a time: within the cache, on all cores, and with an eye on the clock."""

from collections.abc import Callable, Sequence

import numpy as np

from phub_core.arrays import Floats
from phub_core.compute.threads import parallel_map, split
from phub_core.control import Control

LARGE_TABLE = 2_000_000
"""Tables up to this many cells take a moment, so they are built even when time is up."""

_CELLS_PER_STRIP = 100_000


def by_rows(
    shape: tuple[int, int], build: Callable[[slice], Sequence[Floats]], control: Control | None
) -> list[Floats]:
    """The tables of which `build` gives any rows. Raises `OutOfTime` if they are large and `control` says so."""
    rows, columns = shape
    if rows * columns <= LARGE_TABLE:
        return list(build(slice(None)))
    tables: list[Floats] = [np.empty(shape) for _ in build(slice(1))]

    def fill(part: slice) -> None:
        if control:
            control.check()
        for table, strip in zip(tables, build(part), strict=True):
            table[part] = strip

    parallel_map(fill, split(rows, rows * columns // _CELLS_PER_STRIP))
    return tables
