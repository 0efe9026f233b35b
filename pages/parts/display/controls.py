"""Widgets for the settings, made from their definitions in the core."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from pages.parts.display.callbacks import while_shown
from pages.parts.display.widgets import candidate_ids, possible_hub_ids
from pages.parts.routes import script
from pages.parts.state.work import Work, possible_hubs
from pages.parts.text import plain
from phub_core import Zone
from phub_core.formatting import per_period
from phub_core.model.presets import CONGESTED_EXTRA_DELAY, CONGESTED_REGION, PRESETS
from phub_core.model.settings import AUTO, SERVICE_SETTINGS, SET_DELAYS, SPECS, STRESSES
from phub_core.model.zones import busiest_region

_CHOICE_LABELS = {
    "search": "Search: best hubs, fast",
    "exact": "Exact: with proof, slower",
    "jost": "Jost (from the paper)",
    "benedito-pedrosa": "Benedito–Pedrosa (from the paper)",
    "cvar": "Cost of bad days (CVaR)",
    "multiple": "Any hub for each flow",
    "single": "One hub per place",
    "planned": "Fixed in advance",
    "adaptive": "Chosen knowing every delay",
}
_UNSET_LABELS = {"objective": "The method's default", "period": "That of the files"}
_HUBS_ON_SLIDER = 30
_MAY_BE_EMPTY = (
    "time_limit",
    "rate",
    "currency",
    "period",
    "objective",
    "deadline",
    "speed",
    "truck_capacity",
    "truck_co2",
)
_STEPS = {
    "truck_capacity": 1.0,
    "truck_rate": 0.05,
    "trip_cost": 10.0,
    "departures": 1.0,
    "truck_co2": 0.05,
    "time_limit": 5.0,
    "rate": 0.001,
    "volume_scale": 0.1,
    "opening_cost": 10_000.0,
    "handling_cost": 0.05,
    "deadline": 1.0,
    "speed": 5.0,
    "handling_time": 0.5,
}
_MONEY = ("rate", "currency", "period", "volume_scale", "opening_cost", "priced_only", "handling_cost", "time_share")
_ADVANCED = (
    "objective", "risk_level", "delay_shape", "site_correlation", "network_correlation", "scenarios", "iterations",
    "collection", "distribution", "time_limit", "seed",
)  # fmt: skip


def sidebar(work: Work) -> bool:
    """The settings; returns whether Solve was clicked."""
    with st.sidebar:
        clicked = st.button("Solve", type="primary", width="stretch", icon=":material/play_arrow:")
        _hubs(work)
        control(work, "alpha")
        fitted = work.values["delays"]
        if fitted:
            st.page_link(
                script("delays"), label=f"Delays from {fitted.records:,} trip records", icon=":material/check:"
            )
            st.caption("These two sliders stress them; 0% is as recorded.")
        else:
            _presets(work)
        for name in (*(STRESSES if fitted else ("delay_mean", "delay_cv")), "geometric"):
            control(work, name)
        with st.container():  # so that the sections below keep their place, and stay open
            control(work, "allocation")
            if work.values["allocation"] == "multiple":  # one hub per place leaves one route
                control(work, "routing")
            control(work, "method")
        with st.expander("Today's hubs and money"):
            for name in ("current", *_MONEY):
                control(work, name)
        with st.expander("Deadline"):
            for name in service_settings(work):
                control(work, name)
        with st.expander("Advanced"):
            for name in _ADVANCED:
                if not (fitted and name in SET_DELAYS):
                    control(work, name)
            candidates = len(work.instance.candidates)
            if candidates > _HUBS_ON_SLIDER:
                shown = None if work.values["hubs"] == AUTO else work.values["hubs"]
                bound = _bound(work, "hubs", "setting_many_hubs", shown, limits=(1, candidates))
                st.number_input("Number of hubs, beyond the slider", 1, candidates, None, **bound)
    return clicked


def service_settings(work: Work) -> list[str]:
    """A network with its own hours needs no speed. One that was set all the same can still be cleared."""
    needs_speed = work.instance.hours is None or work.values["speed"]
    return [name for name in SERVICE_SETTINGS if name != "speed" or needs_speed]


def control(work: Work, name: str, key: str = "") -> None:
    spec, value, key = SPECS[name], work.values[name], key or f"setting_{name}"
    if spec.kind is tuple:
        instance = work.instance
        options = possible_hub_ids(instance) if name == "current" else candidate_ids(instance)
        bound = _bound(work, name, f"{key}_{work.edition}", list(value), tuple)
        st.multiselect(spec.label, options, format_func=instance.labels.__getitem__, select_all=False, **bound)
    elif spec.choices:
        unset = _UNSET_LABELS.get(name)
        options = [unset, *spec.choices] if unset else list(spec.choices)
        bound = _bound(work, name, key, value or unset, lambda choice: None if choice == unset else choice)
        st.selectbox(spec.label, options, format_func=lambda c: _CHOICE_LABELS.get(c, c.capitalize()), **bound)
    elif spec.kind is bool:
        st.checkbox(spec.label, **_bound(work, name, key, value))
    elif spec.kind is str:
        st.text_input(spec.label, **_bound(work, name, key, value or "", lambda text: text.strip() or None))
    elif spec.slider:
        low, high, step = spec.slider
        low, high = float(min(low, value)), float(max(high, value))  # a file or project may go beyond the usual range
        shown_as = "percent" if name in STRESSES else None
        st.slider(
            spec.label, low, high, step=step, format=shown_as, **_bound(work, name, key, value, limits=(low, high))
        )
    else:
        top = None if spec.high == float("inf") else spec.kind(spec.high)
        style: dict[str, Any] = {"step": 1} if spec.kind is int else {"format": "%.10g", "step": _STEPS.get(name, 0.25)}
        style |= {"placeholder": "None"} if name in _MAY_BE_EMPTY else {}
        bound = _bound(work, name, key, value, lambda number: None if spec.above_low and not number else number)
        st.number_input(_label(work, name), spec.kind(spec.low), top, None, **style, **bound)


def _label(work: Work, name: str) -> str:
    """With the unit, for amounts of money."""
    values, label = work.values, SPECS[name].label
    if name == "speed":
        return plain(f"{label} ({work.instance.unit or 'distance'} per hour)")
    if name == "truck_rate":
        return plain(f"{label} ({values['currency'] or 'money'} per {work.instance.unit or 'unit of distance'})")
    if name == "departures":
        return per_period(label, values["period"]) + (" (1: as dated)" if work.instance.dated else "")
    if name == "rate":
        return plain(f"{label} ({values['currency'] or 'money'} per unit and {work.instance.unit or 'distance'})")
    return (
        plain(f"{label} ({values['currency']})")
        if name.endswith("_cost") and values["rate"] and values["currency"]
        else label
    )


def _hubs(work: Work) -> None:
    """Where hubs have a price, the slider's first stop leaves their number to the planner."""
    value = work.values["hubs"]
    most = max(min(_HUBS_ON_SLIDER, len(possible_hubs(work.instance, work.values))), 1 if value == AUTO else value)
    if value == AUTO or work.counts_opening_costs:
        bound = _bound(work, "hubs", "setting_hubs", value, limits=(0, most))
        shown = {AUTO: "Cheapest"}
        st.select_slider(
            SPECS["hubs"].label, [AUTO, *range(1, most + 1)], format_func=lambda n: shown.get(n, str(n)), **bound
        )
    else:
        bound = _bound(work, "hubs", "setting_hubs", value, limits=(1, most))
        st.slider(SPECS["hubs"].label, 1, max(most, 2), disabled=most == 1, **bound)


