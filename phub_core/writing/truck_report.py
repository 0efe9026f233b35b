"""The pages of a report that count whole trucks."""

from __future__ import annotations

from phub_core.analysis import truck_findings
from phub_core.analysis.headline import headline, plan_name
from phub_core.formatting import counted
from phub_core.plots.style import COLORS
from phub_core.plots.trucks import LANES_KEY, departure_costs, lane_map
from phub_core.trucks.comparison import TruckComparison
from phub_core.writing import html
from phub_core.writing.html import chart, element, row, section
from phub_core.writing.truck_tables import emptiest_lanes, plans_table

_LANES_LISTED = 8
_FIGURES_IN_A_ROW = 3


def first_page(result: TruckComparison, first_move: str) -> str:
    action, worth = headline(result)
    lead = [element("b", action), element("p", worth), element("p", first_move)]
    figures, warnings = truck_findings.key_figures(result), html.first_warnings(result.warnings)
    plans = {"Today": result.current} if result.current and result.current.hubs != result.stoch.hubs else {}
    maps = []
    for kind, plan in (plans | {"Stoch": result.stoch}).items():
        title = element("h3", f"{plan_name(result) if kind == 'Stoch' else kind}: {counted(len(plan.hubs), 'hub')}")
        figure = lane_map(plan, kind, (html.cell_width(len(plans) + 1), 400 - 45 * len(warnings)))
        maps.append(f"<div style='color:{COLORS[kind]}'>{title}</div>{chart(figure, len(plans) + 1)}")
    parts = [
        f"<div class='lead'>{''.join(lead)}</div>",
        *warnings,
        html.figures(figures[:_FIGURES_IN_A_ROW]),
        html.figures([*figures[_FIGURES_IN_A_ROW:], *[("", "", "")] * (2 * _FIGURES_IN_A_ROW - len(figures))]),
        row(*maps),
        element("small", f"{LANES_KEY} {truck_findings.scope(result)}"),
    ]
    return f"<div class='first-page'>{''.join(parts)}</div>"


def details(result: TruckComparison) -> str:
    findings = element("p", f"{result.against_det} {truck_findings.implied_alpha(result)}")
    plans = section(
        "The plans in whole trucks",
        findings,
        html.table(plans_table(result)),
        element("small", " ".join(f"{name}: {truck_findings.MEANINGS[name]}." for name in result.plans)),
        chart(departure_costs(result, 240)),
    )
    return plans + section(
        "The lanes whose empty room costs most", html.table(emptiest_lanes(result.stoch, _LANES_LISTED))
    )
