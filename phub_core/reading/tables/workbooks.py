"""Workbooks (xlsx, xlsb, xls, ods) → the cells of each sheet."""

import io
import re
import zipfile
from typing import Any
from xml.etree import ElementTree

import numpy as np
from python_calamine import CalamineWorkbook, SheetTypeEnum

from phub_core.errors import InputError
from phub_core.reading.files.decoding import tidy
from phub_core.reading.tables.numbers import Cell, Cells
from phub_core.reading.tables.table import MAX_CELLS, check_cell_count

_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)')
_UNCALCULATED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?><f>([^<]*)</f>(?:<v ?/>|<v></v>)?</c>')

Faults = dict[tuple[int, int], str]


def is_workbook(content: bytes) -> bool:
    """Other zips have been unpacked by now."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheets(name: str, content: bytes) -> dict[str, Cells]:
    try:
        faults = {sheet: _inspect(f"{name}/{sheet}", xml) for sheet, xml in _sheet_sources(content).items()}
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


def _sheet_sources(content: bytes) -> dict[str, bytes]:
    """The XML of each sheet of an xlsx file; nothing for the other formats."""
    if not content.startswith(b"PK"):
        return {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = set(archive.namelist())
        if "xl/workbook.xml" not in parts:
            return {}
        relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "").lstrip("/") for link in relations}
        sources = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
            link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
            path = "xl/" + targets.get(link, "").removeprefix("xl/")
            if path in parts:
                sources[sheet.attrib["name"]] = archive.read(path)
        return sources


def _inspect(name: str, xml: bytes) -> Faults:
    """Refuse a sheet too large to open, and find the failed formulas, which the parser shows as empty."""
    declared = _DIMENSION.search(xml[:4096])
    if not declared or int(declared[2]) * (_column(declared[1]) + 1) > MAX_CELLS:
        rows, letters = 0, set()
        for cell in _FILLED_CELL.finditer(xml):
            rows = max(rows, int(cell[2]))
            letters.add(cell[1])
        check_cell_count(name, rows, max(map(_column, letters), default=0) + 1)
    found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    if b"<f>" in xml:
        found += [(letters, row, b"=" + formula) for letters, row, formula in _UNCALCULATED_CELL.findall(xml)]
    return {(int(row) - 1, _column(letters)): text.decode() for letters, row, text in found}


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1
