"""Cities and airports by name, from a bundled file (GeoNames, CC BY 4.0; airportsdata, MIT). Nothing is fetched."""

from __future__ import annotations

import lzma
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Floats
from phub_core.errors import nearest_name

GAZETTEER_FILE = Path(__file__).with_name("gazetteer.tsv.xz")
_LETTERS = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe", "þ": "th", "ð": "d"})
_SHORT_FORMS = {"st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount"}
# What people write, beside the English names and ISO codes of the file.
_COUNTRIES = {
    "AT": "Österreich", "BE": "België Belgique Belgien", "BR": "Brasil", "CH": "Schweiz Suisse Svizzera",
    "CZ": "Česko CzechRepublic Tschechien", "DE": "Deutschland Allemagne Alemania D", "DK": "Danmark Dänemark",
    "ES": "España Spanien Espagne", "FI": "Suomi", "FR": "Frankreich Francia", "GR": "EL Hellas Griechenland",
    "GB": "UK GreatBritain England Scotland Wales NorthernIreland Großbritannien",
    "HR": "Hrvatska", "HU": "Magyarország Ungarn", "IT": "Italia Italien Italie", "KR": "Korea",
    "NL": "Netherlands Nederland Holland Niederlande", "NO": "Norge Norwegen",
    "PL": "Polska Polen", "SE": "Sverige Schweden", "TR": "Türkiye Türkei", "AE": "UAE", "US": "UnitedStatesOfAmerica",
}  # fmt: skip
_SUGGESTED_FROM = 100_000  # inhabitants


class Spot(NamedTuple):
    name: str
    country: str
    state_code: str
    state: str
    latitude: float
    longitude: float
    inhabitants: int  # 0 for an airport
    zone: str = ""  # as in Europe/Rome

    @property
    def label(self) -> str:
        size = f"{self.inhabitants:,} inhabitants" if self.inhabitants else "airport"
        return (
            f"{', '.join(dict.fromkeys(filter(None, (self.name, self.state, self.country))))} ({size})"
            if self.country
            else self.name
        )

    def lies_in(self, region: str) -> bool:
        return self.country == country_code(region) or self.is_in_state(region)

    def is_in_state(self, state: str) -> bool:
        return fold(state) in (fold(self.state), fold(self.state_code) if self.state_code.isalpha() else None)


def fold(name: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    parts = re.findall(r"[^\W_]+", plain.translate(_LETTERS))
    return "".join(_SHORT_FORMS.get(word, word) for word in parts[:-1]) + "".join(parts[-1:])


def look_up(names: Iterable[str]) -> dict[str, list[Spot]]:
    """By folded name, the cities that are called so in any language, and the airport with that code."""
    wanted, found = set(map(fold, names)), defaultdict(list)
    for kind, name, country, code, state, latitude, longitude, size, others, zone in _rows():
        for hit in wanted.intersection(others.split("|")) if kind != "country" else ():
            found[hit].append(Spot(name, country, code, state, float(latitude), float(longitude), int(size), zone))
    return dict(found)


@lru_cache(maxsize=1024)
def names_of(spot: Spot) -> frozenset[str]:
    """All that a city is called, folded."""
    rows = (row for row in _rows() if row[1] == spot.name and row[2] == spot.country and row[0] != "country")
    return frozenset(name for row in rows if int(row[7]) == spot.inhabitants for name in row[8].split("|"))


def zones_at(points: Floats) -> list[str]:
    """For each (longitude, latitude), the time zone of the nearest city or airport."""
    return _nearest(points)[1]


def km_from_cities(points: Floats) -> Floats:
    """For each (longitude, latitude), about how far the nearest city or airport is."""
    return 6371 * _nearest(points)[0]


def _nearest(points: Floats) -> tuple[Floats, list[str]]:
    """The chord to the nearest city or airport, on a sphere of radius 1, and its time zone."""
    rows = [row for row in _rows() if row[9]]
    known = np.array([(row[6], row[5]) for row in rows], float)
    chords, nearest = scipy.spatial.KDTree(_on_sphere(known), balanced_tree=False).query(_on_sphere(points))
    return chords, [rows[number][9] for number in nearest]


def _on_sphere(points: Floats) -> Floats:
    longitude, latitude = np.radians(points).T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def country_code(name: str) -> str | None:
    return _countries().get(fold(name))


def nearest_city(name: str) -> str:
    """The large city that a name may be a slip for."""
    large = [
        row[1] for row in _rows() if row[1][:1].casefold() == name[:1].casefold() and int(row[7]) >= _SUGGESTED_FROM
    ]
    return nearest_name(name, large, 0.8)


@cache
def _rows() -> list[list[str]]:
    return [line.split("\t") for line in lzma.decompress(GAZETTEER_FILE.read_bytes()).decode().split("\n")]


@cache
def _countries() -> dict[str, str]:
    codes = {fold(name): row[2] for row in _rows() if row[0] == "country" for name in (row[1], row[2], row[8])}
    return codes | {fold(name): code for code, names in _COUNTRIES.items() for name in names.split()}
