"""Small pieces of display."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.display.charts import chart
from pages.parts.state.work import possible_hubs
from pages.parts.text import message, plain
from phub_core import Comparison, Instance, Solution, Zone
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.sentences import Figure, measure_name
from phub_core.formatting import KINDS, counted, per_period, short_amount
from phub_core.model.settings import objective_of
from phub_core.plots.networks import design_map
from phub_core.plots.style import COLORS
from phub_core.reading.tables.numbers import text_of
from phub_core.writing.native import csv_bytes
from phub_core.writing.overviews import hubs_table

Answers = dict[str, Callable[[], None]]  # what each button does, by its label

_ANSWERS_SHOWN = 5
_LETTERS_BESIDE_TEXT = 45
_BAD_ROWS_SHOWN = 1000
_SHORT_MEANINGS = {
    "Det": "Planned without delays, and none happen",
    "Det_Stoch": "The same hubs, when delays happen",
    "Stoch": "Planned for delays",
}


def sites_key(instance: Instance, zones: Sequence[Zone]) -> str:
    today = " Purple ones are hubs today." if instance.current else ""
    rings = " Orange rings are congested sites." if zones or instance.extra_delay.any() else ""
    return f"Dots are places, sized by volume. Blue squares can become hubs.{today}{rings}"


def table(frame: pd.DataFrame, formats: dict[str, str] | None = None, **options: Any) -> None:
    """A sortable table; its cells are never read as Markdown. Numbers get separators unless `formats` says."""
    columns = {
        name: st.column_config.NumberColumn(format=(formats or {}).get(name) or _number_format(frame[name]))
        for name in frame.select_dtypes("number")
    }
    st.dataframe(frame, hide_index=True, column_config=columns, placeholder="–", **options)


def _number_format(values: pd.Series) -> str:
    typical = values.abs().median()
    if typical >= 10_000 or (values.dropna() % 1 == 0).all():
        return "%,.0f"
    return "%,.1f" if typical >= 10 else "%,.2f" if typical >= 1 else "%.4g"


def card_head(kind: str, figure: str = "", caption: str = "", name: str = "") -> None:
    """A design's name in the colour of its kind, what it stands for, and its main figure."""
    cost = f"<div class='card-cost'><span>{escape(figure)}</span><small>{escape(caption)}</small></div>"
    st.html(
        f"<div class='card-head' style='--color:{COLORS[kind]}'><b>{escape(name or kind)}</b>"
        f"<small>{KINDS[kind].meaning}</small>{cost if figure else ''}</div>"
    )


def cost_head(design: NamedDesign) -> None:
    """The card's head with the figure that the verdict speaks of. A unit too long for it goes in the caption."""
    model, measure = design.plan.model, measure_name(design)
    is_money = model.rate and model.currency
    show = design.unit.bare if is_money else short_amount
    measure = per_period(measure, design.unit.period) if is_money else design.unit.heading(measure)
    caption = f"{measure} · {show(design.cost / model.total_volume, 4)} per unit"
    card_head(design.kind, show(design.cost, 5), caption, design.name)


def short_head(design: NamedDesign, badge: str = "") -> None:
    """The same in two lines. The unit stands on the axis below it."""
    is_money = design.plan.model.rate and design.plan.model.currency
    cost = design.unit.bare(design.cost, 5) if is_money else short_amount(design.cost, 5)
    measure = objective_of(design.settings).replace("cvar", "CVaR") if isinstance(design, SimulatedDesign) else ""
    mark = f"<i>{badge}</i>" if badge else ""
    st.html(
        f"<div class='card-head short' style='--color:{COLORS[design.kind]}'><b>{design.name}</b>"
        f"<div class='card-cost'><small>{measure}</small> <span>{escape(cost)}</span></div>"
        f"<small>{_SHORT_MEANINGS[design.kind]}{mark}</small></div>"
    )


def figures(listed: Iterable[Figure]) -> None:
    cells = "".join(
        f"<div><small>{escape(label)}</small><strong>{escape(value)}</strong><small>{escape(note)}</small></div>"
        for label, value, note in listed
    )
    st.html(f"<div class='figures'>{cells}</div>")


