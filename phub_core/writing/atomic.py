"""Writing a file so that it is either whole or untouched."""

import os
import uuid
from pathlib import Path

from phub_core.errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    target = Path(path)
    draft = target.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}).") from error
