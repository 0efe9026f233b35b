"""Widgets for the settings, made from their definitions in the core."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from pages.parts.display.callbacks import showing
from pages.parts.display.widgets import candidate_ids, possible_hub_ids
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core.formatting import per_period
from phub_core.model.settings import SERVICE_SETTINGS, SPECS, STRESSES

CHOICE_LABELS = {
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
    "max_new",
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
    "startup_cost": 100_000.0,
    "closing_cost": 100_000.0,
    "horizon": 1.0,
    "discount_rate": 0.01,
}
# The core's help names the values of flags, which the lists here do not show.
_HELP = {
    "allocation": "With one hub per place, a place sends and receives through a single hub, and capacities bind.",
    "routing": "No carrier knows every delay before it chooses a route, but the paper assumes so.",
    "method": "Exact also proves that no hubs are better. The two from the paper are quick, but miss the best hubs.",
    "objective": "What the hubs are chosen by. The default is the mean, and for the paper's methods the median.",
    "max_new": "How many hubs may open that are not today's. Empty means any number.",
}


def controls_in_a_row(work: Work, names: Sequence[str]) -> None:
    for column, name in zip(st.columns(len(names), vertical_alignment="bottom"), names, strict=True):
        with column:
            control(work, name)


def service_settings(work: Work) -> list[str]:
    """A network with its own hours needs no speed. One that was set all the same can still be cleared."""
    needs_speed = work.instance.hours is None or work.values["speed"]
    return [name for name in SERVICE_SETTINGS if name != "speed" or needs_speed]


def control(work: Work, name: str, key: str = "") -> None:
    spec, value, key = SPECS[name], work.values[name], key or f"setting_{name}"
    tip = help_of(name)
    if spec.kind is tuple:
        instance = work.instance
        options = possible_hub_ids(instance) if name == "current" else candidate_ids(instance)
        tie = bound(work, name, f"{key}_{work.edition}", list(value), tuple)
        st.multiselect(spec.label, options, format_func=instance.labels.__getitem__, select_all=False, **tie, help=tip)
    elif spec.choices:
        unset = _UNSET_LABELS.get(name)
        options = [unset, *spec.choices] if unset else list(spec.choices)
        tie = bound(work, name, key, value or unset, lambda choice: None if choice == unset else choice)
        st.selectbox(spec.label, options, format_func=lambda c: CHOICE_LABELS.get(c, c.capitalize()), **tie, help=tip)
    elif spec.kind is bool:
        st.checkbox(spec.label, help=tip, **bound(work, name, key, value))
    elif spec.kind is str:
        st.text_input(spec.label, help=tip, **bound(work, name, key, value or "", lambda text: text.strip() or None))
    elif spec.slider:
        low, high, step = spec.slider
        low, high = float(min(low, value)), float(max(high, value))  # a file or project may go beyond the usual range
        shown_as = "percent" if name in STRESSES else None
        st.slider(
            spec.label,
            low,
            high,
            step=step,
            format=shown_as,
            help=tip,
            **bound(work, name, key, value, limits=(low, high)),
        )
    else:
        top = None if spec.high == float("inf") else spec.kind(spec.high)
        style: dict[str, Any] = {"step": 1} if spec.kind is int else {"format": "%.10g", "step": _STEPS.get(name, 0.25)}
        style |= {"placeholder": "Any" if name == "max_new" else "None"} if name in _MAY_BE_EMPTY else {}
        tie = bound(work, name, key, value, lambda number: None if spec.above_low and not number else number)
        st.number_input(label_of(work, name), spec.kind(spec.low), top, None, **style, **tie, help=tip)


def help_of(name: str) -> str:
    return _HELP.get(name, SPECS[name].help)


def label_of(work: Work, name: str) -> str:
    """With the unit, for amounts of money."""
    values, label = work.values, SPECS[name].label
    if name == "speed":
        return plain(f"{label} ({work.instance.unit or 'distance'} per hour)")
    if name == "truck_rate":
        return plain(f"{label} ({values['currency'] or 'money'} per {work.instance.unit or 'unit of distance'})")
    if name == "horizon":
        return f"{label} ({values['period'] or 'period'}s)"
    if name == "departures":
        return per_period(label, values["period"]) + (" (1: as dated)" if work.instance.dated else "")
    if name == "rate":
        return plain(f"{label} ({values['currency'] or 'money'} per unit and {work.instance.unit or 'distance'})")
    return (
        plain(f"{label} ({values['currency']})")
        if name.endswith("_cost") and values["rate"] and values["currency"]
        else label
    )


def bound(
    work: Work,
    name: str,
    key: str,
    shown: Any,
    to_value: Callable[[Any], Any] = lambda value: value,
    limits: tuple[float, ...] = (),
) -> dict[str, Any]:
    """Tie a widget to `work.values`, which outlives widgets and is also set by presets and projects."""

    def store(entered: Any) -> None:
        value = to_value(entered)
        if value is not None or name in _MAY_BE_EMPTY:  # any other emptied box gets its value back
            work.set(name, value)

    return showing(key, shown, store, limits)
