"""Widgets for the settings, made from their definitions in the core."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.parts.session import Session
from pages.parts.widgets import candidate_ids
from phub_core import Zone
from phub_core.model.presets import CONGESTED_EXTRA_DELAY, CONGESTED_REGION, PRESETS
from phub_core.model.settings import DEFAULTS, SPECS
from phub_core.model.zones import busiest_region

_CHOICE_LABELS = {
    "search": "Search: best hubs, fast",
    "exact": "Exact: with proof, slower",
    "jost": "Jost (from the paper)",
    "benedito-pedrosa": "Benedito–Pedrosa (from the paper)",
    "cvar": "Cost of bad days (CVaR)",
    "auto": "The method's default",
}
_ADVANCED = (
    "objective", "risk_level", "routing", "delay_shape", "site_correlation", "network_correlation", "scenarios",
    "iterations", "collection", "distribution", "time_limit", "seed",
)  # fmt: skip


def sidebar(session: Session) -> bool:
    """The settings; returns whether Solve was clicked."""
    with st.sidebar:
        clicked = st.button("Solve", type="primary", width="stretch", icon=":material/play_arrow:")
        control(session, "hubs")
        control(session, "alpha")
        _presets(session)
        for name in ("delay_mean", "delay_cv", "geometric", "method"):
            control(session, name)
        with st.expander("Advanced"):
            for name in _ADVANCED:
                control(session, name)
            candidates, slider = len(session.instance.candidates), SPECS["hubs"].slider
            if slider and candidates > slider[1]:
                bound = _bound(session, "hubs", "setting_many_hubs", limits=(1, candidates))
                st.number_input("Number of hubs, beyond the slider", 1, candidates, None, **bound)
    return clicked


def control(session: Session, name: str) -> None:
    spec, value, key = SPECS[name], session.values[name], f"setting_{name}"
    if spec.kind is tuple:
        options, key = candidate_ids(session.instance), f"{key}_{session.edition}"
        bound = _bound(session, name, key, list(value), tuple)
        st.multiselect(spec.label, options, format_func=session.instance.labels.__getitem__, select_all=False, **bound)
    elif spec.choices:
        options = ["auto"] * (DEFAULTS[name] is None) + list(spec.choices)
        bound = _bound(session, name, key, value or "auto", lambda choice: None if choice == "auto" else choice)
        st.selectbox(spec.label, options, format_func=lambda c: _CHOICE_LABELS.get(c, c.capitalize()), **bound)
    elif spec.slider:
        low, high, step = map(spec.kind, spec.slider)
        if name == "hubs":
            high = min(high, len(session.instance.candidates))
        low, high = min(low, value), max(high, value)  # a file or project may go beyond the usual range
        bound = _bound(session, name, key, limits=(low, high))
        st.slider(spec.label, low, max(high, low + step), step=step, disabled=high == low, **bound)
    else:
        high = None if spec.high == float("inf") else spec.kind(spec.high)
        style: dict[str, Any] = {"step": 1} if spec.kind is int else {"format": "%g", "step": 0.25}
        if name == "time_limit":
            style |= {"placeholder": "None", "step": 5.0}
        st.number_input(spec.label, spec.kind(spec.low), high, None, **style, **_bound(session, name, key))


def _bound(
    session: Session,
    name: str,
    key: str,
    shown: Any = None,
    to_value: Callable[[Any], Any] = lambda value: value,
    limits: tuple[float, ...] = (),
) -> dict[str, Any]:
    """Tie a widget to `session.values`, which outlives widgets and is also set by presets and projects."""
    shown = session.values[name] if shown is None else shown
    # Streamlit takes a widget with other limits for a new one, and would start it at its minimum.
    if st.session_state.get(key) != shown or st.session_state.get(f"{key}_limits") != limits:
        st.session_state[key], st.session_state[f"{key}_limits"] = shown, limits

    def store() -> None:
        # An emptied number box gets its value back; only the time limit can be none.
        if st.session_state[key] is not None or name == "time_limit":
            session.values[name] = to_value(st.session_state[key])

    return {"key": key, "on_change": store, "help": SPECS[name].help, "persist_state": "session"}


def _presets(session: Session) -> None:
    def values_of(preset: str) -> dict[str, Any]:
        zones = [Zone(*busiest_region(session.instance), CONGESTED_EXTRA_DELAY)] if preset == CONGESTED_REGION else []
        return PRESETS[preset] | {"zones": tuple(zones)}

    def apply() -> None:
        if preset := st.session_state["preset"]:
            # Zones that the user placed stay; only the preset's own comes and goes.
            example = values_of(CONGESTED_REGION)["zones"]
            own = tuple(zone for zone in session.values["zones"] if zone not in example)
            session.values |= values_of(preset)
            session.values["zones"] += own

    matching = [name for name, values in PRESETS.items() if values.items() <= session.values.items()]
    matching = [name for name in matching if name != CONGESTED_REGION or session.values["zones"]]
    st.session_state["preset"] = matching[0] if matching else None
    st.selectbox(
        "Delay preset",
        list(PRESETS),
        index=None,
        placeholder="Custom",
        key="preset",
        on_change=apply,
        help="Typical delays. Congested region adds a zone at the busiest place; Paper-like is fitted to the paper.",
    )
