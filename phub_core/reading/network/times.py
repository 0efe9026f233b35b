"""Times between pairs → `TravelTimes`: as given, or along the shortest paths of a road network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import scipy

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import suggestion
from phub_core.formatting import counted
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.network.pairs import Pairs, missing_rows
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.tables.labels import UNKNOWN, likely_meant, listed, loose_key
from phub_core.reading.tables.vocabulary import role_hint

_FULL_SQUARE_SITES = 2_000  # up to here all times are kept, so that any site can be made a candidate later
_MOST_SUGGESTIONS = 200
_CELLS_PER_STEP = 10_000_000

_TIMES_IN_A_LOG = 3  # for each pair, on average


def build_times(
    pairs: Pairs, sites: Ints, ids: Sequence[str], candidates: Ints, known: Flags, today: Ints
) -> TravelTimes:
    """`sites` holds the site of each label, and `known` whether the places table lists the label at all."""
    table = pairs.table
    columns = np.arange(len(ids)) if len(ids) <= _FULL_SQUARE_SITES else np.union1d(candidates, today)
    settle_times_or_links(pairs, sites, len(ids), candidates)
    if table.role == "links":
        return _shortest_paths(pairs, sites, ids, columns)
    strange, advice = (
        np.flatnonzero(~known).tolist(),
        f"If it is a junction of a road network, use --role '{table.name}=links'.",
    )
    nearest = {label: likely_meant(pairs.labels[label], ids) for label in strange[:_MOST_SUGGESTIONS]}
    pairs.suggestions |= {pairs.labels[label]: name for label, name in nearest.items() if name}
    pairs.blame_labels(
        {n: f"the place '{pairs.labels[n]}' is unknown.{suggestion(nearest.get(n, ''))} {advice}" for n in strange}
    )
    missing = missing_rows(table)
    if missing and not np.isin(candidates, sites[: len(table)]).all():
        table.refuse(f"the matrix is truncated: there are no rows for {listed(missing)}.")
    return _as_given(pairs, sites, ids, columns, candidates)


def settle_times_or_links(pairs: Pairs, sites: Ints, count: int, candidates: Ints) -> None:
    """A list with most of the pairs that routes need holds times; one with few of them holds links."""
    table = pairs.table
    if pairs.is_matrix and table.role == "links" and not table.given_role and _gives_every_pair(pairs):
        table.role = "times"  # a full table of 'road distances' needs no completing, and must not be shortened
    if pairs.is_matrix or table.role == "links" or table.given_role:
        return
    first, second = np.sort([sites[pairs.origins], sites[pairs.destinations]], axis=0)
    needed = (first != UNKNOWN) & (first != second) & (np.isin(first, candidates) | np.isin(second, candidates))
    hubs = len(candidates)
    share = len(np.unique((first * count + second)[needed])) / max(hubs * (count - hubs) + hubs * (hubs - 1) / 2, 1)
    is_called_times = role_hint(table.title) == "times"
    if share >= (0.5 if is_called_times else 0.8) or count == 1:
        return
    if is_called_times or share > 0.5:
        table.ask_role(
            f"it gives only {share:.0%} of the times between places and candidates. Are the others found along "
            "its links, or are they impossible?",
            {"Roads: complete them by shortest paths": "links", "Direct times: the others have no link": "times"},
        )
    table.role = "links"


def _gives_every_pair(pairs: Pairs) -> bool:
    given = np.isfinite(pairs.values) & (pairs.values > 0)
    known = np.eye(len(pairs.labels), dtype=bool)
    known[pairs.origins[given], pairs.destinations[given]] = True
    return bool((known | known.T).all())


def _as_given(pairs: Pairs, sites: Ints, ids: Sequence[str], columns: Ints, candidates: Ints) -> TravelTimes:
    table, values = pairs.table, pairs.values
    origins, destinations = sites[pairs.origins], sites[pairs.destinations]
    if not _is_triangle(pairs):
        values = np.where(np.isnan(values) & (origins != destinations), np.inf, values)
    values = values if pairs.is_matrix else _one_per_pair(pairs, origins * (len(ids) + 1) + destinations, values)
    column_of = np.full(len(ids) + 1, UNKNOWN)
    column_of[columns] = np.arange(len(columns))
    halves = []
    for starts, ends in ((origins, destinations), (destinations, origins)):
        rows = np.flatnonzero((starts != UNKNOWN) & (column_of[ends] != UNKNOWN) & ~np.isnan(values))
        half = np.full((len(ids), len(columns)), np.nan)
        half[starts[rows], column_of[ends[rows]]] = values[rows]
        for row in rows[half[starts[rows], column_of[ends[rows]]] != values[rows]][:1]:
            pair = f"from '{ids[origins[row]]}' to '{ids[destinations[row]]}'"
            table.refuse(f"the time {pair} is given again with another value.", None if pairs.is_matrix else row)
        halves.append(half)
    to_site, from_site = halves

    diagonal = (columns, np.arange(len(columns)))
    own_times = np.nan_to_num(to_site[diagonal], nan=0, posinf=np.inf)
    to_site[diagonal] = from_site[diagonal] = np.nan
    once, twice = np.isnan(to_site) != np.isnan(from_site), ~np.isnan(to_site) & ~np.isnan(from_site)
    if _runs_both_ways(pairs, _pair_count(once, columns), _pair_count(twice, columns)):
        to_site, from_site = (np.where(np.isnan(a), b, a) for a, b in ((to_site, from_site), (from_site, to_site)))
    for half in (to_site, from_site):
        half[np.isnan(half)] = np.inf
        half[diagonal] = own_times
    if own_times.any():
        table.note(
            f"{np.count_nonzero(own_times):,} sites have a time to themselves that is not 0. It is kept, and is "
            "charged on routes through one hub too."
        )
    wanted = column_of[candidates]
    if gaps := _pair_count(np.isinf(to_site[:, wanted]) | np.isinf(from_site[:, wanted]), candidates):
        table.note(f"{gaps:,} pairs have no travel time in one direction or both, which means no link.")
    return TravelTimes(columns, to_site, from_site)


def _one_per_pair(pairs: Pairs, keys: Ints, values: Floats) -> Floats:
    """Of several routes between two sites, the shortest; of the trips in a list of flows, the median."""
    grouped, is_log = pd.Series(values).groupby(keys), pairs.table.is_of_flows
    settled = grouped.transform("median" if is_log else "min").to_numpy()
    if differing := len(np.unique(keys[(settled != values) & ~np.isnan(values)])):
        table, used = pairs.table, "median" if is_log else "shortest"
        text = f"{counted(differing, 'pair')} came with several times; the {used} was used."
        if not is_log and not table.given_role and len(values) > _TIMES_IN_A_LOG * grouped.ngroups:
            roles = {"They are travel times": table.role, "They are trip records": "trips"}
            table.warn(text, {label: table.options.with_roles({table.name: role}) for label, role in roles.items()})
        else:
            table.note(text)
    return np.asarray(settled)


def _pair_count(marked: Flags, columns: Ints) -> int:
    """Pairs of sites in a symmetric sites × columns mask, where pairs of two columns show twice."""
    return int(marked.sum() - marked[columns].sum() // 2)


def _is_triangle(pairs: Pairs) -> bool:
    """Whether one side of a matrix's diagonal is left empty, as in a road atlas."""
    rows, width = pairs.table.cells.shape
    if not pairs.is_matrix or rows != width:
        return False
    given = ~np.isnan(pairs.values.reshape(rows, width))
    return bool(np.triu(given, 1).any() != np.tril(given, -1).any())


