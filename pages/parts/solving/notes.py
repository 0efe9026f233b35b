"""Above the result: its warnings, and folded away, what was read and the other notes."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.opening import doubts
from pages.parts.opening.card import understood
from pages.parts.routes import script
from pages.parts.state.session import Session
from pages.parts.text import message
from phub_core.errors import Doubt


def warnings(session: Session) -> None:
    work = session.work
    if work.result is None:
        doubts.ask_before_solving(session)
    else:
        doubts.ask(session, work.result.notices)
    if work.has_uploaded_records and not work.values["delays"] and work.result is None:
        offer = "Your files hold trip records. Fit the delays to them, in place of the sliders."
        st.page_link(script("delays"), label=offer, icon=":material/lightbulb:")


def folded_notes(session: Session, with_check: bool) -> None:
    work, upload = session.work, session.work.upload
    notes = [notice for notice in (work.result or work.instance).notices if not isinstance(notice, Doubt)]
    reading = upload.reading if upload else None
    if not (notes or (reading and (with_check or len(reading.dropped)))):
        return
    title = "What was read and assumed" if reading and with_check else "Notes on the input and the run"
    folded = st.expander(title, type="compact", key=f"notes_{work.id}", on_change="rerun")
    if not folded.open:  # its many widgets would slow every move of a slider
        return
    with folded:
        if upload and reading and with_check:
            understood(session, upload)
        for text in notes:
            st.caption(message(text))
        if reading and len(reading.dropped):
            widgets.bad_rows(reading.dropped, "dropped")
