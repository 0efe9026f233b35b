"""Dates and times of day, however they are spelled."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from phub_core.arrays import Floats, Ints
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.tables.numbers import Cells, text_of
from phub_core.reading.tables.table import SAMPLE_ROWS, Table
from phub_core.reading.tables.vocabulary import word_set, words

DAY = 1440  # minutes
_EPOCH, _SPREADSHEET_EPOCH = date(1970, 1, 1).toordinal(), 25569
_ISO = r"^\d{4}[-/]\d\d[-/]\d\d(?:[ T]\d|$)"
_PARTS = r"^(?P<day>.*?)(?:(?:^|[ T,]+)(?P<clock>\d\d?:\d\d.*))?$"
_CLOCK = re.compile(
    r"(?:(\d\d?):(\d\d)(?::(\d\d))?)?(?:[.,]\d+)? ?(?:([ap])\.?m\.?)? ?(?:uhr)? ?"
    r"([a-z]{1,4})?(?:([+-])(\d\d?):?(\d\d)?)?"
)
_OTHER_CLOCK = re.compile(r"\d \d\d?\.\d\d(\.\d\d)?$|\d ?h ?\d\d$")  # 14.30 behind a date, or 14h30
_NUMERIC_DAY = re.compile(r"(?:[^\W\d]+\.?,? )?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
# Hours ahead of UTC. Names that mean several zones, such as IST and CST, are left out.
_ZONES = {
    "z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2,
    "eest": 3, "jst": 9, "est": -5, "edt": -4, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7,
}  # fmt: skip
_MONTHS = (
    "jan ene gen sty", "feb fev lut", "mar mrz maer mrt maart", "apr avr abr kwi", "may mai mag mei maj",
    "jun juin giu cze", "jul juil lug lip", "aug aou ago sie", "sep set wrz", "oct okt ott paz", "nov lis",
    "dec dez dic gru",
)  # fmt: skip
_DATE_PARTS = {
    "year": (word_set("year y yr yyyy jahr anno annee ano jaar rok"), 9999),
    "month": (word_set("month m mon mm monat mese mois mes maand miesiac"), 12),
    "day": (word_set("day d dd dom dayof dayofmonth tag giorno jour dia dag dzien"), 31),
}
_WEEK = word_set("week weekday woche settimana semaine semana tygodnia")


class Moments(NamedTuple):
    """Days since 1970, and minutes after midnight and ahead of UTC, as written; NaN for what a cell does not give."""

    days: Floats
    minutes: Floats
    offsets: Floats

    def since(self, start: Moments) -> Floats:
        """In minutes. An end without a date falls within the 24 hours after the start."""
        shift = np.where(np.isnan(self.offsets) & np.isnan(start.offsets), 0, self.offsets - start.offsets)
        minutes, days = self.minutes - start.minutes - shift, self.days - start.days
        return np.where(np.isnan(days), minutes % DAY, minutes + DAY * days)


def read_moments(table: Table, columns: Sequence[int]) -> list[Moments]:
    """The columns share one order of day and month."""
    parts = [_split(table, column) for column in columns]
    is_day_first = _is_day_first(table, [text for (_, days), _ in parts for text in days])
    moments, read_clock = [], cache(_clock)  # the columns share most of their times
    for (day_codes, days), (clock_codes, clocks) in parts:
        whole = np.array([_day(text, is_day_first) for text in days])[day_codes]
        minutes, offsets = np.array(list(map(read_clock, clocks))).reshape(-1, 2)[clock_codes].T
        if table.is_sheet and np.isfinite(whole + minutes).mean() > 0.5:  # the parser shows midnight as a bare date
            is_bare = np.array([not text for text in clocks])[clock_codes] & np.isfinite(whole)
            minutes = np.where(is_bare, 0, minutes)
        is_unread = np.array([bool(text) for text in days])[day_codes] & np.isnan(whole)
        moments.append(Moments(whole, np.where(is_unread, np.nan, minutes), offsets))
    return moments


def read_days(table: Table, column: int) -> Floats:
    """Days since 1970; NaN for a cell that holds no date."""
    return read_moments(table, [column])[0].days


def date_parts(table: Table) -> dict[str, int]:
    """The columns of a date that is split into 'year', 'month' and 'day', or nothing."""
    found: dict[str, int] = {}
    for column, header in sorted(enumerate(table.headers[:200]), key=lambda pair: len(words(pair[1]))):
        said = set(words(header))
        for part, (names, _) in _DATE_PARTS.items():
            if part in found or not said & names or said & _WEEK:
                continue
            values = [_part(text_of(cell), part) for cell in table.sample(column) if cell != ""]
            if sum(map(bool, values)) > len(values) / 2:
                found[part] = column
                break
    return found if len(found) == len(_DATE_PARTS) else {}


def days_from_parts(table: Table, columns: Mapping[str, int]) -> Floats:
    """As `read_days`, from the columns of the 'year', the 'month' and the 'day'."""
    stamps = np.zeros(len(table), np.int64)  # yyyymmdd
    for part in _DATE_PARTS:
        codes, cells = pd.factorize(table.cells[:, columns[part]])
        values = np.array([_part(text_of(cell), part) for cell in cells], np.int64)
        stamps = 100 * stamps + values[codes]
    codes, distinct = pd.factorize(stamps)
    days = [_day_number(n // 10000, n // 100 % 100, n % 100) if n >= 10000 else np.nan for n in distinct.tolist()]
    return np.array(days, float)[codes]


def _part(text: str, part: str) -> int:
    """A year, a month or a day of the month; 0 for anything else."""
    number = re.fullmatch(r"(\d{1,4})([.,]0*)?", text)
    if not number:
        return _month_named(text) if part == "month" else 0
    return int(number[1]) if int(number[1]) <= _DATE_PARTS[part][1] else 0


def _split(table: Table, column: int) -> tuple[tuple[Ints, list[str]], tuple[Ints, list[str]]]:
    """The distinct dates and times of day, which are few even where all moments differ."""
    codes, texts = _texts(table.cells[:, column])
    if any(_OTHER_CLOCK.search(text) for text in texts[:50].to_pylist()):
        texts = pc.replace_substring_regex(texts, r"(\d \d\d?)\.(\d\d)(\.\d\d)?$", r"\1:\2")
        texts = pc.replace_substring_regex(texts, r"(\d) ?h ?(\d\d)$", r"\1:\2")
    if pc.all(pc.or_(pc.match_substring_regex(texts, _ISO), pc.equal(texts, ""))).as_py():
        days, clocks = pc.utf8_slice_codeunits(texts, 0, 10), pc.utf8_slice_codeunits(texts, 11)
    else:
        days, clocks = pc.extract_regex(pc.replace_substring(texts, "\n", " "), _PARTS).flatten()
    if pc.any(pc.match_substring(clocks, ".")).as_py():
        clocks = pc.replace_substring_regex(clocks, r"\.\d+", "")
    day, clock = (
        (part.indices.to_numpy()[codes], part.dictionary.to_pylist())
        for part in map(pc.dictionary_encode, (days, clocks))
    )
    return day, clock


def _texts(cells: Cells) -> tuple[Ints, pa.Array]:
    """The cells as text, and where each row's stands."""
    sample = pd.unique(cells[:SAMPLE_ROWS])
    if len(sample) > 0.9 * SAMPLE_ROWS and not _is_numbers(sample[:50]):  # too few are equal to pay for finding them
        with suppress(pa.ArrowException):  # a number among the texts
            return np.arange(len(cells)), pa.array(cells, pa.large_string())
    codes, distinct = pd.factorize(cells)
    if _is_numbers(distinct[:50]):
        numbers = pd.to_numeric(pd.Series(distinct).astype(str).str.replace(",", "."), errors="coerce")
        return codes, pa.array(_spell_numbers(numbers.to_numpy(float)), pa.large_string())
    return codes, pa.array(list(map(text_of, distinct)), pa.large_string())


