"""A grid of cells → a list with headers, or a matrix with labels."""

import re
from collections import Counter

import numpy as np

from phub_core.model.settings import SITE_COSTS
from phub_core.reading.tables import matrices
from phub_core.reading.tables.headers import end_pairs, header_score, site_coordinates, site_fields
from phub_core.reading.tables.money_words import fact_named
from phub_core.reading.tables.numbers import Cells, are_moments, is_number, share_of_numbers, text_of
from phub_core.reading.tables.positions import are_positions, split_lanes, split_positions
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.totals import drop_footer, drop_subtotals
from phub_core.reading.tables.vocabulary import role_hint, unit_in, words

_TOP_ROWS = 30
_LABELLED_FIGURE = re.compile(r"\w: \d")  # as in a report's 'From: 06/01/2025'
_UNIT = re.compile(r"[(\[].*[)\]]|°.?|%|deg(rees)?|kg|t|tons|pcs|units?", re.IGNORECASE)


def shape(table: Table) -> None:
    """Find where the data starts and ends, and set the form, the headers and the labels."""
    may_be_matrix = (
        not _names_site_costs(table)
        and table.given_role in (None, "flows", "times", "links", "durations")
        and not any(table.given_columns.values())
    )
    if may_be_matrix:
        matrices.keep_one_of_stacked(table)
    if may_be_matrix and matrices.shape_mirrored(table):
        return
    top = _named_header(table)
    hint = "times" if table.given_role == "durations" else table.given_role or role_hint(table.title)
    if top is None:
        top = _first_full_row(table.cells)
        is_narrow_list = hint in ("places", "candidates") and table.cells.shape[1] <= 4
        if not (may_be_matrix and not is_narrow_list and matrices.shape_other(table, top)):
            _shape_list(table, top, _is_header(table.cells[top:]))
        return
    # Labels such as 'Customer, Hub 1, Hub 2' only look like the header of a list of places.
    names = _header_names(table.cells, top)
    may_be_labels = hint in ("flows", "times") and not end_pairs(names) and not site_coordinates(names)
    if not (may_be_matrix and may_be_labels and matrices.shape_other(table, top)):
        _shape_list(table, top, has_header=True)


def _names_site_costs(table: Table) -> bool:
    """A sheet called 'Hub costs' may hold a matrix of costs between hubs, but not under 'Fixed cost'."""
    top = [[text_of(cell) for cell in row] for row in table.cells[:5, :8]]
    has_header = any(len(words(header)) > 1 and fact_named(header) in SITE_COSTS for row in top for header in row[1:])
    return has_header and not table.given_role and fact_named(table.title) in SITE_COSTS


def _named_header(table: Table) -> int | None:
    """The row near the top that names the most fields."""
    given = {header.casefold() for header in table.given_columns.values() if header and not is_number(header)}
    top_left, scores = table.cells[:_TOP_ROWS, :200], []
    for number, row in enumerate(top_left):
        texts = ["" if _LABELLED_FIGURE.search(text) else text for text in _header_names(top_left, number)]
        named = 10 * len(given & {text.casefold() for text in texts})
        scores.append(named + (header_score(texts) if share_of_numbers(_without_years(row, texts)) < 0.5 else 0))
        if any(scores[:-1]) and share_of_numbers(row):
            scores.pop()  # the data has begun, and a place may be called anything
            break
    if not any(scores):
        return None
    best = int(np.argmax(scores))
    rows_of_data_above = sum(share_of_numbers(row) > 0 and (row != "").sum() > 2 for row in table.cells[:best])
    return best if rows_of_data_above < 2 or scores[best] > 2 else None


def _without_years(row: Cells, texts: list[str]) -> Cells:
    """Beside an origin and a destination, years and months may head the volumes."""
    if not end_pairs(texts) or any(len(text) == 1 and text.isalpha() for text in texts):
        return row
    return row[[not re.fullmatch(r"(19|20)\d\d(\d\d)?", text) for text in texts]]


