"""Bringing in trip records or a delay model, and answering the questions about them."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.callbacks import while_shown
from pages.parts.state.upload import Upload
from pages.parts.state.work import Work, with_accepted
from pages.parts.text import message, plain
from phub_core import DelayModel, InputError, Instance, ReadOptions
from phub_core.analysis.fitting import fit_trips
from phub_core.control import Control
from phub_core.errors import Doubt
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import ROLES, AmbiguousInput
from phub_core.reading.trips.records import read_trips, trip_headers, trip_template
from phub_core.writing.delay_file import delays_from_bytes, is_delay_file

_FLAGS = re.compile(r" with --column(?: '[^']*')?| \(--speed\)")


def source(work: Work) -> DelayModel | None:
    """The model of the uploaded records, or else the one in use."""
    key = f"records_{work.edition}"

    def on_upload() -> None:
        files = [(file.name, file.getvalue()) for file in st.session_state[key]]
        work.use_records(Upload(files) if files else None)

    label = "Upload trip records (origin, destination, date, planned and actual time) or a saved delay model"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.file_uploader(label, accept_multiple_files=True, key=key, on_change=while_shown(on_upload))
        st.download_button("Template", trip_template, "trips.csv", on_click="ignore", icon=":material/download:")
    records = work.records
    if records is None:
        if work.values["delays"] is None:
            st.info(
                "Until you upload records, delays follow the sliders. One row per trip is enough: its two ends, its "
                "date, and how long it was planned to take and took. Timestamps, or a delay, do as well."
            )
        in_use: DelayModel | None = work.values["delays"]
        return in_use
    if work.records_are_modelled:
        st.caption("These records belong to the sample. They are **modelled**, not measured.")
    outcome = _outcome(work, records, wait=2.5)
    if isinstance(outcome, InputError):
        _problem(work, outcome)
    if outcome is not None:
        with st.expander("Columns and speed", expanded=type(outcome) is InputError, type="compact"):
            _corrections(work, records)
    return outcome if isinstance(outcome, DelayModel) else None


def use_if_proposed(work: Work) -> None:
    """Waits for the fit, so that no result is solved without it."""
    if work.proposes_records and work.records:
        outcome = _outcome(work, work.records, wait=math.inf)
        if isinstance(outcome, DelayModel):
            work.use_delays(outcome)


def problem_of_the_log(work: Work) -> None:
    """Why the trip records that came with the network give no delays yet."""
    outcome = work.jobs.finished("fit") if work.proposes_records else None
    if not isinstance(outcome, InputError):
        return
    leave: widgets.Answers = {"Do without them": partial(work.use_delays, None)}
    if isinstance(outcome, AmbiguousInput):
        text, choices = outcome.question, _choices(work, outcome.choices)
    else:
        text, choices = _FLAGS.sub(" on the Delays page", str(outcome)), {}
    widgets.open_warning(f"The trip records give no delays yet. {text}", "log", leave | choices)


def answers(work: Work, doubt: str) -> widgets.Answers:
    """For a warning of the fitted delays."""
    if work.records and isinstance(doubt, Doubt) and doubt.choices:
        return _choices(work, doubt.choices)
    return {"Accept": partial(work.accept, doubt)}


def _choices(work: Work, choices: Mapping[str, ReadOptions]) -> widgets.Answers:
    return {label: partial(_read_with, work, options) for label, options in choices.items()}


def _outcome(work: Work, records: Upload, wait: float) -> DelayModel | InputError | None:
    instance, speed = work.instance, work.values["speed"]
    outcome: DelayModel | InputError | None = work.jobs.run(
        "fit", (records, instance, speed), lambda control: _fit(records, instance, speed, control), auto=True, wait=wait
    )
    return with_accepted(outcome, work.accepted) if isinstance(outcome, DelayModel) else outcome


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


def _problem(work: Work, error: InputError) -> None:
    if not isinstance(error, AmbiguousInput):
        st.error(message(_FLAGS.sub(" below", str(error))), icon=":material/error:")
        return
    widgets.open_warning(error.question, "trips", _choices(work, error.choices))
    if isinstance(error, BadRows):
        widgets.bad_rows(error.rows, "trips")


def _read_with(work: Work, options: ReadOptions) -> None:
    """Delays that are in use from these records follow the new reading."""
    fitted = work.jobs.finished("fit")
    if isinstance(fitted, DelayModel) and work.values["delays"] == with_accepted(fitted, work.accepted):
        work.proposes_records = True
    work.records = work.records and replace(work.records, options=options)


def _corrections(work: Work, records: Upload) -> None:
    """The tables are opened again for this, so only on request."""
    unit = plain(work.instance.unit or "distance")
    speed = st.number_input(
        f"Speed, for trips without a planned time ({unit} per hour)",
        0.0,
        None,
        work.values["speed"],
        5.0,
        "%g",
        width=400,
    )
    if (speed or None) != work.values["speed"]:
        work.set("speed", speed or None)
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
                _read_with(work, records.options.with_columns(table, named))
                st.rerun()
