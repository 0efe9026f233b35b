"""Which sites make up the network, and which of them are candidates."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from phub_core.arrays import Flags, Ints
from phub_core.model.limits import MAX_CANDIDATES, MAX_PLACES, check_size
from phub_core.reading.network.bad_rows import Fault, Rejects
from phub_core.reading.network.directory import Directory, site_ids
from phub_core.reading.network.facts import Facts
from phub_core.reading.network.pairs import Pairs, missing_rows
from phub_core.reading.network.sites import coordinate_faults, read_candidate_flags, read_coordinates, read_extra_delays
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.tables.headers import site_coordinates, site_fields
from phub_core.reading.tables.labels import UNKNOWN, listed, locate, loose_key, tidy_ids
from phub_core.reading.tables.table import Table, with_role


@dataclass(frozen=True)
class Network:
    fields: dict[str, Any]  # arguments for `Instance`
    sites: dict[Pairs, Ints]  # the site of each label; UNKNOWN for a junction or a place that was left out
    is_listed: dict[Pairs, Flags]  # whether each label names a place at all

    def unknown_labels(self) -> list[str]:
        return [pairs.labels[label] for pairs, known in self.is_listed.items() for label in np.flatnonzero(~known)]


def build_network(
    places: Sequence[Table],
    candidates: Sequence[Table],
    sides: Sequence[Table],
    rejects: Rejects,
    travel: Sequence[Pairs],
) -> Network:
    """List every site that a table names, keep those that the network needs, and number them anew.

    `travel` has the travel times, if any, and then the durations beside them.
    An *entry* is a position among all that are listed, and a *site* a position among those that are kept.
    """
    flows, times = rejects.flows, travel[0] if travel else None
    has_times = times is not None and not rejects.options.roads  # with travel times, no site needs coordinates
    source = (candidates or places or [flows[0].table])[0]  # the table that errors about the candidates name

    directory = _list_places(places, flows, times)
    flagged = _marked_candidates(directory)
    marked = _add_candidate_tables(directory, candidates, flagged, times)
    for table in with_role(sides, "current"):
        _add_todays_sites(directory, table)
    facts = Facts.of(directory, sides)

    entries = {pairs: _entries_of(pairs, directory) for pairs in (*flows, *travel)}
    unplaced = {} if has_times else _unplaced(directory)
    used = _ends_of_sound_flows(flows, entries, unplaced)
    if marked is None and times is not None:
        marked = _candidates_of_rectangle(times, entries[times], used)
    if marked is not None:
        # Beside a list of candidates, a list of today's hubs names more sites that can be hubs.
        todays = facts.marked["current"] if candidates and with_role(sides, "current") else set()
        marked = np.union1d(marked, list(facts.marked["keep"] | todays)).astype(np.int64)
        if not len(marked):
            source.refuse("no site is marked as a candidate for a hub.")

    needed = _needed(directory, entries, facts, marked)
    by_column, by_table = flagged is not None, flagged is None and marked is not None
    spare = _spare(directory, needed, unplaced)
    keeps_spare = _keeps_spare(len(spare), int(needed.sum()), (places or [source])[0], by_column, by_table)
    kept = np.union1d(np.flatnonzero(needed), spare if keeps_spare else spare[:0])
    directory.check_unique(kept)
    rejects.add_sites([unplaced[entry] for entry in kept.tolist() if entry in unplaced])
    kept = np.setdiff1d(kept, list(unplaced)).astype(np.int64)
    if not len(used):
        rejects.settle()

    site_of = np.full(len(directory.ids) + 1, UNKNOWN)  # the spare last element maps UNKNOWN to itself
    site_of[kept] = np.arange(len(kept))
    hubs = np.setdiff1d(site_of[kept if marked is None else marked], [UNKNOWN])
    check_size(source.name, places=len(used), candidates=len(hubs))
    fields = _describe_sites(directory, kept, site_of, has_times) | facts.fields(kept)
    return Network(
        fields | {"candidates": hubs},
        {pairs: site_of[found] for pairs, found in entries.items()},
        {pairs: found != UNKNOWN for pairs, found in entries.items()},
    )


def _ends_of_sound_flows(flows: Sequence[Pairs], entries: dict[Pairs, Ints], unplaced: dict[int, Fault]) -> Ints:
    """The entries that send or receive, once the flows with an end that has no coordinates are blamed."""
    ends = []
    for pairs in flows:
        lacking = [label for label, entry in enumerate(entries[pairs].tolist()) if entry in unplaced]
        pairs.blame_labels({label: f"'{pairs.labels[label]}' has no coordinates." for label in lacking})
        ends += [entries[pairs][labels[pairs.sound()]] for labels in (pairs.origins, pairs.destinations)]
    return np.unique(np.concatenate(ends))


def _needed(directory: Directory, entries: dict[Pairs, Ints], facts: Facts, marked: Ints | None) -> Flags:
    """The entries that flows or a matrix of times name, the marked candidates, and today's and required hubs."""
    needed = np.zeros(len(directory.ids), dtype=bool)
    for pairs, found in entries.items():
        if pairs.table.role in ("flows", "shipments") or (pairs.is_matrix and pairs.table.role == "times"):
            needed[found[found != UNKNOWN]] = True
    needed[[*facts.marked["current"], *facts.marked["keep"], *(() if marked is None else marked)]] = True
    return needed


