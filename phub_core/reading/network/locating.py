"""Giving coordinates to places that have only a name."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.errors import suggestion
from phub_core.formatting import counted, first_few
from phub_core.model.limits import check_size
from phub_core.reading.network.directory import key_columns
from phub_core.reading.network.gazetteer import Spot, fold, look_up, names_of, nearest_city
from phub_core.reading.network.namesakes import Match, Query, match_all
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.options import ReadOptions
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import likely_meant, listed, plain_key
from phub_core.reading.tables.numbers import NO_VALUE, is_number, share_of_numbers, text_of, to_floats
from phub_core.reading.tables.table import Table, with_role
from phub_core.reading.tables.vocabulary import COUNTRY, REGION, TOWN, end_of, words

LOCATED_HEADERS = ("located longitude", "located latitude")  # of the columns that a table of sites gains
_MOST_SUGGESTIONS = 100
_MATCHES_NAMED = 6


def seem_locatable(places: Sequence[Table], flows: Sequence[Pairs]) -> bool:
    names = [query.name for table in places for query in _site_queries(table)]
    return share_locatable(names or [label for pairs in flows for label in pairs.labels]) > 1 / 3


def share_locatable(names: Sequence[str]) -> float:
    sample = list(dict.fromkeys(names))[:200]
    queries = [Query(name) for name in sample if len(name) > 2]
    return len(match_all(queries, {}, np.empty((0, 2)))) / len(sample) if queries else 0.0


def locate_sites(
    sites: Sequence[Table], flows: Sequence[Pairs], options: ReadOptions
) -> tuple[list[Table], list[Match]]:
    """Fill in the coordinates that tables of sites lack, and make a table of the flows' ends that none lists."""
    tables = [table for table in sites if axes_of(table) != ("x", "y")]
    wanted = {table: _rows_to_locate(table) for table in tables}
    places = with_role(sites, "places")
    ends = {} if places else {pairs: _end_queries(pairs) for pairs in flows}
    unlisted = _unlisted(flows, sites) if places and len(tables) == len(sites) else []
    queries = [query for rows in wanted.values() for query in rows.values()]
    queries += [query for found, _ in ends.values() for query in found]
    queries = [query for query in dict.fromkeys(queries + unlisted) if query.name]
    source = flows[0].table
    check_size(source.name, places=len(queries))
    if not queries:
        return [], []
    matches = match_all(queries, options.places, np.vstack([np.empty((0, 2)), *map(_known_points, tables)]))
    for table, rows in wanted.items():
        if table.role == "places" or axes_of(table) or any(query in matches for query in rows.values()):
            _fill_in(table, rows, matches)
    made = [_places_from(ends, matches, source)] if ends else _further_places(unlisted, matches, flows, tables)
    _report((tables or [source])[0], list(matches.values()))
    return made, list(matches.values())


def _unlisted(flows: Sequence[Pairs], sites: Sequence[Table]) -> list[Query]:
    known = {plain_key(text) for table in sites for column in key_columns(table) for text in table.texts(column)}
    labels = dict.fromkeys(label for pairs in flows for label in pairs.labels if not is_number(label))
    return [Query(label) for label in labels if plain_key(label) not in known]


def _further_places(
    unlisted: list[Query], matches: dict[Query, Match], flows: Sequence[Pairs], tables: Sequence[Table]
) -> list[Table]:
    """Places for the ends that no table lists. Where the tables say Köln and the flows Cologne, suggests that name."""
    names = {match.spot: query.name for query, match in matches.items() if query not in unlisted}
    further = {}
    for query in (query for query in unlisted if query in matches):
        spot = matches[query].spot
        listed_as = names.get(spot) or _name_in_use(spot, tables)
        if listed_as:
            del matches[query]
            for pairs in flows:
                pairs.synonyms[query.name] = listed_as
        else:
            further[query.name] = spot
    if not further:
        return []
    flows[0].table.note(f"located by name, as no table of places lists them: {listed(further)}.")
    return [_table_of(further, flows[0].table)]


def _name_in_use(spot: Spot, tables: Sequence[Table]) -> str:
    """The name under which a table that has its own coordinates lists this city."""
    keys = [(table, table.columns.get("id", table.columns.get("name"))) for table in tables]
    names = [name for table, column in keys if column is not None for name in table.texts(column)]
    return next((name for name in names if fold(name) in names_of(spot)), "")


