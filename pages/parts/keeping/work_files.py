"""The work on one network as files: `work.zip`, and the uploads beside it under their digests."""

from __future__ import annotations

import hashlib
import io
import json
import re
import zipfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pages.parts.state.session import label_of
from pages.parts.state.starting import SAMPLE_SETTINGS, on_project
from pages.parts.state.upload import Upload
from pages.parts.state.work import Work
from phub_core import InputError, ReadOptions
from phub_core.reading.pipeline import read_before_roads
from phub_core.studies.results import study_from_bytes
from phub_core.studies.rows import RUNS_FILE
from phub_core.writing.atomic import write_atomically
from phub_core.writing.native import csv_bytes
from phub_core.writing.project import project_bytes, project_from_bytes

WORK_FILE = "work.zip"
_VERSION = 2
_PROJECT, _TAB = "project.phub", "tab.json"
_DIGEST = re.compile(r"[0-9a-f]{64}")
_PLAIN_FIELDS = (
    "sample", "edits", "awaits_check", "proposed", "hubs_are_open", "set_delays", "records_are_modelled",
    "proposes_records",
)  # fmt: skip

Entry = dict[str, Any]


@dataclass(frozen=True)
class WorkFolder:
    path: Path
    work_id: str

    def save(self, work: Work) -> None:
        self.path.mkdir(0o700, exist_ok=True)
        settings, clashing = work.settings_that_fit()
        tab = {name: getattr(work, name) for name in _PLAIN_FIELDS}
        tab |= {"version": _VERSION, "label": label_of(work), "clashing": clashing, "chosen": list(work.chosen)}
        tab |= {"accepted": work.accepted, "before_adopting": work.before_adopting}
        tab["upload"] = work.upload and write_uploads(self.path, work.upload)
        tab["records"] = work.records and write_uploads(self.path, work.records)
        tab["study"] = work.study and _write_once(self.path, csv_bytes(work.study.runs))
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr(_PROJECT, project_bytes(work.project(settings)))
            archive.writestr(_TAB, json.dumps(tab))
        write_atomically(self.path / WORK_FILE, buffer.getvalue())
        uploads = [upload for upload in (work.upload, work.records) if upload]
        self._remove_files(but={tab["study"], *(digest for upload in uploads for digest in upload.digests)})

    def load(self) -> Work:
        with zipfile.ZipFile(self.path / WORK_FILE) as archive:
            tab = json.loads(archive.read(_TAB))
            check_version(tab["version"], _VERSION)
            work = on_project(project_from_bytes("the stored work", archive.read(_PROJECT)))
        if tab["version"] == 1:
            _from_version_1(tab)
        for name in _PLAIN_FIELDS:
            setattr(work, name, tab[name])
        work.id, work.accepted = self.work_id, tuple(tab["accepted"])
        work.values |= tab["clashing"]
        work.chosen = {name: work.values[name] for name in tab["chosen"]}
        work.before_adopting = {
            name: tuple(value) if isinstance(value, list) else value for name, value in tab["before_adopting"].items()
        }
        work.upload = _with_reading(upload_from(self.path, tab["upload"]), is_sample=bool(work.sample))
        work.records = upload_from(self.path, tab["records"])
        if tab["records"] == tab["upload"]:
            work.records = work.upload
        if tab["study"]:
            with suppress(FileNotFoundError):
                work.study = study_from_bytes(RUNS_FILE, (self.path / tab["study"]).read_bytes())
        return work

    def label(self) -> str:
        try:
            with zipfile.ZipFile(self.path / WORK_FILE) as archive:
                return str(json.loads(archive.read(_TAB)).get("label", "Earlier work"))
        except (OSError, ValueError, KeyError, zipfile.BadZipFile):
            return "Work that could not be read"

    def delete(self) -> None:
        (self.path / WORK_FILE).unlink(missing_ok=True)
        with suppress(OSError):
            self._remove_files(but=set())
            self.path.rmdir()

    def _remove_files(self, but: set[str]) -> None:
        for file in self.path.iterdir():
            is_unfinished = file.name.startswith(".")  # a write that was cut off
            if (is_unfinished or _DIGEST.fullmatch(file.name)) and file.name not in but:
                file.unlink()


def write_uploads(folder: Path, upload: Upload) -> Entry:
    folder.mkdir(0o700, exist_ok=True)
    for digest, (_, content) in zip(upload.digests, upload.files, strict=True):
        _write_once(folder, content, digest)
    names = [name for name, _ in upload.files]
    return {"files": list(zip(names, upload.digests, strict=True)), "options": vars(upload.options)}


def upload_from(folder: Path, entry: Entry | None) -> Upload | None:
    """A file that has gone costs only what it was for. Any other failure is raised, as it may pass."""
    if entry is None:
        return None
    try:
        files = [(name, (folder / digest).read_bytes()) for name, digest in entry["files"]]
    except FileNotFoundError:
        return None
    return Upload(files, ReadOptions(**entry["options"]))


def check_version(stored: int, known: int) -> None:
    if stored > known:
        raise InputError("a later version of p-Hub Planner stored it")


def _write_once(folder: Path, content: bytes, digest: str = "") -> str:
    digest = digest or hashlib.sha256(content).hexdigest()
    if not (folder / digest).exists():
        write_atomically(folder / digest, content)
    return digest


def _with_reading(upload: Upload | None, is_sample: bool) -> Upload | None:
    """The project holds the instance, roads included, so files that no longer read are simply kept as they are."""
    if upload is None:
        return None
    try:
        reading = read_before_roads(upload.files, upload.options)
    except InputError:
        return upload
    return replace(upload, tables=reading.tables, reading=None if is_sample else reading)


def _from_version_1(tab: Entry) -> None:
    """It has no check, and its settings fit together."""
    tab |= {"awaits_check": False, "proposes_records": False, "accepted": [], "clashing": {}, "before_adopting": {}}
    tab["proposed"] = dict(SAMPLE_SETTINGS.get(tab["sample"], {}))
    tab["records_are_modelled"] = bool(tab["sample_records"] and tab["records"])
