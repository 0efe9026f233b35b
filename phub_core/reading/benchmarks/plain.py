"""Benchmark files that are only numbers: the node count, two blocks, and perhaps settings and fixed costs."""

import math
import re
from dataclasses import replace

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError
from phub_core.model.limits import check_size
from phub_core.reading.benchmarks.benchmark import Benchmark
from phub_core.reading.benchmarks.blocks import fitting_layouts
from phub_core.reading.options import AmbiguousInput, ReadOptions
from phub_core.reading.tables.matrices import looks_like_times
from phub_core.reading.tables.numbers import is_number, to_floats

_COMMENT = re.compile(r"(#|//|%).*|^\s*(EOF|END)\s*$", re.MULTILINE)
_PROSE = re.compile(r"(?:(?:[A-Za-z][^\n=]*)?\n){1,30}")
_START = re.compile(r"\s*(\d{1,7})(?:\.0*)?((?:[ \t]+[\d.]+){0,4})[ \t,;]*\n")


def read_plain(source: str, text: str, options: ReadOptions) -> Benchmark | None:
    """None where the text is some other kind of file."""
    lead = _PROSE.match(text)
    if lead and lead[0].strip() and _START.match(text, lead.end()):
        # Under a title, a lone number may as well be the first id of a list: take only a perfect fit.
        try:
            benchmark = _read_numbers(source, text[lead.end() :], options)
        except AmbiguousInput:
            raise
        except InputError:
            return None
        return benchmark if benchmark and len(benchmark.flows) > 3 else None
    if "\n" not in text.strip() and all(map(is_number, text[:200].split()[:-1])):
        text = "\n".join(text.split())
    return _read_numbers(source, text, options)


def _read_numbers(source: str, text: str, options: ReadOptions) -> Benchmark | None:
    size_line = _implied_size_line(text)
    text = size_line + text
    start = _START.match(_COMMENT.sub("", text[:10_000]))
    if not start or int(start[1]) < 2:
        return None
    count, header = int(start[1]), start[2].split()
    numbers = _numbers_after_header(source, text, count, header, options, first_row=0 if size_line else 1)
    if numbers is None:
        return None
    values, lengths = numbers
    if 2 * count < len(values):
        check_size(source, candidates=count)
    readings: dict[str, Benchmark] = {}
    for found in fitting_layouts(source, count, values, lengths):
        # Costs may stand before the blocks or after them; a diagonal of zeros shows where the rows begin.
        if found.layout not in readings or _zeros_on_diagonals(found) > _zeros_on_diagonals(readings[found.layout]):
            readings[found.layout] = found
    if not readings and size_line:
        return None
    if not readings and len(header) > 1 and (lengths[:3] == 1 + len(header)).all():
        return None  # a small matrix with a short row, which the reader of tables will name
    if not readings:
        raise InputError(
            f"{source}: the first line announces {count:,} nodes, but {len(values):,} numbers follow, in lines that "
            f"fit no known layout. Coordinates and flows take {2 * count + count**2:,}, flows and distances "
            f"{2 * count**2:,}. The file may be truncated."
        )
    benchmark = _choose(source, readings, options)
    benchmark.settings |= _header_settings([float(token) for token in header], benchmark.notices)
    return benchmark


