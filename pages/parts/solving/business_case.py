"""The recommendation, and the charts that back it."""

from html import escape

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison
from phub_core.analysis import sentences
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.named import differing_hubs
from phub_core.model.settings import AUTO, PAPER_METHODS
from phub_core.plots import money

_CHIPS_PER_MOVE = 12


def recommendation(result: Comparison) -> None:
    def chips(move: str, names: list[str]) -> str:
        shown = names[:_CHIPS_PER_MOVE]
        if len(names) > _CHIPS_PER_MOVE:
            shown.append(f"and {len(names) - _CHIPS_PER_MOVE} more")
        return (
            f"<div class='move {move.lower()}'><b>{move}</b>{''.join(f'<span>{escape(n)}</span>' for n in shown)}</div>"
        )

    moves = "".join(chips(move, names) for move, names in sentences.moves(result).items())
    figures = "".join(
        f"<div><small>{escape(label)}</small><strong>{escape(value)}</strong><small>{escape(note)}</small></div>"
        for label, value, note in sentences.key_figures(result)
    )
    said = [
        sentences.stress(result),
        sentences.caution(result),
        sentences.against_det(result),
        sentences.saving_split(result),
        sentences.foresight(result),
    ]
    with st.container(key="verdict"):
        words = escape(" ".join(filter(None, said)))
        st.html(f"<div class='moves'>{moves}</div><div class='figures'>{figures}</div><p>{words}</p>")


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
