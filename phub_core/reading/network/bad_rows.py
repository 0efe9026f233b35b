"""Rows that cannot be used: all are reported at once, and none is dropped unasked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from phub_core.errors import Doubt, InputError
from phub_core.formatting import amount, counted, percent
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.options import AmbiguousInput, ReadOptions
from phub_core.reading.tables.numbers import NO_VALUE
from phub_core.reading.tables.table import Table

_CAUSES_NAMED = 8

Fault = tuple[Table, int, str, int | None]  # with the row, the cause and the column


class BadRows(AmbiguousInput):
    """`rows` lists every one: its table, row, problem and volume, then its cells."""

    rows: pd.DataFrame


@dataclass
class Rejects:
    """Collects faulty flows, sites and travel times, then asks about them or leaves them out."""

    flows: Sequence[Pairs]
    options: ReadOptions
    sites: list[Fault] = field(default_factory=list)
    times: Sequence[Pairs] = ()
    by_road: dict[str, ReadOptions] = field(default_factory=dict)  # the answer, where travel times are lacking
    can_locate: bool = False

    def add_sites(self, faults: list[Fault]) -> None:
        self.sites += faults
        self.can_locate = any(
            "latitude" in table.columns and column is not None and table.cells[row, column] in NO_VALUE
            for table, row, _, column in faults
        )

    def settle(self) -> tuple[pd.DataFrame, list[str]]:
        """The rows that are left out, and the warning that says so."""
        faults = [
            (p.table, p.row_of(entry), *p.faults[entry], p.values[entry])
            for p in self.flows
            for entry in sorted(p.faults)
        ]
        links = [(p.table, p.row_of(entry), *fault) for p in self.times for entry, fault in p.faults.items()]
        count, faults = len(faults), [*((*other, 0.0) for other in (*self.sites, *links)), *faults]
        if not faults:
            return pd.DataFrame(), []
        causes = causes_of(faults)
        extent = self._extent(count, np.array([fault[4] for fault in faults]))
        if self.options.skip_bad_rows:
            if not any((pairs.values[pairs.sound()] > 0).any() for pairs in self.flows):
                raise InputError(f"{causes} No flow is left without these rows.")
            mending = {label: answer for label, answer in self._choices().items() if answer != self.options}
            return listing_of(faults), [Doubt(f"Left out as asked: {extent}. {causes}", mending)]
        question = BadRows(f"{causes} This affects {extent}.", self._choices(), self.options)
        question.rows = listing_of(faults)
        raise question

    def _extent(self, count: int, volumes: np.ndarray) -> str:
        total, lost = sum(np.nansum(pairs.values) for pairs in self.flows), np.nansum(volumes)
        shown = [f"{value:,.0f}" if value % 1 == 0 else amount(float(value)) for value in (lost, total)]
        text = f"{counted(count, 'flow')}, with a volume of {shown[0]} of {shown[1]} ({percent(lost / (total or 1))})"
        if unknown := int(np.isnan(volumes).sum()):
            text = (
                f"{counted(count, 'flow')} of unknown volume"
                if unknown == count
                else f"{text} and {unknown:,} of unknown volume"
            )
        others = {"place": len(self.sites), "travel time": sum(len(pairs.faults) for pairs in self.times)}
        parts = [counted(number, noun) for noun, number in others.items() if number]
        return " and ".join([*parts, text] if count else parts)

    def _choices(self) -> dict[str, ReadOptions]:
        options = self.options
        choices = {label: answer for pairs in self.flows for label, answer in pairs.filling_down().items()}
        names = {old: new for p in (*self.flows, *self.times) for old, new in p.suggestions.items()}
        if names:
            (old, new), *more = names.items()
            label = f"Use the {len(names)} suggested names" if more else f"Use '{new}' for '{old}'"
            choices[label] = replace(options, rename={**options.rename, **names})
        if self.can_locate and not options.locate:
            choices["Locate them by name"] = replace(options, locate=True)
        return choices | self.by_road | {"Leave them out": replace(options, skip_bad_rows=True)}


def causes_of(faults: list[Any]) -> str:
    """The first fault of each cause. A fault is (table, row, cause, column, volume)."""
    firsts: dict[str, str] = {}
    for table, row, cause, column, _ in faults:
        if cause not in firsts:
            firsts[cause] = f"{table.where(row, column)}: {cause}"
    more = len(firsts) - _CAUSES_NAMED
    return " ".join(list(firsts.values())[:_CAUSES_NAMED]) + (f" There are {more:,} more causes." if more > 0 else "")


def listing_of(faults: list[Any]) -> pd.DataFrame:
    parts = []
    for table in dict.fromkeys(fault[0] for fault in faults):
        _, rows, causes, columns, volumes = zip(*(fault for fault in faults if fault[0] is table), strict=True)
        chosen = np.array(rows)
        found = {"table": table.name, "row": table.row_numbers[chosen], "problem": causes, "volume affected": volumes}
        if table.form == "list":
            cells = {
                header: table.cells[chosen, column]
                for column, header in enumerate(table.headers)
                if header not in found
            }
        else:
            origins = [(table.row_labels or table.row_numbers.tolist())[row] for row in rows]
            cells = {"origin": np.array(origins, object), "destination": np.array(table.headers, object)[list(columns)]}
        parts.append(pd.DataFrame(found | cells))
    return pd.concat(parts, ignore_index=True)
