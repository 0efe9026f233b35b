"""Reading trip records. The forms are described in docs/delays.md."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.errors import Doubt, InputError, about
from phub_core.formatting import counted, percent
from phub_core.model.instance import Instance
from phub_core.model.settings import SPECS
from phub_core.reading.files.archives import File, unpack
from phub_core.reading.frames import frame_table
from phub_core.reading.network.bad_rows import BadRows, causes_of, listing_of
from phub_core.reading.options import ROLES, ReadOptions
from phub_core.reading.pipeline import read_files
from phub_core.reading.roles.columns import assign_columns
from phub_core.reading.roles.trip_columns import holds_trips, trip_columns
from phub_core.reading.sources import apply_options, open_files
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import listed, loose_key, tidy_ids
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.shaping import shape
from phub_core.reading.tables.table import TABLE_SUFFIXES, Table
from phub_core.reading.trips.clocks import Places
from phub_core.reading.trips.durations import Durations
from phub_core.reading.trips.faults import Faults
from phub_core.reading.trips.plans import planned_minutes
from phub_core.reading.trips.stamps import Stamps
from phub_core.reading.trips.witness import check_columns, doubt_ratios, doubt_rivals
from phub_core.reading.trips.zones import locate_places

_Fault = tuple[Table, int, str, int | None, int]  # the row, the cause, the column, and a volume of 1

_OWN_FIELDS = {"actual", "delay", "arrival", "planned"}


@dataclass(frozen=True, eq=False)
class Trips:
    """`ends` holds positions in `sites`, `days` count from 1970, and `ratios` are actual over planned durations."""

    name: str
    sites: tuple[str, ...]
    ends: Ints
    days: Ints | None
    ratios: Floats
    notices: tuple[str, ...]
    dropped: pd.DataFrame


@dataclass(frozen=True, eq=False)
class _Part:
    """The sound trips of one table, whose `ends` are positions in its own `labels`, and its other rows."""

    table: Table
    labels: list[str]
    ends: Ints
    days: Floats | None
    ratios: Floats
    faults: list[_Fault]

    @property
    def notices(self) -> list[str]:
        table = self.table
        used = ", ".join(f"{name.replace('_', ' ')} '{table.header(name)}'" for name in table.columns)
        texts = [f"read as {used}.", *table.notices]
        if unused := table.unused_columns():
            texts.append(f"columns not used: {listed(unused, 12)}.")
        return [about(table.name, text) for text in texts]


def trip_template() -> bytes:
    """A small log of invented trips, to fill in."""
    lanes = (("Paris", "Lille", 150), ("Lille", "Brussels", 90), ("Brussels", "Paris", 240), ("Lille", "Paris", 150))
    percents_late = (4, 12, -3, 25, 0, 9, 48, 6, -5, 15, 2)
    rows = ["origin,destination,date,planned minutes,actual minutes"]
    for number in range(40):
        (origin, destination, planned), late = lanes[number % len(lanes)], percents_late[number % len(percents_late)]
        rows.append(f"{origin},{destination},2026-03-{2 + number // 2:02},{planned},{planned * (100 + late) // 100}")
    return "\n".join([*rows, ""]).encode()


def read_trips(
    files: Sequence[File],
    options: ReadOptions,
    network: Instance | None = None,
    speed: float | None = None,
    frames: Sequence[pd.DataFrame] = (),
) -> Trips:
    """The trips of all tables that hold some. Other tables beside them may be the network."""
    speed = None if speed is None else SPECS["speed"].checked("speed", speed)
    tables = open_files(unpack(files), options)[0] if files else []
    tables += [frame_table("trips", frame, options) for frame in frames]
    chosen = _trip_tables(tables, options)
    others = [table for table in tables if table not in chosen]
    for table in chosen:
        if not set(ENDS) <= table.columns.keys():
            table.refuse(
                f"no origin and destination were found among {listed(table.headers, 12)}. "
                f"Name them with --column '{table.name}:origin=HEADER', or another table with --role TABLE=trips."
            )
    if network is None and others and not all({"planned", "planned_arrival"} & set(t.columns) for t in chosen):
        with suppress(InputError):  # the other files need not be a network
            network = read_files(files, options).instance
    beside = [table for table in others if table.has_header and not table.problem]
    parts = [_read_table(table, beside, network, speed) for table in chosen]
    dropped, left_out = _settle([fault for part in parts for fault in part.faults], sum(map(len, chosen)), options)
    notices = [notice for part in parts for notice in part.notices] + left_out
    if others:
        notices.append(f"No trip records: {listed((table.name for table in others), 8)}.")
    name = chosen[0].name if len(chosen) == 1 else f"{chosen[0].name} and {len(chosen) - 1} more"
    return Trips(name, *_joined(parts), tuple(notices), dropped)


def trip_headers(files: Sequence[File], options: ReadOptions) -> dict[str, tuple[list[str], dict[str, str]]]:
    """For each table of trips: all its headers, and those of its fields."""
    tables = _trip_tables(open_files(unpack(files), options)[0], options)
    return {table.name: (table.headers, {name: table.header(name) for name in table.columns}) for table in tables}


def _trip_tables(tables: list[Table], options: ReadOptions) -> list[Table]:
    if not tables:
        raise InputError("No trip records were given.")
    apply_options(tables, options)
    open_ones = [table for table in tables if table.given_role != "ignore"]
    for table in open_ones:
        _shape_as_list(table)
    chosen = _likeliest([table for table in open_ones if len(table) and not table.problem])
    for table in open_ones:
        # Beside a log, a sheet that has no shape of a list is simply something else. A file must at least open.
        is_lost = not len(table) and table.name.lower().endswith(TABLE_SUFFIXES)
        if table.problem and (not chosen or is_lost or table.given_role == "trips" or _names_trip_times(table)):
            raise table.problem
    if not chosen:
        raise InputError(f"{listed(table.name for table in tables)}: there are no trip records here.")
    for table in chosen:
        table.role = "trips"
        table.given_columns = {name: header for name, header in table.given_columns.items() if name in ROLES["trips"]}
        assign_columns(table)
        check_columns(table)
    return chosen


def _shape_as_list(table: Table) -> None:
    role, table.given_role = table.given_role, "trips"  # never a matrix
    try:
        if len(table):
            shape(table)
    except InputError as error:
        table.problem = table.problem or error
    table.given_role = role


def _likeliest(tables: list[Table]) -> list[Table]:
    """The tables that hold trips; else those that nearly do, or the longest, so that what they lack is named."""
    chosen = [t for t in tables if t.given_role == "trips" or t.given_columns.keys() & _OWN_FIELDS or holds_trips(t)]
    return chosen or [table for table in tables if _names_trip_times(table)] or sorted(tables, key=len)[-1:]


def _names_trip_times(table: Table) -> bool:
    found = trip_columns(table).keys()
    return set(ENDS) < found and bool(found & _OWN_FIELDS)


def _read_table(table: Table, beside: list[Table], network: Instance | None, speed: float | None) -> _Part:
    faults, (labels, ends) = Faults(table), _ends(table)
    stamps = Stamps(faults)
    faults.reject_ends(np.array([not label for label in labels])[ends], "")
    days = stamps.days()
    durations = Durations(stamps, Places(labels, ends, partial(locate_places, labels, beside, network)))
    ratios = durations.ratios(partial(planned_minutes, faults, labels, ends, network, speed))
    sound = np.ones(len(table), bool)
    sound[list(faults.by_row)] = False
    doubt_rivals(table, durations.used)
    if sound.any():
        doubt_ratios(table, np.flatnonzero(sound), ratios[sound], durations.used)
    bad_rows = [(table, row, *faults.by_row[row], 1) for row in sorted(faults.by_row)]
    return _Part(table, labels, ends[sound], None if days is None else days[sound], ratios[sound], bad_rows)


def _ends(table: Table) -> tuple[list[str], Ints]:
    """The places, each under its first spelling without a full stop, and each trip's positions among them."""
    codes, cells = pd.factorize(table.cells[:, [table.columns[end] for end in ENDS]].ravel())
    labels = [table.options.rename.get(label, label) for label in tidy_ids(list(map(text_of, cells)))]
    numbers, places = pd.factorize(np.array(_one_spelling(labels), object))
    return list(places), numbers[codes].reshape(-1, 2)


