"""Numbers and names as people read them."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from phub_core.control import Progress

METHOD_NAMES = {"search": "Search", "exact": "Exact", "jost": "Jost", "benedito-pedrosa": "Benedito–Pedrosa"}
_LETTERS = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_FEW_HUBS, _LONGEST_LIST = 8, 75
_SURROGATE = re.compile("[\ud800-\udfff]")
PAPER_RESULTS = ("Det", "Det_Stoch", "Stoch")


class DesignKind(NamedTuple):
    """What a design stands for: in a line, and in a few words for a legend."""

    meaning: str
    brief: str = ""


KINDS = {
    "Det": DesignKind("Hubs planned without delays; cost if none happen", "no delays"),
    "Det_Stoch": DesignKind("The same hubs; cost when delays happen", "delays not planned for"),
    "Stoch": DesignKind("Hubs planned for delays; cost when they happen", "delays planned for"),
    "Today": DesignKind("The hubs in use now; cost when delays happen"),
    "On averages": DesignKind("Hubs planned for average delays; cost when delays happen"),
    "Your hubs": DesignKind("Picked by hand; cost when delays happen"),
    "Alternative": DesignKind("Another finalist of the search for Stoch"),
}
LEGS = ("collection", "transfer", "distribution")
COST_KINDS = {
    "collection": "To the first hub",
    "transfer": "Between hubs",
    "distribution": "From the last hub",
    "handling": "Handling",
    "late": "Lateness",
    "opening": "Opening",
    "one_off": "One-off share",
    "rerouting": "Re-routing and noise",
    "sampling": "Sampling noise",
}


def legend_name(kind: str) -> str:
    return f"{kind} ({KINDS[kind].brief})" if KINDS[kind].brief else kind


def amount(value: float, digits: int = 5) -> str:
    """About `digits` significant digits, with thousands separators and without an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def short_amount(value: float, digits: int = 4) -> str:
    """Like `amount`, but from a million on in words: 50.45 billion."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{amount(value / size, digits)} {word}"
    return amount(value, digits)


def compact(value: float, signed: bool = False, digits: int = 3) -> str:
    """For a label in a chart, as its axes write numbers: +1.25M."""
    size, letter = next((step for step in _LETTERS if abs(value) >= step[0]), (1, ""))
    plus = "+" if signed else ""
    return ("−" if value < 0 else plus) + amount(abs(value) / size, digits) + letter


def percent(share: float, signed: bool = False) -> str:
    decimals = 1 if abs(share) >= 0.1 else 2 if abs(share) >= 0.0002 or share == 0 else 3
    sign = "+" if signed else ""
    return f"{share:{sign}.{decimals}%}"


def on_time_text(share: float) -> str:
    """Never rounded to all or nothing."""
    text = f"{share:.1%}"
    return text if share in (0, 1) else {"100.0%": "> 99.9%", "0.0%": "< 0.1%"}.get(text, text)


def hours_text(hours: float) -> str:
    return f"{amount(hours, 3).removesuffix('.0')} h"


def objective_label(objective: str, risk_level: float) -> str:
    if objective == "cvar":
        return f"average cost of the worst {100 * (1 - risk_level):.3g}% of scenarios (CVaR)"
    return f"{objective} total cost"


def per_period(heading: str, period: str | None) -> str:
    """For an axis or a column: Volume per year."""
    return f"{heading} per {period}" if period else heading


def each_period(quantity: str, period: str | None) -> str:
    """For a sentence: 1,200 a year."""
    return f"{quantity} a {period}" if period else quantity


@dataclass(frozen=True)
class Unit:
    """What costs are counted in: a currency, or volume × distance; and the period that a total covers, if known."""

    label: str
    period: str | None = None

    def __call__(self, value: float, digits: int = 4) -> str:
        """A total or a saving: €1.250 million a year."""
        return each_period(self.bare(value, digits), self.period)

    def bare(self, value: float, digits: int = 4) -> str:
        """€1.250 million, or 1.250 million EUR: for a price per unit, or where the period has just been named."""
        if len(self.label) == 1 and unicodedata.category(self.label) == "Sc":
            sign = "−" if value < 0 else ""
            return sign + self.label + short_amount(abs(value), digits)
        return f"{short_amount(value, digits)} {self.label}"

    def span(self, low: float, high: float) -> str:
        """€4.10 to €8.75 million: a word that both ends share is said once."""
        start, end = self.bare(low, 3), self.bare(high, 3)
        number, _, words = start.partition(" ")
        return f"{number if words == end.partition(' ')[2] else start} to {end}"

    @property
    def of_totals(self) -> str:
        """€ per year."""
        return per_period(self.label, self.period)

    def heading(self, what: str) -> str:
        return f"{what} ({self.of_totals})"


def progress_text(progress: Progress) -> str:
    if progress.cost and progress.bound is not None:
        figures = f"best {short_amount(progress.cost, 6)}, bound {short_amount(progress.bound, 6)}"
        return f"{progress.stage}: {figures}, gap {percent(1 - progress.bound / progress.cost)}"
    return progress.stage


def with_interval(value: float, low: float, high: float, show: Callable[[float], str] = amount) -> str:
    return show(value) if math.isnan(low) or math.isnan(high) else f"{show(value)} ({show(low)} to {show(high)})"


def readable(text: str) -> str:
    """Text that can be written as UTF-8.

    Python keeps the bytes of a file name that are no UTF-8 as lone surrogates. Most such names are in Windows-1252.
    """

    def character(match: re.Match[str]) -> str:
        byte = ord(match[0]) - 0xDC00
        return bytes([byte]).decode("cp1252", "replace") if 0x80 <= byte <= 0xFF else "\ufffd"

    return text if text.isascii() else _SURROGATE.sub(character, text)


def listed(names: Sequence[str]) -> str:
    """A, B and C."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def named_or_counted(hubs: Sequence[str]) -> str:
    """Their names, unless there are many and they would fill a line."""
    names = listed(hubs)
    return counted(len(hubs), "hub") if len(hubs) > _FEW_HUBS and len(names) > _LONGEST_LIST else names


def first_few(parts: Sequence[str], most: int, separator: str = ", ") -> str:
    return separator.join(parts[:most]) + (f" and {len(parts) - most:,} more" if len(parts) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
