"""A file or sheet as cells, with what is known about it so far."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import InputError
from phub_core.reading.options import AmbiguousInput, ReadOptions
from phub_core.reading.tables.numbers import Cell, Cells, decimal_votes, reads_either_way, text_of, to_floats

TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MAX_CELLS = 100_000_000
SAMPLE_ROWS = 300


@dataclass(eq=False, kw_only=True)
class Table:
    """Starts as a bare grid. Shaping moves labels out of `cells`; then come `role` and `columns`."""

    name: str
    title: str  # the file's stem or the sheet's name, which may hint at the role
    options: ReadOptions
    cells: Cells = field(default_factory=lambda: np.empty((0, 0), object))
    row_numbers: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # as the user's editor shows
    row_lengths: Ints | None = None  # in text, where a short row differs from one that ends in empty cells
    separator: str = ""
    usual_decimal: str | None = None  # the mark seen elsewhere in the table, or in files saved like it

    form: str = "list"
    caption: str = ""  # text above the header, or in the corner of a matrix
    headers: list[str] = field(default_factory=list)
    has_header: bool = False
    row_labels: list[str] = field(default_factory=list)  # of a matrix; empty where it has none

    given_role: str | None = None
    given_columns: dict[str, str] = field(default_factory=dict)
    given_part: str | None = None  # until the table is cut down to it
    cost_by: str | None = None  # what the whole input is read for; 'distance' reads the durations too
    role: str = "ignore"
    columns: dict[str, int] = field(default_factory=dict)
    also_used: set[int] = field(default_factory=set)  # columns that serve without holding a field
    unit: str = ""  # where the cells themselves show it
    endpoints: frozenset[str] = frozenset()  # of a road network: nodes that no path may pass through
    unlocated: dict[int, str] = field(default_factory=dict)  # by row: why a name was not found
    is_of_flows: bool = False  # times that stand beside the volumes
    has_guessed_axes: bool = False  # nothing says which of the two numbers in a cell is the latitude
    is_stranger: bool = False  # its name suggests a role, but its contents rule that out
    is_standard: bool = False  # in a published layout, which leaves nothing to guess
    is_of_records: bool = False  # from JSON, Parquet or TNTP, which often lie beside tables as copies or maps
    is_sheet: bool = False  # of a workbook
    notices: list[str] = field(default_factory=list)
    problem: InputError | None = None  # held back, as it matters only if the table is needed

    def __len__(self) -> int:
        return len(self.cells)

    def fill(self, cells: Cells, row_lengths: Ints | None = None) -> None:
        """Take a grid of trimmed cells, without its blank rows and its blank columns at the sides."""
        filled = cells != ""
        rows, used = np.flatnonzero(filled.any(axis=1)), np.flatnonzero(filled.any(axis=0))
        if not len(rows):
            return
        self.cells = cells[rows, used[0] : used[-1] + 1]
        self.row_numbers = rows + 1
        self.row_lengths = None if row_lengths is None else row_lengths[rows] - used[0]

    def keep_rows(self, rows: slice | Ints | Flags) -> None:
        self.cells, self.row_numbers = self.cells[rows], self.row_numbers[rows]
        if self.row_lengths is not None:
            self.row_lengths = self.row_lengths[rows]

    def subset(self, rows: Ints) -> Table:
        """Some of the rows. Notices about them still reach this table."""
        part = replace(self)
        part.keep_rows(rows)
        return part

    def made_places(self, fields: list[str], cells: Cells) -> Table:
        """A table of the places that this one implies. Notices about them reach this table."""
        places = Table(name=self.name, title="", options=self.options, role="places", notices=self.notices)
        places.headers, places.has_header, places.columns = fields, True, {name: n for n, name in enumerate(fields)}
        places.cells, places.row_numbers = cells, np.arange(len(cells)) + 1
        return places

    def header(self, name: str) -> str:
        return self.headers[self.columns[name]]

    def unused_columns(self) -> list[str]:
        """The headers of a list's columns that hold something, and serve nothing."""
        used = {*self.columns.values(), *self.also_used}
        if self.form != "list" or self.role == "settings" or not used:
            return []
        return [
            header
            for column, header in enumerate(self.headers)
            if column not in used and (self.sample(column) != "").any()
        ]

    def sample(self, column: int) -> Cells:
        return self.cells[:SAMPLE_ROWS, column]

    def texts(self, column: int) -> list[str]:
        return [text_of(cell) for cell in self.cells[:, column]]

    def note(self, sentence: str) -> None:
        if sentence not in self.notices:
            self.notices.append(sentence)

    def warn(self, sentence: str, choices: Mapping[str, ReadOptions], topic: str = "") -> None:
        """A `topic` lets the user accept a guess that no other option confirms."""
        self.note(self.options.doubt(sentence, choices, topic and f"{self.name}:{topic}"))

    def choosing(self, **headers: str) -> ReadOptions:
        """The options that give these fields these columns."""
        return self.options.with_columns(self.name, headers)

    def fill_records(self, headers: Sequence[str], cells: Cells) -> None:
        """From a format with named columns. Rows are numbered as records, from 1."""
        self.fill(np.vstack([np.array([list(headers)], object), cells]))
        self.row_numbers, self.is_of_records = self.row_numbers - 1, True

    def where(self, row: int | None = None, column: int | None = None) -> str:
        parts = [self.name]
        if row is not None:
            parts.append(f"row {self.row_numbers[row]}")
        if column is not None:
            parts.append(f"column '{self.headers[column]}'" if self.has_header else self.headers[column])
        return ", ".join(parts)

    def refuse(self, cause: str, row: int | None = None, column: int | None = None) -> NoReturn:
        raise InputError(f"{self.where(row, column)}: {cause}")

    def ask_role(self, question: str, roles: dict[str, str]) -> NoReturn:
        """Stop with a choice between roles, given by their labels."""
        raise AmbiguousInput(f"{self.name}: {question}", self.role_choices(roles), self.options)

    def role_choices(self, roles: Mapping[str, str]) -> dict[str, ReadOptions]:
        return {label: self.options.with_roles({self.name: role}) for label, role in roles.items()}

    def part_choices(self, parts: Iterable[str]) -> dict[str, ReadOptions]:
        return {part: replace(self.options, parts={**self.options.parts, self.name: part}) for part in parts}

    def numbers(self, columns: Sequence[int], noun: str, **limits: Any) -> Floats:
        """As `checked_numbers`, but the first faulty cell is refused."""
        values, causes = self.checked_numbers(columns, noun, **limits)
        if causes is not None:
            row, position = np.argwhere(causes != "")[0]
            self.refuse(causes[row, position], int(row), columns[position])
        return values

    def checked_numbers(
        self,
        columns: Sequence[int],
        noun: str,
        *,
        low: float = 0,
        high: float = 1e99,
        empty: float | None = None,
        blanks: Collection[Cell] = ("",),
    ) -> tuple[Floats, Cells | None]:
        """The columns as numbers from `low` to `high`, and if any cell is none (NaN), the cause for each such cell.

        Cells in `blanks` give `empty`, if that is set.
        """
        block = self.cells[:, list(columns)]
        codes, distinct = pd.factorize(block.ravel())
        decimal = self._decimal(distinct, can_be_thousands=high >= 1000)
        values = to_floats(distinct, decimal)
        usable = (values >= low) & (values <= high)
        if empty is not None:
            blank = pd.Index(distinct, dtype=object).isin(blanks)
            values[blank] = empty
            usable |= blank
        if usable.all():
            return values[codes].reshape(block.shape), None
        causes = np.full(len(distinct), "", object)
        for code in np.flatnonzero(~usable):
            causes[code] = f"the {noun} {_fault(text_of(distinct[code]), values[code], low, high, decimal)}."
        return np.where(usable, values, np.nan)[codes].reshape(block.shape), causes[codes].reshape(block.shape)

    def column_numbers(self, name: str, noun: str, **limits: Any) -> Floats:
        return self.numbers([self.columns[name]], noun, **limits)[:, 0]

    def _decimal(self, cells: Cells, can_be_thousands: bool) -> str:
        """The decimal mark: as given, as these cells show, as their neighbours show, or else a question."""
        if self.options.decimal:
            return self.options.decimal
        if votes := decimal_votes(cells):
            return votes.most_common(1)[0][0]
        doubtful = [cell for cell in cells if reads_either_way(cell)]
        if not doubtful:
            return "point"
        example = doubtful[0]
        as_fraction = "point" if "." in example else "comma"
        if not can_be_thousands or (as_fraction == "point" and self.separator == ","):
            return as_fraction
        decimal = self.usual_decimal or ("point" if self.separator == "," else None)
        if decimal:
            if decimal != as_fraction:
                self.note(f"'{example}' was read as {example[:-4]}{example[-3:]}; --decimal changes that.")
            return decimal
        always_three_digits = len(doubtful) >= sum(cell not in ("", "0") for cell in cells)
        if as_fraction == "point" and self.separator != ";" and always_three_digits:
            sentence = f"the point in '{example}' was read as a decimal point"
            # A workbook keeps a true fraction as a number, and few fractions end in two zeros.
            if self.is_sheet or sum(cell.endswith("00") for cell in doubtful) > len(doubtful) / 2:
                self.warn(f"{sentence}, but it may part thousands.", self._decimal_choices())
            else:
                self.note(f"{sentence}; --decimal changes that.")
            return "point"
        row = int(np.argmax((self.cells == example).any(axis=1)))
        question = f"{self.where(row)}: is the {as_fraction} in '{example}' a decimal mark or a thousands separator?"
        raise AmbiguousInput(question, self._decimal_choices(), self.options)

    def _decimal_choices(self) -> dict[str, ReadOptions]:
        return {
            "Decimal point, as in 1,234.5": replace(self.options, decimal="point"),
            "Decimal comma, as in 1.234,5": replace(self.options, decimal="comma"),
        }


def with_role(tables: Sequence[Table], *roles: str) -> list[Table]:
    return [table for table in tables if table.role in roles]


def check_cell_count(name: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{name}: {rows:,} rows by {columns:,} columns are more than the limit of {MAX_CELLS:,} cells."
        )


def _fault(text: str, value: float, low: float, high: float, decimal: str) -> str:
    if not text:
        return "is empty"
    if text.startswith("="):
        return f"'{text[:60]}' is not a number: the formula was never calculated. Open the file in Excel and save it"
    if np.isnan(value):
        other_mark = decimal_votes([text])
        return f"'{text[:60]}' is not a number" + (f" with a decimal {decimal}" if other_mark else "")
    if value < 0 and low == 0:
        return f"{text} is negative"
    return f"{text} is too large" if high > 1e9 else f"{text} is out of range ({low:g} to {high:g})"
