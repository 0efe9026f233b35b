"""What all charts share. Text takes the theme's colour and greys are translucent, so both themes work."""

from __future__ import annotations

from html import escape
from typing import Any

import plotly.graph_objects as go

from phub_core.formatting import Unit

GREY = "#7F8C99"
# After Okabe and Ito's palette for colour-blind readers; the blue is lightened to show on dark too.
COLORS = {
    "Det": "#009E73",
    "Det_Stoch": "#D55E00",
    "Stoch": "#2680C9",
    "Your hubs": "#CC79A7",
    "Today": "#8462C8",
    "On averages": "#56B4E9",
    "Alternative": GREY,
}
SYMBOLS = {"Det": "circle", "Det_Stoch": "square", "Stoch": "diamond", "Today": "triangle-up"}
SERIES_COLORS = ("#8462C8", "#B8860B", "#56B4E9", "#CC79A7", "#7F8C99", "#8C6D31")  # for all but solutions
# Neighbours in the list differ clearly, and none is the orange of congestion.
HUB_COLORS = (
    "#2680C9", "#E0475B", "#1FA774", "#9B66D6", "#B59B00", "#22B5C8", "#E36FB4", "#8C6D31", "#7DB52F", "#5560D6",
)  # fmt: skip
CONGESTION = "#E69F00"
CHART_CONFIG = {
    "displaylogo": False,
    "responsive": True,
    "modeBarButtons": [["toImage", "zoom2d", "pan2d", "zoomOut2d", "resetScale2d"]],
}


def as_text(text: str) -> str:
    """Plotly reads tags in labels and hover text, links included."""
    return escape(text, quote=False)


def clipped(text: str, length: int = 22) -> str:
    return text if len(text) <= length else text[: length - 1] + "…"


def tint(color: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def cost_title(what: str, unit: Unit) -> str:
    return f"{what} ({as_text(unit.of_totals)})"


def chart(traces: list[Any], x_title: str = "", y_title: str = "", height: int = 360, **layout: Any) -> go.Figure:
    base = {
        "height": height,
        "margin": {"l": 10, "r": 20, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        "xaxis": {"title": {"text": x_title}, "automargin": True, "separatethousands": True},
        "yaxis": {"title": {"text": y_title}, "automargin": True, "separatethousands": True},
    }
    return go.Figure(traces, base).update_layout(**layout)


def compacted(figure: go.Figure) -> go.Figure:
    """For a chart only about 200 pixels high."""
    small = {"title": {"font": {"size": 11}, "standoff": 8}, "tickfont": {"size": 11}}
    legend = {"font": {"size": 11}, "y": 1, "itemwidth": 30}
    return figure.update_layout(margin={"l": 4, "r": 8, "t": 22, "b": 2}, legend=legend, xaxis=small, yaxis=small)
