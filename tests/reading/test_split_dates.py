"""Dates that are split over columns."""

from datetime import date

import numpy as np
import pytest

from phub_core import ReadOptions
from phub_core.reading.sources import open_files
from phub_core.reading.tables.moments import date_parts, days_from_parts
from phub_core.reading.tables.shaping import shape

DAY = (date(2026, 3, 14) - date(1970, 1, 1)).days


def table_of(header, *rows):
    text = "\n".join([f"from;to;{header}", *(f"A;B;{row}" for row in rows)])
    [table], _ = open_files([("log.csv", text.encode())], ReadOptions())
    shape(table)
    return table


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("YEAR;MONTH;DAY_OF_WEEK;DAY_OF_MONTH", "2026;3;6;14"),
        ("Year;Month;DayofMonth;DayOfWeek", "2026.0;03;14;6"),
        ("Tag;Monat;Jahr", "14.;März;26"),
        ("Dzień;Miesiąc;Rok", "14;marca;2026"),
    ],
)
def test_a_date_may_be_split_over_three_columns(header, row):
    table = table_of(header, row, row)
    assert list(days_from_parts(table, date_parts(table))) == [DAY] * 2


def test_parts_that_make_no_date_are_none():
    table = table_of("year;month;day", *["2026;3;14"] * 4, "2026;2;30", ";3;14", "2026;3;114")
    assert np.array_equal(days_from_parts(table, date_parts(table)), [DAY] * 4 + [np.nan] * 3, equal_nan=True)
    assert date_parts(table_of("year;month;day", "2026;3;Saturday", "2026;3;Sunday")) == {}
