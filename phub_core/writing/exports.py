"""Results → files, by the file name's ending."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Callable, Mapping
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

Writer = Callable[[Result, Mapping[str, Comparison]], bytes]


def export(
    result: Comparison | Solution, path: str | os.PathLike[str], *, pinned: Mapping[str, Comparison] | None = None
) -> None:
    """Write .xlsx, .html, .csv (the routes), .zip (all tables as CSV), .geojson, .graphml or .phub.

    A report shows the `pinned` results beside this one, and a project keeps them.
    """
    write_atomically(path, writer_for(path)(result, pinned or {}))


def writer_for(path: str | os.PathLike[str]) -> Writer:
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


def _project(result: Result, pinned: Mapping[str, Comparison]) -> bytes:
    if not isinstance(result, Comparison):
        raise InputError("A .phub project holds a comparison: use compare.")
    return project_bytes(Project(result.instance, result.settings, result, dict(pinned)))


_WRITERS: dict[str, Writer] = {
    ".xlsx": lambda result, _: workbook_bytes(result),
    ".html": report_bytes,
    ".csv": lambda result, _: csv_bytes(per_design(designs_of(result), Solution.routes)),
    ".zip": lambda result, _: _csv_zip(result),
    ".geojson": lambda result, _: geojson_bytes(designs_of(result)),
    ".graphml": lambda result, _: graphml_bytes(designs_of(result)),
    ".phub": _project,
}
