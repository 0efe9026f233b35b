"""Which column of a list dates its rows, and the day of each row."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from phub_core.arrays import Floats
from phub_core.reading.options import DATE_ORDERS, AmbiguousInput
from phub_core.reading.tables.moments import date_parts, days_from_parts, read_days
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, text_of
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
    if parts := date_parts(table):
        return parts["day"]
    months = [column for column in free if set(words(table.headers[column])) & (MONTH | DATE | {"period"})]
    return next((column for column in months if _first_days_of_months(table, column) is not None), None)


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


def days_of_rows(table: Table) -> Floats:
    """Days since 1970 by the field `date`, or NaN. An unclear order of day and month warns, and stops nothing."""
    column, parts = table.columns["date"], date_parts(table)
    if column in parts.values():
        table.also_used.update(parts.values())
        return days_from_parts(table, parts)
    months = _first_days_of_months(table, column)
    if months is not None:
        return months
    try:
        return read_days(table, column)
    except AmbiguousInput as question:
        readings = {order: _days_in_order(table, column, order) for order in DATE_ORDERS}
        # The wrong order scatters the days of one month over a year.
        order = min(readings, key=lambda o: (np.isnan(readings[o]).sum(), np.ptp(np.nan_to_num(readings[o]))))
        text = question.question.removeprefix(f"{table.name}: ")
        table.warn(f"{text} '{table.headers[column]}' was read {order}.", question.choices)
        return readings[order]


def _first_days_of_months(table: Table, column: int) -> Floats | None:
    """For totals by month: 2025-03, 03/2025, or 3 beside a column of years. None unless there are several months."""
    says_month = set(words(table.headers[column])) & MONTH
    years = [c for c, header in enumerate(table.headers) if says_month and header.casefold() in YEAR][:1]
    pattern = r"\d\d?" if years else r"\d{4}[-/.]\d\d?|\d\d?[-/.]\d{4}"
    if not any(re.fullmatch(pattern, text_of(cell)) for cell in table.sample(column)[:5]):
        return None
    codes, stamps = pd.factorize(pd.Series(list(zip(*(table.cells[:, c] for c in (column, *years)), strict=True))))
    days = np.full(len(stamps), np.nan)
    for code, cells in enumerate(stamps):
        numbers = sorted({int(number) for cell in cells for number in re.findall(r"\d+", text_of(cell))})
        if len(numbers) == 2 and 1 <= numbers[0] <= 12 and 1980 < numbers[1] < 2100:
            days[code] = (date(numbers[1], numbers[0], 1) - date(1970, 1, 1)).days
    return days[codes] if np.isfinite(days).sum() > max(len(days) / 2, 1) else None


def _days_in_order(table: Table, column: int, order: str) -> Floats:
    return read_days(replace(table, options=replace(table.options, date_order=order)), column)
