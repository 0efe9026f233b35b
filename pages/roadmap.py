"""Which move comes first, when it pays back, and how sure the saving is."""

import streamlit as st

from pages.parts.display.controls import control, controls_in_a_row
from pages.parts.frame import shell
from pages.parts.roadmap import certainty, steps
from pages.parts.solving import outlook, results
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from phub_core import Comparison
from phub_core.model.settings import MOVING_SETTINGS, ONE_OFF_COSTS


def page(session: Session) -> None:
    work = session.work
    with st.container():
        if work.values["current"]:
            controls_in_a_row(work, MOVING_SETTINGS)
            if any((getattr(work.instance, name) >= 0).any() for name in ONE_OFF_COSTS):
                st.caption("Your file's start-up and closing costs count. The boxes are for sites without their own.")
        else:
            st.info("A roadmap starts from today's hubs. Name them here, or in a column “current” of your places.")
    with st.container():
        if not work.values["current"] or st.session_state.get("names_today") == work.edition:
            st.session_state["names_today"] = work.edition  # it stays, so that several can be picked
            control(work, "current", "roadmap_current")
    results.refresh(session)
    results.with_result(work, show_roadmap, "the best first move, its payback, and how sure the saving is")


def show_roadmap(work: Work, result: Comparison) -> None:
    with st.container():
        if result.today:
            outlook.add_roadmap(work)
    with st.container():
        if result.roadmap:
            steps.show_steps(work, result, result.roadmap)
    certainty.show_range(work, result)
    certainty.show_sources(result)


shell.show(page)
