"""The columns of a trip's times. Contents tell moments from durations; headers tell planned from actual.

Each column is described by its traits, and the first of `_RULES` that fits them gives its field.
"""

import re
from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from phub_core.reading.roles.measures import ends_by_names, named_ends, repeats_pairs
from phub_core.reading.tables.headers import ENDS, ranked_measures
from phub_core.reading.tables.moments import date_parts
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import ID, MONEY, PLACE, TIME, VOLUME, word_set, words

# A header has a trait if one of its words starts so. English, German, Italian, French, Spanish, Dutch, Polish,
# Portuguese.
_HEADER_TRAITS = {
    "planned": "plan(?!e$|ta?$) sched expect estim est$ nominal standard promis target baseline osrm crs due$ booked "
    "timetable geplan soll fahrplan vorgabe voraussicht prev(u|is) pianific program stimat th?eori verwacht "
    "rozklad przewid oczekiw",
    "actual": "act(ual|uel|$) real reel observ measur recorded at[ad]$ tatsach ist(zeit|dauer|fahr|ab|an|$) "
    "ef+e[ck]?t+i[vf] consuntiv (daad)?werkelijk gerealiseerd feitelijk rzeczyw faktycz skutec took$",
    "leaves": "dep(art|$) start begin pickup dispatch left$ [aes]td$ (soll|ist|plan)?ab(f|gang) parten parti[dt] "
    "inizio debut sal?ida inicio vertrek (wy|od)jazd",
    "arrives": "arr(iv|$) end(e|ed)?$ finish dropoff deliver [aes]ta$ (soll|ist|plan)?ank(unft|$) consegna fine?$ "
    "livraison llegada entrega aankomst eind przyjazd dostaw chegada",
    "delay": "delay late(ness)?$ verspat retard retraso demora ritard vertraging [os]poznien atraso zpozd",
    "duration": r"elapsed transit dur(ation|acion|acao|ee|ata) \w*(dauer|duur)$ \w*(fahr|lauf|reise|flug)t?zeit "
    "traveltime (rij|reis)tijd percorrenza przejazd trwani",
    "time": r"times?$ hh$ \w*(zeit|tijd)$ temp[os]$ tiempo czas",
    "hour": "uhrzeit clock ora(rio)?$ heure$ hor(a|aire|ario)$ tijdstip godzina$",
    "day": r"dat[ea] \w*datum day$ tag$ giorno$ jour$ fecha dia$ dag$ dzien$ timestamp",
    "aside": "wait (un)?load(ing)?$ break rest$ dwell taxi idle warte (ent|be)?lade stand(zeit) pause attesa sosta "
    "attente espera wacht postoj",
}
_SAYS = {trait: re.compile("|".join(stems.split())) for trait, stems in _HEADER_TRAITS.items()}
# A column has a trait if most of its cells contain this.
_CELL_TRAITS = {
    "digits": re.compile(r"\d"),
    "clocks": re.compile(r"\d[:h]\d\d|\d{10}|\d{5}[.,]\d|\d \d\d?\.\d\d"),
    "bare_clocks": re.compile(r"^(([01]?\d|2[0-4])?[0-5]?\d(\.0)?|([01]?\d|2[0-4])[.,]\d\d?|0[.,]\d+)$"),  # 517, 5.17
    "midnights": re.compile(r"^\S+[ T]00:00(:00)?$"),
    "long": re.compile(r".{5}"),
}
_DATE_AND_MORE = re.compile(r"20\d{10,12}$|\d\d?\.? [^\W\d]{3,}\.? \d{4}")
_PLANNED_MOMENTS = word_set("etd eta std sta")
_MOMENTS = ("date", "day", "departure", "arrival")  # how the names of their fields end
_CLOCKS = {"clocks", "bare_clocks"}
_UNITS = {
    "seconds": word_set("s sec secs seconds sekunden secondi secondes segundos seconden sekundy"),
    "minutes": word_set("min mins minute minutes minuten minuti minutos minuty minut"),
    "hours": word_set("h hr hrs hour hours std stunden ore heures horas uur uren godz godziny godzin"),
    "days": word_set("days tage giorni jours dias dagen dni"),
}
_SHIPMENTS = re.compile(r"(?i)shipment|consignment|order|sendung|auftr|spedizion|exp[eé]di|env[ií]o|zending|przesy")
_NO_TIME = ID | MONEY | word_set("weight kg volume qty quantity speed reason flag is extra")


