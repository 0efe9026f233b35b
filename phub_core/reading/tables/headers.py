"""What the headers of a list say about its columns."""

import re
from collections.abc import Sequence
from itertools import pairwise

from phub_core.model.settings import SITE_AMOUNTS
from phub_core.reading.tables.money_words import currency_in, fact_named, may_be_paid_once, period_in
from phub_core.reading.tables.vocabulary import (
    CANDIDATE,
    DESCRIPTIVE,
    END_COUPLES,
    ID,
    MOMENT,
    MONEY,
    NAME,
    PLACE,
    POSTCODE,
    SHARE,
    TIME,
    TOTAL,
    VOLUME,
    VOLUME_OR_MONEY,
    axis_of,
    end_of,
    tier_of,
    word_set,
    words,
)

ENDS = ("origin", "destination")
AXIS_PAIRS = (("longitude", "latitude"), ("x", "y"))
_NO_MEASURE = word_set("id code name date type nr fare tip price zone class band category")
_SELLERS = word_set("seller supplier vendor")
_WEAK_ENDS = _SELLERS | {"buyer", "van"}  # they give way to 'from' and 'to'
_QUALIFIERS = word_set(
    "total gross net of in per no number avg average mean travel drive driving road route trip leg lane transit "
    "free flow h hr hour s m mi t kilometers kilometres daily weekly monthly yearly annual day week month year "
    "nb de numero liczba brutto netto brut bruto lordo totale gesamt"
)


