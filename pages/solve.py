"""Upload, solve, and compare the three results."""

import streamlit as st

from pages.parts import results, shell, uploads, widgets
from pages.parts.navigation import script
from pages.parts.proof import proof
from pages.parts.session import Session
from pages.parts.text import plain
from phub_core import Comparison, plots
from phub_core.analysis.named import NamedDesign, differing_hubs
from phub_core.formatting import cost_unit, percent
from phub_core.plots.networks import design_map


def page(session: Session) -> None:
    instance = session.instance
    with st.container():
        uploads.source_row(session)
        uploads.upload_problem(session)
    st.markdown(
        f"**{plain(instance.name)}** · {len(instance.places):,} places with flows · "
        f"{len(instance.candidates):,} possible hubs · {len(instance.volumes):,} flows"
        + widgets.constraints_text(session.values)
    )
    notes = st.empty()
    results.refresh(session)
    with notes:
        widgets.notices(session.result.notices if session.result else instance.notices, session.result is None)
    results.with_result(session, show_result, "where the hubs should go, and what planning for delays saves")
    if session.result is None:
        widgets.chart(plots.sites(instance, zones=session.values["zones"], size=(1000, 440)), "sites")
        st.caption(widgets.SITES_KEY)


def show_result(session: Session, result: Comparison) -> None:
    with st.container(key="verdict"):
        (st.success if result.saving.low > 0 else st.info)(plain(result.verdict))
        if result.stoch.hubs == result.det.hubs and not result.settings.zones and not result.instance.extra_delay.any():
            advice = "Delays that are alike everywhere seldom move a hub. Place a congestion zone under What-if."
            st.page_link(script("what_if"), label=advice, icon=":material/lightbulb:")
    show_networks(result.designs)
    st.caption(
        "Squares are hubs, sized by the volume they handle; ◆ marks those that differ. Coloured lines run between "
        "hubs, grey ones to and from them. Orange rings are congested sites. "
        f"Costs are in {plain(cost_unit(result.instance.unit))}."
    )
    with st.container():
        proof(session, result)

    st.subheader(f"Cost in {result.stoch.scenarios:,} simulated scenarios", anchor=False)
    st.caption("Both sets of hubs meet the same delays, and none of these scenarios helped to choose them.")
    widgets.chart(plots.distributions(result), "distributions")
    gaps = result.gap_table()
    gaps["gap"] = [percent(gap, signed=True) for gap in gaps["gap"]]
    gaps.columns = ["Solution", "Meaning", "Mean total cost", "Median total cost", "Gap of the median to Det"]
    widgets.table(gaps)


def show_networks(designs: list[NamedDesign]) -> None:
    differing = differing_hubs(designs)
    for column, design in zip(st.columns(len(designs)), designs, strict=True):
        with column:
            widgets.cost_head(design)
            figure = design_map(design, marked=differing, size=(330, 320))
            with st.container(key=f"card_map_{design.name}"):
                widgets.chart(figure, f"network_{design.name}", height="stretch")
            widgets.hub_chips(design, differing)


shell.show(page)
