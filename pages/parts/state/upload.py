"""Files as they were given, and what became of them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cached_property

from phub_core import ReadOptions
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import Reading, TableSummary

Files = list[tuple[str, bytes]]


@dataclass(frozen=True, eq=False)
class Upload:
    """It has a `reading`, or else an `error`, which may be the first of its `questions`."""

    files: Files
    options: ReadOptions = field(default_factory=ReadOptions)
    tables: tuple[TableSummary, ...] = ()
    reading: Reading | None = None
    error: str = ""
    questions: tuple[AmbiguousInput, ...] = ()
    inherits: bool = False  # its options began as the answers on the open network's files,
    dropped: tuple[str, ...] = ()  # without these, which do not fit the new ones

    @property
    def awaits_roads(self) -> bool:
        """Whether it has been read, and its distances by road are still to be found."""
        return self.options.roads and self.reading is not None and self.reading.instance.times is None

    @cached_property
    def digests(self) -> list[str]:
        return [hashlib.sha256(content).hexdigest() for _, content in self.files]
