"""A result as an Excel workbook."""

from __future__ import annotations

import io
from typing import Any

import pandas as pd
import xlsxwriter

from phub_core.analysis.comparison import Comparison, Result
from phub_core.writing.tables import result_tables

ROWS_PER_SHEET = 1_048_575  # Excel's limit, less the header; longer tables continue on further sheets


def workbook_bytes(result: Result) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"constant_memory": True}) as book:
        for name, table in result_tables(result).items():
            if name == "summary" and isinstance(result, Comparison):
                table.loc[len(table)] = ["Verdict", "", "", result.verdict]
            for number, start in enumerate(range(0, max(len(table), 1), ROWS_PER_SHEET), start=1):
                title = name.capitalize() + (f" {number}" if number > 1 else "")
                _write_sheet(book, title, table[start : start + ROWS_PER_SHEET], name in ("summary", "settings"))
    return buffer.getvalue()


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
        sheet.write_string(0, column, name, header)
    share_column = list(table.columns).index("share") if "share" in table else None
    for row, values in enumerate(table.itertuples(index=False), start=1):
        for column, value in enumerate(values):
            if not isinstance(value, str):
                style = whole if value % 1 == 0 else decimal if abs(value) >= 10 else small
                sheet.write_number(row, column, value, share if column == share_column else style)
            elif value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter would take this for its own rich-text markup and write it unescaped.
                sheet.write_rich_string(row, column, value[0], value[1], value[2:], text)
            elif value:
                sheet.write_string(row, column, value, text)  # never as a formula or a link