def _runs_both_ways(pairs: Pairs, once: int, twice: int) -> bool:
    """Whether a pair that is given in one direction holds for the other too."""
    table = pairs.table
    if table.options.direction or not once:
        return table.options.direction == "two-way"
    extent = f"{once:,} pairs are given in one direction only"
    if not twice or pairs.is_matrix or (table.is_of_flows and twice < once):
        table.note(f"{extent}, and were taken to hold both ways; --direction one-way changes that.")
        return True
    if twice >= once:
        table.note(f"{extent}, unlike the others, and were taken as one-way; --direction two-way changes that.")
        return False
    raise AmbiguousInput(
        f"{table.name}: {extent}, and {twice:,} in both. Do the former hold both ways?",
        {
            "Both ways": replace(table.options, direction="two-way"),
            "Only in the direction given": replace(table.options, direction="one-way"),
        },
        table.options,
    )


def _shortest_paths(pairs: Pairs, sites: Ints, ids: Sequence[str], columns: Ints) -> TravelTimes:
    nodes = sites.copy()
    junctions: dict[str, int] = {}
    for label in np.flatnonzero(sites == UNKNOWN):
        nodes[label] = len(ids) + junctions.setdefault(loose_key(pairs.labels[label]), len(junctions))
    graph = _graph(pairs, nodes, len(ids) + len(junctions))
    through = f", through {len(junctions):,} junctions that are no places" if junctions else ""
    pairs.table.note(f"read as a network of links and completed by shortest paths{through}.")
    if unlinked := sorted(set(range(len(ids))) - set(sites.tolist())):
        pairs.table.note(f"no link touches {listed(ids[site] for site in unlinked)}.")
    sites_only = np.arange(len(ids))
    graph, exits = _without_through_traffic(graph, nodes[[label in pairs.table.endpoints for label in pairs.labels]])
    from_site = _from_sources(graph, exits[columns], sites_only)
    from_site[columns, np.arange(len(columns))] = 0
    if len(columns) == len(ids):
        return TravelTimes(columns, from_site.T, from_site)
    to_site = _from_sources(graph.T, columns, exits[sites_only]) if (graph != graph.T).nnz else from_site
    to_site[columns, np.arange(len(columns))] = 0
    return TravelTimes(columns, to_site, from_site)


