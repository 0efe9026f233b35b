"""The errors that the package raises on purpose, and the doubts that it reports."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

OUT_OF_MEMORY = "The memory ran out. Free some, or use a smaller network or fewer scenarios."


class PhubError(Exception):
    """Base of every deliberate error. Its message is written for the user."""


class InputError(PhubError, ValueError):
    """A file, table or setting that cannot be used."""


class Cancelled(PhubError):
    """The caller stopped work that has no partial answer."""


class Doubt(str):
    """A notice that is also a warning: a choice that could change the hubs. It stays beside every result.

    A doubt about the input has `choices`, the `ReadOptions` of each answer; `flags` names them at its end.
    """

    choices: Mapping[str, Any]
    flags: str

    def __new__(cls, text: str, choices: Mapping[str, Any] | None = None, flags: str = "") -> "Doubt":
        doubt = super().__new__(cls, f"{text} {flags}".strip())
        doubt.choices, doubt.flags = dict(choices or {}), flags
        return doubt

    @property
    def question(self) -> str:
        return self.removesuffix(self.flags).strip()


def about(source: str, notice: str) -> str:
    """The notice with its source in front; a doubt stays one."""
    if isinstance(notice, Doubt):
        return Doubt(f"{source}: {notice.question}", notice.choices, notice.flags)
    return f"{source}: {notice}"


def warnings_among(notices: Iterable[str]) -> tuple[str, ...]:
    return tuple(notice for notice in notices if isinstance(notice, Doubt))


def notices_entry(notices: Sequence[str]) -> dict[str, list[str]]:
    """The two keys that every JSON object has."""
    return {"notices": list(notices), "warnings": list(warnings_among(notices))}


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest known name, or nothing where none is near."""
    return suggestion(nearest_name(name, known))


def nearest_name(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    by_folded = {option.casefold(): option for option in known}
    return next((by_folded[near] for near in get_close_matches(name.casefold(), by_folded, 1, likeness)), "")


def suggestion(name: str) -> str:
    return f" Did you mean '{name}'?" if name else ""
