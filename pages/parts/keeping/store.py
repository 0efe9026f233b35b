"""Each tab's work on the server's disk, in a folder that only the tab's secret token leads to."""

from __future__ import annotations

import hashlib
import io
import json
import os
import re
import shutil
import time
import zipfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from pages.parts.state.session import Session, Upload
from phub_core import InputError, Project, ReadOptions, Study
from phub_core.reading.pipeline import read_files
from phub_core.studies.results import study_from_bytes
from phub_core.studies.rows import RUNS_FILE
from phub_core.writing.atomic import read_file, write_atomically
from phub_core.writing.native import csv_bytes
from phub_core.writing.project import project_bytes, project_from_bytes

_VERSION, _DAYS = 1, 7.0
_WORK, _PROJECT, _TAB = "work.zip", "project.phub", "tab.json"
_DIGEST = re.compile(r"[0-9a-f]{64}")
_PLAIN_FIELDS = ("sample", "set_delays", "edits", "hubs_are_open")


def root() -> Path:
    return Path(os.environ.get("PHUB_WORK_DIR") or Path(typer.get_app_dir("phub-planner"), "work"))


def days_kept() -> float:
    """0 if nothing is to be stored."""
    text = os.environ.get("PHUB_WORK_DAYS", "")
    if text and not re.fullmatch(r"\d+(\.\d+)?", text):
        raise InputError(f"PHUB_WORK_DAYS is '{text}'; it must be a number of days, or 0 to store nothing.")
    return float(text or _DAYS)


def expire() -> None:
    """Only folders of our own naming, as the root may be shared."""
    oldest = time.time() - days_kept() * 86_400
    with suppress(OSError):
        for folder in root().iterdir():
            with suppress(OSError):
                if _DIGEST.fullmatch(folder.name) and folder.stat().st_mtime < oldest:
                    shutil.rmtree(folder)


@dataclass(frozen=True)
class Snapshot:
    """A session at one moment. It holds only what never changes, so another thread can write it."""

    project: dict[str, Any]
    plain: dict[str, Any]
    uploads: dict[str, Upload | None]
    study: Study | None

    @classmethod
    def of(cls, session: Session) -> Snapshot:
        plain = {name: getattr(session, name) for name in _PLAIN_FIELDS} | {"chosen": list(session.chosen)}
        plain["sample_records"] = session.records is session.sample_records
        return cls(
            vars(session.project()), plain, {"upload": session.upload, "records": session.records}, session.study
        )


class Folder:
    """`work.zip` is replaced in one step. Uploads lie beside it under their digests, and are written once."""

    def __init__(self, token: str) -> None:
        self.path = root() / _digest(token.encode(errors="replace"))

    def exists(self) -> bool:
        return os.path.isfile(self.path / _WORK)  # noqa: PTH113 (no error where the folder cannot be read)

    def delete(self) -> None:
        with suppress(FileNotFoundError, NotADirectoryError):
            shutil.rmtree(self.path)

    def save(self, work: Snapshot) -> None:
        for folder in (root(), self.path):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        used: set[str] = set()

        def stored(content: bytes) -> str:
            used.add(name := _digest(content))
            if not (self.path / name).exists():
                write_atomically(self.path / name, content)
            return name

        tab = {"version": _VERSION, **work.plain, "study": work.study and stored(csv_bytes(work.study.runs))}
        for name, upload in work.uploads.items():
            tab[name] = upload and {
                "files": [(file, stored(content)) for file, content in upload.files],
                "options": vars(upload.options),
            }
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(_PROJECT, project_bytes(Project(**work.project)))
            archive.writestr(_TAB, json.dumps(tab))
        write_atomically(self.path / _WORK, buffer.getvalue())
        for file in self.path.iterdir():
            if file.name not in (*used, _WORK):
                file.unlink()

    def load(self) -> Session:
        with zipfile.ZipFile(self.path / _WORK) as archive:
            tab, project = json.loads(archive.read(_TAB)), project_from_bytes("the stored work", archive.read(_PROJECT))
        if tab["version"] > _VERSION:
            raise InputError("A later version of p-Hub Planner stored it.")
        session = Session(project)
        for name in _PLAIN_FIELDS:
            setattr(session, name, tab[name])
        session.chosen = {name: session.values[name] for name in tab["chosen"]}
        # The project is whole without these, so a file that has gone costs only what it was for.
        with suppress(InputError):
            if upload := self._upload(tab["upload"]):
                reading = read_files(upload.files, upload.options)
                session.upload = Upload(
                    upload.files, upload.options, reading.tables, reading=None if session.sample else reading
                )
        with suppress(InputError):
            session.records = self._upload(tab["records"])
            session.sample_records = session.records if tab["sample_records"] else None
        with suppress(InputError):
            session.study = tab["study"] and study_from_bytes(RUNS_FILE, read_file(self.path / tab["study"]))
        with suppress(OSError):
            os.utime(self.path)  # a visit counts as use
        return session

    def _upload(self, entry: dict[str, Any] | None) -> Upload | None:
        if entry is None:
            return None
        files = [(name, read_file(self.path / digest)) for name, digest in entry["files"]]
        return Upload(files, ReadOptions(**entry["options"]))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
