"""Benchmark files that are only numbers: the node count, two blocks, and perhaps settings and fixed costs."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError
from phub_core.io.reading.benchmark import Benchmark, matrix_from_rows
from phub_core.io.reading.matrices import looks_like_times
from phub_core.io.reading.numbers import is_number, to_floats
from phub_core.io.reading.options import LAYOUTS, AmbiguousInput, ReadOptions
from phub_core.limits import check_size

_COMMENT = re.compile(r"(#|//|%).*|^\s*(EOF|END)\s*$", re.MULTILINE)
_START = re.compile(r"\s*(\d{1,7})(?:\.0*)?((?:[ \t]+[\d.]+){0,4})[ \t,;]*\n")
_SETTINGS = {
    0: (),
    1: ("hubs",),
    2: ("hubs", "alpha"),
    3: ("collection", "alpha", "distribution"),
    4: ("hubs", "collection", "alpha", "distribution"),
}


def read_plain(source: str, text: str, options: ReadOptions) -> Benchmark | None:
    """None where the text is some other kind of file."""
    size_line = _implied_size_line(text)
    text = size_line + text
    start = _START.match(_COMMENT.sub("", text[:10_000]))
    if not start or int(start[1]) < 2:
        return None
    count, header = int(start[1]), start[2].split()
    lines = _COMMENT.sub("", text).split("\n")
    if header and {len(line.split()) for line in lines[count + 1 : count + 50]} == {1 + len(header)}:
        return None  # a list without a header, told early as it may be long
    rows = {
        number: _tokens(line, options)
        for number, line in enumerate(lines, 0 if size_line else 1)
        if line.strip()
    }
    del rows[next(iter(rows))]
    lengths = np.array([len(row) for row in rows.values()], dtype=np.int64)
    if not len(lengths) or (
        (lengths == 1 + len(header)).mean() > 0.9 and (header or len(lengths) < count**2)
    ):
        return None  # a table without a header
    tokens = np.array([token for row in rows.values() for token in row], dtype=object)
    values = to_floats(tokens, options.decimal or "point")
    if np.isnan(values).mean() > 0.05 + 1 / len(values) or not all(map(is_number, header)):
        return None
    if not header and len(values) == count**2 and (lengths == count).all():
        return None  # one matrix under its size; the other is in another file
    for position in np.flatnonzero(np.isnan(values))[:1]:
        line = list(rows)[int(np.searchsorted(lengths.cumsum(), position, side="right"))]
        raise InputError(f"{source}, row {line}: '{tokens[position][:60]}' is not a number.")

    readings = {found.layout: found for found in _readings(source, count, values, lengths)}
    if not readings and size_line:
        return None
    if not readings and len(header) > 1 and (lengths[:3] == 1 + len(header)).all():
        return None  # a small matrix with a short row, which the reader of tables will name
    if not readings:
        raise InputError(
            f"{source}: the first line announces {count:,} nodes, but {len(values):,} numbers follow, "
            "in lines that "
            f"fit no known layout. Coordinates and flows take {2 * count + count**2:,}, flows and distances "
            f"{2 * count**2:,}. The file may be truncated."
        )
    check_size(source, candidates=count)
    benchmark = _choose(source, readings, options)
    benchmark.settings |= _header_settings([float(token) for token in header], benchmark.notices)
    return benchmark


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


def _readings(source: str, count: int, values: Floats, lengths: Ints) -> Iterator[Benchmark]:
    """Every layout whose blocks take whole lines, and whose remainder makes sense."""
    width_at = dict(zip((lengths.cumsum() - lengths).tolist(), lengths.tolist(), strict=True)) | {
        len(values): 0
    }

    def block(kind: str, start: int) -> Iterator[tuple[Floats, int]]:
        rows, plain_width = (count, 2) if kind == "coordinates" else (count**2, 1)
        for width in (plain_width, 3):
            end = start + rows * width
            if end not in width_at:
                continue
            table = values[start:end].reshape(rows, width)
            if kind == "coordinates":
                has_numbers = width == 2 or (np.diff(table[:, 0]) == 1).all()
                if has_numbers and width_at[start] in (1, width) and width_at.get(end - width) in (1, width):
                    yield table[:, -2:], end
            elif width == 3 and width_at[start] == 3 and _are_all_pairs(table, count):
                yield matrix_from_rows(source, table, count, 0), end
            elif width == 1 and _rows_take_whole_lines(start, count, width_at):
                yield table.reshape(count, count), end

    if len(values) < count**2:
        return
    if 4 * count**2 in width_at and width_at[0] == 4:
        table = values[: 4 * count**2].reshape(-1, 4)
        if _are_all_pairs(table, count):
            flows, times = (matrix_from_rows(source, table[:, [0, 1, column]], count, 0) for column in (2, 3))
            for layout, pair in (("flows-distances", (flows, times)), ("distances-flows", (times, flows))):
                yield from _finish(
                    layout, dict(zip(("flows", "distances"), pair, strict=True)), values[table.size :]
                )
            return
    leads = [
        lead for lead in _SETTINGS if lead in width_at and all(lead == 0 or w == 1 for w in lengths[:lead])
    ]
    for layout, lead in product(LAYOUTS, leads):
        first_kind, second_kind = layout.split("-")
        for first, middle in block(first_kind, lead):
            for second, end in block(second_kind, middle):
                rest = np.concatenate([values[:lead], values[end:]])
                if not lead or (lengths[lead] > 1 and len(values[end:]) % count == 0):
                    yield from _finish(layout, {first_kind: first, second_kind: second}, rest)


def _rows_take_whole_lines(start: int, count: int, width_at: dict[int, int]) -> bool:
    """Rows may be wrapped over several lines, or the whole matrix be poured into lines of one length."""
    if all(start + row * count in width_at for row in range(count)):
        return count <= 2 or width_at[start] != 2
    step = width_at[start]
    return step > 3 and all(position in width_at for position in range(start, start + count**2, step))


def _are_all_pairs(table: Floats, count: int) -> bool:
    nodes = table[:, :2] - table[:, :2].min()
    return bool(np.isin(nodes, np.arange(count)).all()) and len(np.unique(nodes @ [count, 1])) == count**2


def _finish(layout: str, blocks: dict[str, Floats], rest: Floats) -> Iterator[Benchmark]:
    """The reading, if the rest is settings and up to two numbers for each node, in either order."""
    count = len(blocks["flows"])
    for per_node, settings_first in product(range(3), (True, False)):
        size = len(rest) - per_node * count
        if size not in _SETTINGS:
            continue
        stated = (rest[:size] if settings_first else rest[len(rest) - size :]).tolist()
        names = ("alpha",) if size == 1 and 0 < stated[0] < 1 else _SETTINGS[size]
        settings = dict(zip(names, stated, strict=True))
        if settings.get("hubs", 1) in range(1, count + 1) and 0 <= settings.get("alpha", 0) <= 1:
            left_out = (
                f"{per_node * count} further numbers (fixed costs or capacities) are not part of this model."
            )
            yield Benchmark(
                layout=layout,
                flows=blocks["flows"],
                coordinates=blocks.get("coordinates"),
                times=blocks.get("distances"),
                settings=settings,
                notices=[left_out] if per_node else [],
            )
            return


def _choose(source: str, readings: dict[str, Benchmark], options: ReadOptions) -> Benchmark:
    if options.layout:
        if options.layout not in readings:
            raise InputError(
                f"{source}: the layout {options.layout} does not fit, but {' or '.join(readings)} does."
            )
        return readings[options.layout]
    if {"flows-distances", "distances-flows"} <= set(readings):
        usual, reverse = readings["flows-distances"], readings["distances-flows"]
        if not looks_like_times(usual.flows):
            del readings["distances-flows"]
        elif not looks_like_times(reverse.flows):
            del readings["flows-distances"]
            reverse.notices.append(
                "only the first matrix looks like distances, so the second was read as flows."
            )
    if len(readings) > 1:
        raise AmbiguousInput(
            f"{source}: the numbers fit more than one layout. In which order do the blocks come?",
            {
                layout.replace("-", ", then ").capitalize(): replace(options, layout=layout)
                for layout in readings
            },
            " or ".join(f"--layout {layout}" for layout in readings),
        )
    return next(iter(readings.values()))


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