def _is_numbers(cells: Cells) -> bool:
    return sum(bool(re.fullmatch(r"\d+([.,]\d+)?", text_of(cell))) for cell in cells) > len(cells) / 2


def _spell_numbers(values: Floats) -> list[str]:
    """Numbers are fractions of a day, times, a spreadsheet's days, yyyymmdd[hhmm], or (milli)seconds since 1970."""
    usual = np.nanmedian(values)
    if 1.9e11 < usual < 2.2e11 or 1.9e13 < usual < 2.2e13:
        return [re.sub(r"(....)(..)(..)(..)(..)(..)?", r"\1-\2-\3 \4:\5:\6", f"{n:.0f}").rstrip(":") for n in values]
    if 1 < usual <= 2400:
        return [f"{n // 100:.0f}:{n % 100:02.0f}" if np.isfinite(n) else "" for n in _as_hhmm(values)]
    if 1.9e7 < usual < 2.2e7:
        return [f"{n // 10000:.0f}-{n // 100 % 100:.0f}-{n % 100 // 1:.0f}" if np.isfinite(n) else "" for n in values]
    seconds = (values - _SPREADSHEET_EPOCH) * 86400 if usual < 1e6 else values / 1000 if usual > 1e11 else values
    usable = np.abs(seconds) < 1e10
    texts = np.datetime_as_string(np.where(usable, seconds, 0).round().astype("datetime64[s]")).tolist()
    start = len("1970-01-01T") if usual <= 1 else 0  # a fraction of a day has no date
    return [text[start:] if is_usable else "" for text, is_usable in zip(texts, usable, strict=True)]


