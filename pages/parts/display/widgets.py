"""Small pieces of display."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from html import escape
from typing import Any

import pandas as pd
import streamlit as st

from pages.parts.display.charts import chart
from pages.parts.display.text import message, plain
from phub_core import Instance, ReadOptions, Solution
from phub_core.analysis.named import NamedDesign
from phub_core.analysis.sentences import measure_name
from phub_core.errors import Doubt
from phub_core.formatting import KINDS, short_amount
from phub_core.plots.networks import design_map
from phub_core.plots.style import COLORS
from phub_core.writing.overviews import hubs_table

_ANSWERS_SHOWN = 5
SITES_KEY = (
    "Dots are places, sized by volume. Blue squares can become hubs; purple ones are hubs today. "
    "Orange rings are congested sites."
)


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


def card_head(kind: str, figure: str = "", caption: str = "", name: str = "", badge: str = "") -> None:
    """A design's name in the colour of its kind, what it stands for, and its main figure."""
    cost = f"<div class='card-cost'><span>{escape(figure)}</span><small>{escape(caption)}</small></div>"
    st.html(
        f"<div class='card-head' style='--color:{COLORS[kind]}'><b>{escape(name or kind)}</b>"
        f"{f'<i>{badge}</i>' * bool(badge)}<small>{KINDS[kind].meaning}</small>{cost if figure else ''}</div>"
    )


def cost_head(design: NamedDesign, badge: str = "") -> None:
    """The card's head with the figure that the verdict speaks of. A unit too long for it goes in the caption."""
    model, measure = design.plan.model, measure_name(design)
    is_money = model.rate and model.currency
    show, measure = (design.unit, measure) if is_money else (short_amount, design.unit.heading(measure))
    caption = f"{measure} · {show(design.cost / model.total_volume, 4)} per unit"
    card_head(design.kind, show(design.cost, 5), caption, design.name, badge)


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


def warnings(texts: Collection[str]) -> None:
    """On the pages that do not answer them."""
    for number, text in enumerate(texts):
        with st.container(key=f"warning_{number}"):
            st.markdown(f":material/warning: {message(text)}")


def open_warning(text: str, number: int, read: Callable[[ReadOptions], None] | None) -> None:
    """A warning with a button for each of its answers, if there are files to `read` again."""
    with st.container(key=f"warning_{number}", horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/warning: {message(text)}", width="stretch")
        if read and isinstance(text, Doubt):
            answers(text.choices, f"settle_{number}", read)


def answers(choices: Mapping[str, ReadOptions], key: str, read: Callable[[ReadOptions], None]) -> None:
    for number, (label, options) in enumerate(list(choices.items())[:_ANSWERS_SHOWN]):
        st.button(plain(label), key=f"{key}_{number}", on_click=read, args=(options,))


def constraints_text(values: dict[str, Any]) -> str:
    """A reminder of the settings that live on the What-if page."""
    nouns = {"keep": "kept", "exclude": "excluded", "zones": "congestion zone" + "s" * (len(values["zones"]) > 1)}
    return "".join(f" · :orange[{len(values[name])} {noun}]" for name, noun in nouns.items() if values[name])


def file_stem(instance: Instance) -> str:
    return re.sub(r"\W+", "-", instance.name).strip("-")[:60] or "instance"
