"""A result as one HTML file. Its first page is the business case."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from phub_core.analysis import sentences
from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.analysis.headline import first_move, headline, is_recommended, plan_name
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.analysis.named import NamedDesign, differing_hubs, simulated
from phub_core.analysis.service import Service
from phub_core.analysis.what_if import hub_losses
from phub_core.control import Control
from phub_core.errors import warnings_among, without_flags
from phub_core.formatting import COST_KINDS, PAPER_RESULTS, counted, objective_label, on_time_text, percent
from phub_core.model.solution import Solution
from phub_core.plots import money, risk, service
from phub_core.plots.networks import design_map, lines_key
from phub_core.plots.style import COLORS
from phub_core.trucks.comparison import TruckComparison
from phub_core.writing import html, outlook_report, overviews, tables, truck_report
from phub_core.writing.assumptions import assumptions, truck_assumptions
from phub_core.writing.html import chart, element, row, section

_HUBS_NAMED = 12
_LANES_LISTED = 8


def report_bytes(result: Result | None, pinned: Mapping[str, Comparison], trucks: TruckComparison | None) -> bytes:
    """Whole trucks come first, and the hub model then follows as their estimate."""
    parts, results = [], [one for one in (trucks, result) if one]
    if trucks:
        parts += [truck_report.first_page(trucks, _first_on_the_way(result, trucks)), truck_report.details(trucks)]
        parts.append(_assumptions("Assumptions for the trucks", truck_assumptions(trucks)))
    if isinstance(result, Comparison):
        parts += [
            _business_case(result, is_estimate=bool(trucks)),
            outlook_report.steps(result),
            outlook_report.how_sure(result),
            _how_many(result),
            _costs(result),
            _hubs(result.stoch.plan),
            _service(result),
            _risk(result),
            _hub_loss(result),
            _pins(pinned),
            _three_results(result),
        ]
    elif result:
        parts.append(_without_delays(result))
    if result:
        parts.append(_assumptions("Assumptions", assumptions(result)))
    notices = list(dict.fromkeys(notice for one in results for notice in one.notices))
    return html.page(f"Hub plan: {results[0].instance.name}", [*parts, _notices(notices)])


def _first_on_the_way(result: Result | None, trucks: TruckComparison) -> str:
    """Without the hub model's figures, and only on the way to the trucks' own hubs."""
    if not isinstance(result, Comparison) or result.stoch.hubs != trucks.stoch.hubs or not is_recommended(trucks):
        return ""
    first = result.roadmap and result.roadmap.first_move
    return f"First move: {first.action}." if first else ""


def _business_case(result: Comparison, is_estimate: bool) -> str:
    best, today, (action, worth) = result.recommended, result.today, headline(result)
    lead = element("b", action) + element("p", worth) + element("p", first_move(result))
    warnings = html.first_warnings(result.warnings)
    maps = [replace(best, name=plan_name(result))]
    if today and today.hubs != best.hubs:
        maps.insert(0, today)
    elif not today and not is_recommended(result):
        maps.insert(0, replace(result.unprepared, name="Recommended"))
    small_print = [sentences.FULL_TRUCKS, sentences.scope(result)]
    if result.det.model.rate and result.sensitivity is None:
        small_print.append("The saving's range under other assumptions has not been computed.")
    parts = [
        element("h2", "For comparison: the estimate with every truck full", "new-page") if is_estimate else "",
        f"<div class='lead'>{lead}</div>",
        *warnings,
        html.figures(sentences.key_figures(result)),
        _maps(maps, 360 - 55 * len(warnings)),
        element("p", sentences.caution(result) if today and is_recommended(result) and len(maps) > 1 else ""),
        element("p", result.sensitivity.about_hubs if result.sensitivity else ""),
        element("small", " ".join(small_print)),
    ]
    return f"<div class='first-page'>{''.join(parts)}</div>"


def _how_many(result: Comparison) -> str:
    counts = hub_counts(result, Control())
    bars = chart(money.hub_count_bars(counts, result.unit, 230))
    return section("How many hubs?", element("p", hub_counts_sentence(counts, result)), bars)


def _costs(result: Comparison) -> str:
    best, today = result.recommended, result.today
    if today is None or today.hubs == best.hubs:
        return section("The cost by kind", html.table(overviews.cost_table([best])))
    return section(
        "From today's cost to the plan's",
        chart(money.bridge(today, best, 260)),
        element("small", "Green lowers the cost and orange raises it. The axis does not start at zero."),
        html.table(overviews.cost_table([today, replace(best, name=plan_name(result))])),
    )


def _hubs(plan: Solution) -> str:
    if not (plan.allocation or plan.instance.has_capacities):
        return ""
    return section("What each hub takes on", html.table(overviews.hubs_table(plan)))


def _maps(designs: Sequence[NamedDesign], height: int) -> str:
    differing, labels, cards = differing_hubs(designs), designs[0].plan.instance.labels, []
    for design in designs:
        figure = design_map(design, marked=differing, size=(html.cell_width(len(designs)), height))
        names = ", ".join(labels[hub] for hub in design.hubs) if len(design.hubs) <= _HUBS_NAMED else ""
        title = f"<div style='color:{COLORS[design.kind]}'>{element('h3', design.name)}</div>"
        meaning = element("small", design.meaning if design.name in PAPER_RESULTS else "")
        count = counted(len(design.hubs), "hub")
        caption = element("small", f"{count}: {names}" if names else count)
        cards.append(title + meaning + chart(figure, len(designs)) + caption)
    key = f"Squares are hubs, sized by the volume they handle. {lines_key(designs[0].plan)}"
    key += " Diamonds are the hubs that differ." if differing else ""
    key += " Orange marks congestion." if designs[-1].zones or designs[0].plan.instance.extra_delay.any() else ""
    return row(*cards) + element("small", key)


def _service(result: Comparison) -> str:
    if result.det.model.clock is None:
        return ""
    best = Service.of(result.recommended, Control())
    shown = [
        *(Service.of(today, Control()) for today in [result.today] if today and today.hubs != result.stoch.hubs),
        best,
    ]
    lanes = overviews.lanes_table(best.late_lanes[:_LANES_LISTED], best.design)
    return section(
        "Service: what arrives on time",
        html.table(overviews.service_table([*result.designs, *filter(None, [result.averaged])])),
        _about_averages(result),
        element("p", f"With the plan's hubs, {best.sentence()}"),
        row(chart(service.hours_curves(shown, 270), 2), chart(service.on_time_map(best, (html.cell_width(2), 270)), 2)),
    ) + (section("The lanes that lose the most volume to lateness", html.table(lanes)) if len(lanes) else "")


def _about_averages(result: Comparison) -> str:
    return element("small", f"{result.averaged.name}: {result.averaged.meaning}.") if result.averaged else ""


def _risk(result: Comparison) -> str:
    best, before = result.recommended, result.today or result.unprepared
    charts = [risk.histograms([before, best])]
    if before.design != best.design:
        charts.append(risk.differences(before, best))
    return section(
        f"Risk: the cost in {result.stoch.scenarios:,} simulated scenarios",
        element("p", "Every plan is run through the same delays. Other scenarios were used to choose the hubs."),
        element("p", f"{sentences.sampling_noise(result)} {sentences.foresight(result)}".strip()),
        row(*(chart(figure, len(charts), 250) for figure in charts)),
        html.table(overviews.risk_table(simulated(result.designs))),
    )


def _hub_loss(result: Comparison) -> str:
    parts = [element("p", sentences.hub_failure(result))]
    designs = {"The plan's hubs": result.recommended}
    if result.today and result.today.hubs != result.stoch.hubs:
        designs["Today's hubs"] = result.today
    for title, design in designs.items():
        parts += [
            element("h3", title),
            html.table(overviews.loss_table(hub_losses(result, design.run, Control()), design)),
        ]
    return section("Losing a hub", *parts)


def _pins(pinned: Mapping[str, Comparison]) -> str:
    return section("Pinned results", html.table(overviews.pins_table(pinned))) if pinned else ""


def _three_results(result: Comparison) -> str:
    designs = [design for design in result.designs if design.kind in PAPER_RESULTS]
    listed = [*designs, *filter(None, [result.averaged])]
    figures = {
        "Solution": [design.legend for design in listed],
        "Hubs": [", ".join(result.instance.labels[hub] for hub in design.hubs) for design in listed],
        result.unit.heading(objective_label(result.objective, result.settings.risk_level)): [d.cost for d in listed],
    }
    findings = element("p", f"{result.against_det} {sentences.saving_split(result)}")
    findings += _about_averages(result)
    return section("What planning for delays adds", findings, _maps(designs, 220), html.table(pd.DataFrame(figures)))


def _without_delays(solution: Solution) -> str:
    split = solution.cost_split() | {"Total": solution.total_cost}
    costs = {
        "Kind": [COST_KINDS.get(kind, kind) for kind in split],
        solution.model.unit.heading("Cost"): split.values(),
    }
    warnings = "".join(element("p", without_flags(text), "warning") for text in solution.warnings)
    summary = tables.summary_table(solution)
    summary["Det"] = [
        on_time_text(value)
        if name.startswith("On time")
        else percent(value)
        if name.startswith("Utilisation")
        else value
        for name, value in summary.to_numpy()
    ]
    figures = html.table(summary[~summary["figure"].str.contains("sum ")])  # those rows are for workbooks
    parts = (
        _maps(designs_of(solution), 420),
        section("Figures", figures, html.table(pd.DataFrame(costs))),
        _hubs(solution),
    )
    return warnings + "".join(parts)


def _assumptions(title: str, listed: list[tuple[str, Any]]) -> str:
    rows = pd.DataFrame(listed, columns=["setting", "value"], dtype=object)
    half = -(-len(rows) // 2)
    return section(title, row(html.table(rows[:half]), html.table(rows[half:])))


def _notices(notices: Sequence[str]) -> str:
    warnings = warnings_among(notices)
    notes = [element("p", without_flags(text), "warning") for text in warnings]
    notes += [element("p", without_flags(text)) for text in notices if text not in warnings]
    return section("Warnings and notes" if warnings else "Notes", *notes) if notes else ""
