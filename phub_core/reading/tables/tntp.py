"""The TNTP files of traffic research: trips, a road network, and perhaps its nodes."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from phub_core.reading.tables.numbers import to_floats
from phub_core.reading.tables.table import Table, check_cell_count

_END = "<END OF METADATA>"
_ENTRY = re.compile(r"Origin\s+(\S+)|([^\s:;]+)\s*:\s*([^\s:;]*)", re.IGNORECASE)
_LINK_COLUMNS = ("origin", "destination", "capacity", "length", "free flow time")


def is_tntp(name: str, text: str) -> bool:
    return name.lower().endswith(".tntp") or (text.lstrip().startswith(("<NUMBER OF", "~")) and _END in text[:5000])


def fill_from_tntp(table: Table, text: str) -> None:
    head, _, body = text.rpartition(_END)
    stated = {name.upper(): value.strip() for name, value in re.findall(r"<([^>]+)>(.*)", head)}
    first_line = head.count("\n") + 1
    check_cell_count(table.name, body.count(";") + body.count("\n"), 5)
    lines = {
        number: line for number, line in enumerate(body.split("\n"), first_line) if line.strip()[:1] not in ("", "~")
    }
    if re.search(r"(?im)^\s*Origin\s+\d", body):
        _fill_trips(table, lines, stated)
        return
    rows = {number: line.replace(";", " ").split() for number, line in lines.items()}
    if "NUMBER OF LINKS" in stated and "FIRST THRU NODE" in stated:
        _fill_links(table, rows, stated)
    elif rows and {len(row) for row in rows.values()} == {3}:
        _fill(table, ("id", "x", "y"), [(n, *row) for n, row in rows.items() if row[0].isdecimal()], "places")
    else:
        table.title = "notes"
        table.refuse("this TNTP file holds no trips, network or nodes.")


def _fill_trips(table: Table, lines: dict[int, str], stated: dict[str, str]) -> None:
    rows, origin = [], ""
    for number, line in lines.items():
        for new_origin, destination, volume in _ENTRY.findall(line):
            origin = new_origin or origin
            rows += [] if new_origin else [(number, origin, destination, volume)]
    _fill(table, ("origin", "destination", "volume"), rows, "flows")
    total = to_floats(np.array([stated.get("TOTAL OD FLOW", "")], object), "point")[0]
    found = to_floats(table.cells[1:, 2], "point").sum()
    if abs(found - total) > 0.01 * total:
        sentence = f"it states a total of {total:,.10g}, but its trips add up to {found:,.10g}. It may be truncated."
        table.warn(sentence, {}, "total")


def _fill_links(table: Table, rows: dict[int, list[str]], stated: dict[str, str]) -> None:
    for number, row in rows.items():
        if len(row) < len(_LINK_COLUMNS):
            table.refuse(f"line {number} has {len(row)} of a link's {len(_LINK_COLUMNS)} or more values.")
    if stated["NUMBER OF LINKS"].isdecimal() and len(rows) < int(stated["NUMBER OF LINKS"]):
        table.refuse(f"it announces {stated['NUMBER OF LINKS']} links, but has {len(rows):,}. It may be truncated.")
    _fill(table, _LINK_COLUMNS, [(number, *row[: len(_LINK_COLUMNS)]) for number, row in rows.items()], "links")
    table.options = replace(table.options, direction=table.options.direction or "one-way")
    first_through = int(stated["FIRST THRU NODE"]) if stated["FIRST THRU NODE"].isdecimal() else 1
    table.endpoints = frozenset(node for node in table.cells[1:, 0] if node.isdecimal() and int(node) < first_through)


def _fill(table: Table, headers: tuple[str, ...], rows: list[Any], role: str) -> None:
    """`rows` start with their line number."""
    if not rows:
        table.refuse("the file is empty.")
    table.fill_records(headers, np.array([row[1:] for row in rows], object))
    table.row_numbers = np.array([0, *(row[0] for row in rows)])
    table.given_role, table.usual_decimal, table.separator, table.is_standard = role, "point", ",", True
