"""Giving coordinates to places that have only a name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.errors import nearest_name, suggestion
from phub_core.formatting import counted
from phub_core.model.limits import check_size
from phub_core.reading.network.gazetteer import Spot, fold, look_up, nearest_city
from phub_core.reading.network.namesakes import Match, Query, match_all
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.options import ReadOptions
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.numbers import NO_VALUE, share_of_numbers, text_of, to_floats
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import COUNTRY, REGION, end_of, words

_MOST_SUGGESTIONS = 100
_MATCHES_NAMED = 6


def seem_locatable(places: Sequence[Table], flows: Sequence[Pairs]) -> bool:
    names = [q.name for table in places for q in _site_queries(table)[:200]] or [
        n for p in flows for n in p.labels[:200]
    ]
    found = (
        match_all(list(dict.fromkeys(Query(name) for name in names if len(name) > 2)), {}, np.empty((0, 2)))
        if names
        else {}
    )
    return len(found) > len(set(names)) / 3


def locate_sites(
    sites: Sequence[Table], flows: Sequence[Pairs], options: ReadOptions
) -> tuple[list[Table], list[Match]]:
    """Fill in the coordinates that tables of sites lack. Without a table of places, makes one from the flows' ends."""
    tables = [table for table in sites if axes_of(table) != ("x", "y")]
    wanted = {table: _rows_to_locate(table) for table in tables}
    ends = {} if any(table.role == "places" for table in sites) else {pairs: _end_queries(pairs) for pairs in flows}
    queries = [query for rows in wanted.values() for query in rows.values()] + [
        q for found, _ in ends.values() for q in found
    ]
    queries = [query for query in dict.fromkeys(queries) if query.name]
    check_size(flows[0].table.name, places=len(queries))
    if not queries:
        return [], []
    matches = match_all(queries, options.places, np.vstack([np.empty((0, 2)), *map(_known_points, tables)]))
    made = [_places_from(ends, matches, flows[0].table)] if ends else []
    for table, rows in wanted.items():
        if table.role == "places" or axes_of(table) or any(query in matches for query in rows.values()):
            _fill_in(table, rows, matches)
    if not ends:
        _match_other_spellings(
            flows, [(table, rows) for table, rows in wanted.items() if table.role == "places"], matches
        )
    _report((tables or [flows[0].table])[0], list(matches.values()))
    return made, list(matches.values())


def _report(table: Table, matches: list[Match]) -> None:
    table.note(f"{counted(len(matches), 'name')} located, with data from GeoNames (CC BY 4.0) and airportsdata.")
    if doubtful := [match for match in matches if match.doubt]:
        named = "; ".join(f"'{m.query.key}' as {m.spot.label}, but {m.doubt}" for m in doubtful[:_MATCHES_NAMED])
        more = f"; and {len(doubtful) - _MATCHES_NAMED} more" * (len(doubtful) > _MATCHES_NAMED)
        confirmed = {match.query.key: f"{match.spot.latitude},{match.spot.longitude}" for match in doubtful}
        options = replace(table.options, places={**table.options.places, **confirmed})
        table.warn(f"located {named}{more}. Correct any with --place.", {"They are right": options})


def _region_columns(table: Table, end: str | None) -> list[int | None]:
    """The columns of the country and of the state; for one end of a flow, its own or else those of both."""
    found: dict[bool, int] = {}
    for column, header in sorted(enumerate(table.headers), key=lambda pair: end_of(pair[1]) is None):
        names, side = set(words(header)), end_of(header)
        if names & REGION and (side[0] if side else None) in (end, None) and column not in table.columns.values():
            found.setdefault(bool(names & COUNTRY), column)
    table.also_used.update(found.values())
    return [found.get(True), found.get(False)]


def _texts(table: Table, column: int | None) -> list[str]:
    return [""] * len(table) if column is None else table.texts(column)


def _site_queries(table: Table) -> list[Query]:
    """By the column of cities if there is one, else by whichever text column has the most known names."""
    regions = _region_columns(table, None)
    columns = [
        c for c in range(min(len(table.headers), 12)) if c not in regions and share_of_numbers(table.sample(c)) < 0.5
    ]
    spots = look_up(text_of(cell) for column in columns for cell in table.sample(column))

    def promise(column: int) -> tuple[int, bool]:
        names = {fold(text_of(cell)) for cell in table.sample(column)}
        return len(names & spots.keys()), bool(
            {"city", "town", "ort", "stadt", "iata"} & set(words(table.headers[column]))
        )

    column = max(columns, key=promise, default=None)
    table.also_used.update([] if column is None else [column])
    return [Query(*parts) for parts in zip(*(_texts(table, c) for c in (column, *regions)), strict=True)]


def _rows_to_locate(table: Table) -> dict[int, Query]:
    lacking = list(range(len(table)))
    if axes_of(table):
        lacking = [
            row
            for row in lacking
            if any(table.cells[row, table.columns[axis]] in NO_VALUE for axis in axes_of(table) or ())
        ]
    queries = _site_queries(table) if len(lacking) else []
    return {row: queries[row] for row in lacking}


