"""What the model needs from the layers above it, which it must not know. The package's root supplies it."""

from collections.abc import Callable
from typing import Any

read_frames: Callable[..., Any]
"""(places, flows, candidates, times, fields) → `Instance`, for `Instance.from_frames`."""
