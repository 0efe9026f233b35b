"""Each tab's work on the server's disk, in a folder that only the tab's secret token leads to.

A tab's folder has a folder for the work on each network, and `open.json`, which says which of them is open.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import time
from contextlib import suppress
from pathlib import Path

import typer

from pages.parts.keeping.work_files import WORK_FILE, WorkFolder, check_version, upload_from, write_uploads
from pages.parts.state import reading
from pages.parts.state.session import EarlierWork, Session
from phub_core import InputError
from phub_core.writing.atomic import write_atomically

_VERSION, _DAYS = 2, 7.0
_INDEX, _WAITING = "open.json", "waiting"
_ONLY_WORK = "."  # format 1 had no index, and its one work lies in the tab's folder itself
_DIGEST = re.compile(r"[0-9a-f]{64}")


def root() -> Path:
    return Path(os.environ.get("PHUB_WORK_DIR") or Path(typer.get_app_dir("phub-planner"), "work"))


def days_kept() -> float:
    """0 if nothing is to be stored."""
    text = os.environ.get("PHUB_WORK_DAYS", "")
    if text and not re.fullmatch(r"\d+(\.\d+)?", text):
        raise InputError(f"PHUB_WORK_DAYS is '{text}'; it must be a number of days, or 0 to store nothing.")
    return float(text or _DAYS)


def expire() -> None:
    """Only folders of our own naming, as the root may be shared. A server that stores nothing deletes nothing."""
    if not days_kept():
        return
    oldest = time.time() - days_kept() * 86_400
    with suppress(OSError):
        for folder in root().iterdir():
            with suppress(OSError):
                if _DIGEST.fullmatch(folder.name) and folder.stat().st_mtime < oldest:
                    shutil.rmtree(folder)


class TabFolder:
    def __init__(self, token: str) -> None:
        self.path = root() / hashlib.sha256(token.encode(errors="replace")).hexdigest()

    def is_missing(self) -> bool:
        """For certain: one that cannot be looked at may well be there."""
        try:
            self.path.stat()
        except (FileNotFoundError, NotADirectoryError):
            return True
        except OSError:
            return False
        return False

    def work(self, work_id: str) -> WorkFolder:
        return WorkFolder(self.path / work_id, work_id)

    def mark_as_used(self) -> None:
        with suppress(OSError):
            os.utime(self.path)

    def delete(self) -> None:
        with suppress(FileNotFoundError, NotADirectoryError):
            shutil.rmtree(self.path)

    def copy_from(self, other: TabFolder) -> None:
        shutil.copytree(other.path, self.path, dirs_exist_ok=True)
        self.mark_as_used()

    def save(self, session: Session) -> None:
        """Every file is replaced in one step, and the index last, so that a failure leaves the state before."""
        for folder in (root(), self.path):
            folder.mkdir(0o700, parents=True, exist_ok=True)
        for earlier in session.earlier:
            if earlier.work is not None:
                self.work(earlier.id).save(earlier.work)
                earlier.work = None
        self.work(session.work.id).save(session.work)
        waiting = session.waiting and write_uploads(self.path / _WAITING, session.waiting)
        index = {"version": _VERSION, "open": session.work.id, "waiting": waiting}
        write_atomically(self.path / _INDEX, json.dumps(index).encode())
        still_waiting = session.waiting.digests if session.waiting else []
        for file in self.path.glob(f"{_WAITING}/*"):
            if file.name not in still_waiting:
                file.unlink()

    def load(self) -> Session:
        try:
            index = json.loads((self.path / _INDEX).read_bytes())
        except FileNotFoundError:
            newest = next((entry.id for entry in self.works()), _ONLY_WORK)
            index = {"version": 1, "open": newest, "waiting": None}
        check_version(index["version"], _VERSION)
        work = self.work(index["open"]).load()
        session = Session(work, [entry for entry in self.works() if entry.id != work.id])
        if waiting := upload_from(self.path / _WAITING, index["waiting"]):
            reading.read(session, waiting)
        self.mark_as_used()
        return session

    def works(self) -> list[EarlierWork]:
        """All that are stored, whether they can be read or not. The latest comes first."""
        found = []
        for file in (*self.path.glob(WORK_FILE), *self.path.glob(f"*/{WORK_FILE}")):
            work_id = str(file.parent.relative_to(self.path))
            found.append(EarlierWork(work_id, self.work(work_id).label(), file.stat().st_mtime))
        return sorted(found, key=lambda entry: entry.left_at, reverse=True)
