"""The sites of an instance, and the network of a solution."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from phub_core.analysis.named import NamedDesign
from phub_core.arrays import Flags, Floats, Ints
from phub_core.formatting import each_period, per_period, percent, short_amount
from phub_core.model.delay_model import DelayModel
from phub_core.model.instance import Instance
from phub_core.model.settings import Zone
from phub_core.model.solution import Solution
from phub_core.plots.canvas import Canvas, scatter
from phub_core.plots.style import COLORS, CONGESTION, GREY, HUB_COLORS, as_text, clipped, tint
from phub_core.plots.ways import Ways
from phub_core.simulation.fitted import extra_delays_beside, overlay

_WIDTH_CLASSES = 6
_SPOKES_PER_PIXEL = 0.6  # of the chart's width
_TRUNKS_PER_PIXEL = 0.2
_LINKS_PER_HUB = 2
MOST_SITES = 3000
_CLEARLY_SLOWER = 0.15


def sites(instance: Instance, *, zones: Sequence[Zone] = (), size: tuple[int, int] = (900, 480)) -> go.Figure:
    """Places sized by their volume, candidates as squares, today's hubs filled, congested sites ringed."""
    canvas = Canvas.of(instance, size)
    marker = {"symbol": "square-open", "size": _largest_dot(canvas) + 4, "color": COLORS["Stoch"], "opacity": 0.8}
    squares = scatter(canvas.points[instance.candidates], mode="markers", marker=marker, hoverinfo="skip")
    today = {"symbol": "square", "size": _largest_dot(canvas) + 6, "color": COLORS["Today"]}
    in_use = canvas.points[[instance.position(site) for site in instance.current]]
    marks = [squares]
    if instance.current:
        marks.append(scatter(in_use, mode="markers", marker=today, hoverinfo="skip"))
    dots, note = _site_dots(canvas, zones)
    return canvas.figure([*_zone_discs(canvas, zones), *marks, *dots], note)


def with_pins(figure: go.Figure, pins: Sequence[tuple[str, float, float]]) -> go.Figure:
    """A map with some points named, each given as (name, longitude, latitude), and all of them in view."""
    names, x, y = zip(*pins, strict=True)
    marker = {"color": COLORS["Det_Stoch"], "size": 11}
    figure.add_scatter(
        x=x, y=y, mode="markers+text", text=list(map(as_text, names)), textposition="top center", marker=marker
    )
    (west, east), (south, north) = figure.layout.xaxis.range, figure.layout.yaxis.range
    figure.update_xaxes(range=[min(west, min(x) - 1), max(east, max(x) + 1)])
    return figure.update_yaxes(range=[min(south, min(y) - 1), max(north, max(y) + 1)])


