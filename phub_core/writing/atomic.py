"""Reading a file with a clear error, and writing one so that it is either whole or untouched."""

import errno
import os
import stat
import uuid
from contextlib import suppress
from pathlib import Path

from phub_core.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """Only the content changes: a link stays a link, and a file keeps its permissions and owner."""
    try:
        try:
            before = Path(path).stat()
        except FileNotFoundError:
            before = None
        if before and not stat.S_ISREG(before.st_mode):
            Path(path).write_bytes(content)  # a pipe or a device cannot be replaced
        elif before and not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")
        else:
            _replace(Path(os.path.realpath(path)), content, before)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written ({getattr(error, 'strerror', None) or error}).") from error


def _replace(target: Path, content: bytes, before: os.stat_result | None) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        # The draft of a private file is private from its first byte.
        draft.touch(0o600 if before else 0o666, exist_ok=False)
        with draft.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if before:
            _take_over_access(draft, before)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _take_over_access(draft: Path, before: os.stat_result) -> None:
    """As far as the user's rights and the file system allow."""
    for owner, group in ((-1, before.st_gid), (before.st_uid, -1)) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(draft, owner, group)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(before.st_mode))


def read_file(path: str | os.PathLike[str]) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