def _one_spelling(labels: list[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for label in sorted(labels, key=lambda label: label.endswith((".", ",", ";"))):
        spellings.setdefault(loose_key(label), label)
    return [spellings[loose_key(label)] for label in labels]


def _settle(faults: list[_Fault], total: int, options: ReadOptions) -> tuple[pd.DataFrame, list[str]]:
    if not faults:
        return pd.DataFrame(), []
    rows, causes = listing_of(faults).drop(columns="volume affected"), causes_of(faults)
    extent = f"{len(faults):,} of {counted(total, 'trip record')} ({percent(len(faults) / total)})"
    if len(faults) == total:
        raise InputError(
            f"{causes} This affects all trip records. If a column was mistaken, name the right one with --column."
        )
    if options.skip_bad_rows:
        return rows, [Doubt(f"Left out as asked: {extent}. {causes}")]
    question = BadRows(
        f"{causes} This affects {extent}.", {"Leave them out": replace(options, skip_bad_rows=True)}, options
    )
    question.rows = rows
    raise question


def _joined(parts: list[_Part]) -> tuple[tuple[str, ...], Ints, Ints | None, Floats]:
    """One list of the sites that have a sound trip."""
    labels = np.array(_one_spelling([label for part in parts for label in part.labels]), object)
    firsts = np.cumsum([0, *(len(part.labels) for part in parts[:-1])])
    ends = np.concatenate([first + part.ends for first, part in zip(firsts, parts, strict=True)])
    sites = sorted(set(labels[np.bincount(ends.ravel(), minlength=len(labels)) > 0]))
    dated = [part.days for part in parts if part.days is not None]
    for part in parts:
        if dated and part.days is None:
            part.table.refuse(
                "the trips have no dates, unlike the others. Name the column with --column, or leave the table out."
            )
    return (
        tuple(sites),
        pd.Index(sites, dtype=object).get_indexer(pd.Index(labels, dtype=object))[ends],
        np.concatenate(dated).astype(np.int64) if dated else None,
        np.concatenate([part.ratios for part in parts]),
    )
