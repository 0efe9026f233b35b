"""How bad it can get, and how sure the saving is."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.controls import controls_in_a_row
from pages.parts.frame import shell
from pages.parts.routes import SETTINGS_ON, script
from pages.parts.solving import results
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, Simulation, plots
from phub_core.analysis import sentences
from phub_core.analysis.named import simulated
from phub_core.analysis.what_if import on_same_scenarios
from phub_core.model.settings import idle_delay_settings
from phub_core.plots.risk import boxes, differences
from phub_core.writing.overviews import risk_table


def page(session: Session) -> None:
    work = session.work
    idle = idle_delay_settings(work.settings_that_fit()[0])
    controls_in_a_row(work, [name for name in SETTINGS_ON["risk"] if name not in idle])
    results.refresh(session)
    results.with_result(work, show_risk, "how much the cost can vary, and the chance of exceeding a budget")


def show_risk(work: Work, result: Comparison) -> None:
    settings, designs = result.settings, simulated(result.designs)
    st.subheader("How much the cost can vary", anchor=False)
    widgets.table(risk_table(designs))
    if not settings.delays and settings.site_correlation + settings.network_correlation == 0:
        st.caption(
            "Delays are independent here, so they largely cancel out. For realistic bad days, raise the site or "
            "network correlation above."
        )
    left, right = st.columns(2)
    with left:
        chart(plots.distributions(result), "risk_histogram")
    with right:
        chart(boxes(designs).update_layout(height=330), "risk_boxes")
        st.caption("Boxes hold the middle half of the scenarios; whiskers, all but the best and worst 1%.")
    show_budget(result)
    show_saving(result)
    show_alternatives(result)
    if not result.det.model.is_single:
        show_rerouting(work, result)


def show_budget(result: Comparison) -> None:
    st.subheader("Will it stay within budget?", anchor=False)
    costs = np.concatenate([design.run.costs for design in simulated(result.designs)])
    span = float(np.ptp(costs)) or float(costs[0]) / 10 or 1.0
    step = 10.0 ** np.floor(np.log10(span / 100))
    low, high, start = (
        float(step * round(v / step))
        for v in (costs.min() - span / 10, costs.max() + span / 10, (result.current or result.det_stoch).median)
    )
    left, right = st.columns([1, 2])
    with left:
        digits = f"%,.{max(0, -int(np.log10(step)))}f"
        budget = st.slider(
            plain(result.unit.heading("Budget")),
            low,
            high,
            start,
            float(step),
            digits,
            key=f"budget_{low}_{high}",
            persist_state="session",
        )
        for design in simulated(result.designs):
            widgets.card_head(
                design.kind, f"{(design.run.costs > budget).mean():.1%}", "Chance of exceeding the budget"
            )
    with right:
        chart(plots.cumulative(result, budget), "risk_cumulative")


def show_saving(result: Comparison) -> None:
    """Against today's hubs where they are known, and else against those planned without delays."""
    best, before = result.recommended, result.today or result.unprepared
    saving = result.saving_over_current or result.saving
    st.subheader(
        "How often the plan beats today's hubs" if result.today else "How often planning for delays wins", anchor=False
    )
    if best.design == before.design:
        st.info(plain(result.against_today or result.against_det))
        return
    left, right = st.columns([1, 2])
    left.metric("Stoch is cheaper in", f"{(best.run.costs < before.run.costs).mean():.1%} of scenarios")
    left.metric("Saving against today" if result.today else "Saving", plain(result.unit(saving.value, 3)))
    left.caption(plain(f"Sampling noise alone puts it at {result.unit.span(saving.low, saving.high)} (95% interval)."))
    left.page_link(script("roadmap"), label="If an assumption is off", icon=":material/arrow_forward:")
    with right:
        chart(differences(before, best), "risk_savings")


def show_alternatives(result: Comparison) -> None:
    st.subheader("Other good hub sets", anchor=False)
    if not result.alternatives:
        st.info("The search found no other hub sets to compare.")
        return
    instance, best = result.instance, result.stoch.hubs
    rows = [
        {
            "Hub set": design.name,
            "Opens, unlike Stoch": widgets.names(instance, (hub for hub in design.hubs if hub not in best)),
            "In place of": widgets.names(instance, (hub for hub in best if hub not in design.hubs)),
            result.unit.heading("Mean cost"): design.mean,
            result.unit.heading("Bad days, CVaR"): design.run.cvar,
        }
        for design in (result.recommended, result.today or result.unprepared, *result.runners_up)
    ]
    st.caption("Lower left is better. Stoch was picked on other scenarios, so a close rival may edge ahead on these.")
    chart(plots.trade_off(result), "risk_trade_off")
    widgets.table(pd.DataFrame(rows))


def show_rerouting(work: Work, result: Comparison) -> None:
    st.subheader("What re-routing is worth", anchor=False)
    routing = result.settings.routing
    other = "planned" if routing == "adaptive" else "adaptive"
    run: Simulation | None = result.fixed_routes or results.follow_up(
        work,
        "other_routing",
        lambda result, control: on_same_scenarios(result, result.stoch.hubs, control, routing=other),
        "Compare fixed routes with re-routing",
    )
    if run is None:
        return
    runs = {routing: result.stoch, other: run}
    fixed = result.named("Fixed routes", runs["planned"], "Alternative")
    rerouted = result.named("Re-routed", runs["adaptive"], "Stoch")
    worth = rerouted.saving_over(fixed, "mean").value
    st.markdown(plain(f"With every delay known in advance: {sentences.rerouting(worth, rerouted.mean, result.unit)}"))
    chart(boxes([fixed, rerouted]), "risk_routing")


shell.show(page)
