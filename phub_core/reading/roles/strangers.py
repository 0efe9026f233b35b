"""Tables whose names promise flows or times, but whose contents are about something else."""

from collections.abc import Sequence

from phub_core.reading.roles.measures import named_ends
from phub_core.reading.roles.table_roles import PAIRS, holds_volumes
from phub_core.reading.roles.witnesses import against_join
from phub_core.reading.tables import headers
from phub_core.reading.tables.numbers import is_number, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import VOLUME, role_hint, words

_ROWS, _COLUMNS = 50_000, 12


def set_strangers_aside(tables: Sequence[Table]) -> None:
    """A side sheet such as 'opening times' names no site, and one of demand per place only one in each row."""
    for table in tables:
        if not (table.given_role or table.given_columns) and _names_no_pairs(table, tables):
            table.role, table.is_stranger, table.problem = "ignore", True, None
    _set_other_networks_aside(tables)


def _names_no_pairs(table: Table, tables: Sequence[Table]) -> bool:
    if not {table.role, role_hint(table.title)} & {"flows", "times", "links"} or _shows_pairs(table):
        return False
    others = [other for other in tables if other is not table and other.has_header and _shows_pairs(other)]
    known = {text for other in others for text in _names(other) if not is_number(text)}
    columns = [set(map(text_of, table.sample(column))) for column in range(min(len(table.headers), _COLUMNS))]
    sides = [side for side in (*columns, set(table.row_labels)) if side]
    if not known or all(not text or is_number(text) for side in sides for text in side):
        return False
    meetings = sum(not against_join(side, known) for side in (*sides, table.headers))
    return (meetings == 0 and len(words(table.title)) > 1) or (meetings == 1 and gives_demand(table))


def _set_other_networks_aside(tables: Sequence[Table]) -> None:
    """Pairs of other things, such as the zones of a tariff, beside flows between places that have coordinates."""
    linked = [table for table in tables if table.role in ("flows", "times", "links", PAIRS) and table.has_header]
    places = [table for table in tables if table.form == "list" and headers.site_coordinates(table.headers)]
    if not places or len(linked) + sum(table.role == "shipments" for table in places) < 2:
        return
    known = {text for table in places for text in _names(table)}
    ends = {table: _end_labels(table) for table in linked if table not in places}
    strange = [table for table in ends if against_join(ends[table], known)]
    if not any(holds_volumes(table) and table not in strange for table in tables):
        return  # the flows themselves may be misspelt, or in want of locating
    for table in strange:
        if not (table.given_role or table.given_columns or role_hint(table.title) in ("flows", "times", "links")):
            if table.role != PAIRS:
                choices = {"Do not use it": "ignore", f"It holds the {table.role}": table.role}
                answers = {label: table.options.with_roles({table.name: role}) for label, role in choices.items()}
                table.notices = [table.options.doubt(f"not used, as {against_join(ends[table], known)}.", answers)]
            table.role, table.is_stranger, table.problem = "ignore", True, None


def _end_labels(table: Table) -> set[str]:
    if table.form == "matrix":  # numbers may only count its rows
        return {label for label in (*table.headers, *table.row_labels) if not is_number(label)}
    columns = [column for pair in named_ends(table) for column in pair]
    return set(map(text_of, set(table.cells[:_ROWS, columns].ravel())))


def gives_demand(table: Table) -> bool:
    """A list with volumes, but no origin and destination."""
    return table.form == "list" and not named_ends(table) and bool(headers.ranked_measures(table.headers, VOLUME[:2]))


def _shows_pairs(table: Table) -> bool:
    if table.form == "list":
        return bool(named_ends(table)) or bool(headers.site_coordinates(table.headers))
    return not table.has_header or bool(set(table.headers) & set(table.row_labels))


def _names(table: Table) -> set[str]:
    cells = set(table.cells[:_ROWS, :_COLUMNS].ravel()) if table.form == "list" else {*table.headers, *table.row_labels}
    return set(map(text_of, cells)) - {""}
