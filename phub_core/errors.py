"""The errors that the package raises on purpose, and the doubts that it reports."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from enum import StrEnum
from typing import Any, Self

OUT_OF_MEMORY = "The memory ran out. Free some, or use a smaller network or fewer scenarios."

_FLAG = re.compile(r"(?<![\w'-])--([a-z][a-z-]*)")
_FLAGS_IN_BRACKETS = re.compile(r" \((?:--[a-z]|phub )[^()]*\)")
_CLAUSE_WITH_A_FLAG = re.compile(r"; --[a-z][^.]*\.")


class PhubError(Exception):
    """Base of every deliberate error. Its message is written for the user."""


class InputError(PhubError, ValueError):
    """A file, table or setting that cannot be used."""


class Cancelled(PhubError):
    """The caller stopped work that has no partial answer."""


class Kind(StrEnum):
    """What a notice is about, where a program must know. Its words are only for people."""

    OTHER = "other"
    TIME_LIMIT = "time_limit"  # a search was cut short
    NO_RATE = "no_rate"  # the input holds money, but transport has no price
    PERIODS = "periods"  # volumes and opening costs may cover different periods
    UNPRICED_SITES = "unpriced_sites"  # some candidates have an opening cost, and others none
    FREE_HUBS = "free_hubs"  # a hub of today, or one that the user requires, has no cost of its own
    ONE_DESIGN = "one_design"  # no other hubs were tried under delays
    NO_ROAD = "no_road"  # flows were left out, as no road carries them


class Notice(str):
    """Something to tell the user. A plain `str` serves for the kind `OTHER`."""

    kind: Kind

    def __new__(cls, text: str, *, kind: Kind = Kind.OTHER) -> Self:
        notice = super().__new__(cls, text)
        notice.kind = kind
        return notice


class Doubt(Notice):
    """A notice that is also a warning: a choice that could change the hubs. It stays beside every result.

    `choices` maps the label of each answer to what gives it: the complete `ReadOptions`, or a dict of the settings
    to change. `flags` names them at the end of the text.
    """

    choices: Mapping[str, Any]
    flags: str

    def __new__(
        cls, text: str, choices: Mapping[str, Any] | None = None, flags: str = "", *, kind: Kind = Kind.OTHER
    ) -> Self:
        doubt = super().__new__(cls, f"{text} {flags}".strip(), kind=kind)
        doubt.choices, doubt.flags = dict(choices or {}), flags
        return doubt

    @property
    def question(self) -> str:
        return self.removesuffix(self.flags).strip()


def kind_of(notice: str) -> Kind:
    return notice.kind if isinstance(notice, Notice) else Kind.OTHER


def about(source: str, notice: str) -> str:
    """The notice with its source in front; it keeps its kind, and a doubt stays one."""
    if isinstance(notice, Doubt):
        return Doubt(f"{source}: {notice.question}", notice.choices, notice.flags, kind=notice.kind)
    return Notice(f"{source}: {notice}", kind=kind_of(notice))


def reworded(notice: str, change: Callable[[str], str]) -> str:
    """The same notice, with all its words passed through `change`."""
    if isinstance(notice, Doubt):
        return Doubt(change(notice.question), notice.choices, change(notice.flags), kind=notice.kind)
    return Notice(change(notice), kind=kind_of(notice))


def without_flags(notice: str) -> str:
    """For readers who have no command line: flags in brackets go, and so do the sentences that name others."""
    text = _FLAGS_IN_BRACKETS.sub("", notice.question if isinstance(notice, Doubt) else notice)
    text = _CLAUSE_WITH_A_FLAG.sub(".", text)
    first, *others = re.split(r"(?<=[.?]) (?=[A-Z-])", text)
    first = _FLAG.sub(lambda flag: flag[1].replace("-", " "), first)
    return " ".join([first, *(sentence for sentence in others if not _FLAG.search(sentence))])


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
