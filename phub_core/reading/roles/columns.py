"""Which column holds which field: as the user says, else by the headers, else by the contents."""

from itertools import combinations
from typing import NoReturn

import numpy as np
import pandas as pd

from phub_core.errors import did_you_mean
from phub_core.reading.options import ROLES, SIDE_ROLES, AmbiguousInput
from phub_core.reading.roles.measures import (
    WIDEST_GUESS,
    choose_time,
    choose_volume_and_bill,
    ends_by_names,
    named_ends,
    numeric_columns,
)
from phub_core.reading.roles.trip_columns import trip_columns
from phub_core.reading.roles.witnesses import against_axis
from phub_core.reading.tables import headers
from phub_core.reading.tables.dates import date_column
from phub_core.reading.tables.headers import AXIS_PAIRS, ENDS
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.money_words import period_in
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, text_of, to_floats
from phub_core.reading.tables.settings import settings_columns
from phub_core.reading.tables.table import Table

_NO_COLUMN = -1


def assign_columns(table: Table) -> None:
    """Fill `table.columns` for the table's role."""
    if table.form != "list" or table.role == "ignore":
        return
    given = {name: _given_column(table, name, header) for name, header in table.given_columns.items()}
    if given.get("origin", _NO_COLUMN) == given.get("destination") != _NO_COLUMN:
        table.refuse(f"'{table.headers[given['origin']]}' cannot be both the origin and the destination.")
    found = _named_columns(table, has_ends=set(ENDS) <= set(given))
    chosen = {name: column for name, column in found.items() if column not in given.values()} | given
    if any(column != _NO_COLUMN and name.split("_")[-1] in ("x", "y") for name, column in given.items()):
        chosen = {name: column for name, column in chosen.items() if "itude" not in name or name in given}
    table.columns = {name: column for name, column in chosen.items() if column != _NO_COLUMN}
    if table.role in ("places", "candidates"):
        _complete_sites(table)
    elif table.role not in ("settings", "trips", *SIDE_ROLES):
        _complete_pairs(table)


def _named_columns(table: Table, has_ends: bool) -> dict[str, int]:
    if table.role == "settings":
        return settings_columns(table)
    if table.role == "trips":
        return trip_columns(table)
    if table.role in ("places", "candidates", *SIDE_ROLES):
        return {name: c for name, c in headers.site_fields(table.headers).items() if name in ROLES[table.role]}
    found = headers.end_coordinates(table.headers) if table.role == "shipments" else {}
    ends = _identifying_ends(table, named_ends(table), found)
    if not ends and table.role != "shipments" and not has_ends:
        ends = guess_ends(table)
    return found | dict(zip(ENDS, ends[0], strict=True)) if ends else found


def axes_of(table: Table, prefix: str = "") -> tuple[str, str] | None:
    """The fields that hold (x, y) or (longitude, latitude), if the table has both."""
    pairs = [(prefix + first, prefix + second) for first, second in AXIS_PAIRS]
    return next((pair for pair in pairs if set(pair) <= set(table.columns)), None)


def guess_ends(table: Table) -> list[tuple[int, int]]:
    """The two columns that share the most values, as origins and destinations do; names before numbers."""
    if by_names := ends_by_names(table):  # columns of figures, such as months, share many values by chance
        return by_names[:1]
    width = min(len(table.headers), WIDEST_GUESS)
    values = [{text_of(cell) for cell in table.cells[:5000, column]} - {""} for column in range(width)]
    values = [set() if are_moments(table.sample(column)) else texts for column, texts in enumerate(values)]
    is_numeric = [share_of_numbers(table.sample(column)) > 0.5 for column in range(width)]
    if width == 3 and is_numeric[2] and is_numeric[0] == is_numeric[1] and values[0] and values[1]:
        return [(0, 1)]
    shared = {
        (first, second): len(values[first] & values[second]) * (1 if is_numeric[first] else 2)
        for first, second in combinations(range(width), 2)
        if len(values[first] & values[second]) > 0.2 * min(len(values[first]), len(values[second]))
    }
    return [max(shared, key=shared.__getitem__)] if shared else []


def guess_coordinates(table: Table) -> tuple[int, int] | None:
    """Two neighbouring columns of numbers: the first with fractions, or else the last of a narrow table."""
    named = {column for name, column in table.columns.items() if name not in ("id", "name")}
    named |= set(headers.site_facts(table.headers).values())
    numeric = {column for column in numeric_columns(table) if column not in named and not against_axis(table, column)}
    pairs = [(column, column + 1) for column in sorted(numeric) if column + 1 in numeric]
    for pair in pairs:
        if all(has_fractions(table, column) for column in pair):
            return pair
    return pairs[-1] if pairs and len(table.headers) <= 3 + (len(pairs) == 1) else None


def has_fractions(table: Table, column: int) -> bool:
    values = to_floats(table.sample(column), table.usual_decimal or "point")
    return bool((values[np.isfinite(values)] % 1 != 0).any())


def _given_column(table: Table, name: str, header: str) -> int:
    if name not in ROLES[table.role]:
        table.refuse(f"a {table.role} table has no field '{name}', only {', '.join(ROLES[table.role])}.")
    if not header:
        return _NO_COLUMN
    for spelling in (str, str.casefold):
        known = list(map(spelling, table.headers))
        if spelling(header.strip()) in known:
            return known.index(spelling(header.strip()))
    if not (header.isdecimal() and 1 <= float(header) <= len(table.headers)):
        table.refuse(f"there is no column '{header}'.{did_you_mean(header, table.headers)}")
    return int(header) - 1