def _spare(directory: Directory, needed: Flags, unplaced: dict[int, Fault]) -> Ints:
    """The entries that nothing needs, but that could be sites: they have an id and, if need be, coordinates."""
    unused = [entry for entry in np.flatnonzero(~needed).tolist() if directory.ids[entry]]
    lost = [entry for entry in unused if entry in unplaced]
    if lost:
        table, names = unplaced[lost[0]][0], listed(directory.ids[entry] for entry in lost)
        table.note(f"left out, with no usable coordinates and no flow: {names}.")
    return np.setdiff1d(unused, lost).astype(np.int64)


def _list_places(places: Sequence[Table], flows: Sequence[Pairs], times: Pairs | None) -> Directory:
    directory = Directory()
    flow_labels = [label for pairs in flows if not pairs.is_unlabelled for label in pairs.labels if label]
    time_labels = times.labels if times and not times.is_unlabelled else []
    for table in places:
        if not len(table):
            table.refuse("there are no places: the table has no rows.")
        directory.add(site_ids(table, flow_labels or time_labels), table)
    if places:
        return directory
    if times and times.table.role == "links" and flow_labels:
        roads = Directory()
        roads.add(times.labels)
        labels = [roads.ids[entry] for pairs in flows for entry in roads.require(pairs) if entry != UNKNOWN]
    elif time_labels:
        labels = time_labels
        if not flow_labels and all(map(str.isdecimal, labels)):
            labels = sorted(labels, key=float)
    elif flow_labels and (times is None or any(pairs.is_matrix for pairs in flows)):
        labels = flow_labels
    else:  # a matrix without labels numbers its nodes
        first = 0 if "0" in map(loose_key, flow_labels) else 1
        labels = [str(first + number) for number in range(len((times or flows[0]).labels))]
    directory.add(list(dict.fromkeys(tidy_ids(labels))))
    return directory


def _unplaced(directory: Directory) -> dict[int, Fault]:
    """The entries without usable coordinates."""
    faults: dict[int, Fault] = {}
    placed: set[int] = set()
    for table, rows, entries in directory.parts:
        if axes_of(table):
            found = coordinate_faults(table)
            faults = {
                int(e): (table, int(r), *found[r]) for r, e in zip(rows, entries, strict=True) if r in found
            } | faults
            placed.update(entries[~np.isin(rows, list(found))].tolist())
    return {entry: fault for entry, fault in faults.items() if entry not in placed}


def _marked_candidates(directory: Directory) -> Ints | None:
    flags = [(entries, read_candidate_flags(table)) for table, _, entries in directory.parts]
    marked = [entries[flag] for entries, flag in flags if flag is not None]
    return np.concatenate(marked) if marked else None


