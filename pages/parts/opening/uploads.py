"""Bringing in an instance or a project. A failure leaves the current instance and result alone."""

from dataclasses import replace
from functools import partial

import pandas as pd
import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.text import message, plain
from pages.parts.frame.navigation import script
from pages.parts.keeping import tab
from pages.parts.state.carrying import carried_options, is_same_network
from pages.parts.state.session import SAMPLES, Session, Upload
from phub_core import InputError, Instance, ReadOptions
from phub_core.formatting import counted
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import describe_files, read_files
from phub_core.reading.tables.numbers import text_of
from phub_core.writing.native import csv_bytes
from phub_core.writing.project import SUFFIX, project_from_bytes

_ROWS_SHOWN = 1000


def source_row(session: Session) -> None:
    """The uploader and the samples, side by side."""
    left, right, corner = st.columns([4, 2.4, 1.15])
    with corner.container(key="work_corner"):
        tab.work_menu(session)
    with left:
        uploader(session, "Upload your network (all its files at once) or a saved project")

    def on_sample() -> None:
        if name := st.session_state["sample"]:
            session.open_sample(name)

    st.session_state["sample"] = session.sample
    right.selectbox(
        "Or open a sample",
        list(SAMPLES),
        index=None,
        placeholder="Choose a sample",
        format_func=SAMPLES.__getitem__,
        key="sample",
        on_change=on_sample,
    )
    with st.container():
        carried_over(session)


def uploader(session: Session, label: str) -> None:
    # Files of a failed upload stay in the box, so that a missing one can be added; a success empties it.
    key = f"files_{session.edition}"

    def on_upload() -> None:
        files = list({file.name: file.getvalue() for file in st.session_state[key]}.items())  # the newest of a name
        waiting = session.failed_upload.files if session.failed_upload else []
        added = [file for file in files if file not in waiting]
        session.failed_upload = None
        # New files that are complete in themselves replace the waiting ones; otherwise they join them.
        if 0 < len(added) < len(files):
            read(session, added, ReadOptions())
            if session.failed_upload is None:
                return
        alone = session.failed_upload
        if files:
            read(session, files, ReadOptions())
        if (
            alone
            and alone.question
            and session.failed_upload
            and not isinstance(session.failed_upload.question, BadRows)
        ):
            session.failed_upload = alone

    st.file_uploader(
        label,
        accept_multiple_files=True,
        key=key,
        on_change=on_upload,
        help="Places and flows as CSV, Excel, ODS, JSON, Parquet or a zip; GeoJSON; TNTP; benchmarks; or a project.",
    )


def read(session: Session, files: list[tuple[str, bytes]], options: ReadOptions) -> None:
    projects = [file for file in files if file[0].lower().endswith(SUFFIX)]
    try:
        if projects and len(files) > 1:
            raise InputError(f"{projects[0][0]} is a whole project. Upload it on its own.")
        if projects:
            session.open_project(project_from_bytes(*projects[0]))
        else:
            _open(session, files, options)
    except InputError as error:
        question = error if isinstance(error, AmbiguousInput) else None
        inherits = bool(
            question and question.given != ReadOptions() and (options == ReadOptions() or _inherits(session, files))
        )
        options = question.given if question else options
        tables = () if projects else describe_files(files, options)
        session.failed_upload = Upload(files, options, tables, str(error), question, inherits=inherits)


def _inherits(session: Session, files: list[tuple[str, bytes]]) -> bool:
    failed = session.failed_upload
    return failed is not None and failed.files is files and failed.inherits


