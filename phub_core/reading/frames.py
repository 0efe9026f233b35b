"""DataFrames → `Instance`, through the same steps as files."""

from dataclasses import fields as dataclass_fields
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.errors import InputError, did_you_mean
from phub_core.model.instance import Instance
from phub_core.reading.network.assemble import assemble
from phub_core.reading.network.finishing import finished_without_roads
from phub_core.reading.options import ReadOptions
from phub_core.reading.roles.recognise import recognise
from phub_core.reading.tables.records import frame_cells
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.workbooks import to_cell

_MAY_BE_MATRICES = ("flows", "times", "durations")


def instance_from_frames(
    places: pd.DataFrame | None,
    flows: pd.DataFrame,
    candidates: pd.DataFrame | None,
    times: pd.DataFrame | None,
    fields: dict[str, Any],
) -> Instance:
    """Each frame is a list with headers, or a matrix labelled by its index and columns."""
    known = ["cost_by", *(field.name for field in dataclass_fields(Instance))]
    for name in set(fields) - set(known):
        raise InputError(f"An instance has no attribute '{name}'.{did_you_mean(name, known)}")
    frames = {"places": places, "flows": flows, "candidates": candidates, "times": times}
    options = ReadOptions(cost_by=fields.pop("cost_by", None))
    if isinstance(fields.get("hours"), pd.DataFrame):
        frames["durations"], options = fields.pop("hours"), replace(options, duration_unit="hours")
    tables = [frame_table(role, frame, options) for role, frame in frames.items() if frame is not None]
    recognise(tables)
    return finished_without_roads(assemble(tables, options, overrides=fields, defaults={}), options)


def frame_table(role: str, frame: pd.DataFrame, options: ReadOptions) -> Table:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{role} must be a DataFrame, not {type(frame).__name__}.")
    table = Table(name=role, title=role, options=options, given_role=role, usual_decimal="point")
    if frame.empty:
        table.refuse("the table is empty.")
    has_header = not _is_default(frame.columns)
    if not has_header and role in _MAY_BE_MATRICES and not _is_default(frame.index):
        has_header = frame.shape[0] == frame.shape[1]
    if _index_holds_labels(frame, role):
        names = [name if name is not None and name not in frame.columns else "" for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    cells = frame_cells(frame)
    if has_header:
        cells = np.vstack([np.array([to_cell(label) for label in frame.columns], dtype=object), cells])
    table.fill(cells)
    table.row_numbers = table.row_numbers - has_header
    return table


def _is_default(index: pd.Index) -> bool:
    return index.name is None and index.equals(pd.RangeIndex(len(index)))


def _index_holds_labels(frame: pd.DataFrame, role: str) -> bool:
    """Unnamed numbers are what filtering or sorting leaves behind, unless the columns have them too."""
    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        return True
    shares_labels = set(map(str, index[:5000])) & set(map(str, frame.columns))
    return role in _MAY_BE_MATRICES and bool(shares_labels) and not (_is_default(index) and _is_default(frame.columns))
