"""A study's folder: `study.json` says which study it is, and `runs.csv` grows by a line per run."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from phub_core.errors import InputError
from phub_core.formatting import readable
from phub_core.model.delay_model import DelayModel
from phub_core.model.settings import DEFAULTS, Settings
from phub_core.studies.plan import Source
from phub_core.studies.rows import RUNS_FILE, lines_of, parse
from phub_core.studies.runs import COLUMNS, Row, variant_numbers
from phub_core.writing.atomic import read_file, write_atomically

PLAN_FILE = "study.json"
_VERSION = 5  # earlier versions differ only in the columns of runs.csv, which go by name


class Store:
    """The finished rows by run number. Without a folder they stay in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder and folder / RUNS_FILE
        self.rows: dict[int, Row] = {}

    def add(self, row: Row) -> None:
        if self._path:
            try:
                with self._path.open("ab") as file:
                    file.write(lines_of([row]).split(b"\n", 1)[1])
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise InputError(f"{self._path}: cannot be written ({error.strerror}).") from error
        self.rows[row["run"]] = row

    def content(self) -> bytes:
        return lines_of([self.rows[number] for number in sorted(self.rows)])

    def resume(self, sources: list[Source], variants: list[Settings]) -> None:
        """Take over the whole rows on disk, under today's columns. Runs that were cut short are done again."""
        assert self._path is not None
        content = read_file(self._path) if self._path.exists() else b""
        parsed = parse(str(self._path), content if content.strip() else lines_of([]), len(sources) * len(variants))
        for column in set(parsed.header) - set(COLUMNS):
            raise InputError(f"{self._path}: the study has no column '{column}', and would lose it. Remove it first.")
        groups = variant_numbers(variants)
        for line, row in parsed.rows.items():
            source, position = divmod(row["run"] - 1, len(variants))
            found = row["instance"].split(), row["variant"], row["seed"]
            if found != (readable(sources[source].name).split(), groups[position], variants[position].seed):
                raise InputError(
                    f"{self._path}, line {line}: this is not run {row['run']} of the study, which is variant "
                    f"{groups[position]} of '{sources[source].name}'. Delete the line to run it again."
                )
            self.rows[row["run"]] = row
        self.tidy()

    def tidy(self) -> None:
        if self._path:
            write_atomically(self._path, self.content())


@contextmanager
def open_store(folder: Path | None, sources: list[Source], variants: list[Settings]) -> Iterator[Store]:
    store = Store(folder)
    if folder is None:
        yield store
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"{folder}: another study is running in this folder.") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be used as the study's folder ({error.strerror}).") from error
    with lock:
        _claim(folder, sources, variants)
        store.resume(sources, variants)
        yield store
        store.tidy()


def planned_runs(folder: Path) -> int | None:
    """How many runs the folder's study has, if it says so."""
    with suppress(InputError, LookupError, TypeError):
        plan = _read_plan(folder / PLAN_FILE)
        return len(plan["instances"]) * len(plan["settings"])
    return None


def _read_plan(path: Path) -> dict[str, Any]:
    content = read_file(path)
    try:
        return dict(json.loads(content))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: damaged ({error}). Choose another folder.") from error


def _plain(value: Any) -> Any:
    return value.fingerprint if isinstance(value, DelayModel) else vars(value)


def _claim(folder: Path, sources: list[Source], variants: list[Settings]) -> None:
    """Mark the folder as this study's, or check that it is."""
    is_single = any(variant.allocation == "single" for variant in variants)
    plan = {
        "version": _VERSION,
        "instances": [[source.name, source.fingerprint(with_capacities=is_single)] for source in sources],
        # Only what differs from the defaults, so that a setting added later does not make it another study.
        "settings": [{k: v for k, v in vars(variant).items() if v != DEFAULTS[k]} for variant in variants],
    }
    text, path = json.dumps(plan, default=_plain, indent=1), folder / PLAN_FILE
    if not path.exists():
        if (folder / RUNS_FILE).exists():
            raise InputError(f"{folder}: it holds a {RUNS_FILE} of an unknown study. Choose another folder.")
        write_atomically(path, text.encode())
        return
    earlier, wanted = _read_plan(path), json.loads(text)
    if earlier.get("version") not in range(1, _VERSION + 1):
        raise InputError(f"{path}: it has format version {earlier.get('version')}; update p-Hub Planner to resume it.")
    for part in ("instances", "settings"):
        if earlier.get(part) != wanted[part]:
            raise InputError(f"{folder}: it holds a different study (other {part}). Choose another folder.")
    if earlier["version"] < _VERSION:
        write_atomically(path, text.encode())
