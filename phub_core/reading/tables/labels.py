"""Matching the ways in which different tables spell one id."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from phub_core.arrays import Ints
from phub_core.errors import nearest_name
from phub_core.formatting import first_few

_WHOLE_NUMBER = re.compile(r"(\d+)(?:[.,]0{1,2})?")
_WITHOUT_STROKES = str.maketrans("łıøđ", "liod")
UNKNOWN = -1


def loose_key(label: str) -> str:
    """What is left of an id without case, repeated spaces, leading zeros, a trailing '.0' and a final stop."""
    label = unicodedata.normalize("NFKC", label)
    if number := _WHOLE_NUMBER.fullmatch(label):
        return number[1].lstrip("0") or "0"
    return " ".join(label.casefold().split()).rstrip(".,; ") or label


def without_point(label: str) -> str:
    """'12' for '12.0', as a column of whole numbers often gets saved."""
    number = _WHOLE_NUMBER.fullmatch(label)
    return number[1] if number else label


def tidy_ids(ids: list[str]) -> list[str]:
    """Drop the '.0' where all ids are whole numbers; among 1.0, 1.1 and 1.2 it is part of the id."""
    return list(map(without_point, ids)) if all(_WHOLE_NUMBER.fullmatch(i) for i in ids if i) else ids


def locate(labels: Sequence[str], ids: Sequence[str]) -> Ints:
    """Where each label first stands among the ids: as written, or else loosely if just one id fits."""
    exact = {site_id: position for position, site_id in reversed(list(enumerate(ids))) if site_id}
    found = np.array([exact.get(label, UNKNOWN) for label in labels], dtype=np.int64)
    for key_of in (loose_key, plain_key):
        unknown = np.flatnonzero(found == UNKNOWN)
        if not len(unknown):
            break
        positions: dict[str, int] = {}
        for site_id, position in exact.items():
            key = key_of(site_id)
            positions[key] = UNKNOWN if key in positions else position
        found[unknown] = [positions.get(key_of(labels[label]), UNKNOWN) for label in unknown.tolist()]
    return found


def plain_key(label: str) -> str:
    """The loose key, less the accents of Latin letters. In other scripts, such a mark makes another letter."""
    key = loose_key(label)
    return (
        key
        if key.isascii()
        else re.sub("(?<=[a-z])[\u0300-\u036f]+", "", unicodedata.normalize("NFD", key)).translate(_WITHOUT_STROKES)
    )


def find_sites(labels: Sequence[str], ids: Sequence[str], names: Sequence[str]) -> Ints:
    """By id, or else by a name that one site alone has."""
    found = locate(labels, ids)
    if (found == UNKNOWN).any():
        found = np.where(found == UNKNOWN, locate(labels, without_repeats(names)), found)
    return found


def without_repeats(names: Sequence[str]) -> list[str]:
    """Empty in the place of each name that comes twice, and so identifies nothing."""
    counts = Counter(names)
    return [name if counts[name] == 1 else "" for name in names]


def coverage(labels: Sequence[str], ids: Sequence[str]) -> float:
    """The share of the labels that are among the ids."""
    return float((locate(labels, ids) != UNKNOWN).mean()) if len(labels) else 0.0


def listed(names: Iterable[str], most: int = 5) -> str:
    """Quoted names for a message, cut short where there are many."""
    return first_few([f"'{name[:60]}'" for name in names], most)


def likely_meant(label: str, names: Iterable[str], likeness: float = 0.6) -> str:
    """The name that a label may be a slip for. Codes that differ in a letter or a digit are different places."""
    nearest = nearest_name(label, names, likeness)
    are_codes = len(label) == len(nearest) <= 5 and nearest.isupper() and label.casefold() != nearest.casefold()
    numbers = [re.findall(r"[1-9]\d*", text) for text in (label, nearest)]
    return "" if are_codes or numbers[0] != numbers[1] else nearest
