"""Coordinates written as two rows, `x;…` and `y;…`, as in the data set of Jost et al."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from phub_core.errors import InputError
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import role_hint, words

LAYOUT = "wsc"
_BRANCH = re.compile(r"b_\d{1,9}")


def is_coordinate_rows(table: Table) -> bool:
    return len(table) == 2 and [text_of(cell).casefold() for cell in table.cells[:, 0]] == ["x", "y"]


def turn_upright(table: Table) -> None:
    """Make an ordinary x, y list of it. Messages then count positions, as there are no rows."""
    table.cells, table.headers, table.has_header = table.cells[:, 1:].T, ["x", "y"], True
    table.row_numbers, table.row_lengths, table.form = np.arange(len(table)) + 1, None, LAYOUT


def adopt(tables: Sequence[Table]) -> dict[str, Any]:
    """Name the branches b_0… and the hubs h_0…, as the flows expect. Returns the paper's settings."""
    rows = [table for table in tables if table.form == LAYOUT]
    flows = [table for table in tables if table.form == "list" and _highest_branch(table) is not None]
    for table in rows:
        table.form = "list"
    if not rows or not flows:
        return {}
    if len([table for table in flows if table.given_role != "ignore"]) > 1:
        raise InputError(f"There are several instances here, in {listed(t.name for t in flows)}. Give one of them.")
    for table in rows:
        role = table.given_role or _role(table, flows[0])
        table.given_role, table.is_standard = role, True
        prefix = "h" if role == "candidates" else "b"
        ids = np.array([f"{prefix}_{number}" for number in range(len(table))], dtype=object)
        table.cells, table.headers = np.column_stack([ids, table.cells]), ["id", "x", "y"]
    flows[0].is_standard = True
    flows[0].note("the layout of Jost et al. states no settings; 10 hubs and alpha 0.8 are the paper's.")
    return {"hubs": 10, "alpha": 0.8}


def _highest_branch(table: Table) -> int | None:
    if not len(table) or not any(_BRANCH.fullmatch(text_of(cell)) for cell in table.cells[0]):
        return None
    return max(int(text[2:]) for text in map(text_of, set(table.cells.ravel())) if _BRANCH.fullmatch(text))


def _role(table: Table, flows: Table) -> str:
    found = set(words(table.title))
    if "mean" in found:
        return "ignore"  # the midpoint of each flow
    if role_hint(table.title) == "candidates":
        return "candidates"
    if found & {"branches", "places"} or len(table) - 1 == _highest_branch(flows):
        return "places"
    return "ignore" if len(table) == len(flows) else "candidates"
