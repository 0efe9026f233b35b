"""The words that people use in headers and in the names of files and sheets."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


ORIGIN = word_set(
    "origin origins orig ori from source src start von quelle sender shipper pickup departure dep home seller supplier "
    "vendor collection coll absender abs "
    "versand ursprung abgangs abhol belade lade origen origine origem depart expediteur chargement remitente "
    "desde mittente partenza provenienza van afzender verzender herkomst vertrek laad nadawca nadawcy nadania skad "
    "zaladunek zaladunku cikis gonderen odkud pu o i u tail init"
)
DESTINATION = word_set(
    "destination destinations dest dst to target sink end nach ziel senke receiver recipient consignee dropoff buyer "
    "delivery arrival arr work empfanger empfaenger empf empfang empfangs liefer zustell entlade arrivee destinataire "
    "vers livraison destino hasta destinazione destinatario arrivo naar ontvanger bestemming aankomst odbiorca "
    "odbiorcy losplaats losadres varis alici kam doreczenia dostawy dokad rozladunek rozladunku "
    "return do d j v head term"
)
_SECOND_MEANINGS = word_set("term head tail home work")  # as in 'Orig Term' and 'To head office'
# Words that name the ends only as whole headers, and side by side: 'a' and 'customer' mean much else.
END_COUPLES = (("da", "a"), ("de", "a"), ("z", "do"), ("od", "do"), ("carico", "scarico"))
AXES = {
    "latitude": word_set("latitude lat breitengrad breite latitud latitudine breedtegraad szerokosc enlem"),
    "longitude": word_set(
        "longitude lon lng long langengrad laengengrad lange laenge longitud longitudine lengtegraad dlugosc boylam"
    ),
    "x": word_set("x easting east rechtswert"),
    "y": word_set("y northing north hochwert"),
}
ID = word_set(
    "id code key iata icao locode nr no number num nummer index kurzel identifier ident codice codigo sigla kod"
)
NAME = word_set("name label title bezeichnung nom nombre nome naam nazwa")
TOWN = word_set("city town ort stadt ville ciudad citta localita plaats stad miasto cidade mesto")
POSTCODE = word_set("zip postcode plz")
PLACE = TOWN | POSTCODE
PLACE |= word_set(
    "place node site location loc station stop airport port zone branch customer depot point vertex standort stelle "
    "knoten filiale kunde agence delegacion deposito vestiging oddzial region facility warehouse store"
)
HUB_KINDS = word_set(
    "hub breakbulk crossdock gateway sortownia plataforma plateforme piattaforma umschlagzentrum "
    "aktarma transbordo prekladiste"
)
CANDIDATE = word_set("candidate candidates hub hubs eligible kandidat")
TOTAL = re.compile(
    r"(grand |row |column |sub)?(totals?|sum|summe|gesamt(summe|ergebnis)?|insgesamt|totale|(eind)?totaal|"
    r"toplam|razem|suma|total g[eé]n[eé]ral|all|σ|∑)( (in|out|from|to|sent|received|(in|out)(flow|bound|put)))?\W*",
    re.IGNORECASE,
)

# In order of preference, for tables that have several.
VOLUME = (
    word_set("volume volumes volumen vol demand demands flow flows nachfrage aufkommen demanda flux wij"),
    word_set(
        "qty quantity count counts amount menge anzahl passengers pax trips shipments sendungen "
        "parcels pakete pieces pcs "
        "packages pallets paletten units orders traffic freight containers teu loads cantidad quantite stuck "
        "pallet palettes palets pales palety palet bancali colli colis bultos quantita aantal ilosc"
    ),
    word_set(
        "weight gewicht tons tonnes tonnen tonnage kg lbs value wert w peso poids waga masa kilos tonnellate toneladas"
    ),
)
VOLUME_OR_MONEY = word_set("amount value wert freight")
TIME = (
    word_set(
        "time times traveltime duration minutes min mins hours hrs seconds sec zeit fahrzeit dauer temps tiempo "
        "minuten minuti minutos minuty durata duree duracion reistijd czas"
    ),
    word_set(
        "distance distances dist length km miles meters metres entfernung distanz strecke lange distancia dij "
        "distanza afstand odleglosc"
    ),
    word_set("cost costs kosten impedance cij c t d"),
)
MONEY = word_set(
    "cost costs kosten price preis fee charge revenue umsatz invoice eur usd gbp chf pln tariff tarif tarifa "
    "costo prezzo importo cout prix montant coste precio importe prijs bedrag koszt cena tariffa tarief"
)
DATE = word_set("date datum data fecha timestamp datetime day tag jour giorno dia dag dzien")
MONTH = word_set("month monat mois mese mes maand miesiac")
YEAR = word_set("year jahr annee anno ano jaar rok")
MOMENT = DATE - {"tag"} | MONTH | YEAR | word_set("at hour week period uhrzeit ora heure hora tijd godzina")
SHARE = word_set(
    "share percent percentage pct ratio rate factor discount margin utilisation utilization vat tax "
    "anteil prozent quote rabatt auslastung taux remise sconto percentuale porcentaje descuento korting rabat"
)
AREA = word_set("zone zones zona strefa tarifzone region regione area district gebiet state uf province country")
# Numeric columns that count nothing that is sent.
DESCRIPTIVE = (
    MOMENT
    | ID
    | MONEY
    | SHARE
    | AREA
    | word_set("age gender birth stops type class status zip plz postcode fare speed unnamed flight minute weekday")
    | word_set("delay delays score rating priority")
)
# Times and lengths that belong to a stop or to the load.
NO_JOURNEY = word_set("dep arr eta etd pickup dropoff cutoff ready loading unloading waiting dwell handling cm mm")

COUNTRY = word_set("country countrycode cc ctry iso land pays pais paese nation")
REGION = COUNTRY | word_set("state province bundesland st uf")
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
    "flows": "flow demand volum shipment sendung trip traffic passenger order menge nachfrage fluss wij od "
    "consign spedizion expedition envoi envio zending przesyl",
    "candidates": "candidat kandidat hub depot facilit warehouse lager terminal",
    "places": "place node site cit location station stop airport coord branch customer ort standort knoten "
    "filial deposit agence delegacion vestiging oddzial",
}
# Chinese and Japanese put no spaces between words, so theirs are looked for inside a header, and put into English.
_UNSPACED = {
    "origin": "出发 出発 発地 发货 発送元 始发 起点 寄件",
    "destination": "目的 到达 到着 着地 收货 届け先 终点 収件 收件",
    "latitude": "纬度 緯度",
    "longitude": "经度 経度 經度",
    "date": "日期 日付 出荷日",
    "time": "时间 時間",
    "distance": "距离 距離",
    "quantity": "数量 件数 個数",
    "weight": "重量",
    "city": "城市 都市",
}
_UNITS = {
    "km": "km kilometers kilometres kilometer",
    "miles": "mi mile miles",
    "min": "min mins minute minutes minuten minuti minutos minuty",
    "h": "h hr hrs hour hours std stunden heures ore horas uren godziny",
    "s": "s sec secs seconds sekunden",
    "m": "m meter meters metres",
}


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    """Lower-case words without accents: 'StartLat_1' and 'startlat1' both give start, lat, 1."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text[:100]) if not unicodedata.combining(c))
    for english, spellings in () if plain.isascii() else _UNSPACED.items():
        plain = re.sub(spellings.replace(" ", "|"), f" {english} ", plain)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", plain).casefold()
    spaced = spaced.replace("ł", "l").replace("ı", "i")
    spaced = re.sub(r"(drop|pick)[ _-](off|up)", r"\1\2", spaced)
    return tuple(part for word in re.findall(r"[^\W\d_]+|\d+", spaced) for part in _split_compound(word))


