"""Upload, solve, and see the verdict above the three results."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.frame import shell
from pages.parts.opening import card, questions, uploads
from pages.parts.solving import details, first_screen, notes, results
from pages.parts.state.session import Session
from pages.parts.state.work import Work, possible_hubs
from pages.parts.text import plain
from phub_core import Comparison, plots
from phub_core.analysis.roadmap import horizon_text
from phub_core.formatting import counted

UPLOADS = "Upload all files of your network at once: spreadsheets, CSV, JSON, a zip, a benchmark file or a project."


def page(session: Session) -> None:
    work = session.work
    with st.container():
        beside_source = uploads.source_row(session)
        questions.waiting_upload(session)
    above_result = st.container(key="above_result")
    results.refresh(session, is_solve_page=True)
    if work.awaits_check and work.upload and work.upload.reading:
        with st.container():
            if not work.jobs.running("solve"):
                card.check_card(session, work.upload)
                notes.folded_notes(session, with_check=False)
        return
    beside_source.markdown(summary(work))
    with above_result:
        notes.warnings(session)
    results.with_result(work, show_result, "where the hubs should go, and what that saves", with_warnings=False)
    if work.result is None:
        shown = widgets.as_planned(work.instance, work.values)
        chart(plots.sites(shown, zones=work.values["zones"], size=(1000, 440)), "sites")
        st.caption(f"{widgets.sites_key(shown, work.values['zones'])} {UPLOADS}")
    notes.folded_notes(session, with_check=bool(work.upload and not work.sample))


def summary(work: Work) -> str:
    """With the assumptions that can turn the verdict."""
    instance, values = work.instance, work.values
    parts = [] if work.sample else [f"**{plain(instance.name)}**"]
    parts += [
        counted(len(instance.places), "place"),
        counted(len(possible_hubs(instance, values)), "possible hub"),
        counted(len(instance.volumes), "flow"),
    ]
    if values["allocation"] == "single":
        parts.append("one hub per place")
    elif values["routing"] == "adaptive":
        parts.append("routes know every delay")
    if values["rate"]:
        parts.append("maps in full trucks" if work.current_trucks() else "full trucks")
    if values["rate"] and values["current"]:
        spread = f"one-off costs over {horizon_text(values['horizon'], values['period'])}"
        parts.append(spread if work.counts_one_off_costs else "no one-off costs")
    return " · ".join(parts) + widgets.constraints_text(work.values_in_effect)


def show_result(work: Work, result: Comparison) -> None:
    with st.container(key="first_screen"):
        is_drawn = first_screen.show(work, result)
    results.let_the_browser_draw(work, result)
    details.show(work, result, is_drawn)


shell.show(page)
