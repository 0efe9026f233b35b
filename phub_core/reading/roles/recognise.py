"""Unshaped tables → tables with a form, a role and columns."""

from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any

from phub_core.errors import InputError
from phub_core.reading.roles.columns import assign_columns
from phub_core.reading.roles.site_roles import find_flows_by_places, settle_sites
from phub_core.reading.roles.strangers import set_strangers_aside
from phub_core.reading.roles.table_roles import first_role, settle_pairs
from phub_core.reading.roles.trip_columns import holds_trips
from phub_core.reading.tables import headers, wsc
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.records import JSON_SUFFIXES
from phub_core.reading.tables.shaping import shape
from phub_core.reading.tables.table import TABLE_SUFFIXES, Table
from phub_core.reading.tables.vocabulary import VOLUME, role_hint


def recognise(tables: Sequence[Table]) -> dict[str, Any]:
    """Work out all that can be, then raise the first problem. Returns the settings the layout implies."""
    readable = [table for table in tables if len(table)]
    for table in readable:
        _attempt(wsc.turn_upright if wsc.is_coordinate_rows(table) else shape, table)
    settings = wsc.adopt(readable)
    for table in readable:
        table.role = table.given_role or first_role(table)
    _set_trips_aside(readable)
    set_strangers_aside(readable)
    problems = []
    for settle in (settle_pairs, find_flows_by_places, settle_sites):
        try:
            settle(readable)
        except InputError as error:
            problems.append(error)
    for table in readable:
        if table.role == "flows" and _carries_the_only_places(table, readable):
            table.role = "shipments"
        elif table.role == "shipments" and _refers_to_places(table, readable):
            table.role = "flows"
        if table.role in ("pairs", "sites"):
            table.role = "ignore"  # left undecided by a question
        if table.role == "ignore" and not table.given_role and _only_describes_sites(table):
            table.role = "costs"
        _attempt(assign_columns, table)
    for table in tables:
        if problem := _problem_that_matters(table, is_alone=len(tables) == 1):
            raise problem
    if problems:
        raise problems[0]
    return settings


def _set_trips_aside(tables: Sequence[Table]) -> None:
    """Trip records beside the flows are no rival to them. On their own, or with volumes, they may be the flows."""
    records = [table for table in tables if holds_trips(table)]
    has_flows = any(table.role in ("flows", "shipments") for table in tables if table not in records)
    for table in records:
        table.note("it holds trip records, to which delays can be fitted (phub fit).")
        if has_flows and not table.given_role and not headers.ranked_measures(table.headers, VOLUME[:1]):
            table.role = "trips"


def _attempt(step: Callable[[Table], None], table: Table) -> None:
    try:
        step(table)
    except InputError as error:
        table.problem = table.problem or error


def _only_describes_sites(table: Table) -> bool:
    is_a_list_of_sites = table.form == "list" and not table.problem and not headers.end_pairs(table.headers)
    return (
        is_a_list_of_sites
        and bool(headers.site_facts(table.headers))
        and bool({"id", "name", "candidate"} & set(headers.site_fields(table.headers)))
    )


def _carries_the_only_places(table: Table, tables: Sequence[Table]) -> bool:
    has_places = any(other.role == "places" for other in tables)
    return not has_places and table.form == "list" and bool(headers.end_coordinates(table.headers))


def _refers_to_places(table: Table, tables: Sequence[Table]) -> bool:
    return any(other.role == "places" for other in tables) and bool(headers.end_pairs(table.headers))


def _problem_that_matters(table: Table, is_alone: bool) -> InputError | None:
    """A stray file may be unreadable; one that is meant as a table may not, or its loss would go unseen."""
    if table.given_role == "ignore" or table.is_stranger:
        return None
    hint = role_hint(table.title)
    suffix = PurePosixPath(table.name).suffix.lower()
    is_named_for_a_role = hint not in (None, "ignore") and suffix in (
        "",
        ".txt",
        ".dat",
        ".tntp",
        ".parquet",
        *JSON_SUFFIXES,
        *TABLE_SUFFIXES,
    )
    if table.problem is None:
        is_lost = table.role == "ignore" and hint in ("flows", "times", "links") and first_role(table) == "ignore"
        if not (is_lost and is_named_for_a_role and len(table.headers) > 1):
            return None
        return InputError(
            f"{table.name}: the name suggests {hint}, but it is no matrix, and no origin and "
            "destination were "
            f"found among {listed(table.headers, 12)}. Name them with --column, or use --role "
            f"'{table.name}=ignore'."
        )
    is_unread = not len(table) and (suffix in TABLE_SUFFIXES or is_named_for_a_role or table.form == "benchmark")
    return table.problem if is_alone or is_unread or table.given_role or table.role != "ignore" else None