def _known_points(table: Table) -> np.ndarray:
    columns = [table.columns[axis] for axis in axes_of(table) or ()]
    points = to_floats(table.cells[:1000, columns].ravel(), table.usual_decimal or "point").reshape(-1, 2)
    return points[(np.abs(points) <= (180, 90)).all(axis=1)]


def _fill_in(table: Table, rows: dict[int, Query], matches: dict[Query, Match]) -> None:
    if not axes_of(table):
        table.columns |= {"longitude": len(table.headers), "latitude": len(table.headers) + 1}
        table.headers = [*table.headers, "located longitude", "located latitude"]
        table.cells = np.hstack([table.cells, np.full((len(table), 2), "", object)])
    for row, query in rows.items():
        if match := matches.get(query):
            table.cells[row, [table.columns["longitude"], table.columns["latitude"]]] = (
                match.spot.longitude,
                match.spot.latitude,
            )
        else:
            near = nearest_city(query.name) if len(table.unlocated) < _MOST_SUGGESTIONS else ""
            table.unlocated[row] = (
                f"'{query.key}' could not be located.{suggestion(near)} Say where it is with --place."
            )


def _end_queries(pairs: Pairs) -> tuple[list[Query], np.ndarray]:
    """The distinct ends, told apart by their country and state too, and which one each origin and destination is."""
    table, labels = pairs.table, np.array(pairs.labels, object)
    sides = []
    for end, codes in zip(ENDS, (pairs.origins, pairs.destinations), strict=True):
        regions = [None, None] if pairs.is_matrix else _region_columns(table, end)
        sides.append(
            pd.DataFrame(
                {"name": labels[codes]} | {n: "" if c is None else table.cells[:, c] for n, c in enumerate(regions)}
            )
        )
    both = pd.concat(sides, ignore_index=True)
    numbers = both.groupby(list(both), sort=False).ngroup().to_numpy()
    return [Query(*map(text_of, row)) for row in both.drop_duplicates().to_numpy()], numbers.reshape(2, -1)


def _places_from(
    ends: dict[Pairs, tuple[list[Query], np.ndarray]], matches: dict[Query, Match], source: Table
) -> Table:
    """One place for each spot, under the first name that was used for it."""
    firsts: dict[Spot, Query] = {}
    for query in (query for queries, _ in ends.values() for query in queries if query in matches):
        spot = matches[query].spot
        # 'Leeds North DC' and 'Leeds South DC' are two places in one city.
        firsts.setdefault(spot._replace(state=query.name) if matches[query].is_loose else spot, query)
    names = Counter(query.name for query in firsts.values())
    ids = {spot: query.name if names[query.name] == 1 else query.key for spot, query in firsts.items()}

    def id_of(query: Query) -> str:
        match = matches.get(query)
        return (
            query.name
            if match is None
            else ids[match.spot._replace(state=query.name) if match.is_loose else match.spot]
        )

    for pairs, (queries, (origins, destinations)) in ends.items():
        pairs.labels, pairs.origins, pairs.destinations = [id_of(query) for query in queries], origins, destinations
        if merged := [f"'{q.name}' is '{id_of(q)}'" for q in queries if id_of(q) not in (q.name, q.key)]:
            pairs.table.note(f"names of one place were joined: {', '.join(merged[:8])}.")
        unknown = [label for label, query in enumerate(queries) if query.name and query not in matches]
        near = {
            n: nearest_name(queries[n].name, ids.values(), 0.75) or nearest_city(queries[n].name)
            for n in unknown[:_MOST_SUGGESTIONS]
        }
        pairs.suggestions |= {
            queries[label].name: name for label, name in near.items() if name and name != queries[label].name
        }
        pairs.blame_labels(
            {
                n: f"'{queries[n].key}' could not be located.{suggestion(pairs.suggestions.get(queries[n].name, ''))}"
                for n in unknown
            }
        )
    places = Table(
        name=source.name, title="", options=source.options, role="places", notices=source.notices, has_header=True
    )
    places.headers, places.columns = ["id", "longitude", "latitude"], {"id": 0, "longitude": 1, "latitude": 2}
    places.cells = np.array([(site, spot.longitude, spot.latitude) for spot, site in ids.items()], object).reshape(
        -1, 3
    )
    places.row_numbers = np.arange(len(places)) + 1
    return places


def _match_other_spellings(
    flows: Sequence[Pairs], places: list[tuple[Table, dict[int, Query]]], matches: dict[Query, Match]
) -> None:
    """Where the places say Köln and the flows Cologne, suggest that name."""
    located = {matches[query].spot: query.name for _, rows in places for query in rows.values() if query in matches}
    for pairs in flows:
        strange = [label for label in pairs.labels if label not in located.values()][:_MOST_SUGGESTIONS]
        spots = look_up(strange) if strange and located else {}
        for label in strange:
            if same := [located[spot] for spot in spots.get(fold(label), ()) if spot in located]:
                pairs.synonyms[label] = same[0]
