"""Testing the columns that the headers suggest against what the rows hold."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.formatting import percent
from phub_core.reading.options import ReadOptions
from phub_core.reading.roles.trip_columns import header_traits, offers_by_field
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.moments import DAY, read_moments
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import word_set, words

_ARRIVAL_OF = {"planned": "planned_arrival", "actual": "arrival"}
_DEPARTURE_OF = {"planned": "planned_departure", "actual": "departure"}
_CLOCK = re.compile(r"([01]?\d|2[0-3])[:h][0-5]\d(:\d\d\S*)?( ?(?i:[ap]\.?m\.?|uhr))?")
_HHMM = re.compile(r"([01]?\d|2[0-4])?[0-5]?\d")
_FEWEST_HHMM = 15  # distinct numbers; as minutes, some of so many would end in 60 to 99
_ROWS_ASKED = 5000
_NOISE = 5  # minutes
_USUAL_MEANS = 0.5, 2.0
_ROUTERS = word_set("osrm google graphhopper valhalla router")
_WILD, _SHARE_OF_ONE_TRIP = 10, 0.05


def check_columns(table: Table) -> None:
    """Move or drop the columns that the contents contradict, and warn where they cannot tell."""
    if set(ENDS) <= table.columns.keys():
        _drop_plain_duration(table)
        _settle_departures(table)
        _settle_actual_beside_arrival(table)
        _settle_arrivals(table)


def doubt_rivals(table: Table, fields: list[str]) -> None:
    """Warn where a second column has as good a claim to one of these fields, and other values."""
    for field, offers in offers_by_field(table).items():
        chosen = table.columns.get(field)
        if field not in fields or field in table.given_columns or chosen != offers[0].column:
            continue
        tied = [offer.column for offer in offers if offer[:-1] == offers[0][:-1]]
        rivals = [table.headers[column] for column in tied if (table.sample(column) != table.sample(chosen)).any()]
        if rivals:
            named = [table.header(field), *rivals]
            choices = {header: table.options.with_columns(table.name, {field: header}) for header in named}
            table.warn(f"'{named[0]}' was read as the {field.replace('_', ' ')}, and not {listed(rivals)}.", choices)


def doubt_ratios(table: Table, rows: Ints, ratios: Floats, fields: list[str]) -> None:
    """Warn where the trips in these rows are far from their plan, one alone or on average."""
    slowest, usual = ratios.argmax(), np.median(ratios)
    if ratios[slowest] > max(_SHARE_OF_ONE_TRIP * ratios.sum(), _WILD * usual):
        table.warn(
            f"the trip in row {table.row_numbers[rows[slowest]]} took {ratios[slowest]:,.0f} times its plan, "
            f"and alone makes {percent(ratios[slowest] / ratios.sum())} of the mean. "
            "It counts; if it is a slip, correct it.",
            {},
        )
        ratios, rows = np.delete(ratios, slowest), np.delete(rows, slowest)
    low, high = _USUAL_MEANS
    if "planned" in table.columns and _ROUTERS & set(words(table.header("planned"))):
        high *= 2  # a routing engine's time is a car's, and has no stops
    if low <= ratios.mean() <= high:
        return
    nearest = np.argsort(np.abs(ratios - ratios.mean()), kind="stable")[:3]
    examples = "; ".join(_example(table, rows[trip], ratios[trip], fields) for trip in np.sort(nearest))
    table.warn(
        f"the trips take {ratios.mean():.3g} times their plan on average, as in {examples}. "
        "Check the columns (--column), their units (--duration-unit) and any speed (--speed).",
        {},
    )


def _example(table: Table, row: int, ratio: float, fields: list[str]) -> str:
    cells = {field: text_of(table.cells[row, column])[:60] for field, column in table.columns.items()}
    shown = ", ".join(f"'{table.header(field)}' {cells[field]}" for field in dict.fromkeys(fields))
    return f"row {table.row_numbers[row]}, {cells['origin']} to {cells['destination']} ({shown}: {ratio:.3g} times)"


def _traits(table: Table, field: str) -> set[str] | None:
    """What the header of a field says, if its column was guessed."""
    is_guessed = field in table.columns and field not in table.given_columns
    return header_traits(table.header(field)) if is_guessed else None


def _may_be_a_clock(table: Table, field: str) -> bool:
    """Whether neither the header nor the cells say that this is a duration."""
    traits = _traits(table, field)
    return traits is not None and "span" not in traits and _may_be_times_of_day(table, [field])


def _start(table: Table) -> int | None:
    return table.columns.get("planned_departure", table.columns.get("departure"))


def _drop_plain_duration(table: Table) -> None:
    """A 'Time' or 'Hours' may be anything. It is not the actual duration where other columns tell what happened."""
    traits, fields = _traits(table, "actual"), table.columns.keys()
    if traits is None or "qualified" in traits:
        return
    if "span" in traits:
        is_planned_by_times = "planned" not in fields and "planned_arrival" in fields and _start(table) is not None
        is_told = is_planned_by_times and bool(fields & {"arrival", "delay"})
    else:
        is_told = "delay" in fields or fields >= {"departure", "arrival"}
    if is_told:
        del table.columns["actual"]


def _settle_departures(table: Table) -> None:
    """Beside an arrival, a 'Time' or a 'Planned time' may be the departure."""
    columns = table.columns
    for field, departure in _DEPARTURE_OF.items():
        has_room = _ARRIVAL_OF[field] in columns and departure not in columns.keys() | table.given_columns
        if not has_room or not _may_be_a_clock(table, field):
            continue
        header = table.header(field)
        is_departure, is_sure = _are_times_of_day(table, columns[field], columns[_ARRIVAL_OF[field]])
        if not is_sure:
            is_departure = "qualified" not in header_traits(header)
            answers = {"The departure": {departure: header}, f"The {field} duration": {field: header}}
            read_as = "time of departure" if is_departure else f"{field} duration, but may be the time of departure"
            table.warn(f"'{header}' was read as the {read_as}.", _choices(table, answers))
        if is_departure:
            columns[departure] = columns.pop(field)


def _settle_actual_beside_arrival(table: Table) -> None:
    """Where an 'Actual time' follows the departure, it is the arrival, and a plain 'Arrival' is the plan."""
    columns, traits, start = table.columns, _traits(table, "arrival"), _start(table)
    if traits is None or "qualified" in traits or start is None or columns.keys() & {"planned", "planned_arrival"}:
        return
    if _may_be_a_clock(table, "actual") and all(_are_times_of_day(table, columns["actual"], start)):
        columns["planned_arrival"], columns["arrival"] = columns["arrival"], columns.pop("actual")


def _settle_arrivals(table: Table) -> None:
    """'Planned time' may head durations or arrivals."""
    columns, start = table.columns, _start(table)
    fields = [
        field for field, arrival in _ARRIVAL_OF.items() if _traits(table, field) is not None and arrival not in columns
    ]
    vague = [field for field in fields if "span" not in header_traits(table.header(field))]
    fields = vague or fields
    if not fields or not _may_be_times_of_day(table, fields):
        return
    verdicts = {field: _are_times_of_day(table, columns[field], start) for field in fields}
    if {(True, True), (False, True)} <= set(verdicts.values()):  # one is surely an arrival, and the other surely not
        fields = [field for field in fields if verdicts[field][0]]
    are_arrivals, is_sure = verdicts[fields[0]]
    as_durations = {field: table.header(field) for field in fields}
    as_arrivals = {_ARRIVAL_OF[field]: header for field, header in as_durations.items()}
    choices = _choices(table, {"They are durations": as_durations, "They are arrival times": as_arrivals})
    named = " and ".join(f"'{header}'" for header in as_durations.values())
    if vague and are_arrivals and start is not None:
        for field in fields:
            columns[_ARRIVAL_OF[field]] = columns.pop(field)
        if not is_sure:
            table.warn(f"the values of {named} were read as times of arrival, but may be durations.", choices)
    elif are_arrivals and (vague or is_sure):
        table.warn(f"the values of {named} look like times of day, but were read as durations.", choices)
    elif vague and start is not None and not is_sure:
        table.warn(f"the values of {named} were read as durations, but may be times of arrival.", choices)


def _may_be_times_of_day(table: Table, fields: list[str]) -> bool:
    texts = [text_of(cell) for field in fields for cell in table.sample(table.columns[field]) if cell != ""]
    if all(map(_HHMM.fullmatch, texts)):
        return len({text for text in texts if len(text) > 2}) >= _FEWEST_HHMM and max(map(int, texts)) >= 1000
    return sum(bool(_CLOCK.fullmatch(text)) for text in texts) > 0.95 * len(texts)


def _are_times_of_day(table: Table, column: int, other_end: int | None) -> tuple[bool, bool]:
    """The answer, and whether it is sure. Between two places a duration stays, and a time follows the other end."""
    rows = table.subset(np.arange(min(len(table), _ROWS_ASKED)))
    rows.options = replace(table.options, date_order="day-first")  # only the times matter here
    values = read_moments(rows, [column])[0].minutes
    if any(text.casefold().endswith(("m", "m.", "uhr")) for text in rows.texts(column)[:50]):
        return True, True
    reach_evening = bool(np.nanmax(values) >= 20 * 60)
    if other_end is None:
        varies = _scatter(rows, values) > np.nanmedian(values) / 4
        return bool(reach_evening or varies or np.nanmedian(values) >= 9 * 60), False
    others = read_moments(rows, [other_end])[0].minutes
    as_durations, as_times = _scatter(rows, values), _scatter(rows, (values - others) % DAY)
    if max(as_durations, as_times) > 2 * min(as_durations, as_times) + _NOISE:
        return as_times < as_durations, True
    return bool(reach_evening or (values > others).mean() > 0.9), False


def _scatter(table: Table, minutes: Floats) -> float:
    """How far the minutes usually lie from those of the other trips between the same places, in either direction."""
    codes = pd.factorize(table.cells[:, [table.columns[end] for end in ENDS]].ravel())[0].reshape(-1, 2)
    by_pair = pd.Series(minutes).groupby([codes.min(axis=1), codes.max(axis=1)])
    apart = (minutes - by_pair.transform("median")).abs()[by_pair.transform("count") > 1].dropna()
    return float(apart.mean()) if len(apart) else 0.0


def _choices(table: Table, answers: dict[str, dict[str, str]]) -> dict[str, ReadOptions]:
    return {label: table.options.with_columns(table.name, named) for label, named in answers.items()}
