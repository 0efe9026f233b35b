"""What it costs to give each place one hub."""

from dataclasses import replace

import streamlit as st

from pages.parts.display import widgets
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison
from phub_core.analysis.named import differing_hubs
from phub_core.analysis.sentences import price_of_single_allocation
from phub_core.analysis.what_if import both_allocations
from phub_core.writing.overviews import cost_table


def single_or_multiple(work: Work) -> None:
    results.with_result(work, _side_by_side, "what it costs to give each place one hub")


def _side_by_side(work: Work, result: Comparison) -> None:
    found = results.follow_up(work, "allocations", both_allocations, "Solve it both ways")
    if found is None:
        return
    single, multiple = found
    st.info(plain(price_of_single_allocation(single, multiple)))
    designs = [
        replace(multiple.recommended, name="Any hub for each flow"),
        replace(single.recommended, name="One hub per place"),
    ]
    for column, design, allocation in zip(st.columns(2), designs, ("multiple", "single"), strict=True):
        with column:
            widgets.card(design, f"allocation_{allocation}", (490, 360), differing_hubs(designs))
            if allocation != work.values["allocation"]:
                st.button("Plan this way", on_click=work.set, args=("allocation", allocation))
    widgets.table(cost_table(designs))
