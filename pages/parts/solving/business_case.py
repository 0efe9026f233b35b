"""The recommendation, and the charts that back it."""

from html import escape

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.display.controls import control
from pages.parts.display.text import plain
from pages.parts.solving import results
from pages.parts.state.session import Session
from phub_core import Comparison, InputError
from phub_core.analysis import sentences
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.named import differing_hubs
from phub_core.analysis.rates import rate_from_bill
from phub_core.formatting import Unit
from phub_core.model.settings import AUTO, PAPER_METHODS
from phub_core.plots import money

_CHIPS_PER_MOVE = 12


def recommendation(result: Comparison) -> None:
    def chips(move: str, names: list[str]) -> str:
        shown = [
            *names[:_CHIPS_PER_MOVE],
            *[f"and {len(names) - _CHIPS_PER_MOVE} more"] * (len(names) > _CHIPS_PER_MOVE),
        ]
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


def ask_for_rate(session: Session) -> None:
    """Where the input holds money but no rate, the rate can be given here, or taken from the freight bill."""
    instance = session.instance
    has_costs = (instance.opening_cost > 0).any() or (instance.handling_cost > 0).any()
    if session.values["rate"] or not (has_costs or instance.freight_bill):
        return
    try:
        offer = rate_from_bill(instance, session.settings(), with_delays=True)
    except InputError:
        offer = None  # the page says what is wrong with the settings
    with st.container(key="warning_rate", horizontal=True, vertical_alignment="center"):
        uncounted = "Your hubs' costs are not counted until" if has_costs else "Costs are not in money until"
        st.markdown(f":material/warning: {uncounted} transport has a rate.", width="stretch")
        with st.container(width=260):
            control(session, "rate", "asked_rate")
        if offer and instance.freight_bill:
            bill = Unit(session.values["currency"] or "")(instance.freight_bill).strip()
            st.button(
                plain(f"Use {offer:g}, from your freight bill"),
                key="use_bill",
                type="primary",
                help=plain(f"At this rate and average delays, transport through today's hubs costs your {bill}."),
                on_click=session.set,
                args=("rate", offer),
            )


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


def how_many_hubs(session: Session, result: Comparison) -> None:
    st.subheader("How many hubs?", anchor=False)
    is_priced = bool(result.det.model.opening.any())
    table = results.follow_up(session, "hub_counts", hub_counts, "Compare numbers of hubs", is_wanted=is_priced)
    if table is None:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(plain(hub_counts_sentence(table, result)))
        cheapest = table[table["cheapest"]].iloc[0]
        if is_priced and not cheapest["recommended"] and session.values["hubs"] != AUTO:
            count = int(cheapest["hubs"]) if result.settings.method in PAPER_METHODS else AUTO
            st.button("Use the cheapest number", on_click=session.set, args=("hubs", count))
    chart(money.hub_count_bars(table, result.unit), "hub_counts")
    st.caption("Each bar is the best set of that size found for average delays, simulated on the same scenarios.")
