"""Answered pieces on disk, so that no way is asked for twice.

Each piece is a file of its own that appears whole or not at all, so processes share the folder without a lock.
The cache only saves time: whatever goes wrong with it, the server is asked instead.
"""

import hashlib
import io
import time
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

from phub_core.roads.server.address import Address
from phub_core.roads.server.environment import cache_days, cache_folder
from phub_core.roads.server.pieces import Piece
from phub_core.roads.table import RoadTable

_EDITION = 1  # raise it when the files or the questions to the server change
_SUFFIX = ".ways"
_DRAFT_SUFFIX = ".ways-draft"
_CHECKSUM_BYTES = hashlib.sha256().digest_size


class Cache:
    def __init__(self, address: Address) -> None:
        self._seconds_kept = cache_days() * 86_400
        self._folder: Path | None = None
        if self._seconds_kept:
            server = hashlib.sha256(f"{_EDITION} {address.url('')}".encode()).hexdigest()[:32]
            with suppress(RuntimeError):  # a user without a home folder
                self._folder = cache_folder() / server

    def pieces(self) -> Iterator[Piece]:
        """All that this server has answered lately. Expired and damaged files are deleted on the way."""
        if self._folder is None:
            return
        paths = []
        with suppress(OSError):
            self._delete_expired(self._folder.parent)
            paths = list(self._folder.glob(f"*{_SUFFIX}"))
        for path in paths:
            if piece := self._read(path):
                yield piece

    def keep(self, piece: Piece) -> None:
        """Only ways are kept. "No way" is asked again, as the usual cure is a larger map at the same address."""
        has_way = np.isfinite(piece.table.km)
        if self._folder is None or not has_way.any():
            return
        table = piece.table._replace(km=np.where(has_way, piece.table.km, np.nan))
        content = io.BytesIO()
        for array in (piece.origins, piece.destinations, *table):
            np.save(content, array)
        draft = self._folder / f"{uuid.uuid4().hex}{_DRAFT_SUFFIX}"
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # the user's sites are in it
            draft.write_bytes(hashlib.sha256(content.getvalue()).digest() + content.getvalue())
            draft.replace(draft.with_suffix(_SUFFIX))

    def _read(self, path: Path) -> Piece | None:
        with suppress(OSError, ValueError, EOFError):
            if self._is_expired(path):  # it could not be deleted
                return None
            stored = path.read_bytes()
            checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if hashlib.sha256(content).digest() == checksum:
                arrays = io.BytesIO(content)
                origins, destinations = np.load(arrays), np.load(arrays)
                return Piece(origins, destinations, RoadTable(*(np.load(arrays) for _ in RoadTable._fields)))
            path.unlink()
        return None

    def _delete_expired(self, root: Path) -> None:
        """Of every server, since an address that is no longer used would never be cleared."""
        for suffix in (_SUFFIX, _DRAFT_SUFFIX):
            for path in root.glob(f"*/*{suffix}"):
                with suppress(OSError):
                    if self._is_expired(path):
                        path.unlink()

    def _is_expired(self, path: Path) -> bool:
        return time.time() - path.stat().st_mtime > self._seconds_kept
