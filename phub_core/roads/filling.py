"""Filling the gaps of a user's travel table with figures by road, scaled to agree with the table's own."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.errors import Doubt, InputError
from phub_core.formatting import counted
from phub_core.model.clock import speed_of_unit
from phub_core.model.instance import Instance
from phub_core.model.travel_times import TravelTimes
from phub_core.roads.legs import MAIN_ROAD_SPEED

_PER_KM = {"km": 1.0, "m": 1000.0, "mi": 1 / 1.609344, "mile": 1 / 1.609344, "miles": 1 / 1.609344}
_PLAUSIBLE_FACTORS = (0.6, 1.5)  # a car's hours are about 0.7 of a truck's


class Tables(NamedTuple):
    """An instance's `times`, `hours` and `unit`."""

    times: TravelTimes
    hours: TravelTimes | None
    unit: str


def with_gaps(table: TravelTimes) -> TravelTimes:
    """NaN in place of each missing link."""
    halves = (np.where(np.isinf(half), np.nan, half) for half in (table.to_site, table.from_site))
    return TravelTimes(table.sites, *halves)


def gaps_in(own: Tables) -> bool:
    return any(np.isnan(_both_ways(table)).any() for table in (own.times, own.hours) if table is not None)


def filled(instance: Instance, own: Tables, roads: Tables) -> tuple[Tables, str]:
    """The completed tables, and a notice of how many pairs were filled and at what scale.

    A table of times is filled with hours, any other with km. A table of distances also gets hours beside it, unless
    the input states a speed.
    """
    assert roads.hours is not None
    per_hour = speed_of_unit(own.unit)
    source, per_road_unit = (roads.hours, per_hour) if per_hour else (roads.times, _PER_KM.get(own.unit.lower()))
    factor = _typical_ratio(own.times, source) or per_road_unit
    if factor is None:
        raise InputError(
            f"{instance.name}: the travel table has no known unit, and no pair in common with the roads, so they "
            "cannot be scaled to it. Name its unit in the header, such as 'distance km'."
        )
    times = _merged(own.times, source, factor)
    hours = None
    if own.hours is not None or not (per_hour or instance.speed):
        hours = _hours_beside(times, own.hours, roads.hours)
    return Tables(times, hours, own.unit), _notice(own, times, factor, per_road_unit)


def _both_ways(table: TravelTimes) -> np.ndarray:
    return np.stack([table.to_site, table.from_site])


def _typical_ratio(table: TravelTimes, other: TravelTimes) -> float | None:
    """The median over the pairs that both give, so that a few odd ways do not count. None where there are none."""
    ours, theirs = _both_ways(table), _both_ways(other)
    in_both = np.isfinite(ours) & np.isfinite(theirs) & (ours > 0) & (theirs > 0)
    return float(np.median(ours[in_both] / theirs[in_both])) if in_both.any() else None


def _merged(own: TravelTimes, source: TravelTimes, factor: float) -> TravelTimes:
    given = _both_ways(own)
    return TravelTimes(own.sites, *np.where(np.isnan(given), factor * _both_ways(source), given))


def _hours_beside(distances: TravelTimes, own: TravelTimes | None, by_road: TravelTimes) -> TravelTimes:
    """A link of the user's own that no road makes goes at the typical pace of the others."""
    hours = _merged(own, by_road, _typical_ratio(own, by_road) or 1) if own else by_road
    lengths, found = _both_ways(distances), _both_ways(hours)
    at_pace = lengths * (_typical_ratio(hours, distances) or 1 / MAIN_ROAD_SPEED)
    return TravelTimes(distances.sites, *np.where(np.isinf(found) | np.isinf(lengths), at_pace, found))


def _notice(own: Tables, times: TravelTimes, factor: float, per_road_unit: float | None) -> str:
    is_filled = (np.isnan(_both_ways(own.times)) & np.isfinite(_both_ways(times))).any(axis=0)
    pairs = int(is_filled.sum() - is_filled[times.sites].sum() // 2)  # a pair of two hubs shows twice
    text = f"Filled {counted(pairs, 'pair')} of the travel table by road"
    if per_road_unit is None:
        return f"{text}, at {factor:.3g} of its units to the km, as its own figures are."
    scale = factor / per_road_unit
    text = f"{text}, times {scale:.3g} to agree with its own figures."
    low, high = _PLAUSIBLE_FACTORS
    return text if low <= scale <= high else Doubt(f"{text} That is far from the roads: is its unit {own.unit}?")
