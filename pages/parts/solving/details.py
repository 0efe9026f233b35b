"""Below the first screen: what the verdict rests on, and the ways on."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.routes import script
from pages.parts.solving import outlook, results
from pages.parts.solving.proof import proof
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison
from phub_core.analysis import sentences
from phub_core.analysis.headline import headline
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.what_if import TRIAL_SCENARIOS
from phub_core.formatting import counted, percent
from phub_core.model.settings import AUTO, PAPER_METHODS
from phub_core.plots import money
from phub_core.plots.networks import lines_key


def show(work: Work, result: Comparison, is_first_screen_drawn: bool) -> None:
    """What needs more solving takes turns, so that a core stays free for the next move of a slider."""
    st.caption(_key(result))
    _findings(work, result)
    with st.container():
        if is_first_screen_drawn:
            results.finish_draft(work)
        is_finished = is_first_screen_drawn and not work.jobs.running("finishing")
        if is_finished and result.det.model.rate:
            outlook.add_range(work)
    _ways_on(work, result)
    st.subheader("The three results", anchor=False)
    _three_results(result)
    with st.container():
        if results.is_current(work):  # else it would prove something about other settings
            proof(work, result)
    with st.container():
        widgets.hub_duties(result.stoch.plan)
    _how_many_hubs(work, result, is_finished and not work.jobs.running("sensitivity"))


def _key(result: Comparison) -> str:
    settings, parts = result.settings, ["Squares are hubs, sized by their volume.", lines_key(result.det)]
    if result.stoch.hubs != result.det.hubs:
        parts.append("◆ marks the hubs that differ.")
    if _is_uneven(result):
        parts.append("Orange rings are congested sites.")
    use = "Stoch is the best of them" if settings.method in PAPER_METHODS else "The search improves on them"
    parts += [
        "The histograms' scenarios took no part in choosing the hubs.",
        f"Trial designs come from {counted(settings.iterations, 'random construction')}, which stray further from the "
        f"greedy one at a lower geometric parameter. {use}. Their chart rests on "
        f"{min(result.stoch.scenarios, TRIAL_SCENARIOS)} scenarios.",
    ]
    return " ".join(parts)


def _is_uneven(result: Comparison) -> bool:
    return bool(result.settings.zones or result.settings.delays or result.instance.extra_delay.any())


def _findings(work: Work, result: Comparison) -> None:
    trucks = work.current_trucks()
    with st.container():
        if trucks:
            widgets.further_warnings(trucks.warnings, result, "trucks")
            estimate = " ".join(headline(result))
            st.markdown(f"**The maps and all that follows are the estimate with every truck full.** {plain(estimate)}")
    widgets.figures(sentences.key_figures(result))
    st.markdown("\n".join(f"- {plain(text)}" for text in sentences.details(result, with_standing=False)))
    st.caption(plain(f"{sentences.FULL_TRUCKS} {sentences.scope(result)}"))


def _ways_on(work: Work, result: Comparison) -> None:
    links = {
        "roadmap": "Which move first, and how sure is it?" if result.today else "How sure is it?",
        "trucks": "See the trucks' schedule" if work.current_trucks() else "Count whole trucks",
        "what_if": "What if a hub is lost, or volume grows?",
        "export": "Take the report",
    }
    if result.stoch.design == result.det.design and not _is_uneven(result):
        links["what_if"] = "To see delays move a hub, add a congestion zone"
    with st.container(horizontal=True):
        for page, label in links.items():
            st.page_link(script(page), label=label, icon=":material/arrow_forward:")


def _three_results(result: Comparison) -> None:
    gaps, heading = result.gap_table(), result.unit.heading
    gaps["gap"] = [percent(gap, signed=True) for gap in gaps["gap"]]
    gaps["meaning"] = [widgets.names(result.instance, run.hubs) for run in (result.det, result.det_stoch, result.stoch)]
    gaps.columns = ["Solution", "Hubs", heading("Mean cost"), heading("Median cost"), "Gap of the median to Det"]
    widgets.table(gaps)


def _how_many_hubs(work: Work, result: Comparison, has_its_turn: bool) -> None:
    st.subheader("How many hubs?", anchor=False)
    is_priced = result.det.model.has_fixed_costs
    if is_priced and not has_its_turn:
        return
    table = results.follow_up(work, "hub_counts", hub_counts, "Compare numbers of hubs", is_priced, is_aside=True)
    if table is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(hub_counts_sentence(table, result)))
        cheapest = table[table["cheapest"]].iloc[0]
        if is_priced and not cheapest["recommended"] and work.values["hubs"] != AUTO:
            count = int(cheapest["hubs"]) if result.settings.method in PAPER_METHODS else AUTO
            st.button("Use the cheapest number", on_click=work.set, args=("hubs", count))
    chart(money.hub_count_bars(table, result.unit), "hub_counts")
    st.caption("Each bar is the best set of that size found for average delays, simulated on the same scenarios.")
