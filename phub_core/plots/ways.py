"""The course of links on a map: straight, or along the roads where the instance's distances are by road."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.formatting import counted
from phub_core.model.distance_notices import ROADS_CREDIT
from phub_core.plots.canvas import Canvas, scatter

if TYPE_CHECKING:
    from phub_core.roads.built_in import Stretch

MOST_SEARCHES = 50  # through the road graph for one map; a search finds all links of one site
_THINNEST_ROAD = 1.0
_FINEST_PIXELS = 3  # between the points of a road
_POINTS_PER_PIXEL = 10  # of the chart's width, for all roads together
_GAP = np.full((1, 2), np.nan)

Link = tuple[int, int]


@dataclass(frozen=True, eq=False)
class Ways:
    """`stretches` has the links that follow roads. They keep a point in each square of side `detail`."""

    canvas: Canvas
    stretches: dict[Link, list[Stretch]]
    notes: tuple[str, ...] = ()
    detail: float = 0.0

    @classmethod
    def of(cls, canvas: Canvas, starts: Ints, ends: Ints) -> Ways:
        """The ways of these links, on a canvas that is widened where one would leave it."""
        if not canvas.instance.roads or not len(starts):
            return cls(canvas, {})
        uses = np.bincount(np.concatenate([starts, ends]))
        if len(np.unique(np.where(uses[starts] >= uses[ends], starts, ends))) > MOST_SEARCHES:
            return cls(canvas, {}, ("Drawn straight: too many hubs to trace their roads.",))
        links = list(dict.fromkeys(zip(starts.tolist(), ends.tolist(), strict=True)))
        stretches = _by_road(canvas, links)
        notes = _notes(canvas.instance.roads, stretches, len(links) - len(stretches))
        if not stretches:
            return cls(canvas, {}, notes)
        in_view = [way for link, way in stretches.items() if canvas.is_in_view[list(link)].all()]
        canvas = canvas.showing(_path([points for way in in_view for points, _ in way]))
        path = _path([points for way in stretches.values() for points, _ in way])
        return cls(canvas, stretches, notes, _detail(canvas, path))

    def lines(self, starts: Ints, ends: Ints, color: str, width: float) -> list[dict[str, Any]]:
        """Many links as one trace, and their ferries as another."""
        if not self.stretches:
            return [self.canvas.lines(starts, ends, color, width)]
        roads, ferries = [], {}
        for link in zip(starts.tolist(), ends.tolist(), strict=True):
            for points, is_ferry in self.stretches.get(link, [(self.canvas.points[list(link)], False)]):
                if is_ferry:
                    # Always from the west, or the dashes of one link would fill the gaps of another.
                    eastward = points if points[0, 0] <= points[-1, 0] else points[::-1]
                    ferries[eastward.tobytes()] = eastward
                else:
                    roads.append(points)
        path, line = _path(roads), {"color": color, "width": max(width, _THINNEST_ROAD)}
        traces = [_trace(path[_is_kept(path, self.detail)], line)]
        if ferries:
            traces.append(_trace(_path(list(ferries.values())), line | {"dash": "5px,5px"}))
        return traces

    def middles(self, starts: Ints, ends: Ints) -> Floats:
        middles = (self.canvas.points[starts] + self.canvas.points[ends]) / 2
        for number, link in enumerate(zip(starts.tolist(), ends.tolist(), strict=True)):
            if link in self.stretches:
                points = np.concatenate([points for points, _ in self.stretches[link]])
                along = np.cumsum(np.hypot(*np.diff(points, axis=0, prepend=points[:1]).T))
                middles[number] = [np.interp(along[-1] / 2, along, axis) for axis in points.T]
        return middles


def _by_road(canvas: Canvas, links: list[Link]) -> dict[Link, list[Stretch]]:
    """In the canvas's longitudes. A way round the far side of the globe would not end at its site, and is left out."""
    from phub_core.roads.built_in import road_lines  # only now, so that other maps load nothing of the roads

    starts, ends = canvas.points[np.transpose(links)]
    ways = zip(links, road_lines(starts, ends), ends, strict=True)
    return {link: way for link, way, end in ways if way and abs(way[-1].points[-1, 0] - end[0]) < 180}


def _notes(source: str, stretches: dict[Link, list[Stretch]], straight: int) -> tuple[str, ...]:
    notes = []
    if any(is_ferry for way in stretches.values() for _, is_ferry in way):
        notes.append("Dashed: ferry or rail shuttle.")
    if straight:
        notes.append(f"{counted(straight, 'link')} drawn straight: no built-in road.")
    if stretches:
        if source == "router":
            notes.append("Lines are the built-in ways, not the server's.")
        notes.append(f"{ROADS_CREDIT}.")
    return tuple(notes)


def _path(lines: list[Floats]) -> Floats:
    return np.concatenate([_GAP, *(part for line in lines for part in (line, _GAP))])


def _detail(canvas: Canvas, path: Floats) -> float:
    """As fine as the browser can draw without delay."""
    detail = float(_FINEST_PIXELS * (canvas.high[0] - canvas.low[0]) / canvas.size[0])
    ends = 3 * np.isnan(path[:, 0]).sum()  # which stay at any detail
    excess = (_is_kept(path, detail).sum() - ends) / (_POINTS_PER_PIXEL * canvas.size[0])
    return detail * max(float(excess), 1.0)


def _is_kept(path: Floats, detail: float) -> Flags:
    """The ends of each line, and its first point in each square. So lines that share a road share its points."""
    squares = np.floor(path / detail)
    is_kept = np.ones(len(path), bool)
    is_kept[1:-1] = (squares[1:-1, 0] != squares[:-2, 0]) | (squares[1:-1, 1] != squares[:-2, 1])
    is_kept[:-1] |= np.isnan(path[1:, 0])
    return is_kept


def _trace(path: Floats, line: dict[str, Any]) -> dict[str, Any]:
    return scatter(path.astype(np.float32), mode="lines", line=line, hoverinfo="skip")
