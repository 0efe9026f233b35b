"""Lists and matrices alike → values between labelled pairs."""

from dataclasses import dataclass
from typing import NoReturn

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.io.reading.headers import ENDS
from phub_core.io.reading.labels import listed
from phub_core.io.reading.numbers import text_of
from phub_core.io.reading.table import DASHES, Table


@dataclass(eq=False)
class Pairs:
    """`origins` and `destinations` are positions in `labels`. An empty travel time is NaN."""

    table: Table
    labels: list[str]
    origins: Ints
    destinations: Ints
    values: Floats

    @property
    def is_matrix(self) -> bool:
        return self.table.form == "matrix"

    @property
    def is_unlabelled(self) -> bool:
        return self.is_matrix and not self.table.has_header

    def refuse_label(self, label: int, cause: str) -> NoReturn:
        """Stop at the first cell that holds the label."""
        table = self.table
        if not self.is_matrix:
            row = int(np.argmax((self.origins == label) | (self.destinations == label)))
            table.refuse(cause, row, table.columns.get(ENDS[int(self.origins[row] != label)]))
        if self.labels[label] in table.row_labels:
            table.refuse(cause, table.row_labels.index(self.labels[label]))
        table.refuse(cause, column=label if self.is_unlabelled else table.headers.index(self.labels[label]))


def read_flows(table: Table) -> Pairs:
    if not len(table):
        table.refuse("there are no flows: the table has no rows.")
    if table.form == "matrix":
        _check_rows_are_complete(table)
        labels, rows, columns = _matrix_labels(table)
        matrix = table.numbers(range(len(columns)), "volume", empty=0, blanks=("", *DASHES))
        _note_empty_volumes(table, matrix)
        origins, destinations = np.nonzero(matrix)
        return Pairs(table, labels, rows[origins], columns[destinations], matrix[origins, destinations])
    return Pairs(table, *_list_labels(table), read_volumes(table))


def read_volumes(table: Table) -> Floats:
    return table.column_numbers("volume", "volume") if "volume" in table.columns else np.ones(len(table))


def read_times(table: Table) -> Pairs:
    if not len(table):
        table.refuse("there are no travel times: the table has no rows.")
    blanks = ("", *DASHES)
    if table.form == "matrix":
        labels, rows, columns = _matrix_labels(table)
        values = table.numbers(range(len(columns)), "travel time", high=np.inf, empty=np.nan, blanks=blanks)
        return Pairs(table, labels, rows.repeat(len(columns)), np.tile(columns, len(rows)), values.ravel())
    values = table.column_numbers("time", "travel time", high=np.inf, empty=np.nan, blanks=blanks)
    return Pairs(table, *_list_labels(table), values)


def _list_labels(table: Table) -> tuple[list[str], Ints, Ints]:
    columns = [table.columns[end] for end in ENDS]
    codes, distinct = pd.factorize(table.cells[:, columns].ravel())
    labels = [text_of(cell) for cell in distinct]
    if "" in labels:
        row, end = divmod(int(np.argmax(codes == labels.index(""))), 2)
        table.refuse(f"the {ENDS[end]} is empty.", row, columns[end])
    return labels, codes[0::2], codes[1::2]


def _matrix_labels(table: Table) -> tuple[list[str], Ints, Ints]:
    """All labels, and where those of the rows and of the columns stand among them."""
    rows, width = table.cells.shape
    _check_row_lengths(table)
    if not table.has_header:
        if rows != width:
            table.refuse(
                f"the matrix has {rows:,} rows and {width:,} columns. Without labels it must be square; "
                "it may be truncated."
            )
        return [str(number + 1) for number in range(rows)], np.arange(rows), np.arange(rows)
    for labels, side in ((table.row_labels, "row"), (table.headers, "column")):
        seen: set[str] = set()
        for position, label in enumerate(labels):
            if not label or label in seen:
                cause = f"the label '{label}' is used twice." if label else f"a {side} has no label."
                table.refuse(cause, **{side: position})
            seen.add(label)
    codes, distinct = pd.factorize(np.array(table.row_labels + table.headers, dtype=object))
    return list(distinct), codes[:rows], codes[rows:]


def _check_row_lengths(table: Table) -> None:
    """Short rows are fine in a triangle; elsewhere they mean that values are missing or shifted."""
    lengths, width = table.row_lengths, table.cells.shape[1]
    if lengths is None or (np.diff(lengths) == 1).all():
        return
    for row in np.flatnonzero(lengths < width)[:1]:
        table.refuse(
            f"the matrix is truncated: the row has {max(lengths[row], 0)} of {width} values.", int(row)
        )


def missing_rows(table: Table) -> list[str]:
    """The last column labels of a matrix whose rows follow its columns but stop early."""
    rows = len(table.row_labels)
    return table.headers[rows:] if rows and table.headers[:rows] == table.row_labels else []


def _check_rows_are_complete(table: Table) -> None:
    if missing := missing_rows(table):
        table.refuse(
            f"the matrix is truncated: it has {len(table.headers)} columns but {len(table)} rows, and "
            "none for "
            f"{listed(missing)}. Add rows of zeros for places that send nothing."
        )


def _note_empty_volumes(table: Table, matrix: Floats) -> None:
    empty = int((table.cells == "").sum())
    if empty and empty != (table.cells.diagonal() == "").sum():
        is_triangle = not (np.tril(matrix, -1).any() and np.triu(matrix, 1).any())
        table.note(
            f"{empty:,} empty cells were read as no flow"
            + ("; nothing was mirrored." if is_triangle else ".")
        )
