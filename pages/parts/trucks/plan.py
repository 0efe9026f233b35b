"""A plan in trucks: its figures, lanes and costs."""

from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.solving.first_screen import verdict
from pages.parts.state.work import Work
from pages.parts.text import message, plain
from phub_core import TruckComparison, TruckPlan
from phub_core.analysis import truck_findings
from phub_core.analysis.headline import headline, plan_name
from phub_core.errors import Doubt
from phub_core.plots.trucks import LANES_KEY, departure_costs, lane_map
from phub_core.writing.exports import export_bytes
from phub_core.writing.truck_tables import emptiest_lanes, lanes_for_readers, plans_table, schedule_table

_EMPTIEST = 10
_MAP_SIZE = (500, 430)


def show_plan(work: Work, result: TruckComparison) -> None:
    verdict(headline(result), "trucks")
    widgets.figures(truck_findings.key_figures(result))
    _warnings(work, result)
    st.caption(plain(truck_findings.scope(result)))
    _maps(result)
    _schedule(result)
    st.subheader("What a departure costs", anchor=False)
    st.markdown(plain(result.against_det))
    chart(departure_costs(result), "truck_costs")
    widgets.table(plans_table(result).query("Figure != 'Hubs'"), height="content")
    meanings = [
        f"**{plain(name)}:** {truck_findings.MEANINGS[name]}. Hubs: {plain(widgets.names(result.instance, plan.hubs))}."
        for name, plan in result.plans.items()
    ]
    st.caption("  \n".join(meanings))
    _alpha(work, result)
    _one_flow(work, result.stoch)
    with st.expander("Notes on the input and the run", type="compact"):
        notes = [text for text in result.notices if text not in result.warnings]
        for text in filter(None, [*notes, truck_findings.bound(result)]):
            st.caption(message(text))


def _warnings(work: Work, result: TruckComparison) -> None:
    """With the answers that are settings. Those about the files are given on the Solve page."""
    for number, text in enumerate(result.warnings):
        choices = text.choices.items() if isinstance(text, Doubt) else ()
        answers: widgets.Answers = {
            label: partial(work.set_all, values) for label, values in choices if isinstance(values, dict)
        }
        widgets.open_warning(text, f"trucks_{number}", answers)


def _maps(result: TruckComparison) -> None:
    plans = {"Stoch": result.stoch}
    if result.current and result.current.hubs != result.stoch.hubs:
        plans = {"Today": result.current} | plans
    size = _MAP_SIZE if len(plans) > 1 else (2 * _MAP_SIZE[0], _MAP_SIZE[1])
    for column, (kind, plan) in zip(st.columns(len(plans)), plans.items(), strict=True):
        with column:
            st.markdown("**Today's hubs**" if kind == "Today" else f"**{plan_name(result)}**")
            chart(lane_map(plan, kind, size), f"lanes_{kind}")
    st.caption(LANES_KEY)


def _schedule(result: TruckComparison) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("The schedule", anchor=False)
        st.download_button(
            "Download the schedule",
            partial(export_bytes, ".xlsx", None, {}, result),
            f"{widgets.file_stem(result.instance)}-trucks.xlsx",
            on_click="ignore",
            icon=":material/download:",
        )
    plan, formats = result.stoch, {"Spot trucks": "%.2f"}
    emptiest, every = st.tabs(["The emptiest lanes", "All lanes"])
    with emptiest:
        widgets.table(emptiest_lanes(plan, _EMPTIEST), formats)
        st.caption("Those whose empty room costs the most. Trucks and loads are for an average departure.")
    with every:
        widgets.table(lanes_for_readers(plan, schedule_table(plan)), formats)


def _alpha(work: Work, result: TruckComparison) -> None:
    if result.stoch.implied_alpha is None:
        return
    alpha = round(result.stoch.implied_alpha, 2)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(truck_findings.implied_alpha(result)))
        is_used = work.values["alpha"] == alpha
        label = "The hub model uses this α" if is_used else "Use this α in the hub model"
        st.button(label, on_click=work.set, args=("alpha", alpha), disabled=is_used)


def _one_flow(work: Work, plan: TruckPlan) -> None:
    """The largest flow through hubs, until another is chosen."""
    st.subheader("How a flow travels", anchor=False)
    routes, labels = plan.routes(), plan.haul.instance.labels
    routes = routes.assign(is_direct=routes["first_hub"].isna()).sort_values(
        ["is_direct", "load"], ascending=[True, False]
    )
    choices, picture = st.columns(2)
    with choices:
        origins = list(routes["origin"].unique())
        origin = st.selectbox("From", origins, format_func=labels.__getitem__, key=f"truck_origin_{work.edition}")
        reached = list(routes.loc[routes["origin"] == origin, "destination"])
        destination = st.selectbox(
            "To", reached, format_func=labels.__getitem__, key=f"truck_to_{work.edition}_{origin}"
        )
        text, lanes = truck_findings.journey(plan, origin, destination)
        st.markdown(plain(text))
        schedule = schedule_table(plan).set_index(["origin", "destination"], drop=False)
        taken = [(labels[start], labels[end]) for start, end in lanes]
        table = lanes_for_readers(plan, schedule.loc[[lane for lane in taken if lane in schedule.index]])
        widgets.table(table[["From", "To", "Scheduled trucks", "Fill (%)"]])
    with picture:
        chart(lane_map(plan, "Stoch", (_MAP_SIZE[0], 360), only=lanes), "truck_flow")
