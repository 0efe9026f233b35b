"""What tables say of sites beyond where they are: their costs and capacities, today's hubs, and those to keep."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.errors import Doubt, InputError
from phub_core.formatting import counted
from phub_core.model.settings import LARGEST_AMOUNT, SITE_AMOUNTS, SITE_COSTS
from phub_core.reading.network.directory import Directory
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.network.sites import NO, YES
from phub_core.reading.tables.labels import UNKNOWN, listed, without_point
from phub_core.reading.tables.money_words import CURRENCY, currency_in, fact_named, flag_named, multiple_in, period_in
from phub_core.reading.tables.numbers import NO_VALUE, share_of_numbers, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import words

_KIND_HEADERS = {"status", "type", "typ", "kind", "role", "category"}
_UNLIMITED = {"inf", "infinity", "∞", "unlimited", "no limit", "none", "unbegrenzt"}
_NOUNS = {"current": "today's hubs", "keep": "the hubs to keep"}


@dataclass
class Facts:
    """By entry of the directory."""

    directory: Directory
    costs: dict[str, dict[int, float]] = field(default_factory=lambda: {name: {} for name in SITE_AMOUNTS})
    marked: dict[str, set[int]] = field(default_factory=lambda: {name: set() for name in _NOUNS})
    currencies: dict[str, Table] = field(default_factory=dict)

    @classmethod
    def of(cls, directory: Directory, side_tables: Sequence[Table]) -> "Facts":
        facts = cls(directory)
        for table, rows, entries in directory.parts:
            if table not in side_tables:
                facts._read(table.subset(rows), entries)
        for table in side_tables:
            if (found := _entries_of(table, directory)) is not None:
                facts._read(*found)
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
        for table in list(self.currencies.values())[1:2]:
            table.note(Doubt(f"costs are given in {' and '.join(self.currencies)}, and are added up unconverted."))
        return fields | ({"currency": next(iter(self.currencies))} if self.currencies else {})

    def _read(self, table: Table, entries: Ints) -> None:
        for name in SITE_AMOUNTS:
            read = _capacities if name == "capacity" else self._costs
            if name in table.columns and (costs := read(table, name)) is not None:
                for row in np.flatnonzero(~np.isnan(costs)).tolist():
                    if (earlier := self.costs[name].setdefault(int(entries[row]), costs[row])) != costs[row]:
                        site, noun = self.directory.ids[entries[row]], name.replace("_", " ")
                        table.note(Doubt(f"another {noun} for '{site}' came first ({earlier:,.10g}), and counts."))
                        break
        for name in _NOUNS:
            self.marked[name].update(self._marked(table, name, entries).tolist())

    def _costs(self, table: Table, name: str) -> Floats | None:
        column, noun = table.columns[name], name.replace("_", " ")
        header, amounts = table.headers[column], without_currency(table, column)
        is_meant = name in table.given_columns or header == name
        filled = np.array([cell for cell in amounts.cells[:, 0] if cell not in NO_VALUE], object)
        if not is_meant and len(filled) and share_of_numbers(filled) < 0.5:
            table.note(f"'{header}' holds no numbers, so it gives no {noun}.")
            del table.columns[name]
            return None
        if name == "handling_cost" and not is_meant and (period := period_in(header)):
            choices = {
                f"It is the {kind.replace('_', ' ')}": table.options.with_columns(table.name, {kind: header})
                for kind in SITE_COSTS
            }
            table.warn(f"'{header}' is an amount per {period}, not per unit, so it is not counted.", choices)
            del table.columns[name]
            return None
        factor = multiple_in(header)
        costs = amounts.numbers([0], noun, high=LARGEST_AMOUNT, empty=np.nan, blanks=NO_VALUE)[:, 0] * factor
        if currency := currency_of(table, column):
            self.currencies.setdefault(currency, table)
        if not is_meant:
            times = f", times {factor:,.10g}" * (factor != 1)
            source = f"'{header}'" if table.has_header else "it"
            period = " Volumes must cover the same period (--volume-scale)." * (name == "opening_cost")
            table.note(f"{source} was read as the {noun}{times}.{period * table.has_header}")
        if others := [h for h in table.headers if h != header and fact_named(h) == name and not is_meant]:
            table.note(
                Doubt(
                    f"{listed(others)} may be part of the {noun}, but only '{header}' counts; --column chooses another."
                )
            )
        return np.asarray(costs)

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
            table.note(f"the sites that '{header}' names were read as {_NOUNS[name]}.")
            return hubs
        cause = f"'{texts[odd[0]]}' is neither yes nor no"
        if (hubs != UNKNOWN).any():
            row = next(row for row in odd if self.directory.find([texts[row]])[0] == UNKNOWN)
            odd, cause = [row], self.directory.unknown(texts[row]).rstrip(".")
        if name in table.given_columns:
            table.refuse(f"{cause}.", odd[0], column)
        table.note(Doubt(f"'{header}' does not give {_NOUNS[name]}; in row {table.row_numbers[odd[0]]}, {cause}."))
        del table.columns[name]
        return entries[:0]


def _capacities(table: Table, name: str) -> Floats | None:
    """Many plans do without them, so a faulty column stops the read only if the user named it."""
    column = table.columns[name]
    header, factor = table.headers[column], multiple_in(table.headers[column])
    cells = ["" if str(cell).strip().casefold() in _UNLIMITED else cell for cell in table.cells[:, column]]
    amounts = replace(table, cells=np.array(cells, object)[:, None], headers=[header])
    try:
        values = amounts.numbers([0], name, high=LARGEST_AMOUNT, empty=np.nan, blanks=NO_VALUE)[:, 0] * factor
    except InputError as error:
        if name in table.given_columns:
            raise
        table.note(Doubt(f"'{header}' gives no capacities ({error})"))
        del table.columns[name]
        return None
    if header != name and name not in table.given_columns:
        source, times = f"'{header}'" if table.has_header else "it", f", times {factor:,.10g}" * (factor != 1)
        table.note(f"{source} was read as the capacity{times}, in the unit and period of the scaled volumes.")
    if others := [
        h for h in table.headers if h != header and fact_named(h) == name and name not in table.given_columns
    ]:
        table.note(Doubt(f"{listed(others)} may be the capacity, but '{header}' counts; --column chooses another."))
    return np.asarray(values)


def without_currency(table: Table, column: int) -> Table:
    """The column alone, with '€ 1,200' as '1,200'."""
    codes, distinct = pd.factorize(table.cells[:, column])
    bare = np.array([CURRENCY.sub("", cell).strip() if isinstance(cell, str) else cell for cell in distinct], object)
    return replace(table, cells=bare[codes, None], headers=[table.headers[column]])


def currency_of(table: Table, column: int) -> str:
    return next(filter(None, map(currency_in, [table.headers[column], *map(text_of, table.sample(column)[:20])])), "")


def bill_fields(pairs: Sequence[Pairs]) -> dict[str, Any]:
    """The sum of the flows' freight bills. It only suggests a rate, so a faulty column is no reason to stop."""
    flows = [one.table for one in pairs]
    if not all("bill" in table.columns and table.columns["bill"] != table.columns.get("time") for table in flows):
        return {}
    total = 0.0
    for table, one in zip(flows, pairs, strict=True):
        column = table.columns["bill"]
        try:
            bills = without_currency(table.subset(np.flatnonzero(one.sound())), column).numbers(
                [0], "freight bill", low=-1e50, high=1e50
            )
        except InputError as error:
            if "bill" in table.given_columns:
                raise
            table.note(f"'{table.headers[column]}' suggests no transport rate ({error})")
            del table.columns["bill"]
            return {}
        total += bills.sum() * multiple_in(table.headers[column])
        table.note(f"'{table.headers[column]}' was read as the freight bill.")
    currency = currency_of(flows[0], flows[0].columns["bill"])
    return {"freight_bill": float(total)} | ({"currency": currency} if currency else {}) if total > 0 else {}