def _bound(
    work: Work,
    name: str,
    key: str,
    shown: Any,
    to_value: Callable[[Any], Any] = lambda value: value,
    limits: tuple[float, ...] = (),
) -> dict[str, Any]:
    """Tie a widget to `work.values`, which outlives widgets and is also set by presets and projects."""
    # Streamlit takes a widget with other limits for a new one, and would start it at its minimum.
    # And a widget that the browser mounts anew starts empty, which would come back as the user's change.
    may_be_new = st.session_state.get("is_new_page") or isinstance(shown, list)
    if may_be_new or st.session_state.get(key) != shown or st.session_state.get(f"{key}_limits") != limits:
        st.session_state[key], st.session_state[f"{key}_limits"] = shown, limits

    def store() -> None:
        value = to_value(st.session_state[key])
        if value is not None or name in _MAY_BE_EMPTY:  # any other emptied box gets its value back
            work.set(name, value)

    return {"key": key, "on_change": while_shown(store), "help": SPECS[name].help, "persist_state": "session"}


def _presets(work: Work) -> None:
    def values_of(preset: str) -> dict[str, Any]:
        zones = [Zone(*busiest_region(work.instance), CONGESTED_EXTRA_DELAY)] if preset == CONGESTED_REGION else []
        return PRESETS[preset] | {"zones": tuple(zones)}

    def apply() -> None:
        if preset := st.session_state["preset"]:
            # Zones that the user placed stay; only the preset's own comes and goes.
            example = values_of(CONGESTED_REGION)["zones"]
            own = tuple(zone for zone in work.values["zones"] if zone not in example)
            work.values |= values_of(preset)
            work.values["zones"] += own

    matching = [name for name, values in PRESETS.items() if values.items() <= work.values.items()]
    matching = [name for name in matching if name != CONGESTED_REGION or work.values["zones"]]
    st.session_state["preset"] = matching[0] if matching else None
    st.selectbox(
        "Delay preset",
        list(PRESETS),
        index=None,
        placeholder="Custom",
        key="preset",
        on_change=while_shown(apply),
        help="Typical delays. Congested region adds a zone at the busiest place; Paper-like is fitted to the paper.",
    )
