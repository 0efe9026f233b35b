"""The sheets of ods, in which a row or a cell may say that it repeats."""

import html
import re

import numpy as np
import pandas as pd

from phub_core.arrays import Ints
from phub_core.reading.tables.sheets.package import Package
from phub_core.reading.tables.sheets.survey import Survey, as_array, find_all, owners, without

CONTENT = "content.xml"
_SHEET = re.compile(rb"<table:table\s[^>]*?table:name\s*=\s*([\"'])(.*?)\1")
_REPEATS = re.compile(rb"-repeated\s*=\s*[\"'](\d+)")
_FORMULA = re.compile(rb"table:formula\s*=\s*([\"'])(?:of:)?(.*?)\1", re.DOTALL)
_ERROR_TYPE = re.compile(rb"value-type\s*=\s*[\"']error")
_AFTER_CELL = re.compile(rb"<table:(?:covered-)?table-cell|</table:table-row")
_MARKUP = re.compile(rb"<office:annotation.*?</office:annotation>|<(?:[^>\"]|\"[^\"]*\")*>", re.DOTALL)


def survey_ods(package: Package) -> dict[str, Survey]:
    """By the name of the sheet. The package is left without the stray cells."""
    xml = package.read(CONTENT)
    sheets = list(_SHEET.finditer(xml))
    ends = [sheet.start() for sheet in sheets[1:]] + [len(xml)]
    surveys, strays = {}, []
    for sheet, end in zip(sheets, ends, strict=False):
        survey = surveys[html.unescape(sheet[2].decode())] = _survey(xml[sheet.start() : end])
        strays += (sheet.start() + survey.offsets[survey.strays]).tolist()
    if strays:
        package.replace(CONTENT, without(xml, [(start, _end_of_cell(xml, start)) for start in strays]))
    return surveys


def _survey(xml: bytes) -> Survey:
    data, tags = as_array(xml), find_all(xml, b"<table:", b"<")
    rows = _named(xml, tags, b"<table:table-row")
    rows = rows[~np.isin(data[rows + len(b"<table:table-row")], list(b"-s"))]  # not the groups of rows
    cells = np.sort(np.concatenate([_named(xml, tags, tag) for tag in (b"<table:table-cell", b"<table:covered-")]))
    heights, widths = _repeats(xml, rows, cells)
    row_of_cell, cells_before = owners(rows, cells), np.cumsum(widths) - widths
    columns = cells_before - cells_before[np.searchsorted(cells, rows)[row_of_cell]]
    valued, formulas = (owners(cells, find_all(xml, *text)) for text in ((b":value", b"v"), (b":formula", b"m")))
    is_filled = np.isin(np.arange(len(cells)), np.concatenate([valued, formulas]), kind="table")
    offsets, row_of_cell = cells[is_filled], row_of_cell[is_filled]
    suspects = {*owners(offsets, cells[formulas[formulas >= 0]]).tolist()}
    if b"error" in xml:
        suspects |= {*owners(offsets, [found.start() for found in _ERROR_TYPE.finditer(xml)]).tolist()} - {-1}
    faults = {cell: _fault(xml[offsets[cell] : _end_of_cell(xml, int(offsets[cell]))]) for cell in suspects}
    return Survey(
        (np.cumsum(heights) - heights)[row_of_cell],
        columns[is_filled],
        offsets,
        {cell: text for cell, text in faults.items() if text},
        heights[row_of_cell],
        widths[is_filled],
    )


def _named(xml: bytes, tags: Ints, opening: bytes) -> Ints:
    for position in range(len(b"<table:"), len(opening)):
        tags = tags[as_array(xml).take(tags + position, mode="clip") == opening[position]]
    return tags


def _repeats(xml: bytes, rows: Ints, cells: Ints) -> tuple[Ints, Ints]:
    """How often each row and each cell stands."""
    stated = {}  # by the start of the tag
    for start in find_all(xml, b"-repeated", b"-").tolist():
        if count := _REPEATS.match(xml, start):
            stated[xml.rfind(b"<", 0, start)] = max(int(count[1]), 1)
    counts = pd.Series(stated, dtype=np.int64)
    return counts.reindex(rows, fill_value=1).to_numpy(), counts.reindex(cells, fill_value=1).to_numpy()


def _fault(cell: bytes) -> str:
    text, formula = html.unescape(_MARKUP.sub(b"", cell).decode()).strip(), _FORMULA.search(cell)
    if _ERROR_TYPE.search(cell) or (formula and text.startswith(("#", "Err:"))):
        return text or "#ERROR"
    return html.unescape(formula[2].decode()) if formula and not text and b"value-type" not in cell else ""


def _end_of_cell(xml: bytes, start: int) -> int:
    following = _AFTER_CELL.search(xml, start + 1)
    return following.start() if following else len(xml)
