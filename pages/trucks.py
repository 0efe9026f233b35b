"""The line haul in whole trucks."""

import streamlit as st

from pages.parts.frame import shell
from pages.parts.routes import script
from pages.parts.solving import results
from pages.parts.state.session import Session
from pages.parts.trucks.form import BUTTON, ask_and_plan
from pages.parts.trucks.plan import show_plan


def page(session: Session) -> None:
    work = session.work
    ask_and_plan(work)
    results.refresh(session, shows_result=False)
    if work.trucks:
        with results.marked(work.current_trucks() is not None, "plan", BUTTON):
            show_plan(work, work.trucks)
    elif work.awaits_check:
        st.page_link(script("solve"), label="First check how your files were read", icon=":material/fact_check:")
    elif not work.jobs.running("trucks"):
        st.subheader("How many trucks, and how full?", anchor=False)
        st.info(
            f"Give a truck's size and its price, and click **{BUTTON}**. You get hubs, routes and a schedule in whole "
            "trucks, with direct lanes where they pay. That takes about 20 seconds, and longer the very first time."
        )


shell.show(page)
