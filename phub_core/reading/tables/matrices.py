"""Recognising a matrix, and parting its labels from its numbers."""

from itertools import product

import numpy as np

from phub_core.arrays import Floats
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.tables.headers import end_pairs
from phub_core.reading.tables.labels import listed, loose_key
from phub_core.reading.tables.numbers import (
    DASHES,
    NO_VALUE,
    Cell,
    Cells,
    is_number,
    share_of_numbers,
    text_of,
    to_floats,
    to_minutes,
)
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.totals import drop_bare_totals, drop_margins
from phub_core.reading.tables.vocabulary import DESTINATION, ORIGIN, TOTAL, role_hint, words

_TOP_ROWS = 30
_LABEL_COLUMNS = 3


def shape_mirrored(table: Table) -> bool:
    """Shape a matrix whose row labels and column labels name the same sites, if this is one."""
    cells = table.cells
    if _has_zero_for_corner(cells):
        _cut(table, 1, 1, cells[0, 1:], cells[1:, 0])
        table.note("the first row and column count from 0, so they were read as labels.")
        return True
    found = [
        (row, column)
        for row in range(min(len(cells) - 1, _TOP_ROWS))
        for column in range(min(cells.shape[1] - 1, _LABEL_COLUMNS))
        if _labels_cross(cells, row, column)
    ]
    if not found:
        return False
    # With names and numbers side by side, the numbers start after both and the names are the labels.
    # In a symmetric matrix the first row of values crosses its column too, but it has a site's label.
    first_row, first_column = found[0]
    sites = set(cells[first_row, first_column + 1 :]) - {""}
    found = [
        (row, column)
        for row, column in found
        if row == first_row or (row == first_row + 1 and cells[row, first_column] not in sites)
    ]
    row, column = min(found, key=lambda at: share_of_numbers(cells[at[0], at[1] + 1 :][:50]) > 0.5)
    top, left = max(row for row, _ in found) + 1, max(column for _, column in found) + 1
    while left < cells.shape[1] - 1 and _is_label_column(cells, row, top, left):
        left += 1
    if not _holds_numbers(cells[top:, left:], or_nothing=True):
        return False
    _cut(table, top, left, cells[row, left:], cells[top:, column])
    return True


def keep_one_of_stacked(table: Table) -> None:
    """Matrices under one header, as for years, show as the column labels running down a column again and again."""
    cells = table.cells
    for row, column in product(range(min(len(cells), 5)), range(min(cells.shape[1] - 2, _LABEL_COLUMNS))):
        across = [text for text in _texts(cells[row, column + 1 :]) if text and not TOTAL.fullmatch(text)]
        down = [text for text in _texts(cells[row + 1 : row + 9 + 3 * len(across), column]) if text in across]
        are_labels = len(set(across)) == len(across) > 1 and _are_names(np.array(across, object))
        if not are_labels or down[: 2 * len(across)] != 2 * across:
            continue
        rows = row + 1 + np.flatnonzero(np.isin(_texts(cells[row + 1 :, column]), across))
        blocks = np.split(rows, np.flatnonzero(cells[rows, column] == cells[rows[0], column])[1:])
        names = _block_names(cells[:, : column + 1], [int(block[0]) for block in blocks], across)
        if table.given_part not in names:
            question = f"{table.name}: the sheet stacks several matrices: {listed(names, 12)}. Which one is meant?"
            raise AmbiguousInput(question, table.part_choices(names), table.options)
        block = blocks[names.index(table.given_part)]
        table.keep_rows(np.append(row, np.arange(block[0], block[-1] + 1)))
        table.cells = table.cells[:, column:]
        table.cells[0, 0], table.row_lengths = "", None
        table.note(f"of its {len(blocks)} matrices, '{table.given_part}' was read.")
        table.given_part = None
        return


def _block_names(margin: Cells, starts: list[int], labels: list[str]) -> list[str]:
    """What stands beside or above each block's first row and tells them all apart, or else their numbers."""
    for above, column in product(range(min(starts[0], 2) + 1), range(margin.shape[1])):
        names = _texts(margin[np.array(starts) - above, column])
        if len(set(names) - {"", *labels}) == len(names):
            return names
    return [str(number + 1) for number in range(len(starts))]


