"""Saving a tab's work in the background, shortly after it changes."""

from __future__ import annotations

import logging
import secrets
import threading
import time
from weakref import WeakValueDictionary

from pages.parts.keeping.store import Folder, Snapshot, days_kept, expire
from pages.parts.state.session import Session
from phub_core import InputError, PhubError

_SECONDS_OF_REST = 1.0
_owners: WeakValueDictionary[str, Keeper] = WeakValueDictionary()
_claiming = threading.Lock()


class Keeper:
    """Holds the tab's secret token. `problem` says why the latest save failed, if it did."""

    def __init__(self) -> None:
        self.problem, self._seconds, self.is_parked = "", 0.0, False
        self._latest: Snapshot | None = None
        self._saved: Snapshot | None = None
        self._timer: threading.Timer | None = None
        self._writing = threading.Lock()
        self._take(secrets.token_urlsafe(32))

    def resume(self, token: str) -> Session | None:
        """The work under this token, which then is this keeper's. Raises where that work cannot be read."""
        with _claiming:
            if earlier := _owners.get(token):
                earlier.step_aside()
            expire()
            if not Folder(token).exists():
                return None
        session = Folder(token).load()
        self._take(token)
        self.take_as_saved(session)
        return session

    def step_aside(self) -> None:
        """The tab was reloaded or duplicated. This one saves no more, unless its tab turns out to be in use."""
        self.save()
        with self._writing:
            self._take(secrets.token_urlsafe(32))
            self._latest, self._saved, self.is_parked = None, None, True

    def take_as_saved(self, session: Session) -> None:
        self._latest = self._saved = Snapshot.of(session)

    def note(self, session: Session) -> None:
        """Save soon, if anything has changed. Large work rests longer, so that it is not saved all the time."""
        try:
            work = Snapshot.of(session)
        except InputError:
            return  # settings that do not fit together yet
        if self.is_parked or not days_kept() or (work == self._latest and not self.problem):
            return
        self._latest = work
        if self._timer:
            self._timer.cancel()
        self._timer = threading.Timer(max(_SECONDS_OF_REST, 2 * self._seconds), self.save)
        self._timer.daemon = False  # a server that is shutting down waits for it
        self._timer.start()

    def save(self) -> None:
        with self._writing:
            if (work := self._latest) is None or work is self._saved:
                return
            started = time.monotonic()
            try:
                Folder(self.token).save(work)
                self._saved, self.problem = work, ""
                expire()
            except (PhubError, OSError, MemoryError) as error:
                logging.getLogger(__name__).warning("A tab's work could not be saved: %s", error)
                self.problem = getattr(error.__cause__ or error, "strerror", None) or str(error) or "too little memory"
            self._seconds = time.monotonic() - started

    def delete(self) -> None:
        with self._writing:
            Folder(self.token).delete()
            self._latest, self._saved, self.problem = None, None, ""

    def _take(self, token: str) -> None:
        _owners.pop(getattr(self, "token", ""), None)
        self.token, _owners[token] = token, self
