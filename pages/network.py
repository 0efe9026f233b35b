"""The routes and loads of one solution."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart, clickable_map
from pages.parts.display.controls import controls_in_a_row
from pages.parts.frame import shell
from pages.parts.routes import SETTINGS_ON
from pages.parts.solving import results
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, Solution, plots
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.what_if import route_choices
from phub_core.formatting import COST_KINDS, counted, each_period, per_period, percent, short_amount
from phub_core.model.settings import routes_adapt
from phub_core.plots.flows import SANKEY_HUBS, hub_matrix
from phub_core.plots.networks import design_map, lines_key, selected_flows

_ROWS_SHOWN = 2000
_STOPS = {"origin": "Origin", "first_hub": "First hub", "last_hub": "Last hub", "destination": "Destination"}


def page(session: Session) -> None:
    work = session.work
    is_single = work.values["allocation"] == "single"  # one hub per place leaves one route
    controls_in_a_row(work, [name for name in SETTINGS_ON["network"] if not (is_single and name == "routing")])
    results.refresh(session)
    results.with_result(work, show_network, "the network and the route of every flow")


def show_network(work: Work, result: Comparison) -> None:
    instance, site_key = result.instance, f"network_site_{work.edition}"
    design_column, site_column, destination_column = st.columns([1.5, 1, 1])
    with design_column:
        design = results.choose_design("network_design", result.designs)
    solution, is_delayed = design.plan, isinstance(design, SimulatedDesign)
    choice: dict[str, Any] = {"index": None, "format_func": instance.labels.__getitem__, "persist_state": "session"}
    site = site_column.selectbox(
        "Show the flows of a hub or place", instance.ids, placeholder="All, or click the map", key=site_key, **choice
    )
    reached = instance.destinations[instance.origins == instance.position(site)] if site else []
    destination = destination_column.selectbox(
        "Follow its flow to",
        [instance.ids[position] for position in reached],
        placeholder="Any destination",
        disabled=not len(reached),
        key=f"network_destination_{work.edition}_{site}",
        **choice,
    )
    flow = (site, destination) if site and destination else None

    def on_click(clicked: str) -> None:
        st.session_state[site_key] = clicked

    map_column, facts = st.columns([2, 1])
    with map_column:
        figure = design_map(design, site=site, flow=flow, size=(660, 520))
        with st.container(key="large_map"):
            clickable_map(figure, "network_map", instance, on_click, fills=True)
        planned = " These are the routes for average delays." if is_delayed and not solution.allocation else ""
        st.caption(f"Wider lines carry more. {lines_key(solution)}{planned}")
    with facts:
        if flow:
            show_rerouting(result, solution if is_delayed else result.det_stoch.plan, flow)
        else:
            show_loads(design)
    with st.container():
        widgets.hub_duties(solution)
    st.subheader("Routes", anchor=False)
    show_routes(solution, selected_flows(solution, site, flow))
    st.subheader("Volume from hub to hub", anchor=False)
    if len(solution.hubs) <= SANKEY_HUBS:
        st.caption("Grey bands pass through one hub only.")
        chart(plots.sankey(solution, design.kind), "sankey")
    else:
        st.caption("Too many hubs for bands, so each cell is a pair, busiest first. The diagonal stays at one hub.")
        chart(hub_matrix(solution, design.kind), "hub_matrix")


def show_loads(design: NamedDesign) -> None:
    solution = design.plan
    loads = solution.hub_loads().sort_values("throughput", ascending=False)
    throughput = per_period("Throughput", solution.model.unit.period)
    hubs = {"Hub": loads["hub"].map(solution.instance.labels), throughput: loads["throughput"]}
    st.markdown("**Hubs**", help="A flow counts at each hub that it passes, so the shares add up to more than 100%.")
    widgets.table(pd.DataFrame(hubs | {"Of all volume": 100 * loads["share"]}), {"Of all volume": "%.1f%%"})
    costs = {COST_KINDS[kind]: cost for kind, cost in design.cost_lines().items()} | {"Total": design.mean}
    heading = "Mean cost" if isinstance(design, SimulatedDesign) else "Cost"
    st.markdown(f"**{plain(design.unit.heading(heading))}**")
    widgets.table(pd.DataFrame({"Kind": list(costs), heading: list(costs.values())}))


def show_rerouting(result: Comparison, plan: Solution, flow: tuple[str, str]) -> None:
    choices, labels = route_choices(result, plan, *flow), result.instance.labels
    rerouted = choices.loc[~choices["planned"], "share"].sum()
    verb = "re-route" if routes_adapt(result.settings) else "would justify re-routing"
    label = "Other hubs would be cheaper for this flow in" if plan.allocation else f"Delays {verb} this flow in"
    st.metric(label, f"{percent(rerouted)} of scenarios")
    routes = []
    for row in choices.itertuples():
        hubs = " → ".join(dict.fromkeys(labels[hub] for hub in (row.first_hub, row.last_hub)))
        routes.append(f"{hubs} (planned)" if row.planned else hubs)
    widgets.table(pd.DataFrame({"Through": routes, "Scenarios": 100 * choices["share"]}), {"Scenarios": "%.1f%%"})


def show_routes(solution: Solution, shown: np.ndarray) -> None:
    routes, labels = solution.routes()[shown], solution.instance.labels
    query = st.text_input("Search the routes", placeholder="Part of a place or hub name", key="route_search")
    if wanted := query.strip().casefold():
        hits = [site for site, label in labels.items() if wanted in label.casefold() or wanted == site.casefold()]
        routes = routes[routes[list(_STOPS)].isin(hits).any(axis=1)]
    volume = routes["volume"].sum()
    carried = each_period(short_amount(volume), solution.model.unit.period)
    summary = f"{counted(len(routes), 'flow')} with a volume of {carried}"
    summary += f" ({percent(volume / solution.model.total_volume)} of all)."
    if len(routes) > _ROWS_SHOWN:
        summary += f" The {_ROWS_SHOWN:,} largest are listed; Export has them all."
    summary += " Costs are those of the routes as drawn, without the hubs' fixed costs."
    st.caption(summary)
    routes, unit = routes.nlargest(_ROWS_SHOWN, "volume"), solution.model.unit
    routes = routes.assign(**{stop: routes[stop].map(labels) for stop in _STOPS})
    routes = routes.drop(columns="on_time", errors="ignore")  # the Service page has the simulated shares
    headings = {"volume": per_period("Volume", unit.period), "cost_per_unit": f"Per unit ({unit.label})"}
    widgets.table(routes.rename(columns=_STOPS | headings | {"cost": unit.heading("Cost"), "hours": "Hours"}))


shell.show(page)
