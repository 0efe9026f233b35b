"""The steps from today's hubs, and one of them in detail."""

from dataclasses import replace

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart, design_chart
from pages.parts.routes import script
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, Roadmap, TruckComparison, plan_trucks
from phub_core.analysis import truck_findings
from phub_core.analysis.headline import headline
from phub_core.analysis.named import NamedDesign
from phub_core.analysis.roadmap import Step
from phub_core.formatting import on_time_text
from phub_core.plots.outlook import cash_curves, staircase
from phub_core.writing.outlook_tables import steps_for_readers

_MAP_SIZE = (400, 400)


def show_steps(work: Work, result: Comparison, found: Roadmap) -> None:
    widgets.further_warnings(found.warnings, result, "roadmap")
    steps, trucks = found.distinct_steps, work.current_trucks()
    if trucks:
        st.info(plain(f"These steps assume full trucks. Counted in whole ones: {' '.join(headline(trucks))}"))
    with st.container(key="verdict"):
        st.markdown(f"**{plain(found.verdict)}**")
    if not any(step.is_move for step in steps):
        st.markdown(plain(found.about_reassigning))
        st.caption(plain(found.scope))
        return
    chosen = _choose(work, found)
    charts, picture = st.columns([1.55, 1])
    with charts:
        left, right = st.columns(2)
        with left:
            chart(staircase(found, chosen, 290), "staircase")
        with right:
            chart(cash_curves([step for step in steps if step.is_move], chosen, 290), "cash")
        _actions(work, result, found, chosen)
    with picture:
        with st.container(key="step_map"):
            design = NamedDesign(f"Step {chosen.max_new}", "Stoch" if chosen.is_move else "Today", chosen.plan)
            design_chart(design, "step_network", _MAP_SIZE, chosen.open)
        on_time = "" if chosen.on_time is None else f" On time: {on_time_text(chosen.on_time)}."
        st.caption(f"The hubs after step {chosen.max_new}; ◆ marks the new ones.{on_time}")
    widgets.table(steps_for_readers(found).drop(columns=["From today", "Proven"]))  # the list above has those
    st.caption(plain(f"{found.scope} Proven means that no other hubs are better under these assumptions."))


def _choose(work: Work, found: Roadmap) -> Step:
    """At first the planned step if there is one, and else the first move."""
    steps = {step.max_new: step for step in found.distinct_steps}
    planned = [number for number, step in steps.items() if step.max_new == work.values["max_new"]]
    start = planned[0] if planned else (found.first_move or found.steps[-1]).max_new
    number = st.radio(
        "Step",
        list(steps),
        list(steps).index(start),
        format_func=lambda number: _line(steps[number]),
        captions=[plain(_remark(step, found)) for step in steps.values()],
        label_visibility="collapsed",
        width="stretch",
        key=f"step_{work.edition}_{[step.hubs for step in steps.values()]}",
    )
    return steps[number]


def _line(step: Step) -> str:
    status = ":green-badge[Proven]" if step.optimal else ":gray-badge[Best found]"
    undoes = " :orange-badge[Undoes a step]" if step.undoes else ""
    return f"**{step.max_new} new** · {plain(step.sentence)} {status}{undoes}"


def _remark(step: Step, found: Roadmap) -> str:
    return f"{found.about_reassigning if step is found.steps[0] else ''} {step.detour}"


def _actions(work: Work, result: Comparison, found: Roadmap, step: Step) -> None:
    def plan_with(max_new: int | None) -> None:
        work.set("max_new", max_new)
        work.solve_again = True

    with st.container(horizontal=True, vertical_alignment="center"):
        if step.hubs == result.stoch.hubs:
            st.badge("This is the plan on every page", icon=":material/check:", color="green")
        else:
            limit = None if step.hubs == found.steps[-1].hubs else step.max_new
            is_worth_it = step.pays or not step.is_move
            st.button(
                "Plan with this step", type="primary", on_click=plan_with, args=(limit,), disabled=not is_worth_it
            )
        has_trucks = bool(work.values["truck_capacity"])
        clicked = has_trucks and st.button("Cost it in whole trucks", disabled=not step.is_move)
        if not has_trucks:
            st.page_link(script("trucks"), label="Set a truck's size, to cost it in whole trucks")
    if has_trucks:
        _in_trucks(work, result, step, clicked)


def _in_trucks(work: Work, result: Comparison, step: Step, clicked: bool) -> None:
    """Once the step is the plan, so are its trucks: Solve and the report then lead with them."""
    instance, settings = work.instance, replace(work.truck_settings(), max_new=None)
    trucks: TruckComparison | None = work.jobs.run(
        "step_trucks",
        (instance, settings, step.hubs),
        lambda control: plan_trucks(instance, settings, step.hubs, progress=control.progress, cancel=control.cancel),
        clicked=clicked,
        wait=0,
    )
    if trucks is None:
        return
    if step.hubs == result.stoch.hubs and results.is_current(work) and work.current_trucks() is None:
        work.trucks = replace(trucks, settings=work.truck_settings())
    with st.container(key="trucks"):
        st.markdown(plain(headline(trucks).worth))
        widgets.figures(truck_findings.key_figures(trucks)[:4])
    widgets.further_warnings(trucks.warnings, result, "step")
