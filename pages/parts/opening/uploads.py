"""The upload box and the samples."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.parts.display.callbacks import showing, while_shown
from pages.parts.keeping import menu
from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.starting import SAMPLES, on_sample
from pages.parts.state.work import Work
from pages.parts.text import plain


def source_row(session: Session) -> DeltaGenerator:
    """The uploader and the samples, in one low row. Returns the room beside them."""
    with st.container(key="source_row"):
        left, middle, right = st.columns([1.25, 1.3, 2.6], vertical_alignment="center")
    with left:
        uploader(session, "Upload your network (all its files at once) or a saved project", is_labelled=False)

    def open_sample(name: str | None) -> None:
        if name:
            session.open(on_sample(name, session.work))

    middle.selectbox(
        "Or open a sample",
        list(SAMPLES),
        index=None,
        placeholder="Or open a sample",
        label_visibility="collapsed",
        format_func=SAMPLES.__getitem__,
        **showing("sample", session.work.sample, open_sample),
    )
    with st.container(key="after_opening"):
        _carried_over(session.work)
        menu.way_back(session)
    return right


def uploader(session: Session, label: str, is_labelled: bool = True) -> None:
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
        label_visibility="visible" if is_labelled else "collapsed",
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
