"""Charts of the what-if tables."""

from __future__ import annotations

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from phub_core.analysis.comparison import Comparison
from phub_core.formatting import METHOD_NAMES, PAPER_RESULTS, Unit, legend_name, percent
from phub_core.model.instance import Instance
from phub_core.model.settings import SPECS
from phub_core.plots.style import COLORS, GREY, SERIES_COLORS, SYMBOLS, as_text, chart, clipped, cost_title, tint


def cost_curves(table: pd.DataFrame, setting: str) -> go.Figure:
    """The three results, and today's hubs, over one setting."""
    names = [name for name in (*PAPER_RESULTS, "Today") if name in table]
    traces = [_curve(table[setting], table[name], legend_name(name), COLORS[name], SYMBOLS[name]) for name in names]
    figure = chart(
        traces, SPECS[setting].label, cost_title("Total cost", Unit(table["unit"][0])), hovermode="x unified"
    )
    return figure.update_xaxes(tickvals=table[setting])


def hub_changes(table: pd.DataFrame, setting: str, instance: Instance) -> go.Figure:
    """Which of Stoch's hubs are open at each value of a setting."""
    hubs = list(dict.fromkeys(hub for hubs in table["stoch_hubs"] for hub in hubs))
    hubs.sort(key=lambda hub: -sum(hub in chosen for chosen in table["stoch_hubs"]))
    traces = []
    for label, also_in_det, name, symbol in (
        ("Also a Det hub", True, "Det", "square"),
        ("Only when planning for delays", False, "Stoch", "diamond"),
    ):
        cells = [
            (row[setting], hubs.index(hub))
            for row in table.to_dict("records")
            for hub in row["stoch_hubs"]
            if (hub in row["det_hubs"]) == also_in_det
        ]
        marker = {"symbol": symbol, "size": 13, "color": COLORS[name]}
        x, y = [cell[0] for cell in cells], [cell[1] for cell in cells]
        traces.append(go.Scatter(x=x, y=y, mode="markers", name=label, marker=marker, hoverinfo="skip"))
    figure = chart(traces, SPECS[setting].label, height=max(360, 110 + 24 * len(hubs)), showlegend=True)
    return _with_site_axis(figure.update_xaxes(tickvals=table[setting]), hubs, instance)


def geometric_curves(table: pd.DataFrame) -> go.Figure:
    """The paper's table 1 for one instance."""
    traces = [
        _curve(rows["geometric"], rows["Stoch"], METHOD_NAMES[method], color, symbol)
        for (method, rows), color, symbol in zip(
            table.groupby("method"), SERIES_COLORS, ("circle", "square"), strict=False
        )
    ]
    return chart(
        traces, SPECS["geometric"].label, cost_title("Stoch's median", Unit(table["unit"][0])), hovermode="x unified"
    )


def losses(table: pd.DataFrame, name: str, instance: Instance) -> go.Figure:
    """The cost of losing each hub, worst first."""
    table = table.sort_values(["stranded", "share"], ascending=False)
    texts = [
        f"strands {percent(stranded)} of the volume" if stranded else percent(share, signed=True)
        for share, stranded in zip(table["share"], table["stranded"], strict=True)
    ]
    bars = go.Bar(
        x=table["share"].fillna(0),
        y=list(range(len(table))),
        orientation="h",
        text=texts,
        textposition="outside",
        cliponaxis=False,
        marker_color=COLORS[name],
        hoverinfo="skip",
    )
    figure = chart([bars], "Rise in mean total cost", height=max(240, 90 + 32 * len(table)), margin_r=70)
    figure.update_xaxes(tickformat=".1~%", rangemode="tozero")
    return _with_site_axis(figure, list(table["hub"]), instance)


def _curve(x: pd.Series, y: pd.Series, name: str, color: str, symbol: str) -> Any:
    marker = {"symbol": symbol, "size": 8}
    return go.Scatter(x=x, y=y, mode="lines+markers", name=name, line_color=color, marker=marker, yhoverformat=",.5~r")


def _with_site_axis(figure: go.Figure, sites: list[str], instance: Instance) -> go.Figure:
    """Rows are numbered and then labelled: plotly would take names like 12 for positions."""
    names = [as_text(clipped(instance.labels[site], 30)) for site in sites]
    rows = list(range(len(sites)))
    return figure.update_yaxes(tickvals=rows, ticktext=names, range=[len(rows) - 0.4, -0.6], zeroline=False)


def trial_cloud(table: pd.DataFrame, result: Comparison) -> go.Figure:
    """Each trial design's cost without delays against its simulated cost, from `what_if.trials`."""
    labels, traces = result.instance.labels, []
    for name, legend in (("", "Trials"), ("Det_Stoch", "Det's hubs"), ("Stoch", "Stoch")):
        rows = table[table["name"] == name]
        marker = (
            {"color": COLORS[name], "size": 12, "symbol": SYMBOLS[name]}
            if name
            else {"color": tint(GREY, 0.6), "size": 6}
        )
        texts = ["<br>".join(as_text(labels[hub]) for hub in hubs[:25]) for hubs in rows["hubs"]]
        points = {"x": rows["without_delays"], "y": rows["simulated"], "hovertext": texts, "hoverinfo": "text"}
        if len(rows):
            traces.append(go.Scatter(mode="markers", name=legend, marker=marker, **points))
    return chart(traces, "Cost without delays", "With delays", showlegend=True)
