"""What tables say of sites beyond where they are: their costs and capacities, today's hubs, and those to keep."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError
from phub_core.formatting import counted
from phub_core.model.settings import LARGEST_AMOUNT, ONE_OFF_COSTS, SITE_AMOUNTS, SITE_COSTS
from phub_core.reading.network.currencies import currencies_of, without_currency
from phub_core.reading.network.directory import Directory
from phub_core.reading.network.sites import NO, YES, offer_todays_hubs, says_hub
from phub_core.reading.tables.labels import UNKNOWN, listed, without_point
from phub_core.reading.tables.money_words import (
    PERIODS_IN_A_YEAR,
    fact_named,
    flag_named,
    multiple_in,
    period_in,
    unknown_words,
)
from phub_core.reading.tables.numbers import NO_VALUE, share_of_numbers
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import words

_KIND_HEADERS = {"status", "type", "typ", "kind", "role", "category"}
_RECURRING = ("opening_cost", "handling_cost")
_UNLIMITED = {"inf", "infinity", "∞", "unlimited", "no limit", "none", "unbegrenzt"}
_LEAST_YEARLY_RENT = 20_000
_NOUNS = {"current": "today's hubs", "keep": "the hubs to keep"}


@dataclass
class Facts:
    """By entry of the directory."""

    directory: Directory
    costs: dict[str, dict[int, float]] = field(default_factory=lambda: {name: {} for name in SITE_AMOUNTS})
    marked: dict[str, set[int]] = field(default_factory=lambda: {name: set() for name in _NOUNS})
    currencies: dict[str, Table] = field(default_factory=dict)
    assigned: dict[int, int] = field(default_factory=dict)  # each place's hub of today

    @classmethod
    def of(cls, directory: Directory, side_tables: Sequence[Table]) -> "Facts":
        facts = cls(directory)
        for table, rows, entries in directory.parts:
            if table not in side_tables:
                facts._read(table.subset(rows), entries)
        for table in side_tables:
            if found := _entries_of(table, directory):
                facts._read(*found)
        if not facts.marked["current"]:
            for table in dict.fromkeys([*(table for table, _, _ in directory.parts), *side_tables]):
                offer_todays_hubs(table)
        return facts

    def fields(self, kept: Ints) -> dict[str, Any]:
        """Arguments for `Instance`, whose sites are the `kept` entries."""
        fields: dict[str, Any] = {
            name: np.array([costs.get(entry, np.nan) for entry in kept.tolist()]) for name, costs in self.costs.items()
        }
        fields |= {
            name: tuple(self.directory.ids[entry] for entry in marked & set(kept.tolist()))
            for name, marked in self.marked.items()
        }
        hubs = {entry: self.directory.ids[hub] for entry, hub in self.assigned.items()}
        fields["assigned"] = tuple(hubs.get(entry, "") for entry in kept.tolist())
        if len(self.currencies) > 1:
            sentence = f"costs are given in {' and '.join(self.currencies)}, and are added up unconverted."
            list(self.currencies.values())[1].warn(sentence, {}, "currencies")
        return fields | ({"currency": next(iter(self.currencies))} if self.currencies else {})

    def _read(self, table: Table, entries: Ints) -> None:
        for name in SITE_AMOUNTS:
            if name in table.columns and _gives_amounts(table, name):
                self._add_amounts(table, name, entries)
        for name in _NOUNS:
            self.marked[name].update(self._marked(table, name, entries).tolist())
        if "assigned" in table.columns:
            self._read_assigned(table, entries)

    def _read_assigned(self, table: Table, entries: Ints) -> None:
        column, header = table.columns["assigned"], table.header("assigned")
        texts = table.texts(column)
        unknown = [row for row, hub in enumerate(self.directory.find(texts)) if texts[row] and hub == UNKNOWN]
        if not unknown:
            self.marked["current"].update(self._assign(table, "assigned", entries).tolist())
            return
        cause = self.directory.unknown(texts[unknown[0]])
        if "assigned" in table.given_columns or header == "assigned":
            table.refuse(cause, unknown[0], column)
        if len(unknown) < sum(map(bool, texts)):  # if it names no site at all, it is about something else
            sentence = f"'{header}' does not give each place's hub; in row {table.row_numbers[unknown[0]]}, {cause}"
            table.warn(sentence, {"Do not use it": table.choosing(assigned="")})
        del table.columns["assigned"]

    def _assign(self, table: Table, name: str, entries: Ints) -> Ints:
        """From a column in which every filled cell names a site. Returns those."""
        texts = table.texts(table.columns[name])
        rows = [row for row, text in enumerate(texts) if text]
        hubs = self.directory.find([texts[row] for row in rows])
        self.assigned |= dict(zip(entries[rows].tolist(), hubs.tolist(), strict=True))
        if table.header(name) != "assigned":
            table.note(f"the sites that '{table.header(name)}' names were read as today's hubs, each for its place.")
        return hubs

    def _add_amounts(self, table: Table, name: str, entries: Ints) -> None:
        column, header, noun = table.columns[name], table.header(name), name.replace("_", " ")
        amounts = _amounts(table, name)
        if name in SITE_COSTS:
            self.currencies |= {found: table for found in currencies_of(table, column) if found not in self.currencies}
        if name not in table.given_columns:
            _tell_guess(table, name)
        if name == "opening_cost":
            _doubt_small_rents(table, amounts)
        for row in np.flatnonzero(~np.isnan(amounts)).tolist():
            earlier = self.costs[name].setdefault(int(entries[row]), amounts[row])
            if earlier != amounts[row]:
                sentence = f"another {noun} for '{self.directory.ids[entries[row]]}' came first ({earlier:,.10g})"
                table.warn(f"{sentence}, and counts.", {f"Do not use '{header}'": table.choosing(**{name: ""})}, name)
                break

    def _marked(self, table: Table, name: str, entries: Ints) -> Ints:
        """By yes and no, by the name of each place's hub, or by a word in a column such as 'status'."""
        if name not in table.columns:
            if name in table.given_columns:
                return entries[:0]
            return entries if table.role == name else entries[_marked_by_kind(table, name)]
        column = table.columns[name]
        header, texts = table.headers[column], table.texts(column)
        answers = [without_point(text).casefold() for text in texts]
        says_yes = [answer in YES or flag_named(answer) == name or answer in ("hub", "open") for answer in answers]
        odd = [row for row, answer in enumerate(answers) if answer not in NO and not says_yes[row]]
        if not odd:
            if header != name:
                table.note(f"'{header}' was read as marking {_NOUNS[name]}.")
            return entries[np.array(says_yes, bool)]
        hubs = self.directory.find(list(dict.fromkeys(filter(None, texts))))
        if (hubs != UNKNOWN).all():
            if name == "current" and table.role != "current":
                return self._assign(table, name, entries)
            table.note(f"the sites that '{header}' names were read as {_NOUNS[name]}.")
            return hubs
        if name in table.given_columns and (hubs == UNKNOWN).all() and any(map(says_hub, texts)):  # a column of kinds
            return entries[[says_hub(text) for text in texts]]
        cause = f"'{texts[odd[0]]}' is neither yes nor no"
        if (hubs != UNKNOWN).any():
            row = next(row for row in odd if self.directory.find([texts[row]])[0] == UNKNOWN)
            odd, cause = [row], self.directory.unknown(texts[row]).rstrip(".")
        if name in table.given_columns:
            table.refuse(f"{cause}. The sites can also be named (--{name}).", odd[0], column)
        sentence = f"'{header}' does not give {_NOUNS[name]}; in row {table.row_numbers[odd[0]]}, {cause}."
        table.warn(sentence, {"Do not use it": table.choosing(**{name: ""})})
        del table.columns[name]
        return entries[:0]


