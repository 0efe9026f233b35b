"""Showing what each table and column was taken for, and reading again with corrections."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from pages.parts.text import plain
from phub_core.reading.options import (
    COORDINATES,
    COST_BY,
    DATE_ORDERS,
    DECIMALS,
    DIRECTIONS,
    LAYOUTS,
    ROLES,
    ReadOptions,
)
from phub_core.reading.pipeline import TableSummary

ROLE_WORDS = {role: f"the {role}" for role in ROLES} | {
    "candidates": "the possible hubs",
    "costs": "costs of sites",
    "current": "today's hubs",
    "times": "distances or times",
    "links": "links of a road network",
    "shipments": "shipments with coordinates",
    "days": "the flows by day",
    "trips": "trip records",
    "settings": "settings",
    "ignore": "nothing to use",
}
FIELD_WORDS = {field: field.replace("_", " ") for fields in ROLES.values() for field in fields} | {
    "candidate": "possible hub",
    "current": "hub today",
    "keep": "must be a hub",
    "assigned": "its hub today",
    "time": "distance or time",
    "bill": "freight cost",
}
_CHOICES = {
    "decimal": ("Decimal mark", DECIMALS),
    "date_order": ("Dates are", DATE_ORDERS),
    "coordinates": ("x and y are", COORDINATES),
    "direction": ("Links listed once are", DIRECTIONS),
    "cost_by": ("Cost follows the", COST_BY),
    "layout": ("Benchmark layout", LAYOUTS),
}
_BOXES_PER_ROW = 4
_TABLES_SHOWN = 30


def table_roles(session: Session, upload: Upload) -> None:
    options, key = upload.options, f"{session.work.edition}_{id(upload)}"
    for number, table in enumerate(upload.tables[:_TABLES_SHOWN]):
        role = "not used" if table.role == "ignore" else table.role
        title = f"**{plain(table.name)}**: {plain(f'{role} ({table.form}, {table.rows:,} rows)')}"
        if table.columns:
            used = ", ".join(f"{FIELD_WORDS[field]} = {header}" for field, header in table.columns.items())
            title += f" · {plain(used)}"
        with st.expander(title):
            if table.unused and table.role != "ignore":
                st.caption(plain(f"Not used: {', '.join(table.unused)}"))
            st.dataframe(table.preview, hide_index=table.form == "list")
            options = corrected(options, table, f"{key}_{number}")
    with st.expander("Numbers, dates, text and distances"):
        options = general_options(options, key, (*_CHOICES, "encoding", "distance_scale"))
    st.button(
        "Read the files again",
        key=f"read_{key}",
        type="primary",
        disabled=options == upload.options,
        help="Applies your corrections. Change a role or a column first.",
        on_click=reading.read_again,
        args=(session, upload, options),
    )


def corrected(options: ReadOptions, table: TableSummary, key: str) -> ReadOptions:
    """Boxes for a table's role and columns. Returns the options with what the user has changed in them."""
    roles = list(ROLES)
    current = table.role if table.role in ROLES else "ignore"
    role = st.selectbox(
        "This table holds",
        roles,
        roles.index(current),
        format_func=ROLE_WORDS.__getitem__,
        key=f"role_{key}",
        width=280,
    )
    if role != current:
        options = options.with_roles({table.name: role})
    if table.form != "list" or role == "trips":  # the Delays page has the columns of trips
        return options
    headers, columns = ["", *dict.fromkeys(filter(None, table.headers))], st.columns(_BOXES_PER_ROW)
    for number, field in enumerate(ROLES[role]):
        found = table.columns.get(field, "")
        header = columns[number % _BOXES_PER_ROW].selectbox(
            FIELD_WORDS[field].capitalize(),
            headers,
            headers.index(found),
            format_func=lambda header: header or "(none)",
            key=f"column_{key}_{field}",
        )
        if header != found:
            options = options.with_columns(table.name, {field: header})
    return options


def general_options(options: ReadOptions, key: str, names: Sequence[str]) -> ReadOptions:
    """Boxes for these options, which hold for all tables."""
    with st.container(horizontal=True):
        return replace(options, **{name: _option_box(name, getattr(options, name), f"{name}_{key}") for name in names})


def _option_box(name: str, value: Any, key: str) -> Any:
    style: dict[str, Any] = {"key": key, "placeholder": "Automatic", "width": 190}
    if name == "encoding":
        return st.text_input("Text encoding", value or "", **style).strip() or None
    if name == "distance_scale":
        return st.number_input("Multiply distances by", 1e-12, value=value, format="%g", **style)
    label, choices = _CHOICES[name]
    return st.selectbox(label, choices, choices.index(value) if value else None, **style)
