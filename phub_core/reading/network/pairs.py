"""Lists and matrices alike → values between labelled pairs."""

from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import text_of, to_minutes
from phub_core.reading.tables.table import DASHES, SAMPLE_ROWS, Table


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
    limits: dict[str, Any] = {"high": np.inf, "empty": np.nan, "blanks": ("", *DASHES)}
    if table.form == "list":
        _convert_durations(table, [table.columns["time"]])
        return Pairs(table, *_list_labels(table), table.column_numbers("time", "travel time", **limits))
    labels, rows, columns = _matrix_labels(table)
    _convert_durations(table, list(range(len(columns))))
    values = table.numbers(range(len(columns)), "travel time", **limits)
    _clear_triangle_of_zeros(table, values)
    return Pairs(table, labels, rows.repeat(len(columns)), np.tile(columns, len(rows)), values.ravel())


def _convert_durations(table: Table, columns: list[int]) -> None:
    """Only where all times are written like 1:30, as a bare number among them would have no unit."""
    filled = set(table.cells[:SAMPLE_ROWS, columns[:30]].ravel()) - {"", "0", 0, *DASHES}
    if filled and all(to_minutes(cell) != cell for cell in filled):
        table.cells[:, columns] = np.frompyfunc(to_minutes, 1, 1)(table.cells[:, columns])
        table.unit = "min"
        table.note("times such as 1:30 were read as hours and minutes.")


def _clear_triangle_of_zeros(table: Table, matrix: Floats) -> None:
    """Half a table of distances is often filled up with zeros, which would make those trips free."""
    if table.options.direction == "one-way" or not 2 < len(matrix) == matrix.shape[1]:
        return
    below = np.tri(len(matrix), k=-1, dtype=bool)
    for half, other in ((below, below.T), (below.T, below)):
        if (matrix[half] == 0).all() and (matrix[other] > 0).mean() > 0.9:
            matrix[half] = np.nan
            table.note("one side of the diagonal holds only zeros, and was read as empty.")


def _list_labels(table: Table) -> tuple[list[str], Ints, Ints]:
    columns = [table.columns[end] for end in ENDS]
    codes, distinct = pd.factorize(table.cells[:, columns].ravel())
    labels = [text_of(cell) for cell in distinct]
    if "" in labels:
        row, end = divmod(int(np.argmax(codes == labels.index(""))), 2)
        table.refuse(
            f"the {ENDS[end]} is empty. Where cells are merged or grouped, name it in every row.", row, columns[end]
        )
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
        table.refuse(f"the matrix is truncated: the row has {max(lengths[row], 0)} of {width} values.", int(row))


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
        table.note(f"{empty:,} empty cells were read as no flow" + ("; nothing was mirrored." if is_triangle else "."))
