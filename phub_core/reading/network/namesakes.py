"""Which of the places of one name is meant: by its country or state, by the other places, then by size."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats
from phub_core.errors import InputError
from phub_core.model.geometry import distances
from phub_core.reading.network.gazetteer import Spot, country_code, fold, look_up

_POINT = re.compile(r"\s*(-?\d+(?:\.\d*)?)\s*[,; ]\s*(-?\d+(?:\.\d*)?)\s*")
_TRIMMINGS = re.compile(
    r"(?i)\b(hub|depot|dc|plant|warehouse|terminal|werk|lager|city|airport|port|[a-z]{0,2}-?\d+)\b|\b\w\w?\."
)
_SMALLEST_REACH, _SAME_PLACE = 500, 30  # km
_FAR_LARGER = 5
_LOOSE = "only a part of the name was found"
_OTHER_NAME_WEIGHT = 0.3  # a city that merely also goes by the name counts as this much smaller


class Query(NamedTuple):
    name: str
    country: str = ""
    state: str = ""

    @property
    def key(self) -> str:
        return ", ".join(filter(None, (self.name, self.state, self.country)))


@dataclass(frozen=True)
class Match:
    """`doubt` says why the spot may be the wrong one, and `rivals` are the others of its name."""

    query: Query
    spot: Spot
    rivals: tuple[Spot, ...]
    doubt: str
    is_loose: bool  # placed by a part of its name, or by the user: others may share its spot and still differ


def match_all(queries: Sequence[Query], told: Mapping[str, str], known: Floats) -> dict[Query, Match]:
    """`told` maps a query's key or name to where it is. `known` are the (longitude, latitude) of placed sites."""
    where = {query: told.get(query.key) or told.get(query.name, "") for query in queries}
    asked = {query: Query(where[query]) if where[query] else query for query in queries}
    spots = look_up(name for query in asked.values() for name, _, _ in _readings(query))
    is_code = [q.name.isalnum() and any(not spot.inhabitants for spot in spots.get(fold(q.name), ())) for q in queries]
    are_codes, states = sum(is_code) >= 0.6 * len(queries), {query.state for query in queries} - {""}
    # Among the codes of states, some are those of countries too: ES is Espírito Santo beside RJ, and Spain beside FR.
    states_are_countries = sum(bool(country_code(state)) for state in states) >= 0.9 * len(states)
    options = {query: _options(asked[query], spots, are_codes, states_are_countries) for query in queries}
    for query in queries:
        if asked[query] is not query and not options[query][0]:
            raise InputError(f"'{asked[query].name}', given for '{query.key}', is no known city, airport or position.")
    options = {query: found for query, found in options.items() if found[0]}
    chosen = _first_choices({query: found for query, (found, _) in options.items()})
    near, reach, centre = {}, 0.0, known
    for _ in range(3 if options else 0):
        centre, reach = _extent(np.vstack([known[:1000], _points(list(chosen.values()))]))
        for query, (found, _) in options.items():
            away = distances(_points(found), centre, True)[:, 0]
            near[query] = [spot for spot, km in zip(found, away, strict=True) if km <= max(reach, 2 * away.min())]
            chosen[query] = near[query][0]
    matches = {}
    for query, (found, doubt) in options.items():
        spot = chosen[query]
        is_remote = (
            distances(_points([spot]), centre, True)[0, 0] > 3 * reach and not query.country and spot.inhabitants > 0
        )
        is_loose = doubt == _LOOSE or asked[query] is not query
        doubt = "" if asked[query] is not query else doubt or _doubt(query.name, spot, near[query], found, is_remote)
        matches[query] = Match(query, spot, tuple(other for other in found if other != spot), doubt, is_loose)
    return matches


def _first_choices(spots: dict[Query, list[Spot]]) -> dict[Query, Spot]:
    """The largest of each name; but if most lie in a country that has nearly all the names, the largest there."""
    largest = {query: found[0] for query, found in spots.items()}
    for country, count in Counter(spot.country for spot in largest.values()).most_common(1):
        at_home = {query: spot for query, found in spots.items() for spot in found[::-1] if spot.country == country}
        if count > len(spots) / 2 and len(at_home) >= 0.9 * len(spots):
            return largest | at_home
    return largest


