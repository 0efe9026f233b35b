"""Where sites are drawn: on a map, to scale, or laid out from their travel times."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import plotly.graph_objects as go

from phub_core.arrays import Flags, Floats, Ints, once_per_instance
from phub_core.formatting import counted
from phub_core.model.geometry import EARTH_RADIUS_KM
from phub_core.model.instance import Instance
from phub_core.plots.outlines import outlines
from phub_core.plots.style import GREY, as_text, tint

_LANDMARKS = 300
_WIDTH_FOR_AXES = 400  # pixels: on a smaller map they take much of the room, and of the time to draw
_LETTER_WIDTH, _LINE_HEIGHT = 6.8, 15  # pixels, of 12 px text
_NOTE_LETTER_WIDTH = 5.6  # of 11 px text
_PIXELS_PER_LABEL = 33  # of the chart's width: more labels would hide the network
_SIDES = {
    "top center": (0, 1), "bottom center": (0, -1), "middle right": (1, 0), "middle left": (-1, 0),
    "top right": (1, 1), "top left": (-1, 1), "bottom right": (1, -1), "bottom left": (-1, -1),
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Canvas:
    """`points` are the sites' positions. `stretch` is how much longer a unit of y is drawn than one of x."""

    instance: Instance
    points: Floats
    low: Floats
    high: Floats
    stretch: float
    size: tuple[int, int]

    @classmethod
    def of(cls, instance: Instance, size: tuple[int, int], in_view: Sequence[str] = ()) -> Canvas:
        points = _place_sites(instance)
        framed = points[[*_main_sites(instance, points), *map(instance.position, in_view)]]
        middle, span = (framed.min(axis=0) + framed.max(axis=0)) / 2, np.ptp(framed, axis=0)
        stretch = 1 / max(np.cos(np.radians(middle[1])), 0.2) if instance.geographic else 1.0
        span = span * [1, stretch]
        span += 0.16 * span.max() or 1.0
        if instance.geographic or instance.coordinates is None:  # without axes, fill the chart
            span = np.array(size) * (span / size).max()
        reach = span / [2, 2 * stretch]
        return cls(instance, points, middle - reach, middle + reach, float(stretch), size)

    @cached_property
    def is_in_view(self) -> Flags:
        return np.asarray(((self.points >= self.low) & (self.points <= self.high)).all(axis=1))

    def showing(self, path: Floats) -> Canvas:
        """Zoomed out just enough to show these points too, if they are not in view. NaN is ignored."""
        low, high = np.fmin(self.low, np.fmin.reduce(path)), np.fmax(self.high, np.fmax.reduce(path))
        zoom = ((high - low) / (self.high - self.low)).max()
        if zoom == 1:
            return self
        middle, reach = (low + high) / 2, 1.03 * zoom * (self.high - self.low) / 2
        return replace(self, low=middle - reach, high=middle + reach)

    def figure(self, traces: list[Any], *remarks: str) -> go.Figure:
        instance = self.instance
        is_on_a_plane = instance.coordinates is not None and not instance.geographic
        to_scale = is_on_a_plane and self.size[0] >= _WIDTH_FOR_AXES
        axes: list[dict[str, Any]] = [
            {
                "range": [low, high],
                "visible": to_scale,
                "showgrid": False,
                "zeroline": False,
                "automargin": to_scale,
                "constrain": "domain",  # else every resize would zoom out a little
            }
            for low, high in zip(self.low, self.high, strict=True)
        ]
        axes[1] |= {"scaleanchor": "x", "scaleratio": self.stretch}
        notes = ["Laid out from travel times; not a map."] if instance.coordinates is None else []
        notes += self._in_lines(remarks)
        if remote := int((~self.is_in_view).sum()):
            notes.append(f"Zoom out for {counted(remote, 'remote site')}.")
        caption: dict[str, Any] = {
            "text": "<br>".join(map(as_text, notes)),
            "font": {"size": 11, "color": GREY},
            "align": "left",
        }
        caption |= {"xref": "paper", "yref": "paper", "x": 0, "y": 0, "yanchor": "top", "showarrow": False}
        below = 22 * to_scale
        layout = {
            "xaxis": axes[0],
            "yaxis": axes[1],
            "height": self.size[1],
            "margin": {"l": 0, "r": 0, "t": 0, "b": below + 16 * len(notes) + 2},
            "showlegend": False,
            "hovermode": "closest",
            "dragmode": "pan",
            "annotations": [caption | {"yshift": -below}] if notes else [],
        }
        return go.Figure([*self._land(), *traces], layout)

    def lines(self, starts: Ints, ends: Ints, color: str, width: float) -> dict[str, Any]:
        """Many links as one trace."""
        gaps = np.full((len(starts), 2), np.nan)
        path = np.stack([self.points[starts], self.points[ends], gaps], axis=1).reshape(-1, 2)
        return scatter(path, mode="lines", line={"color": color, "width": width}, hoverinfo="skip")

    def circle(self, site: int, radius: float) -> Floats:
        """The points at a distance (km on a map) from a site."""
        bearing, center = np.linspace(0, 2 * np.pi, 91), self.points[site]
        if not self.instance.geographic:
            return np.asarray(center + radius * np.column_stack([np.sin(bearing), np.cos(bearing)]))
        arc, latitude = min(radius / EARTH_RADIUS_KM, np.pi), np.radians(center[1])
        height = np.sin(latitude) * np.cos(arc) + np.cos(latitude) * np.sin(arc) * np.cos(bearing)
        turn = np.arctan2(np.sin(bearing) * np.sin(arc) * np.cos(latitude), np.cos(arc) - np.sin(latitude) * height)
        return np.column_stack([center[0] + np.degrees(turn), np.degrees(np.arcsin(height.clip(-1, 1)))])

    def label_sides(self, sites: Ints, labels: Sequence[str], diameters: Floats) -> list[str | None]:
        """For each marker, most important first, a side where its label hits nothing; None if there is none."""
        spans = (self.high - self.low) * [1, self.stretch]
        pixels_per_unit = (np.array(self.size) / spans).min()
        centers = (self.points[sites] - (self.low + self.high) / 2) * [1, self.stretch] * pixels_per_unit
        boxes = np.column_stack([centers, diameters / 2, diameters / 2])  # centre and half size
        sides: list[str | None] = []
        for own, (center, label, diameter) in enumerate(zip(centers, labels, diameters, strict=True)):
            half = np.array([len(label) * _LETTER_WIDTH * (1.2 if label.isupper() else 1), _LINE_HEIGHT]) / 2
            sides.append(None)
            for side, direction in _SIDES.items() if own < self.size[0] / _PIXELS_PER_LABEL else ():
                middle = center + np.array(direction) * (half + diameter / 2 + 2)
                hits = (np.abs(boxes[:, :2] - middle) < boxes[:, 2:] + half).all(axis=1)
                hits[own] = False
                if not hits.any() and (np.abs(middle) + half <= np.array(self.size) / 2).all():
                    boxes, sides[own] = np.vstack([boxes, [*middle, *half]]), side
                    break
        return sides

    def _in_lines(self, remarks: Sequence[str]) -> list[str]:
        """As many remarks in a line as fit."""
        lines: list[str] = []
        for remark in filter(None, remarks):
            if lines and len(f"{lines[-1]} {remark}") * _NOTE_LETTER_WIDTH <= self.size[0]:
                lines[-1] += f" {remark}"
            else:
                lines.append(remark)
        return lines

    def _land(self) -> list[dict[str, Any]]:
        if not self.instance.geographic:
            return []
        # Some more on each side leaves room to pan and zoom out. Small maps are redrawn most, so they get less.
        span, is_small = self.high - self.low, self.size[0] < _WIDTH_FOR_AXES
        detail, margin = float((2.2 if is_small else 1.5) * span[1] / self.size[1]), span * (0.2 if is_small else 0.5)
        land = outlines(tuple(self.low - margin), tuple(self.high + margin), detail)
        # Beside winding roads, borders are fainter, lest they pass for links.
        line = {"color": tint(GREY, 0.2 if self.instance.roads else 0.45), "width": 0.6}
        return [scatter(land, mode="lines", line=line, fill="toself", fillcolor=tint(GREY, 0.11), hoverinfo="skip")]