def _without_through_traffic(graph: scipy.sparse.csr_array, endpoints: Ints) -> tuple[scipy.sparse.csr_array, Ints]:
    """Each endpoint's links leave from a twin that nothing reaches. Also returns the node that each node is left by."""
    exits, links = np.arange(graph.shape[0]), graph.tocoo()
    exits[endpoints] = len(exits) + np.arange(len(endpoints))
    ends = exits[links.row].astype(np.int32), links.col.astype(np.int32)
    return scipy.sparse.csr_array((links.data, ends), (len(exits) + len(endpoints),) * 2), exits


def _graph(pairs: Pairs, nodes: Ints, size: int) -> scipy.sparse.csr_array:
    starts, ends, values = nodes[pairs.origins], nodes[pairs.destinations], pairs.values
    is_link = starts != ends
    if pairs.is_matrix:  # an adjacency matrix writes 0 or nothing for no link
        is_link &= values > 0
    starts, ends, values = (starts[is_link], ends[is_link], np.nan_to_num(values[is_link], nan=np.inf, posinf=np.inf))
    has_return = np.isin(ends * size + starts, starts * size + ends)
    if _runs_both_ways(pairs, int((~has_return).sum()), int(has_return.sum()) // 2):
        starts, ends = np.append(starts, ends[~has_return]), np.append(ends, starts[~has_return])
        values = np.append(values, values[~has_return])
    fastest_first = np.argsort(values)[: np.isfinite(values).sum()]
    links = fastest_first[np.unique((starts * size + ends)[fastest_first], return_index=True)[1]]
    return scipy.sparse.csr_array(
        (values[links], (starts[links].astype(np.int32), ends[links].astype(np.int32))), (size, size)
    )


def _from_sources(graph: scipy.sparse.csr_array, sources: Ints, targets: Ints) -> Floats:
    """Sites × sources, a few sources at a time, as a road network may have very many junctions."""
    step = max(_CELLS_PER_STEP // graph.shape[0], 1)
    starts = range(0, len(sources), step)
    return np.hstack(
        [scipy.sparse.csgraph.dijkstra(graph, indices=sources[s : s + step])[:, targets].T.copy() for s in starts]
    )
