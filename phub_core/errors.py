"""The errors that the package raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class PhubError(Exception):
    """Base of every deliberate error. Its message is written for the user."""


class InputError(PhubError, ValueError):
    """A file, table or setting that cannot be used."""


class Cancelled(PhubError):
    """The caller stopped work that has no partial answer."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, or nothing where none is near."""
    by_folded = {option.casefold(): option for option in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