def _first_full_row(cells: Cells) -> int:
    """The first row below the title lines, which fill only a cell or two on the left."""
    filled = cells[:200] != ""
    reach = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    usual = Counter(reach.tolist()).most_common(1)[0][0]
    for row, length in enumerate(reach[:_TOP_ROWS]):
        starts_triangle = is_number(cells[row, 0]) and np.array_equal(reach[:3], [1, 2, 3])
        if length >= min(usual, 3) or starts_triangle:
            return row
    return 0


def _is_header(cells: Cells) -> bool:
    """Whether the first row, in words that we do not know, is a header."""
    if share_of_numbers(cells[0]):
        return False
    if any(share_of_numbers(column) > 0.5 or are_positions(column) for column in cells[1:50].T):
        return True
    if not are_moments(cells[0]) and any(
        are_moments(column[1:]) and not are_moments(column[:1]) for column in cells[:50, :30].T
    ):
        return True
    texts = [text_of(cell) for cell in cells[0]]
    if [text.casefold() for text in texts[:2]] in (["setting", "value"], ["parameter", "value"]):
        return True
    return bool(site_fields(texts)) and not any(word.isdigit() for text in texts for word in words(text))


def _shape_list(table: Table, top: int, has_header: bool) -> None:
    cells = table.cells
    table.has_header = has_header
    table.caption = " ".join(text_of(cell) for cell in cells[:top, 0])
    names = _header_names(cells, top) if has_header else [""] * cells.shape[1]
    if has_header and _is_row_of_units(cells[top + 1 : top + 3]):
        top += 1
        names = [f"{name} {unit}".strip() for name, unit in zip(names, cells[top], strict=True)]
    table.headers = []
    for number, name in enumerate(names, 1):
        table.headers.append(f"{name} {number}" if name in table.headers else name or f"column {number}")
    table.keep_rows(slice(top + has_header, None))
    if has_header:
        repeats = np.flatnonzero(table.cells[:, 0] == cells[top, 0])  # as in files joined end to end
        repeats = repeats[(table.cells[repeats] == cells[top]).all(axis=1)]
        if len(repeats):
            table.keep_rows(np.delete(np.arange(len(table)), repeats))
    drop_footer(table)
    drop_subtotals(table)
    drop_footer(table)  # a grand total shows its sums only once the subtotals have gone
    if has_header and table.separator and not names[-1]:
        _check_overflow(table, max(column for column, name in enumerate(names) if name) + 1)
    if has_header:
        split_positions(table)
        split_lanes(table)


def _header_names(cells: Cells, top: int) -> list[str]:
    """The header row; where names repeat, each with the group above it, as in 'Origin' over 'lat'."""
    names = [" ".join(text_of(cell).split()) for cell in cells[top]]
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    if not repeated or not top:
        return names
    group, joined = "", []
    for above, name in zip(cells[top - 1], names, strict=True):
        group = text_of(above) or group
        joined.append(f"{group} {name}".strip() if name in repeated or not name else name)
    return joined


def _is_row_of_units(rows: Cells) -> bool:
    if len(rows) < 2 or share_of_numbers(rows[0]):
        return False
    under_numbers = [unit for unit, below in zip(*rows, strict=True) if unit and is_number(below)]
    units = [unit for unit in rows[0] if unit and unit != "-"]
    return bool(under_numbers) and all(_UNIT.fullmatch(unit) or unit_in(f"in {unit}") for unit in units)


def _check_overflow(table: Table, width: int) -> None:
    """An unquoted 1,200 in a comma-separated file shifts its row, and would be read as 1."""
    if table.separator != ",":
        return
    for row in np.flatnonzero(table.cells[:, width] != ""):
        if is_number(table.cells[row, width]):
            table.refuse(
                f"the row has more cells than the {width} of the header. Put values that contain a comma "
                "in quotation marks.",
                int(row),
            )
