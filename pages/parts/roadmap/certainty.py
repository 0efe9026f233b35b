"""The plan's saving: where it comes from, and how sure it is."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.solving import outlook
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison
from phub_core.analysis import sentences
from phub_core.analysis.headline import headline
from phub_core.analysis.named import differing_hubs
from phub_core.plots import money
from phub_core.plots.outlook import tornado
from phub_core.writing.outlook_tables import cases_for_readers


def show_range(work: Work, result: Comparison) -> None:
    st.subheader("How sure is the plan?", anchor=False)
    action, worth = headline(result)
    st.markdown(f"**{plain(action)}** {plain(worth)}")
    with st.container():
        if not work.jobs.running("roadmap"):
            outlook.add_range(work, is_wanted=True)
    found = result.sensitivity
    if found is None:
        return
    widgets.further_warnings(found.warnings, result, "range")
    st.markdown(plain(found.about_hubs))
    if found.low < found.high:
        chart(tornado(found), "tornado")
    widgets.table(cases_for_readers(found), height="content")
    st.caption(
        plain(f"One assumption moves at a time; several may be off together. {sentences.sampling_noise(result)}")
    )


def show_sources(result: Comparison) -> None:
    today, best = result.today, result.recommended
    if today is None or today.hubs == best.hubs:
        return
    st.subheader("From today's cost to the plan's", anchor=False)
    left, right = st.columns([1, 2])
    with left:
        widgets.card(today, "network_Today", (330, 300), differing_hubs([today, best]))
    with right:
        chart(money.bridge(today, best, 400), "bridge")
        st.caption("Green lowers the cost and orange raises it. The axis does not start at zero.")
