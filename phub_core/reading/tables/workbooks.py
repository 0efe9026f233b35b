"""Workbooks (xlsx, xlsm, xlsb, xls, ods) → a table for each sheet.

The parser, calamine, allocates the whole rectangle around a sheet's cells, and aborts the process where it cannot.
So each sheet is surveyed first: stray cells are cut out, and what is still too large is refused.
"""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from phub_core.errors import OUT_OF_MEMORY, InputError
from phub_core.model.memory import free_memory
from phub_core.reading.files.decoding import tidy
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import Cell, Cells
from phub_core.reading.tables.sheets import ods
from phub_core.reading.tables.sheets.package import Package
from phub_core.reading.tables.sheets.survey import Survey, cell_name
from phub_core.reading.tables.sheets.xls import read_xls
from phub_core.reading.tables.sheets.xlsb import survey_xlsb
from phub_core.reading.tables.sheets.xlsx import survey_xlsx
from phub_core.reading.tables.table import MAX_CELLS, Table

_BYTES_PER_CELL = 80  # of a rectangle, in the parser and in our copies
_ALWAYS_FIT = 100_000  # cells

_Sheet = tuple[str, Survey, int, Cells]  # its title, its survey, the row that its cells start in, and those


def is_workbook(content: bytes) -> bool:
    """Other zips have been unpacked by now."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(book: Table, content: bytes) -> list[Table]:
    """The sheets that hold something."""
    read = _zipped_sheets if content.startswith(b"PK") else _xls_sheets
    try:
        tables = [_table(book, *sheet) for sheet in read(book.name, content)]
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise InputError(f"{book.name}: {OUT_OF_MEMORY}") from None
    except BaseException as error:  # the parser is written in Rust, and its panics are no Exception
        raise InputError(f"{book.name}: the workbook is damaged or has a password ({error}).") from error
    return [table for table in tables if len(table)]


def to_cell(value: Any) -> Cell:
    if isinstance(value, float):
        return value if value == value else ""
    text = str(value)
    return (text if text.isascii() and text.isprintable() else tidy(text)).strip()


def _zipped_sheets(name: str, content: bytes) -> Iterator[_Sheet]:
    package = Package(content)
    if ods.CONTENT in package:
        surveys = ods.survey_ods(package)
    else:
        surveys = (survey_xlsb if package.workbook_path().endswith(".bin") else survey_xlsx)(package)
    _check_sizes(name, surveys)
    book = CalamineWorkbook.from_filelike(io.BytesIO(package.to_bytes()))
    for title in (sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet):
        if title not in surveys:
            raise ValueError(f"the sheet '{title}' is missing")
        yield title, surveys[title], *_parsed(book.get_sheet_by_name(title), surveys[title])


def _parsed(sheet: CalamineSheet, survey: Survey) -> tuple[int, Cells]:
    """The parser's cells, and over them the faults, which may lie outside its rectangle."""
    faults = {survey.block(entry): text for entry, text in survey.faults.items() if not survey.strays[entry]}
    blocks = [*faults, (*sheet.start, sheet.height, sheet.width)] if sheet.start else [*faults]
    starts, sizes = np.hsplit(np.array(blocks or [(0, 0, 0, 0)]), 2)
    top, left = starts.min(axis=0).tolist()
    cells = np.full((starts + sizes).max(axis=0) - (top, left), "", dtype=object)
    if sheet.start:
        parsed = cells[sheet.start[0] - top :, sheet.start[1] - left :]
        for number, values in enumerate(sheet.to_python()):
            parsed[number, : len(values)] = [to_cell(value) for value in values]
    for (row, column, height, width), text in faults.items():
        cells[row - top :, column - left :][:height, :width] = text
    return top, cells


def _xls_sheets(name: str, content: bytes) -> Iterator[_Sheet]:
    sheets = read_xls(content)
    _check_sizes(name, {title: survey for title, (survey, _) in sheets.items()})
    for title, (survey, values) in sheets.items():
        kept = ~survey.strays
        cells, (top, left) = np.full(survey.size(kept), "", dtype=object), survey.start(kept)
        cells[survey.rows[kept] - top, survey.columns[kept] - left] = np.array(list(map(to_cell, values)), object)[kept]
        yield title, survey, top, cells


def _check_sizes(name: str, surveys: dict[str, Survey]) -> None:
    total = 0
    for title, survey in surveys.items():
        height, width = survey.size(~survey.strays)
        total += height * width
        if height * width > MAX_CELLS:
            cause = f"more than the limit of {MAX_CELLS:,} cells"
        elif survey.is_mostly_gaps():
            cause = "nearly all empty"
        elif total > _ALWAYS_FIT and not _can_allocate(_BYTES_PER_CELL * total):
            cause = "more than the free memory holds"
        else:
            continue
        lowest, rightmost = (int(np.where(survey.strays, -1, at).argmax()) for at in (survey.rows, survey.columns))
        raise InputError(
            f"{name}/{title}: the cells reach as far as {_names(survey, [lowest, rightmost])}, and {height:,} rows by "
            f"{width:,} columns are {cause}. Delete what lies outside the table."
        )


def _can_allocate(size: int) -> bool:
    try:
        np.empty(size, np.uint8)  # never touched, so it costs nothing, but it meets any limit on the process
    except MemoryError:
        return False
    return size <= free_memory()


def _table(book: Table, title: str, survey: Survey, top: int, cells: Cells) -> Table:
    table = Table(name=f"{book.name}/{title}", title=title, options=book.options, is_sheet=True)
    table.fill(cells)
    table.row_numbers = table.row_numbers + top
    if survey.strays.any():
        sentence = f"left out for lying far from the table: {_names(survey, np.flatnonzero(survey.strays).tolist())}."
        if survey.are_lone(survey.strays):
            table.note(sentence)
        else:
            table.warn(f"{sentence} If they belong to it, move them there.", {})
    return table


def _names(survey: Survey, entries: list[int]) -> str:
    """Of a block, its last cell."""
    blocks = map(survey.block, dict.fromkeys(entries))
    names = [cell_name(row + height - 1, column + width - 1) for row, column, height, width in blocks]
    return f"{'cell' if len(names) == 1 else 'cells'} {listed(names)}"
