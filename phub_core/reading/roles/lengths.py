"""Distances and durations in one input: which of them cost follows, and where the other stands."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from phub_core.reading.roles.columns import assign_columns
from phub_core.reading.roles.measures import named_ends, numeric_columns
from phub_core.reading.roles.witnesses import against_length
from phub_core.reading.tables.headers import is_plain
from phub_core.reading.tables.table import Table, with_role
from phub_core.reading.tables.vocabulary import TIME, length_named, role_hint


class Length(NamedTuple):
    """A column of a list of pairs, or a whole matrix."""

    table: Table
    column: int | None

    @property
    def label(self) -> str:
        return self.table.name if self.column is None else f"'{self.table.headers[self.column]}' of {self.table.name}"

    @property
    def kind(self) -> str:
        """'distance', 'time', or '' where nothing says which."""
        table = self.table
        if self.column is None:
            return length_named(table.caption) or length_named(table.title)
        is_in_use = self.column == table.columns.get("time")
        return length_named(table.headers[self.column]) or (length_named(table.title) if is_in_use else "")


class Lengths(NamedTuple):
    """`main` holds what cost follows. `durations` has its column 'duration', or is a table of that role."""

    main: Table
    durations: Table | None
    has_both: bool


def settle_lengths(source: Table, tables: Sequence[Table]) -> Lengths:
    """`source` is the table that would be used if nothing were said about the cost."""
    first = Length(source, source.columns.get("time"))
    given = [Length(table, table.columns.get("time")) for table in with_role(tables, "durations")]
    if "duration" in source.columns:
        given.append(Length(source, source.columns["duration"]))
    if len(given) > 1:
        source.refuse(f"there are durations in both {given[0].label} and {given[1].label}. Only one can count.")
    found = {"distance": first, "time": given[0]} if given else {first.kind: first}
    for offer in _other_lengths(source, tables):
        found.setdefault(offer.kind, offer)
    if "" in found or len(found) < 2:
        return Lengths(source, None, has_both=False)

    distances, durations = found["distance"], found["time"]
    if source.cost_by is None:
        source.note(
            f"there are both distances ({distances.label}) and durations ({durations.label}), and only the "
            f"{'durations' if first == durations else 'distances'} are used. With --cost-by distance, cost follows "
            "the distances, and deadlines the durations."
        )
        return Lengths(source, None, has_both=True)
    role, source.role = source.role, "ignore"
    if source.cost_by == "time":
        return Lengths(_use(durations, role, "time"), None, has_both=True)
    main = _use(distances, role, "time")
    beside = _use(durations, role, "duration") if durations.table is main else _use(durations, "durations", "time")
    return Lengths(main, beside, has_both=True)


def _other_lengths(source: Table, tables: Sequence[Table]) -> Iterator[Length]:
    """Those in the source's free columns, then those in the tables that are not used."""
    if "duration" not in source.given_columns:
        yield from _lengths_in(source)
    for table in () if source.role in ("flows", "shipments") else with_role(tables, "ignore"):
        is_barred = table.given_role == "ignore" or table.is_stranger or role_hint(table.title) == "ignore"
        if not (is_barred or table.problem) and (table.form == "matrix" or named_ends(table)):
            yield from _lengths_in(table)


def _lengths_in(table: Table) -> list[Length]:
    """Plain headers first."""
    if table.form == "matrix":
        return [Length(table, None)] if Length(table, None).kind else []
    free = [c for c in numeric_columns(table, or_durations=True) if c not in table.columns.values()]
    named = [column for column in free if Length(table, column).kind]
    plain = [column for column in named if is_plain(table.headers[column], TIME)]
    if table.role != "ignore":
        trusted = plain if table.role in ("times", "links") else ()  # two sites may have a short way and a long one
        named = [column for column in named if column in trusted or not against_length(table, column)]
    return [Length(table, column) for column in sorted(named, key=lambda column: column not in plain)]


def _use(length: Length, role: str, name: str) -> Table:
    table = length.table
    table.role = role
    if length.column is not None:
        if not table.columns:
            table.given_columns.setdefault(name, table.headers[length.column])
            assign_columns(table)
        table.columns = {n: column for n, column in table.columns.items() if column != length.column}
        table.columns[name] = length.column
    return table
