"""The pages of a report on the way from today, and on how sure the saving is."""

from __future__ import annotations

from phub_core.analysis.comparison import Comparison
from phub_core.plots.outlook import cash_curves, staircase, tornado
from phub_core.writing import html
from phub_core.writing.html import chart, element, row, section
from phub_core.writing.outlook_tables import cases_for_readers, steps_for_readers


def steps(result: Comparison) -> str:
    found = result.roadmap
    if found is None:
        return ""
    moves = [step for step in found.distinct_steps if step.is_move]
    parts = [element("p", found.verdict), element("p", found.about_reassigning)]
    if moves:
        planned = next((step for step in moves if step.hubs == result.stoch.hubs), moves[-1])
        parts.append(row(chart(staircase(found), 2, 230), chart(cash_curves(moves, planned), 2, 230)))
        parts.append(html.table(steps_for_readers(found)))
        parts += [element("p", f"Step {step.max_new}: {step.detour}") for step in moves if step.detour]
    return section("Step by step from today", *parts, element("small", found.scope))


def how_sure(result: Comparison) -> str:
    found = result.sensitivity
    if found is None:
        return ""
    picture = chart(tornado(found)) if found.low < found.high else ""
    return section("How sure is it?", element("p", found.about_hubs), picture, html.table(cases_for_readers(found)))
