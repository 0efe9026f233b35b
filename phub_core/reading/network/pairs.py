"""Lists and matrices alike → values between labelled pairs."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NoReturn

import numpy as np
import pandas as pd

from phub_core.arrays import Flags, Floats, Ints
from phub_core.formatting import counted, first_few
from phub_core.reading.network.units import in_one_unit
from phub_core.reading.options import ReadOptions
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import DASHES, NO_VALUE, Cell, Cells, text_of, to_minutes
from phub_core.reading.tables.placeholders import without_placeholders
from phub_core.reading.tables.table import SAMPLE_ROWS, Table


@dataclass(eq=False)
class Pairs:
    """`origins` and `destinations` are positions in `labels`. An empty travel time is NaN.

    Flows that cannot be used stay in, each with a cause, until all of them can be reported together.
    """

    table: Table
    labels: list[str]
    origins: Ints
    destinations: Ints
    values: Floats
    cells: tuple[Ints, Ints] | None = None  # of a matrix: each entry's row and column
    faults: dict[int, tuple[str, int | None]] = field(default_factory=dict)  # by entry: the cause and its column
    suggestions: dict[str, str] = field(default_factory=dict)  # for unknown labels
    synonyms: dict[str, str] = field(default_factory=dict)  # other names of cities, to suggest if need be
    can_be_filled: bool = False  # of times: the places are on a map, and roads were not asked for
    has_gaps: bool = False  # of times: some row is bad for want of a figure

    @property
    def is_matrix(self) -> bool:
        return self.table.form == "matrix"

    @property
    def is_unlabelled(self) -> bool:
        return self.is_matrix and not self.table.has_header

    def row_of(self, entry: int) -> int:
        return entry if self.cells is None else int(self.cells[0][entry])

    def blame(self, causes: Cells | None, columns: Sequence[int | None] | None = None) -> None:
        """`causes` has a row for each entry, and a column for each of the table's `columns`. The first cause stays."""
        if causes is None:
            return
        for entry, position in np.argwhere(causes != "").tolist():
            column = int(self.cells[1][entry]) if self.cells else columns[position] if columns else None
            self.faults.setdefault(entry, (causes[entry, position], column))

    def blame_labels(self, causes: dict[int, str]) -> None:
        if causes:
            by_label = np.array([causes.get(label, "") for label in range(len(self.labels))], object)
            ends = np.column_stack([self.origins, self.destinations])
            self.blame(by_label[ends], [self.table.columns.get(end) for end in ENDS])

    def filling_down(self) -> dict[str, ReadOptions]:
        """The answer to a question about empty origins, where the rows may be grouped."""
        is_empty = np.array([not label for label in self.labels], bool)
        table, lacks_origin = self.table, is_empty[self.origins] & ~is_empty[self.destinations]
        if table.role != "flows" or self.is_matrix or not lacks_origin.any() or lacks_origin[0]:
            return {}
        return {"An empty origin is that of the row above": table.options.accepting(fill_down_topic(table))}

    def by_road(self) -> dict[str, ReadOptions]:
        """The answer to a question about missing times, where roads can give them."""
        return {"Find the others by road": replace(self.table.options, roads=True)} if self.can_be_filled else {}

    def sound(self) -> Flags:
        sound = np.ones(len(self.values), bool)
        sound[list(self.faults)] = False
        return sound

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
    if table.form == "list":
        if fill_down_topic(table) in table.options.accept:
            _fill_down(table)
        if "return_volume" in table.columns:
            _add_returns(table)
        return list_flows(table, *_list_labels(table))
    _check_rows_are_complete(table)
    labels, rows, columns = _matrix_labels(table)
    matrix, causes = table.checked_numbers(range(len(columns)), "volume", empty=0, blanks=("", *DASHES))
    _note_empty_volumes(table, matrix)
    cells = np.nonzero(matrix)
    flows = Pairs(table, renamed(table, labels), rows[cells[0]], columns[cells[1]], matrix[cells], (cells[0], cells[1]))
    flows.blame(None if causes is None else causes[cells][:, None])
    return flows


def fill_down_topic(table: Table) -> str:
    return f"{table.name}:fill-down"


def _fill_down(table: Table) -> None:
    """A pivot table names each origin once, in the first row of its group."""
    origins = table.cells[:, table.columns["origin"]]
    is_empty = origins == ""
    origins[:] = origins[np.maximum.accumulate(np.where(is_empty, 0, np.arange(len(origins))))]
    table.note(f"{counted(int(is_empty.sum()), 'row')} without an origin took that of the row above.")


