"""Reading for a command: what was understood, and the rows that cannot be used."""

from pathlib import Path

import pandas as pd

from phub_core.cli.terminal import printable
from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import ReadOptions
from phub_core.reading.pipeline import load_paths, read_files
from phub_core.reading.summary import understood
from phub_core.writing.atomic import write_atomically
from phub_core.writing.native import csv_bytes


def read_and_report(inputs: list[Path], options: ReadOptions, bad_rows: Path | None, quiet: bool) -> Instance:
    if bad_rows and any(bad_rows.resolve().is_relative_to(source.resolve()) for source in inputs):
        raise InputError(f"{bad_rows} would become part of the input, or overwrite it. Choose another place.")
    try:
        reading = read_files(load_paths(inputs), options)
    except BadRows as question:
        _save(question.rows, bad_rows)
        where = f"All of them are in {bad_rows}." if bad_rows else "--save-bad-rows FILE lists every row."
        raise InputError(f"{question} {where}") from question
    _save(reading.dropped, bad_rows)
    if not quiet:
        print(*(printable(f"{topic + ':':<14}{text}") for topic, text in understood(reading).items()), "", sep="\n")
    return reading.instance


def _save(rows: pd.DataFrame, path: Path | None) -> None:
    if path:
        write_atomically(path, csv_bytes(rows))
