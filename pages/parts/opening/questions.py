"""Files that make no network yet: what is wrong, or all that the reader needs to ask."""

from dataclasses import replace

import streamlit as st

from pages.parts.display import widgets
from pages.parts.opening import roads
from pages.parts.opening.table_lines import table_lines
from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from pages.parts.text import message, plain
from phub_core.formatting import counted
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import AmbiguousInput


def waiting_upload(session: Session, with_tables: bool = True) -> None:
    upload = session.waiting
    if upload is None:
        return
    if upload.awaits_roads:
        roads.find_for_upload(session, upload)
        return
    with st.container(border=True, key="questions"):
        if upload.questions:
            st.markdown(f"**{counted(len(upload.questions), 'question')} on your files**")
        else:
            st.error(message(upload.error), icon=":material/error:")
        for number, question in enumerate(upload.questions):
            _ask(session, upload, question, number)
        if any(_needs_a_location(question) for question in upload.questions):
            _say_where(session, upload)
        if with_tables and upload.tables:
            st.caption("What was understood so far")
            with st.container(key="check_lines_waiting"):
                table_lines(session, upload)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Dismiss", on_click=reading.dismiss, args=(session,))
            st.caption(f"{plain(session.work.instance.name)} is still open, unchanged.")


def _ask(session: Session, upload: Upload, question: AmbiguousInput, number: int) -> None:
    with st.container(key=f"warning_question_{number}"):
        st.markdown(f":material/help: {message(question.question)}")
        with st.container(horizontal=True):
            for position, choice in enumerate(question.choices):
                arguments = (session, upload, question, choice)
                st.button(plain(choice), key=f"answer_{number}_{position}", on_click=reading.answer, args=arguments)
        if isinstance(question, BadRows):
            widgets.bad_rows(question.rows, f"asked_{number}")


def _needs_a_location(question: AmbiguousInput) -> bool:
    """Rows that are bad although names are being located may just name a place that is too small to be listed."""
    return isinstance(question, BadRows) and question.given.locate


def _say_where(session: Session, upload: Upload) -> None:
    def place() -> None:
        name, where = (st.session_state[key].strip() for key in ("place_name", "place_where"))
        if name and where:
            places = {**upload.options.places, name: where}
            reading.read_again(session, upload, replace(upload.options, locate=True, places=places))

    with (
        st.form("place", clear_on_submit=True, border=False),
        st.container(horizontal=True, vertical_alignment="bottom"),
    ):
        st.text_input("A name that was not located", key="place_name")
        st.text_input("Where it is", placeholder="A city nearby, or latitude, longitude", key="place_where")
        st.form_submit_button("Place it", on_click=place)
