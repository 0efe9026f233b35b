"""Which column of a list dates its rows, and the day of each row."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.arrays import Floats
from phub_core.reading.options import DATE_ORDERS, AmbiguousInput
from phub_core.reading.tables.moments import read_moments
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, to_floats
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import DATE, MONEY, MONTH, ORIGIN, YEAR, word_set, words

_EARLIEST, _LATEST = 3_650, 47_500  # 1980 and 2100, in days since 1970
_SENT = ORIGIN | word_set("ship shipped shipping shipment dispatch versanddatum spedizione expedition envio")
_NO_EVENT = word_set("valid contract since until expiry updated modified exported export printed birth due gultig")


def date_column(table: Table) -> int | None:
    """The column that says when each row was sent; of a date in three columns, that of the day."""
    free = [column for column in range(min(len(table.headers), 60)) if column not in table.columns.values()]
    dated = [c for c in free if not set(words(table.headers[c])) & _NO_EVENT and holds_dates(table, c)]
    if dated:
        return max(dated, key=lambda column: bool(set(words(table.headers[column])) & _SENT))
    parts = date_parts(table)
    return parts[2] if parts else None


def holds_dates(table: Table, column: int) -> bool:
    """Numbers, such as a spreadsheet's days, count only under a header that speaks of a date."""
    found, cells = set(words(table.headers[column])), table.sample(column)
    says_date = any(word in DATE or word.endswith(("datum", "date")) for word in found)
    if share_of_numbers(cells) > 0.5:
        is_stamp = bool(found & {"time", "at"}) and are_moments(cells)
        if not (says_date or is_stamp) or found & (MONEY | {"per", "pro"}) or "/" in table.headers[column]:
            return False
    elif not (says_date or are_moments(cells)):
        return False
    filled = table.subset(np.flatnonzero(cells != "")[:50])
    readings = [_days_in_order(filled, column, order) for order in DATE_ORDERS] if len(filled) else []
    return any(((days > _EARLIEST) & (days < _LATEST)).mean() > 0.5 for days in readings)


def date_parts(table: Table) -> tuple[int, int, int] | None:
    """The columns of the year, the month and the day, where dates are split over three."""
    names = [re.sub(r" ?of (the )?month", "", " ".join(words(header))).split() for header in table.headers[:200]]
    columns = []
    for part in (YEAR, MONTH, DATE):
        fitting = [c for c, name in enumerate(names) if len(name) <= 2 and set(name) & part and "week" not in name]
        numeric = [column for column in fitting if share_of_numbers(table.sample(column)) > 0.5]
        if not numeric:
            return None
        columns.append(min(numeric, key=lambda column: len(names[column])))
    return columns[0], columns[1], columns[2]


def days_of_parts(table: Table, columns: tuple[int, int, int]) -> Floats:
    """Days since 1970; NaN where the three cells make no date."""
    numbers = []
    for column in columns:
        codes, distinct = pd.factorize(table.cells[:, column])
        values = to_floats(distinct, "point")
        numbers.append(np.where((values >= 0) & (values < 10_000), values, np.nan)[codes])
    year, month, day = numbers
    frame = pd.DataFrame({"year": np.where(year < 100, year + 2000, year), "month": month, "day": day})
    return np.asarray((pd.to_datetime(frame, errors="coerce") - pd.Timestamp(0)).dt.days, np.float64)


def read_days(table: Table) -> Floats:
    """Days since 1970 by the field `date`, or NaN. An unclear order of day and month warns, and stops nothing."""
    column, parts = table.columns["date"], date_parts(table)
    if parts and column in parts:
        table.also_used.update(parts)
        return days_of_parts(table, parts)
    try:
        return read_moments(table, [column])[0].days
    except AmbiguousInput as question:
        readings = {order: _days_in_order(table, column, order) for order in DATE_ORDERS}
        # The wrong order scatters the days of one month over a year.
        order = min(readings, key=lambda o: (np.isnan(readings[o]).sum(), np.ptp(np.nan_to_num(readings[o]))))
        text = question.question.removeprefix(f"{table.name}: ")
        table.warn(f"{text} '{table.headers[column]}' was read {order}.", question.choices)
        return readings[order]


def _days_in_order(table: Table, column: int, order: str) -> Floats:
    return read_moments(replace(table, options=replace(table.options, date_order=order)), [column])[0].days
