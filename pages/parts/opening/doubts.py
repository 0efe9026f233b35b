"""Warnings with the buttons that answer them. An answered one is gone from every page and file."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.controls import control
from pages.parts.opening import records
from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import InputError, ReadOptions, plots
from phub_core.analysis.rates import rate_from_bill
from phub_core.analysis.recorded import network_notices
from phub_core.errors import Doubt, Kind
from phub_core.formatting import Unit, counted
from phub_core.model.costs import CostModel
from phub_core.plots.networks import with_pins

_MATCHES_SHOWN = 20


def ask_before_solving(session: Session) -> None:
    """All that a result would warn of, as far as that is known without one."""
    work = session.work
    settings, _ = work.settings_that_fit()
    if _needs_a_rate(work):  # so that what a rate would bring up is asked along with it
        settings = replace(settings, rate=1)
    try:
        notices = CostModel.of(work.instance, settings).notices
    except InputError:  # solving says what is wrong
        notices = work.instance.notices
    if settings.delays:
        notices += (*network_notices(settings.delays, work.instance), *settings.delays.warnings)
    ask(session, notices)


def ask(session: Session, notices: Iterable[str]) -> None:
    work, upload = session.work, session.work.upload
    # Stored warnings lack the answers that need the files.
    as_read = {notice: notice for notice in upload.reading.instance.notices} if upload and upload.reading else {}
    doubts = [as_read.get(notice, notice) for notice in notices if isinstance(notice, Doubt)]
    for number, doubt in enumerate(doubts):
        if isinstance(doubt, Doubt) and doubt.kind != Kind.NO_RATE:  # that one is asked below
            widgets.open_warning(doubt, f"doubt_{number}", _answers(session, doubt))
    if _needs_a_rate(work):
        _ask_for_rate(work)
    records.problem_of_the_log(work)
    if upload and upload.reading and any(match.doubt for match in upload.reading.matches):
        with st.expander("Check the doubtful places", expanded=work.result is None):
            _doubtful_places(session, upload)


def _answers(session: Session, doubt: Doubt) -> widgets.Answers:
    work, fitted = session.work, session.work.values["delays"]
    if fitted and doubt in fitted.warnings:
        return records.answers(work, doubt)
    answers: widgets.Answers = {}
    for label, choice in doubt.choices.items():
        if not isinstance(choice, ReadOptions):
            answers[label] = partial(work.set_all, choice)
        elif work.upload:
            answers[label] = partial(reading.read_again, session, work.upload, choice)
    if not answers and doubt in work.instance.warnings:
        answers["Accept"] = partial(work.accept, doubt)
    if doubt.kind == Kind.NO_ROAD and work.upload and work.upload.options.roads:
        answers["Do without roads"] = partial(reading.use_roads, session, work.upload, False)
    return answers


def _needs_a_rate(work: Work) -> bool:
    return not work.values["rate"] and bool(_has_hub_costs(work) or work.instance.freight_bill)


def _has_hub_costs(work: Work) -> bool:
    return bool((work.instance.opening_cost > 0).any() or (work.instance.handling_cost > 0).any())


def _ask_for_rate(work: Work) -> None:
    """It can be given here, or taken from the freight bill."""
    instance = work.instance
    try:
        offer = rate_from_bill(instance, work.settings(), with_delays=True)
    except InputError:
        offer = None  # the page says what is wrong with the settings
    with st.container(key="warning_rate"):
        uncounted = "Your hubs' costs are not counted" if _has_hub_costs(work) else "Costs are not in money"
        example = "" if offer else " :gray[For example, 1.20 per truck-km ÷ 12,000 units in a truck is 0.0001.]"
        st.markdown(f":material/warning: {uncounted} until transport has a rate.{example}")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if not instance.currency:
                with st.container(width=100):
                    control(work, "currency", "asked_currency")
            with st.container(width=270):
                control(work, "rate", "asked_rate")
            if offer and instance.freight_bill:
                bill = Unit(work.values["currency"] or "")(instance.freight_bill).strip()
                st.button(
                    plain(f"Use {offer:g}, from your freight bill"),
                    key="use_bill",
                    type="primary",
                    help=plain(f"At this rate and average delays, transport through today's hubs costs your {bill}."),
                    on_click=work.set,
                    args=("rate", offer),
                )


def _doubtful_places(session: Session, upload: Upload) -> None:
    assert upload.reading is not None
    doubtful = [match for match in upload.reading.matches if match.doubt]
    answers: dict[str, Any] = {}
    left, right = st.columns(2)
    with left.form(f"matches_{session.work.edition}", border=False):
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
            reading.read_again(session, upload, replace(upload.options, places={**upload.options.places, **answers}))
            st.rerun()
    with right:
        figure = plots.sites(session.work.instance, size=(480, 340))
        spots_shown = [match.spot for match in doubtful[:_MATCHES_SHOWN]]
        chart(with_pins(figure, [(spot.name, spot.longitude, spot.latitude) for spot in spots_shown]), "matches")
