"""Holding a tab's session, and saving it in the background shortly after it changes."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from weakref import WeakValueDictionary

from pages.parts.keeping.store import TabFolder, days_kept, expire
from pages.parts.state.session import EarlierWork, Session
from phub_core import InputError

_SECONDS_OF_REST = 1.0
_log = logging.getLogger(__name__)
_keepers: WeakValueDictionary[str, Keeper] = WeakValueDictionary()  # by token
_claiming = threading.Lock()


class Keeper:
    """One for each connection of a tab. No two have the same token, so none can overwrite another's work.

    `session` is None before `start`, and once a reload of the tab has taken it over.
    """

    def __init__(self, is_connected: Callable[[], bool] = lambda: True) -> None:
        self.is_connected = is_connected
        self.session: Session | None = None
        self.token = secrets.token_urlsafe(32)
        self.save_problem = ""  # why the latest save failed, if it did
        self.load_problem = ""  # why stored work could not be read
        self._latest: Session | None = None  # a copy to write, while the tab goes on changing its own
        self._saved: Session | None = None
        self._seconds_to_save = 0.0
        self._timer: threading.Timer | None = None
        self._writing = threading.RLock()

    @property
    def folder(self) -> TabFolder:
        return TabFolder(self.token)

    @property
    def has_unsaved_changes(self) -> bool:
        return self._latest is not self._saved

    def start(self, token: str = "", is_own: bool = True) -> bool:
        """Go on with the work under the browser's token, or else open the sample. Returns whether there was any.

        A token is not the tab's own if it came with a duplicate of another tab. That tab keeps it, and this one
        gets a copy of its work.
        """
        with _claiming:
            owner = _keepers.get(token)
            is_stored = bool(token and days_kept()) and not TabFolder(token).is_missing()
            is_duplicate = not is_own or (owner is not None and owner.is_connected())
            if owner and owner.session and is_duplicate:
                self._copy_from(owner)
            elif owner and owner.session:
                self._take_over_from(owner)
            elif is_stored:
                self.token = self._copy_of_folder(token) if is_duplicate else token
            _keepers[self.token] = self
        if self.session is not None:
            return True
        if is_stored:
            self.load()
            return not self.load_problem
        self._open_unchanged(Session())  # an untouched sample is not worth storing
        return False

    def load(self) -> None:
        """Work that cannot be read stays where it is, and among the earlier work."""
        try:
            session, self.load_problem = self.folder.load(), ""
        except Exception as error:
            _log.exception("Stored work could not be read")
            session, self.load_problem = Session(), _cause(error)
            with suppress(OSError):
                session.earlier = self.folder.works()
        self._open_unchanged(session)

    def go_back(self, earlier: EarlierWork) -> None:
        assert self.session is not None
        with self._writing:
            try:
                work = earlier.work.copy() if earlier.work else self.folder.work(earlier.id).load()
            except Exception as error:
                _log.exception("Earlier work could not be read")
                raise InputError(f"That work could not be read ({_cause(error)}). It is still stored.") from error
        self.session.open(work)

    def note_changes(self) -> None:
        """Save soon, if anything has changed. Large work rests longer, so that it is not saved all the time."""
        if self.session is None or not days_kept():
            return
        if self.session != self._latest:
            self._latest, self.load_problem = self.session.copy(), ""
        elif not self.save_problem:
            return
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(max(_SECONDS_OF_REST, 2 * self._seconds_to_save), self.save)
        self._timer.daemon = False  # a server that is shutting down waits for it
        self._timer.start()

    def save(self) -> None:
        with self._writing:
            session, before = self._latest, self._saved
            if session is None or session is before:
                return
            started = time.monotonic()
            try:
                self.folder.save(session)
                if before and before.work.id not in (session.work.id, *(entry.id for entry in session.earlier)):
                    self.folder.work(before.work.id).delete()  # a bare sample, which was not set aside
                self._saved, self.save_problem = session, ""
            except Exception as error:  # whatever it is, the user must learn that the work is not safe
                _log.warning("A tab's work could not be saved: %r", error)
                self.save_problem = _cause(error)
            self._seconds_to_save = time.monotonic() - started

    def start_afresh(self) -> Session:
        """Deletes all of the tab's work. Returns it, with what was on the disk alone, for an undo."""
        assert self.session is not None
        with self._writing:
            deleted = self.session
            for earlier in deleted.earlier:
                with suppress(Exception):  # what cannot be read cannot come back
                    earlier.work = earlier.work or self.folder.work(earlier.id).load()
            self.folder.delete()
            deleted.earlier = [earlier for earlier in deleted.earlier if earlier.work]
            deleted.work.jobs.cancel_all()
            self.save_problem = self.load_problem = ""
            self._open_unchanged(Session())
        return deleted

    def _open_unchanged(self, session: Session) -> None:
        self.session = session
        self._latest = self._saved = session.copy()

    def _take_over_from(self, owner: Keeper) -> None:
        """Streamlit keeps a connection's state for long after a reload, so the old one must hold nothing."""
        with owner._writing:
            self.session, self._latest, self._saved = owner.session, owner._latest, owner._saved
            self.token, owner.token = owner.token, self.token
            self.save_problem, could_not_read = owner.save_problem, bool(owner.load_problem)
            owner.session = owner._latest = owner._saved = None
        if could_not_read:
            self.load()
        self.save()

    def _copy_from(self, owner: Keeper) -> None:
        with owner._writing:
            assert owner.session is not None
            self.session = owner.session.copy()
            self.session.earlier = [replace(entry) for entry in self.session.earlier]
            if days_kept() and not owner.folder.is_missing():
                self._copy_of_folder(owner.token)
        self._latest = self.session.copy()
        if days_kept():
            self.save()

    def _copy_of_folder(self, token: str) -> str:
        """Returns the token that leads to the copy."""
        try:
            self.folder.copy_from(TabFolder(token))
        except OSError as error:
            self.save_problem = _cause(error)
        return self.token


def tidy_up() -> None:
    """Let old work expire, but never that of an open tab, however long it has been idle."""
    for keeper in list(_keepers.values()):
        if keeper.is_connected():
            keeper.folder.mark_as_used()
            keeper.save()  # again, if it has failed
    expire()


def _cause(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "too little memory"
    return getattr(error.__cause__ or error, "strerror", None) or str(error).rstrip(".") or type(error).__name__