def _split_compound(word: str) -> tuple[str, ...]:
    if re.fullmatch("[od](x|y|lat|lon|lng)", word):
        return word[0], word[1:]
    if word not in _KNOWN:
        for prefix in (*_PREFIXES, "x", "y"):
            if word.startswith(prefix) and word[len(prefix) :] in _KNOWN - {"x", "y"}:
                return prefix, word[len(prefix) :]
        stem = re.sub("(id|name|code)$", "", word)
        parts = _split_compound(stem) if stem != word else ()
        if len(parts) == 2:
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
    outranked = _SECOND_MEANINGS if set(found) & ((ORIGIN | DESTINATION) - _SECOND_MEANINGS) else frozenset()
    ends = []
    for end, names, suffixes, prefixes in _ENDS:
        others = tuple(word for word in found if word not in names or word in outranked)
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


def length_named(text: str) -> str:
    """'distance' for 'km', 'time' for 'drive time'; nothing for 'km/h', 'toll per km' or 'waiting time'."""
    found = set(words(text))
    if found & (MONEY | SHARE | NO_JOURNEY | DATE - {"day"} | {"per", "speed", "kmh", "mph", "delay"}):
        return ""
    units = {unit for unit, spellings in _UNITS.items() if found & set(spellings.split())}
    is_time = bool(found & (TIME[0] | {"durations", "days"}) or units & {"h", "min"} or found == {"in", "s"})
    is_distance = bool(found & TIME[1] or units & {"km", "miles"} or found == {"in", "m"})
    return "" if is_time == is_distance else "time" if is_time else "distance"


def unit_in(*texts: str) -> str:
    """The first unit of time or distance that the texts name."""
    for text in texts:
        for unit, spellings in _UNITS.items():
            if any(word in spellings.split() and (len(word) > 1 or n) for n, word in enumerate(words(text))):
                return unit
    return ""
