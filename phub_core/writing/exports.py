"""Results → files, by the file name's ending."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Callable
from pathlib import Path

from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.errors import InputError
from phub_core.model.solution import Solution
from phub_core.writing.atomic import write_atomically
from phub_core.writing.graphs import geojson_bytes, graphml_bytes
from phub_core.writing.native import csv_bytes
from phub_core.writing.project import Project, project_bytes
from phub_core.writing.report import report_bytes
from phub_core.writing.tables import per_design, result_tables
from phub_core.writing.workbook import workbook_bytes


def export(result: Comparison | Solution, path: str | os.PathLike[str]) -> None:
    """Write .xlsx, .html, .csv (the routes), .zip (all tables as CSV), .geojson, .graphml or .phub."""
    write_atomically(path, writer_for(path)(result))


def writer_for(path: str | os.PathLike[str]) -> Callable[[Result], bytes]:
    suffix = Path(path).suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the ending must be one of {', '.join(_WRITERS)}.")
    return _WRITERS[suffix]


def _csv_zip(result: Result) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in result_tables(result).items():
            archive.writestr(f"{name.replace(' ', '_')}.csv", csv_bytes(table))
    return buffer.getvalue()


def _project(result: Result) -> bytes:
    if not isinstance(result, Comparison):
        raise InputError("A .phub project holds a comparison: use compare.")
    return project_bytes(Project(result.instance, result.settings, result))


_WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".xlsx": workbook_bytes,
    ".html": report_bytes,
    ".csv": lambda result: csv_bytes(per_design(designs_of(result), Solution.routes)),
    ".zip": _csv_zip,
    ".geojson": lambda result: geojson_bytes(designs_of(result)),
    ".graphml": lambda result: graphml_bytes(designs_of(result)),
    ".phub": _project,
}
