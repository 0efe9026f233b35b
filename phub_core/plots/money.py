"""The business case: how many hubs, and where the saving comes from."""

from __future__ import annotations

import math
import textwrap
from itertools import pairwise

import pandas as pd
import plotly.graph_objects as go

from phub_core.analysis.named import SimulatedDesign
from phub_core.formatting import COST_KINDS, Unit, compact
from phub_core.plots.style import COLORS, GREY, as_text, chart, cost_title, tint

_STACK = {
    "transport": ("Transport", "#9DB8CF"),
    "handling": ("Handling", "#E6B655"),
    "late": ("Lateness", "#D98B7B"),
    "opening": ("Opening", "#5F7385"),
    "one_off": ("One-off share", "#A98BC9"),
}
_NEGLIGIBLE = 0.002  # of the largest step of a bridge


def hub_count_bars(table: pd.DataFrame, unit: Unit, height: int = 360) -> go.Figure:
    """From `hub_counts`: the mean cost by kind, with what the last hub earns on top of each bar."""
    traces = [
        go.Bar(x=table["hubs"], y=table[kind], name=name, marker_color=color, yhoverformat=",.4~r")
        for kind, (name, color) in _STACK.items()
        if kind in table and table[kind].any()
    ]
    texts = ["" if math.isnan(earns) else compact(earns, signed=True, digits=2) for earns in table["earns"]]
    totals = {"x": table["hubs"], "y": table["total"], "textposition": "top center", "cliponaxis": False}
    traces.append(
        go.Scatter(
            **totals, mode="text", text=texts, textfont_size=11, name="Total", showlegend=False, yhoverformat=",.4~r"
        )
    )
    figure = chart(
        traces, "Number of hubs; on each bar, what its last hub earns", _mean_cost_title(unit), height, barmode="stack"
    )
    for row in table[table["cheapest"] & table["opening"].any() | table["recommended"]].itertuples():
        is_cheapest = row.cheapest and table["opening"].any()
        color = COLORS["Stoch"] if is_cheapest or not table["opening"].any() else GREY
        label = {"text": "<b>Cheapest</b>" if is_cheapest else "<b>Chosen</b>", "font": {"color": color, "size": 12}}
        figure.add_annotation(
            x=row.hubs, y=row.total, yshift=18, ax=0, ay=-20 if is_cheapest else -34, arrowcolor=color, **label
        )
        outline = {"line": {"color": color, "width": 2.5}, "x0": row.hubs - 0.4, "x1": row.hubs + 0.4}
        figure.add_shape(type="rect", y0=0, y1=row.total, **outline)
    top = max(1.08 * table["total"].max(), 1.35 * table.loc[table["cheapest"] | table["recommended"], "total"].max())
    figure.update_layout(hovermode="x unified", legend_traceorder="normal", showlegend=True)
    return figure.update_xaxes(tickvals=table["hubs"]).update_yaxes(range=[0, top])


def bridge(before: SimulatedDesign, after: SimulatedDesign, height: int = 360) -> go.Figure:
    """From one design's mean cost to another's, by kind of cost. The axis does not start at zero."""
    old, new = before.cost_lines(), after.cost_lines()
    steps = {kind: new[kind] - old[kind] for kind in new}
    largest = max(map(abs, steps.values()))
    steps = {COST_KINDS[kind]: step for kind, step in steps.items() if abs(step) > _NEGLIGIBLE * largest}
    levels = pd.Series([before.mean, *steps.values()]).cumsum()
    span = (levels.max() - levels.min()) or before.mean or 1.0
    names = [as_text(before.name), *("<br>".join(textwrap.wrap(name, 11)) for name in steps), "The plan"]
    ends = go.Bar(
        x=[names[0], names[-1]],
        y=[before.mean, after.mean],
        marker_color=[COLORS[before.kind], COLORS[after.kind]],
        text=[compact(before.mean, digits=4), compact(after.mean, digits=4)],
    )
    changes = go.Bar(
        x=names[1:-1],
        y=[abs(step) for step in steps.values()],
        base=[min(pair) for pair in pairwise(levels)],
        marker_color=[tint(COLORS["Det" if step < 0 else "Det_Stoch"], 0.75) for step in steps.values()],
        text=[compact(step, signed=True) for step in steps.values()],
    )
    figure = chart([ends, changes], "", _mean_cost_title(after.unit), height, barmode="overlay", showlegend=False)
    figure.update_traces(
        textposition="outside", textfont_size=11, constraintext="none", cliponaxis=False, hoverinfo="skip"
    )
    figure.update_xaxes(categoryorder="array", categoryarray=names, tickangle=0)
    return figure.update_yaxes(range=[max(levels.min() - 0.5 * span, 0), levels.max() + 0.2 * span])


def _mean_cost_title(unit: Unit) -> str:
    """With a period it takes two lines, or it would outgrow the low charts of the report."""
    title = cost_title("Mean cost", unit)
    return title.replace(" (", "<br>(", 1) if unit.period else title
