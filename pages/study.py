"""Running a small study, or opening a finished one."""

import math
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.controls import label_of
from pages.parts.frame import shell
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from pages.parts.text import message, plain
from phub_core import Generated, InputError, Settings, Study, run_study
from phub_core.formatting import METHOD_NAMES, counted
from phub_core.model.settings import (
    AUTO,
    DEFAULTS,
    MONEY_SETTINGS,
    MOVING_SETTINGS,
    SERVICE_SETTINGS,
    SPECS,
    for_hub_model,
    parse_values,
)
from phub_core.studies import charts
from phub_core.studies.paper import is_paper_study, table_2
from phub_core.studies.results import MEASURES, measures_of, study_from_bytes, summary_text, varied_settings
from phub_core.studies.rows import RUNS_FILE
from phub_core.writing.native import csv_bytes

_MOST_RUNS = 500
_LISTS = ("hubs", "alpha", "geometric", "delay_mean", "seed")
_MONEY_LISTS = ("rate", "volume_scale", "opening_cost", "handling_cost", "startup_cost")


def page(session: Session) -> None:
    work = session.work
    st.subheader("Study: many runs, one table", anchor=False)
    new, finished = st.tabs(["Run a small study", "Open a finished study"])
    with finished:
        file = st.file_uploader(f"The {RUNS_FILE} that `phub study` or `phub paper` wrote", type="csv")
        if file and st.session_state.get("study_file") != file.file_id:
            try:
                work.study = study_from_bytes(file.name, file.getvalue())
                st.session_state["study_file"] = file.file_id
            except InputError as error:
                st.error(message(error))
    with new:
        try:
            run_new_study(work)
        except InputError as error:
            st.error(message(error))
    if work.study:
        show_study(work.study)


def run_new_study(work: Work) -> None:
    remembered: dict[str, Any] = {"persist_state": "session"}
    left, middle, right = st.columns([2, 1, 2])
    choices = ["The open instance", "Generated, of the paper's size"]
    is_generated = left.selectbox("Instances", choices, key="study_source", **remembered) != choices[0]
    count = middle.number_input("How many", 1, 100, 5, disabled=not is_generated, key="study_count", **remembered)
    methods = right.multiselect(
        "Methods",
        list(METHOD_NAMES),
        ["search"] if work.values["allocation"] == "single" else ["search", "jost"],
        format_func=METHOD_NAMES.__getitem__,
        key="study_methods",
        **remembered,
    )
    grid: dict[str, Any] = {"method": methods}
    hubs = work.values["hubs"]
    if hubs == AUTO:  # the paper's methods need a number
        hubs = len(work.result.stoch.hubs) if work.result else min(5, len(work.instance.candidates))
    examples = {"hubs": ", ".join(map(str, range(max(hubs - 2, 1), hubs + 1))), "seed": "0, 1, 2"}
    for column, listed in zip(st.columns(len(_LISTS)), _LISTS, strict=True):
        name = "delay_stress" if listed == "delay_mean" and work.values["delays"] else listed
        default = examples.get(name) or f"{work.values[name]:g}"
        text = column.text_input(SPECS[name].label, default, key=f"study_{name}_{work.edition}", **remembered)
        grid[name] = parse_values(name, text, SPECS[name].label)

    if work.values["rate"] and not is_generated:
        grid |= _money_lists(work)
    settings = work.settings()
    if not (settings.truck_capacity and not is_generated and _with_trucks(methods)):
        settings = for_hub_model(settings)
    instances = Generated(count) if is_generated else work.instance
    if is_generated:
        of_instance = (
            "keep",
            "exclude",
            "priced_only",
            "current",
            "zones",
            "collection",
            "distribution",
            *MONEY_SETTINGS,
            *MOVING_SETTINGS,
            *SERVICE_SETTINGS,
        )
        settings = replace(settings, **{name: DEFAULTS[name] for name in of_instance})
    runs = (count if is_generated else 1) * math.prod(map(len, grid.values()))
    if runs > _MOST_RUNS:
        raise InputError(f"{runs:,} runs are too many for this page, which takes {_MOST_RUNS}. Use 'phub study'.")
    variants: list[Settings] = settings.grid(**grid)
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button(f"Run {counted(runs, 'comparison')}", type="primary", disabled=not runs)
        st.caption("List values with commas, and write no thousands separators. All other settings stay as they are.")
    study = work.jobs.run(
        "study",
        (instances, variants),
        lambda control: run_study(instances, variants, progress=control.progress, cancel=control.cancel),
        clicked=clicked,
        wait=0,
    )
    if study is not None:
        work.study = study
        work.jobs.forget("study")


def _money_lists(work: Work) -> dict[str, list[Any]]:
    names = [name for name in _MONEY_LISTS if name != "startup_cost" or work.values["current"]]
    grid = {}
    for column, name in zip(st.columns(len(names), vertical_alignment="bottom"), names, strict=True):
        key, now = f"study_{name}_{work.edition}", f"{work.values[name]:.15g}"
        text = column.text_input(label_of(work, name), now, key=key, help=SPECS[name].help, persist_state="session")
        grid[name] = parse_values(name, text, SPECS[name].label)
    return grid


def _with_trucks(methods: list[str]) -> bool:
    is_possible = methods == ["search"]
    label = "Plan whole trucks too" + (
        ", at up to a minute a run" if is_possible else " (with the method Search alone)"
    )
    return st.checkbox(label, disabled=not is_possible, key="study_trucks", persist_state="session") and is_possible


def show_study(study: Study) -> None:
    failed, varied = study.failed, varied_settings(study)
    st.subheader(f"Results of {len(study.runs):,} runs", anchor=False)
    for notice in study.notices[:5]:
        st.warning(plain(notice))
    if len(failed):
        first = failed.iloc[0]
        st.warning(plain(f"{len(failed):,} runs failed. Run {first['run']}: {first['error']}"))
    if is_paper_study(study):
        chart(charts.paper_gaps(table_2(study)), "study_gaps")
    elif len(failed) < len(study.runs):
        left, right = st.columns(2)
        measure = left.selectbox("Show", list(measures_of(study)), 2, format_func=MEASURES.__getitem__)
        along = right.selectbox("Along", varied, format_func=lambda name: SPECS[name].label, disabled=not varied)
        chart(charts.means(study, measure, along), "study_means")
        st.caption("Means with 95% intervals: over instances, or over seeds where there is one instance.")
    if len(failed) < len(study.runs):
        widgets.table(summary_text(study))
    with st.expander("Every run"):
        st.dataframe(study.runs, hide_index=True)
    st.download_button(f"Download {RUNS_FILE}", lambda: csv_bytes(study.runs), RUNS_FILE, on_click="ignore")


shell.show(page)
