"""The roadmap, and how sure the saving is."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from phub_core.analysis.roadmap import Roadmap, Step
from phub_core.analysis.sensitivity import Case, Sensitivity
from phub_core.formatting import compact
from phub_core.plots.style import COLORS, CONGESTION, GREY, as_text, chart, cost_title, tint

_POINTS_ON_A_CURVE = 61


def staircase(found: Roadmap, chosen: Step | None = None, height: int = 300) -> go.Figure:
    """The saving against the number of new hubs. A step that undoes an earlier one is orange."""
    steps = found.steps

    def color(step: Step) -> str:
        is_chosen = chosen is None or step.max_new == chosen.max_new
        return tint(CONGESTION if step.undoes else COLORS["Stoch"], 0.9 if is_chosen else 0.4)

    bars = go.Bar(
        x=[step.max_new for step in steps],
        y=[step.saving for step in steps],
        width=0.96,
        marker_color=[color(step) for step in steps],
        text=[compact(step.saving) + ("<br>undoes" if step.undoes else "") for step in steps],
        textposition="outside",
        cliponaxis=False,
        customdata=[step.max_new for step in steps],
        hovertext=[as_text(step.action) for step in steps],
        hoverinfo="text",
        showlegend=False,
    )
    traces = [bars]
    if found.reassigning and found.reassigning > 0:
        style = {"name": "Re-assigning alone", "marker_color": tint(COLORS["Today"], 0.7), "textposition": "outside"}
        lowest = steps[0].max_new - 1
        traces.append(go.Bar(x=[lowest], y=[found.reassigning], width=0.96, text=[compact(found.reassigning)], **style))
    figure = chart(traces, "New hubs", cost_title("Saving", found.unit), height, barmode="overlay")
    return figure.update_xaxes(tickvals=[step.max_new for step in steps])


def cash_curves(steps: Sequence[Step], chosen: Step, height: int = 300) -> go.Figure:
    """The savings so far less the one-off costs, over the horizon. It ends at each step's net present value."""
    model = chosen.plan.model
    periods, traces = np.linspace(0, model.moving.horizon, _POINTS_ON_A_CURVE), []
    for step in steps:
        is_chosen = step.hubs == chosen.hubs
        traces.append(
            go.Scatter(
                x=periods,
                y=[step.cash_after(elapsed) for elapsed in periods],
                mode="lines",
                name=f"Step {step.max_new}",
                line={"color": COLORS["Stoch"] if is_chosen else tint(GREY, 0.5), "width": 3 if is_chosen else 1.5},
                showlegend=is_chosen,
                hovertemplate="%{fullData.name}: %{y:,.3~r} after %{x:.3~r}<extra></extra>",
            )
        )
    what = "Discounted cash so far" if model.moving.discount_rate else "Cash so far"
    x_title = f"{(model.period or 'period').title()}s from the move"
    figure = chart(traces, x_title, f"{what} ({as_text(model.unit.label)})", height, showlegend=True)
    return figure.update_yaxes(zeroline=True, zerolinecolor=GREY)


def tornado(found: Sensitivity, height: int | None = None) -> go.Figure:
    """A row for each assumption, the weightiest first. Bars run from the saving as planned to that of each case."""
    groups: dict[str, list[Case]] = {}
    for case in found.cases:
        groups.setdefault(case.assumption, []).append(case)
    names = sorted(groups, key=lambda name: -np.ptp([found.saving, *(case.saving for case in groups[name])]))
    traces = []
    for stays, name, color in ((True, "The best hubs stay", COLORS["Stoch"]), (False, "They change", CONGESTION)):
        cases = [case for case in found.cases if (case.hubs == found.hubs) == stays]
        traces.append(
            go.Bar(
                orientation="h",
                y=[names.index(case.assumption) + _offset(case, groups[case.assumption]) for case in cases],
                x=[case.saving - found.saving for case in cases],
                base=found.saving,
                width=0.38,
                name=name,
                marker_color=tint(color, 0.85),
                text=[f"{case.change}: {compact(case.saving)}" for case in cases],
                textposition="outside",
                textfont_size=11,
                constraintext="none",
                cliponaxis=False,
                hoverinfo="skip",
            )
        )
    figure = chart(traces, cost_title("Saving", found.unit), height=height or 110 + 44 * len(names), barmode="overlay")
    figure.add_vline(found.saving, line={"color": GREY, "width": 1})
    room = 0.35 * (found.high - found.low) or 1.0
    figure.update_xaxes(range=[found.low - room, found.high + room], zeroline=True, zerolinecolor=GREY)
    rows = list(range(len(names)))
    return figure.update_yaxes(
        tickvals=rows, ticktext=names, range=[len(rows) - 0.5, -0.5], showgrid=False, zeroline=False
    ).update_layout(showlegend=True)


def _offset(case: Case, group: list[Case]) -> float:
    """Both cases may lie on one side, so each has half of the row."""
    return -0.2 if case is group[0] else 0.2
