"""Hubs picked by hand, and hubs that fail."""

import streamlit as st

from pages.parts import results, widgets
from pages.parts.session import Session
from pages.parts.text import plain
from phub_core import Comparison, Simulation, plots
from phub_core.comparison import saving_sentence
from phub_core.formatting import percent, short_amount
from phub_core.io.tables import risk_table
from phub_core.plots import sweeps
from phub_core.simulation.risk import paired_saving
from phub_core.what_if import hub_losses, on_same_scenarios


def own_hubs(session: Session) -> None:
    results.with_result(session, _own_hubs, "how hubs of your choice compare with the best ones")


def losses(session: Session) -> None:
    results.with_result(session, _losses, "what it costs to lose each hub")


def _own_hubs(session: Session, result: Comparison) -> None:
    instance, key = result.instance, f"own_hubs_{session.edition}"
    st.session_state.setdefault(key, list(session.own_hubs))
    chosen = st.multiselect(
        "Pick hubs, such as today's network, to compare them on the same scenarios",
        widgets.candidate_ids(instance),
        format_func=instance.labels.__getitem__,
        select_all=False,
        key=key,
    )
    session.own_hubs = hubs = tuple(chosen)
    if not hubs:
        st.caption(f"For comparison, Stoch opens {plain(widgets.names(instance, result.stoch.hubs))}.")
        return
    own: Simulation | None = session.jobs.run(
        "own_hubs", (result.stoch, hubs), lambda control: on_same_scenarios(result, hubs, control), auto=True
    )
    if own is None:
        return
    best = result.stoch
    if own.hubs == best.hubs:
        st.success("These are Stoch's hubs.")
    else:
        saving = paired_saving(own.costs, best.costs, result.objective, result.settings.risk_level)
        counts = f" You open {len(hubs)} and Stoch opens {len(best.hubs)}; the cost of running a hub is not counted."
        sentence = saving_sentence("Moving from your hubs to Stoch's", own, saving, result.settings)
        st.info(plain(sentence + counts * (len(hubs) != len(best.hubs))))
    differing = set(own.hubs) ^ set(best.hubs)
    for column, (name, run) in zip(st.columns(2), {"Your hubs": own, "Stoch": best}.items(), strict=True):
        with column:
            subtitle = "Picked by hand; cost when delays happen" if run is own else ""
            widgets.card_head(name, short_amount(run.mean, 5), "Mean total cost", subtitle)
            figure = plots.network(run.plan, name, marked=differing, zones=result.settings.zones, size=(490, 360))
            widgets.chart(figure, f"own_{name}")
    widgets.chart(plots.distributions(result, own), "own_distributions")
    widgets.table(risk_table({"Your hubs": own, "Det_Stoch": result.det_stoch, "Stoch": best}))


def _losses(session: Session, result: Comparison) -> None:
    name = results.choose_design("losses_design", ["Det_Stoch", "Stoch"])
    design, quick = result.stoch if name == "Stoch" else result.det_stoch, results.is_quick(result)
    table = session.jobs.run(
        "losses",
        design,
        lambda control: hub_losses(result, design, control),
        clicked=not quick and st.button("Close each hub in turn"),
        auto=quick,
    )
    if table is None:
        return
    st.markdown("Each hub is closed in turn, and its flows re-route through the others.")
    widgets.chart(sweeps.losses(table, name, result.instance), "losses")
    table = table.sort_values(["stranded", "share"], ascending=False)
    shown = table.assign(hub=table["hub"].map(result.instance.labels), stranded=table["stranded"].map(percent))
    headings = {"hub": "Lost hub", "rise": "Rise in mean total cost", "margin": "± (95% interval)"}
    if table["stranded"].any():
        headings["stranded"] = "Volume left without a route"
    widgets.table(shown[list(headings)].rename(columns=headings))
