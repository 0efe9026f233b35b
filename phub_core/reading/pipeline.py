"""Reading an instance from whatever files the user has. The forms are described in docs/input.md."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from phub_core.control import Control
from phub_core.errors import OUT_OF_MEMORY, InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import SITE_COSTS
from phub_core.reading.benchmarks.benchmark import Benchmark
from phub_core.reading.files.archives import File, load_paths, unpack
from phub_core.reading.network.assemble import assemble, notices_of, with_settings
from phub_core.reading.network.directory import Directory
from phub_core.reading.network.facts import Facts
from phub_core.reading.network.finishing import Assembly, Pending, finished_by_road, finished_without_roads
from phub_core.reading.network.locating import LOCATED_HEADERS
from phub_core.reading.network.namesakes import Match
from phub_core.reading.options import SIDE_ROLES, AmbiguousInput, ReadOptions
from phub_core.reading.roles.recognise import recognise
from phub_core.reading.roles.table_roles import is_native
from phub_core.reading.roles.trip_columns import holds_trips
from phub_core.reading.sources import apply_options, open_files
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.settings import read_settings
from phub_core.reading.tables.table import Table

__all__ = [
    "Reading",
    "TableSummary",
    "describe_files",
    "load_paths",
    "read_before_roads",
    "read_files",
    "read_instance",
    "with_roads",
]

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 5, 30


@dataclass(frozen=True, eq=False, kw_only=True)
class TableSummary:
    """What one file or sheet was taken for. `form` is "list", "matrix" or a benchmark layout's name."""

    name: str
    role: str
    form: str
    rows: int
    headers: tuple[str, ...]
    columns: dict[str, str]
    unused: tuple[str, ...]
    preview: pd.DataFrame
    holds_trips: bool


@dataclass(frozen=True, eq=False)
class Reading:
    """An instance, what each table was taken for, the rows that were left out, and the names that were located.

    `is_guessed` is false for a benchmark file and for the native tables, whose form leaves nothing to confirm.
    `has_distances_and_times` says that the travel table comes with both, so that `cost_by` has an effect.
    """

    instance: Instance
    tables: tuple[TableSummary, ...]
    dropped: pd.DataFrame
    matches: Sequence[Match]
    is_guessed: bool = True
    has_distances_and_times: bool = False
    pending: Pending = field(default_factory=Pending)


def read_instance(*paths: str | os.PathLike[str], options: ReadOptions | None = None) -> Instance:
    """Read an instance from files, folders and zips. Raises `InputError`, or `AmbiguousInput` to ask."""
    return read_files(load_paths(paths), options).instance


def read_files(
    files: Sequence[tuple[str, bytes]],
    options: ReadOptions | None = None,
    *,
    router: str | None = None,
    control: Control | None = None,
) -> Reading:
    """Read an instance from (name, content) pairs, and say what each table was taken for.

    `router` and `control` serve only `options.roads`.
    """
    reading = read_before_roads(files, options)
    return with_roads(reading, router, control) if options and options.roads else reading


