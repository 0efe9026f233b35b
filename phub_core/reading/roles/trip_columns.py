"""The columns of a trip's times. Contents tell moments from durations; headers tell planned from actual."""

import re
from collections.abc import Callable

from phub_core.reading.roles.measures import named_ends, repeats_pairs
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.numbers import are_moments, share_of_numbers, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import ID, MONEY, TIME, words

_PLANNED = re.compile(
    r"plan(?!e$|t$)|geplant|soll|sched|expect|estim|nominal|standard|promis|target|baseline|osrm|crs|prev[iu]|est$"
)
_ACTUAL = re.compile(r"act(ual|$)|real|reel|observ|measur|recorded|tatsach|werkelijk|ist(zeit|dauer|fahr|$)")
_LEAVES = re.compile(r"dep(art|$)|start|begin|pickup|dispatch|abfahrt|abflug|salida|[aes]td$")
_ARRIVES = re.compile(r"arr(iv|$)|end(e|ed)?$|finish|dropoff|deliver|ankunft|llegada|[aes]ta$")
_DELAY = re.compile(r"delay|late(ness)?$|verspat|retard|retraso|ritardo")
_DURATION = re.compile(r"elapsed|transit|dur(ation|acion|ee|ata)|duur|\w*(zeit|dauer)$")
_DAY = re.compile(r"date|\w*datum|day$|tag$|fecha|jour$|timestamp")
_PLANNED_MOMENTS = {"etd", "eta", "std", "sta"}
_TIME_OF_DAY = re.compile(r"\d:\d\d|\d{10}|\d{5}[.,]\d")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d\S*)?")
_HHMM = re.compile(r"([01]?\d|2[0-4])?[0-5]?\d")
_UNIT_WORDS = TIME[0] | {"h", "hh", "s", "days", "tage"}
_EVENING = 20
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
    if "departure_delay" in found and "delay" not in found:
        found["delay"] = found.pop("departure_delay")
    if found.keys() & {"departure", "planned_departure"} and not found.keys() & {"arrival", "planned_arrival"}:
        for name, moment in (("planned", "planned_arrival"), ("actual", "arrival")):
            if name in found and may_be_clock(table, found[name]):
                found[moment] = found.pop(name)
    return found


def may_be_clock(table: Table, column: int) -> bool:
    """Under a bare 'Actual', values of h:mm that reach into the evening, but never 24, are likely times of day."""
    clocks = [_CLOCK.fullmatch(text_of(cell)) for cell in table.sample(column) if cell != ""]
    hours = [int(clock[1]) for clock in clocks if clock]
    return (
        not _names_a_span(words(table.headers[column]))
        and len(hours) == len(clocks)
        and max(hours, default=0) >= _EVENING
    )


def holds_trips(table: Table) -> bool:
    """Whether the table has trips with what happened beside what was planned."""
    if table.form != "list" or not table.has_header or table.problem:
        return False
    found = trip_columns(table).keys()
    compares = "planned_arrival" in found or "planned" in found
    happened = "delay" in found or (compares and ("actual" in found or "arrival" in found))
    is_dated = any(name.endswith(("date", "departure", "arrival")) for name in found)
    return set(ENDS) <= found and happened and (is_dated or repeats_pairs(table))


def _says(header: tuple[str, ...], pattern: re.Pattern[str]) -> bool:
    return any(pattern.match(word) for word in header)


def _names_a_span(header: tuple[str, ...]) -> bool:
    is_of_an_end = _says(header, _LEAVES) or _says(header, _ARRIVES)
    return (_says(header, _DURATION) and not is_of_an_end) or bool(set(header) & (TIME[0] - {"time", "zeit"}))


def _field(table: Table, column: int) -> tuple[int, str] | None:
    """A rank, lowest best, and the field. Cells that cannot be read do not hide a column: they are named later."""
    header, cells = words(table.headers[column]), table.sample(column)
    texts = [text_of(cell) for cell in cells[:50] if cell != ""]

    def mostly(test: Callable[[str], object]) -> bool:
        return sum(bool(test(text)) for text in texts) > len(texts) / 2

    if not mostly(re.compile(r"\d").search):
        return None
    leaves, arrives, says_day, says_actual = (_says(header, word) for word in (_LEAVES, _ARRIVES, _DAY, _ACTUAL))
    is_planned = _says(header, _PLANNED) or bool(set(header[:1]) & _PLANNED_MOMENTS)
    is_span, is_no_time = _names_a_span(header), bool(set(header) & _NO_TIME)
    has_clock, is_brief = mostly(_TIME_OF_DAY.search), mostly(lambda text: len(text) < 5)
    has_day = (are_moments(cells) and not mostly(re.compile(r"\d+:").match)) or mostly(
        re.compile(r"20\d{10,12}").fullmatch
    )
    if _says(header, _DELAY):
        return None if is_no_time else (not arrives, "departure_delay" if leaves and not arrives else "delay")
    if leaves != arrives and not is_span and header[1:] != ("std",):
        moment = "planned_" * is_planned + ("departure" if leaves else "arrival")
        if mostly(re.compile(r"\S+ 00:00(:00)?").fullmatch) or (
            not has_clock and (has_day or (says_day and not is_brief))
        ):
            return not says_actual, f"{moment}_date"
        if has_clock or (mostly(_HHMM.fullmatch) and not is_no_time and not {"delivery", "day"} & set(header)):
            return not says_actual, moment
    if has_day and has_clock and (is_planned or says_actual) and not is_span:
        return 2, "planned_" * is_planned + "arrival"
    if has_day or (says_day and not is_brief):
        return 2 * (not has_day) + (not says_day), "date"
    if set(header) & TIME[1] and not is_span:
        return (len(header), "distance") if share_of_numbers(cells) > 0.5 else None
    names_time = is_span or bool(set(header) & _UNIT_WORDS)
    if is_no_time or not (names_time or len(header) == 1):
        return None
    if is_planned or says_actual:
        return len(header), "planned" if is_planned else "actual"
    return (100 + len(header), "actual") if is_span or "time" in header else None
