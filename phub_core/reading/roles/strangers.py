"""Tables whose names promise flows or times, but whose contents are about something else."""

from collections.abc import Sequence

from phub_core.reading.roles.measures import named_ends
from phub_core.reading.tables import headers
from phub_core.reading.tables.labels import loose_key
from phub_core.reading.tables.numbers import is_number, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import VOLUME, role_hint, words

_ROWS, _COLUMNS = 50_000, 12


def set_strangers_aside(tables: Sequence[Table]) -> None:
    """A side sheet such as 'opening times' names no site, and one of demand per place only one in each row."""
    for table in tables:
        is_promising = table.role in ("flows", "times", "links") or role_hint(table.title) in (
            "flows",
            "times",
            "links",
        )
        if table.given_role or table.given_columns or not is_promising or _shows_pairs(table):
            continue
        others = [other for other in tables if other is not table and _lists_sites(other)]
        known = {loose_key(text) for other in others for text in _names(other)}
        columns = [
            {loose_key(text_of(cell)) for cell in table.sample(c)} for c in range(min(len(table.headers), _COLUMNS))
        ]
        sides = [
            *columns,
            {loose_key(label) for label in table.row_labels},
            {loose_key(label) for label in table.headers},
        ]
        has_names = any(key and not is_number(key) for side in sides[:-1] for key in side)
        meetings = sum(bool(side & known) for side in sides)
        if (
            known
            and has_names
            and ((meetings == 0 and len(words(table.title)) > 1) or (meetings == 1 and gives_demand(table)))
        ):
            table.role, table.is_stranger, table.problem = "ignore", True, None


def gives_demand(table: Table) -> bool:
    """A list with volumes, but no origin and destination."""
    return table.form == "list" and not named_ends(table) and bool(headers.ranked_measures(table.headers, VOLUME[:2]))


def _shows_pairs(table: Table) -> bool:
    if table.form == "list":
        return bool(named_ends(table)) or bool(headers.site_coordinates(table.headers))
    return not table.has_header or bool(set(table.headers) & set(table.row_labels))


def _lists_sites(table: Table) -> bool:
    return _shows_pairs(table) and table.has_header


def _names(table: Table) -> set[str]:
    cells = set(table.cells[:_ROWS, :_COLUMNS].ravel()) if table.form == "list" else {*table.headers, *table.row_labels}
    return {text for text in map(text_of, cells) if text and not is_number(text)}
