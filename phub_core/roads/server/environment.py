"""What the environment may set."""

import os
import re
import sys
from pathlib import Path

from phub_core.errors import InputError


def timeout_seconds() -> float:
    return _number("PHUB_ROUTER_TIMEOUT", 120, "seconds above 0", may_be_zero=False)


def cache_days() -> float:
    return _number("PHUB_ROUTER_CACHE_DAYS", 30, "days, or 0 to keep nothing", may_be_zero=True)


def cache_folder() -> Path:
    """`PHUB_ROUTER_CACHE`, or a folder among the user's caches."""
    if chosen := os.environ.get("PHUB_ROUTER_CACHE"):
        return Path(chosen).expanduser()
    if sys.platform == "win32":
        caches = os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    elif sys.platform == "darwin":
        caches = "~/Library/Caches"
    else:
        caches = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    return Path(caches, "phub-planner", "router").expanduser()


def _number(name: str, default: float, meaning: str, *, may_be_zero: bool) -> float:
    text = os.environ.get(name, "").strip()
    if not text:
        return default
    if not re.fullmatch(r"\d{1,6}(\.\d+)?", text) or (float(text) == 0 and not may_be_zero):
        raise InputError(f"{name} is '{text}'; it must be a number of {meaning}.")
    return float(text)