def end_pairs(headers: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns that may name the origin and the destination, likeliest first."""
    found: dict[str, list[tuple[int, tuple[str, ...]]]] = {end: [] for end in ENDS}
    for column, header in enumerate(headers[:200]):
        end = end_of(header)
        if end and not axis_of(header):
            found[end[0]].append((column, end[1]))
    is_of_a_seller = any(set(words(headers[column])) & _SELLERS for column, _ in found["origin"])
    if is_of_a_seller and not found["destination"]:  # a customer may be either end, but not beside a seller
        for column, header in enumerate(headers[:200]):
            if "customer" in words(header) and not axis_of(header):
                found["destination"].append((column, tuple(word for word in words(header) if word != "customer")))
    for side, offers in found.items():
        found[side] = [offer for offer in offers if not set(words(headers[offer[0]])) & _WEAK_ENDS] or offers
    ranked = sorted(
        (origin_words != destination_words, _key_rank(origin_words + destination_words), origin, destination)
        for origin, origin_words in found["origin"]
        for destination, destination_words in found["destination"]
    )
    alike = [(origin, destination) for unlike, _, origin, destination in ranked if not unlike]
    neighbours = enumerate(pairwise(" ".join(words(header)) for header in headers[:200]))
    couples = [(column, column + 1) for column, couple in neighbours if couple in END_COUPLES]
    return couples + alike or [(origin, destination) for *_, origin, destination in ranked[:1]]


def end_coordinates(headers: Sequence[str]) -> dict[str, int]:
    """The four columns that locate both ends of a shipment, or nothing."""
    found: dict[str, int] = {}
    for column, header in enumerate(headers):
        end, axis = end_of(header), axis_of(header)
        if end and axis:
            found.setdefault(f"{end[0]}_{axis}", column)
    for axes in AXIS_PAIRS:
        fields = [f"{end}_{axis}" for end in ENDS for axis in axes]
        if all(name in found for name in fields):
            return {name: found[name] for name in fields}
    return {}


def site_coordinates(headers: Sequence[str]) -> dict[str, int]:
    """The two columns that locate a site, or nothing. The plainest header wins."""
    found: dict[str, int] = {}
    for column in sorted(range(len(headers)), key=lambda column: len(words(headers[column]))):
        if axis := axis_of(headers[column]):
            found.setdefault(axis, column)
    for axes in AXIS_PAIRS:
        if all(axis in found for axis in axes):
            return {axis: found[axis] for axis in axes}
    return {}


def names_only_an_axis(header: str) -> bool:
    return len(words(header)) == 1 and axis_of(header) is not None


def site_facts(headers: Sequence[str]) -> dict[str, int]:
    """The columns of costs and of today's and kept hubs. A header that says which cost beats a bare 'cost'."""
    facts: dict[str, int] = {}
    for column in sorted(range(len(headers)), key=lambda column: len(words(headers[column])) < 2):
        if fact := fact_named(headers[column]):
            facts.setdefault(fact, column)
    opening = [column for column, header in enumerate(headers) if fact_named(header) == "opening_cost"]
    once = [column for column in opening if may_be_paid_once(headers[column])]
    recurring = [column for column in opening if period_in(headers[column])]
    if once and recurring and "startup_cost" not in facts:
        facts |= {"opening_cost": recurring[0], "startup_cost": once[0]}
    return facts


def site_fields(headers: Sequence[str]) -> dict[str, int]:
    fields = site_coordinates(headers)
    facts = {column for column, header in enumerate(headers) if fact_named(header)}
    fields |= {name: column for name, column in site_facts(headers).items() if column not in fields.values()}
    tests = {
        "extra_delay": [lambda found: {"extra", "delay"} <= found or found == {"extradelay"}],
        "candidate": [lambda found: found & CANDIDATE and not found & (ID | NAME | TIME[2])],
        "id": [lambda found: found == {"id"}, lambda found: "id" in found, lambda found: found & ID],
        "name": [
            lambda found: found == {"name"},
            lambda found: found & NAME,
            lambda found: found & PLACE - POSTCODE,
            lambda found: found & POSTCODE,
        ],
    }
    for name, in_order in tests.items():
        free = [column for column in range(len(headers)) if column not in (*fields.values(), *facts)]
        fitting = [column for test in in_order for column in free if test(set(words(headers[column])))]
        if fitting:
            fields[name] = fitting[0]
    return fields


def ranked_measures(headers: Sequence[str], tiers: Sequence[frozenset[str]]) -> list[tuple[int, int]]:
    """(rank, column) for the headers that name a volume or a time, best first."""
    ranked = []
    for column, header in enumerate(headers):
        found = set(words(header))
        tier = tier_of(header, tiers)
        is_of_an_end = len(found) > 1 and found & {"start", "end", "stop", "departure", "arrival"}
        if tier is None or found & _NO_MEASURE or is_of_an_end:
            continue
        # As in 'free flow time', 'freight cost', '€/pallet', 'share of volume' and 'pallet no'.
        is_marked = "%" in header or currency_in(header)
        is_no_volume = found & (TIME[0] | MONEY | SHARE) or is_marked or words(header)[-1] in ("no", "number")
        if not (tiers is VOLUME and is_no_volume):
            ranked.append((2 * tier + (len(found) > 1 and tier == 0), column))
    return sorted(ranked)


def is_plain(header: str, tiers: Sequence[frozenset[str]]) -> bool:
    """Whether the header names such a measure and nothing else: 'total weight (kg)', but not 'late volume'."""
    found = set(words(header)) - _QUALIFIERS or set(words(header))
    return bool(found) and found <= frozenset().union(*tiers) - VOLUME_OR_MONEY


def names_a_total(header: str) -> bool:
    """'Total', or as in 'Total MT'."""
    return any(TOTAL.fullmatch(text) for text in (header, *words(header)[:1]) if text.casefold() != "all")


def names_no_measure(header: str, name: str) -> bool:
    """Whether a header that has no usual word for the 'volume' or the 'time' plainly names something else."""
    found, text = set(words(header)), header.casefold()
    is_a_rate = found & {"per", "a", "pro", "je", "total"} or "/" in header or text[-1].isdigit()
    if found - MOMENT and is_a_rate:
        found -= MOMENT  # a period that the numbers are counted over, as in 'crates per week' and 'year 2023'
    if found & {"no", "number", "num", "nr"} and "of" in found:
        return False
    is_time = name == "volume" and ranked_measures([header], TIME)
    is_moment = re.search("(?<!mari)time|(?<!consoli)date|duration|(datum|zeit|preis|nummer|zone|id)$", text)
    return bool(found & DESCRIPTIVE or is_time or is_moment or "%" in header or currency_in(header))


def header_score(texts: Sequence[str]) -> int:
    """How many fields a row would name as the header; 0 unless they make a usable table."""
    if coordinates := end_coordinates(texts):
        return len(coordinates) + 2
    if end_pairs(texts):
        return 2 + bool(ranked_measures(texts, VOLUME + TIME))
    fields = site_fields(texts).keys() - SITE_AMOUNTS  # a table of costs alone lists no network
    return len(fields) if site_coordinates(texts) or len(fields) > 1 else 0


def _key_rank(other_words: tuple[str, ...]) -> int:
    found = set(other_words)
    if found - ID - NAME - PLACE:
        return 3
    return 0 if found <= {"airport", "port", "node", "zone"} else 1 if found & ID else 2