def _add_candidate_tables(
    directory: Directory, tables: Sequence[Table], flagged: Ints | None, times: Pairs | None
) -> Ints | None:
    """The entries of their rows, and those `flagged` among the places; None where nothing marks candidates."""
    marked = [_add_candidates(directory, table, times) for table in tables]
    if flagged is not None:
        marked.append(flagged)
    return np.concatenate(marked) if marked else None


def _add_candidates(directory: Directory, table: Table, times: Pairs | None) -> Ints:
    """The entries of a candidates table: a place where id and position agree, else a site of its own."""
    if not len(table):
        table.refuse("there are no candidates: the table has no rows.")
    has_position = axes_of(table) is not None
    ids = site_ids(table, [] if has_position else directory.ids)
    for row, site in enumerate(ids[: MAX_CANDIDATES * 2]):
        if site in ids[:row]:
            table.refuse(f"duplicate id '{site}': it is also in row {table.row_numbers[ids.index(site)]}.", row)
    entries = directory.find(ids)
    known = np.flatnonzero(entries != UNKNOWN)
    if has_position and _lie_elsewhere(directory, table.subset(known), entries[known]):
        if times is not None:
            table.refuse(f"the ids {listed(ids[row] for row in known)} are also those of places that lie elsewhere.")
        sentence = "its ids are also those of places that lie elsewhere, so 'hub ' was put before them."
        if table.options.locate and not table.given_role:  # the flows' codes may have been taken for airports
            table.warn(sentence, table.role_choices({"They are the same places": "places", "They differ": table.role}))
        else:
            table.note(sentence)
        ids, entries, known = [f"hub {site}" for site in ids], np.full(len(ids), UNKNOWN), known[:0]
    new = np.flatnonzero(entries == UNKNOWN)
    if not has_position and not (times and times.is_unlabelled):
        has_times = locate([ids[row] for row in new], times.labels if times else []) != UNKNOWN
        for row in new[~has_times][:1]:
            table.refuse(directory.unknown(ids[row]), int(row), table.columns.get("id"))
    directory.parts.append((table, known, entries[known]))
    entries[new] = directory.add([ids[row] for row in new], table, new)
    flags = read_candidate_flags(table) if "candidate" in table.columns else None
    return entries if flags is None else entries[flags]


def _add_todays_sites(directory: Directory, table: Table) -> None:
    """Today's hubs may lie where no place is."""
    if not site_coordinates(table.headers):
        return
    table.columns = site_fields(table.headers) | table.columns
    ids = site_ids(table, directory.ids)
    new = np.flatnonzero(directory.find(ids) == UNKNOWN)
    directory.add([ids[row] for row in new], table, new)


def _lie_elsewhere(directory: Directory, rows: Table, entries: Ints) -> bool:
    points = read_coordinates(rows, may_be_empty=True)
    for table, table_rows, table_entries in directory.parts:
        row_of = dict(zip(table_entries.tolist(), table_rows.tolist(), strict=True))
        shared = [number for number, entry in enumerate(entries.tolist()) if entry in row_of]
        same_rows = table.subset(np.array([row_of[entries[number]] for number in shared], dtype=np.int64))
        theirs = read_coordinates(same_rows, may_be_empty=True)
        if (np.abs(theirs - points[shared]) > 1e-4 * np.abs(theirs).clip(max=100)).any():
            return True
    return False


def _entries_of(pairs: Pairs, directory: Directory) -> Ints:
    may_have_junctions = pairs.table.role == "links" or (pairs.table.role == "times" and not pairs.is_matrix)
    if may_have_junctions and not pairs.is_unlabelled:
        return directory.find(pairs.labels)
    size = len(pairs.labels)
    places = sum(len(rows) for table, rows, _ in directory.parts if table.role == "places")
    if not pairs.is_unlabelled and not (size == places and _has_row_numbers_only(pairs, directory)):
        return directory.require(pairs)
    if size not in (places, len(directory.ids)):
        pairs.table.refuse(
            f"the matrix has {size:,} rows and no labels, but there are {places or len(directory.ids):,} places. "
            "One of the tables may be truncated."
        )
    if directory.ids[:size] != pairs.labels:
        pairs.table.note(f"the matrix names no places, so its rows were taken to be {listed(directory.ids[:size], 3)}.")
    return np.arange(size)