def _report(table: Table, matches: list[Match]) -> None:
    table.note(f"{counted(len(matches), 'name')} located, with data from GeoNames (CC BY 4.0) and airportsdata.")
    doubtful = [match for match in matches if match.doubt]
    if doubtful:
        named = [f"'{match.query.key}' as {match.spot.label}, but {match.doubt}" for match in doubtful]
        confirmed = {match.query.key: f"{match.spot.latitude},{match.spot.longitude}" for match in doubtful}
        choices = {"They are right": replace(table.options, places={**table.options.places, **confirmed})}
        table.warn(f"located {first_few(named, _MATCHES_NAMED, '; ')}. Correct any with --place.", choices)


def region_columns(table: Table, end: str | None) -> list[int | None]:
    """The columns of the country and of the state; for one end of a flow, its own or else those of both."""
    found: dict[bool, int] = {}
    for column, header in sorted(enumerate(table.headers), key=lambda pair: end_of(pair[1]) is None):
        names, side = set(words(header)), end_of(header)
        if names & REGION and (side[0] if side else None) in (end, None) and column not in table.columns.values():
            found.setdefault(bool(names & COUNTRY), column)
    table.also_used.update(found.values())
    return [found.get(True), found.get(False)]


def tell_namesakes_apart(places: Sequence[Table], flows: Sequence[Table]) -> None:
    """Where the places list two Springfields, and the flows give each end's state too, the state joins the name."""
    for table in (table for table in places if "name" in table.columns):
        names = table.columns["name"]
        shared = {key for key, count in Counter(map(plain_key, table.texts(names))).items() if key and count > 1}
        if not shared or len(shared) > len(table) / 4:
            continue
        columns: list[tuple[Table, int, str | None]] = [(table, names, None)]
        columns += [(one, one.columns[end], end) for one in flows if one.form == "list" for end in ENDS]
        states = [region_columns(replace(one, also_used=set()), end)[1] for one, _, end in columns]
        if len(columns) == 1 or None in states:
            continue
        for (one, column, _), state in zip(columns, states, strict=True):
            is_shared = pd.Series(one.cells[:, column]).isin(
                [cell for cell in set(one.cells[:, column]) if plain_key(text_of(cell)) in shared]
            )
            for row in np.flatnonzero(is_shared):
                one.cells[row, column] = f"{one.cells[row, column]}, {one.cells[row, state]}"
        table.note("places of one name were told apart by their states.")


def _texts(table: Table, column: int | None) -> list[str]:
    return [""] * len(table) if column is None else table.texts(column)


def _site_queries(table: Table) -> list[Query]:
    """By the column of cities if there is one, else by whichever text column has the most known names."""
    regions = region_columns(table, None)
    columns = [
        c for c in range(min(len(table.headers), 12)) if c not in regions and share_of_numbers(table.sample(c)) < 0.5
    ]
    spots = look_up(text_of(cell) for column in columns for cell in table.sample(column))

    def promise(column: int) -> tuple[bool, int]:
        """A company's own codes for its depots are often those of airports too."""
        names = {fold(text_of(cell)) for cell in table.sample(column)}
        known, says_so = len(names & spots.keys()), bool({*TOWN, "iata"} & set(words(table.headers[column])))
        return says_so and known > len(names) / 2, known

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
        table.headers = [*table.headers, *LOCATED_HEADERS]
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
        regions = [None, None] if pairs.is_matrix else region_columns(table, end)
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
        merged = [f"'{q.name}' is '{id_of(q)}'" for q in queries if id_of(q) not in (q.name, q.key)]
        if merged:
            pairs.table.note(f"names of one place were joined: {', '.join(merged[:8])}.")
        unknown = [label for label, query in enumerate(queries) if query.name and query not in matches]
        near = {
            n: likely_meant(queries[n].name, ids.values(), 0.75) or nearest_city(queries[n].name)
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
    return _table_of({site: spot for spot, site in ids.items()}, source)


def _table_of(spots: dict[str, Spot], source: Table) -> Table:
    rows = [(site, spot.longitude, spot.latitude) for site, spot in spots.items()]
    return source.made_places(["id", "longitude", "latitude"], np.array(rows, object).reshape(-1, 3))
