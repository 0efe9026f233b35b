"""Volume from hub to hub."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from phub_core.arrays import Floats
from phub_core.formatting import per_period
from phub_core.model.solution import Solution
from phub_core.plots.style import COLORS, GREY, as_text, chart, clipped, tint

SANKEY_HUBS = 8  # with more, the bands hide each other


def sankey(solution: Solution, name: str = "Det") -> go.Figure:
    """First hubs on the left, last hubs on the right; grey bands stay at one hub. Minor hubs share a node."""
    (labels, volumes), color = _between_hubs(solution), COLORS.get(name, COLORS["Your hubs"])
    single = len(labels)  # nodes that stand for one hub
    if len(labels) > SANKEY_HUBS:
        single = SANKEY_HUBS - 1
        starts = np.arange(SANKEY_HUBS)
        volumes = np.add.reduceat(np.add.reduceat(volumes, starts, axis=0), starts, axis=1)
        labels = [*labels[:single], f"{len(labels) - single} other hubs"]
    sources, targets = np.nonzero(volumes)
    volume = per_period("Volume", solution.model.period)
    trace = go.Sankey(
        node={
            "label": labels * 2,
            "color": color,
            "pad": 14,
            "thickness": 14,
            "line": {"width": 0},
            "hovertemplate": "%{label}<br>" + volume + ": %{value}<extra></extra>",
        },
        link={
            "source": sources,
            "target": targets + len(labels),
            "value": volumes[sources, targets],
            "color": np.where((sources == targets) & (sources < single), tint(GREY, 0.3), tint(color, 0.35)).tolist(),
            "hovertemplate": "%{source.label} → %{target.label}<br>" + volume + ": %{value}<extra></extra>",
        },
        valueformat=",.5~r",
        textfont={"size": 13, "shadow": "none"},
    )
    figure = chart([trace], height=400)
    for x, text in ((0, "First hub"), (1, "Last hub")):
        figure.add_annotation(x=x, y=1, xref="paper", yref="paper", yanchor="bottom", text=text, showarrow=False)
    return figure


def hub_matrix(solution: Solution, name: str = "Det") -> go.Figure:
    """The same volumes as a grid, which stays readable with any number of hubs."""
    (labels, volumes), color = _between_hubs(solution), COLORS.get(name, COLORS["Your hubs"])
    shades = [[level**2, tint(color, 0.06 + 0.94 * level)] for level in np.linspace(0, 1, 6).tolist()]
    volume, is_named = per_period("Volume", solution.model.period), len(labels) <= 100
    cells = go.Heatmap(
        z=np.where(volumes > 0, volumes, np.nan),
        zmin=0,
        text=[[f"{first} → {last}" for last in labels] for first in labels] if is_named else None,
        colorscale=shades,
        colorbar={"title": {"text": volume}, "thickness": 12, "outlinewidth": 0},
        xgap=1,
        ygap=1,
        hoverongaps=False,
        hovertemplate=("%{text}<br>" if is_named else "") + volume + ": %{z:,.5~r}<extra></extra>",
    )
    step = -(-len(labels) // 60)
    axis = {
        "tickvals": list(range(0, len(labels), step)),
        "ticktext": labels[::step],
        "showgrid": False,
        "zeroline": False,
    }
    figure = chart([cells], "Last hub", "First hub", height=min(max(380, 170 + 19 * len(labels)), 1300))
    return figure.update_xaxes(**axis, side="top", tickangle=-50).update_yaxes(**axis, autorange="reversed")


def _between_hubs(solution: Solution) -> tuple[list[str], Floats]:
    """The hubs' labels, busiest first, and the volume by first and last hub."""
    count = len(solution.hubs)
    first, last = (np.searchsorted(solution.design.sites, side) for side in solution.trips["transfer"][:2])
    volumes = np.bincount(first * count + last, solution.model.volumes, count**2).reshape(count, count)
    order = np.argsort(-volumes.sum(axis=0) - volumes.sum(axis=1), kind="stable")
    labels = [as_text(clipped(solution.instance.labels[solution.hubs[hub]], 30)) for hub in order]
    return labels, volumes[np.ix_(order, order)].astype(float)
