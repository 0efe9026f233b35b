"""The columns of a trip's times. Contents tell moments from durations; headers tell planned from actual."""

import re

from phub_core.reading.roles.measures import named_ends
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import ID, MONEY, TIME, words

_PLANNED = re.compile(
    r"plan(?!e$|t$)|geplant|soll|sched|expect|estim|nominal|standard|promis|target|baseline|osrm|crs|prev[iu]|est$"
)
_ACTUAL = re.compile(r"act(ual|$)|real|reel|observ|measur|recorded|tatsach|ist(zeit|dauer|fahr|$)")
_LEAVES = re.compile(r"dep(art|$)|start|begin|pickup|dispatch|abfahrt|abflug|salida|[aes]td$")
_ARRIVES = re.compile(r"arr(iv|$)|end(e|ed)?$|finish|dropoff|deliver|ankunft|llegada|[aes]ta$")
_DELAY = re.compile(r"delay|late(ness)?$|verspat|retard|retraso|ritardo")
_DURATION = re.compile(r"elapsed|transit|dur(ation|acion|ee|ata)|\w*(zeit|dauer)$")
_DAY = re.compile(r"date|datum|day$|tag$|fecha|jour$|timestamp")
_PLANNED_MOMENTS = {"etd", "eta", "std", "sta"}
_DATE = re.compile(r"\d{5}|\d\W+\w+\W+\d\d|\w\W+\d+\W+\d\d")
_CLOCK = re.compile(r"[-+−]?(\d+ days?,? )?\d+:\d\d(:\d\d\S*)?")
_SPELLED_DURATION = re.compile(r"[-+−]?([\d.,]+ ?(d|h|m|s)[a-z]* ?)+", re.IGNORECASE)
_NO_TIME = (
    ID | MONEY | TIME[1] | {"weight", "kg", "volume", "qty", "quantity", "speed", "reason", "flag", "is", "extra"}
)


def trip_columns(table: Table) -> dict[str, int]:
    """The likeliest column for each field of the role 'trips'."""
    found = dict(zip(ENDS, pairs[0], strict=True)) if (pairs := named_ends(table)) else {}
    offers = sorted(
        (*offer, column)
        for column in range(min(len(table.headers), 200))
        if column not in found.values() and (offer := _field(table, column))
    )
    for _, name, column in offers:
        found.setdefault(name, column)
    return found


def holds_trips(table: Table) -> bool:
    """Whether the table has trips with what happened beside what was planned."""
    if table.form != "list" or not table.has_header or table.problem:
        return False
    found = trip_columns(table).keys()
    compares = "planned_arrival" in found or "planned" in found
    happened = "delay" in found or (compares and ("actual" in found or "arrival" in found))
    return set(ENDS) <= found and happened and bool(found & {"date", "departure", "planned_departure", "arrival"})


def _field(table: Table, column: int) -> tuple[int, str] | None:
    """A rank, lowest best, and the field."""
    header, cells = words(table.headers[column]), table.sample(column)
    texts = [text_of(cell) for cell in cells[:50] if cell != ""]

    def says(pattern: re.Pattern[str]) -> bool:
        return any(pattern.match(word) for word in header)

    if not texts:
        return None
    is_amount = (
        share_of_numbers(cells) > 0.5
        or sum(bool(_CLOCK.fullmatch(t) or _SPELLED_DURATION.fullmatch(t)) for t in texts) > len(texts) / 2
    )
    is_planned = says(_PLANNED) or header[:1] in [(word,) for word in _PLANNED_MOMENTS]
    is_no_time = bool(set(header) & _NO_TIME)
    if says(_DELAY):
        return (1 + says(_LEAVES) - says(_ARRIVES), "delay") if is_amount and not is_no_time else None
    is_span = (says(_DURATION) and not (says(_LEAVES) or says(_ARRIVES))) or bool(
        set(header) & (TIME[0] - {"time", "zeit"})
    )
    is_moment = are_moments(cells) or (
        not is_span
        and "time" in header
        and all(re.fullmatch(r"\d{1,4}", t) for t in texts)
        and "delivery" not in header
    )
    if is_moment and says(_LEAVES) != says(_ARRIVES) and not is_span and header[1:] != ("std",):
        return not says(_ACTUAL), "planned_" * is_planned + ("departure" if says(_LEAVES) else "arrival")
    has_dates = sum(bool(_DATE.search(text)) for text in texts) > len(texts) / 2
    if (are_moments(cells) and not is_amount) or (says(_DAY) and has_dates):
        return not says(_DAY), "date"
    if not is_amount:
        return None
    if set(header) & TIME[1] and not is_span:
        return len(header), "distance"
    names_time = is_span or bool(set(header) & TIME[0])
    if is_no_time or not (names_time or len(header) == 1 or set(header) & {"h", "s"}):
        return None
    if is_planned or says(_ACTUAL):
        return len(header), "planned" if is_planned else "actual"
    return (100 + len(header), "actual") if names_time else None
