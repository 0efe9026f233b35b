"""Unshaped tables → tables with a form, a role and columns."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from phub_core.errors import InputError
from phub_core.model.settings import SITE_AMOUNTS
from phub_core.reading.roles.columns import assign_columns
from phub_core.reading.roles.measures import ends_by_names, repeats_pairs
from phub_core.reading.roles.site_roles import find_flows_by_places, settle_sites
from phub_core.reading.roles.strangers import set_strangers_aside
from phub_core.reading.roles.table_roles import (
    PAIRS,
    SITES,
    first_role,
    has_total,
    holds_volumes,
    is_native,
    may_be_matrix_of_flows,
    names_a_volume,
    settle_pairs,
)
from phub_core.reading.roles.trip_columns import holds_trips
from phub_core.reading.tables import headers, wsc
from phub_core.reading.tables.dates import date_column
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.numbers import share_of_clocks, share_of_numbers
from phub_core.reading.tables.records import JSON_SUFFIXES
from phub_core.reading.tables.settings import read_settings
from phub_core.reading.tables.shaping import shape
from phub_core.reading.tables.table import TABLE_SUFFIXES, Table, with_role
from phub_core.reading.tables.vocabulary import TIME, VOLUME, role_hint

_DATA_SUFFIXES = ("", ".txt", ".dat", ".tntp", ".parquet", *JSON_SUFFIXES, *TABLE_SUFFIXES)


def recognise(tables: Sequence[Table]) -> dict[str, Any]:
    """Work out all that can be, then raise the first problem. Returns the settings the layout implies."""
    readable = [table for table in tables if len(table)]
    for table in readable:
        _attempt(wsc.turn_upright if wsc.is_coordinate_rows(table) else shape, table)
    settings = wsc.adopt(readable)
    for table in readable:
        table.role = table.given_role or first_role(table)
    _settle_cost_by(readable)
    _set_records_aside(readable)
    set_strangers_aside(readable)
    questions = []
    for settle in (settle_pairs, find_flows_by_places, settle_sites):
        try:
            settle(readable)
        except InputError as error:
            questions.append(error)
    for table in readable:
        table.role = _final_role(table, readable)
        _attempt(assign_columns, table)
    problems = [_problem_that_matters(table, is_alone=len(tables) == 1) for table in tables]
    for problem in filter(None, [*problems, *questions]):
        raise problem
    return settings


def _settle_cost_by(tables: Sequence[Table]) -> None:
    """Where the input itself, or a named column, asks for both, both are read; the option has the last word later."""
    asked = {table.options.cost_by for table in tables}
    if any(table.role == "durations" or table.given_columns.get("duration") for table in tables):
        asked.add("distance")
    for table in with_role(tables, "settings"):
        with suppress(InputError):  # it comes again when the settings are read
            assign_columns(table)
            asked.add(read_settings([table]).get("cost_by"))
    for table in tables:
        table.cost_by = "distance" if "distance" in asked else "time" if "time" in asked else None


def _final_role(table: Table, tables: Sequence[Table]) -> str:
    has_places = any(other.role == "places" for other in tables)
    if table.role == "flows" and not has_places and table.form == "list" and headers.end_coordinates(table.headers):
        return "shipments"
    if table.role == "shipments" and has_places and headers.end_pairs(table.headers):
        return "flows"
    if table.role in (PAIRS, SITES, "ignore"):  # the first two were left undecided by a question
        return "costs" if not table.given_role and _only_describes_sites(table) else "ignore"
    return table.role


def _set_records_aside(tables: Sequence[Table]) -> None:
    """Trip records and a download's days are no rivals to the flows. On their own, they may be the flows."""
    logs = [table for table in tables if holds_trips(table) or _is_log_of_journeys(table, tables)]
    others = [table for table in tables if table not in logs]
    if logs and not with_role(others, PAIRS):
        find_flows_by_places(others)
    senders = [table for table in others if _may_hold_flows(table)]
    # Shipments may have times of pickup and delivery too; then it is their volume that tells them from the trips.
    flows = senders or [table for table in logs if holds_volumes(table) and names_a_volume(table)]
    for table in logs:
        if holds_trips(table):
            table.note("it holds trip records, to which delays can be fitted (phub fit).")
        states_demand = headers.ranked_measures(table.headers, VOLUME[:1])
        if flows and table not in flows and not table.given_role and not states_demand:
            table.role = "trips"
    for table in senders:
        if table.title == "days" and is_native(table) and not table.given_role and len(senders) > 1:
            table.role = "days"


def _may_hold_flows(table: Table) -> bool:
    if table.role == PAIRS and table.form == "list":
        return names_a_volume(table) or has_total(table) or not headers.ranked_measures(table.headers, TIME)
    return holds_volumes(table) or may_be_matrix_of_flows(table)


def _is_log_of_journeys(table: Table, tables: Sequence[Table]) -> bool:
    """Journeys on given days, with their clock times or their lengths, even if no plan stands beside them."""
    if table.role not in ("flows", "times", PAIRS) or table.form != "list" or table.problem:
        return False
    if role_hint(table.title) == "times" or (table.role == "flows" and names_a_volume(table)):
        return False
    clocks = [column for column in range(min(len(table.headers), 30)) if share_of_clocks(table.sample(column)) > 0.5]
    # Where nothing else gives distances, its lengths may have to.
    can_place = table.options.locate or any(headers.site_coordinates(t.headers) for t in tables if t.form == "list")
    has_lengths = can_place and headers.ranked_measures(table.headers, TIME[:2]) and repeats_pairs(table)
    return bool(len(clocks) > 1 or has_lengths) and date_column(table) is not None


def _attempt(step: Callable[[Table], None], table: Table) -> None:
    try:
        step(table)
    except InputError as error:
        table.problem = table.problem or error


def _only_describes_sites(table: Table) -> bool:
    if table.form != "list" or table.problem or headers.end_pairs(table.headers) or ends_by_names(table):
        return False
    facts = headers.site_facts(table.headers)
    has_key = {"id", "name", "candidate"} & set(headers.site_fields(table.headers))
    starts_with_names = facts.keys() & SITE_AMOUNTS and share_of_numbers(table.sample(0)) < 0.5
    return bool(facts and (has_key or (starts_with_names and 0 not in facts.values())))


def _problem_that_matters(table: Table, is_alone: bool) -> InputError | None:
    """A stray file may be unreadable; one that is meant as a table may not, or its loss would go unseen."""
    if table.given_role == "ignore" or table.is_stranger:
        return None
    hint = role_hint(table.title)
    suffix = PurePosixPath(table.name).suffix.lower()
    is_named_for_a_role = hint not in (None, "ignore") and suffix in _DATA_SUFFIXES
    if table.problem is None:
        is_lost = table.role == "ignore" and hint in ("flows", "times", "links") and first_role(table) == "ignore"
        if not (is_lost and is_named_for_a_role and len(table.headers) > 1):
            return None
        return InputError(
            f"{table.name}: the name suggests {hint}, but it is no matrix, and no origin and destination were "
            f"found among {listed(table.headers, 12)}. Name them with --column, or use --role '{table.name}=ignore'."
        )
    is_unread = not len(table) and (suffix in TABLE_SUFFIXES or is_named_for_a_role or table.form == "benchmark")
    return table.problem if is_alone or is_unread or table.given_role or table.role != "ignore" else None