def _as_hhmm(values: Floats) -> Floats:
    """Of 517, of 5.17, or of hours with a decimal fraction."""
    if np.nanquantile(values, 0.9) > 24:
        return np.floor(values)
    hundredths = np.round(100 * values[np.isfinite(values)]) % 100
    if hundredths.max() < 60 and not set(hundredths) <= {0, 50}:
        return np.round(100 * values)
    minutes = np.round(60 * values)
    return minutes // 60 * 100 + minutes % 60


def _is_day_first(table: Table, days: Sequence[str]) -> bool:
    if table.options.date_order:
        return table.options.date_order == "day-first"
    dates = [found for found in map(_NUMERIC_DAY.fullmatch, days) if found and len(found[1]) <= 2]
    day_first, month_first = (sum(12 < int(found[part]) <= 31 for found in dates) for part in (1, 3))
    doubtful = [found for found in dates if int(found[1]) != int(found[3]) and (found[2] != "." or month_first)]
    if bool(day_first) != bool(month_first) or not doubtful:
        return not month_first
    raise AmbiguousInput(
        f"{table.name}: in dates such as '{doubtful[0][0]}', does the day or the month come first?",
        {f"{part.title()} first": replace(table.options, date_order=f"{part}-first") for part in ("day", "month")},
        table.options,
    )


def _day(text: str, is_day_first: bool) -> float:
    text = re.sub("[年月]", "-", text).rstrip("日")
    if found := _NUMERIC_DAY.fullmatch(text):
        first, second, third = int(found[1]), int(found[3]), int(found[4])
        if len(found[1]) > 2:
            return _day_number(first, second, third)
        return _day_number(third, second, first) if is_day_first else _day_number(third, first, second)
    month, numbers = _month_named(text), [int(word) for word in words(text) if word.isdecimal()]
    if not month or len(numbers) != 2:
        return np.nan
    day, year = numbers[::-1] if numbers[0] > 31 else numbers
    return _day_number(year, month, day)


def _month_named(text: str) -> int:
    """The last one, as a weekday in front may look like a month; 0 for none."""
    months = [n for word in words(text) for n, stems in enumerate(_MONTHS, 1) if word.startswith(tuple(stems.split()))]
    return months[-1] if months else 0


def _day_number(year: int, month: int, day: int) -> float:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return np.nan


def _clock(text: str) -> tuple[float, float]:
    found = _CLOCK.fullmatch(text.casefold().replace("\u202f", " "))
    if not found or not found[1] or int(found[1]) > 47 or int(found[2]) > 59:  # timetables count on past midnight
        return np.nan, np.nan
    hours, minutes, seconds, half, zone, sign, ahead, ahead_minutes = found.groups()
    if zone and zone not in _ZONES:
        return np.nan, np.nan
    hour = int(hours) % 12 + 12 * (half == "p") if half else int(hours)
    offset = int(f"{sign}1") * (60 * int(ahead) + int(ahead_minutes or 0)) if sign else 60 * _ZONES.get(zone, np.nan)
    return 60 * hour + int(minutes) + int(seconds or 0) / 60, offset