class _Rule(NamedTuple):
    field: str  # empty for a column that holds none
    rank: int  # among columns for one field, the lowest wins
    needs: str
    unless: str = ""


_RULES = (
    _Rule("", 0, "", unless="digits"),
    _Rule("", 0, "delay no_time"),
    _Rule("", 0, "delay flags"),
    _Rule("delay", 0, "delay arrives"),
    _Rule("departure_delay", 0, "delay leaves"),
    _Rule("delay", 1, "delay"),
    _Rule("{end}_date", 0, "end midnights"),
    _Rule("{end}_date", 0, "end dates", unless="clocks"),
    _Rule("{end}_date", 0, "end day long", unless="clocks"),
    _Rule("{end}", 0, "end clocks"),
    _Rule("{end}", 0, "end bare_clocks", unless="span no_time day delivery"),
    _Rule("arrival", 2, "qualified dates clocks", unless="span midnights"),
    _Rule("arrival", 2, "qualified hour clocks", unless="span"),
    _Rule("arrival", 2, "qualified hour bare_clocks", unless="span"),
    _Rule("date", 0, "day dates"),
    _Rule("date", 1, "dates"),
    _Rule("date", 2, "day long"),
    _Rule("distance", 0, "length numbers", unless="span"),
    _Rule("", 0, "no_time"),
    _Rule("", 0, "aside"),
    _Rule("actual", 0, "qualified span"),
    _Rule("actual", 0, "qualified time"),
    _Rule("actual", 0, "qualified one_word"),
    _Rule("actual", 1, "span"),
    _Rule("actual", 2, "time"),
    _Rule("departure", 3, "hour clocks"),
    _Rule("actual", 3, "qualified clocks"),
)
# The rules name what happened. A header that speaks of the plan moves its column to the plan's field.
_PLAN_OF = {"actual": "planned"} | {
    name: f"planned_{name}" for name in ("departure", "arrival", "departure_date", "arrival_date")
}


class Offer(NamedTuple):
    """A column's claim to a field. The least is the best."""

    rank: int
    is_plain: bool  # the header says neither planned nor actual
    word_count: int
    column: int


def trip_columns(table: Table) -> dict[str, int]:
    """The likeliest column for each field of the role 'trips'."""
    offers = offers_by_field(table)
    moments_first = sorted(offers, key=lambda field: (not field.endswith(_MOMENTS), field))
    found = _ends(table) | {field: offers[field][0].column for field in moments_first}
    if "departure_delay" in found and "delay" not in found:
        found["delay"] = found.pop("departure_delay")
    return found if "date" in found else found | date_parts(table)


def holds_trips(table: Table) -> bool:
    """Whether the table has trips with what happened beside what was planned."""
    if table.form != "list" or not table.has_header or table.problem:
        return False
    if _SHIPMENTS.search(table.title) and ranked_measures(table.headers, VOLUME):
        return False  # their promised and actual times run from door to door, through the hubs
    found = trip_columns(table).keys()
    compares = "planned_arrival" in found or "planned" in found
    happened = "delay" in found or (compares and ("actual" in found or "arrival" in found))
    is_dated = any(name.endswith(_MOMENTS) for name in found)
    return set(ENDS) <= found and happened and (is_dated or repeats_pairs(table))


def offers_by_field(table: Table) -> dict[str, list[Offer]]:
    """For each field of a time or a distance, the columns that may hold it, likeliest first."""
    ends, claims = _ends(table).values(), []
    for column, header in enumerate(table.headers[:200]):
        traits = header_traits(header) | _cell_traits(table, column)
        rule = next((rule for rule in _RULES if _fits(rule, traits)), None)
        if rule and rule.field and column not in ends:
            field = rule.field.format(end="departure" if "leaves" in traits else "arrival")
            offer = Offer(rule.rank, "qualified" not in traits, len(words(header)), column)
            claims.append((offer, _PLAN_OF.get(field, field) if "planned" in traits else field))
    offers: dict[str, list[Offer]] = defaultdict(list)
    for offer, field in sorted(claims):
        offers[field].append(offer)
    _take_plain_for_plan(table, offers)
    return {field: columns for field, columns in offers.items() if columns}


