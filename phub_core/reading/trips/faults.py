"""The rows of a table of trips that cannot be used."""

import numpy as np

from phub_core.arrays import Flags
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.table import Table


class Faults:
    """`by_row` gives the first cause that was found, and its column."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.by_row: dict[int, tuple[str, int | None]] = {}

    def reject(self, rows: Flags, cause: str, field: str = "") -> None:
        """A `{}` in the cause stands for the field's cell."""
        column = self.table.columns.get(field)
        noun = f"{field} duration" if field in ("planned", "actual") else field.replace("_", " ")
        for row in np.flatnonzero(rows).tolist():
            cell = "" if column is None else text_of(self.table.cells[row, column])[:60]
            text = f"the {noun} is empty." if column is not None and not cell else cause.replace("{}", cell)
            self.by_row.setdefault(row, (text, column))

    def reject_ends(self, ends: Flags, cause: str) -> None:
        """With a flag for the origin and one for the destination of each trip."""
        for rows, field in zip(ends.T, ENDS, strict=True):
            self.reject(rows, cause, field)
