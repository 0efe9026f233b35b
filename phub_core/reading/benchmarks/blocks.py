"""Fitting the numbers of a plain benchmark file to the blocks of each known layout."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.reading.benchmarks.benchmark import Benchmark, matrix_from_rows
from phub_core.reading.options import LAYOUTS

_SETTINGS = {
    0: (),
    1: ("hubs",),
    2: ("hubs", "alpha"),
    3: ("collection", "alpha", "distribution"),
    4: ("hubs", "collection", "alpha", "distribution"),
}

Widths = dict[int, int]  # for each line: the position of its first number, and how many it has


def fitting_layouts(source: str, count: int, values: Floats, lengths: Ints) -> Iterator[Benchmark]:
    """Every layout whose blocks take whole lines, and whose remainder makes sense."""
    widths = dict(zip((lengths.cumsum() - lengths).tolist(), lengths.tolist(), strict=True)) | {len(values): 0}
    table = _index_rows(values, widths, 0, 4, count)
    if table is not None and len(table) >= count * (count - 1):
        first, second = (matrix_from_rows(source, table[:, [0, 1, column]], count, 0) for column in (2, 3))
        yield from _finish("flows-distances", {"flows": first, "distances": second}, values[table.size :])
        yield from _finish("distances-flows", {"distances": first, "flows": second}, values[table.size :])
        return

    if len(lengths) >= count**2 and (lengths[: count**2] == 2).all():  # a flow and a distance on each line
        first, second = values[: 2 * count**2].reshape(count, count, 2).transpose(2, 0, 1)
        yield from _finish("flows-distances", {"flows": first, "distances": second}, values[2 * count**2 :])
        yield from _finish("distances-flows", {"distances": first, "flows": second}, values[2 * count**2 :])

    # Before the blocks may stand settings, one to a line, and then a cost for each node.
    stated = [lead for lead in _SETTINGS if lead < len(lengths) and (lengths[:lead] == 1).all()]
    leads = [*stated, *(lead + count for lead in stated if widths.get(lead + count) and widths[lead] in (1, count))]
    for layout, lead in product(LAYOUTS, leads):
        first_kind, second_kind = layout.split("-")
        for first, middle in _block(source, first_kind, values, widths, lead, count):
            for second, end in _block(source, second_kind, values, widths, middle, count):
                if not lead or (widths[lead] > 1 and len(values[end:]) % count == 0):
                    rest = np.concatenate([values[:lead], values[end:]])
                    yield from _finish(layout, {first_kind: first, second_kind: second}, rest)


def _block(
    source: str, kind: str, values: Floats, widths: Widths, start: int, count: int
) -> Iterator[tuple[Floats, int]]:
    """Each way to read a block of this kind from `start`, with the position at which it ends."""
    if kind == "coordinates":
        yield from _coordinates(values, widths, start, count)
        return
    rows = _index_rows(values, widths, start, 3, count)
    if rows is not None:
        if kind == "flows" or len(rows) >= count * (count - 1):
            yield matrix_from_rows(source, rows, count, 0), start + rows.size
    elif start + count**2 in widths and _rows_take_whole_lines(start, count, widths):
        yield values[start : start + count**2].reshape(count, count), start + count**2


def _coordinates(values: Floats, widths: Widths, start: int, count: int) -> Iterator[tuple[Floats, int]]:
    """Lines of `x y` or `number x y`."""
    for width in (2, 3):
        end = start + count * width
        if end in widths and widths[start] in (1, width) and widths.get(end - width) in (1, width):
            table = values[start:end].reshape(count, width)
            if width == 2 or np.array_equal(table[1:, 0], table[:-1, 0] + 1):
                yield table[:, -2:], end


def _index_rows(values: Floats, widths: Widths, start: int, width: int, count: int) -> Floats | None:
    """Lines of `i j value…`, up to the first repeated pair, where the next block begins."""
    end = start
    while widths.get(end) == width and end < start + width * count**2:
        end += width
    rows = values[start:end].reshape(-1, width)
    if len(rows) < 2 or len(values) < count:
        return None
    nodes = rows[:, :2] - (0 if (rows[:, :2] == 0).any() else 1)
    if not np.isin(nodes, np.arange(count)).all():
        return None
    pairs = nodes @ [count, 1]
    repeats = np.setdiff1d(np.arange(len(pairs)), np.unique(pairs, return_index=True)[1])
    size = int(repeats[0]) if len(repeats) else len(rows)
    may_be_matrix = width == count == 3 and size < 9
    is_cut_short = size < count**2 and np.array_equal(pairs[:size], np.arange(size))
    return None if is_cut_short or may_be_matrix else rows[:size]


def _rows_take_whole_lines(start: int, count: int, widths: Widths) -> bool:
    """Rows may be wrapped over several lines, or the whole matrix be poured into lines of one length."""
    if all(start + row * count in widths for row in range(count)):
        return count <= 2 or widths[start] != 2
    step = widths[start]
    return step > 3 and all(position in widths for position in range(start, start + count**2, step))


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
            further = rest[size:] if settings_first else rest[: len(rest) - size]
            notices = [
                f"{count} further numbers were read as the opening costs.",
                f"the {count} numbers after those were read as the capacities.",
            ]
            yield Benchmark(
                layout=layout,
                flows=blocks["flows"],
                coordinates=blocks.get("coordinates"),
                times=blocks.get("distances"),
                settings=settings,
                opening_cost=further[:count] if per_node else None,
                capacity=further[count:] if per_node == 2 else None,
                notices=notices[:per_node],
            )
            return