def _gives_amounts(table: Table, name: str) -> bool:
    """Whether the contents bear out a column that was found by its header. If not, it loses its field."""
    if name in table.given_columns or (table.header(name) == name and name in SITE_COSTS):
        return True
    with_figures = _columns_with_figures(table, name)
    if with_figures and table.columns[name] not in with_figures:  # as 'Own/Lease' beside 'Lease per month'
        table.columns[name] = with_figures[0]
    header = table.header(name)
    cells = without_currency(table, table.columns[name]).cells[:, 0]
    filled = np.array([cell for cell in cells if cell not in NO_VALUE], object)
    if name == "capacity":  # many plans do without, so a faulty column does not stop the read
        try:
            _amounts(table, name)
            return True
        except InputError as error:
            table.warn(f"'{header}' gives no capacities ({error})", {"Do without": table.choosing(capacity="")})
    elif len(filled) and not share_of_numbers(filled):
        table.note(f"'{header}' holds no numbers, so it gives no {name.replace('_', ' ')}.")
    elif name == "handling_cost" and period_in(header):
        choices = {f"It is the {kind.replace('_', ' ')}": table.choosing(**{kind: header}) for kind in _RECURRING}
        choices["Do not use it"] = table.choosing(handling_cost="")
        table.warn(f"'{header}' is an amount per {period_in(header)}, not per unit, so it is not counted.", choices)
    else:
        return True
    del table.columns[name]
    return False


def _columns_with_figures(table: Table, name: str) -> list[int]:
    taken = {column for other, column in table.columns.items() if other != name and other in SITE_AMOUNTS}
    named = [column for column, header in enumerate(table.headers) if fact_named(header) == name]
    named = [column for column in named if column not in taken]
    return [column for column in named if share_of_numbers(without_currency(table, column).sample(0))]