def header_traits(header: str) -> set[str]:
    said = words(header)
    traits = {trait for trait, stems in _SAYS.items() if any(map(stems.match, said))}
    if said[1:] == ("std",):  # Stunden, and no scheduled time of departure
        traits -= {"leaves"}
    if set(said[:1]) & _PLANNED_MOMENTS:
        traits.add("planned")
    is_of_an_end = ("leaves" in traits) != ("arrives" in traits)
    is_span = "duration" in traits or (unit_named(header) and not (is_of_an_end and "hour" in said))
    tests = {
        "qualified": traits & {"planned", "actual"},
        "span": is_span,
        "end": is_of_an_end and "duration" not in traits,
        "length": set(said) & TIME[1],
        "no_time": set(said) & (_NO_TIME | TIME[1]),
        "delivery": "delivery" in said,  # beside small numbers, a note's or a stop's
        "one_word": len(said) == 1,
    }
    return traits | {trait for trait, holds in tests.items() if holds}


def unit_named(header: str) -> str:
    """The unit of time that a header states. A single letter counts only behind another word."""
    said = {word for position, word in enumerate(words(header)) if position or len(word) > 1}
    if words(header)[:1] == ("std",) or {"h", "mm"} <= said:
        return ""
    return next((unit for unit in ("minutes", "hours", "seconds", "days") if said & _UNITS[unit]), "")


def _cell_traits(table: Table, column: int) -> set[str]:
    """Cells that cannot be read do not hide a column: they are named later."""
    cells = table.sample(column)
    texts = [text_of(cell) for cell in cells if cell != ""]
    first, half = texts[:50], len(texts[:50]) / 2
    tests = {trait: sum(bool(pattern.search(text)) for text in first) > half for trait, pattern in _CELL_TRAITS.items()}
    are_bare_clocks = sum(bool(re.match(r"\d+:", text)) for text in first) > half
    are_spelled_out = sum(bool(_DATE_AND_MORE.match(text)) for text in first) > half
    tests["dates"] = are_spelled_out or (are_moments(cells) and not are_bare_clocks)
    tests["numbers"] = share_of_numbers(cells[:50]) > 0.5
    tests["flags"] = set(texts) == {"0", "1"}
    return {trait for trait, holds in tests.items() if holds}


def _fits(rule: _Rule, traits: set[str]) -> bool:
    return traits.issuperset(rule.needs.split()) and traits.isdisjoint(rule.unless.split())


def _take_plain_for_plan(table: Table, offers: dict[str, list[Offer]]) -> None:
    """Beside 'Actual arrival', a plain 'Arrival' is the plan, and its date with it."""
    for field, plan in _PLAN_OF.items():
        plain = [offer for offer in offers[field] if offer.is_plain]
        has_actual = len(plain) < len(offers[field])
        if field == "actual" and has_actual:  # of the many durations of a trip, only the same one
            actual = set(words(table.headers[offers[field][0].column]))
            plain = [offer for offer in plain if set(words(table.headers[offer.column])) < actual]
        follows_its_time = any(offer.is_plain for offer in offers[plan.removesuffix("_date")])
        if plain and not offers[plan] and (has_actual or follows_its_time):
            offers[field].remove(plain[0])
            offers[plan].append(plain[0])


def _ends(table: Table) -> dict[str, int]:
    """'Departure' and 'Arrival' may head places or times; as numbers, they are places only for want of others."""
    headers, of_a_date = table.headers[:200], date_parts(table).values()  # 'D' may be the day
    not_times = ["" if n in of_a_date or _may_be_time(table, n) else header for n, header in enumerate(headers)]
    pairs = named_ends(replace(table, headers=not_times)) or named_ends(table) or ends_by_names(table)
    return dict(zip(ENDS, pairs[0], strict=True)) if pairs else {}


def _may_be_time(table: Table, column: int) -> bool:
    header = table.headers[column]
    names_a_place = bool(set(words(header)) & (ID | PLACE))
    return "end" in header_traits(header) and not names_a_place and bool(_cell_traits(table, column) & _CLOCKS)
