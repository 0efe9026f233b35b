"""JSON, JSON Lines, GeoJSON and Parquet → tables."""

import io
import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.model.limits import MAX_UNPACKED_BYTES
from phub_core.reading.tables.headers import end_pairs, names_only_an_axis, site_coordinates
from phub_core.reading.tables.numbers import Cell, Cells
from phub_core.reading.tables.settings import setting_named
from phub_core.reading.tables.table import Table, check_cell_count
from phub_core.reading.tables.workbooks import to_cell

JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".geojson")
MAX_JSON_VALUES = 30_000_000  # parsed, each takes about 100 bytes
_PLAIN = (str, int, float, bool, type(None))
_DEEPEST = 3


def looks_like_json(text: str) -> bool:
    start = "".join(text[:200].split())
    return start.startswith(('{"', '[{"'))


def json_tables(file: Table, text: str) -> list[Table]:
    values = sum(map(text.count, ",[{"))
    if values > MAX_JSON_VALUES:
        file.refuse(f"about {values:,} values are more than the limit of {MAX_JSON_VALUES:,} for JSON. Save it as CSV.")
    try:
        tables = list(_tables_in(file, _parse(file, text)))
    except RecursionError:
        file.refuse("the JSON is nested too deeply to hold a table.")
    if not tables:
        file.refuse("the JSON holds no table: a list of records or rows, columns of values, or GeoJSON features.")
    return tables


