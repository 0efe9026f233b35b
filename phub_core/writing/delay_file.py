"""A fitted delay model as a JSON file."""

import json
import os
from pathlib import Path

from phub_core.errors import InputError
from phub_core.model.delay_model import DelayModel
from phub_core.writing.atomic import read_file, write_atomically


def save_delays(model: DelayModel, path: str | os.PathLike[str]) -> None:
    """Write the model. If that fails, an earlier file of that name is left as it was."""
    write_atomically(path, delay_bytes(model))


def load_delays(path: str | os.PathLike[str]) -> DelayModel:
    """Open a model that `save_delays` or `phub fit` wrote."""
    return delays_from_bytes(Path(path).name, read_file(path))


def delay_bytes(model: DelayModel) -> bytes:
    lines = (f"{json.dumps(key)}:{json.dumps(value, separators=(',', ':'))}" for key, value in model.to_dict().items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def is_delay_file(content: bytes) -> bool:
    return b'"phub-delays"' in content[:200]


def delays_from_bytes(name: str, content: bytes) -> DelayModel:
    try:
        entry = json.loads(content)
    except (ValueError, RecursionError) as error:
        if is_delay_file(content):
            raise InputError(f"{name}: the delay model is damaged ({error}).") from error
        entry = None
    try:
        return DelayModel.from_dict(entry)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
