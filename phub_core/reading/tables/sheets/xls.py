"""The sheets of xls. xlrd reads them, as it keeps each row only as long as it is, and shows the errors."""

import io
from datetime import timedelta
from typing import Any

import numpy as np
import xlrd

from phub_core.reading.tables.sheets.survey import Survey

_LONGEST_DURATION = 366  # days; no one means a date in 1900


def read_xls(content: bytes) -> dict[str, tuple[Survey, list[Any]]]:
    """By the name of the sheet: where its filled cells lie, and their values."""
    book = xlrd.open_workbook(
        file_contents=content, ragged_rows=True, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    sheets = {}
    for sheet in book.sheets():
        rows, columns, values = [], [], []
        for row in range(sheet.nrows):
            for column, (kind, value) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
                if value != "":
                    rows.append(row)
                    columns.append(column)
                    values.append(value if kind <= xlrd.XL_CELL_NUMBER else _meant(kind, value, book.datemode))
        survey = Survey(np.array(rows, np.int64), np.array(columns, np.int64), np.arange(len(values)))
        sheets[sheet.name] = survey, values
    return sheets


def _meant(kind: int, value: Any, date_mode: int) -> Any:
    if kind == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(value, "#ERROR")
    if kind == xlrd.XL_CELL_BOOLEAN:
        return bool(value)
    try:
        if not 0 <= value < 1 and value < _LONGEST_DURATION:
            return timedelta(milliseconds=round(value * 86_400_000))
        moment = xlrd.xldate_as_datetime(value, date_mode)
    except OverflowError:  # a number in a cell that was once meant for a date
        return value
    if value < 1:
        return moment.time()
    return moment if value % 1 else moment.date()