def _has_row_numbers_only(pairs: Pairs, directory: Directory) -> bool:
    """Whether a matrix is labelled 0, 1, 2… or 1, 2, 3… while no place is known by such a number."""
    if not pairs.is_matrix or pairs.table.headers != pairs.table.row_labels:
        return False
    counts = ([str(first + step) for step in range(len(pairs.labels))] for first in (0, 1))
    return (
        pairs.labels in counts
        and not any(map(str.isdecimal, directory.ids))
        and bool((directory.find(pairs.labels) == UNKNOWN).all())
    )


def _candidates_of_rectangle(times: Pairs, entries: Ints, used: Ints) -> Ints | None:
    """A matrix between all places and a few sites says which can be hubs."""
    if not times.is_matrix or times.table.role != "times" or missing_rows(times.table):
        return None
    rows, columns = (np.unique(entries[ends]) for ends in (times.origins, times.destinations))
    for places, hubs, side in ((rows, columns, "column"), (columns, rows, "row")):
        if np.isin(used, places).all() and not np.isin(used, hubs).all():
            times.table.note(f"the {len(hubs):,} sites that have a {side} are the candidates.")
            return hubs
    return None


def _keeps_spare(spare: int, needed: int, source: Table, by_column: bool, by_table: bool) -> bool:
    """Unused places stay, unless they are the bulk of a reference list or would make the problem huge.

    `by_column` and `by_table` say how the candidates were marked, if at all.
    """
    if not spare:
        return False
    count, is_minority = spare + needed, spare <= needed
    counted = f"{spare:,} of the {count:,} places are unused (no flow names them)"
    if (by_column and count <= MAX_PLACES + MAX_CANDIDATES) or (by_table and is_minority):
        source.note(f"{counted} and are no candidates.")
    elif is_minority and count <= MAX_CANDIDATES:
        source.note(f"{counted}; they stay as candidates.")
    else:
        source.note(f"{counted} and were left out. A 'candidate' column keeps those that may become hubs.")
        return False
    return True


def _describe_sites(directory: Directory, kept: Ints, site_of: Ints, has_times: bool) -> dict[str, Any]:
    ids = [directory.ids[entry] for entry in kept]
    names, points, delays = list(ids), np.full((len(ids), 2), np.nan), np.zeros(len(ids))
    kinds = {}
    for table, rows, entries in reversed(directory.parts):  # the places have the last word
        sites = site_of[entries]
        part, sites = table.subset(rows[sites != UNKNOWN]), sites[sites != UNKNOWN]
        if axes := axes_of(table):
            kinds[axes] = table
            points[sites] = read_coordinates(part, may_be_empty=has_times)
        delays[sites] = np.maximum(delays[sites], read_extra_delays(part))
        if "name" in table.columns and table.columns["name"] != table.columns.get("id"):
            for site, name in zip(sites, part.texts(table.columns["name"]), strict=True):
                names[site] = name or names[site]
    if len(kinds) > 1:
        geographic, flat = kinds["longitude", "latitude"], kinds["x", "y"]
        flat.refuse(f"it has x and y, but {geographic.name} has latitude and longitude. Use one kind in both.")
    fields = {"ids": tuple(ids), "names": tuple(names), "extra_delay": delays}
    unplaced = [ids[site] for site in np.flatnonzero(np.isnan(points).any(axis=1))]
    if not unplaced:
        return fields | {"coordinates": points, "geographic": ("longitude", "latitude") in kinds}
    for table in kinds.values():
        if not has_times:
            table.refuse(f"there are no coordinates for {listed(unplaced)}, and no table of travel times.")
        table.note(f"there are no coordinates for {listed(unplaced)}, so only the travel times are used.")
    return fields
