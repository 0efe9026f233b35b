"""What a fitted delay model predicts, and where it is slow."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from phub_core.formatting import counted
from phub_core.model.delay_model import DelayModel
from phub_core.model.instance import Instance
from phub_core.plots.canvas import Canvas, scatter
from phub_core.plots.networks import MOST_SITES
from phub_core.plots.style import COLORS, GREY, as_text, chart, tint
from phub_core.simulation.fitted import overlay

_FAST_TO_SLOW = [[0, COLORS["Stoch"]], [0.5, "#C9CED3"], [0.75, "#E69F00"], [1, "#A33A00"]]
_LINKS_DRAWN, _SITES_NAMED = 15, 8
_NOTICEABLE = 0.05


def ratio_curves(fitted: DelayModel, height: int = 400) -> go.Figure:
    """The backtest's trips, against what each model predicted for them."""
    shares = fitted.backtest.histogram
    edges = np.array(shares["edges"])
    middles = (edges[1:] + edges[:-1]) / 2
    traces = [
        go.Bar(x=middles, y=shares["observed"], name="Observed", marker_color=tint(GREY, 0.45)),
        go.Scatter(
            x=middles, y=shares["fitted"], name="Fitted", mode="lines", line={"color": COLORS["Stoch"], "width": 2.5}
        ),
        go.Scatter(
            x=middles,
            y=shares["baseline"],
            name="One lognormal",
            mode="lines",
            line={"color": COLORS["Det_Stoch"], "dash": "dot"},
        ),
    ]
    figure = chart(
        traces, "Actual ÷ planned duration", "Share of the tested trips", height, bargap=0.05, hovermode="x unified"
    )
    return figure.update_yaxes(tickformat=".1~%").update_xaxes(hoverformat=".2f")


def slow_map(fitted: DelayModel, instance: Instance, size: tuple[int, int] = (520, 400)) -> go.Figure:
    """Sites coloured by their effect and sized by their records, and the links that are slowest beyond their sites."""
    found, canvas = overlay(instance, fitted), Canvas.of(instance, (size[0] - 60, size[1]))
    names, slower = [as_text(instance.labels[site]) for site in instance.ids], np.expm1(found.site_effects)
    busiest = np.argsort(-found.site_records, kind="stable")[:MOST_SITES]
    drawn, blank = busiest[found.site_records[busiest] > 0], busiest[found.site_records[busiest] == 0]
    drawn, reach = drawn[np.argsort(slower[drawn], kind="stable")], max(float(np.abs(slower).max()), 0.1)
    largest = float(np.clip(0.35 * min(size) / np.sqrt(len(busiest)), 6, 20))
    diameters = largest * (0.35 + 0.65 * np.sqrt(found.site_records / max(found.site_records.max(), 1)))
    marker = {
        "size": diameters[drawn],
        "color": slower[drawn],
        "colorscale": _FAST_TO_SLOW,
        "cmin": -reach,
        "cmax": reach,
        "opacity": 1,
        "line": {"color": tint(GREY, 0.7), "width": 0.5},
        "colorbar": {"title": {"text": "Slower"}, "tickformat": "+.0%", "thickness": 10, "len": 0.7, "outlinewidth": 0},
    }
    texts = [
        f"<b>{names[s]}</b><br>{slower[s]:+.0%}, from {counted(int(found.site_records[s]), 'record')}" for s in drawn
    ]
    sites = scatter(canvas.points[drawn], mode="markers", marker=marker, hovertext=texts, hoverinfo="text")
    hollow = {"symbol": "circle-open", "size": 5, "color": GREY}
    texts = [f"<b>{names[site]}</b><br>No records" for site in blank]
    unrecorded = scatter(canvas.points[blank], mode="markers", marker=hollow, hovertext=texts, hoverinfo="text")

    links = np.argsort(-found.link_effects, kind="stable")[:_LINKS_DRAWN]
    links = links[found.link_effects[links] > _NOTICEABLE]
    one, other = found.links[links].T
    texts = [
        f"{names[a]} ↔ {names[b]}<br>A further {np.expm1(effect):+.0%}, from {counted(int(records), 'record')}"
        for a, b, effect, records in zip(one, other, found.link_effects[links], found.link_records[links], strict=True)
    ]
    middles = scatter(
        (canvas.points[one] + canvas.points[other]) / 2,
        mode="markers",
        marker={"size": 4, "color": COLORS["Det_Stoch"]},
        hovertext=texts,
        hoverinfo="text",
    )

    slowest = drawn[slower[drawn] > _NOTICEABLE][::-1][:_SITES_NAMED]
    sides = canvas.label_sides(slowest, [names[site] for site in slowest], diameters[slowest])
    labels = scatter(
        canvas.points[slowest],
        mode="markers+text",
        marker={"size": diameters[slowest], "opacity": 0},
        text=[names[site] if side else "" for site, side in zip(slowest, sides, strict=True)],
        textposition=[side or "top center" for side in sides],
        hoverinfo="skip",
    )
    return canvas.figure(
        [canvas.lines(one, other, tint(COLORS["Det_Stoch"], 0.55), 1.5), middles, unrecorded, sites, labels]
    )