def _amounts(table: Table, name: str) -> Floats:
    """NaN for a site without one."""
    bare = without_currency(table, table.columns[name])
    if name == "capacity":
        bare.cells[[str(cell).casefold() in _UNLIMITED for cell in bare.cells[:, 0]]] = ""
    noun = name.replace("_", " ")
    # A word in several rows, such as 'owned', is a custom of the sheet. One in a single row is a slip.
    counts = Counter(cell for cell in bare.cells[:, 0] if cell not in NO_VALUE and not re.search(r"\d", str(cell)))
    marks = [word for word, count in counts.items() if count > 1 and name in SITE_COSTS]
    if marks and share_of_numbers(bare.cells):
        table.warn(f"where '{table.header(name)}' says {listed(marks)}, no {noun} is given.", {}, f"{name}-words")
    else:
        marks = []
    values = bare.numbers([0], noun, high=LARGEST_AMOUNT, empty=np.nan, blanks=(*NO_VALUE, *marks))
    return values[:, 0] * multiple_in(table.header(name))


def _tell_guess(table: Table, name: str) -> None:
    header, noun = table.header(name), name.replace("_", " ")
    if header == name:
        return
    sentence = f"'{header}' was read as the {noun}" if table.has_header else f"it was read as the {noun}"
    if multiple_in(header) != 1:
        sentence += f", times {multiple_in(header):,.10g}"
    if name in ONE_OFF_COSTS:
        sentence += ", which is paid once"
    elif name == "capacity":
        sentence += ", in the unit and period of the scaled volumes"
    elif name == "opening_cost" and table.has_header:
        sentence += ". Volumes must cover the same period (--volume-scale)"
    table.note(f"{sentence}.")
    rivals = [table.headers[other] for other in _columns_with_figures(table, name) if other != table.columns[name]]
    if rivals:
        choices = {offer: table.choosing(**{name: offer}) for offer in (header, *rivals)}
        table.warn(f"{listed(rivals)} may be part of the {noun}, but only '{header}' counts.", choices)


def _doubt_small_rents(table: Table, amounts: Floats) -> None:
    """A word that we do not know may be the one for thousands."""
    header, given = table.header("opening_cost"), amounts[amounts > 0]
    if not (len(given) and period_in(header) and multiple_in(header) == 1 and unknown_words(header)):
        return
    usual = float(np.median(given))
    if usual * PERIODS_IN_A_YEAR[period_in(header)] < _LEAST_YEARLY_RENT:
        sentence = f"'{header}' is typically {usual:,.10g}, which is little for a hub."
        table.warn(f"{sentence} If that is in thousands, write 'thousands' in the header.", {}, "small-costs")


def _marked_by_kind(table: Table, name: str) -> list[int]:
    for column, header in enumerate(table.headers):
        if set(words(header)) & _KIND_HEADERS:
            texts = table.texts(column)
            marks = {text for text in set(texts) if flag_named(text) == name}
            rows = [row for row, text in enumerate(texts) if text in marks]
            if 0 < len(rows) < len(texts) or (rows and table.role != "places"):
                table.also_used.add(column)
                table.note(f"the rows whose '{header}' says {listed(sorted(marks))} are {_NOUNS[name]}.")
                return rows
    return []


def _entries_of(table: Table, directory: Directory) -> tuple[Table, Ints] | None:
    """A side table and the entry of each row: by a column that names sites, or else in the sites' order."""
    if table.role == "costs" and not table.columns.keys() & {*SITE_AMOUNTS, *_NOUNS, "assigned"}:
        if len(table) == 1 and not table.has_header and len(table.headers) > 2:
            count = len(table.headers)
            table = replace(
                table, cells=table.cells.T, headers=["column 1"], row_numbers=table.row_numbers.repeat(count)
            )
        kind = fact_named(table.title)
        table.columns[kind if kind in SITE_AMOUNTS else "opening_cost"] = len(table.headers) - 1
    free = [
        column for column in range(len(table.headers)) if column not in (table.columns.get(n) for n in SITE_AMOUNTS)
    ]
    if not free:
        if len(table) != len(directory.ids):
            table.refuse(f"it has {len(table):,} numbers and no ids, but there are {len(directory.ids):,} sites.")
        return table, np.arange(len(table))
    free = [column for column in free if column != table.columns.get("assigned")] or free
    keys = [table.columns["id"]] if "id" in table.given_columns else free[:12]
    found = {column: directory.find(table.texts(column)) for column in keys}
    key = max(keys, key=lambda c: (len(set(found[c]) - {UNKNOWN}), share_of_numbers(table.sample(c)) < 0.5))
    unknown = np.flatnonzero(found[key] == UNKNOWN)
    if len(unknown) == len(table) and not table.given_role:
        table.role, table.columns = "ignore", {}
        return None
    for row in unknown[:1].tolist():
        cause = directory.unknown(table.texts(key)[row])
        if table.role == "current" or table.given_role:
            table.refuse(cause, row, key)
        table.warn(f"{counted(len(unknown), 'row')} left out. In row {table.row_numbers[row]}, {cause}", {}, "unknown")
    table.columns = {name: column for name, column in table.columns.items() if column != key} | {"id": key}
    if table.role == "current":
        table.note("read as today's hubs; --role changes that.")
    known = np.flatnonzero(found[key] != UNKNOWN)
    return table.subset(known), found[key][known]