def shape_other(table: Table, top: int) -> bool:
    """Shape a matrix that starts at row `top` and has labels on one side, on none, or unlike ones."""
    cells = table.cells[top:]
    rows, width = cells.shape
    first_row, first_column = cells[0], cells[:, 0]
    if width < 2 or rows < 2 or not _holds_numbers(cells[1:, 1:]):
        return False
    named_columns, named_rows = _are_names(first_row[1:]), _are_names(first_column[1:])
    corner = text_of(cells[0, 0])
    if named_rows and _texts(first_row[:-1]) == _texts(first_column[1:]) and first_row[-1] == "":
        _cut(table, top + 1, 1, first_row[:-1], first_column[1:])  # R leaves the corner out
    elif named_columns and not named_rows and corner and rows == width + 1:
        _cut(table, top + 1, 0, first_row, None)
    elif _is_corner(corner, table, cells) and not _has_blank_diagonal(cells):
        _cut(table, top + 1, 1, first_row[1:], first_column[1:])
    elif named_columns or _is_list_of_three(cells):
        return False
    elif rows == width + 1 and _counts_up(first_row) and (width > 3 or _has_zero_diagonal(cells[1:])):
        _cut(table, top + 1, 0, first_row, None)
    elif width == rows + 1 and rows > 2 and (named_rows or _counts_up(first_column)):
        _cut(table, top, 1, None, first_column)
    elif not named_rows and (rows == width or _is_cut_short(cells)):
        _cut(table, top, 0, None, None)
    else:
        return False
    return True


def looks_like_times(matrix: Floats) -> bool:
    """Whether a square matrix has a zero diagonal and hardly any detour beats the direct way."""
    part = np.nan_to_num(matrix[:60, :60], nan=0.0, posinf=0.0)
    if part.shape[0] != part.shape[1] or part.diagonal().any() or (part > 0).mean() < 0.45:
        return False
    known = np.where(part > 0, np.minimum(part, 1e100), np.inf)
    best_detour = (known[:, :, None] + known[None, :, :]).min(axis=1)
    return bool((part > 1.25 * best_detour).mean() < 0.05)


def rough_values(table: Table) -> Floats:
    """The top left of a matrix, unchecked: enough to tell what kind it is."""
    part = table.cells[:60, :60]
    return to_floats(part.ravel(), table.usual_decimal or "point").reshape(part.shape)


def _labels_cross(cells: Cells, row: int, column: int) -> bool:
    corner = cells[row, column]
    if (
        _is_value(corner)
        or corner in DASHES
        or (row and is_number(cells[row - 1, -1]) and is_number(cells[row - 1, -2]))
    ):
        return False
    if any(end_pairs(_texts(above)) and (above != "").all() for above in cells[:row]):
        return False  # the rows of a list, under its header
    if cells[row, -1] == "" and corner != "" and corner == cells[row + 1, column]:
        return False  # a header without a corner, one cell too far left
    across = [loose_key(text) for text in _texts(cells[row, column + 1 :]) if text]
    down = [loose_key(text) for text in _texts(cells[row + 1 :, column][: 2 * len(across) + 50]) if text]
    shared = len(set(across) & set(down))
    if shared < max(min(len(across), len(down)) * 0.6, 1 if len(across) == len(down) == 1 else 2):
        return False
    if len(set(down)) < 0.7 * len(down) or len(set(across)) < 0.6 * len(across):
        return False
    if all(map(is_number, across)):  # a row of data can share numbers with a column by chance
        return all(label.isdigit() for label in across) and not _has_blank_diagonal(cells[row:, column:])
    return True


def _has_zero_for_corner(cells: Cells) -> bool:
    """Numbered labels saved from a numeric array. Equally spaced points on a line look the same."""
    if min(cells.shape) < 6 or text_of(cells[0, 0]) != "0":
        return False
    return _counts_up(cells[0]) and _counts_up(cells[:, 0]) and not _counts_up(cells[1, 1:])


