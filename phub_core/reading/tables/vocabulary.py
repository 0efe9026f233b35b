"""The words that people use in headers and in the names of files and sheets."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


ORIGIN = word_set(
    "origin origins orig ori from source src start von quelle sender shipper pickup departure dep home "
    "absender versand origen origine origem depart ursprung pu o i u tail init"
)
DESTINATION = word_set(
    "destination destinations dest dst to target sink end nach ziel senke receiver recipient "
    "consignee dropoff "
    "delivery arrival arr work empfanger empfang destino destinazione arrivee return do d j v head term"
)
AXES = {
    "latitude": word_set("latitude lat breitengrad breite latitud latitudine enlem"),
    "longitude": word_set("longitude lon lng long langengrad laengengrad lange laenge longitud longitudine boylam"),
    "x": word_set("x easting east rechtswert"),
    "y": word_set("y northing north hochwert"),
}
ID = word_set("id code key iata icao locode nr no number num nummer index kurzel identifier ident")
NAME = word_set("name label title bezeichnung nom nombre")
PLACE = word_set(
    "place node site city town location loc station stop airport port zone branch customer depot "
    "point vertex "
    "ort stadt standort knoten filiale kunde ville ciudad zip postcode plz region facility warehouse store"
)
CANDIDATE = word_set("candidate candidates hub hubs eligible kandidat")
TOTAL = re.compile(
    r"(grand |row |column |sub)?(totals?|sum|summe|gesamt(summe|ergebnis)?|insgesamt|totale|totaal|toplam|"
    r"total g[eé]n[eé]ral|all|σ|∑)( (in|out|from|to|sent|received|(in|out)(flow|bound)))?\W*",
    re.IGNORECASE,
)

# In order of preference, for tables that have several.
VOLUME = (
    word_set("volume volumes volumen vol demand demands flow flows nachfrage aufkommen demanda flux wij"),
    word_set(
        "qty quantity count counts amount menge anzahl passengers pax trips shipments sendungen "
        "parcels pakete pieces pcs "
        "packages pallets paletten units orders traffic freight containers teu loads cantidad quantite stuck"
    ),
    word_set("weight gewicht tons tonnes tonnen tonnage kg lbs value wert w"),
)
TIME = (
    word_set("time times traveltime duration minutes min mins hours hrs seconds sec zeit fahrzeit dauer temps tiempo"),
    word_set("distance distances dist length km miles meters metres entfernung distanz strecke lange distancia dij"),
    word_set("cost costs kosten impedance cij c t d"),
)
MONEY = word_set("cost costs kosten price preis fee charge revenue umsatz invoice eur usd gbp chf")
MOMENT = word_set("date datum at day month year hour week timestamp datetime period jahr monat")
# Numeric columns that count nothing that is sent.
DESCRIPTIVE = (
    MOMENT
    | ID
    | MONEY
    | word_set("age gender birth stops type class status zip plz price fare rate speed unnamed flight minute weekday")
    | word_set("delay delays ratio factor score rating percent pct")
)

COUNTRY = word_set("country countrycode cc ctry iso land pays pais paese nation")
REGION = COUNTRY | word_set("state province bundesland st")
# Too short or too common to mark an end by themselves: only as in 'node 1' and 's_lat'.
_ENDS = (
    ("origin", ORIGIN, ("1", "a"), word_set("s f a p beg begin load loading")),
    ("destination", DESTINATION, ("2", "b"), word_set("e t b unload unloading")),
)
_COORDINATE_FILLERS = word_set("coord coords coordinate coordinates koordinate pos position deg dd wgs geo gps")
_KNOWN = ID | NAME | PLACE | _COORDINATE_FILLERS | frozenset().union(*AXES.values())
_PREFIXES = sorted((word for word in ORIGIN | DESTINATION | _KNOWN if len(word) > 1), key=len, reverse=True)
# The first role that fits wins: 'road_times' holds links, 'hub_flows' flows, 'hub_sites' candidates.
_STEMS = {
    "ignore": "capacit kapazit readme notes licen",
    "settings": "setting parameter config einstellung",
    "links": "link road edge arc street strasse kante segment",
    "times": "time dist duration cost kosten zeit entfernung dauer skim minutes km miles cij dij",
    "flows": "flow demand volum shipment sendung trip traffic passenger order menge nachfrage fluss wij od",
    "candidates": "candidat kandidat hub depot facilit warehouse lager terminal",
    "places": "place node site cit location station stop airport coord branch customer ort standort knoten",
}
_UNITS = {
    "km": "km kilometers kilometres kilometer",
    "miles": "mi mile miles",
    "min": "min mins minute minutes minuten",
    "h": "h hr hrs hour hours std stunden",
    "s": "s sec secs seconds sekunden",
    "m": "m meter meters metres",
}


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Lower-case words without accents: 'StartLat_1' and 'startlat1' both give start, lat, 1."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:100]) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).casefold()
    spaced = re.sub(r"(drop|pick)[ _-](off|up)", r"\1\2", spaced)
    return tuple(part for word in re.findall(r"[^\W\d_]+|\d+", spaced) for part in _split_compound(word))


def _split_compound(word: str) -> tuple[str, ...]:
    if re.fullmatch("[od](x|y|lat|lon|lng)", word):
        return word[0], word[1:]
    if word not in _KNOWN:
        for prefix in (*_PREFIXES, "x", "y"):
            if word.startswith(prefix) and word[len(prefix) :] in _KNOWN - {"x", "y"}:
                return prefix, word[len(prefix) :]
        if (
            word.endswith(("id", "name", "code"))
            and len(parts := _split_compound(re.sub("(id|name|code)$", "", word))) == 2
        ):
            return *parts, word[len("".join(parts)) :]
    return (word,)


def axis_of(header: str) -> str | None:
    found = set(words(header))
    return next((axis for axis, names in AXES.items() if found & names and len(found) <= 4), None)


def end_of(header: str) -> tuple[str, tuple[str, ...]] | None:
    """The end of a flow that a header is about, and its other words: 'from_zone' is (origin, (zone,))."""
    found = words(header)
    if set(found) & (MOMENT | TIME[0] | TIME[1] - {"lange"} | VOLUME[0]):
        return None
    numbered = len(found) > 1 and set(found[:-1]) <= _KNOWN
    ends = []
    for end, names, suffixes, prefixes in _ENDS:
        others = tuple(word for word in found if word not in names)
        if len(others) < len(found):
            ends.append((end, others))
        elif numbered and found[-1] in suffixes:
            ends.append((end, found[:-1]))
        elif len(found) > 1 and found[0] in prefixes and set(found[1:]) <= _KNOWN | REGION:
            ends.append((end, found[1:]))
    return ends[0] if len(ends) == 1 else None


def tier_of(header: str, tiers: Sequence[frozenset[str]]) -> int | None:
    """The first tier that has a word of the header. A single letter counts only on its own."""
    found = {word for word in words(header) if len(word) > 1} or set(words(header))
    return next((rank for rank, tier in enumerate(tiers) if found & tier), None)


def role_hint(title: str) -> str | None:
    """The role that the name of a file or sheet suggests."""
    found = [word for word in words(title) if not word.startswith("distri")]  # district, distribution
    hints = [role for role, stems in _STEMS.items() if any(_has_stem(word, stems) for word in found)]
    if any(word.startswith("fix") for word in found) and (not hints or "cost" in title.lower()):
        return "ignore"
    if "ignore" not in hints and "flows" in hints and {"times", "links"} & set(hints):
        return None  # as in 'trip_times': the contents must tell
    return hints[0] if hints else None


def _has_stem(word: str, stems: str) -> bool:
    return any(
        stem in word if len(stem) > 3 else word.startswith(stem) if len(stem) == 3 else word == stem
        for stem in stems.split()
    )


def unit_in(*texts: str) -> str:
    """The first unit of time or distance that the texts name."""
    for text in texts:
        for unit, spellings in _UNITS.items():
            if any(word in spellings.split() and (len(word) > 1 or n) for n, word in enumerate(words(text))):
                return unit
    return ""