def read_before_roads(files: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> Reading:
    """The quick part of `read_files`. With `options.roads`, the instance has no travel table until `with_roads`."""
    reader = _Reader(files, options or ReadOptions())
    try:
        made = reader.read()
    except MemoryError:
        raise InputError(f"{listed(name for name, _ in files)}: {OUT_OF_MEMORY}") from None
    instance = made.instance if reader.options.roads else finished_without_roads(made, reader.options)
    summaries, is_guessed = reader.summaries(), reader.is_guessed()
    return Reading(instance, summaries, made.dropped, made.matches, is_guessed, made.has_both, made.pending)


def with_roads(reading: Reading, router: str | None = None, control: Control | None = None) -> Reading:
    """With km and hours by road wherever the input gives none."""
    instance = finished_by_road(reading.instance, reading.pending, router, control or Control())
    return replace(reading, instance=instance, pending=replace(reading.pending, unfilled=None))


def describe_files(files: Sequence[tuple[str, bytes]], options: ReadOptions | None = None) -> tuple[TableSummary, ...]:
    """The tables as far as they can be understood, even where they make no instance. No road is looked for."""
    reader = _Reader(files, options or ReadOptions())
    with suppress(Exception):  # `read_files` reports the failure; this only shows how far reading got
        reader.read()
    return reader.summaries()


class _Reader:
    """Keeps the tables, so that they can be shown after a failure."""

    def __init__(self, files: Sequence[File], options: ReadOptions) -> None:
        self.files, self.options = files, options
        self.tables: list[Table] = []
        self.benchmarks: dict[Table, Benchmark] = {}

    def read(self) -> Assembly:
        try:
            return self._read()
        except AmbiguousInput as question:
            # A JSON or Parquet file beside tables that are complete is mostly a copy, or a map.
            rivals = [
                t.name for t in self.tables if t.is_of_records and t.name in question.choices and not t.given_role
            ]
            if not rivals or len(question.choices.keys() & {t.name for t in self.tables}) != len(rivals) + 1:
                raise
            doubt = self.options.doubt(f"{question.question} Not used for now: {listed(rivals)}.", question.choices)
            self.options = self.options.with_roles(dict.fromkeys(rivals, "ignore"))
            made = self._read()
            return replace(made, instance=replace(made.instance, notices=(*made.instance.notices, doubt)))

    def _read(self) -> Assembly:
        if not self.files:
            raise InputError("No input files were given.")
        self.tables, self.benchmarks = open_files(unpack(self.files), self.options)
        try:
            apply_options(self.tables, self.options)
        except InputError:
            with suppress(InputError):
                recognise(self.tables)
            raise
        benchmarks = [table for table in self.benchmarks if table.given_role != "ignore"]
        if benchmarks:
            return Assembly(self._read_benchmark(benchmarks), Pending(cost_by=self.options.cost_by))
        implied = recognise(self.tables)
        return assemble(self.tables, self.options, {"name": _instance_name(self.files)}, defaults=implied)

    def _read_benchmark(self, benchmarks: list[Table]) -> Instance:
        """A benchmark file is a whole instance, so other files give only settings and facts about its sites."""
        others = [table for table in self.tables if table not in self.benchmarks]
        with suppress(InputError):
            recognise(others)
        rivals = benchmarks + [table for table in others if table.role in ("flows", "shipments")]
        if len(rivals) > 1:
            ignored = {table.name: "ignore" for table in rivals}
            raise AmbiguousInput(
                f"There are several instances here: {listed(ignored)}. Which one is meant?",
                {
                    t.name: self.options.with_roles(ignored | {t.name: t.role if t in others else "flows"})
                    for t in rivals
                },
                self.options,
            )
        [table] = benchmarks
        for other in others:
            if other.role not in ("settings", "trips", *SIDE_ROLES):
                other.role, other.columns = "ignore", {}
        table.role = "flows"
        settings = read_settings([other for other in others if other.role == "settings"])
        settings = {name: value for name, value in settings.items() if name not in ("cost_by", "roads")}
        name = _instance_name([(table.name, b"")])
        usual = {cost: settings.pop(cost) for cost in SITE_COSTS if cost in settings}
        instance = self.benchmarks[table].instance(table.name, name, self.options, settings)
        directory = Directory()
        sites = directory.add(instance.ids)
        facts = Facts.of(directory, [other for other in others if other.role in SIDE_ROLES]).fields(sites)
        for amount in ("opening_cost", "capacity"):
            facts[amount] = np.where(np.isnan(facts[amount]), getattr(instance, amount), facts[amount])
        return replace(instance, **with_settings(facts, usual), notices=(*instance.notices, *notices_of(self.tables)))

    def is_guessed(self) -> bool:
        in_use = [table for table in self.tables if table.role != "ignore"]
        if any(table in self.benchmarks for table in in_use):
            return False
        return not all(table.is_standard or is_native(table) for table in in_use)

    def summaries(self) -> tuple[TableSummary, ...]:
        return tuple(_summary(table, self.benchmarks.get(table)) for table in self.tables)


def _summary(table: Table, benchmark: Benchmark | None) -> TableSummary:
    cells = (table.cells if benchmark is None else benchmark.flows)[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    shown = table.headers[: cells.shape[1]]
    preview = pd.DataFrame(
        [[text_of(cell) for cell in row] for row in cells],
        columns=shown if len(set(shown)) == cells.shape[1] else [str(n + 1) for n in range(cells.shape[1])],
        index=table.row_labels[:_PREVIEW_ROWS] or None,
    )
    return TableSummary(
        name=table.name,
        role=table.role,
        form=table.form,
        rows=len(table if benchmark is None else benchmark.flows),
        headers=tuple(header for header in table.headers if header not in LOCATED_HEADERS),
        columns={name: table.header(name) for name in table.columns if table.header(name) not in LOCATED_HEADERS},
        unused=tuple(table.unused_columns()),
        preview=preview,
        holds_trips=table.role == "trips" or holds_trips(table),
    )


def _instance_name(files: Sequence[File]) -> str:
    """The folder or file that holds everything, or else what the files' names start with."""
    paths = [PurePosixPath(name.replace("\\", "/")) for name, _ in files]
    tops = {path.name if path.is_absolute() else path.parts[0] for path in paths if path.name}
    if len(tops) == 1:
        top = PurePosixPath(tops.pop())
        return top.stem if top.suffix[1:].isalpha() else top.name
    letters = zip(*(path.stem for path in paths), strict=False)
    shared = "".join(same[0] for same in takewhile(lambda same: len(set(same)) == 1, letters)).strip("_-. ")
    if len(shared) > 2:
        return shared
    stems = sorted(path.stem for path in paths)
    return (f"{stems[0]} and {len(stems) - 1} more" if len(stems) > 3 else " + ".join(stems))[:60] or "instance"
