"""Text with separators (CSV, TSV, columns of spaces) → cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import pandas as pd

from phub_core.arrays import Ints
from phub_core.reading.tables.numbers import Cells, is_number
from phub_core.reading.tables.table import Table, check_cell_count

_SEPARATORS = ("\t", ";", "|", ",")  # the comma comes last, as it may be the decimal mark
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w\n"])"?[,;]*$', re.IGNORECASE)
_QUOTED = re.compile(r'(?<![^,;|\s])(?:"[^"]*")+')
# The apostrophe that keeps spreadsheets from running a cell as a formula.
_FORMULA_GUARD = re.compile(r"'(?='*[=+\-@])")


def fill_from_text(table: Table, text: str) -> None:
    lines = text.split("\n")
    declared = _DECLARED_SEPARATOR.match(lines[0])
    if declared or "```" in text:
        lines = ["" if line.startswith("```") or _DECLARED_SEPARATOR.match(line) else line for line in lines]
        text = "\n".join(lines)
    if not text.strip():
        return
    table.separator = separator = declared[1] if declared and declared[1].isascii() else _separator(lines)
    if separator == " ":
        # A comment is kept, as it may be the header, only where it stands above the data.
        start = next((number for number, line in enumerate(lines) if line and not line.startswith("#")), 0)
        lines[start:] = ["" if line.startswith("#") else line for line in lines[start:]]
        lines = [" ".join(line.removeprefix("#").split()) for line in lines]
        text = "\n".join(lines)
    if '"' in text and any(line.count('"') % 2 for line in lines):
        cells, lengths = _split_across_lines(table, text)
    else:
        # Separators inside quotes count too, which at worst adds empty columns.
        lengths = np.array([line.count(separator) + 1 for line in (lines if lines[-1] else lines[:-1])])
        del lines
        cells = _split(table, text, lengths)
    cells = np.asarray(np.frompyfunc(str.strip, 1, 1)(cells))
    if _FORMULA_GUARD.search(text):
        cells = np.asarray(np.frompyfunc(_unguard, 1, 1)(cells))
    table.fill(cells, lengths if len(lengths) == len(cells) else None)


def _unguard(cell: str) -> str:
    return cell[1:] if _FORMULA_GUARD.match(cell) else cell


def _split(table: Table, text: str, lengths: Ints) -> Cells:
    check_cell_count(table.name, len(lengths), int(lengths.max()))
    # The parser sizes itself by the first line, which may be a title; so give it a full one.
    ruler = table.separator.join("-" * int(lengths.max())) + "\n"
    try:
        frame = pd.read_csv(
            io.BytesIO((ruler + text).encode(errors="replace")),
            sep=table.separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=table.separator != " ",
        )
    except ValueError:
        return _split_across_lines(table, text)[0]
    return frame.to_numpy(dtype=object)[1:]


def _split_across_lines(table: Table, text: str) -> tuple[Cells, Ints]:
    """The slow way, for cells that span lines, where counting separators says nothing about the width."""
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text + "\n\0"), delimiter=table.separator, skipinitialspace=True))
    except (csv.Error, ValueError):
        table.refuse(f"row {len(rows) + 1} cannot be split into cells; a quotation mark may never be closed.")
    if rows.pop() != ["\0"]:
        table.refuse(f"a quotation mark in row {len(rows) + 1} is never closed.")
    lengths = np.array(list(map(len, rows)))
    width = int(lengths.max())
    check_cell_count(table.name, len(rows), width)
    return np.array([row + [""] * (width - len(row)) for row in rows], dtype=object), lengths


def _separator(lines: list[str]) -> str:
    """The separator that the most lines have equally often."""
    top = "\n".join(islice((line for line in lines if line.strip()), 200))
    sample = _QUOTED.sub("q", top).split("\n")
    sample = [line for line in sample if not line.startswith("#")] or sample
    counts = {separator: Counter(line.count(separator) for line in sample) for separator in _SEPARATORS}
    present = {separator: len(sample) - count.pop(0, 0) for separator, count in counts.items()}
    enough = max(0.9 * max(present.values()), 0.3 * len(sample))
    if common := [separator for separator in _SEPARATORS if present[separator] >= enough]:
        return max(common, key=lambda separator: max(counts[separator].values()))
    rows = [line[:1000].split() for line in sample]
    in_columns = sum(len(row) > 1 and any(map(is_number, row)) for row in rows)
    if in_columns >= len(rows) / 2 and (len(rows[0]) > 1 or len(rows[-1]) > 2 or is_number(rows[0][0])):
        return " "
    return "\t" if present[","] else ","
