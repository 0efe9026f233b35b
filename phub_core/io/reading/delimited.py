"""Text with separators (CSV, TSV, columns of spaces) → cells."""

import csv
import io
import re
from itertools import islice

import numpy as np
import pandas as pd

from phub_core.io.reading.numbers import Cells, is_number
from phub_core.io.reading.table import Table, check_cell_count

_SEPARATORS = ("\t", ";", "|", ",")  # the comma comes last, as it may be the decimal mark
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w\n"])"?[,;]*$', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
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
        lines = [" ".join(line.split()) for line in lines]
        text = "\n".join(lines)
    # Separators inside quotes count too, which at worst adds empty columns.
    lengths = np.array([line.count(separator) + 1 for line in lines[: -1 if text.endswith("\n") else None]])
    check_cell_count(table.name, len(lengths), int(lengths.max()))
    del lines
    cells = np.frompyfunc(str.strip, 1, 1)(_split(table, text, int(lengths.max())))
    if _FORMULA_GUARD.search(text):
        cells = np.frompyfunc(lambda cell: cell[1:] if _FORMULA_GUARD.match(cell) else cell, 1, 1)(cells)
    table.fill(cells, lengths if len(lengths) == len(cells) else None)


def _split(table: Table, text: str, width: int) -> Cells:
    try:
        frame = (
            pd.read_csv(
                io.BytesIO(text.encode(errors="replace")),
                sep=table.separator,
                header=None,
                names=range(width),
                index_col=False,
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=table.separator != " ",
                on_bad_lines="error",
            )
            if not _has_line_break_in_quotes(text)
            else _split_slowly(table, text)
        )
    except (ValueError, csv.Error) as error:
        table.refuse(f"the text cannot be split into columns ({str(error).strip()}).")
    return frame.to_numpy(dtype=object)


def _has_line_break_in_quotes(text: str) -> bool:
    return '"' in text and any(line.count('"') % 2 for line in text.split("\n"))


def _split_slowly(table: Table, text: str) -> pd.DataFrame:
    """For cells that span lines, where counting separators says nothing about the width."""
    reader = csv.reader(io.StringIO(text + "\n\0"), delimiter=table.separator, skipinitialspace=True)
    rows = list(reader)
    if rows.pop() != ["\0"]:
        table.refuse(f"a quotation mark in row {len(rows) + 1} is never closed.")
    width = max(map(len, rows))
    check_cell_count(table.name, len(rows), width)
    return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)


def _separator(lines: list[str]) -> str:
    """The separator that most lines have; a comma for a single column."""
    sample = [_QUOTED.sub("q", line) for line in islice((line for line in lines if line.strip()), 200)]
    sample = [line for line in sample if not line.startswith("#")] or sample
    counts = {separator: sum(separator in line for line in sample) for separator in _SEPARATORS}
    for separator, count in counts.items():
        if count >= 0.9 * max(counts.values()) and count > 0.3 * len(sample):
            return separator
    rows = [line[:1000].split() for line in sample]
    in_columns = sum(len(row) > 1 and any(map(is_number, row)) for row in rows)
    if in_columns >= len(rows) / 2 and (len(rows[0]) > 1 or len(rows[-1]) > 2 or is_number(rows[0][0])):
        return " "
    return "\t" if counts[","] else ","
