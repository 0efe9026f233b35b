"""The sheets of xlsx and xlsm, whose XML each program writes in its own way. No stated dimension is trusted."""

import html
import re
from functools import lru_cache
from xml.etree import ElementTree

import numpy as np

from phub_core.arrays import Ints
from phub_core.reading.tables.sheets.package import Package
from phub_core.reading.tables.sheets.survey import Survey, as_array, find_all, owners, without

_PREFIX = re.compile(rb"xmlns:([\w.-]+)\s*=\s*.[^\"']*spreadsheetml/(?:2006/)?main")
_ROW_OR_CELL = re.compile(rb"<(?:c|(row))(?=[\s>/])(?:[^>]*?\sr\s*=\s*[\"']\$?([A-Za-z]*)\$?(\d+))?")
_TYPE = re.compile(rb"<c[^>]*?\st\s*=\s*[\"'](\w+)")
_ERROR_TYPE = re.compile(rb"t\s*=\s*[\"']e[\"']")
_VALUE = re.compile(rb"<v(?:\s[^>]*)?>([^<]+)")
_FORMULA = re.compile(rb"<f(?=[\s>/])[^>]*?(?:/>|>([^<]*)</f>)\s*(?:<v(?:\s[^>/]*)?>([^<]*))?")
_CELL_END = re.compile(rb"</c\s*>")
_USUAL_START, _LONGEST_REFERENCE = b'<c r="', len("XFD1048576")


def survey_xlsx(package: Package) -> dict[str, Survey]:
    """By the name of the sheet. The package is left without the stray cells."""
    path = package.workbook_path()
    workbook, links, surveys = package.read(path), package.links(path), {}
    # Libraries that cannot calculate ask for it on loading, and store 0 meanwhile.
    awaits_calculation = bool(re.search(rb"fullCalcOnLoad\s*=\s*.(1|true)", workbook))
    for sheet in ElementTree.fromstring(workbook).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), "")
        if link in links:
            xml = _without_prefixes(package.read(links[link]))
            survey = surveys[sheet.attrib["name"]] = _survey(xml, awaits_calculation)
            if starts := survey.offsets[survey.strays].tolist():
                package.replace(links[link], without(xml, [(start, _end_of_cell(xml, start)) for start in starts]))
    return surveys


def _without_prefixes(xml: bytes) -> bytes:
    """<x:c> is <c>."""
    declared = (_PREFIX.match(xml, start) for start in find_all(xml, b"xmlns:", b"x").tolist())
    for prefix in {found[1] for found in declared if found}:
        xml = xml.replace(b"<%s:" % prefix, b"<").replace(b"</%s:" % prefix, b"</")
    return xml


def _survey(xml: bytes, awaits_calculation: bool) -> Survey:
    data = as_array(xml)
    starts, ends = (_tags(xml, tag) for tag in (b"<c", b"</c"))
    rows, columns = _usual_positions(xml, starts) or _any_positions(xml)
    # A cell that has only a style closes itself, or closes right after the quote of its last attribute.
    has_content = ~np.isin(data[ends - 2], list(b"\"'"))
    filled = owners(starts, ends[has_content])
    offsets = starts[filled]
    faults = _uncalculated(xml, offsets, awaits_calculation) | _errors(xml, offsets)
    return Survey(rows[filled], columns[filled], offsets, faults)


def _tags(xml: bytes, opening: bytes) -> Ints:
    starts = find_all(xml, opening, b"c")
    return starts[np.isin(as_array(xml).take(starts + len(opening), mode="clip"), list(b" \t\r\n>/"))]


def _usual_positions(xml: bytes, starts: Ints) -> tuple[Ints, Ints] | None:
    """Where every cell starts as in <c r="B3", all are read at once, letter by letter."""
    data = as_array(xml)
    if any((data[n:].take(starts, mode="clip") != letter).any() for n, letter in enumerate(_USUAL_START[2:], 2)):
        return None
    rows, columns = np.zeros((2, len(starts)), np.int32)
    is_open = np.ones(len(starts), bool)
    for position in range(len(_USUAL_START), len(_USUAL_START) + _LONGEST_REFERENCE + 1):
        letters = data[position:].take(starts, mode="clip")
        is_open &= letters != ord('"')
        if not is_open.any():
            return rows.astype(np.int64) - 1, columns.astype(np.int64) - 1
        digits, capitals = letters - np.uint8(ord("0")), letters - np.uint8(ord("A"))  # those below wrap around
        is_digit, is_capital = is_open & (digits < 10), is_open & (capitals < 26)
        if (is_open != (is_digit | is_capital)).any():
            break
        rows = np.where(is_digit, 10 * rows + digits, rows)
        columns = np.where(is_capital, 26 * columns + capitals + 1, columns)
    return None


def _any_positions(xml: bytes) -> tuple[Ints, Ints]:
    """A row or a cell without a reference follows the one before."""
    rows, columns, row, column = [], [], -1, -1
    for is_row, letters, digits in _ROW_OR_CELL.findall(xml):
        if is_row:
            row, column = int(digits) - 1 if digits else row + 1, -1
            continue
        column = _column(letters) if letters else column + 1
        rows.append(int(digits) - 1 if digits else row)
        columns.append(column)
    return np.array(rows, np.int64), np.array(columns, np.int64)


@lru_cache(maxsize=2**14)
def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters.upper()))) - 1


def _errors(xml: bytes, offsets: Ints) -> dict[int, str]:
    if b'"e"' not in xml and b"'e'" not in xml:
        return {}
    faults = {}
    for cell in owners(offsets, [found.start() for found in _ERROR_TYPE.finditer(xml)]).tolist():
        start = int(offsets[cell]) if cell >= 0 else None
        if start is not None and _type_of(xml, start) == b"e":
            value = _VALUE.search(xml, start, _end_of_cell(xml, start))
            faults[cell] = value[1].decode() if value else "#ERROR"
    return faults


def _uncalculated(xml: bytes, offsets: Ints, awaits_calculation: bool) -> dict[int, str]:
    found, has_results = [], False
    for formula in _FORMULA.finditer(xml):
        if formula[2] in (None, b"", b"0"):
            found.append(formula)
        else:
            has_results = True
    found = [formula for formula in found if not formula[2] or (awaits_calculation and not has_results)]
    faults = {}
    for cell, formula in zip(owners(offsets, [formula.start() for formula in found]).tolist(), found, strict=True):
        start = int(offsets[cell]) if cell >= 0 else None
        if start is not None and _type_of(xml, start) == b"n" and formula.start() < _end_of_cell(xml, start):
            faults[cell] = "=" + html.unescape((formula[1] or b"").decode())
    return faults


def _type_of(xml: bytes, start: int) -> bytes:
    stated = _TYPE.match(xml, start)
    return stated[1] if stated else b"n"


def _end_of_cell(xml: bytes, start: int) -> int:
    end = _CELL_END.search(xml, start)
    return end.end() if end else len(xml)
