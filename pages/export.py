"""Taking the result away, and saving the project."""

from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.frame import shell
from pages.parts.keeping import menu
from pages.parts.opening import questions, uploads
from pages.parts.solving import outlook, results
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from phub_core import Comparison
from phub_core.analysis.outlook import comes_unasked
from phub_core.writing.exports import checked_ending, export_bytes

FORMATS = {
    "-report.html": (
        "Report",
        "The business case on one A4 page, then the details, the risks and the assumptions. It opens offline.",
    ),
    "-results.xlsx": (
        "Excel workbook",
        "Summary, roadmap, sensitivity, hubs, routes and settings; once planned, the trucks' schedule.",
    ),
    "-routes.csv": ("Routes as CSV", "The route and cost of every flow in each solution."),
    "-tables.zip": ("All tables as CSV", "The workbook's tables, in one zip."),
    ".geojson": ("GeoJSON", "Sites and loaded links for GIS tools. Needs latitudes and longitudes."),
    ".graphml": ("GraphML", "Sites and loaded links for graph tools such as Gephi."),
}


def page(session: Session) -> None:
    work = session.work
    results.refresh(session)
    st.subheader("Export the result", anchor=False)
    results.with_result(work, offer_exports, "the report, the workbook and the other files")
    st.subheader("Save or reopen the project", anchor=False)
    st.caption("A project holds the network, the settings, the result, the trucks, pins, sweeps and the frontier.")
    menu.save_button(work, "save_project")
    uploads.uploader(session, "Reopen a project")
    questions.waiting_upload(session)


def offer_exports(work: Work, result: Comparison) -> None:
    columns = [*st.columns(3), *st.columns(3)]
    for column, (ending, (label, text)) in zip(columns, FORMATS.items(), strict=True):
        name = widgets.file_stem(result.instance) + ending
        with column.container(border=True, height="stretch"):
            st.download_button(
                label,
                partial(export_bytes, checked_ending(name), result, dict(work.pinned), work.current_trucks()),
                name,
                on_click="ignore",
                icon=":material/download:",
                disabled=ending == ".geojson" and not result.instance.geographic,
                width="stretch",
            )
            st.caption(text)
    if comes_unasked(result):  # else the report and the workbook would each have to wait for them
        outlook.add_range(work)
        if result.sensitivity and result.today:
            outlook.add_roadmap(work)


shell.show(page)
