"""Upload, solve, and see the recommendation above the three results."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.frame import shell
from pages.parts.opening import card, questions, uploads
from pages.parts.routes import script
from pages.parts.solving import business_case, notes, results
from pages.parts.solving.proof import proof
from pages.parts.state.session import Session
from pages.parts.state.work import Work, possible_hubs
from pages.parts.text import plain
from phub_core import Comparison, plots
from phub_core.analysis import sentences
from phub_core.analysis.named import NamedDesign, differing_hubs
from phub_core.analysis.what_if import TRIAL_SCENARIOS, trials
from phub_core.formatting import PAPER_RESULTS, counted, percent
from phub_core.model.settings import PAPER_METHODS
from phub_core.plots.networks import design_map, lines_key
from phub_core.plots.sweeps import trial_cloud


def page(session: Session) -> None:
    work = session.work
    with st.container():
        uploads.source_row(session)
        questions.waiting_upload(session)
    title, above_result = st.empty(), st.container(key="above_result")
    results.refresh(work, is_check_in_sight=True)
    if work.awaits_check and work.upload and work.upload.reading:
        with st.container():
            if not work.jobs.running("solve"):
                card.check_card(session, work.upload)
                notes.folded_notes(session, with_check=False)
        return
    title.markdown(summary(work))
    is_own_upload = bool(work.upload and not work.sample)
    with above_result:
        notes.warnings(session)
        if is_own_upload:
            notes.folded_notes(session, with_check=True)
    results.with_result(work, show_result, "where the hubs should go, and what that saves", with_warnings=False)
    if work.result is None:
        shown = widgets.as_planned(work.instance, work.values)
        chart(plots.sites(shown, zones=work.values["zones"], size=(1000, 440)), "sites")
        st.caption(widgets.SITES_KEY)
    if not is_own_upload:  # nothing was guessed, so the room above goes to the result
        notes.folded_notes(session, with_check=False)


def summary(work: Work) -> str:
    instance = work.instance
    parts = [
        f"**{plain(instance.name)}**",
        f"{len(instance.places):,} places with flows",
        f"{len(possible_hubs(instance, work.values)):,} possible hubs",
        f"{len(instance.volumes):,} flows",
    ]
    if (work.values["routing"], work.values["allocation"]) == ("adaptive", "multiple"):
        parts.append("routes chosen knowing every delay")
    return " · ".join(parts) + widgets.constraints_text(work.values)


def show_result(work: Work, result: Comparison) -> None:
    trucks = work.current_trucks()
    with st.container():
        business_case.recommendation(result, trucks)
    is_recommended = trucks is None or trucks.stoch.hubs == result.stoch.hubs
    show_networks([design for design in result.designs if design.kind in PAPER_RESULTS], is_recommended)
    st.caption(
        "Squares are hubs, sized by the volume they handle; ◆ marks those that differ. "
        f"{lines_key(result.det)} Orange rings are congested sites."
    )
    with st.container():
        is_uneven = result.settings.zones or result.settings.delays or result.instance.extra_delay.any()
        if result.stoch.design == result.det.design and not is_uneven:
            advice = "Delays that are alike everywhere seldom move a hub. Test a congestion zone under What-if."
            st.page_link(script("what_if"), label=advice, icon=":material/lightbulb:")
        st.caption(plain(sentences.scope(result)))
        proof(work, result)
    with st.container():
        widgets.hub_duties(result.stoch.plan)
    with st.container():
        business_case.against_today(result)
    # The sections that need more solving are filled last, so that they hold up nothing.
    priced_counts = st.container()
    show_scenarios(result)
    trial_designs, unpriced_counts = st.container(), st.container()
    with trial_designs:
        show_trials(work, result)
    with priced_counts if result.det.model.opening.any() else unpriced_counts:
        business_case.how_many_hubs(work, result)


def show_networks(designs: list[NamedDesign], is_stoch_recommended: bool) -> None:
    differing = differing_hubs(designs)
    for column, design in zip(st.columns(len(designs)), designs, strict=True):
        with column:
            widgets.cost_head(design, badge="Recommended" if design.kind == "Stoch" and is_stoch_recommended else "")
            figure = design_map(design, marked=differing, size=(330, 320))
            with st.container(key=f"card_map_{design.name}"):
                chart(figure, f"network_{design.name}", fills=True)
            widgets.hub_chips(design, differing)


def show_scenarios(result: Comparison) -> None:
    st.subheader(f"Cost in {result.stoch.scenarios:,} simulated scenarios", anchor=False)
    st.caption("All hubs meet the same delays, and none of these scenarios helped to choose them.")
    chart(plots.distributions(result), "distributions")
    gaps, heading = result.gap_table(), result.unit.heading
    gaps["gap"] = [percent(gap, signed=True) for gap in gaps["gap"]]
    gaps.columns = ["Solution", "Meaning", heading("Mean cost"), heading("Median cost"), "Gap of the median to Det"]
    widgets.table(gaps)


def show_trials(work: Work, result: Comparison) -> None:
    settings = result.settings
    st.subheader("The trial designs of the geometric parameter", anchor=False)
    table = results.follow_up(work, "trials", trials, "Show the trial designs", is_aside=True)
    if table is None:
        return
    use = "Stoch is the best of them" if settings.method in PAPER_METHODS else "The search improves on such designs"
    st.caption(
        f"At {settings.geometric:g}, {counted(settings.iterations, 'construction')} gave "
        f"{counted(int(table['is_trial'].sum()), 'different design')}; lower values stray further from the greedy one. "
        f"{use}. All are simulated on the first {min(result.stoch.scenarios, TRIAL_SCENARIOS)} scenarios."
    )
    chart(trial_cloud(table, result), "trials")


shell.show(page)