def _numbers_after_header(
    source: str, text: str, count: int, header: list[str], options: ReadOptions, first_row: int
) -> tuple[Floats, Ints] | None:
    """All numbers below the first line, and how many each line has. None where the text is a table instead."""
    if header and text.lstrip("\n").startswith("\t"):
        return None  # numbers as a matrix's column labels, after its empty corner
    lines = _COMMENT.sub("", text).split("\n")
    if header and {len(line.split()) for line in lines[count + 1 : count + 50]} == {1 + len(header)}:
        return None  # a list without a header, told early as it may be long
    rows = {number: _tokens(line, options) for number, line in enumerate(lines, first_row) if line.strip()}
    del rows[next(iter(rows))]
    lengths = np.array([len(row) for row in rows.values()], dtype=np.int64)
    if not len(lengths) or ((lengths == 1 + len(header)).mean() > 0.9 and (header or len(lengths) < count**2)):
        return None  # a table without a header
    tokens = np.array([token for row in rows.values() for token in row], dtype=object)
    values = to_floats(tokens, options.decimal or "point")
    if np.isnan(values).mean() > 0.05 + 1 / len(values) or not all(map(is_number, header)):
        return None
    if not header and len(lengths) == count and set(lengths) in ({count}, {2}, {3}):
        return None  # one block under its size; the other is in another file
    for position in np.flatnonzero(np.isnan(values))[:1]:
        line = list(rows)[int(np.searchsorted(lengths.cumsum(), position, side="right"))]
        raise InputError(f"{source}, row {line}: '{tokens[position][:60]}' is not a number.")
    return values, lengths


def _zeros_on_diagonals(benchmark: Benchmark) -> int:
    return sum(not matrix.diagonal().any() for matrix in (benchmark.flows, benchmark.times) if matrix is not None)


def _implied_size_line(text: str) -> str:
    """The node count that a file leaves out, where it is two stacked matrices or `i j flow distance` rows."""
    first = text[:50_000].lstrip().partition("\n")[0].split()
    if len(first) < 4 or not all(map(is_number, first)):
        return ""
    rows = sum(bool(line.strip()) for line in text.split("\n"))
    if len(first) > 4:
        return f"{len(first)}\n" if rows == 2 * len(first) else ""
    starts_at_first_pair = first[:2] in (["0", "0"], ["1", "1"])
    return f"{math.isqrt(rows)}\n" if starts_at_first_pair and math.isqrt(rows) ** 2 == rows > 4 else ""


def _tokens(line: str, options: ReadOptions) -> list[str]:
    return (line if options.decimal == "comma" else line.replace(",", " ")).replace(";", " ").split()


def _choose(source: str, readings: dict[str, Benchmark], options: ReadOptions) -> Benchmark:
    if options.layout:
        if options.layout not in readings:
            raise InputError(f"{source}: the layout {options.layout} does not fit, but {' or '.join(readings)} does.")
        return readings[options.layout]
    if {"flows-distances", "distances-flows"} <= set(readings):
        usual, reverse = readings["flows-distances"], readings["distances-flows"]
        first, second = usual.flows, reverse.flows
        if not _is_plainly_distances(first):
            del readings["distances-flows"]
        elif looks_like_times(second):
            del readings["distances-flows"]
            usual.notices.append("the first matrix was read as flows, as in the CAB data; --layout changes that.")
        elif len(first) >= 10 or not np.array_equal(second, second.T):
            del readings["flows-distances"]
            reverse.notices.append("only the first matrix looks like distances, so the second was read as flows.")
    if len(readings) > 1:
        raise AmbiguousInput(
            f"{source}: the numbers fit more than one layout. In which order do the blocks come?",
            {layout.replace("-", ", then ").capitalize(): replace(options, layout=layout) for layout in readings},
            options,
        )
    return next(iter(readings.values()))


def _is_plainly_distances(matrix: Floats) -> bool:
    """Flows come first by custom, and it takes more than a likeness to overrule that."""
    return looks_like_times(matrix) and np.allclose(matrix, matrix.T, rtol=0.05)


def _header_settings(values: list[float], notices: list[str]) -> dict[str, float]:
    """After the node count may come p, alpha, and the collection and distribution factors."""
    names = ["hubs", "alpha", "collection", "distribution"]
    if len(values) >= 3 and values[1] >= 1 > values[2]:  # in the order of the route, as AP files have them
        names[1:3] = "collection", "alpha"
    if values and values[0] < 1:
        del names[0]
    settings = dict(zip(names, values, strict=False))
    if settings:
        notices.append(
            "the first line was read as nodes, " + ", ".join(f"{k} {v:g}" for k, v in settings.items()) + "."
        )
    return settings