def _is_list_of_three(cells: Cells) -> bool:
    """Three rows of `origin destination volume` make a square too."""
    if cells.shape != (3, 3):
        return False
    pairs = {(text_of(origin), text_of(destination)) for origin, destination, _ in cells}
    return len(pairs) == 3 and all(a != b and {a, b} <= set("123456") for a, b in pairs)


def _is_cut_short(cells: Cells) -> bool:
    """Whether numbers that make no square are still a matrix: too wide for a list, or with a 0 diagonal."""
    rows, width = cells.shape
    is_wide = width > 4 and rows < 2 * width and not _counts_up(cells[:, 0])
    return is_wide or (width > 3 and _has_zero_diagonal(cells))


def _has_zero_diagonal(cells: Cells) -> bool:
    return not to_floats(cells.diagonal(), "point").any()


def _is_label_column(cells: Cells, row: int, top: int, column: int) -> bool:
    return cells[row, column] == "" or (_are_names(cells[top:, column]) and len(cells) - top > 3)


def _has_blank_diagonal(cells: Cells) -> bool:
    """Whether a blank corner is just the start of the diagonal of a matrix without labels."""
    if not all(cell in ("", *DASHES) for cell in cells.diagonal()) or _are_names(cells[0, 1:]):
        return False
    labels = _texts(cells[0, 1:])
    return not (all(map(str.isdecimal, labels)) and (np.diff(list(map(float, labels))) > 0).all())


def _has_row_labels(cells: Cells) -> bool:
    """Whether the first column cannot be the origins of a list, which repeat and look like the next."""
    labels = cells[1:300, 0]
    return 1 < len(set(labels)) == len(labels) and (cells.shape[1] > 3 or _are_names(labels))


def _is_corner(text: str, table: Table, cells: Cells) -> bool:
    found = set(words(text))
    if not text or (found & ORIGIN and found & DESTINATION):
        return True
    is_announced = role_hint(table.title) in ("flows", "times") and _are_names(cells[0, 1:])
    return (bool(found & ORIGIN and len(text) > 1) or is_announced) and _has_row_labels(cells)


def _texts(cells: Cells) -> list[str]:
    return [text_of(cell) for cell in cells]


def _is_value(cell: Cell) -> bool:
    return is_number(cell) or to_minutes(cell) != cell


def _are_names(cells: Cells) -> bool:
    filled = [cell for cell in cells[:50] if cell not in NO_VALUE]
    return sum(not _is_value(cell) for cell in filled) > len(filled) / 2


def _counts_up(cells: Cells) -> bool:
    texts = _texts(cells[:50])
    return any(texts == [str(first + step) for step in range(len(texts))] for first in (0, 1))


def _holds_numbers(body: Cells, or_nothing: bool = False) -> bool:
    filled = [cell for cell in body[:30, :30].ravel() if cell not in NO_VALUE]
    return sum(map(_is_value, filled)) >= 0.7 * len(filled) if filled else or_nothing


def _cut(table: Table, top: int, left: int, across: Cells | None, down: Cells | None) -> None:
    """Keep the numbers from (top, left) on. Labels on one side only serve for both."""
    above = [*table.cells[: max(top - (across is not None), 0), :2].ravel(), *table.cells[:top, :left].ravel()]
    table.form, table.caption = "matrix", " ".join(cell for cell in above if isinstance(cell, str)).strip()
    table.keep_rows(slice(top, None))
    table.cells = table.cells[:, left:]
    if table.row_lengths is not None:
        table.row_lengths = table.row_lengths - left
    labels = [_texts(side) for side in (across, down) if side is not None]
    table.has_header = bool(labels)
    if labels:
        table.headers, table.row_labels = labels[0], labels[-1]
        drop_margins(table)
    else:
        drop_bare_totals(table)
        table.headers = [f"column {number + 1}" for number in range(table.cells.shape[1])]
