"""A study's folder: `study.json` says which study it is, and `runs.csv` grows by a line per run."""

from __future__ import annotations

import codecs
import io
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from filelock import FileLock, Timeout

from phub_core.errors import InputError
from phub_core.model.settings import DEFAULTS, SPECS, Settings
from phub_core.studies.plan import Source
from phub_core.studies.runs import COLUMNS, Row
from phub_core.writing.atomic import write_atomically
from phub_core.writing.native import csv_bytes

RUNS_FILE, PLAN_FILE = "runs.csv", "study.json"
_VERSION = 1
_TEXT_COLUMNS = ("instance", "status", "error", "det_hubs", "stoch_hubs", "notices")


class Store:
    """The finished rows, each as its line of CSV. Without a folder they stay in memory."""

    def __init__(self, folder: Path | None) -> None:
        self._path = folder and folder / RUNS_FILE
        self._header = csv_bytes(pd.DataFrame(columns=COLUMNS))
        self.lines: dict[int, bytes] = {}

    def add(self, row: Row) -> None:
        # One row is one line, so that a line end proves that a row was written whole.
        flat = {name: " ".join(value.splitlines()) if isinstance(value, str) else value for name, value in row.items()}
        line = csv_bytes(pd.DataFrame([flat], columns=COLUMNS)).split(b"\n", 1)[1]
        if self._path:
            try:
                with self._path.open("ab") as file:
                    file.write(line)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise InputError(f"{self._path}: cannot be written ({error.strerror}).") from error
        self.lines[row["run"]] = line

    def content(self) -> bytes:
        return self._header + b"".join(self.lines[number] for number in sorted(self.lines))

    def resume(self) -> None:
        """Take over the rows on disk, less a last one that was cut off."""
        assert self._path is not None
        lines = self._path.read_bytes().split(b"\n")[:-1] if self._path.exists() else []
        if lines and lines[0].removeprefix(codecs.BOM_UTF8).strip() != ",".join(COLUMNS).encode():
            raise InputError(f"{self._path}: its columns were changed, so the study cannot go on in it.")
        for position, line in enumerate(lines[1:], start=2):
            number = line.partition(b",")[0]
            if not number.isdigit():
                raise InputError(f"{self._path}, line {position}: this is no row of the study.")
            self.lines[int(number)] = line + b"\n"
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
        store.resume()
        yield store
        store.tidy()


def parse_runs(name: str, content: bytes) -> pd.DataFrame:
    """`runs.csv` as a table. A study that is still being written may end in half a line."""
    whole, _, rest = content.rpartition(b"\n")
    if rest.count(b",") >= len(COLUMNS) - 1:
        whole = content
    try:
        runs = pd.read_csv(io.BytesIO(whole), dtype=str, keep_default_na=False)
        for column in COLUMNS:
            runs[column] = _typed(column, runs[column])
    except KeyError as error:
        raise InputError(f"{name}: this is not the {RUNS_FILE} of a study; it has no column {error}.") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"{name}: this is not the {RUNS_FILE} of a study ({error}).") from error
    return runs.sort_values("run", ignore_index=True)


def _typed(column: str, texts: pd.Series) -> pd.Series:
    """Parsed here because pandas' own parser may miss a float's last digit, and takes an id like NA for a gap."""
    if column in _TEXT_COLUMNS or (column in SPECS and SPECS[column].kind in (str, tuple)):
        return texts.str.replace(r"^'(?=\s*'*[=+\-@])", "", regex=True)  # the guard against formulas
    if column == "det_optimal":
        return texts.str.lower() == "true"
    is_whole = column in ("run", "variant") or (column in SPECS and SPECS[column].kind is int)
    return pd.Series([float(text or "nan") for text in texts], dtype="Int64" if is_whole else float)


def _claim(folder: Path, sources: list[Source], variants: list[Settings]) -> None:
    """Mark the folder as this study's, or check that it is."""
    plan = {
        "version": _VERSION,
        "instances": [[source.name, source.fingerprint()] for source in sources],
        # Only what differs from the defaults, so that a setting added later does not make it another study.
        "settings": [{k: v for k, v in vars(variant).items() if v != DEFAULTS[k]} for variant in variants],
    }
    text, path = json.dumps(plan, default=vars, indent=1), folder / PLAN_FILE
    if not path.exists():
        if (folder / RUNS_FILE).exists():
            raise InputError(f"{folder}: it holds a {RUNS_FILE} of an unknown study. Choose another folder.")
        write_atomically(path, text.encode())
        return
    try:
        earlier: dict[str, Any] = dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: damaged ({error}). Choose another folder.") from error
    for part, value in json.loads(text).items():
        if earlier.get(part) != value:
            raise InputError(f"{folder}: it holds a different study (other {part}). Choose another folder.")
