"""Where the places of a trip log lie, their time zones, and the offset from UTC at a given hour."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from datetime import timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.model.instance import Instance
from phub_core.reading.network.gazetteer import zones_at
from phub_core.reading.network.namesakes import Query, match_all
from phub_core.reading.tables import headers
from phub_core.reading.tables.labels import UNKNOWN, coverage, find_sites, locate
from phub_core.reading.tables.numbers import text_of, to_floats
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import words

Zones = list[tzinfo | None]

_NAMES_A_ZONE = re.compile(r"\b(tz|utc|gmt|time ?zone|zeitzone|fuso|fuseau|horaria|tijdzone|czasowa)")
_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-]?)([01]?\d)(?::?([0-5]\d)|([.,]\d+))?")
_SHORT_NAMES = {
    "Europe/Berlin": "cest mez mesz", "Europe/London": "bst", "America/New_York": "et est edt eastern",
    "America/Chicago": "ct cst cdt central", "America/Denver": "mt mst mdt mountain",
    "America/Los_Angeles": "pt pst pdt pacific",
}  # fmt: skip
_SPELLS_A_NAME = re.compile(r"[^\W\d_]{3}|[^\x00-\x7f]{2}")
_WELL_KNOWN = 200_000  # inhabitants of a city that is meant even where it has namesakes
_LAST_HOUR = 24 * 365 * 130  # since 1970; a slip in a year must not overflow


class Located(NamedTuple):
    """For each place, its zone or None, and its (longitude, latitude) or NaN."""

    zones: Zones
    points: Floats


def locate_places(labels: Sequence[str], tables: Sequence[Table], network: Instance | None) -> Located:
    """From a table of places, else from the network's coordinates, else by the names of cities and airports."""
    zones, points = _nowhere(len(labels))
    for found in _sources(labels, tables, network):
        zones = [zone or other for zone, other in zip(zones, found.zones, strict=True)]
        points = np.where(np.isnan(points), found.points, points)
        if all(zone for zone, label in zip(zones, labels, strict=True) if label):
            break
    return Located(zones, points)


def offsets_at(zones: Zones, places: Ints, minutes: Floats) -> Floats:
    """Minutes ahead of UTC at these places, when their clocks show these minutes since 1970; NaN without a zone.

    An hour that daylight saving repeats counts as its first.
    """
    distinct = list(dict.fromkeys(zones))
    numbers = np.array([distinct.index(zone) for zone in zones], np.int64)
    hours = np.clip(np.nan_to_num(minutes) / 60, 0, _LAST_HOUR - 1).astype(np.int64)
    codes, keys = pd.factorize(numbers[places] * _LAST_HOUR + hours)
    offsets, (numbers, hours) = np.full(len(keys), np.nan), np.divmod(keys, _LAST_HOUR)
    for number, zone in enumerate(distinct):
        if zone is not None:
            here = numbers == number
            clock = pd.DatetimeIndex((3600 * hours[here]).astype("datetime64[s]"))
            local = clock.tz_localize(zone, ambiguous=np.ones(len(clock), bool), nonexistent="shift_forward")
            offsets[here] = (clock - local.tz_convert(None)).total_seconds() / 60
    return offsets[codes]


def _sources(labels: Sequence[str], tables: Sequence[Table], network: Instance | None) -> Iterator[Located]:
    for table in tables:
        if not headers.end_coordinates(table.headers):
            yield _from_table(labels, table)
    if network is not None and network.geographic and network.coordinates is not None:
        sites = find_sites(labels, network.ids, network.names)
        yield _at_points(np.where(sites[:, None] == UNKNOWN, np.nan, network.coordinates[sites]))
    yield _by_name(labels)


def _nowhere(count: int) -> Located:
    return Located([None] * count, np.full((count, 2), np.nan))


def _from_table(labels: Sequence[str], table: Table) -> Located:
    stated, axes = _zone_column(table), headers.site_coordinates(table.headers)
    found = _nowhere(len(labels))
    if stated is None and "latitude" not in axes:
        return found
    keys = [table.texts(column) for column in range(min(len(table.headers), 12))]
    rows = locate(labels, max(keys, key=lambda ids: coverage(labels, ids)))
    if "latitude" in axes:
        cells = table.cells[rows][:, [axes["longitude"], axes["latitude"]]]
        points = to_floats(cells.ravel(), table.usual_decimal or "point").reshape(-1, 2)
        found = _at_points(np.where(rows[:, None] == UNKNOWN, np.nan, points))
    if stated is not None:
        for place in np.flatnonzero(rows != UNKNOWN):
            found.zones[place] = _zone_called(text_of(table.cells[rows[place], stated])) or found.zones[place]
    return found


def _zone_column(table: Table) -> int | None:
    """One with names such as Europe/Rome, which know of daylight saving; else one whose header says so."""
    named = []
    for column, header in enumerate(table.headers[:200]):
        texts = [text_of(cell) for cell in table.sample(column)[:20]]
        if any("/" in text and _zone_called(text) for text in texts):
            return column
        if _NAMES_A_ZONE.search(" ".join(words(header))):
            named.append(column)
    return named[0] if named else None


def _zone_called(text: str) -> tzinfo | None:
    text = text.casefold().replace("−", "-")
    if offset := _OFFSET.fullmatch(text):
        sign, hours, minutes, fraction = offset.groups("0")
        ahead = timedelta(hours=int(hours) + float(fraction.replace(",", ".")), minutes=int(minutes))
        return timezone(-ahead if sign == "-" else ahead)
    return ZoneInfo(_zone_names()[text]) if text in _zone_names() else None


@cache
def _zone_names() -> dict[str, str]:
    short = {spelling: name for name, spellings in _SHORT_NAMES.items() for spelling in spellings.split()}
    return {name.casefold(): name for name in available_timezones()} | short


def _at_points(points: Floats) -> Located:
    found = _nowhere(len(points))
    known = np.flatnonzero((np.abs(points) <= (180, 90)).all(axis=1))
    for place, name in zip(known, zones_at(points[known]) if len(known) else (), strict=True):
        found.zones[place], found.points[place] = _zone_called(name), points[place]
    return found


def _by_name(labels: Sequence[str]) -> Located:
    """Where most names are unknown, the others are likely codes that only happen to spell a place."""
    found, half = _nowhere(len(labels)), len(labels) / 2
    queries = [Query(label) for label in labels if _SPELLS_A_NAME.search(label)]
    matches = match_all(queries, {}, np.empty((0, 2))) if len(queries) > half else {}
    for place, label in enumerate(labels if len(matches) > half else ()):
        match = matches.get(Query(label))
        if match and not (match.doubt and 0 < match.spot.inhabitants < _WELL_KNOWN):
            found.zones[place] = _zone_called(match.spot.zone)
            found.points[place] = match.spot.longitude, match.spot.latitude
    return found
