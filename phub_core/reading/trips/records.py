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
from phub_core.reading.trips.durations import Durations
from phub_core.reading.trips.plans import planned_minutes

_USUAL_RATIOS = 0.25, 4
_WILD, _SHARE_OF_ONE_TRIP = 10, 0.05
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
    for table in chosen:
        if not set(ENDS) <= table.columns.keys():
            table.refuse(
                f"no origin and destination were found among {listed(table.headers, 12)}. "
                f"Name them with --column '{table.name}:origin=HEADER'."
            )
    if (
        network is None
        and len(chosen) < len(tables)
        and not all({"planned", "planned_arrival"} & set(t.columns) for t in chosen)
    ):
        with suppress(InputError):  # the other files need not be a network
            network = read_files(files, options).instance
    parts, faults, notices = [], [], []
    for table in chosen:
        durations, (labels, ends) = Durations(table), _ends(table)
        for side, field in enumerate(ENDS):
            durations.reject(np.array([not label for label in labels])[ends[:, side]], "", field)
        days = durations.days()
        ratios = durations.ratios(partial(planned_minutes, durations, labels, ends, network, speed))
        sound = np.ones(len(table), bool)
        sound[list(durations.faults)] = False
        faults += [(table, row, *durations.faults[row], 1) for row in sorted(durations.faults)]
        parts.append((labels, ends[sound], None if days is None else days[sound], ratios[sound]))
        notices += _notices(table, np.where(sound, ratios, 0))
    dropped, left_out = _settle(faults, sum(map(len, chosen)), options)
    unused = [table.name for table in tables if table not in chosen]
    notices += [*left_out, *[f"No trip records: {listed(unused, 8)}."] * bool(unused)]
    name = chosen[0].name + f" and {len(chosen) - 1} more" * (len(chosen) > 1)
    return Trips(name, *_joined(chosen, parts), tuple(notices), dropped)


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
        role, table.given_role = table.given_role, "trips"  # never a matrix
        try:
            if len(table):
                shape(table)
        except InputError as error:
            table.problem = table.problem or error
        table.given_role = role
    readable = [table for table in open_ones if len(table) and not table.problem]
    chosen = [t for t in readable if t.given_role == "trips" or t.given_columns.keys() & _OWN_FIELDS or holds_trips(t)]
    chosen = (
        chosen
        or [t for t in readable if set(ENDS) < trip_columns(t).keys() and trip_columns(t).keys() & _OWN_FIELDS]
        or readable[:1]
    )
    for table in open_ones:
        if table.problem and (not chosen or table.name.lower().endswith(TABLE_SUFFIXES) or table.given_role == "trips"):
            raise table.problem
    if not chosen:
        raise InputError(f"{listed(table.name for table in tables)}: there are no trip records here.")
    for table in chosen:
        table.role = "trips"
        table.given_columns = {name: header for name, header in table.given_columns.items() if name in ROLES["trips"]}
        assign_columns(table)
    return chosen


def _ends(table: Table) -> tuple[list[str], Ints]:
    codes, cells = pd.factorize(table.cells[:, [table.columns[end] for end in ENDS]].ravel())
    labels = [table.options.rename.get(label, label) for label in tidy_ids(list(map(text_of, cells)))]
    return labels, codes.reshape(-1, 2)


def _notices(table: Table, by_row: Floats) -> list[str]:
    """`by_row` has the ratios, and 0 for a bad row."""
    ratios = by_row[by_row > 0]
    if len(ratios) and ratios.max() > max(_SHARE_OF_ONE_TRIP * ratios.sum(), _WILD * np.median(ratios)):
        row, share = table.row_numbers[by_row.argmax()], percent(ratios.max() / ratios.sum())
        table.warn(
            f"the trip in row {row} took {ratios.max():,.0f} times its plan, "
            f"and alone makes {share} of the mean. It counts; if it is a slip, correct it.",
            {},
        )
    if len(ratios) and not _USUAL_RATIOS[0] < (usual := np.median(ratios)) < _USUAL_RATIOS[1]:
        table.warn(f"the usual trip takes {usual:.3g} times its planned duration. Check the units and the speed.", {})
    used = ", ".join(f"{name.replace('_', ' ')} '{table.header(name)}'" for name in table.columns)
    unused = [f"columns not used: {listed(names, 12)}." for names in [table.unused_columns()] if names]
    return [about(table.name, text) for text in (f"read as {used}.", *table.notices, *unused)]


def _settle(
    faults: list[tuple[Table, int, str, int | None, int]], total: int, options: ReadOptions
) -> tuple[pd.DataFrame, list[str]]:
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


def _joined(
    tables: list[Table], parts: list[tuple[list[str], Ints, Floats | None, Floats]]
) -> tuple[tuple[str, ...], Ints, Ints | None, Floats]:
    """One list of sites, each under its first spelling."""
    spellings: dict[str, str] = {}
    named = [
        np.array([spellings.setdefault(loose_key(label), label) for label in labels], object) for labels, *_ in parts
    ]
    sites = np.array(
        sorted({site for names, (_, ends, *_) in zip(named, parts, strict=True) for site in names[np.unique(ends)]}),
        object,
    )
    ends = np.concatenate(
        [pd.Index(sites).get_indexer(pd.Index(names))[part[1]] for names, part in zip(named, parts, strict=True)]
    )
    dated = [days for _, _, days, _ in parts if days is not None]
    for table, (_, _, days, _) in zip(tables, parts, strict=True):
        if dated and days is None:
            table.refuse(
                "the trips have no dates, unlike the others. Name the column with --column, or leave the table out."
            )
    return (
        tuple(sites),
        ends,
        np.concatenate(dated).astype(np.int64) if dated else None,
        np.concatenate([part[3] for part in parts]),
    )
