"""The story on one screen: the verdict, the three networks, and their costs."""

from html import escape

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart, design_chart
from pages.parts.routes import script
from pages.parts.solving import results
from pages.parts.state.work import Work
from phub_core import Comparison, plots
from phub_core.analysis.headline import Headline, headline, is_recommended
from phub_core.analysis.named import differing_hubs
from phub_core.analysis.what_if import trials
from phub_core.formatting import PAPER_RESULTS, counted
from phub_core.plots.style import compacted
from phub_core.plots.sweeps import trial_cloud

_SMALL_MAP, _LARGE_MAP = (335, 285), (510, 470)


def verdict(lines: Headline, key: str = "verdict") -> None:
    with st.container(key=key):
        st.html(f"<div class='action'>{escape(lines.action)}</div><div class='worth'>{escape(lines.worth)}</div>")


def show(work: Work, result: Comparison) -> bool:
    """Whole trucks give the verdict, where they are planned. Returns whether all is drawn."""
    trucks = work.current_trucks()
    verdict(headline(trucks or result))
    with st.container(key="about_trucks"):
        if trucks and trucks.stoch.hubs != result.stoch.hubs:
            label = "The three results below assume full trucks, and so open other hubs. See the trucks' own map."
            st.page_link(script("trucks"), label=label, icon=":material/local_shipping:")
    designs = [design for design in result.designs if design.kind in PAPER_RESULTS]
    is_advised = is_recommended(trucks or result) and (trucks or result).stoch.hubs == result.stoch.hubs
    with st.container(key="heads"):
        for column, design in zip(st.columns(3), designs, strict=True):
            with column:
                widgets.short_head(design, badge="Recommended" if design.kind == "Stoch" and is_advised else "")
    if result.stoch.design == result.det.design:
        left, right = st.columns(2)
        with left:
            _title("All three use these hubs")
            with st.container(key="one_map"):
                design_chart(result.recommended, "network_Stoch", _LARGE_MAP)
        costs, cloud = right.container(key="tall_costs"), right.container(key="tall_trials")
    else:
        differing = differing_hubs(designs)
        for column, design in zip(st.columns(3), designs, strict=True):
            with column, st.container(key=f"card_map_{design.name}"):
                design_chart(design, f"network_{design.name}", _SMALL_MAP, differing)
        left, right = st.columns([2.03, 1])
        costs, cloud = left.container(key="low_costs"), right.container(key="low_trials")
    with costs:
        _title(f"Cost in {result.stoch.scenarios:,} simulated scenarios")
        chart(compacted(plots.distributions(result)), "distributions", fills=True)
    with cloud:
        return _trial_designs(work, result)


def _title(text: str) -> None:
    st.html(f"<div class='chart-title'>{escape(text)}</div>")


def _trial_designs(work: Work, result: Comparison) -> bool:
    """They follow the three results. Until then the last ones stay, so that nothing jumps."""
    picture, progress = st.container(height="stretch"), st.container(key="trials_progress")
    with progress:
        table = results.follow_up(work, "trials", trials, "Show the trial designs", is_aside=True)
    if table is not None:
        count = counted(int(table["is_trial"].sum()), "different trial design")
        title = f"Geometric {result.settings.geometric:g}: {count}"
        st.session_state["trials_shown"] = result.instance, title, compacted(trial_cloud(table, result))
    instance, title, figure = st.session_state.get("trials_shown", (None, "", None))
    if instance is result.instance and (table is not None or work.jobs.running("trials")):
        with picture:
            _title(title)
            chart(figure, "trials", fills=True)
    return not work.jobs.running("trials")
