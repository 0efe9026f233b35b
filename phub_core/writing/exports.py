"""Results → files, by the file name's ending."""

from __future__ import annotations

import io
import os
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.analysis.outlook import with_outlook
from phub_core.control import Control
from phub_core.errors import InputError
from phub_core.model.settings import TRUCK_SETTINGS
from phub_core.model.solution import Solution
from phub_core.trucks.comparison import TruckComparison
from phub_core.writing.atomic import write_atomically
from phub_core.writing.graphs import geojson_bytes, graphml_bytes
from phub_core.writing.native import csv_bytes
from phub_core.writing.project import Project, project_bytes
from phub_core.writing.report import report_bytes
from phub_core.writing.tables import per_design, result_tables
from phub_core.writing.truck_tables import schedule_table, truck_tables
from phub_core.writing.workbook import workbook_bytes, workbook_tables

_FOR_TRUCKS = (".xlsx", ".html", ".csv", ".zip", ".phub")
_ENDINGS = (".xlsx", ".html", ".csv", ".zip", ".geojson", ".graphml", ".phub")


def export(
    result: Comparison | Solution | TruckComparison,
    path: str | os.PathLike[str],
    *,
    pinned: Mapping[str, Comparison] | None = None,
    trucks: TruckComparison | None = None,
) -> None:
    """Write .xlsx, .html, .csv (the routes, or the trucks' lanes), .zip (all tables), .geojson, .graphml or .phub.

    A report shows the `pinned` results beside this one, and a project keeps them. With `trucks`, a report leads with
    them, a workbook and a zip add their tables, and a project keeps them.
    """
    if isinstance(result, TruckComparison):
        content = export_bytes(checked_ending(path, for_trucks=True), None, pinned or {}, result)
    else:
        content = export_bytes(checked_ending(path), result, pinned or {}, trucks)
    write_atomically(path, content)


def checked_ending(path: str | os.PathLike[str], for_trucks: bool = False) -> str:
    ending, known = Path(path).suffix.lower(), _FOR_TRUCKS if for_trucks else _ENDINGS
    if ending not in known:
        raise InputError(f"{path}: {'for trucks, ' if for_trucks else ''}the ending must be one of {', '.join(known)}.")
    return ending


def export_bytes(
    ending: str, result: Result | None, pinned: Mapping[str, Comparison], trucks: TruckComparison | None
) -> bytes:
    """Of a result of the hub model, of trucks, or of both."""
    if isinstance(result, Comparison) and ending in (".html", ".xlsx", ".zip"):
        result = with_outlook(result, Control())
    if ending == ".html":
        return report_bytes(result, pinned, trucks)
    if ending == ".phub":
        return _project(result, pinned, trucks)
    if ending in (".xlsx", ".zip"):
        of_trucks = truck_tables(trucks) if trucks else {}
        if ending == ".xlsx":
            return workbook_bytes(of_trucks | (workbook_tables(result, bool(trucks)) if result else {}))
        return _csv_zip((result_tables(result) if result else {}) | of_trucks)
    if result is None:
        assert trucks is not None
        return csv_bytes(schedule_table(trucks.stoch))
    if ending == ".csv":
        return csv_bytes(per_design(designs_of(result), Solution.routes))
    return (geojson_bytes if ending == ".geojson" else graphml_bytes)(designs_of(result))


def _csv_zip(tables: Mapping[str, pd.DataFrame]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in tables.items():
            archive.writestr(f"{name.replace(' ', '_')}.csv", csv_bytes(table))
    return buffer.getvalue()


def _project(result: Result | None, pinned: Mapping[str, Comparison], trucks: TruckComparison | None) -> bytes:
    if isinstance(result, Solution):
        raise InputError("A .phub project holds a comparison: use compare.")
    main = result or trucks
    assert main is not None
    settings = main.settings
    if trucks:
        settings = replace(settings, **{name: getattr(trucks.settings, name) for name in TRUCK_SETTINGS})
    return project_bytes(Project(main.instance, settings, result, dict(pinned), trucks=trucks))
