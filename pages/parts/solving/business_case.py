"""The recommendation, and the charts that back it."""

from html import escape

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.routes import script
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, TruckComparison
from phub_core.analysis import sentences, truck_findings
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.named import differing_hubs
from phub_core.model.settings import AUTO, PAPER_METHODS
from phub_core.plots import money

_CHIPS_PER_MOVE = 12


def recommendation(result: Comparison, trucks: TruckComparison | None) -> None:
    """Whole trucks come first, where they are planned."""
    if trucks:
        words = truck_findings.headline(trucks)
        verdict_box("trucks", sentences.moves(trucks), truck_findings.key_figures(trucks), words)
        widgets.warnings([text for text in trucks.warnings if text not in result.warnings], "trucks")
        label = "See the schedule. Below is the hub model's estimate, which assumes full trucks."
        st.page_link(script("trucks"), label=label, icon=":material/local_shipping:")
    said = [
        sentences.stress(result),
        sentences.caution(result),
        sentences.against_det(result),
        sentences.saving_split(result),
        sentences.foresight(result),
    ]
    verdict_box(
        "estimate" if trucks else "verdict",
        sentences.moves(result),
        sentences.key_figures(result),
        " ".join(filter(None, said)),
    )
    if not trucks:
        label = f"{sentences.FULL_TRUCKS} Count whole ones under Trucks."
        st.page_link(script("trucks"), label=label, icon=":material/local_shipping:")


def verdict_box(key: str, moves: dict[str, list[str]], figures: list[sentences.Figure], words: str) -> None:
    chips = "".join(_chips(move, names) for move, names in moves.items())
    cells = "".join(
        f"<div><small>{escape(label)}</small><strong>{escape(value)}</strong><small>{escape(note)}</small></div>"
        for label, value, note in figures
    )
    with st.container(key=key):
        st.html(f"<div class='moves'>{chips}</div><div class='figures'>{cells}</div><p>{escape(words)}</p>")


def _chips(move: str, names: list[str]) -> str:
    shown = names[:_CHIPS_PER_MOVE]
    if len(names) > _CHIPS_PER_MOVE:
        shown.append(f"and {len(names) - _CHIPS_PER_MOVE} more")
    chips = "".join(f"<span>{escape(name)}</span>" for name in shown)
    return f"<div class='move {move.lower()}'><b>{move}</b>{chips}</div>"


def against_today(result: Comparison) -> None:
    today, best = result.today, result.recommended
    if today is None or today.hubs == best.hubs:
        return
    st.subheader("From today to the recommendation", anchor=False)
    st.caption(plain(sentences.against_today(result)))
    left, right = st.columns([1, 2])
    with left:
        widgets.card(today, "network_Today", (330, 300), differing_hubs([today, best]))
    with right:
        chart(money.bridge(today, best, 400), "bridge")
        st.caption("Green lowers the cost and orange raises it. The axis does not start at zero.")


def how_many_hubs(work: Work, result: Comparison) -> None:
    st.subheader("How many hubs?", anchor=False)
    is_priced = bool(result.det.model.opening.any())
    table = results.follow_up(work, "hub_counts", hub_counts, "Compare numbers of hubs", is_wanted=is_priced)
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
