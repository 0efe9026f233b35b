"""A result as an Excel workbook."""

from __future__ import annotations

from itertools import zip_longest
from typing import Any

import pandas as pd

from phub_core.analysis.comparison import Comparison, Result
from phub_core.writing.excel import CELL_LENGTH, ROWS_PER_SHEET, fits_a_cell, write_text, xlsx_bytes
from phub_core.writing.tables import result_tables

_PROSE = ("summary", "settings")


def workbook_bytes(result: Result) -> bytes:
    tables = result_tables(result)
    if isinstance(result, Comparison):
        tables["summary"].loc[len(tables["summary"])] = ["Verdict", "", "", result.verdict]

    def fill(book: Any) -> None:
        for name, table in tables.items():
            rows = _continued(table) if name in _PROSE else table
            # Longer tables continue on further sheets.
            for number, start in enumerate(range(0, max(len(rows), 1), ROWS_PER_SHEET), start=1):
                title = name.capitalize() + (f" {number}" if number > 1 else "")
                _write_sheet(book, title, rows[start : start + ROWS_PER_SHEET], name in _PROSE)

    return xlsx_bytes(fill)


def _continued(table: pd.DataFrame) -> pd.DataFrame:
    """Text that is too long for a cell, such as a list of many hubs, goes on in the rows below."""

    def pieces(value: Any) -> list[Any]:
        if not isinstance(value, str) or fits_a_cell(value):
            return [value]
        return [value[start : start + CELL_LENGTH // 2] for start in range(0, len(value), CELL_LENGTH // 2)]

    rows = [
        [f"{label} (continued)" if number else label, *cells]
        for label, *values in table.itertuples(index=False)
        for number, cells in enumerate(zip_longest(*map(pieces, values), fillvalue=""))
    ]
    return pd.DataFrame(rows, columns=table.columns, dtype=object)


def _write_sheet(book: Any, title: str, table: pd.DataFrame, is_prose: bool) -> None:
    sheet = book.add_worksheet(title)
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF2F6"})
    text = book.add_format({"text_wrap": is_prose, "valign": "top"})
    whole, decimal, small, share = (
        book.add_format({"num_format": code}) for code in ("#,##0", "#,##0.00", "General", "0.0%")
    )
    sheet.set_column(0, len(table.columns) - 1, 38 if is_prose else 18)
    sheet.freeze_panes(1, 0)
    if not is_prose:
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for column, name in enumerate(table.columns):
        write_text(sheet, 0, column, name, header)
    share_column = list(table.columns).index("share") if "share" in table else None
    for row, values in enumerate(table.itertuples(index=False), start=1):
        for column, value in enumerate(values):
            if isinstance(value, str):
                write_text(sheet, row, column, value, text)
            else:
                style = whole if value % 1 == 0 else decimal if abs(value) >= 10 else small
                sheet.write_number(row, column, value, share if column == share_column else style)
