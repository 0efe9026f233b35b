"""Other hubs, constraints, congestion, failures and sweeps."""

import streamlit as st

from pages.parts.frame import shell
from pages.parts.solving import results
from pages.parts.state.session import Session
from pages.parts.what_if import allocation, conditions, hubs, pins, sweeps

TABS = {
    "Your own hubs": hubs.own_hubs,
    "Keep or exclude": conditions.keep_or_exclude,
    "Congestion zones": conditions.zones,
    "One hub per place": allocation.single_or_multiple,
    "Losing a hub": hubs.losses,
    "Sweeps": sweeps.sweeps,
    "Pinned results": pins.pins,
}


def page(session: Session) -> None:
    work = session.work
    tabs = st.tabs(list(TABS), key="what_if_tab", on_change="rerun")
    for tab, draw in zip(tabs, TABS.values(), strict=True):
        if tab.open:  # the others would start their simulations for nothing
            with tab:
                results.refresh(session)
                draw(work)


shell.show(page)
