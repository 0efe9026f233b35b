"""Leaving out the totals and footnotes of lists and matrices."""

import re

import numpy as np

from phub_core.reading.tables.numbers import Cells, is_number, text_of, to_floats
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import TOTAL

_FOOTER_ROWS = 30
_COULD_BE_PLACE = re.compile(r"(?![*†])[^:]{0,19}")
_TOTAL_WORDS = "((sub)?tota(le?|al)|(zwischen)?summe|ergebnis|suma|razem|toplam)"
_SUBTOTAL = re.compile(rf"(?i)(^| ){_TOTAL_WORDS}$|^{_TOTAL_WORDS} ")


def drop_margins(table: Table) -> None:
    """Drop totals, blank columns and remarks from a labelled matrix."""
    across, down, filled = table.headers, table.row_labels, table.cells != ""
    # An empty row is a place that sends nothing, unless it is the name of the axis or a footnote.
    remarks = {row for row, label in enumerate(down) if label not in across and not filled[row].any()}
    last = max(set(range(len(down))) - remarks, default=0)
    below_total = range(last + 1, len(down)) if down and TOTAL.fullmatch(down[last]) else ()
    idle = {row for row in remarks if row and row not in below_total and _COULD_BE_PLACE.fullmatch(down[row])}
    rows = [row for row in range(len(down)) if row not in remarks or row in idle]
    columns = [column for column, label in enumerate(across) if label or filled[:, column].any()]
    rows, columns = _up_to_total(rows, down, across), _up_to_total(columns, across, down)
    total_row, total_column = _total_among(rows, down), _total_among(columns, across)
    if total_row is None and _ends_in_foreign_sum(table.cells[rows], down[rows[-1]] if rows else "", across, table):
        total_row = rows[-1]
    if total_column is None and _ends_in_foreign_sum(table.cells[np.ix_(rows, columns)].T, across[-1], down, table):
        total_column = columns[-1]
    if total_row is not None and (not down[total_row] or total_column is not None):
        # Unlabelled, or perhaps a place that is called Total: only the sums can tell.
        in_order = [*(row for row in rows if row != total_row), total_row]
        summed = [c for c in columns if c != total_column or table.cells[total_row, c] != ""]
        if len(rows) < 3 or not _ends_in_sum(table.cells[np.ix_(in_order, summed[-20:])], table):
            total_column = None if down[total_row] else total_column
            total_row = None
    if (total_row, total_column) != (None, None):
        table.note("the totals were left out.")
    rows, columns = [row for row in rows if row != total_row], [c for c in columns if c != total_column]
    table.keep_rows(np.array(rows, dtype=np.int64))
    table.cells = table.cells[:, columns]
    table.headers, table.row_labels = [across[column] for column in columns], [down[row] for row in rows]


def _up_to_total(positions: list[int], labels: list[str], sites: list[str]) -> list[int]:
    """Without the shares and averages that follow a total."""
    for number in range(len(positions) - 1, 1, -1):
        label = labels[positions[number]]
        if label in sites:
            break
        if TOTAL.fullmatch(label):
            return positions[: number + 1]
    return positions


def _total_among(positions: list[int], labels: list[str]) -> int | None:
    """The last or the first of the positions, if its label is that of a total."""
    if len(positions) < 2:
        return None
    if TOTAL.fullmatch(labels[positions[-1]] or "total"):
        return positions[-1]
    return positions[0] if TOTAL.fullmatch(labels[positions[0]]) else None


def _ends_in_foreign_sum(cells: Cells, label: str, sites: list[str], table: Table) -> bool:
    """A total under a word that we do not know: no site of the other axis, and the sum of several lines."""
    return min(cells.shape) > 3 and label not in sites and _ends_in_sum(cells[:, :-1][:, :20], table)


def drop_bare_totals(table: Table) -> None:
    rows, width = table.cells.shape
    if table.cells[-1, -1] in (0, "0", "0.0"):
        return  # the end of a diagonal, not a grand total
    total_row = rows > 3 and rows >= width and _ends_in_sum(table.cells[:, :-1][:, :20], table)
    total_column = width > 3 and width >= rows and _ends_in_sum(table.cells[:-1][:20].T, table)
    if (total_row or total_column) and rows - total_row == width - total_column:
        table.note("the totals were left out.")
        table.keep_rows(slice(rows - total_row))
        table.cells = table.cells[:, : width - total_column]


def _ends_in_sum(cells: Cells, table: Table) -> bool:
    """Whether the last row holds the sums of the rows above, give or take rounding."""
    for decimal in [table.options.decimal] if table.options.decimal else ["point", "comma"]:
        values = np.nan_to_num(to_floats(cells.ravel(), decimal), posinf=0, neginf=0).reshape(cells.shape)
        values = values.clip(-1e100, 1e100)
        if values[-1].any() and np.allclose(values[:-1].sum(axis=0), values[-1], rtol=5e-3, atol=0):
            return True
    return False


def drop_footer(table: Table) -> None:
    for _ in range(_FOOTER_ROWS):
        if len(table) < 2 or not (_is_footnote(table.cells[-1]) or _is_total(table)):
            return
        table.note(f"row {table.row_numbers[-1]} is a total or a footnote, and was left out.")
        table.keep_rows(slice(-1))


def drop_subtotals(table: Table) -> None:
    """Rows such as 'Bonn Total' with nothing in the next cell, as pivot tables have them."""
    for column in range(min(len(table.headers) - 2, 3)):  # a running number may come first
        gaps = np.flatnonzero(table.cells[:, column + 1] == "")
        names = {cell for cell in set(table.cells[gaps, column]) if _SUBTOTAL.search(text_of(cell))}
        rows = [row for row in gaps if table.cells[row, column] in names] if names else []
        if rows:
            table.note(f"{len(rows):,} rows of subtotals were left out.")
            table.keep_rows(np.delete(np.arange(len(table)), rows))


def _is_footnote(row: Cells) -> bool:
    text = text_of(row[0])
    is_remark = text.startswith(("#", "*")) or ": " in text or len(text.split()) > 3
    return len(row) > 2 and is_remark and not (row[1:] != "").any()


def _is_total(table: Table) -> bool:
    """A last row called 'Total', or nothing, that has gaps or sums where a real one has neither."""
    last, above = table.cells[-1], table.cells[-2]
    texts = [cell for cell in last if cell != "" and not is_number(cell)]
    numeric = [column for column, cell in enumerate(last) if is_number(cell)]
    if not texts:
        is_unnamed = last[0] == "" and above[0] != "" and len(numeric) < len(last) - 1
        return bool(is_unnamed) and _ends_in_sum(table.cells[:, numeric], table)
    has_gaps = bool(((last == "") & (above != "")).any())
    if not TOTAL.fullmatch(texts[0]) or texts[0].casefold() == "all":  # in a word that we do not know, the sums tell
        return has_gaps and len(texts) == 1 and len(table) > 3 and _ends_in_sum(table.cells[:, numeric], table)
    if has_gaps:
        return True
    return len(set(texts)) == 1 and _ends_in_sum(table.cells[:, numeric], table)
