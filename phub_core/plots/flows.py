"""Volume from hub to hub."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from phub_core.model.solution import Solution
from phub_core.plots.style import COLORS, GREY, as_text, chart, clipped, tint


def sankey(solution: Solution, name: str = "Det") -> go.Figure:
    """First hubs on the left, last hubs on the right; grey bands stay at one hub."""
    instance, count, color = solution.instance, len(solution.hubs), COLORS.get(name, COLORS["Your hubs"])
    first, last = (np.searchsorted(solution.design.sites, side) for side in solution.trips["transfer"][:2])
    pairs, numbers = np.unique(first * count + last, return_inverse=True)
    sources, targets = np.divmod(pairs, count)
    trace = go.Sankey(
        node={
            "label": [as_text(clipped(instance.labels[hub], 30)) for hub in solution.hubs] * 2,
            "color": color,
            "pad": 14,
            "thickness": 14,
            "line": {"width": 0},
            "hovertemplate": "%{label}<br>Volume: %{value}<extra></extra>",
        },
        link={
            "source": sources,
            "target": targets + count,
            "value": np.bincount(numbers, instance.volumes),
            "color": np.where(sources == targets, tint(GREY, 0.3), tint(color, 0.35)).tolist(),
            "hovertemplate": "%{source.label} → %{target.label}<br>Volume: %{value}<extra></extra>",
        },
        valueformat=",.5~r",
        textfont={"size": 13, "shadow": "none"},
    )
    figure = chart([trace], height=min(max(380, 32 * count), 1600))
    for x, text in ((0, "First hub"), (1, "Last hub")):
        figure.add_annotation(x=x, y=1, xref="paper", yref="paper", yanchor="bottom", text=text, showarrow=False)
    return figure
