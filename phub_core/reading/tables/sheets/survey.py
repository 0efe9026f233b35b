"""Where a sheet's filled cells lie, and which of them are strays far from its table."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phub_core.arrays import Flags, Ints

_ROW_GAP, _COLUMN_GAP = 1000, 50  # so many empty rows or columns end a table
_MOST_STRAYS = 100
_CHEAP = 5_000_000  # cells in a rectangle that is read in a moment, however empty
_LAST_POSITION = 2**24  # far beyond any format's
_BYTES_PER_STEP = 2**20


@dataclass(frozen=True, eq=False)
class Survey:
    """One entry for each filled cell. In ods, an entry may stand for a block of equal cells.

    `faults` maps an entry to the error or uncalculated formula that it holds, which the parser shows as empty or 0.
    `offsets` says where each entry starts in the sheet's bytes.
    """

    rows: Ints
    columns: Ints
    offsets: Ints
    faults: dict[int, str] = field(default_factory=dict)
    heights: Ints | int = 1
    widths: Ints | int = 1

    @cached_property
    def strays(self) -> Flags:
        """The few cells beyond a wide gap. Rows that may be data stay, unless they make the sheet too costly."""
        if not len(self.rows):
            return np.zeros(0, bool)
        if max(self.corner()) > _LAST_POSITION:
            raise ValueError("a cell lies outside any sheet")
        is_far = self.rows >= self._edge(self.rows, self.heights, _ROW_GAP)
        is_far |= self.columns >= self._edge(self.columns, self.widths, _COLUMN_GAP)
        if is_far.all() and self.count(is_far) > 2:
            return ~is_far  # a small table that merely starts far from A1
        return is_far if self.are_lone(is_far) or self.area() > _CHEAP else np.zeros_like(is_far)

    def are_lone(self, entries: Flags) -> bool:
        """Whether no two of these cells share a row, as those of a record would."""
        widths = np.broadcast_to(self.widths, entries.shape)[entries]
        return len(np.unique(self.rows[entries])) == widths.sum()

    def count(self, entries: Flags) -> int:
        return int(np.broadcast_to(self.heights * self.widths, entries.shape)[entries].sum())

    def corner(self, entries: Flags | slice = slice(None)) -> tuple[int, int]:
        """The rows and columns from A1 to the last of these cells."""
        ends = (self.rows + self.heights)[entries], (self.columns + self.widths)[entries]
        return int(ends[0].max(initial=0)), int(ends[1].max(initial=0))

    def start(self, entries: Flags | slice = slice(None)) -> tuple[int, int]:
        """The first row and column of these cells."""
        rows, columns = self.rows[entries], self.columns[entries]
        return (int(rows.min()), int(columns.min())) if len(rows) else (0, 0)

    def size(self, entries: Flags | slice = slice(None)) -> tuple[int, int]:
        """The height and width of the rectangle around these cells."""
        (top, left), (bottom, right) = self.start(entries), self.corner(entries)
        return bottom - top, right - left

    def area(self) -> int:
        height, width = self.size()
        return height * width

    def is_mostly_gaps(self) -> bool:
        """Whether it is large only by empty rows and columns, unlike a sparse matrix with its labels."""
        height, width = self.size(~self.strays)
        if height * width <= 4 * _CHEAP:
            return False
        used = len(_used(self.rows, self.heights)) * len(_used(self.columns, self.widths))
        return 20 * used < height * width

    def block(self, entry: int) -> tuple[int, int, int, int]:
        """Its row, column, height and width."""
        facts = (self.rows, self.columns, self.heights, self.widths)
        row, column, height, width = (int(fact if isinstance(fact, int) else fact[entry]) for fact in facts)
        return row, column, height, width

    def _edge(self, starts: Ints, sizes: Ints | int, gap: int) -> int:
        """The first row or column that follows a wide gap, and from which on there are few cells."""
        used = _used(starts, sizes)
        after_gaps = used[np.diff(used, prepend=-1) > gap].tolist()
        few = [edge for edge in after_gaps[-_MOST_STRAYS:] if self.count(starts >= edge) <= _MOST_STRAYS]
        inner = [edge for edge in few if edge > used[0]]
        return (inner or few or [_LAST_POSITION])[0]


def cell_name(row: int, column: int) -> str:
    """'B3' for row 2 and column 1."""
    letters = ""
    while column >= 0:
        letters, column = chr(ord("A") + column % 26) + letters, column // 26 - 1
    return f"{letters}{row + 1}"


def find_all(content: bytes, text: bytes, rare: bytes) -> Ints:
    """Where the text starts, many times faster than by a pattern. `rare` is its least frequent letter."""
    data, lead = as_array(content), text.index(rare)
    found = [np.empty(0, np.int64)]
    for first in range(0, len(data) - len(text) + 1, _BYTES_PER_STEP):
        last = min(first + _BYTES_PER_STEP, len(data) - len(text) + 1)
        starts = first + np.flatnonzero(data[first + lead : last + lead] == ord(rare))
        for position, letter in enumerate(text):
            starts = starts[data[position:][starts] == letter]
        found.append(starts)
    return np.concatenate(found)


def owners(starts: Ints, offsets: Ints | list[int]) -> Ints:
    """For each offset, the number of the last element that starts before it, or -1."""
    return np.searchsorted(starts, offsets, side="right") - 1


def without(content: bytes, spans: list[tuple[int, int]]) -> bytes:
    """Less these spans, which are in order."""
    edges = [0, *(edge for span in spans for edge in span), len(content)]
    return b"".join(content[start:end] for start, end in zip(edges[::2], edges[1::2], strict=True))


def as_array(content: bytes) -> NDArray[np.uint8]:
    return np.frombuffer(content, np.uint8)


def _used(starts: Ints, sizes: Ints | int) -> Ints:
    """The rows or columns that some cell lies in."""
    if isinstance(sizes, int):
        return np.flatnonzero(np.bincount(starts))
    ended = np.bincount(starts + sizes)
    return np.flatnonzero(np.cumsum(np.bincount(starts, minlength=len(ended)) - ended))
