"""Rows of a places or candidates table → coordinates, names, candidate flags and delays."""

import numpy as np

from phub_core.arrays import Flags, Floats
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.roles.site_roles import may_be_todays
from phub_core.reading.tables.labels import listed, without_point
from phub_core.reading.tables.numbers import DASHES, NO_VALUE
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import HUB_KINDS, words

AXIS_LIMITS = {"latitude": 90, "longitude": 360, "x": 1e99, "y": 1e99}
YES = {
    "1",
    "yes",
    "y",
    "true",
    "t",
    "x",
    "ja",
    "j",
    "wahr",
    "oui",
    "vrai",
    "si",
    "sí",
    "evet",
    "ano",
    "sim",
    "tak",
    "sì",
    "✓",
    "✔",
}
NO = {"", "0", "no", "n", "false", "f", "nein", "falsch", "non", "faux", "hayır", "ne", "não", "nie", "nee", *DASHES}
_CANDIDATE_KINDS = {"hub", "candidate", "candidates", "kandidat"}
_POSSIBLE = {"candidate", "candidates", "kandidat", "eligible", "possible", "potential", "allowed", "can", "may"}
_MOST_KINDS = 6


def read_coordinates(table: Table, may_be_empty: bool) -> Floats:
    """(x, y) or (longitude, latitude) rows; NaN where there are none."""
    axes = axes_of(table)
    if axes is None:
        return np.full((len(table), 2), np.nan)
    empty = np.nan if may_be_empty else None
    return np.column_stack(
        [
            table.column_numbers(a, a, low=-AXIS_LIMITS[a], high=AXIS_LIMITS[a], empty=empty, blanks=NO_VALUE)
            for a in axes
        ]
    )


def coordinate_faults(table: Table) -> dict[int, tuple[str, int | None]]:
    """By row: why its coordinates cannot be used, and in which column."""
    faults: dict[int, tuple[str, int | None]] = {}
    for axis in axes_of(table) or ():
        column, limit = table.columns[axis], AXIS_LIMITS[axis]
        _, causes = table.checked_numbers([column], axis, low=-limit, high=limit)
        if causes is None:
            continue
        for row in np.flatnonzero(causes[:, 0] != "").tolist():
            faults.setdefault(row, (table.unlocated[row], None) if row in table.unlocated else (causes[row, 0], column))
    return faults


def read_extra_delays(table: Table) -> Floats:
    if "extra_delay" not in table.columns:
        return np.zeros(len(table))
    return table.column_numbers("extra_delay", "extra delay", high=1000, empty=0)


def read_candidate_flags(table: Table) -> Flags | None:
    """Which rows are marked as candidates; None where the table does not say."""
    if "candidate" not in table.columns:
        return None if "candidate" in table.given_columns else _flags_from_kind(table)
    column = table.columns["candidate"]
    answers = [without_point(text).casefold() for text in table.texts(column)]
    is_meant = "candidate" in table.given_columns or words(table.headers[column]) == ("candidate",)
    for row, answer in enumerate(answers):
        if answer not in YES and answer not in NO:
            if is_meant:
                table.refuse(f"'{table.texts(column)[row]}' is neither yes nor no.", row, column)
            table.note(f"'{table.headers[column]}' holds more than yes and no, so it marks no candidates.")
            del table.columns["candidate"]
            return _flags_from_kind(table)
    flags, header = np.array([answer in YES for answer in answers], dtype=bool), table.headers[column]
    may_say_more = not is_meant and not set(words(header)) & _POSSIBLE and "current" not in table.columns
    if may_say_more and may_be_todays(int(flags.sum()), len(flags)):
        choices = {
            "They are today's hubs": table.choosing(current=header, candidate=""),
            "They are the candidates": table.choosing(candidate=header),
        }
        table.warn(f"'{header}' was read as marking the only {flags.sum()} sites that can be hubs.", choices)
    elif not is_meant:
        table.note(f"'{header}' was read as marking the candidates.")
    return flags


def says_hub(text: str) -> bool:
    return any(word in HUB_KINDS or word.endswith("hub") for word in words(text))


def offer_todays_hubs(table: Table) -> None:
    """Where an unused column calls a few sites hubs, under whatever header."""
    used = {*table.columns.values(), *table.also_used}
    for column, header in enumerate(table.headers[:30]):
        if column not in used and _may_mark_todays(table, column):
            marks = listed(sorted(set(_hub_marks(table, column))))
            choices = {"They are today's hubs": table.choosing(current=header), "No": table.choosing(current="")}
            table.warn(f"'{header}' says {marks} for a few sites. Are those today's hubs?", choices)
            return


def _may_mark_todays(table: Table, column: int) -> bool:
    if "current" in table.columns or "current" in table.given_columns or len(set(table.sample(column))) > _MOST_KINDS:
        return False
    return may_be_todays(len(_hub_marks(table, column)), len(table))


def _hub_marks(table: Table, column: int) -> list[str]:
    """The cells that call their site a hub: as 'Central hub' does, or as 'yes' does under 'Breakbulk?'."""
    texts = table.texts(column)
    if says_hub(table.headers[column]) and all(text.casefold() in YES | NO for text in texts):
        return [text for text in texts if text.casefold() in YES]
    return list(filter(says_hub, texts))


def _flags_from_kind(table: Table) -> Flags | None:
    """A column such as `type` in which some rows say 'hub'."""
    for column, header in enumerate(table.headers):
        if set(words(header)) & {"type", "typ", "kind", "role", "category"}:
            flags = np.array([bool(set(words(text)) & _CANDIDATE_KINDS) for text in table.texts(column)], dtype=bool)
            if flags.any():
                table.also_used.add(column)
                sentence = f"the {flags.sum():,} rows whose '{header}' says hub or candidate are the candidates."
                if _may_mark_todays(table, column):
                    choices = {"They are today's hubs": table.choosing(current=header, candidate="")}
                    table.warn(f"{sentence} No other site can be a hub.", choices, "candidates")
                else:
                    table.note(sentence)
                return flags
    return None
