"""Check before solving: what was understood, and each warning with the buttons that answer it."""

from dataclasses import replace
from functools import partial
from html import escape

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.text import message, plain
from pages.parts.frame.navigation import script
from pages.parts.opening import uploads
from pages.parts.solving import business_case
from pages.parts.state.session import Session, Upload
from phub_core import plots
from phub_core.errors import Doubt
from phub_core.formatting import counted
from phub_core.plots.networks import with_pins
from phub_core.reading.pipeline import Reading
from phub_core.reading.summary import understood

_MATCHES_SHOWN = 20


def check(session: Session) -> None:
    """The findings are in sight until there is a result, and then fold away. Warnings stay."""
    upload, result = session.upload, session.result
    reading = upload.reading if upload else None
    asked = {notice: notice for notice in reading.instance.notices} if reading else {}  # saved ones lack their answers
    notices = [asked.get(notice, notice) for notice in (result or session.instance).notices]
    if reading and not result:
        with st.container(border=True):
            _findings(reading)
    for number, doubt in enumerate(notice for notice in notices if isinstance(notice, Doubt)):
        if "(--rate)" not in doubt:  # that one is asked below
            widgets.open_warning(doubt, number, partial(uploads.read, session, upload.files) if upload else None)
    business_case.ask_for_rate(session)
    if reading and any(table.holds_trips for table in reading.tables) and not session.values["delays"]:
        offer = "Your files hold trip records. Fit the delays to them, in place of the sliders."
        st.page_link(script("delays"), label=offer, icon=":material/lightbulb:")
    if upload and reading and any(match.doubt for match in reading.matches):
        with st.expander("Check the doubtful places", expanded=not result):
            _matches(session, upload, reading)
    others = [notice for notice in notices if not isinstance(notice, Doubt)]
    if others or (reading and (result or len(reading.dropped))):
        with st.expander(
            "Notes on the input and the run" + f" ({len(others)})" * bool(others),
            expanded=not (result or reading),
            type="compact",
        ):
            if reading and result:
                _findings(reading)
            for text in others:
                st.caption(message(text))
            if reading and len(reading.dropped):
                uploads.bad_rows(reading.dropped, "dropped")


def _findings(reading: Reading) -> None:
    cells = (f"<div><small>{escape(topic)}</small>{escape(text)}</div>" for topic, text in understood(reading).items())
    st.html(f"<div class='findings'>{''.join(cells)}</div>")


def _matches(session: Session, upload: Upload, reading: Reading) -> None:
    doubtful, answers = [match for match in reading.matches if match.doubt], {}
    left, right = st.columns(2)
    with left.form(f"matches_{session.edition}", border=False):
        for match in doubtful[:_MATCHES_SHOWN]:
            spots = {spot.label: f"{spot.latitude},{spot.longitude}" for spot in (match.spot, *match.rivals)}
            label = plain(f"{match.query.key}: {match.doubt}")
            picked = st.selectbox(
                label, list(spots), accept_new_options=True, help="Or type a city nearby, or a latitude and longitude."
            )
            answers[match.query.key] = spots.get(picked, picked)
        if len(doubtful) > _MATCHES_SHOWN:
            st.caption(f"{counted(len(doubtful) - _MATCHES_SHOWN, 'more place')} will follow.")
        if st.form_submit_button("Use these places", type="primary"):
            uploads.read(session, upload.files, replace(upload.options, places={**upload.options.places, **answers}))
            st.rerun()
    with right:
        figure = plots.sites(session.instance, size=(480, 340))
        spots_shown = [match.spot for match in doubtful[:_MATCHES_SHOWN]]
        chart(with_pins(figure, [(spot.name, spot.longitude, spot.latitude) for spot in spots_shown]), "matches")
