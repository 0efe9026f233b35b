"""A map in the form that the browser redraws fastest.

Plotly makes an element of every link in a trace, and styles each. A shape is one element, however many links it has.
Links show nothing on hover, so they lose nothing as shapes. The land stays a trace, which plotly simplifies.
"""

import math
from typing import Any

import plotly.graph_objects as go

_STEPS_ACROSS = 100_000  # of the view: finer than a pixel, even when zoomed in a hundred times


def with_links_as_shapes(figure: go.Figure) -> dict[str, Any]:
    west, east = figure.layout.xaxis.range
    decimals = max(math.ceil(math.log10(_STEPS_ACROSS / (east - west))), 0)
    traces, shapes = [], []
    content: dict[str, Any] = figure.to_dict()
    for trace, encoded in zip(figure.data, content["data"], strict=True):
        if trace.mode == "lines" and not trace.fill:
            shapes.append({"type": "path", "path": _path(trace, decimals), "line": encoded["line"], "layer": "below"})
        else:
            traces.append(encoded)
    return {"data": traces, "layout": content["layout"] | {"shapes": shapes}}


def _path(trace: go.Scatter, decimals: int) -> str:
    """In SVG's notation, where M moves the pen and L draws a line."""
    steps, command = [], "M"
    for x, y in zip(trace.x.tolist(), trace.y.tolist(), strict=True):
        if math.isnan(x):  # a gap between two links
            command = "M"
        else:
            steps.append(f"{command}{x:.{decimals}f},{y:.{decimals}f}")
            command = "L"
    return "".join(steps)