def card(design: NamedDesign, key: str, size: tuple[int, int], marked: Collection[str] = ()) -> None:
    """A design's cost, map and hubs."""
    cost_head(design)
    chart(design_map(design, marked=marked, size=size), key)
    hub_chips(design, marked)


def hub_chips(design: NamedDesign, marked: Collection[str] = ()) -> None:
    labels = design.plan.instance.labels
    chips = (
        f"<span class='differs'>◆ {escape(labels[hub])}</span>"
        if hub in marked
        else f"<span>{escape(labels[hub])}</span>"
        for hub in sorted(design.hubs, key=lambda hub: hub in marked)
    )
    st.html(f"<div class='hubs' style='--color:{COLORS[design.kind]}'>{''.join(chips)}</div>")


def hub_duties(plan: Solution) -> None:
    """Each hub's places and its load against its capacity, where there are any."""
    if not (plan.allocation or plan.instance.has_capacities):
        return
    st.subheader("What each hub takes on", anchor=False)
    table(hubs_table(plan))
    if plan.instance.has_capacities:
        binds = "" if plan.allocation else " Capacities bind only with one hub per place."
        st.caption(f"A capacity bounds the volume that a hub collects from the places where it starts.{binds}")


def names(instance: Instance, sites: Iterable[str]) -> str:
    return ", ".join(instance.labels[site] for site in sites)


def candidate_ids(instance: Instance) -> list[str]:
    return [instance.ids[site] for site in instance.candidates]


def possible_hub_ids(instance: Instance) -> list[str]:
    """Every site whose travel times are known, candidate or not."""
    return [instance.ids[site] for site in instance.times.sites] if instance.times else list(instance.ids)


def warnings(texts: Collection[str], key: str = "result") -> None:
    """On the pages that do not answer them."""
    for number, text in enumerate(texts):
        with st.container(key=f"warning_{key}_{number}"):
            st.markdown(f":material/warning: {message(text)}")


def further_warnings(texts: Collection[str], result: Comparison, key: str) -> None:
    """Without those of the result, which the page shows already."""
    warnings([text for text in texts if text not in result.warnings], key)


def open_warning(text: str, key: str, answers: Answers) -> None:
    """A warning with a button for each of its answers."""
    shown = list(answers.items())[:_ANSWERS_SHOWN]
    is_short = sum(len(label) for label, _ in shown) <= _LETTERS_BESIDE_TEXT
    with st.container(key=f"warning_{key}", horizontal=is_short, vertical_alignment="center"):
        st.markdown(f":material/warning: {message(text)}", width="stretch")
        if shown:
            with st.container(horizontal=True, width="content"):
                for number, (label, answer) in enumerate(shown):
                    st.button(plain(label), key=f"settle_{key}_{number}", on_click=answer)


def bad_rows(rows: pd.DataFrame, key: str) -> None:
    shown = rows[:_BAD_ROWS_SHOWN].fillna("").map(lambda cell: text_of(cell) if isinstance(cell, float) else str(cell))
    table(shown, height=min(38 + 35 * len(shown), 215))
    st.download_button(
        f"Download {counted(len(rows), 'row')}",
        partial(csv_bytes, rows),
        "bad-rows.csv",
        key=f"bad_rows_{key}",
        on_click="ignore",
        icon=":material/download:",
    )


def as_planned(instance: Instance, values: dict[str, Any]) -> Instance:
    """For a map: with the possible hubs and today's as the settings have them."""
    if not values["priced_only"] and values["current"] == instance.current:
        return instance
    return replace(instance, candidates=possible_hubs(instance, values), current=values["current"])


def constraints_text(values: dict[str, Any]) -> str:
    """A reminder of the settings that live on other pages."""
    zones = "congestion zones" if len(values["zones"]) > 1 else "congestion zone"
    nouns = {"keep": "kept", "exclude": "excluded", "zones": zones}
    parts = [f"{len(values[name])} {noun}" for name, noun in nouns.items() if values[name]]
    if values["max_new"] is not None:
        parts.append(f"at most {counted(values['max_new'], 'new hub')}")
    return "".join(f" · :orange[{part}]" for part in parts)


def file_stem(instance: Instance) -> str:
    return re.sub(r"\W+", "-", instance.name).strip("-")[:60] or "instance"
