"""Every site that the tables list, and the look-up of the labels that other tables use for them."""

from collections.abc import Sequence

import numpy as np

from phub_core.arrays import Ints
from phub_core.errors import suggestion
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.tables.labels import UNKNOWN, coverage, likely_meant, listed, locate, tidy_ids, without_point
from phub_core.reading.tables.table import Table

_KEY_COLUMNS = 30
_SAMPLE_LABELS = 2_000
_MOST_SUGGESTIONS = 200


class Directory:
    """Entries, numbered as they are added. Each has an id and, mostly, a row in a table."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.parts: list[tuple[Table, Ints, Ints]] = []  # a table, some of its rows, and their entries

    def add(self, ids: Sequence[str], table: Table | None = None, rows: Ints | None = None) -> Ints:
        entries = np.arange(len(self.ids), len(self.ids) + len(ids))
        self.ids += ids
        if table is not None:
            self.parts.append((table, np.arange(len(ids)) if rows is None else rows, entries))
        return entries

    def find(self, labels: Sequence[str]) -> Ints:
        """The entry for each label: by id, or by another column, such as the name, if that fits better."""
        best = locate(labels, self.ids)
        for table, rows, entries in self.parts:
            for column in key_columns(table) if (best == UNKNOWN).any() else ():
                texts = np.array(table.texts(column), dtype=object)[rows].tolist()
                found = locate(labels, texts)
                hits = found[found != UNKNOWN]
                if len(hits) > max((best != UNKNOWN).sum(), len(labels) / 2) and _are_unique(texts, hits):
                    best = np.where(found == UNKNOWN, UNKNOWN, entries[found])
        return best

    def require(self, pairs: Pairs) -> Ints:
        """As `find`, but every label must be known. Flows with an unknown one are blamed, and times refused."""
        entries = self.find(pairs.labels)
        unknown = np.flatnonzero(entries == UNKNOWN)
        if pairs.table.role in ("flows", "shipments"):
            nearest = {
                n: pairs.synonyms.get(pairs.labels[n]) or self.nearest(pairs.labels[n])
                for n in unknown[:_MOST_SUGGESTIONS].tolist()
            }
            pairs.suggestions |= {pairs.labels[label]: name for label, name in nearest.items() if name}
            pairs.blame_labels({n: self.unknown(pairs.labels[n], nearest.get(n, "")) for n in unknown.tolist()})
            unknown = unknown[:0]
        for label in unknown[:1]:
            others = f" Also unknown: {listed(pairs.labels[n] for n in unknown[1:])}." if len(unknown) > 1 else ""
            pairs.refuse_label(int(label), self.unknown(pairs.labels[label]) + others)
        for label, entry in zip(pairs.labels, entries, strict=True):
            site = self.ids[entry] if self.ids else ""
            if (
                entry != UNKNOWN
                and without_point(label) != without_point(site)
                and locate([label], [site])[0] != UNKNOWN
            ):
                pairs.table.note(
                    f"ids that differ in case, accents, spaces or leading zeros were matched: '{label}' is '{site}'."
                )
                break
        return entries

    def nearest(self, label: str) -> str:
        """The id or name that a label may be a slip for."""
        names = [
            text for table, _, _ in self.parts if "name" in table.columns for text in table.texts(table.columns["name"])
        ]
        return likely_meant(label, [*self.ids[: _SAMPLE_LABELS * 5], *names[: _SAMPLE_LABELS * 5]])

    def unknown(self, label: str, nearest: str | None = None) -> str:
        sources = dict.fromkeys(table.name for table, _, _ in self.parts)
        among = f"in {listed(sources)}" if sources else "that has travel times"
        hint = suggestion(self.nearest(label) if nearest is None else nearest)
        return f"the place '{label}' is unknown: it is not one {among}.{hint}"

    def check_unique(self, kept: Ints) -> None:
        """Refuse an id that is in use and stands in two rows. The rest of a reference list may repeat."""
        in_use = {self.ids[entry] for entry in kept}
        first: dict[str, str] = {}
        seen: set[int] = set()
        for table, rows, entries in self.parts:
            for row, entry in zip(rows.tolist(), entries.tolist(), strict=True):
                site = self.ids[entry]
                if site not in in_use or entry in seen:
                    continue
                if not site:
                    table.refuse("the id is empty.", row, table.columns.get("id"))
                if site in first:
                    table.refuse(f"duplicate id '{site}': it is also in {first[site]}.", row, table.columns.get("id"))
                first[site] = table.where(row)
                seen.add(entry)


def site_ids(table: Table, labels: Sequence[str]) -> list[str]:
    """The ids of a table of sites, from the column that the labels refer to. Sets the table's `id` field."""
    labels = labels[:_SAMPLE_LABELS]
    named = table.columns.get("id", table.columns.get("name"))
    if "id" in table.given_columns:
        key = table.columns.get("id")
    else:
        columns = key_columns(table)
        key = named if named is not None or not columns else columns[0]
        best = 0.0 if key is None else coverage(labels, table.texts(key))
        for column in columns:
            share = coverage(labels, table.texts(column)) if labels and best < 1 else 0
            if share > max(best, 0.5):
                key, best = column, share
        if named is None and key is not None and not best and (labels or len(set(table.texts(key))) < len(table)):
            key = key if not all(map(str.isdecimal, labels)) else None
        if key != named and named is not None and key is not None:
            table.note(f"the flows refer to '{table.headers[key]}', so that column gives the ids.")
    if key is None:
        first = 0 if "0" in labels else 1
        table.note(f"there is no id column, so the rows were numbered from {first}.")
        return [str(first + row) for row in range(len(table))]
    table.columns["id"] = key
    return tidy_ids(table.texts(key))


def key_columns(table: Table) -> list[int]:
    """The columns that may identify a site."""
    taken = {column for name, column in table.columns.items() if name not in ("id", "name")}
    return [column for column in range(min(len(table.headers), _KEY_COLUMNS)) if column not in taken]


def _are_unique(texts: list[str], positions: Ints) -> bool:
    wanted = {texts[position] for position in positions}
    return sum(text in wanted for text in texts) == len(wanted)
