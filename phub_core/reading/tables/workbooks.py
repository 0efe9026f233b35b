"""Workbooks (xlsx, xlsb, xls, ods) → the cells of each sheet."""

import io
from typing import Any

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from phub_core.errors import InputError
from phub_core.reading.files.decoding import tidy
from phub_core.reading.tables.cell_faults import Faults, find_faults
from phub_core.reading.tables.numbers import Cell, Cells
from phub_core.reading.tables.table import check_cell_count


def is_workbook(content: bytes) -> bool:
    """Other zips have been unpacked by now."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(name: str, content: bytes) -> dict[str, Cells]:
    try:
        faults = find_faults(name, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {sheet: _cells(name, book.get_sheet_by_name(sheet), faults.get(sheet, {})) for sheet in sheets}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parser is written in Rust, and its panics are no Exception
        raise InputError(f"{name}: the workbook is damaged or has a password ({error}).") from error


def to_cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value if value == value else ""
    text = str(value)
    return (text if text.isascii() and text.isprintable() else tidy(text)).strip()


def _cells(name: str, sheet: Any, faults: Faults) -> Cells:
    last_row, last_column = np.max([sheet.end or (0, 0), *faults], axis=0)
    check_cell_count(f"{name}/{sheet.name}", int(last_row) + 1, int(last_column) + 1)
    cells = np.full((last_row + 1, last_column + 1), "", dtype=object)
    for number, row in enumerate(sheet.to_python(skip_empty_area=False)):
        cells[number, : len(row)] = [to_cell(value) for value in row]
    for position, text in faults.items():
        cells[position] = text
    return cells
