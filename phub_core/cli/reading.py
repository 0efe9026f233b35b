"""Reading for a command: what was understood, and the rows that cannot be used."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

import phub_core
from phub_core.cli.flags import is_project, read_options
from phub_core.cli.terminal import printable, watched
from phub_core.control import Control
from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.pipeline import Reading, load_paths, read_before_roads, with_roads
from phub_core.reading.summary import understood
from phub_core.reading.trips.records import Trips
from phub_core.writing.atomic import write_atomically

Read = TypeVar("Read", Reading, Trips)


def reading_with_bad_rows(read: Callable[[], Read], inputs: list[Path], bad_rows: Path | None) -> Read:
    """Save the rows that cannot be used, whether they stop the reading or are left out."""
    if bad_rows:
        check_not_among(bad_rows, inputs)
    try:
        reading = read()
    except BadRows as question:
        _save(question.rows, bad_rows)
        where = f"All of them are in {bad_rows}." if bad_rows else "--save-bad-rows FILE lists every row."
        raise InputError(f"{question} {where}") from question
    _save(reading.dropped, bad_rows)
    return reading


def check_not_among(path: Path, inputs: list[Path]) -> None:
    if any(path.resolve().is_relative_to(source.resolve()) for source in inputs):
        raise InputError(f"{path} would become part of the input, or overwrite it. Choose another place.")


def read_and_report(inputs: list[Path], flags: dict[str, Any], quiet: bool) -> tuple[Instance, Settings]:
    """The instance, with a project's settings or else the defaults."""
    if is_project(inputs):
        return opened_project(inputs[0], flags)
    options = read_options(flags)
    reading = reading_with_bad_rows(lambda: read_before_roads(load_paths(inputs), options), inputs, flags["bad_rows"])
    reading = with_asked_roads(reading, flags)
    if not quiet:
        findings = _with_flags(understood(reading), flags)
        print(*(printable(f"{topic + ':':<14}{text}") for topic, text in findings.items()), "", sep="\n")
    return reading.instance, Settings()


def _with_flags(findings: dict[str, str], flags: dict[str, Any]) -> dict[str, str]:
    """Where a flag overrules what the files say."""
    if flags.get("volume_scale") not in (None, 1):
        findings["Volume"] += f"; to be scaled by {flags['volume_scale']:g}"
    if flags.get("priced_only"):
        findings["Candidates"] += "; only priced ones can be hubs"
    if flags.get("current"):
        findings["Today's hubs"] = ", ".join(flags["current"]) + ", from --current"
    return findings


def opened_project(path: Path, flags: dict[str, Any]) -> tuple[Instance, Settings]:
    project = phub_core.load_project(path)
    if not read_options(flags).roads:
        return project.instance, project.settings
    with watched() as watching:
        return phub_core.by_road(project.instance, flags["router"], **watching), project.settings


def with_asked_roads(reading: Reading, flags: dict[str, Any]) -> Reading:
    if not read_options(flags).roads:
        return reading
    with watched() as watching:
        return with_roads(reading, flags["router"], Control(**watching))


def _save(rows: pd.DataFrame, path: Path | None) -> None:
    if path:
        from phub_core.writing.native import csv_bytes

        write_atomically(path, csv_bytes(rows))