def network(  # noqa: PLR0913 (as released)
    solution: Solution,
    name: str = "Det",
    *,
    marked: Collection[str] = (),
    site: str | None = None,
    flow: tuple[str, str] | None = None,
    zones: Sequence[Zone] = (),
    size: tuple[int, int] = (900, 560),
    delays: DelayModel | None = None,
) -> go.Figure:
    """Hubs sized by throughput and links by load, in the colour of `name` (Det, Det_Stoch or Stoch).

    Under single allocation, each hub and its places have a colour of their own. `marked` hubs are diamonds.
    `site` shows only the flows that start, end or change there; `flow` only that origin and destination.
    `size` is the expected width and the height, in pixels. With fitted `delays`, the rings mark the sites
    that the records show to be slow. Where the distances are by road, the links follow the roads.
    """
    instance, color = solution.instance, COLORS.get(name, COLORS["Your hubs"])
    focus = [*(flow or ()), *([site] if site else [])]
    canvas = Canvas.of(instance, size, in_view=[*solution.hubs, *focus])
    shown = selected_flows(solution, site, flow)
    legs = {leg: (starts[shown], ends[shown]) for leg, (starts, ends, _) in solution.trips.items()}
    volumes = solution.model.volumes[shown]
    spokes = _loads(canvas, [legs["collection"], legs["distribution"]], volumes)
    trunks = _loads(canvas, [legs["transfer"]], volumes)
    drawn_spokes = _thinned(spokes, solution.design.sites, int(size[0] * _SPOKES_PER_PIXEL))
    drawn_trunks = _thinned(trunks, solution.design.sites, int(size[0] * _TRUNKS_PER_PIXEL))
    ways = Ways.of(canvas, *(np.concatenate([drawn_spokes[end], drawn_trunks[end]]) for end in (0, 1)))
    canvas = ways.canvas
    colors = _colors_by_hub(canvas, solution)
    dots, note = _site_dots(canvas, zones, delays, solution, colors)
    drawn, total = (len(a[2]) + len(b[2]) for a, b in ((drawn_spokes, drawn_trunks), (spokes, trunks)))
    if drawn < total:
        share = (drawn_spokes[2].sum() + drawn_trunks[2].sum()) / (spokes[2].sum() + trunks[2].sum())
        note = f"{drawn:,} of {total:,} links shown: {percent(share)} of the volume. {note}"
    scale = min(1.0, 0.35 + size[0] / 1400)
    is_single = solution.model.is_single
    trunk_color = GREY if is_single else color
    traces = [
        *_zone_discs(canvas, zones),
        *_links(ways, drawn_spokes, colors[drawn_spokes[0]], 0.5 if shown.all() else 0.85, 4 * scale),
        *_links(ways, drawn_trunks, np.full(len(drawn_trunks[0]), trunk_color), 0.65, 8 * scale),
        *dots,
        _trunk_hovers(ways, solution.model.period, *drawn_trunks),
        hub_markers(canvas, solution, colors if is_single else color, marked, focus, scale),
    ]
    return canvas.figure(traces, note.strip(), *ways.notes)


def design_map(design: NamedDesign, **options: Any) -> go.Figure:
    """`network`, in the design's colour and with the zones that it is costed under."""
    return network(design.plan, design.kind, zones=design.zones, delays=design.delays, **options)


def lines_key(plan: Solution) -> str:
    if plan.model.is_single:
        return "Each place has the colour of its hub; grey lines run between hubs."
    return "Coloured lines run between hubs, grey ones to and from them."


def selected_flows(solution: Solution, site: str | None = None, flow: tuple[str, str] | None = None) -> Flags:
    instance = solution.instance
    if flow is not None:
        origin, destination = map(instance.position, flow)
        return np.asarray((instance.origins == origin) & (instance.destinations == destination))
    if site is None:
        return np.ones(len(instance.volumes), bool)
    stops = (instance.origins, *solution.trips["transfer"][:2], instance.destinations)
    return np.asarray(np.logical_or.reduce([stop == instance.position(site) for stop in stops]))


def _colors_by_hub(canvas: Canvas, solution: Solution) -> np.ndarray:
    """For each site, the colour of its hub; grey under multiple allocation.

    A hub's position picks its colour, so that it mostly keeps it from map to map. Where that is taken, it gets
    the one whose nearest hub is farthest away.
    """
    design, colors = solution.design, np.full(len(canvas.points), GREY)
    if design.allocation is None:
        return colors
    nearest = np.full((len(design.hubs), len(HUB_COLORS)), np.inf)
    for row, hub in enumerate(design.hubs):
        choice = (hub + np.roll(nearest[row], -hub).argmax()) % len(HUB_COLORS)
        distances = np.hypot(*(canvas.points[design.sites] - canvas.points[hub]).T)
        colors[hub], nearest[:, choice] = HUB_COLORS[choice], np.minimum(nearest[:, choice], distances)
    colors[solution.instance.places] = colors[list(design.allocation)]
    return colors