def _readings(query: Query) -> list[tuple[str, list[str], str]]:
    """The name as it is, as 'city, region', and without words such as 'hub'; each with its regions and a doubt."""
    name, *regions = [part.strip() for part in re.split(r"[,(/)]| - ", query.name) if part.strip()] or [""]
    head, _, tail = query.name.rpartition(" ")
    return [
        (query.name, [], ""),
        (name, regions, ""),
        *([(head, [tail], "")] if tail.isupper() and len(tail) <= 3 else []),
        (_TRIMMINGS.sub(" ", name), regions, _LOOSE),
    ]


def _options(
    query: Query, spots: dict[str, list[Spot]], are_codes: bool, states_are_countries: bool
) -> tuple[list[Spot], str]:
    """The spots that fit, largest first, and any doubt about all of them."""
    point = _POINT.fullmatch(query.name)
    if point and abs(float(point[1])) <= 90 and abs(float(point[2])) <= 180:
        return [Spot(query.name, "", "", "", float(point[1]), float(point[2]), 0)], ""
    country = country_code(query.country)
    for name, regions, doubt in _readings(query):
        found = [spot for spot in spots.get(fold(name), ()) if country in (None, spot.country)]
        found = [spot for spot in found if bool(spot.inhabitants) != are_codes] or [
            s for s in found if s.inhabitants or name.isupper()
        ]
        for region in filter(None, [*regions, query.state, "" if country else query.country]):
            is_state = region == query.state and len(region) == 2 and not states_are_countries
            inside = [spot for spot in found if (spot.is_in_state(region) if is_state else spot.lies_in(region))]
            # Only some countries' states are known by their codes. Elsewhere a code matters between namesakes alone.
            has_namesakes = _code_leaves_doubt(region, found) if is_state else len(found) > 1
            if not inside and any(spot.country == "US" or has_namesakes or region in regions for spot in found):
                doubt = f"none is known in '{region}'"
            found = inside or found
        if found:
            weights = {
                spot: spot.inhabitants * (1 if fold(spot.name) == fold(name) else _OTHER_NAME_WEIGHT) for spot in found
            }
            return sorted(found, key=lambda spot: -weights[spot]), doubt
    return [], ""


def _code_leaves_doubt(code: str, found: list[Spot]) -> bool:
    """Not where each country has one such place, or the code could be short for the largest one's state."""
    if len(found) == len({spot.country for spot in found}):
        return False
    state = fold(max(found, key=lambda spot: spot.inhabitants).state)
    return not re.match(".*".join(map(re.escape, fold(code))), state)


def _doubt(name: str, spot: Spot, near: list[Spot], found: list[Spot], is_remote: bool) -> str:
    apart = dict(zip(found, distances(_points(found), _points([spot]), True)[:, 0] > _SAME_PLACE, strict=True))
    if fold(spot.name) == fold(name):  # a rival that merely also goes by the name is no cause for doubt
        near = [other for other in near if fold(other.name) == fold(name) or other.inhabitants > 2 * spot.inhabitants]
    if any(apart[other] and other.inhabitants * _FAR_LARGER > spot.inhabitants for other in near):
        return "another of that name lies in the same area"
    if any(apart[other] and other.inhabitants > _FAR_LARGER * spot.inhabitants for other in found):
        return "a much larger one lies further away"
    return "it lies far from the other places" if is_remote else ""


def _extent(points: Floats) -> tuple[Floats, float]:
    """The most central point, and the km around it that count as near."""
    sample = points[:: len(points) // 500 + 1]
    apart = distances(sample, sample, True)
    central = int(apart.sum(axis=1).argmin())
    return sample[[central]], max(2 * float(np.quantile(apart[central], 0.75, method="lower")), _SMALLEST_REACH)


def _points(spots: Sequence[Spot]) -> Floats:
    return np.array([(spot.longitude, spot.latitude) for spot in spots]).reshape(-1, 2)
