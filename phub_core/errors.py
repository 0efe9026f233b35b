"""The errors that the package raises on purpose, and the doubts that it reports."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class PhubError(Exception):
    """Base of every deliberate error. Its message is written for the user."""


class InputError(PhubError, ValueError):
    """A file, table or setting that cannot be used."""


class Cancelled(PhubError):
    """The caller stopped work that has no partial answer."""


class Doubt(str):
    """A notice that is also a warning: a choice that could change the hubs. It stays beside every result."""


def warnings_among(notices: Iterable[str]) -> tuple[str, ...]:
    return tuple(notice for notice in notices if isinstance(notice, Doubt))


def notices_entry(notices: Sequence[str]) -> dict[str, list[str]]:
    """The two keys that every JSON object has."""
    return {"notices": list(notices), "warnings": list(warnings_among(notices))}


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, or nothing where none is near."""
    by_folded = {option.casefold(): option for option in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
