"""What was understood of the input, and changing it."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.frame import shell
from pages.parts.keeping import menu
from pages.parts.opening import questions, roads, uploads
from pages.parts.opening.table_roles import table_roles
from pages.parts.state.session import Session
from pages.parts.state.starting import SAMPLES_FOLDER, on_instance
from pages.parts.state.work import Work
from pages.parts.text import message, plain
from phub_core import InputError, Instance, generate, plots, read_instance
from phub_core.formatting import short_amount
from phub_core.model.distance_notices import distance_source
from phub_core.model.limits import MAX_CANDIDATES, MAX_FLOWS, MAX_PLACES
from phub_core.model.settings import PAPER_SIZE
from phub_core.writing.native import native_workbook, native_zip

_WORKBOOK_CELLS = 1_000_000
_AMOUNT_COLUMNS = {
    "opening_cost": "Opening cost",
    "handling_cost": "Handling cost per unit",
    "startup_cost": "Start-up cost",
    "closing_cost": "Closing cost",
    "capacity": "Capacity",
}


def page(session: Session) -> None:
    work = session.work
    with uploads.source_row(session), st.container(horizontal_alignment="right"):
        menu.work_menu(session)
    if session.waiting:
        questions.waiting_upload(session, with_tables=False)
        if session.waiting.tables and not session.waiting.awaits_roads:
            st.subheader("How the new files were read", anchor=False)
            table_roles(session, session.waiting)
            st.divider()
    st.subheader(plain(work.instance.name), anchor=False)
    show_counts(work.instance)
    overview, tables, sites, generator, downloads = st.tabs(
        ["Overview", "Tables and columns", "Candidates, delays and costs", "Generate", "Download"],
        key="data_tab",
        on_change="rerun",
    )
    with overview:
        for notice in work.instance.notices:
            (st.warning if notice in work.instance.warnings else st.info)(message(notice))
        roads.offer(session)
        chart(plots.sites(work.instance, zones=work.values["zones"], size=(1200, 440)), "data_sites")
        st.caption(widgets.sites_key(work.instance, work.values["zones"]))
    with tables:
        if work.upload:
            table_roles(session, work.upload)
        else:
            st.info("This instance was generated or opened from a project, so there are no tables to correct.")
    with sites:
        edit_sites(work)
    with generator:
        generate_instance(session)
    with downloads:
        offer_downloads(work.instance)


def show_counts(instance: Instance) -> None:
    scale = "" if instance.distance_scale == 1 else f" × {instance.distance_scale:g}"
    figures = {
        "Places with flows": f"{len(instance.places):,}",
        "Possible hubs": f"{len(instance.candidates):,}",
        "Flows": f"{len(instance.volumes):,}",
        "Total volume": short_amount(instance.total_volume),
        f"Distances{scale}: {distance_source(instance)}": plain(instance.unit or "the file's units"),
    }
    for column, (label, value) in zip(st.columns([1, 1, 1, 1.2, 1.5]), figures.items(), strict=True):
        column.metric(label, value)


def edit_sites(work: Work) -> None:
    instance = work.instance
    is_candidate = np.isin(np.arange(len(instance.ids)), instance.candidates)
    sites = pd.DataFrame(
        {"Id": instance.ids, "Name": instance.names, "Can be a hub": is_candidate, "Extra delay": instance.extra_delay}
    )
    for name, heading in _AMOUNT_COLUMNS.items():
        sites[heading] = getattr(instance, name)
    cost = st.column_config.NumberColumn(min_value=0, format="localized", help="Empty: the usual cost, if one is set.")
    delay = st.column_config.NumberColumn(
        min_value=0, max_value=1000, required=True, help="0.5 adds 50% to the average time of this site's trips."
    )
    key = f"ticks_{work.edition}"
    if ticks := st.segmented_control("Ticks", ["Tick all", "Untick all"], label_visibility="collapsed", key=key):
        sites["Can be a hub"] = ticks == "Tick all"
    problem = st.empty()
    with st.form(f"sites_{work.edition}", border=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            applied = st.form_submit_button("Apply the changes", type="primary")
            st.caption(
                "Tick the sites that can become hubs. An extra delay of 0.5 adds 50% to a site's trips. "
                "**Changes count only once applied.**"
            )
        columns = {"Extra delay": delay} | dict.fromkeys(_AMOUNT_COLUMNS.values(), cost)
        columns["Capacity"] = st.column_config.NumberColumn(min_value=0, format="localized", help="Empty: no limit.")
        edited = st.data_editor(sites, hide_index=True, disabled=["Id", "Name"], column_config=columns, height=300)
    if not applied:
        return
    try:
        changes = {
            "candidates": np.flatnonzero(edited["Can be a hub"]),
            "extra_delay": edited["Extra delay"].to_numpy(float),
        } | {name: edited[heading].to_numpy(float) for name, heading in _AMOUNT_COLUMNS.items()}
        work.edit_instance(replace(instance, **changes))
    except InputError as error:
        problem.error(message(error))
    else:
        st.rerun()


def generate_instance(session: Session) -> None:
    with st.form("generate", border=False):
        st.caption("Random places and possible hubs in a square, with flows of volume 1, as in the paper.")
        columns = st.columns(4)
        places = columns[0].number_input("Places", 2, MAX_PLACES, PAPER_SIZE["places"])
        candidates = columns[1].number_input("Possible hubs", 1, MAX_CANDIDATES, PAPER_SIZE["candidates"])
        flows = columns[2].number_input("Flows", 1, MAX_FLOWS, PAPER_SIZE["flows"])
        seed = columns[3].number_input("Seed", 0)
        if not st.form_submit_button("Generate", type="primary"):
            return
    try:
        session.open(on_instance(generate(places, candidates, flows, seed), session.work))
    except InputError as error:
        st.error(message(error))
    else:
        st.rerun()


def offer_downloads(instance: Instance) -> None:
    def template() -> Instance:
        return read_instance(SAMPLES_FOLDER / "template")

    download = partial(st.download_button, on_click="ignore", icon=":material/download:")
    left, right = st.columns(2)
    with left:
        st.markdown("**A template**: five cities, to overwrite with your own")
        download("Template for Excel", lambda: native_workbook(template()), "template.xlsx")
        download("Template as CSV files", lambda: native_zip(template()), "template.zip")
    with right:
        st.markdown("**This instance**, with your edits")
        too_large = max(len(instance.volumes), instance.times.to_site.size if instance.times else 0) > _WORKBOOK_CELLS
        stem = widgets.file_stem(instance)
        download("Instance for Excel", lambda: native_workbook(instance), f"{stem}.xlsx", disabled=too_large)
        download("Instance as CSV files", lambda: native_zip(instance), f"{stem}.zip")


shell.show(page)
