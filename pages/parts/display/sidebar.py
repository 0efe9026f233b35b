"""Solve, the five sliders, and the one way in to the other settings."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.parts.display.callbacks import showing
from pages.parts.display.controls import bound, control
from pages.parts.routes import MORE_SETTINGS, PAGES, script
from pages.parts.state.work import Work, possible_hubs
from phub_core import Zone
from phub_core.model.presets import CONGESTED_EXTRA_DELAY, CONGESTED_REGION, PRESETS
from phub_core.model.settings import AUTO, SPECS, STRESSES
from phub_core.model.zones import busiest_region

_HUBS_ON_SLIDER = 30
_GROUPS = {
    "Today's hubs and money": (
        "current", "rate", "currency", "period", "volume_scale", "opening_cost", "priced_only", "handling_cost",
        "time_share",
    ),
    "The search": ("iterations", "scenarios", "time_limit", "seed"),
}  # fmt: skip
_ELSEWHERE = {
    "network": "routing",
    "risk": "bad days, correlation",
    "roadmap": "one-off costs",
    "service": "the deadline",
    "what_if": "keep, exclude, zones",
}


def sidebar(work: Work, first_part: Callable[[], None]) -> bool:
    """Returns whether Solve was clicked. `first_part` opens the further settings."""
    fitted = work.values["delays"]
    with st.sidebar:
        clicked = st.button("Solve", type="primary", width="stretch", icon=":material/play_arrow:")
        _hubs(work)
        control(work, "alpha")
        with st.container():  # so that what follows keeps its place, and stays open
            if fitted:
                st.caption(f"Delays are from {fitted.records:,} trip records; 0% is as recorded.")
            for name in STRESSES if fitted else ("delay_mean", "delay_cv"):
                control(work, name)
        control(work, "geometric")
        more = st.expander(MORE_SETTINGS, key="more_settings", on_change="rerun")
        if more.open:  # its many widgets would slow every move of a slider
            with more:
                first_part()
                _more(work)
    return clicked


def _more(work: Work) -> None:
    control(work, "method")
    control(work, "allocation", "more_allocation")  # the paper's methods know only one kind
    with st.container():
        if not work.values["delays"]:
            _presets(work)
    for title, names in _GROUPS.items():
        st.markdown(f"**{title}**")
        for name in names:
            control(work, name)
    candidates = len(work.instance.candidates)
    if candidates > _HUBS_ON_SLIDER:
        shown = None if work.values["hubs"] == AUTO else work.values["hubs"]
        tie = bound(work, "hubs", "setting_many_hubs", shown, limits=(1, candidates))
        st.number_input("Number of hubs, beyond the slider", 1, candidates, None, **tie)
    st.markdown("**On their own pages**")
    for page, what in _ELSEWHERE.items():
        st.page_link(script(page), label=f"{PAGES[page][0]}: {what}")


def _hubs(work: Work) -> None:
    """Where hubs have a price, the slider's first stop leaves their number to the planner."""
    value, label = work.values["hubs"], SPECS["hubs"].label
    most = max(min(_HUBS_ON_SLIDER, len(possible_hubs(work.instance, work.values))), 1 if value == AUTO else value)
    if value == AUTO or work.counts_opening_costs:
        tie = bound(work, "hubs", "setting_hubs", value, limits=(0, most))
        shown = {AUTO: "Cheapest"}
        st.select_slider(label, [AUTO, *range(1, most + 1)], format_func=lambda n: shown.get(n, str(n)), **tie)
    else:
        tie = bound(work, "hubs", "setting_hubs", value, limits=(1, most))
        st.slider(label, 1, max(most, 2), disabled=most == 1, **tie)


def _presets(work: Work) -> None:
    def values_of(preset: str) -> dict[str, Any]:
        zones = [Zone(*busiest_region(work.instance), CONGESTED_EXTRA_DELAY)] if preset == CONGESTED_REGION else []
        return PRESETS[preset] | {"zones": tuple(zones)}

    def apply(preset: str | None) -> None:
        if preset:
            # Zones that the user placed stay; only the preset's own comes and goes.
            example = values_of(CONGESTED_REGION)["zones"]
            own = tuple(zone for zone in work.values["zones"] if zone not in example)
            work.values |= values_of(preset)
            work.values["zones"] += own

    matching = [name for name, values in PRESETS.items() if values.items() <= work.values.items()]
    matching = [name for name in matching if name != CONGESTED_REGION or work.values["zones"]]
    st.selectbox(
        "Delay preset",
        list(PRESETS),
        index=None,
        placeholder="Custom",
        **showing("preset", matching[0] if matching else None, apply),
        help="Typical delays. Congested region adds a zone at the busiest place; Paper-like is fitted to the paper.",
    )
