"""Reading for a command: what was understood, and the rows that cannot be used."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from phub_core.cli.flags import read_options
from phub_core.cli.terminal import printable, watched
from phub_core.control import Control
from phub_core.errors import InputError
from phub_core.model.instance import Instance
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


def read_and_report(inputs: list[Path], flags: dict[str, Any], quiet: bool) -> Instance:
    options = read_options(flags)
    reading = reading_with_bad_rows(lambda: read_before_roads(load_paths(inputs), options), inputs, flags["bad_rows"])
    if options.roads:
        with watched() as watching:
            reading = with_roads(reading, flags["router"], Control(**watching))
    if not quiet:
        print(*(printable(f"{topic + ':':<14}{text}") for topic, text in understood(reading).items()), "", sep="\n")
    return reading.instance


def _save(rows: pd.DataFrame, path: Path | None) -> None:
    if path:
        from phub_core.writing.native import csv_bytes

        write_atomically(path, csv_bytes(rows))
