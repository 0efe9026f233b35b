"""The simulated costs. Charts are binned or thinned here, so their size is flat in the scenarios."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from phub_core.arrays import Floats
from phub_core.comparison import Comparison
from phub_core.formatting import legend_name, short_amount
from phub_core.plots.style import COLORS, GREY, as_text, chart, cost_title, tint
from phub_core.simulation.result import Simulation

_SHARE_OF_SCENARIOS = "Share of scenarios"


def distributions(comparison: Comparison, own: Simulation | None = None) -> go.Figure:
    """Histograms of Det_Stoch and Stoch, and of `own` hubs if given, with Det as a line."""
    runs = _runs(comparison, own)
    edges = _bin_edges(np.concatenate([run.costs for run in runs.values()]), comparison.det.total_cost)
    bars = [_bars(run.costs, edges, legend_name(name), COLORS[name]) for name, run in runs.items()]
    if comparison.stoch.hubs == comparison.det.hubs:  # overlaid, the two would mix to a third colour
        bars[0].marker.color, bars[0].marker.line = tint(GREY, 0), {"color": COLORS["Det_Stoch"], "width": 1.5}
    tallest = max(bar.y.max() for bar in bars)
    return chart(
        [_det_line(comparison, [0, tallest]), *bars],
        cost_title("Total cost in a scenario", comparison.instance),
        _SHARE_OF_SCENARIOS,
        barmode="overlay",
        yaxis_tickformat=".1~%",
    )


def cumulative(comparison: Comparison, budget: float | None = None) -> go.Figure:
    """The share of scenarios that stay within each cost."""
    traces = [_det_line(comparison, [0, 1])]
    for name, run in _runs(comparison).items():
        shares = np.linspace(0, 1, min(run.scenarios, 500) + 1)
        traces.append(
            go.Scatter(
                x=np.quantile(run.costs, shares),
                y=shares,
                mode="lines",
                name=legend_name(name),
                line={"color": COLORS[name], "width": 2.5},
                hovertemplate=f"{name}: %{{y:.1%}} cost at most %{{x:,.5~r}}<extra></extra>",
            )
        )
    title = cost_title("Total cost", comparison.instance)
    figure = chart(traces, title, "Scenarios within this cost", yaxis_tickformat=".0%")
    if budget is not None:
        line = {"color": GREY, "dash": "dot"}
        figure.add_scatter(x=[budget] * 2, y=[0, 1], mode="lines", name="Budget", line=line, hoverinfo="name")
    return figure


def boxes(comparison: Comparison, runs: Mapping[str, tuple[Simulation, str]] | None = None) -> go.Figure:
    """Median, quartiles, and whiskers from the 1st to the 99th percentile. `runs` are (run, colour) by name."""
    runs = runs or {legend_name(name): (run, COLORS[name]) for name, run in _runs(comparison).items()}
    traces = []
    for row, (name, (run, color)) in enumerate(runs.items()):
        quantiles = np.quantile(run.costs, [[0.01], [0.25], [0.5], [0.75], [0.99]])
        marks = dict(zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True))
        traces.append(go.Box(y=[row], name=as_text(name), orientation="h", marker_color=color, hoverinfo="x", **marks))
    return chart(
        traces,
        cost_title("Total cost in a scenario", comparison.instance),
        height=max(260, 110 + 50 * len(runs)),
        showlegend=False,
        yaxis={"tickvals": list(range(len(runs))), "ticktext": list(map(as_text, runs)), "autorange": "reversed"},
        yaxis_zeroline=False,
        yaxis_showgrid=False,
    )


def savings(comparison: Comparison) -> go.Figure:
    """Det_Stoch's cost less Stoch's, scenario by scenario."""
    saved = comparison.det_stoch.costs - comparison.stoch.costs
    step = np.diff(_bin_edges(saved, 0))[0]
    edges = step * np.arange(np.floor(saved.min() / step) - 1, np.floor(saved.max() / step) + 2)
    bars = [
        _bars(saved[side], edges, f"{name} is cheaper", COLORS[name], len(saved))
        for name, side in (("Det_Stoch", saved < 0), ("Stoch", saved > 0))
    ]
    title = cost_title("Saving of Stoch in a scenario", comparison.instance)
    return chart(bars, title, _SHARE_OF_SCENARIOS, barmode="overlay", yaxis_tickformat=".1~%")


def trade_off(comparison: Comparison) -> go.Figure:
    """Mean cost against CVaR, for Det_Stoch, Stoch and the other finalists."""
    labels, traces = comparison.instance.labels, []
    groups = {"Alternatives": comparison.alternatives} | {name: (run,) for name, run in _runs(comparison).items()}
    for name, runs in groups.items():
        titles = [name if name in COLORS else f"Alternative {number + 1}" for number in range(len(runs))]
        hubs = ["<br>".join(as_text(labels[hub]) for hub in run.hubs[:25]) for run in runs]
        traces.append(
            go.Scatter(
                x=[run.mean for run in runs],
                y=[run.cvar for run in runs],
                mode="markers",
                name=legend_name(name),
                marker={"color": COLORS.get(name, GREY), "size": 15 if name in COLORS else 10},
                marker_symbol={"Det_Stoch": "square", "Stoch": "diamond"}.get(name, "circle"),
                hovertext=[f"<b>{title}</b><br>{listed}" for title, listed in zip(titles, hubs, strict=True)],
                hoverinfo="text",
            )
        )
    return chart(traces, cost_title("Mean total cost", comparison.instance), "Average cost of bad days (CVaR)", 380)


def _runs(comparison: Comparison, own: Simulation | None = None) -> dict[str, Simulation]:
    return {"Det_Stoch": comparison.det_stoch, "Stoch": comparison.stoch} | ({"Your hubs": own} if own else {})


def _det_line(comparison: Comparison, heights: list[float]) -> Any:
    cost = comparison.det.total_cost
    return go.Scatter(
        x=[cost, cost],
        y=heights,
        mode="lines",
        name=legend_name("Det"),
        line={"color": COLORS["Det"], "dash": "dash", "width": 2.5},
        hovertext=f"Det: {short_amount(cost)}",
        hoverinfo="text",
    )


def _bin_edges(values: Floats, also_shown: float) -> Floats:
    """Up to 50 bins, none too thin to see on an axis that reaches `also_shown`."""
    low, high = float(values.min()), float(values.max())
    axis = max(high, also_shown) - min(low, also_shown) or abs(high) or 1.0
    step = max((high - low) / min(50, 2 + np.sqrt(len(values)) * 1.3), axis / 200)
    return np.asarray(low - step / 2 + step * np.arange(int((high - low) / step) + 3))


def _bars(values: Floats, edges: Floats, name: str, color: str, total: int | None = None) -> Any:
    return go.Bar(
        x=(edges[:-1] + edges[1:]) / 2,
        y=np.histogram(values, edges)[0] / (total or len(values)),
        width=edges[1] - edges[0],
        name=name,
        marker={"color": tint(color, 0.6), "line": {"width": 0}},
        hovertemplate="%{y:.1%} of scenarios near %{x:,.4~r}<extra></extra>",
    )
