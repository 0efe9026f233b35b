"""The upload box and the samples."""

import streamlit as st

from pages.parts.display.callbacks import while_shown
from pages.parts.keeping import menu
from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.starting import SAMPLES, on_sample
from pages.parts.state.work import Work
from pages.parts.text import plain


def source_row(session: Session) -> None:
    """The uploader and the samples, side by side."""
    left, right, corner = st.columns([4, 2.4, 1.15])
    with corner.container(key="work_corner"):
        menu.work_menu(session)
    with left:
        uploader(session, "Upload your network (all its files at once) or a saved project")

    def open_sample() -> None:
        if name := st.session_state["sample"]:
            session.open(on_sample(name, session.work))

    st.session_state["sample"] = session.work.sample
    right.selectbox(
        "Or open a sample",
        list(SAMPLES),
        index=None,
        placeholder="Choose a sample",
        format_func=SAMPLES.__getitem__,
        key="sample",
        on_change=while_shown(open_sample),
    )
    with st.container(key="after_opening"):
        _carried_over(session.work)
        menu.way_back(session)


def uploader(session: Session, label: str) -> None:
    # Files that wait stay in the box, so that a missing one can be added; new work empties it.
    key = f"files_{session.work.edition}"

    def on_upload() -> None:
        newest_of_each_name = {file.name: file.getvalue() for file in st.session_state[key]}
        reading.add_files(session, list(newest_of_each_name.items()))

    st.file_uploader(
        label,
        accept_multiple_files=True,
        key=key,
        on_change=while_shown(on_upload),
        help="Places and flows as CSV, Excel, ODS, JSON, Parquet or a zip; GeoJSON; TNTP; benchmarks; or a project.",
    )


def _carried_over(work: Work) -> None:
    """Says what new data or an edit has kept of the user's choices, until that is acknowledged."""

    def acknowledge() -> None:
        work.is_renewed, work.dropped = False, ()

    said = []
    if work.is_renewed:
        edits = ", with your edits from the Data page" if work.edits else ""
        said.append(f"This is new data for the same network, so your settings are kept{edits}.")
    if work.dropped:
        said.append(f"**These no longer apply:** {plain('; '.join(work.dropped))}.")
    if not said:
        return
    key, icon = ("warning_dropped", "warning") if work.dropped else ("carried", "check")
    with st.container(key=key, horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/{icon}: {' '.join(said)}", width="stretch")
        st.button("OK", on_click=acknowledge, key="acknowledge")