def _open(session: Session, files: list[tuple[str, bytes]], options: ReadOptions) -> None:
    old, known = session.upload, session.read_options
    before = old.tables if old else ()
    share_a_name = bool(old and {name for name, _ in old.files} & {name for name, _ in files})

    def read_with(answers: ReadOptions) -> tuple[Upload, Instance]:
        reading = read_files(files, answers)
        return Upload(files, answers, reading.tables, reading=reading), reading.instance

    def is_same(instance: Instance) -> bool:
        is_read_again = old is not None and old.files is files
        return not session.sample and (is_read_again or is_same_network(session.instance, instance, share_a_name))

    dropped: list[str] = []
    if not (old and old.files is files) and options == ReadOptions() != known:
        answers, dropped = carried_options(known, before, describe_files(files))
        try:
            upload, instance = read_with(answers)
        except InputError as error:
            if isinstance(error, AmbiguousInput):
                raise  # a new question, beside the old answers
        else:
            if is_same(instance):
                session.renew(upload, dropped)
                return
        dropped = ["your answers on how to read the files"]
    upload, instance = read_with(options)
    if is_same(instance):
        if _inherits(session, files):
            dropped = carried_options(known, before, upload.tables)[1]
        session.renew(upload, dropped)
        return
    if _inherits(session, files):  # another network after all, so the old answers must not count
        upload, instance = read_with(ReadOptions())
    session.open_instance(instance, upload)


def carried_over(session: Session) -> None:
    """Says what new data or an edit has kept of the user's choices, until that is acknowledged."""

    def acknowledge() -> None:
        session.is_renewed, session.dropped = False, ()

    if not (session.is_renewed or session.dropped):
        return
    edits = ", with your edits from the Data page" * bool(session.edits)
    kept = f"This is new data for the same network, so your settings are kept{edits}. " * session.is_renewed
    lost = f"**These no longer apply:** {plain('; '.join(session.dropped))}." * bool(session.dropped)
    with st.container(key="warning_dropped" if lost else "carried", horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/{'warning' if lost else 'check'}: {kept}{lost}", width="stretch")
        st.button("OK", on_click=acknowledge, key="acknowledge")


def upload_problem(session: Session, link_to_data: bool = True) -> None:
    failed = session.failed_upload
    if failed is None:
        return
    with st.container(border=True):
        if failed.question:
            st.warning(message(failed.question.question), icon=":material/help:")
        else:
            st.error(message(failed.error), icon=":material/error:")
        with st.container(horizontal=True, vertical_alignment="center"):
            for number, (label, options) in enumerate(failed.question.choices.items() if failed.question else ()):
                arguments = (session, failed.files, options)
                st.button(plain(label), key=f"answer_{number}", type="primary", on_click=read, args=arguments)
            if link_to_data and failed.tables:
                st.page_link(script("data"), label="See and correct how the files were read", icon=":material/table:")
            st.button("Dismiss", on_click=_dismiss, args=(session,), type="tertiary")
        if isinstance(failed.question, BadRows):
            bad_rows(failed.question.rows, "asked")
        if failed.question and "could not be located" in failed.error:
            _say_where(session, failed)
        st.caption(f"{plain(session.instance.name)} is still open, unchanged.")


def bad_rows(rows: pd.DataFrame, key: str) -> None:
    shown = rows[:_ROWS_SHOWN].fillna("").map(lambda cell: text_of(cell) if isinstance(cell, float) else str(cell))
    widgets.table(shown, height=min(38 + 35 * len(shown), 215))
    label = f"Download {counted(len(rows), 'row')}"
    st.download_button(
        label,
        partial(csv_bytes, rows),
        "bad-rows.csv",
        key=f"bad_rows_{key}",
        on_click="ignore",
        icon=":material/download:",
    )


def _say_where(session: Session, failed: Upload) -> None:
    def place() -> None:
        name, where = (st.session_state[key].strip() for key in ("place_name", "place_where"))
        if name and where:
            read(session, failed.files, replace(failed.options, places={**failed.options.places, name: where}))

    with (
        st.form("place", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("A name that was not located", key="place_name")
        st.text_input("Where it is", placeholder="A city nearby, or latitude, longitude", key="place_where")
        st.form_submit_button("Place it", on_click=place)


def _dismiss(session: Session) -> None:
    session.failed_upload = None
    session.edition += 1