def _loads(canvas: Canvas, legs: list[tuple[Ints, Ints]], volumes: Floats) -> list[Any]:
    """Ends and load of each link, both directions together, heaviest first."""
    starts, ends = (np.concatenate(side) for side in zip(*legs, strict=True))
    count, moves = len(canvas.points), starts != ends
    links, numbers = np.unique(
        (np.minimum(starts, ends) * count + np.maximum(starts, ends))[moves], return_inverse=True
    )
    loads = np.bincount(numbers, np.tile(volumes, len(legs))[moves])
    order = np.argsort(-loads, kind="stable")
    return [links[order] // count, links[order] % count, loads[order]]


def _thinned(links: list[Any], hubs: Ints, room: int) -> list[Any]:
    """The heaviest links, but first those that each hub leans on most, so that no hub looks unconnected."""
    starts, ends, _ = links
    if len(starts) <= room:
        return links
    drawn = np.zeros(len(starts), bool)
    for hub in hubs:
        drawn[np.flatnonzero((starts == hub) | (ends == hub))[:_LINKS_PER_HUB]] = True
    drawn[np.flatnonzero(~drawn)[: max(room - drawn.sum(), 0)]] = True
    return [part[drawn] for part in links]


def _links(ways: Ways, links: list[Any], colors: np.ndarray, opacity: float, widest: float) -> list[Any]:
    """A few traces by colour and width class: one trace per link would stall the browser."""
    starts, ends, loads = links
    classes = np.ceil((loads / loads.max(initial=0)) ** 0.7 * _WIDTH_CLASSES)
    traces = []
    for step, color in sorted(set(zip(classes.tolist(), colors.tolist(), strict=True))):
        alike = (classes == step) & (colors == color)
        traces += ways.lines(starts[alike], ends[alike], tint(color, opacity), max(widest * step / _WIDTH_CLASSES, 0.7))
    return traces


def _label(instance: Instance, site: int) -> str:
    return as_text(instance.labels[instance.ids[site]])


def _trunk_hovers(ways: Ways, period: str | None, starts: Ints, ends: Ints, loads: Floats) -> dict[str, Any]:
    instance, volume = ways.canvas.instance, per_period("Volume", period)
    texts = [
        f"{_label(instance, start)} ↔ {_label(instance, end)}<br>{volume}, both ways: {short_amount(load)}"
        for start, end, load in zip(starts, ends, loads, strict=True)
    ]
    return scatter(
        ways.middles(starts, ends), mode="markers", marker={"size": 5, "color": tint(GREY, 0)}, **_hover(texts)
    )


def _largest_dot(canvas: Canvas) -> float:
    return float(3 + np.clip(0.15 * min(canvas.size) / np.sqrt(len(canvas.points)), 1, 8))


def _site_dots(
    canvas: Canvas,
    zones: Sequence[Zone],
    delays: DelayModel | None = None,
    solution: Solution | None = None,
    colors: np.ndarray | None = None,
) -> tuple[list[Any], str]:
    instance, count = canvas.instance, len(canvas.points)
    volumes, allocation = (solution.model.volumes, solution.allocation) if solution else (instance.volumes, None)
    sent, received = (np.bincount(end, volumes, count) for end in (instance.origins, instance.destinations))
    traffic, extra = sent + received, extra_delays_beside(instance, delays, tuple(zones))
    if delays:
        slower = np.expm1(overlay(instance, delays).site_effects)
        extra += np.where(slower >= _CLEARLY_SLOWER, slower, 0)
    drawn = np.argsort(-traffic, kind="stable")[:MOST_SITES]
    period = solution.model.period if solution else None

    def hover(site: int) -> str:
        volume = f"Sends {short_amount(sent[site])}, receives {short_amount(received[site])}"
        lines = [f"<b>{_label(instance, site)}</b>", each_period(volume, period)]
        if allocation and instance.ids[site] in allocation:
            lines.append(f"Its hub: {as_text(instance.labels[allocation[instance.ids[site]]])}")
        if extra[site]:
            lines.append(f"Extra delay: +{extra[site]:.0%}")
        return "<br>".join(lines)

    texts = [hover(site) for site in drawn]
    marker = {
        "size": 2.2 + (_largest_dot(canvas) - 2.2) * np.sqrt(traffic[drawn] / traffic.max()),
        "color": colors[drawn].tolist() if allocation and colors is not None else GREY,
        "opacity": 0.85,
        "line": {"width": 0},
    }
    dots = scatter(canvas.points[drawn], mode="markers", marker=marker, customdata=drawn.tolist(), **_hover(texts))
    congested = extra[drawn] > 0
    ring = {"symbol": "circle-open", "size": marker["size"][congested] + 5, "color": CONGESTION, "line": {"width": 2}}
    rings = scatter(canvas.points[drawn[congested]], mode="markers", marker=ring, hoverinfo="skip")
    return [rings, dots], f"The {len(drawn):,} busiest sites are shown." if len(drawn) < count else ""


def _zone_discs(canvas: Canvas, zones: Sequence[Zone]) -> list[Any]:
    if canvas.instance.coordinates is None:
        return []  # a circle of travel time is no circle in this layout; the ringed sites show the zone
    style = {"mode": "lines", "fill": "toself", "fillcolor": tint(CONGESTION, 0.15), "hoverinfo": "skip"}
    line = {"color": CONGESTION, "width": 1, "dash": "dot"}
    circles = (canvas.circle(canvas.instance.position(zone.center), zone.radius) for zone in zones)
    return [scatter(circle, line=line, **style) for circle in circles]


def hub_markers(
    canvas: Canvas, solution: Solution, color: str | np.ndarray, marked: Collection[str], focus: list[str], scale: float
) -> dict[str, Any]:
    """The hubs, and the sites in focus, with their names wherever there is room. `color` may have one for each site."""
    instance, loads = solution.instance, solution.hub_loads()
    shares = dict(zip(loads["hub"], loads["share"], strict=True))
    ids = sorted(
        {*shares, *focus}, key=lambda site: (site not in focus, site not in marked, -shares.get(site, 0), site)
    )
    positions = np.array([instance.position(site) for site in ids])
    diameters = 7 + 17 * scale * np.sqrt(np.array([shares.get(site, 0.1) for site in ids]) / max(shares.values()))
    labels = [clipped(instance.labels[site]) for site in ids]
    sides = canvas.label_sides(positions, labels, diameters * [1.35 if site in marked else 1 for site in ids])
    used, colors = (
        dict(zip(solution.hubs, solution.utilisation, strict=True)),
        np.broadcast_to(color, len(instance.ids)),
    )
    texts = [
        f"<b>{_label(instance, position)}</b>"
        + (f"<br>Hub: handles {percent(shares[site])} of all volume" if site in shares else "")
        + (f"<br>{percent(used[site])} of its capacity is used" if used.get(site, -1) >= 0 else "")
        for site, position in zip(ids, positions, strict=True)
    ]
    marker = {
        "size": diameters,
        "symbol": ["circle" if site not in shares else "diamond" if site in marked else "square" for site in ids],
        "color": [str(colors[instance.position(site)]) if site in shares else GREY for site in ids],
        "line": {"color": "white", "width": 1.2},
        "opacity": 1,
    }
    return scatter(
        canvas.points[positions],
        mode="markers+text",
        name="Hubs",
        marker=marker,
        text=[as_text(label) if side else "" for label, side in zip(labels, sides, strict=True)],
        textposition=[side or "top center" for side in sides],
        textfont={"size": 12, "weight": 600, "shadow": "auto"},
        customdata=positions.tolist(),
        **_hover(texts),
    )


def _hover(texts: list[str]) -> dict[str, Any]:
    return {"hovertext": texts, "hoverinfo": "text"}
