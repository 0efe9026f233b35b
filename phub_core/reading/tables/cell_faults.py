"""Cells of a workbook that hold an error or a formula without a result. The parser shows them as empty, or as 0."""

import io
import re
import zipfile
from xml.etree import ElementTree

import xlrd

from phub_core.reading.tables.table import MAX_CELLS, check_cell_count

_DIMENSION = re.compile(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_FILLED_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+)(\d+)"[^>]* t="e"[^>]*>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)')
_FORMULA_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?: s="\d+")?(?: t="n")?><f[^>/]*>([^<]*)</f>(?:<v ?/>|<v>([^<]*)</v>)?</c>'
)
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Faults = dict[tuple[int, int], str]


def find_faults(name: str, content: bytes) -> dict[str, Faults]:
    """By sheet, the text to show in place of each such cell. Refuses a sheet that is too large to open."""
    if not content.startswith(b"PK"):
        return _xls_faults(content)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "content.xml" in archive.namelist():
            return _ods_faults(name, archive.read("content.xml"))
        if "xl/workbook.xml" not in archive.namelist():
            return {}
        # Libraries that cannot calculate ask for it on loading, and store 0 meanwhile.
        awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml")))
        return {
            sheet: _xlsx_faults(f"{name}/{sheet}", xml, awaits_calculation)
            for sheet, xml in _xlsx_sheets(archive).items()
        }


def _xlsx_sheets(archive: zipfile.ZipFile) -> dict[str, bytes]:
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").lstrip("/") for link in relations}
    sources = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
        path = "xl/" + targets.get(link, "").removeprefix("xl/")
        if path in archive.namelist():
            sources[sheet.attrib["name"]] = archive.read(path)
    return sources


def _xlsx_faults(name: str, xml: bytes, awaits_calculation: bool) -> Faults:
    declared = _DIMENSION.search(xml[:4096])
    if not declared or int(declared[2]) * (_column(declared[1]) + 1) > MAX_CELLS:
        rows, letters = 0, set()
        for cell in _FILLED_CELL.finditer(xml):
            rows = max(rows, int(cell[2]))
            letters.add(cell[1])
        check_cell_count(name, rows, max(map(_column, letters), default=0) + 1)
    found = _ERROR_CELL.findall(xml) if b't="e"' in xml else []
    formulas = _FORMULA_CELL.findall(xml) if b"</f>" in xml else []
    are_placeholders = awaits_calculation and all(value in (b"", b"0") for *_, value in formulas)
    found += [
        (letters, row, b"=" + formula) for letters, row, formula, value in formulas if not value or are_placeholders
    ]
    return {(int(row) - 1, _column(letters)): text.decode() for letters, row, text in found}


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _xls_faults(content: bytes) -> dict[str, Faults]:
    book = xlrd.open_workbook(
        file_contents=content, ragged_rows=True, logfile=io.StringIO(), ignore_workbook_corruption=True
    )
    return {
        sheet.name: {
            (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#ERROR")
            for row in range(sheet.nrows)
            for column, kind in enumerate(sheet.row_types(row))
            if kind == xlrd.XL_CELL_ERROR
        }
        for sheet in book.sheets()
    }


def _ods_faults(name: str, xml: bytes) -> dict[str, Faults]:
    if b'"error"' not in xml and b":formula=" not in xml:
        return {}
    sheets: dict[str, Faults] = {}
    faults: Faults = {}
    row = 0
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name", "")], faults, row = faults, {}, 0
        elif element.tag == f"{_TABLE}table-row":
            rows, column = int(element.get(f"{_TABLE}number-rows-repeated", 1)), 0
            for cell in element:
                columns = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                if text := _ods_fault(cell):
                    check_cell_count(name, row + rows, column + columns)
                    faults |= {(row + down, column + across): text for down in range(rows) for across in range(columns)}
                column += columns
            row += rows
            element.clear()
    return sheets


def _ods_fault(cell: ElementTree.Element) -> str:
    kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
    text, formula = "".join(cell.itertext()), cell.get(f"{_TABLE}formula", "")
    if "error" in kinds or (formula and text.startswith(("#", "Err:"))):
        return text or "#ERROR"
    return formula.removeprefix("of:") if not kinds and not text else ""
