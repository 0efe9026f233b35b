"""The lanes of a plan in trucks, and what its departures cost."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from phub_core.arrays import Flags, Floats, Ints
from phub_core.plots.canvas import Canvas, scatter
from phub_core.plots.risk import bin_edges, histogram_bars
from phub_core.plots.style import COLORS, GREY, as_text, chart, clipped, tint
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.plan import TruckPlan

LANES_KEY = (
    "Wider lines have more trucks, both ways together. Dotted ones are direct, and touch no hub. Squares are hubs."
)
_FILLS = {"Under half full": (0.0, "#D55E00"), "50 to 80%": (0.5, "#E6B655"), "Over 80% full": (0.8, "#2680C9")}
_WIDTH_CLASSES = 4
_TRUCKS_FOR_WIDEST = 12  # at least
_LINKS_PER_PIXEL = 0.45  # of the chart's width


class Links(NamedTuple):
    """Lanes with both directions together, the busiest first."""

    starts: Ints
    ends: Ints
    trucks: Floats
    fills: Floats

    @classmethod
    def of(cls, plan: TruckPlan) -> Links:
        lanes, count = plan.by_lane, len(plan.haul.instance.ids)
        pairs = np.minimum(lanes.starts, lanes.ends) * count + np.maximum(lanes.starts, lanes.ends)
        keys, numbers = np.unique(pairs, return_inverse=True)
        trucks, loads = (
            np.bincount(numbers, values).astype(float) for values in (lanes.trucks + lanes.spot_trucks, lanes.loads)
        )
        return cls(keys // count, keys % count, trucks, loads / trucks).among(np.argsort(-trucks, kind="stable"))

    def among(self, chosen: Ints | Flags | slice) -> Links:
        return Links._make(column[chosen] for column in self)


def lane_map(plan: TruckPlan, kind: str, size: tuple[int, int], only: Sequence[tuple[str, str]] = ()) -> go.Figure:
    """Width by trucks and colour by fill. Lanes are drawn straight, as shared roads would hide most of them."""
    instance, links = plan.haul.instance, Links.of(plan)
    in_focus = list(dict.fromkeys(site for lane in only for site in lane))
    canvas, most_trucks = (
        Canvas.of(instance, size, in_view=[*plan.hubs, *in_focus]),
        links.trucks.max(initial=_TRUCKS_FOR_WIDEST),
    )
    if only:
        wanted = [set(map(instance.position, lane)) for lane in only]
        links = links.among(
            np.array([set(pair) in wanted for pair in zip(links.starts, links.ends, strict=True)], bool)
        )
    drawn = links.among(slice(int(size[0] * _LINKS_PER_PIXEL)))
    note = ""
    if len(drawn.trucks) < len(links.trucks):
        share = drawn.trucks.sum() / links.trucks.sum()
        note = f"{len(drawn.trucks):,} of {len(links.trucks):,} links shown: {share:.0%} of the trucks."
    places = _markers(canvas, instance.places, {"size": 4, "color": GREY})
    named = np.array([instance.position(site) for site in dict.fromkeys([*in_focus, *plan.hubs])])
    traces = [
        *_lines(canvas, plan, drawn, most_trucks),
        places,
        _hovers(canvas, drawn),
        _named(canvas, plan, named, kind),
    ]
    figure = canvas.figure(traces, note).update_traces(showlegend=False)
    for name, (_, color) in _FILLS.items():
        figure.add_scatter(x=[None], y=[None], mode="lines", name=name, line={"color": color, "width": 4})
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "itemclick": False, "itemdoubleclick": False}
    return figure.update_layout(showlegend=True, legend=legend, margin_t=26)


def _lines(canvas: Canvas, plan: TruckPlan, links: Links, most_trucks: float) -> list[dict[str, Any]]:
    """A trace for each class of width, fill and kind; the widest on top."""
    floors, colors = zip(*_FILLS.values(), strict=True)
    widths = np.ceil(np.sqrt(links.trucks / most_trucks) * _WIDTH_CLASSES).astype(int)
    is_direct = ~(np.isin(links.starts, plan.sites) | np.isin(links.ends, plan.sites))
    classes = np.column_stack([widths, np.searchsorted(floors, links.fills, "right") - 1, is_direct])
    traces = []
    for width, fill, direct in np.unique(classes, axis=0):
        alike = links.among((classes == (width, fill, direct)).all(axis=1))
        trace = canvas.lines(alike.starts, alike.ends, tint(colors[fill], 0.75), 0.9 * float(width) ** 1.5)
        trace["line"]["dash"] = "2px,3px" if direct else "solid"
        traces.append(trace)
    return traces


def _label(canvas: Canvas, site: int) -> str:
    return canvas.instance.labels[canvas.instance.ids[site]]


def _hovers(canvas: Canvas, links: Links) -> dict[str, Any]:
    texts = [
        as_text(f"{_label(canvas, start)} ↔ {_label(canvas, end)}") + f"<br>{trucks:.3g} trucks, {fill:.0%} full"
        for start, end, trucks, fill in zip(*links, strict=True)
    ]
    middles = (canvas.points[links.starts] + canvas.points[links.ends]) / 2
    return scatter(
        middles, mode="markers", marker={"size": 5, "color": tint(GREY, 0)}, hovertext=texts, hoverinfo="text"
    )


def _markers(canvas: Canvas, sites: Ints, marker: dict[str, Any]) -> dict[str, Any]:
    texts = [as_text(_label(canvas, site)) for site in sites]
    return scatter(canvas.points[sites], mode="markers", marker=marker, hovertext=texts, hoverinfo="text")


def _named(canvas: Canvas, plan: TruckPlan, sites: Ints, kind: str) -> dict[str, Any]:
    is_hub, labels = np.isin(sites, plan.sites), [clipped(_label(canvas, site)) for site in sites]
    diameters = np.where(is_hub, 13.0, 8.0)
    sides = canvas.label_sides(sites, labels, diameters)
    marker = {
        "size": diameters,
        "symbol": np.where(is_hub, "square", "circle").tolist(),
        "color": np.where(is_hub, COLORS[kind], GREY).tolist(),
        "line": {"color": "white", "width": 1.5},
        "opacity": 1,
    }
    return _markers(canvas, sites, marker) | {
        "mode": "markers+text",
        "text": [as_text(label) if side else "" for label, side in zip(labels, sides, strict=True)],
        "textposition": [side or "top center" for side in sides],
        "textfont": {"size": 12, "weight": 600, "shadow": "auto"},
    }


def departure_costs(result: TruckComparison, height: int = 340) -> go.Figure:
    """A histogram for each plan that met the scenarios, one below the other on one axis, with Det as a line."""
    costs = {name: plan.costs / result.departures for name, plan in result.plans.items()}
    det = float(costs.pop("Det")[0])
    edges = bin_edges(np.concatenate(list(costs.values())), det)
    bars = [histogram_bars(values, edges, name, COLORS[name]) for name, values in costs.items()]
    row_height = 1.15 * max(bar.y.max() for bar in bars)
    floors = row_height * np.arange(len(bars))[::-1]
    for bar, floor in zip(bars, floors, strict=True):
        hover = "%{customdata:.1%} of departures near %{x:,.4~r}<extra></extra>"
        bar.update(base=floor, customdata=bar.y, hovertemplate=hover, showlegend=False, marker_color=COLORS[bar.name])
    style = {"color": COLORS["Det"], "dash": "dash", "width": 2.5}
    line = go.Scatter(x=[det] * 2, y=[0, row_height * len(bars)], mode="lines", name="Det", line=style, showlegend=True)
    title = f"Cost of one departure, with its share of the opening costs ({as_text(result.unit.label)})"
    figure = chart([line, *bars], title, height=height, barmode="overlay")
    return figure.update_yaxes(tickvals=floors, ticktext=list(costs), zeroline=False)
