"""Cells → numbers, with either decimal mark and any thousands separator."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from phub_core.arrays import Floats

Cell = str | float  # a workbook's numbers stay floats, so that no decimal mark is ever guessed for them
Cells = NDArray[Any]
DASHES = ("-", "–", "—")
_NO_VALUE_WORDS = r"NA N/A n/a na n.a. k.A. n/d n.d. NaN nan NAN null NULL Null None <NA> \N"
NO_VALUE = ("", *DASHES, *_NO_VALUE_WORDS.split())


def _number_pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{separator} '’]\d{{3}})+|[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"
    return re.compile(rf"[+-]?(?:(?:\d+|{grouped})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_TO_PLAIN = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DURATION = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_MOMENT = re.compile(
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](\d\d?|[A-Za-z]{3})[-/.]\d{2,4})([T ].*)?"
    r"|\d\d?:\d\d(:\d\d\S*)?( ?[AaPp][Mm])?"
    r"|([A-Za-z]{3,9},? )?([A-Za-z]{3,9} \d\d?|\d\d?\.? [A-Za-z]{3,9}),? \d{4}.*"
)
_ENOUGH_VOTES = 200


def text_of(cell: Cell) -> str:
    """A cell as the user sees it: the number 12.0 is '12'."""
    if isinstance(cell, str):
        return cell
    return str(int(cell)) if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    text = _plain(cell)
    return any(pattern.fullmatch(text) for pattern in _NUMBER.values()) or text.lower() in _INFINITE


def share_of_numbers(cells: Cells) -> float:
    """The share of the filled cells that hold numbers; 0 where none is filled."""
    filled = [cell for cell in cells.ravel() if cell != ""]
    return sum(map(is_number, filled)) / max(len(filled), 1)


def are_moments(cells: Cells) -> bool:
    """Whether the cells are mostly dates or clock times, in words or as the numbers that programs keep."""
    texts = [text_of(cell) for cell in cells[:50] if cell != ""]
    is_epoch = len(set(texts)) > 0.9 * len(texts) and all(re.fullmatch(r"1\d{9}(\d{3})?", text) for text in texts)
    # Days as spreadsheets count them, with the time of day as a fraction.
    is_serial = all(re.fullmatch(r"[345]\d{4}([.,]\d+)?", text) for text in texts) and not "".join(texts).isdigit()
    is_serial = is_serial and len(texts) > 2 and len({text[:2] for text in texts}) <= 2
    is_spelled = sum(bool(_MOMENT.fullmatch(text)) for text in texts) > len(texts) / 2
    return bool(texts) and (is_epoch or is_serial or is_spelled)


def share_of_clocks(cells: Cells) -> float:
    """The share of the filled cells that have hours and minutes, alone or after a date."""
    filled = [text_of(cell) for cell in cells[:50] if cell != ""]
    return sum(bool(re.search(r"\d:\d\d", text)) for text in filled) / max(len(filled), 1)


def decimal_votes(cells: Iterable[Cell]) -> Counter[str]:
    """How many cells are numbers under one decimal mark only."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(_plain(cell))]
            votes.update(fitting if len(fitting) == 1 else ())
            if votes.total() == _ENOUGH_VOTES:
                break
    return votes


def reads_either_way(cell: Cell) -> bool:
    """Whether the cell is like 1.234: a little over one, or over a thousand."""
    return isinstance(cell, str) and bool(_EITHER_WAY.fullmatch(cell))


def to_floats(cells: Cells, decimal: str) -> Floats:
    """The value of each cell in a flat array, or NaN where it is no number."""
    if decimal == "point" and not any("_" in cell for cell in cells if isinstance(cell, str)):
        try:
            return np.where(cells == "", "nan", cells).astype(np.float64)
        except ValueError:
            pass  # thousands separators or text: look at each cell
    return np.array([_to_float(cell, decimal) for cell in cells], dtype=np.float64)


def to_minutes(cell: Cell) -> Cell:
    """The minutes of a duration such as 1:30 or 1:30:00; any other cell as it is."""
    duration = _DURATION.fullmatch(cell) if isinstance(cell, str) else None
    if not duration:
        return cell
    days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
    return (24 * days + hours) * 60 + minutes + seconds / 60


def _to_float(cell: Cell, decimal: str) -> float:
    if not isinstance(cell, str):
        return cell
    text = _plain(cell)
    if _NUMBER[decimal].fullmatch(text):
        return float(text.translate(_TO_PLAIN[decimal]))
    return math.inf if text.lower() in _INFINITE else math.nan


def _plain(text: str) -> str:
    """Full-width digits, no-break spaces and the typographic minus in their ASCII forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")
