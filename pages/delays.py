"""Delays from trip records: the fit, its backtest, and putting it to use."""

from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.frame import shell
from pages.parts.opening import records
from pages.parts.routes import script
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from pages.parts.text import message, plain
from phub_core import DelayModel
from phub_core.analysis import recorded
from phub_core.formatting import counted
from phub_core.plots.delays import ratio_curves, slow_map
from phub_core.writing.delay_file import delay_bytes

_ROWS_SHOWN = 1000


def page(session: Session) -> None:
    work = session.work
    st.subheader("Delays from your trip records", anchor=False)
    records.use_if_proposed(work)
    fitted = records.source(work)
    if fitted is None:
        return
    instance, strangers = work.instance, recorded.network_notices(fitted, work.instance)
    with st.container(border=True):
        st.markdown(" ".join(map(plain, recorded.fit_summary(fitted))))
        show_actions(work, fitted)
    for number, doubt in enumerate(fitted.warnings):
        widgets.open_warning(doubt, f"fit_{number}", records.answers(work, doubt))
    widgets.warnings(strangers)
    for unmatched in recorded.unmatched_notices(fitted, instance):
        st.caption(plain(unmatched))
    left, right = st.columns(2)
    with left:
        chart(ratio_curves(fitted), "ratios")
        st.caption("The trips of the backtest, beside what was predicted without seeing them.")
    with right:
        if not strangers:
            chart(slow_map(fitted, instance, (660, 400)), "slow_map")
            st.caption("Sites are sized by their records; hollow ones have none. Lines are the slowest links.")
    st.subheader("Backtest", anchor=False)
    widgets.table(recorded.backtest_table(fitted))
    st.caption(
        "The loss is the mean error of seven predicted quantiles; smaller is better. In a good model, 95% of the "
        "trips stay within its 95% level. Trips of one day are late together, with a network correlation of "
        f"{fitted.network_correlation:.2f} and a site correlation of {fitted.site_correlation:.2f}."
    )
    show_effects(work, fitted)
    notes = [notice for notice in fitted.notices if notice not in fitted.warnings]
    with st.expander(f"Notes on the records ({len(notes)})", type="compact"):
        for note in notes:
            st.caption(message(note))


def show_actions(work: Work, fitted: DelayModel) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if work.values["delays"] == fitted:
            st.badge("In use", icon=":material/check:", color="green")
            st.page_link(script("solve"), label="See the hubs", icon=":material/play_circle:")
        elif st.button("Use these delays", type="primary"):
            work.use_delays(fitted)
            work.solve_again = True
            st.switch_page(script("solve"))
        if work.values["delays"]:
            st.button("Go back to the sliders", on_click=work.use_delays, args=(None,))
        st.download_button(
            "Download the model",
            partial(delay_bytes, fitted),
            "delays.json",
            on_click="ignore",
            icon=":material/download:",
        )


def show_effects(work: Work, fitted: DelayModel) -> None:
    st.subheader("Slow sites and links", anchor=False)
    tables = recorded.site_table(fitted, work.instance), recorded.link_table(fitted, work.instance, _ROWS_SHOWN)
    for column, table, slower in zip(st.columns([2, 3]), tables, ("Slower", "Slower than its sites"), strict=True):
        shown = table.assign(slower=100 * table["slower"])
        shown.columns = [{"slower": slower, "ratio": "Actual ÷ planned"}.get(name, name.title()) for name in table]
        with column:
            widgets.table(shown, {slower: "%+.1f%%", "Actual ÷ planned": "%.2f"}, height=min(38 + 35 * len(shown), 318))
    st.caption(
        f"Of {counted(len(fitted.sites), 'site')} and {counted(len(fitted.links), 'link')}, the slowest first. "
        "Each figure is pulled towards zero as far as its records are few."
    )


shell.show(page)
