"""A result as an Excel workbook."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import zip_longest
from statistics import median
from typing import Any

import pandas as pd

from phub_core.analysis import sentences
from phub_core.analysis.comparison import Comparison, Result
from phub_core.analysis.headline import first_move, headline
from phub_core.writing.excel import CELL_LENGTH, ROWS_PER_SHEET, fits_a_cell, write_text, xlsx_bytes
from phub_core.writing.tables import result_tables

_PROSE = ("summary", "settings", "truck summary", "truck settings")
_SHARES_IN_PROSE = ("On time", "Utilisation", "Fill", "Share sent")
_ABOUT_INTERVALS = "They cover only the sampling noise of the simulation, not errors in the assumptions."
_SEE_THE_TRUCKS = "See Truck summary. This sheet and those after it assume that every truck is full."
_HEADLINES = ("Recommendation", "What it is worth", "Total cost", "Saving over today (", "Saving over Det_Stoch (")


def workbook_tables(result: Result, is_estimate: bool) -> dict[str, pd.DataFrame]:
    tables = result_tables(result)
    if isinstance(result, Comparison):
        action, worth = headline(result)
        findings = {"Recommendation": action, "What it is worth": worth}
        if is_estimate:
            findings = {"Recommendation": _SEE_THE_TRUCKS, "Estimate with every truck full": f"{action} {worth}"}
        if result.roadmap:
            findings["First move"] = first_move(result)
            findings["Re-assigning"] = result.roadmap.about_reassigning
        if result.sensitivity:
            findings["How sure"] = result.sensitivity.about_hubs
        remarks = {"Verdict": result.verdict, "Routing": sentences.foresight(result), "95% intervals": _ABOUT_INTERVALS}
        parts = [_as_rows(findings), tables["summary"], _as_rows(remarks)]
        tables["summary"] = pd.concat(parts, ignore_index=True)[tables["summary"].columns].fillna("")
    return tables


def _as_rows(findings: dict[str, str]) -> pd.DataFrame:
    return pd.DataFrame([row for row in findings.items() if row[1]], columns=["figure", "Stoch"], dtype=object)


def workbook_bytes(tables: Mapping[str, pd.DataFrame]) -> bytes:
    def fill(book: Any) -> None:
        for name, table in tables.items():
            rows = _continued(table) if name in (*_PROSE, "hub counts", "roadmap", "sensitivity") else table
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
    @cache
    def style(code: str, bold: bool) -> Any:
        return book.add_format({"num_format": code, "bold": bold, "text_wrap": is_prose, "valign": "top"})

    sheet, header = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF2F6"})
    sheet.set_column(0, len(table.columns) - 1, 30 if is_prose else 18)
    sheet.freeze_panes(1, int(is_prose))
    sheet.fit_to_pages(1, 0)
    holds_settings = title.lower().endswith("settings")
    if is_prose:
        sheet.set_column(0, 1 if holds_settings else 0, 52)
    else:
        sheet.autofilter(0, 0, len(table), len(table.columns) - 1)
    for column, name in enumerate(table.columns):
        write_text(sheet, 0, column, name, header)
    # Figures of one kind get one format: a column's, or in the summary a row's.
    codes = [
        "0.0%" if name.endswith(("share", "on_time", "utilisation", "fill")) else _number_code(table[name][:2000])
        for name in table.columns
    ]
    for row, values in enumerate(table.itertuples(index=False), start=1):
        bold = is_prose and values[0].startswith(_HEADLINES)
        if is_prose:
            codes = ["General" if holds_settings and _is_small(values[1]) else _number_code(values)] * len(values)
            codes = ["0.00%"] * len(values) if values[0].startswith(_SHARES_IN_PROSE) else codes
        for column, value in enumerate(values):
            if isinstance(value, str) or math.isinf(value):  # as the utilisation of a capacity of 0
                write_text(sheet, row, column, str(value), style("General", bold))
            elif not math.isnan(value):
                sheet.write_number(row, column, value, style(codes[column], bold))


def _is_small(value: Any) -> bool:
    return isinstance(value, str) or abs(value) < 1000


def _number_code(values: Iterable[Any]) -> str:
    """Separators, and as many decimals as give a typical value four digits."""
    sizes = [abs(value) for value in values if not isinstance(value, str) and 0 < abs(value) < math.inf]
    if all(size % 1 == 0 for size in sizes):
        return "#,##0"
    decimals = min(3 - math.floor(math.log10(median(sizes))), 12)
    return "#,##0." + "0" * max(decimals, 2) if decimals > 0 else "#,##0"
