"""The cost and the hours of a stretch of route, as one value in kernels. Both are lanes."""

from typing import Any, NamedTuple

from phub_core.arrays import Floats
from phub_core.compute.kernel import inlined
from phub_core.compute.lanes import load, store


class Way(NamedTuple):
    cost: Any
    hours: Any


class BestWays(NamedTuple):
    """To each of several ends: the cheapest way, in a table of one row, and the hours of the fastest."""

    cheapest: Floats
    least_hours: Floats


@inlined
def load_way(table: Floats, row: int, column: int) -> Way:
    """From a table of rows × columns × 2 × WIDTH."""
    return Way(load(table, (row, column, 0)), load(table, (row, column, 1)))


@inlined
def store_way(table: Floats, row: int, column: int, way: Way) -> None:
    store(table, (row, column, 0), way.cost)
    store(table, (row, column, 1), way.hours)


@inlined
def joined(one: Way, other: Way) -> Way:
    return Way(one.cost + other.cost, one.hours + other.hours)
