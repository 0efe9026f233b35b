"""What arrives on time, and what a better promise costs."""

from dataclasses import replace

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.controls import controls_in_a_row, service_settings
from pages.parts.frame import shell
from pages.parts.solving import results
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from pages.parts.text import message, plain
from phub_core import Comparison, Frontier, frontier
from phub_core.analysis import sentences
from phub_core.analysis.deadlines import deadline_notices
from phub_core.analysis.named import NamedDesign
from phub_core.analysis.service import Service
from phub_core.control import Control
from phub_core.formatting import counted
from phub_core.plots import service as charts
from phub_core.writing.overviews import frontier_table, lanes_table, service_table

_LANES_SHOWN = 500


def page(session: Session) -> None:
    work = session.work
    controls_in_a_row(work, service_settings(work))
    results.refresh(session)
    if work.values["deadline"]:
        results.with_result(work, show_service, "what share of the volume arrives on time")
    else:
        st.subheader("What arrives on time?", anchor=False)
        st.info("Set a deadline above to see what share of the volume meets it, and what a better promise costs.")


def show_service(work: Work, result: Comparison) -> None:
    if result.det.model.clock is None:
        return
    pins = [pin.named(name, pin.stoch, "Stoch") for name, pin in work.pinned.items()]
    st.subheader("What arrives on time", anchor=False)
    widgets.table(service_table([*result.designs, *pins]))
    remarks = [f"Only {100 * (1 - result.settings.risk_level):.3g}% of scenarios are worse than the bad day."]
    at_hubs = "" if result.settings.handling_time else ", nor is any time at the hubs"
    remarks.append(f"Drivers' rests and cut-off times are not counted{at_hubs}.")
    if not result.det.model.late_cost:
        remarks.append("Routes and hubs ignore the deadline until a late unit has a cost.")
    if any(pin.on_time is None for pin in pins):
        remarks.append("Pins without a deadline are not listed.")
    st.caption(plain(" ".join([*remarks, sentences.foresight(result)])))
    for reason in deadline_notices(result.det, Control()):
        st.warning(message(reason))
    details = st.container()
    with st.container():
        show_frontier(work)
    with details:
        show_details(work, result, results.choose_design("service_design", result.designs))


def show_details(work: Work, result: Comparison, design: NamedDesign) -> None:
    shown = [design] if result.today is None or design.name == "Today" else [result.today, design]
    services: list[Service] | None = results.follow_up(
        work,
        "service",
        lambda _, control: [Service.of(one, control) for one in shown],
        "Time every flow",
        key=design.name,
    )
    if services is None:
        return
    service = services[-1]
    st.markdown(plain(service.sentence()))
    left, right = st.columns(2)
    with left:
        chart(charts.hours_curves(services, 400), "service_hours")
    with right:
        chart(charts.on_time_map(service), "service_map")
        st.caption("Each place's share on time, of all that it sends and receives. Squares are hubs.")
    formats = {"Late volume": "%,.0f"} if service.late_lanes["late_volume"].max() >= 1000 else {}
    groups = {
        "Lanes that lose the most volume": service.late_lanes,
        "Lanes that no hub could serve in time": service.hopeless_lanes,
    }
    for tab, lanes in zip(st.tabs(list(groups)), groups.values(), strict=True):
        more = ""
        if len(lanes) > _LANES_SHOWN:
            more = f" The first {_LANES_SHOWN} are listed; the workbook has Stoch's in full."
        average = "" if design.kind == "Det" else " with average delays"
        with tab:
            if len(lanes):
                widgets.table(lanes_table(lanes[:_LANES_SHOWN], design), formats, height=min(38 + 35 * len(lanes), 283))
            hours = f"Hours are those of the planned route{average}; the fastest possible is without delays."
            st.caption(f"{counted(len(lanes), 'lane')}. {hours}{more}")


def show_frontier(work: Work) -> None:
    st.subheader("Cost against service", anchor=False)
    instance, settings = work.instance, replace(work.settings(), method="search")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        target = (
            st.number_input(
                "Target: on time (%)", 1.0, 100.0, 95.0, 0.5, "%g", key="target", width=200, persist_state="session"
            )
            / 100
        )
        clicked = st.button("Find the cheapest design", type="primary")
    new = work.jobs.result_of(
        "frontier",
        lambda control: frontier(instance, settings, progress=control.progress, cancel=control.cancel),
        clicked,
        wait=0,
    )
    work.frontier = found = new or work.frontier
    if found is None:
        st.caption("Searches for designs from the cheapest to the most punctual, with all other settings as they are.")
        return
    with results.marked(found.is_for(instance, settings), "frontier", "Find the cheapest design"):
        show_options(work, found, target)


def show_options(work: Work, found: Frontier, target: float) -> None:
    chosen = found.choice(target)
    (st.success if chosen.on_time >= target else st.warning)(plain(found.verdict(target)))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**Hubs:** {plain(widgets.names(found.instance, chosen.hubs))}")
        is_possible = set(chosen.hubs) <= set(widgets.candidate_ids(work.instance))
        st.button(
            "Plan with this design",
            on_click=_adopt,
            args=(work, chosen.hubs, chosen.late_cost),
            disabled=not is_possible,
        )
        if work.before_adopting:
            st.button("Go back to the earlier settings", on_click=_go_back, args=(work,))
    effect = "Planning with it requires exactly these hubs."
    if chosen.late_cost:
        price = plain(chosen.simulation.plan.model.unit.bare(chosen.late_cost, 3))
        effect += f" It also charges {price} per late unit, which gives these routes, and adds to every cost shown."
    st.caption(effect)
    chart(charts.cost_against_service(found, target), "frontier")
    st.caption(plain(f"Mean costs, on scenarios that took no part in finding the designs. {found.foresight}"))
    with st.expander(f"All {counted(len(found.options), 'design')}"):
        widgets.table(frontier_table(found))


def _adopt(work: Work, hubs: tuple[str, ...], late_cost: float) -> None:
    for name, value in (("hubs", len(hubs)), ("keep", hubs), ("late_cost", late_cost)):
        work.before_adopting.setdefault(name, work.values[name])
        work.set(name, value)
    work.solve_again = True


def _go_back(work: Work) -> None:
    while work.before_adopting:
        work.set(*work.before_adopting.popitem())
    work.solve_again = True


shell.show(page)
