"""The simulated costs. Charts are binned or thinned here, so their size is flat in the scenarios."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.named import NamedDesign, SimulatedDesign, simulated
from phub_core.arrays import Floats
from phub_core.formatting import legend_name, percent, short_amount
from phub_core.plots.style import COLORS, GREY, SYMBOLS, as_text, chart, cost_title, tint
from phub_core.simulation.result import Simulation

_SHARE_OF_SCENARIOS = "Share of scenarios"
_SHARE_IN_VIEW = 0.995


def distributions(comparison: Comparison, own: Simulation | None = None) -> go.Figure:
    """Histograms of the simulated designs, and of `own` hubs if given, with Det marked."""
    return histograms([*comparison.designs, *([comparison.named("Your hubs", own)] if own else [])])


def cumulative(comparison: Comparison, budget: float | None = None) -> go.Figure:
    """The share of scenarios that stay within each cost."""
    return cumulative_curves(comparison.designs, budget)


def savings(comparison: Comparison) -> go.Figure:
    """Det_Stoch's cost less Stoch's, scenario by scenario."""
    return differences(comparison.unprepared, comparison.recommended)


def trade_off(comparison: Comparison) -> go.Figure:
    """Mean cost against CVaR, for the simulated designs and the other finalists."""
    return mean_against_tail([*comparison.runners_up, *simulated(comparison.designs)])


def histograms(designs: Sequence[NamedDesign]) -> go.Figure:
    """The axis is cropped to the scenarios. A design without delays is a line, or an arrow if it lies far off."""
    delayed = simulated(designs)
    costs = np.concatenate([design.run.costs for design in delayed])
    low, high = _in_view(costs)
    near = [design for design in designs if design not in delayed and low - (high - low) / 4 <= design.cost <= high]
    edges = bin_edges(costs[costs <= high], min([low, *(design.cost for design in near)]))
    bars = [histogram_bars(design.run.costs, edges, as_text(design.legend), COLORS[design.kind]) for design in delayed]
    for number, (bar, design) in enumerate(zip(bars, delayed, strict=True)):
        if any(design.design == later.design for later in delayed[number + 1 :]):  # their colours would mix
            bar.marker.color, bar.marker.line = tint(GREY, 0), {"color": COLORS[design.kind], "width": 1.5}
    tallest = max(bar.y.max() for bar in bars)
    lines = _certain_lines(designs, tallest)
    for line in lines:
        line.showlegend = any(line.x[0] == design.cost for design in near)
    figure = chart(
        [*lines, *bars],
        _title("Total cost in a scenario", designs),
        _SHARE_OF_SCENARIOS,
        barmode="overlay",
        showlegend=True,
        yaxis_tickformat=".1~%",
        xaxis_range=[min([edges[0], *(design.cost - (edges[1] - edges[0]) for design in near)]), edges[-1]],
    )
    for far in (one for one in designs if one not in (*delayed, *near)):
        text, is_left = f"{as_text(far.name)}: {short_amount(far.cost, 5)}", far.cost < low
        _note_at_edge(figure, f"◀ {text}" if is_left else f"{text} ▶", is_left, COLORS[far.kind])
    beyond = float((costs > edges[-1]).mean())
    if beyond:
        _note_at_edge(figure, f"{percent(beyond)} of scenarios reach up to {short_amount(costs.max())} ▶", False, GREY)
    if figure.layout.annotations:  # they stand above the bars
        figure.update_yaxes(range=[0, 1.18 * tallest])
    return figure


def _in_view(costs: Floats) -> tuple[float, float]:
    """All of them, unless the last few would take up much of the axis."""
    low, nearly_all, high = np.quantile(costs, [0, _SHARE_IN_VIEW, 1], method="higher")
    return float(low), float(nearly_all if high - nearly_all > (high - low) / 5 else high)


def _note_at_edge(figure: go.Figure, text: str, is_left: bool, color: str) -> None:
    place = {"xref": "paper", "yref": "paper", "x": 0 if is_left else 1, "y": 1, "yanchor": "top"}
    figure.add_annotation(text=text, font={"color": color, "size": 12}, showarrow=False, **place)


def cumulative_curves(designs: Sequence[NamedDesign], budget: float | None = None) -> go.Figure:
    traces = _certain_lines(designs, 1)
    for design in simulated(designs):
        shares = np.linspace(0, 1, min(design.run.scenarios, 500) + 1)
        traces.append(
            go.Scatter(
                x=np.quantile(design.run.costs, shares),
                y=shares,
                mode="lines",
                name=as_text(design.legend),
                line={"color": COLORS[design.kind], "width": 2.5},
                hovertemplate="%{fullData.name}: %{y:.1%} cost at most %{x:,.5~r}<extra></extra>",
            )
        )
    figure = chart(traces, _title("Total cost", designs), "Scenarios within this cost", yaxis_tickformat=".0%")
    if budget is not None:
        line = {"color": GREY, "dash": "dot"}
        figure.add_scatter(x=[budget] * 2, y=[0, 1], mode="lines", name="Budget", line=line, hoverinfo="name")
    return figure


def boxes(designs: Sequence[SimulatedDesign]) -> go.Figure:
    """Median, quartiles, and whiskers from the 1st to the 99th percentile."""
    traces, names = [], [as_text(design.legend) for design in designs]
    for row, design in enumerate(designs):
        quantiles = np.quantile(design.run.costs, [[0.01], [0.25], [0.5], [0.75], [0.99]])
        marks = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True))
        color = COLORS[design.kind]
        traces.append(go.Box(y=[row], name=names[row], orientation="h", marker_color=color, hoverinfo="x", **marks))
    return chart(
        traces,
        _title("Total cost in a scenario", designs),
        height=max(260, 110 + 50 * len(designs)),
        showlegend=False,
        yaxis={"tickvals": list(range(len(designs))), "ticktext": names, "autorange": "reversed"},
        yaxis_zeroline=False,
        yaxis_showgrid=False,
    )


def differences(before: SimulatedDesign, after: SimulatedDesign) -> go.Figure:
    """What `after` saves, scenario by scenario."""
    saved = before.run.costs - after.run.costs
    step = np.diff(bin_edges(saved, 0))[0]
    edges = step * np.arange(np.floor(saved.min() / step) - 1, np.floor(saved.max() / step) + 2)
    bars = [
        histogram_bars(saved[side], edges, f"{as_text(design.name)} is cheaper", COLORS[design.kind], len(saved))
        for design, side in ((before, saved < 0), (after, saved > 0))
    ]
    title = _title(f"Saving of {as_text(after.name)} in a scenario", [after])
    return chart(bars, title, _SHARE_OF_SCENARIOS, barmode="overlay", yaxis_tickformat=".1~%")


def mean_against_tail(designs: Sequence[SimulatedDesign]) -> go.Figure:
    labels, traces = designs[0].plan.instance.labels, []
    for kind in dict.fromkeys(design.kind for design in designs):
        group, is_minor = [design for design in designs if design.kind == kind], kind == "Alternative"
        texts = [[f"<b>{as_text(d.name)}</b>", *(as_text(labels[hub]) for hub in d.hubs[:25])] for d in group]
        traces.append(
            go.Scatter(
                x=[design.mean for design in group],
                y=[design.run.cvar for design in group],
                mode="markers",
                name="Alternatives" if is_minor else legend_name(kind),
                marker={"color": COLORS[kind], "size": 10 if is_minor else 15, "symbol": SYMBOLS.get(kind, "circle")},
                hovertext=["<br>".join(lines) for lines in texts],
                hoverinfo="text",
            )
        )
    return chart(traces, _title("Mean total cost", designs), _title("Bad days, CVaR", designs), 380)


def _title(what: str, designs: Sequence[NamedDesign]) -> str:
    return cost_title(what, designs[0].unit)


def _certain_lines(designs: Sequence[NamedDesign], height: float) -> list[Any]:
    return [
        go.Scatter(
            x=[design.cost] * 2,
            y=[0, height],
            mode="lines",
            name=as_text(design.legend),
            line={"color": COLORS[design.kind], "dash": "dash", "width": 2.5},
            hovertext=f"{as_text(design.name)}: {as_text(design.unit(design.cost))}",
            hoverinfo="text",
        )
        for design in designs
        if not isinstance(design, SimulatedDesign)
    ]


def bin_edges(values: Floats, also_shown: float) -> Floats:
    """Up to 50 bins, none too thin to see on an axis that reaches `also_shown`."""
    low, high = float(values.min()), float(values.max())
    axis = max(high, also_shown) - min(low, also_shown) or abs(high) or 1.0
    step = max((high - low) / min(50, 2 + np.sqrt(len(values)) * 1.3), axis / 200)
    return np.asarray(low - step / 2 + step * np.arange(int((high - low) / step) + 3))


def histogram_bars(values: Floats, edges: Floats, name: str, color: str, total: int | None = None) -> Any:
    return go.Bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=np.histogram(values, edges)[0] / (total or len(values)),
        width=edges[1] - edges[0],
        name=name,
        marker={"color": tint(color, 0.6), "line": {"width": 0}},
        hovertemplate="%{y:.1%} of scenarios near %{x:,.4~r}<extra></extra>",
    )