def check_currencies(tables: Sequence[Table]) -> None:
    """Warn where the sites' costs and the freight bill are in different money."""
    in_use = [table for table in tables if table.role != "ignore"]
    billed = {currency_of(table, table.columns["bill"]) for table in in_use if "bill" in table.columns} - {""}
    for table in in_use:
        currency = currency_of(table, table.columns["opening_cost"]) if "opening_cost" in table.columns else ""
        if currency and billed and not _are_one_currency(currency, *billed):
            table.note(Doubt(f"costs are in {currency}, but the bill in {min(billed)}; nothing is converted."))


def _are_one_currency(*names: str) -> bool:
    return len({{"€": "EUR", "$": "USD", "£": "GBP", "₹": "INR"}.get(name, name) for name in names}) == 1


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
    if table.role == "costs" and not table.columns.keys() & {*SITE_AMOUNTS, *_NOUNS}:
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
        table.note(Doubt(f"{counted(len(unknown), 'row')} left out. In row {table.row_numbers[row]}, {cause}"))
    table.columns = {name: column for name, column in table.columns.items() if column != key} | {"id": key}
    if table.role == "current":
        table.note("read as today's hubs; --role changes that.")
    known = np.flatnonzero(found[key] != UNKNOWN)
    return table.subset(known), found[key][known]
