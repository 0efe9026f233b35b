"""The check of an upload: what was read and what is assumed, each changeable in place."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.controls import control
from pages.parts.opening import doubts, findings
from pages.parts.opening.table_lines import line, quoted_name, table_lines
from pages.parts.opening.table_roles import general_options
from pages.parts.routes import script
from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import plots
from phub_core.formatting import listed
from phub_core.model.memory import NOTEWORTHY, memory_needed, memory_text

_MAP_SIZE = (340, 290)


def check_card(session: Session, upload: Upload) -> None:
    """Before the first result."""
    work = session.work

    def solve() -> None:
        work.solve_again = True

    with st.container(border=True, key="check"):
        understood(session, upload)
        doubts.ask_before_solving(session)
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Solve", key="check_solve", type="primary", icon=":material/play_arrow:", on_click=solve)
            st.caption(f"The result rests on these lines. Change any that is wrong.{_memory(work)}")


def understood(session: Session, upload: Upload) -> None:
    assert upload.reading is not None
    work = session.work
    lines, small_map = st.columns([2.1, 1])
    with lines, st.container(key="check_lines"):
        st.markdown(f"**{plain(findings.headline(upload.reading))}**")
        table_lines(session, upload)
        _money_lines(work)
        with line(findings.distances(work.instance, upload.reading), "distances"):
            _change_distances(session, upload)
        with line(findings.routes(work), "routes"):
            _controls(work, "routing", "allocation")
        _delays_line(work, upload)
    with small_map:
        shown = widgets.as_planned(work.instance, work.values)
        chart(plots.sites(shown, zones=work.values["zones"], size=_MAP_SIZE), "check_map")
        st.caption("Dots are places. Blue squares can become hubs; purple ones are hubs today.")


def _money_lines(work: Work) -> None:
    if text := findings.period(work):
        with line(text, "period"):
            _controls(work, "period", "volume_scale")
    with line(findings.possible_hubs(work), "hubs"):
        _controls(work, "priced_only", "opening_cost")
        st.page_link(script("data"), label="Choose single sites on the Data page", icon=":material/table:")
    with line(findings.todays_hubs(work), "today"):
        _controls(work, "current")
    if text := findings.moving(work):
        with line(text, "moving"):
            _controls(work, "startup_cost", "closing_cost", "horizon", "discount_rate")
    with line(findings.transport(work), "transport"):
        _controls(work, "rate", "currency", "alpha")


def _change_distances(session: Session, upload: Upload) -> None:
    assert upload.reading is not None
    instance, key = session.work.instance, f"check_general_{session.work.edition}"
    if instance.geographic:
        _roads_button(session, upload)
    names = ["cost_by"] if upload.reading.has_distances_and_times else []
    options = general_options(upload.options, key, [*names, "coordinates", "direction", "distance_scale"])
    st.button(
        "Read it this way",
        key=f"apply_{key}",
        type="primary",
        disabled=options == upload.options,
        on_click=reading.read_again,
        args=(session, upload, options),
    )


def _roads_button(session: Session, upload: Upload) -> None:
    times = session.work.instance.times
    if upload.options.roads:
        label = "Do without roads"
    elif times is None:
        label = "Use distances by road"
    elif np.isinf(times.to_site).any() or any(table.role == "links" for table in upload.tables):
        label = "Fill the missing pairs by road"
    else:
        return
    arguments = (session, upload, not upload.options.roads)
    st.button(label, key="check_roads", icon=":material/route:", on_click=reading.use_roads, args=arguments)


def _delays_line(work: Work, upload: Upload) -> None:
    log = listed([quoted_name(table, upload) for table in upload.tables if table.holds_trips])

    def use_log() -> None:
        if not work.has_uploaded_records:
            work.use_records(replace(upload))
        work.proposes_records = True

    with line(findings.delays(work, log), "delays"):
        if work.values["delays"]:
            st.button("Set the delays by hand", on_click=work.use_delays, args=(None,))
        else:
            if log:
                st.button(plain(f"Fit them to {log}"), type="primary", on_click=use_log)
            _controls(work, "delay_mean", "delay_cv")
        st.page_link(script("delays"), label="Trip records and their fit", icon=":material/history_toggle_off:")


def _controls(work: Work, *names: str) -> None:
    with st.container(width=340):
        for name in names:
            control(work, name, f"check_{name}")


def _memory(work: Work) -> str:
    needed = memory_needed(work.instance, work.settings_that_fit()[0])
    return f" Solving takes about {memory_text(needed)} of memory." if needed > NOTEWORTHY else ""
