"""Hubs picked by hand, and hubs that fail."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, plots
from phub_core.analysis.named import differing_hubs, simulated
from phub_core.analysis.sentences import hub_failure
from phub_core.analysis.verdict import saving_sentence
from phub_core.analysis.what_if import hub_losses, on_same_scenarios
from phub_core.plots import sweeps
from phub_core.writing.overviews import loss_table, risk_table


def own_hubs(work: Work) -> None:
    results.with_result(work, _own_hubs, "how hubs of your choice compare with the best ones")


def losses(work: Work) -> None:
    results.with_result(work, _losses, "what it costs to lose each hub")


def _own_hubs(work: Work, result: Comparison) -> None:
    instance, key = result.instance, f"own_hubs_{work.edition}"
    st.session_state.setdefault(key, list(work.own_hubs))
    chosen = st.multiselect(
        "Pick hubs to compare them on the same scenarios",
        widgets.candidate_ids(instance),
        format_func=instance.labels.__getitem__,
        select_all=False,
        key=key,
    )
    work.own_hubs = hubs = tuple(chosen)
    if not hubs:
        st.caption(f"For comparison, Stoch opens {plain(widgets.names(instance, result.stoch.hubs))}.")
        return
    run = work.jobs.run(
        "own_hubs", (result.stoch, hubs), lambda control: on_same_scenarios(result, hubs, control), auto=True
    )
    if run is None:
        return
    own, best = result.named("Your hubs", run), result.recommended
    widgets.further_warnings(run.plan.warnings, result, "own")
    if own.hubs == best.hubs:
        st.success("These are Stoch's hubs.")
    else:
        sentence = saving_sentence("Moving from your hubs to Stoch's", own, best.saving_over(own))
        if len(hubs) != len(best.hubs) and not best.plan.model.opening.any():
            sentence += f" You open {len(hubs)} and Stoch {len(best.hubs)}; the cost of running a hub is not counted."
        st.info(plain(sentence))
    if set(hubs) != set(work.values["current"]):
        st.button(
            "These are today's hubs",
            help="They then join every comparison and the report.",
            on_click=work.set,
            args=("current", hubs),
        )
    for column, design in zip(st.columns(2), (own, best), strict=True):
        with column:
            widgets.card(design, f"own_{design.name}", (490, 360), differing_hubs([own, best]))
    chart(plots.distributions(result, run), "own_distributions")
    widgets.table(risk_table([own, *simulated(result.designs)]))


def _losses(work: Work, result: Comparison) -> None:
    design = results.choose_design("losses_design", simulated(result.designs))
    table = results.follow_up(
        work,
        "losses",
        lambda result, control: hub_losses(result, design.run, control),
        "Close each hub in turn",
        key=design.name,
    )
    if table is None:
        return
    st.markdown(hub_failure(result))
    chart(sweeps.losses(table, design.kind, result.instance), "losses")
    widgets.table(loss_table(table, design))
