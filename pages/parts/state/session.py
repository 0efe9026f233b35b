"""Everything that one browser tab remembers."""

from __future__ import annotations

import time
from dataclasses import dataclass, field

from pages.parts.state.starting import OPENING_SAMPLE, on_sample
from pages.parts.state.upload import Upload
from pages.parts.state.work import Work


@dataclass(eq=False)
class EarlierWork:
    """Work that another network has replaced. It is in memory only until it has been stored."""

    id: str
    label: str
    left_at: float
    work: Work | None = None


@dataclass
class Session:
    work: Work = field(default_factory=lambda: on_sample(OPENING_SAMPLE))
    earlier: list[EarlierWork] = field(default_factory=list)  # the latest first
    waiting: Upload | None = None  # files that make no network yet
    just_left: EarlierWork | None = field(default=None, compare=False)  # the way back is offered on the page

    def open(self, work: Work) -> None:
        """The one way to another network. The work that it replaces can be had back."""
        old = self.work
        old.collect()
        old.jobs.cancel_all()
        self.earlier = [entry for entry in self.earlier if entry.id != work.id]
        if old.id != work.id:
            self.just_left = None
            if not old.is_bare_sample:
                self.just_left = EarlierWork(old.id, label_of(old), time.time(), old.copy())
                self.earlier.insert(0, self.just_left)
        self.work, self.waiting = work, None

    def copy(self) -> Session:
        return Session(self.work.copy(), list(self.earlier), self.waiting)


def label_of(work: Work) -> str:
    return f"{work.instance.name}, with its result" if work.result else work.instance.name
