"""A line for each table of an upload: what it was taken for, in the planner's words, and a way to change that."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from pages.parts.opening.table_roles import FIELD_WORDS, ROLE_WORDS, corrected
from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from pages.parts.text import plain
from phub_core.formatting import counted, listed
from phub_core.reading.pipeline import TableSummary

_TABLES_SHOWN = 8
_UNUSED_NAMED = 6
_ROLE_ORDER = ("flows", "shipments", "places", "candidates")  # all others follow, and the unused come last


@contextmanager
def line(text: str, key: str, remark: str = "") -> Iterator[None]:
    """A finding. What is drawn within the block appears behind its "Change"."""
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key=f"line_{key}"):
        st.markdown(f"{plain(text)} :gray[{plain(remark)}]" if remark else plain(text), width="stretch")
        with st.popover("Change", type="tertiary", key=f"change_{key}"):
            yield


def table_lines(session: Session, upload: Upload) -> None:
    tables = sorted(upload.tables, key=_rank)
    for number, table in enumerate(tables[:_TABLES_SHOWN]):
        # The key changes with each reading, which closes the popover and resets its boxes.
        key = f"table_{number}_{session.work.edition}_{id(upload)}"
        with line(_sentence(table, upload), key, _unused(table)):
            st.dataframe(table.preview, hide_index=table.form == "list", width=620)
            options = corrected(upload.options, table, key)
            st.button(
                "Read it this way",
                key=f"apply_{key}",
                type="primary",
                disabled=options == upload.options,
                on_click=reading.read_again,
                args=(session, upload, options),
            )
    if len(tables) > _TABLES_SHOWN:
        st.caption(f"The Data page lists {counted(len(tables) - _TABLES_SHOWN, 'more table')}.")


def quoted_name(table: TableSummary, upload: Upload) -> str:
    """The sheets of a lone workbook go by their own names."""
    return f"“{table.name.rpartition('/')[2] if len(upload.files) == 1 else table.name}”"


def _rank(table: TableSummary) -> int:
    if table.role in _ROLE_ORDER:
        return _ROLE_ORDER.index(table.role)
    return len(_ROLE_ORDER) + (table.role == "ignore")


def _sentence(table: TableSummary, upload: Upload) -> str:
    name = quoted_name(table, upload)
    if table.role not in ROLE_WORDS or table.role == "ignore":
        return f"{name} is not used."
    holds = f"{name} holds {ROLE_WORDS[table.role]}"
    if table.form == "matrix":
        return f"{holds}, from each row to each column."
    columns, parts = {field: f"“{header}”" for field, header in table.columns.items()}, []
    if {"origin", "destination"} <= columns.keys():
        parts.append(f"from {columns.pop('origin')} to {columns.pop('destination')}")
    if table.role in ("flows", "shipments") and "volume" not in columns:
        parts.append("each row counting as 1")
    if "name" in columns and columns["name"] == columns.get("id"):
        del columns["id"]
    if table.role != "settings":
        fields = sorted(columns, key=list(FIELD_WORDS).index)
        parts += [f"{FIELD_WORDS[field]} {columns[field]}" for field in fields]
    return f"{holds}: {', '.join(parts)}." if parts else f"{holds}."


def _unused(table: TableSummary) -> str:
    if table.role in ("ignore", "trips") or not table.unused:
        return ""
    headers = [f"“{header}”" for header in table.unused[:_UNUSED_NAMED]]
    if len(table.unused) > _UNUSED_NAMED:
        headers.append(f"{len(table.unused) - _UNUSED_NAMED} more")
    return f"Not used: {listed(headers)}."
