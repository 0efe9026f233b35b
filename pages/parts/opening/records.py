"""Bringing in trip records or a delay model, and answering the questions about them."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.text import message, plain
from pages.parts.opening.uploads import bad_rows
from pages.parts.state.session import Session, Upload
from phub_core import DelayModel, InputError, Instance, ReadOptions
from phub_core.analysis.fitting import fit_trips
from phub_core.control import Control
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import ROLES, AmbiguousInput
from phub_core.reading.trips.records import read_trips, trip_headers
from phub_core.writing.delay_file import delays_from_bytes, is_delay_file

_FLAGS = re.compile(r" with --column(?: '[^']*')?| \(--speed\)")


def source(session: Session) -> DelayModel | None:
    """The model of the uploaded records, or else the one in use."""
    key = f"records_{session.edition}"

    def on_upload() -> None:
        files = [(file.name, file.getvalue()) for file in st.session_state[key]]
        session.records = Upload(files, ReadOptions()) if files else None

    label = "Upload trip records (origin, destination, date, planned and actual time) or a saved delay model"
    st.file_uploader(label, accept_multiple_files=True, key=key, on_change=on_upload)
    records = session.records
    if records is None:
        if session.values["delays"] is None:
            st.info(
                "Until you upload records, delays follow the sliders. One row per trip is enough: its two ends, its "
                "date, and how long it was planned to take and took. Timestamps, or a delay, do as well."
            )
        in_use: DelayModel | None = session.values["delays"]
        return in_use
    if records is session.sample_records:
        st.caption("These records belong to the sample. They are **modelled**, not measured.")
    instance, speed = session.instance, session.values["speed"]
    outcome: DelayModel | InputError | None = session.jobs.run(
        "fit", (records, instance, speed), lambda control: _fit(records, instance, speed, control), auto=True, wait=2.5
    )
    if isinstance(outcome, InputError):
        _problem(session, outcome)
    if outcome is not None:
        with st.expander("Columns and speed", expanded=type(outcome) is InputError, type="compact"):
            _corrections(session, records)
    return outcome if isinstance(outcome, DelayModel) else None


def warnings(session: Session, doubts: Iterable[str]) -> None:
    for number, doubt in enumerate(doubts):
        widgets.open_warning(doubt, number, partial(_read_with, session) if session.records else None)


def _fit(records: Upload, instance: Instance, speed: float | None, control: Control) -> DelayModel | InputError:
    try:
        for name, content in records.files:
            if is_delay_file(content) and len(records.files) > 1:
                raise InputError(f"{name} is a whole delay model. Upload it on its own.")
            if is_delay_file(content):
                return delays_from_bytes(name, content)
        control.report("Reading the records", 0)
        return fit_trips(read_trips(records.files, records.options, instance, speed), control)
    except InputError as error:
        return error


def _problem(session: Session, error: InputError) -> None:
    if not isinstance(error, AmbiguousInput):
        st.error(message(_FLAGS.sub(" below", str(error))), icon=":material/error:")
        return
    with st.container(border=True):
        st.warning(message(error.question), icon=":material/help:")
        with st.container(horizontal=True):
            widgets.answers(error.choices, "answer", partial(_read_with, session))
        if isinstance(error, BadRows):
            bad_rows(error.rows, "trips")


def _read_with(session: Session, options: ReadOptions) -> None:
    session.records = session.records and replace(session.records, options=options)


def _corrections(session: Session, records: Upload) -> None:
    """The tables are opened again for this, so only on request."""
    unit = plain(session.instance.unit or "distance")
    speed = st.number_input(
        f"Speed, for trips without a planned time ({unit} per hour)",
        0.0,
        None,
        session.values["speed"],
        5.0,
        "%g",
        width=400,
    )
    if (speed or None) != session.values["speed"]:
        session.set("speed", speed or None)
        st.rerun()
    if not st.toggle("Choose the columns"):
        return
    for table, (headers, found) in trip_headers(records.files, records.options).items():
        with st.form(f"trip_columns_{table}"):
            st.text(table)
            boxes, choices, named = st.columns(4), ["", *headers], {}
            for number, field in enumerate(ROLES["trips"]):
                label, index = field.replace("_", " ").capitalize(), choices.index(found.get(field, ""))
                named[field] = boxes[number % 4].selectbox(label, choices, index, lambda header: header or "(none)")
            if st.form_submit_button("Fit with these columns"):
                _read_with(session, records.options.with_columns(table, named))
                st.rerun()
