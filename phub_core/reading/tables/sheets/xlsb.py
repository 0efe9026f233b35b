"""The sheets of xlsb. Its parts are series of records, each a type, a size and that many bytes ([MS-XLSB] 2.1.4)."""

from array import array

import numpy as np
from xlrd import error_text_from_code

from phub_core.arrays import Ints
from phub_core.reading.tables.sheets.package import Package
from phub_core.reading.tables.sheets.survey import Survey, as_array, owners, without

_ROW, _SHEET = 0, 156
_FIRST_VALUE, _LAST_VALUE, _RICH_TEXT = 2, 11, 62  # cells, which start with their column and style
_ERRORS = (3, 11)  # as a value, and as the result of a formula
_CELL_HEAD = 8
_MORE = 0x80  # the bit of a type's or size's byte that says that another follows


def survey_xlsb(package: Package) -> dict[str, Survey]:
    """By the name of the sheet. The package is left without the stray cells."""
    path = package.workbook_path()
    workbook, links, surveys = package.read(path), package.links(path), {}
    for kind, body, _ in (_record(workbook, start) for start in _starts(workbook).tolist()):
        link, after = _text(workbook, body + 8) if kind == _SHEET else ("", 0)
        if link in links:
            content = package.read(links[link])
            survey = surveys[_text(workbook, after)[0]] = _survey(content)
            if starts := survey.offsets[survey.strays].tolist():
                package.replace(links[link], without(content, [(at, _record(content, at)[2]) for at in starts]))
    return surveys


def _survey(content: bytes) -> Survey:
    data, starts = as_array(content), _starts(content)
    kinds = data[starts]  # those of rows and cells fit in one byte
    rows = starts[kinds == _ROW]
    is_cell = ((kinds >= _FIRST_VALUE) & (kinds <= _LAST_VALUE)) | (kinds == _RICH_TEXT)
    cells, kinds = starts[is_cell], kinds[is_cell]
    row_numbers = np.append(_first_numbers(content, rows), 0)  # the last serves cells before any row
    faults = {
        cell: error_text_from_code.get(content[_record(content, int(cells[cell]))[1] + _CELL_HEAD], "#ERROR")
        for cell in np.flatnonzero(np.isin(kinds, _ERRORS)).tolist()
    }
    return Survey(row_numbers[owners(rows, cells)], _first_numbers(content, cells), cells, faults)


def _starts(content: bytes) -> Ints:
    starts, start, last = array("q"), 0, len(content) - 1
    while start < last:
        starts.append(start)
        size = content[start + 1]
        is_short = (content[start] | size) < _MORE  # nearly all are, and this loop takes most of the time
        start = start + 2 + size if is_short else _record(content, start)[2]
    return np.array(starts, np.int64)


def _record(content: bytes, start: int) -> tuple[int, int, int]:
    """Its type, and where its body starts and ends."""
    kind, after = _packed_number(content, start)
    size, body = _packed_number(content, after)
    return kind, body, body + size


def _packed_number(content: bytes, start: int) -> tuple[int, int]:
    """Of seven bits a byte, and where it ends."""
    value = 0
    for count, byte in enumerate(content[start : start + 4]):
        value |= (byte & ~_MORE) << 7 * count
        if byte < _MORE:
            return value, start + count + 1
    raise ValueError("a record is cut short")


def _first_numbers(content: bytes, starts: Ints) -> Ints:
    """The four bytes with which the bodies of these rows or cells start."""
    data, bodies = as_array(content), starts + 2
    for record in np.flatnonzero(data[starts + 1] >= _MORE).tolist():
        bodies[record] = _record(content, int(starts[record]))[1]
    return np.column_stack([data[byte:][bodies] for byte in range(4)]).view("<u4")[:, 0].astype(np.int64)


def _text(content: bytes, start: int) -> tuple[str, int]:
    """A count and so many UTF-16 units, and where they end. A count of -1 means none."""
    end = start + 4 + 2 * max(int.from_bytes(content[start : start + 4], "little", signed=True), 0)
    return content[start + 4 : end].decode("utf-16-le", "replace"), end