def _add_returns(table: Table) -> None:
    """A row for the way back of each lane. A bill is for both ways, and stays with the first."""
    columns, count = table.columns, len(table)
    if "volume" not in columns:
        table.refuse("a return volume needs a column of volumes beside it.")
    table.keep_rows(np.tile(np.arange(count), 2))
    back = table.cells[count:]
    there = [columns["origin"], columns["destination"], columns["volume"]]
    back[:, there] = back[:, [columns["destination"], columns["origin"], columns["return_volume"]]]
    if "bill" in columns:
        back[:, columns["bill"]] = 0.0
    table.note(f"'{table.header('return_volume')}' was read as the volume from each destination to its origin.")


def list_flows(table: Table, labels: list[str], origins: Ints, destinations: Ints) -> Pairs:
    volumes: Floats = np.ones((len(table), 1))
    causes = None
    if "volume" in table.columns:
        volumes, causes = table.checked_numbers([table.columns["volume"]], "volume")
        volumes[:, 0] = in_one_unit(table, "volume", volumes[:, 0])
    flows = Pairs(table, renamed(table, labels), origins, destinations, volumes[:, 0])
    if "" in labels:
        for end, codes in zip(ENDS, (origins, destinations), strict=True):
            cause = f"the {end} is empty. Where cells are merged or grouped, name it in every row."
            flows.blame(np.where(codes == labels.index(""), cause, "")[:, None], [table.columns.get(end)])
    flows.blame(causes, [table.columns.get("volume")])
    return flows


def renamed(table: Table, labels: list[str]) -> list[str]:
    rename = table.options.rename
    done = [f"'{label}' as '{rename[label]}'" for label in labels if rename.get(label, label) != label]
    if done:
        table.note(f"read {first_few(done, 8)}.")
    return [rename.get(label, label) for label in labels]


def read_times(table: Table) -> Pairs:
    if not len(table):
        table.refuse("there are no travel times: the table has no rows.")
    columns = [table.columns["time"]] if table.form == "list" else list(range(table.cells.shape[1]))
    _convert_durations(table, columns)
    ends = _list_labels(table) if table.form == "list" else _matrix_labels(table)
    marks = _negative_marks(table.options.no_link)
    values, causes = table.checked_numbers(
        columns, "travel time", high=np.inf, empty=np.nan, blanks=(*NO_VALUE, *marks)
    )
    if marks and table.options.roads:  # an empty cell is then a gap
        values[pd.DataFrame(table.cells[:, columns]).isin(marks).to_numpy()] = np.inf
    labels, origins, destinations = renamed(table, ends[0]), *ends[1:]
    if table.form == "list":
        times = Pairs(table, labels, origins, destinations, in_one_unit(table, "time", values[:, 0]))
        if "" in labels:
            times.refuse_label(labels.index(""), "an end is empty. Where cells are merged, name it in every row.")
    else:
        _clear_triangle_of_zeros(table, values)
        rows, positions = np.indices(values.shape).reshape(2, -1)
        times = Pairs(table, labels, origins[rows], destinations[positions], values.ravel(), (rows, positions))
    times.blame(None if causes is None else causes.reshape(-1, 1), columns)
    times.values, notices = without_placeholders(times.values, table.options)
    for notice in notices:
        table.note(notice)
    return times


def _negative_marks(mark: float | None) -> tuple[Cell, ...]:
    """A negative mark for no link, such as -1, must not count as a faulty number."""
    return (float(mark), text_of(float(mark)), str(float(mark))) if mark is not None and mark < 0 else ()


def _convert_durations(table: Table, columns: list[int]) -> None:
    """Only where all times are written like 1:30, as a bare number among them would have no unit."""
    filled = set(table.cells[:SAMPLE_ROWS, columns[:30]].ravel()) - {"0", 0, *NO_VALUE}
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
    return [text_of(cell) for cell in distinct], codes[0::2], codes[1::2]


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
            f"the matrix is truncated: it has {len(table.headers)} columns but {len(table)} rows, and none for "
            f"{listed(missing)}. Add rows of zeros for places that send nothing."
        )


def _note_empty_volumes(table: Table, matrix: Floats) -> None:
    empty = int((table.cells == "").sum())
    if empty and empty != (table.cells.diagonal() == "").sum():
        is_triangle = not (np.tril(matrix, -1).any() and np.triu(matrix, 1).any())
        table.note(f"{empty:,} empty cells were read as no flow" + ("; nothing was mirrored." if is_triangle else "."))
