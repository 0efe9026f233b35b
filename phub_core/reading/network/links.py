"""The links of a road network → `TravelTimes` along its shortest paths."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from phub_core.arrays import Floats, Ints
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.network.membership import Network
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.network.times import runs_both_ways
from phub_core.reading.tables.labels import UNKNOWN, listed, loose_key

_CELLS_PER_STEP = 10_000_000


def quickest_paths(parts: Sequence[Pairs], network: Network, columns: Ints) -> list[TravelTimes]:
    """A table for each part. With distances and then durations, both are those of the quickest paths."""
    ids, first = network.fields["ids"], parts[0]
    junctions: dict[str, int] = {}
    nodes = [network.sites[pairs].copy() for pairs in parts]
    for pairs, found in zip(parts, nodes, strict=True):
        for label in np.flatnonzero(found == UNKNOWN):
            found[label] = len(ids) + junctions.setdefault(loose_key(pairs.labels[label]), len(junctions))
    graphs = [_graph(pairs, found, len(ids) + len(junctions)) for pairs, found in zip(parts, nodes, strict=True)]
    if len(parts) > 1:
        _check_same_links(parts, graphs, [*ids, *junctions])
    through = f", through {len(junctions):,} junctions that are no places" if junctions else ""
    first.table.note(f"read as a network of links and completed by shortest paths{through}.")
    if unlinked := sorted(set(range(len(ids))) - set(nodes[0].tolist())):
        first.table.note(f"no link touches {listed(ids[site] for site in unlinked)}.")

    endpoints = nodes[0][[label in first.table.endpoints for label in first.labels]]
    exits = np.arange(graphs[0].shape[0])  # the node that each node is left by
    exits[endpoints] = len(exits) + np.arange(len(endpoints))
    graphs = [_without_through_traffic(graph, exits) for graph in graphs]
    from_site = _from_sources(graphs, exits[columns], np.arange(len(ids)))
    if len(columns) == len(ids):
        to_site = from_site.transpose(0, 2, 1)
    elif any((graph != graph.T).nnz for graph in graphs):
        to_site = _from_sources([graph.T.tocsr() for graph in graphs], columns, exits[: len(ids)])
    else:
        to_site = from_site
    for half in (to_site, from_site):
        half[:, columns, np.arange(len(columns))] = 0
        if first.table.options.roads:
            half[np.isinf(half)] = np.nan
    return [TravelTimes(columns, *halves) for halves in zip(to_site, from_site, strict=True)]


def _graph(pairs: Pairs, nodes: Ints, size: int) -> scipy.sparse.csr_array:
    starts, ends, values = nodes[pairs.origins], nodes[pairs.destinations], pairs.values
    is_link = starts != ends
    if pairs.is_matrix:  # an adjacency matrix writes 0 or nothing for no link
        is_link &= values > 0
    starts, ends, values = (starts[is_link], ends[is_link], np.nan_to_num(values[is_link], nan=np.inf, posinf=np.inf))
    has_return = np.isin(ends * size + starts, starts * size + ends)
    if runs_both_ways(pairs, int((~has_return).sum()), int(has_return.sum()) // 2):
        starts, ends = np.append(starts, ends[~has_return]), np.append(ends, starts[~has_return])
        values = np.append(values, values[~has_return])
    fastest_first = np.argsort(values)[: np.isfinite(values).sum()]
    links = fastest_first[np.unique((starts * size + ends)[fastest_first], return_index=True)[1]]
    return scipy.sparse.csr_array(
        (values[links], (starts[links].astype(np.int32), ends[links].astype(np.int32))), (size, size)
    )


def _check_same_links(parts: Sequence[Pairs], graphs: Sequence[scipy.sparse.csr_array], names: list[str]) -> None:
    keys = [links.row.astype(np.int64) * len(names) + links.col for links in (graph.tocoo() for graph in graphs)]
    for pairs, own, other, noun in zip(parts, keys, keys[::-1], ("distance", "duration"), strict=True):
        for key in np.setdiff1d(other, own)[:1]:
            start, end = divmod(key, len(names))
            pairs.table.refuse(f"the link from '{names[start]}' to '{names[end]}' has no {noun}.")


def _without_through_traffic(graph: scipy.sparse.csr_array, exits: Ints) -> scipy.sparse.csr_array:
    """Each endpoint's links leave from a twin that nothing reaches."""
    links, size = graph.tocoo(), int(exits.max()) + 1
    ends = exits[links.row].astype(np.int32), links.col.astype(np.int32)
    return scipy.sparse.csr_array((links.data, ends), (size, size))


def _from_sources(graphs: Sequence[scipy.sparse.csr_array], sources: Ints, targets: Ints) -> Floats:
    """Graphs × targets × sources, along the shortest paths of the last graph.

    A few sources at a time, as a road network may have very many junctions.
    """
    step = max(_CELLS_PER_STEP // graphs[0].shape[0] // len(graphs) ** 2, 1)
    found = np.empty((len(graphs), len(targets), len(sources)))
    for start in range(0, len(sources), step):
        some = slice(start, start + step)
        shortest, before = scipy.sparse.csgraph.dijkstra(graphs[-1], indices=sources[some], return_predecessors=True)
        found[-1, :, some] = shortest[:, targets].T
        if len(graphs) > 1:
            found[0, :, some] = np.where(np.isinf(shortest), np.inf, _sums_along(graphs[0], before))[:, targets].T
    return found


def _sums_along(graph: scipy.sparse.csr_array, before: Ints) -> Floats:
    """The graph's sum over each path, given the node before each node. Every round doubles the stretch summed."""
    rows, nodes = np.nonzero(before >= 0)
    sums = np.zeros(before.shape)
    if len(rows):
        sums[rows, nodes] = np.ravel(graph[before[rows, nodes], nodes])
    while len(rows):
        earlier = before[rows, nodes]
        sums[rows, nodes] += sums[rows, earlier]
        before[rows, nodes] = before[rows, earlier]
        is_unfinished = before[rows, nodes] >= 0
        rows, nodes = rows[is_unfinished], nodes[is_unfinished]
    return sums
