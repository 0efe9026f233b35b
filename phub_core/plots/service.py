"""Hours, punctuality, and what a better promise costs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from phub_core.analysis.frontier import Frontier, Option
from phub_core.analysis.service import Service
from phub_core.formatting import hours_text, on_time_text
from phub_core.plots.canvas import Canvas, scatter
from phub_core.plots.networks import MOST_SITES, hub_markers
from phub_core.plots.style import COLORS, GREY, SYMBOLS, as_text, chart, cost_title, tint

_BINS = 48
_LATE_TO_PUNCTUAL = [[0, "#A33A00"], [0.5, "#E69F00"], [0.85, "#D9D2A6"], [1, "#2680C9"]]


def hours_curves(services: Sequence[Service], height: int = 380) -> go.Figure:
    """The share of the volume by hours from door to door. The last design is filled."""
    deadline = services[-1].clock.deadline
    reach = max(*(service.deliveries.hours_for(0.995) for service in services), 1.05 * deadline)
    bins_in_time = round(_BINS * deadline / reach)
    step = deadline / bins_in_time if bins_in_time else reach / _BINS  # a bin ends at the deadline
    edges, traces = step * np.arange(np.ceil(reach / step) + 1), []
    for service in services:
        color, deliveries = COLORS[service.design.kind], service.deliveries
        shares = np.histogram(deliveries.hours * (1 - 1e-6), edges, weights=deliveries.shares)[0]
        fill = {"fill": "tozeroy", "fillcolor": tint(color, 0.35)} if service is services[-1] else {}
        line = {"color": color, "shape": "hv", "width": 2}
        name = as_text(service.design.name)
        traces.append(go.Scatter(x=edges, y=[*shares, 0], name=name, mode="lines", line=line, hoverinfo="skip", **fill))
    figure = chart(
        traces, "Hours from door to door", "Share of the volume", height, yaxis_tickformat=".1~%", showlegend=True
    )
    label = {
        "text": f"Deadline: {hours_text(deadline)}",
        "textposition": "end",
        "textangle": 0,
        "xanchor": "right",
        "yanchor": "top",
        "padding": 4,
    }
    return figure.add_vline(deadline, line={"color": GREY, "dash": "dash"}, opacity=1, label=label)


def on_time_map(service: Service, size: tuple[int, int] = (520, 400)) -> go.Figure:
    """Places sized by their volume, and coloured by the share of it that is on time."""
    plan, shares = service.design.plan, service.by_place()
    instance, canvas = plan.instance, Canvas.of(plan.instance, (size[0] - 60, size[1]), in_view=plan.hubs)
    traffic = instance.site_totals(instance.volumes)
    drawn = np.argsort(-traffic, kind="stable")[: min(len(instance.places), MOST_SITES)]
    largest = float(np.clip(0.4 * min(size) / np.sqrt(len(drawn)), 6, 22))
    marker = {
        "size": largest * (0.4 + 0.6 * np.sqrt(traffic[drawn] / traffic.max())),
        "color": shares[drawn],
        "colorscale": _LATE_TO_PUNCTUAL,
        "cmin": min(float(shares[drawn].min()), 0.9),
        "cmax": 1,
        "opacity": 1,
        "line": {"color": tint(GREY, 0.7), "width": 0.5},
        "colorbar": {"title": {"text": "On time"}, "tickformat": ".0%", "thickness": 10, "len": 0.7, "outlinewidth": 0},
    }
    texts = [
        f"<b>{as_text(instance.labels[instance.ids[site]])}</b><br>On time: {on_time_text(shares[site])}"
        for site in drawn
    ]
    places = scatter(canvas.points[drawn], mode="markers", marker=marker, hovertext=texts, hoverinfo="text")
    hubs = hub_markers(canvas, plan, GREY, (), [], 0.7)
    hubs |= {
        "hoverinfo": "skip",
        "marker": hubs["marker"] | {"symbol": "square-open", "line": {"width": 1.5}, "size": largest + 3},
    }
    note = f"The {len(drawn):,} busiest places are shown." if len(drawn) < len(instance.places) else ""
    return canvas.figure([places, hubs], note)


def cost_against_service(found: Frontier, target: float) -> go.Figure:
    model, chosen = found.options[0].simulation.plan.model, found.choice(target)

    def trace(name: str, options: Sequence[Option], **style: Any) -> go.Scatter:
        texts = [
            "<br>".join(
                [
                    f"<b>{on_time_text(o.on_time)} for {as_text(model.unit(o.cost))}</b>",
                    *(as_text(model.instance.labels[h]) for h in o.hubs[:25]),
                ]
            )
            for o in options
        ]
        points = {"x": [o.on_time for o in options], "y": [o.cost for o in options]}
        return go.Scatter(name=name, hovertext=texts, hoverinfo="text", **points, **style)

    def mark(kind: str) -> dict[str, Any]:
        return {"mode": "markers", "marker": {"color": COLORS[kind], "symbol": SYMBOLS[kind], "size": 15}}

    traces = [
        trace("Designs found", found.options, mode="lines+markers", line={"color": GREY, "width": 1.5}, marker_size=8),
        trace("Cheapest for the target" if chosen.on_time >= target else "Most punctual", [chosen], **mark("Stoch")),
        *([trace("Today", [found.current], **mark("Today"))] if found.current else []),
    ]
    figure = chart(
        traces,
        "Share of the volume on time",
        cost_title("Cost without lateness", model.unit),
        400,
        xaxis_tickformat=".1~%",
    )
    label = {
        "text": "Target",
        "textposition": "end",
        "textangle": 0,
        "xanchor": "right",
        "yanchor": "top",
        "padding": 4,
    }
    return figure.add_vline(target, line={"color": GREY, "dash": "dash"}, opacity=1, label=label)
