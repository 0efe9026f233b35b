"""Times between pairs → `TravelTimes`, as given; and whether a list holds such times, or links."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import suggestion
from phub_core.formatting import counted
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.network.membership import Network
from phub_core.reading.network.pairs import Pairs, missing_rows
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.tables.labels import UNKNOWN, likely_meant, listed
from phub_core.reading.tables.vocabulary import role_hint

_MOST_SUGGESTIONS = 200
_TIMES_IN_A_LOG = 3  # for each pair, on average


def direct_times(pairs: Pairs, network: Network, columns: Ints) -> TravelTimes:
    """Between all sites and the `columns`. What is not given is no link or, with `roads`, NaN."""
    table, sites, ids, candidates = (
        pairs.table,
        network.sites[pairs],
        network.fields["ids"],
        network.fields["candidates"],
    )
    strange = np.flatnonzero(~network.is_listed[pairs]).tolist()
    advice = f"If it is a junction of a road network, use --role '{table.name}=links'."
    nearest = {label: likely_meant(pairs.labels[label], ids) for label in strange[:_MOST_SUGGESTIONS]}
    pairs.suggestions |= {pairs.labels[label]: name for label, name in nearest.items() if name}
    pairs.blame_labels(
        {n: f"the place '{pairs.labels[n]}' is unknown.{suggestion(nearest.get(n, ''))} {advice}" for n in strange}
    )
    missing = missing_rows(table)
    if missing and not table.options.roads and not np.isin(candidates, sites[: len(table)]).all():
        cause = f"the matrix is truncated: there are no rows for {listed(missing)}."
        if pairs.can_be_filled:
            raise AmbiguousInput(f"{table.name}: {cause}", pairs.by_road(), table.options)
        table.refuse(cause)
    times = _as_given(pairs, sites, ids, columns)
    wanted = np.searchsorted(columns, candidates)
    gaps = _pair_count(np.isinf(times.to_site[:, wanted]) | np.isinf(times.from_site[:, wanted]), candidates)
    if gaps:
        advice = " --roads fills those that are left empty." if pairs.can_be_filled else ""
        table.note(f"{gaps:,} pairs have no travel time in one direction or both, which means no link.{advice}")
    return times


def settle_times_or_links(pairs: Pairs, sites: Ints, count: int, candidates: Ints) -> None:
    """A list with most of the pairs that routes need holds times; one with few of them holds links."""
    table = pairs.table
    if table.role == "links" and not table.given_role and _is_full(pairs, sites, candidates):
        table.role = "times"  # a full table of 'road distances' needs no completing, and must not be shortened
    if pairs.is_matrix or table.role == "links" or table.given_role or table.options.roads:
        return
    first, second = np.sort([sites[pairs.origins], sites[pairs.destinations]], axis=0)
    needed = (first != UNKNOWN) & (first != second) & (np.isin(first, candidates) | np.isin(second, candidates))
    hubs = len(candidates)
    share = len(np.unique((first * count + second)[needed])) / max(hubs * (count - hubs) + hubs * (hubs - 1) / 2, 1)
    is_called_times = role_hint(table.title) == "times"
    if share >= (0.5 if is_called_times else 0.8) or count == 1:
        return
    if is_called_times or share > 0.5:
        roles = {"Roads: complete them by shortest paths": "links", "Direct times: the others have no link": "times"}
        raise AmbiguousInput(
            f"{table.name}: it gives only {share:.0%} of the times between places and candidates. Are the others found "
            "along its links, or are they impossible?",
            table.role_choices(roles) | pairs.by_road(),
            table.options,
        )
    table.role = "links"


def _is_full(pairs: Pairs, sites: Ints, candidates: Ints) -> bool:
    """A matrix with every pair; or a list that has every site to each candidate, even that candidate itself."""
    if not pairs.is_matrix:
        ends = sites[pairs.destinations]
        starts = np.bincount(ends[ends != UNKNOWN], minlength=candidates.max(initial=0) + 1)[candidates]
        return bool((starts == len(pairs.labels)).all() and (pairs.origins == pairs.destinations).any())
    given = np.isfinite(pairs.values) & (pairs.values > 0)
    known = np.eye(len(pairs.labels), dtype=bool)
    known[pairs.origins[given], pairs.destinations[given]] = True
    return bool((known | known.T).all())


def _as_given(pairs: Pairs, sites: Ints, ids: Sequence[str], columns: Ints) -> TravelTimes:
    table, values = pairs.table, pairs.values
    origins, destinations = sites[pairs.origins], sites[pairs.destinations]
    values = values if pairs.is_matrix else _one_per_pair(pairs, origins * (len(ids) + 1) + destinations, values)
    unstated = np.nan if table.options.roads else np.inf
    if not _is_triangle(pairs):
        values = np.where(np.isnan(values) & (origins != destinations), unstated, values)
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
    if runs_both_ways(pairs, _pair_count(once, columns), _pair_count(twice, columns)):
        to_site, from_site = (np.where(np.isnan(a), b, a) for a, b in ((to_site, from_site), (from_site, to_site)))
    for half in (to_site, from_site):
        half[np.isnan(half)] = unstated
        half[diagonal] = own_times
    if own_times.any():
        table.note(
            f"{np.count_nonzero(own_times):,} sites have a time to themselves that is not 0. It is kept, and is "
            "charged on routes through one hub too."
        )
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
            table.warn(text, table.role_choices(roles))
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


def runs_both_ways(pairs: Pairs, once: int, twice: int) -> bool:
    """Whether a pair that is given in one direction holds for the other too."""
    table = pairs.table
    if table.options.direction or not once:
        return table.options.direction == "two-way"
    extent = f"{once:,} pairs are given in one direction only"
    may_be_sparse = table.is_of_flows or table.options.roads
    if not twice or (pairs.is_matrix and not table.options.roads) or (may_be_sparse and twice < once):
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
            **pairs.by_road(),
        },
        table.options,
    )