def scatter(points: Floats, **style: Any) -> dict[str, Any]:
    return {"type": "scatter", "x": points[:, 0], "y": points[:, 1], **style}


def _main_sites(instance: Instance, points: Floats) -> Ints:
    """The sites to frame: all, unless a few remote ones with under 1% of the volume would double the view."""
    distance = np.hypot(*(points - np.median(points, axis=0)).T)
    near = distance <= 2 * np.quantile(distance, 0.95)
    remote_volume = instance.volumes[~(near[instance.origins] & near[instance.destinations])].sum()
    return np.flatnonzero(near | (remote_volume > 0.01 * instance.total_volume))


@once_per_instance
def _place_sites(instance: Instance) -> Floats:
    if instance.coordinates is None:
        return _from_travel_times(instance)
    points = instance.coordinates.copy()
    if instance.geographic:
        # Cut the globe at the widest gap between sites, so that a Pacific network stays in one piece.
        around = np.sort(points[:, 0] % 360)
        gaps = np.diff(around, append=around[0] + 360)
        cut = around[gaps.argmax()] + gaps.max() / 2
        points[:, 0] = (points[:, 0] - cut) % 360 + cut
        points[:, 0] -= 360 * np.round(points[:, 0].mean() / 360)
    return points


def _from_travel_times(instance: Instance) -> Floats:
    """Classical scaling of some landmark sites; the others are placed by their times to those."""
    assert instance.times is not None
    known = instance.times.sites
    landmarks = known[:: -(-len(known) // _LANDMARKS)]
    times = np.minimum(*instance.travel_times(landmarks))
    longest = times.max(where=np.isfinite(times), initial=0) or 1.0
    squared = np.minimum(times / longest, 1.2) ** 2
    among = squared[landmarks]
    centered = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    values, vectors = np.linalg.eigh(-centered / 2)
    points = np.zeros((len(times), 2))
    for axis, (value, vector) in enumerate(zip(values[::-1][:2], vectors.T[::-1], strict=False)):
        if value > 1e-9:
            points[:, axis] = (among.mean(axis=0) - squared) @ vector / (2 * np.sqrt(value))
    return points