def _parse(file: Table, text: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            file.refuse(f"this is no valid JSON: line {error.lineno}, column {error.colno} ({error.msg}).")
    except ValueError as error:
        file.refuse(f"this is no valid JSON ({error}).")
    records = []
    for number, line in enumerate(text.split("\n"), 1):
        try:
            records += [json.loads(line)] if line.strip() else []
        except ValueError:
            file.refuse(f"line {number} is no valid JSON.")
    return records


def _tables_in(file: Table, value: Any, depth: int = 0) -> Iterator[Table]:
    table = replace(file, notices=list(file.notices), columns={}, given_columns={}, is_of_records=True)
    if isinstance(value, dict) and isinstance(value.get("features"), list):
        value = value["features"]
    rows = _rows_of_object(value) if isinstance(value, dict) else None
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        are_features = all("geometry" in item for item in value)
        _fill(table, [_site(file, item, n) if are_features else _flat(item) for n, item in enumerate(value, 1)])
    elif isinstance(value, list) and value and all(isinstance(item, list) for item in value):
        table.fill(_grid(table, value))
    elif isinstance(value, list) and value and all(isinstance(item, _PLAIN) for item in value):
        table.fill(_grid(table, [[item] for item in value]))
    elif rows:
        table.fill(_grid(table, rows))
    elif isinstance(value, dict) and depth < _DEEPEST:
        for key, part in value.items():
            is_wrapper = len([other for other in value.values() if not isinstance(other, _PLAIN)]) == 1
            named = file if is_wrapper else replace(file, name=f"{file.name}/{key}", title=key)
            yield from _tables_in(named, part, depth + 1)
        stated = [[key, part] for key, part in value.items() if setting_named(key) and isinstance(part, _PLAIN)]
        if stated:
            table.name, table.title = f"{file.name}/settings", "settings"
            table.fill(_grid(table, [["setting", "value"], *stated]))
    if len(table):
        yield table


def _rows_of_object(value: dict[str, Any]) -> list[list[Any]]:
    """Columns by name, `columns` with `data`, or rows by label; nothing where the object holds several tables."""
    parts = list(value.values())
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return [value["columns"], *(row for row in value["data"] if isinstance(row, list))]
    inner = [list(part.values()) if isinstance(part, dict) else part for part in parts]
    if not parts or not all(
        isinstance(part, list) and all(isinstance(item, _PLAIN) for item in part) for part in inner
    ):
        return []
    is_by_column = all(isinstance(part, list) or list(part) == list(map(str, range(len(part)))) for part in parts)
    if is_by_column and not all(map(str.isdecimal, value)):
        return [list(value), *map(list, zip(*inner, strict=True))] if len(set(map(len, inner))) == 1 else []
    if not all(isinstance(part, dict) for part in parts):
        return []
    keys = list(dict.fromkeys(key for part in parts for key in part))
    if end_pairs(keys) and not set(keys) & set(value):
        return [keys, *(list(map(part.get, keys)) for part in parts)]
    if site_coordinates(keys):
        return [["id", *keys], *([label, *map(part.get, keys)] for label, part in value.items())]
    pairs = ([origin, destination, amount] for origin, part in value.items() for destination, amount in part.items())
    return [["origin", "destination", ""], *pairs]


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """{'from': {'lat': 1}} as {'from lat': 1}."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        flat |= _flat(value, f"{prefix}{key} ") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _site(file: Table, feature: dict[str, Any], number: int) -> dict[str, Any]:
    facts = _flat(feature["properties"]) if isinstance(feature.get("properties"), dict) else {}
    if "id" in feature:
        facts.setdefault("id", feature["id"])
    try:
        centre = _centre(feature["geometry"])
    except (LookupError, TypeError, ValueError):
        file.refuse(f"feature {number} has no valid geometry.")
    if centre is None:
        return facts
    facts = {name: value for name, value in facts.items() if not names_only_an_axis(name)}
    is_degrees = abs(centre[0]) <= 360 and abs(centre[1]) <= 90  # older files may be projected
    return dict(zip(("longitude", "latitude") if is_degrees else ("x", "y"), centre, strict=True)) | facts


def _centre(geometry: Any) -> list[float] | None:
    """A point, or the centre of area of a polygon or of the largest of several. Lines have none."""
    kind = geometry and geometry["type"]
    if kind in ("Point", "MultiPoint"):
        return list(np.atleast_2d(np.array(geometry["coordinates"], float))[:, :2].mean(axis=0))
    if kind not in ("Polygon", "MultiPolygon"):
        return None
    polygons, found = [geometry["coordinates"]] if kind == "Polygon" else geometry["coordinates"], []
    for outline, *_ in polygons:
        ring = np.array([point[:2] for point in outline], float)
        (x, y), (next_x, next_y) = (ring - ring[0]).T, (np.roll(ring, -1, axis=0) - ring[0]).T
        cross = x * next_y - next_x * y
        moments = np.array([(x + next_x) @ cross, (y + next_y) @ cross])
        found.append(
            (abs(cross.sum()), list(ring[0] + moments / (3 * cross.sum()) if cross.sum() else ring.mean(axis=0)))
        )
    return max(found)[1]


def _fill(table: Table, records: list[dict[str, Any]]) -> None:
    names = list(dict.fromkeys(name for record in records for name in record))
    check_cell_count(table.name, len(records), len(names))
    if names:
        table.fill_records(names, _grid(table, [[record.get(name) for name in names] for record in records]))


def _grid(table: Table, rows: Sequence[Sequence[Any]]) -> Cells:
    width = max(map(len, rows))
    check_cell_count(table.name, len(rows), width)
    cells = np.full((len(rows), width), "", object)
    for number, row in enumerate(rows):
        cells[number, : len(row)] = [_cell(value) for value in row]
    return cells


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, list | dict):
        return ""
    return to_cell(value.encode(errors="replace").decode() if isinstance(value, str) else value)


def fill_from_parquet(table: Table, content: bytes) -> None:
    import pyarrow as pa  # slow to import, and seldom needed
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(io.BytesIO(content))
        layout = file.metadata
        flat = [
            column
            for column in file.schema_arrow
            if not (pa.types.is_nested(column.type) or "binary" in str(column.type))
        ]
        check_cell_count(table.name, layout.num_rows, len(flat))
        if sum(layout.row_group(n).total_byte_size for n in range(layout.num_row_groups)) > MAX_UNPACKED_BYTES:
            table.refuse(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**30} GB.")
        # As dictionaries, texts take the room that they have in the file, however often they repeat.
        names = [column.name for column in flat]
        frame = parquet.ParquetFile(io.BytesIO(content), read_dictionary=names).read(names).to_pandas()
    except (pa.ArrowException, OSError, UnicodeError, LookupError, TypeError, json.JSONDecodeError) as error:
        table.refuse(f"the Parquet file is damaged ({error}).")
    if frame.index.names != [None] or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    if frame.empty:
        table.refuse("the file is empty.")
    table.fill_records(list(map(str, frame.columns)), frame_cells(frame))


def frame_cells(frame: pd.DataFrame) -> Cells:
    columns = []
    for position in range(frame.shape[1]):
        codes, distinct = pd.factorize(frame.iloc[:, position])
        # A missing value has the code -1, which picks the empty cell at the end.
        columns.append(np.array([*map(to_cell, distinct.tolist()), ""], dtype=object)[codes])
    return np.column_stack(columns)
