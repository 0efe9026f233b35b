"""A table that carries the coordinates of both ends → a table of places, and flows between them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.model.limits import check_size
from phub_core.reading.network.pairs import Pairs, list_flows, renamed
from phub_core.reading.network.sites import AXIS_LIMITS
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.roles.measures import named_ends
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import tidy_ids
from phub_core.reading.tables.numbers import NO_VALUE, Cells, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import NAME, words

_DRIFT = 0.05  # of the network's extent: more than this is no GPS noise


def read_shipments(tables: Sequence[Table]) -> tuple[Table, list[Pairs]]:
    """Places are told apart by their ids, and by their coordinates where they have none."""
    first = tables[0]
    axes = _axes(first)
    for table in tables:
        if not len(table):
            table.refuse("there are no flows: the table has no rows.")
        if _axes(table) != axes:
            table.refuse(f"its coordinates are of another kind than those of {first.name}.")
    checked = [_points(table, axes) for table in tables]
    points = np.concatenate([values for values, _ in checked])
    codes, ids = _identify(tables, points)
    centres = pd.DataFrame(points).groupby(codes).median().to_numpy()
    placed = ~np.isnan(centres).any(axis=1)
    check_size(first.name, places=int(placed.sum()))
    _check_drift(tables, points, centres, codes, ids)

    cells = np.column_stack([np.array(ids, object), _names(tables, codes, ids), centres.astype(object)])
    places = first.made_places(["id", "name", *axes], cells[placed])
    flows = []
    for table, ends, (_, causes) in zip(
        tables, np.split(codes, np.cumsum([2 * len(t) for t in tables])[:-1]), checked, strict=True
    ):
        flows.append(list_flows(table, ids, ends[0::2], ends[1::2]))
        for axis, name in enumerate(axes):
            columns = [table.columns[f"{end}_{name}"] for end in ENDS]
            flows[-1].blame(causes[axis], columns)
            if not placed.all():
                flows[-1].blame(
                    np.where(np.isnan(centres[ends, axis]), f"the {name} is empty.", "").reshape(-1, 2), columns
                )
    return places, flows


def _axes(table: Table) -> list[str]:
    return [name.removeprefix("origin_") for name in axes_of(table, "origin_") or ()]


def _points(table: Table, axes: list[str]) -> tuple[Floats, list[Cells | None]]:
    """Two rows for each shipment: its origin, then its destination. NaN where a cell is empty, or has a cause."""
    columns, causes = [], []
    for axis in axes:
        both, limit = [table.columns[f"{end}_{axis}"] for end in ENDS], AXIS_LIMITS[axis]
        values, cause = table.checked_numbers(both, axis, low=-limit, high=limit, empty=np.nan, blanks=NO_VALUE)
        columns.append(values.ravel())
        causes.append(cause)
    points = np.column_stack(columns)
    if table.options.skip_bad_rows and "latitude" in axes:
        points[~points.any(axis=1)] = np.nan  # a failed look-up
    return points, causes


def _identify(tables: Sequence[Table], points: Floats) -> tuple[Ints, list[str]]:
    """The place of each end, numbered in order of appearance, and the places' ids."""
    cells = np.concatenate([_end_cells(table, [table.columns.get(end) for end in ENDS]) for table in tables])
    codes, distinct = pd.factorize(cells)
    labels = renamed(tables[0], tidy_ids([text_of(cell) for cell in distinct]))
    if "" in labels:
        unnamed = codes == labels.index("")
        spots, distinct_spots = pd.factorize(points[unnamed] @ np.array([1, 1j]), use_na_sentinel=False)
        check_size(tables[0].name, places=len(distinct_spots))
        codes[unnamed] = len(labels) + spots
        if unnamed.all():
            labels += [str(number + 1) for number in range(len(distinct_spots))]
            tables[0].note("the places have no ids, so they were numbered from 1 in order of appearance.")
        else:
            labels += [f"{spot.real} {spot.imag}" for spot in distinct_spots]
            tables[0].note(f"{unnamed.sum():,} ends have no id, and are named after their coordinates.")
    same_label, distinct_labels = pd.factorize(np.array(labels, object))
    codes, used = pd.factorize(same_label[codes])
    return codes, list(distinct_labels[used])


def _end_cells(table: Table, columns: Sequence[int | None]) -> Cells:
    cells = np.full((len(table), 2), "", dtype=object)
    for end, column in enumerate(columns):
        if column is not None:
            cells[:, end] = table.cells[:, column]
    return cells.ravel()


def _names(tables: Sequence[Table], codes: Ints, ids: list[str]) -> Cells:
    table, names = tables[0], np.array(ids, dtype=object)
    for pair in named_ends(table):
        if set(words(table.headers[pair[0]])) & NAME and "origin" in table.columns:
            places, first_end = np.unique(codes[: 2 * len(table)], return_index=True)
            table.also_used.update(pair)
            names[places] = _end_cells(table, pair)[first_end]
            break
    return names


def _check_drift(tables: Sequence[Table], points: Floats, centres: Floats, codes: Ints, ids: list[str]) -> None:
    """An id must mean one place."""

    def origin_of(end: int) -> tuple[Table, int]:
        row = end // 2
        for table in tables:
            if row < len(table):
                break
            row -= len(table)
        return table, row

    drift = np.nan_to_num(np.abs(points - centres[codes])).max(axis=1)
    if not drift.any():
        return
    end = int(drift.argmax())
    table, row = origin_of(end)
    extent = (np.nanmax(centres, axis=0) - np.nanmin(centres, axis=0)).max()
    if drift[end] > _DRIFT * extent and not table.given_columns.get("origin"):
        named = {name: table.header(name) for name in ENDS if name in table.columns}
        raise AmbiguousInput(
            f"{table.where(row)}: '{ids[codes[end]]}' lies far from where other rows put it. Is it one place?",
            {
                "One place for each id, at its median position": table.choosing(**named),
                "One place for each position": table.choosing(origin="", destination=""),
            },
            table.options,
        )
    table.note(f"{len(np.unique(codes[drift > 0])):,} places have several positions; the median was used.")
