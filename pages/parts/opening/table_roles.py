"""Showing what each table and column was taken for, and reading again with corrections."""

from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.display.text import plain
from pages.parts.opening import uploads
from pages.parts.state.session import Session, Upload
from phub_core.reading.options import DECIMALS, DIRECTIONS, LAYOUTS, ROLES, ReadOptions
from phub_core.reading.pipeline import TableSummary

_FIELDS_PER_ROW = 4
_TABLES_SHOWN = 30


def table_roles(session: Session, upload: Upload) -> None:
    options, key = upload.options, f"{session.edition}_{id(upload)}"
    for number, table in enumerate(upload.tables[:_TABLES_SHOWN]):
        role = "not used" if table.role == "ignore" else table.role
        used = ", ".join(f"{field.replace('_', ' ')} = {header}" for field, header in table.columns.items())
        title = f"**{plain(table.name)}**: {plain(f'{role} ({table.form}, {table.rows:,} rows)')}"
        with st.expander(title + f" · {plain(used)}" * bool(used)):
            if table.unused and table.role != "ignore":
                st.caption(plain(f"Not used: {', '.join(table.unused)}"))
            st.dataframe(table.preview, hide_index=table.form == "list")
            options = _corrected(options, table, f"{key}_{number}")
    with st.expander("Numbers, text and distances"):
        options = _general(options, key)
    st.button(
        "Read the files again",
        key=f"read_{key}",
        type="primary",
        disabled=options == upload.options,
        help="Applies your corrections. Change a role or a column first.",
        on_click=uploads.read,
        args=(session, upload.files, options),
    )


def _corrected(options: ReadOptions, table: TableSummary, key: str) -> ReadOptions:
    roles = list(ROLES)
    current = table.role if table.role in ROLES else "ignore"
    role = st.selectbox("This table holds", roles, roles.index(current), key=f"role_{key}", width=240)
    if role != current:
        options = options.with_roles({table.name: role})
    if table.form != "list":
        return options
    headers, columns = ["", *dict.fromkeys(filter(None, table.headers))], st.columns(_FIELDS_PER_ROW)
    for number, field in enumerate(ROLES[role]):
        found = table.columns.get(field, "")
        header = columns[number % _FIELDS_PER_ROW].selectbox(
            field.replace("_", " ").capitalize(),
            headers,
            headers.index(found),
            format_func=lambda header: header or "(none)",
            key=f"column_{key}_{field}",
        )
        if header != found:
            options = options.with_columns(table.name, {field: header})
    return options


def _general(options: ReadOptions, key: str) -> ReadOptions:
    decimal, direction, layout, encoding, scale = st.columns(5)

    def position(value: str | None, choices: tuple[str, ...]) -> int | None:
        return choices.index(value) if value else None

    automatic: dict[str, Any] = {"placeholder": "Automatic"}
    return replace(
        options,
        decimal=decimal.selectbox(
            "Decimal mark", DECIMALS, position(options.decimal, DECIMALS), key=f"decimal_{key}", **automatic
        ),
        direction=direction.selectbox(
            "Links listed once are",
            DIRECTIONS,
            position(options.direction, DIRECTIONS),
            key=f"direction_{key}",
            **automatic,
        ),
        layout=layout.selectbox(
            "Benchmark layout", LAYOUTS, position(options.layout, LAYOUTS), key=f"layout_{key}", **automatic
        ),
        encoding=encoding.text_input(
            "Text encoding", options.encoding or "", key=f"encoding_{key}", **automatic
        ).strip()
        or None,
        distance_scale=scale.number_input(
            "Multiply distances by", 1e-12, value=options.distance_scale, format="%g", key=f"scale_{key}", **automatic
        ),
    )