def _complete_sites(table: Table) -> None:
    _reclaim_id(table)
    axes = {axis for pair in AXIS_PAIRS for axis in pair}
    if axes_of(table) or axes & {name for name, header in table.given_columns.items() if not header}:
        return
    lone = [header for header in table.headers if headers.names_only_an_axis(header)]
    if lone or axes & set(table.columns):
        table.refuse(
            f"coordinates need two columns, x and y or latitude and longitude, but the columns are "
            f"{listed(table.headers, 12)}. Name them with --column."
        )
    pair = None if headers.header_score(table.headers) else guess_coordinates(table)
    if pair:
        table.columns = {name: column for name, column in table.columns.items() if column not in pair}
        table.columns |= dict(zip(_guess_axes(table, pair), pair, strict=True))


def _reclaim_id(table: Table) -> None:
    """A column called 'hub' or 'candidate' that holds a different name in each row holds the ids."""
    if "candidate" in table.columns and "id" not in table.columns and "candidate" not in table.given_columns:
        texts = [text_of(cell).casefold() for cell in table.sample(table.columns["candidate"])]
        if len(set(texts)) == len(texts) and not set(texts) & {"yes", "no", "true", "false", ""}:
            is_flag = set(texts) <= {"0", "1"} and table.role == "places"
            table.columns["candidate" if is_flag else "id"] = table.columns.pop("candidate")


def _guess_axes(table: Table, pair: tuple[int, int]) -> tuple[str, str]:
    first, second = (np.nan_to_num(to_floats(table.cells[:, c], table.usual_decimal or "point")) for c in pair)
    reach = (np.abs(first).max(initial=0), np.abs(second).max(initial=0))
    readings = {"x and y": ("x", "y")}
    if max(reach) > 1 and all(has_fractions(table, column) for column in pair):
        if reach[0] <= 90 and reach[1] <= 180:
            readings["latitude and longitude"] = ("latitude", "longitude")
        if reach[0] <= 180 and reach[1] <= 90:
            readings["longitude and latitude"] = ("longitude", "latitude")
    if len(readings) == 2 and min(first.min(), second.min()) < -90:  # spans the globe
        del readings["x and y"]
    names = [table.headers[column] for column in pair]
    if len(readings) > 1:
        raise AmbiguousInput(
            f"{table.name}: what do '{names[0]}' and '{names[1]}' hold: {', or '.join(readings)}?",
            {label: table.choosing(**dict(zip(axes, names, strict=True))) for label, axes in readings.items()},
            table.options,
        )
    [(label, axes)] = readings.items()
    sentence = f"'{names[0]}' and '{names[1]}' were read as {label}"
    if table.has_header and axes == ("x", "y"):  # any two columns of numbers make a plane
        choices = {"They are": table.choosing(x=names[0], y=names[1]), "No coordinates": table.choosing(x="", y="")}
        table.warn(f"{sentence}, although their headers do not say so.", choices)
    else:
        table.note(f"{sentence}.")
    return axes


def _complete_pairs(table: Table) -> None:
    if table.role == "shipments":
        origin, destination = axes_of(table, "origin_"), axes_of(table, "destination_")
        if not origin or not destination or origin[0].endswith("x") != destination[0].endswith("x"):
            _refuse_missing(table, "the coordinates of both ends", "origin_latitude")
    elif not set(ENDS) <= set(table.columns):
        _refuse_missing(table, "the origin and the destination", "origin")
    elif not named_ends(table) and not set(ENDS) <= set(table.given_columns):
        tell_ends_by_order(table, table.header("origin"), table.header("destination"))
    if table.role in ("times", "links", "durations"):
        choose_time(table)
        if "time" not in table.columns:
            _refuse_missing(table, "the travel time", "time")
    else:
        choose_volume_and_bill(table)
        _choose_date(table)


def tell_ends_by_order(table: Table, first: str, second: str) -> None:
    """Without headers, the origin comes first by custom. Unknown headers may say otherwise."""
    sentence = f"'{first}' was read as origin, '{second}' as destination"
    if table.has_header and table.role == "flows":
        choices = {
            f"From '{origin}' to '{destination}'": table.choosing(origin=origin, destination=destination)
            for origin, destination in ((first, second), (second, first))
        }
        table.warn(f"{sentence}, only because of their order.", choices)
    else:
        table.note(f"{sentence}.")


def _choose_date(table: Table) -> None:
    """Beside 'pallets per week', a date says when the figure was set, and not when anything was sent."""
    is_a_rate = "volume" in table.columns and period_in(table.header("volume"))
    column = None if is_a_rate or "date" in table.given_columns else date_column(table)
    if column is not None:
        table.columns["date"] = column


def _identifying_ends(table: Table, pairs: list[tuple[int, int]], found: dict[str, int]) -> list[tuple[int, int]]:
    """Of a shipment's named ends, first those that fix its coordinates: a location's id, and not its zone."""
    axes = [[column for name, column in found.items() if name.startswith(f"{end}_")] for end in ENDS]

    def scatter(pair: tuple[int, int]) -> float:
        rows = np.vstack([table.cells[:2000, [end, *columns]] for end, columns in zip(pair, axes, strict=True)])
        points = pd.DataFrame(to_floats(rows[:, 1:].ravel(), table.usual_decimal or "point").reshape(len(rows), -1))
        points = points.where(np.isfinite(points))
        drift = (points - points.groupby(rows[:, 0].astype(str)).transform("median")).abs().max(axis=None)
        return float(drift > 0.01 * (points.max() - points.min()).max())

    return sorted(pairs[:6], key=scatter) if len(pairs) > 1 and all(axes) and len(table) else pairs


def _refuse_missing(table: Table, what: str, example: str) -> NoReturn:
    table.refuse(
        f"no columns were found for {what} among {listed(table.headers, 12)}. "
        f"Name them, as in --column '{table.name}:{example}=HEADER'."
    )
