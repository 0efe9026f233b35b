"""`runs.csv` ↔ rows. Columns go by name, so a file from before a setting or figure existed still opens."""

from __future__ import annotations

import csv
import math
import re
from dataclasses import dataclass
from typing import Any

import pandas as pd

from phub_core.errors import InputError
from phub_core.model.settings import DEFAULTS, SPECS
from phub_core.studies.runs import COLUMNS, FIGURES, FIRST_COLUMNS, Row
from phub_core.writing.native import csv_bytes

RUNS_FILE = "runs.csv"
_TEXTS = (
    "instance",
    "status",
    "error",
    "det_hubs",
    "stoch_hubs",
    "on_averages_hubs",
    "det_allocation",
    "stoch_allocation",
    "truck_hubs",
    "notices",
    "warnings",
)
_FLAGS = ("det_optimal", "stoch_optimal", "auto_hubs")
_FORMULA_GUARD = re.compile(r"^'(?=\s*'*[=+\-@])")


@dataclass(frozen=True)
class Parsed:
    """The whole rows by line number, and the numbers of the lines that were cut short."""

    header: list[str]
    rows: dict[int, Row]
    torn: list[int]


def lines_of(rows: list[Row]) -> bytes:
    """The header and a line for each row. One row is one line, so that a torn one harms no other."""
    flat = [{k: " ".join(v.splitlines()) if isinstance(v, str) else v for k, v in row.items()} for row in rows]
    return csv_bytes(pd.DataFrame([[row.get(name) for name in COLUMNS] for row in flat], None, COLUMNS, object))


def parse(name: str, content: bytes, total: int | None = None) -> Parsed:
    """`total` is the number of runs in the study, where that is known."""
    first, *lines = content.decode("utf-8-sig", errors="replace").split("\n")
    header = _cells(first)
    for column in FIRST_COLUMNS:
        if column not in header:
            raise InputError(f"{name}: this is not the {RUNS_FILE} of a study; it has no column '{column}'.")
    parsed = Parsed(header, {}, [])
    line_of_run: dict[int, int] = {}
    for number, line in enumerate(lines, start=2):
        try:
            row = _row(header, _cells(line))
        except ValueError as error:
            raise InputError(f"{name}, line {number}: this is no row of the study ({error}).") from error
        if row is None:
            if line.strip():
                parsed.torn.append(number)
            continue
        run = row["run"]
        if not 1 <= run <= (total or run):
            raise InputError(f"{name}, line {number}: there is no run {run} in a study of {total or 'any'} runs.")
        if line_of_run.setdefault(run, number) != number:
            raise InputError(f"{name}, line {number}: run {run} is also in line {line_of_run[run]}. Delete one.")
        parsed.rows[number] = row
    return parsed


def as_frame(rows: list[Row]) -> pd.DataFrame:
    rows = sorted(rows, key=lambda row: row["run"])
    types = {str: str, bool: bool, int: "Int64", float: float}
    return pd.DataFrame({name: pd.Series([row[name] for row in rows], dtype=types[_kind(name)]) for name in COLUMNS})


def _cells(line: str) -> list[str]:
    csv.field_size_limit(max(csv.field_size_limit(), len(line)))  # an allocation of many places is a long cell
    try:
        return next(csv.reader([line.rstrip("\r\0")], strict=True), [])
    except csv.Error:  # cut inside a quoted cell
        return []


def _row(header: list[str], cells: list[str]) -> Row | None:
    """None for a row that was cut short, wherever the cut fell."""
    if len(cells) > len(header):
        raise ValueError(f"it has {len(cells)} cells for {len(header)} columns")
    if cells and cells[0].strip() and header[0] == "run" and not cells[0].isdecimal():
        raise ValueError(f"'{cells[0][:30]}' is no run number")
    if len(cells) < len(header):
        return None
    texts = dict(zip(header, cells, strict=True))
    row = {name: _value(name, texts[name] if name in texts else _text_if_absent(name)) for name in COLUMNS}
    # A spreadsheet pads a short row with empty cells.
    has_figures = all(row[name] is not None and math.isfinite(row[name]) for name in FIGURES)
    return row if row["run"] is not None and (row["status"] == "failed" or has_figures) else None


def _text_if_absent(column: str) -> str:
    """A setting that did not exist yet was at its default."""
    default = DEFAULTS.get(column)
    return "" if default in (None, ()) else str(default)


def _kind(column: str) -> type:
    if column in SPECS:
        return SPECS[column].kind if SPECS[column].kind in (int, float, bool) else str
    return str if column in _TEXTS else bool if column in _FLAGS else int if column in ("run", "variant") else float


def _value(column: str, text: str) -> Any:
    """Parsed here because pandas' own parser may miss a float's last digit, and takes an id like NA for a gap."""
    kind = _kind(column)
    if kind is str:
        return _FORMULA_GUARD.sub("", text)
    if kind is bool:
        return text.lower() == "true"
    try:
        return kind(float(text)) if text else None
    except (ValueError, OverflowError):
        raise ValueError(f"its {column} is '{text[:30]}'") from None
