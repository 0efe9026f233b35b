"""What the plain benchmark layouts have in common: numbered nodes, full matrices and cost factors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from phub_core.arrays import Floats
from phub_core.errors import InputError, about
from phub_core.model.instance import Instance
from phub_core.reading.options import ReadOptions
from phub_core.reading.tables.placeholders import without_placeholders

_AP_FACTORS = {"collection": 3, "alpha": 0.75, "distribution": 2}


@dataclass(kw_only=True)
class Benchmark:
    layout: str
    flows: Floats
    coordinates: Floats | None = None
    times: Floats | None = None
    opening_cost: Floats | None = None
    capacity: Floats | None = None
    settings: dict[str, float] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def instance(self, source: str, name: str, options: ReadOptions, settings: dict[str, Any]) -> Instance:
        """`settings` come from a table beside the file, and win over its own."""
        if self.times is not None:
            self.times, doubts = without_placeholders(self.times, options)
            self.notices += doubts
        for noun, matrix in (("flow", self.flows), ("distance", self.times)):
            for row, column in np.argwhere(matrix < 0)[:1] if matrix is not None else ():
                raise InputError(
                    f"{source}: the {noun} in row {row + 1}, column {column + 1} of its matrix is negative."
                )
        fields: dict[str, Any] = self.settings | settings
        if self.opening_cost is not None:
            for node in np.flatnonzero(self.opening_cost < 0)[:1]:
                raise InputError(f"{source}: the opening cost of node {node + 1} is negative.")
            fields["opening_cost"] = self.opening_cost
        if self.capacity is not None and not (self.capacity >= 0).all():
            text = f"node {np.argmin(self.capacity >= 0) + 1} has no valid capacity, so none is read."
            self.notices.append(options.doubt(text, {}, f"{source}:capacity"))
        elif self.capacity is not None:
            fields["capacity"] = self.capacity
        if isinstance(fields.get("hubs"), float) and fields["hubs"].is_integer():
            fields["hubs"] = int(fields["hubs"])
        notices = [*self.notices, *self._scale_notices(bool(options.distance_scale) or "distance_scale" in fields)]
        if self.times is not None and self.times.diagonal().any():
            notices.append("some distances from a node to itself are not 0; routes through one hub pay them too.")
        stated_scale = fields.get("distance_scale", 0.001 if self._is_australia_post() else 1)
        fields["distance_scale"] = options.distance_scale or stated_scale
        fields["notices"] = tuple(about(source, notice) for notice in notices)
        return Instance.from_arrays(self.flows, coordinates=self.coordinates, times=self.times, name=name, **fields)

    def _is_australia_post(self) -> bool:
        return self.times is None and _AP_FACTORS.items() <= self.settings.items()

    def _scale_notices(self, has_scale: bool) -> list[str]:
        notices = []
        if [self.settings.get(name) for name in _AP_FACTORS] == [0, 0, 0]:
            notices.append(
                "the collection, transfer and distribution factors are all 0, so every route would "
                "be free. Give "
                "factors to solve it; the Australia Post data uses --collection 3 --alpha 0.75 "
                "--distribution 2."
            )
            if not has_scale:
                notices.append(
                    "distances are not divided by 1000, as published Australia Post costs have them; "
                    "--distance-scale 0.001 does that."
                )
        elif self._is_australia_post() and not has_scale:
            notices.append(
                "the file has the Australia Post factors (3, 0.75, 2), so distances are divided by "
                "1000 as in "
                "the published costs; --distance-scale 1 turns that off."
            )
        return notices


def matrix_from_rows(source: str, rows: Floats, count: int, missing: float) -> Floats:
    """A matrix from rows of (i, j, value), with nodes numbered from 1 or from 0."""
    nodes = rows[:, :2] - (0 if (rows[:, :2] == 0).any() else 1)
    for row, _ in np.argwhere((nodes < 0) | (nodes >= count) | (nodes != nodes.round()))[:1]:
        raise InputError(f"{source}: the pair {rows[row, 0]:g} {rows[row, 1]:g} is not among the {count} nodes.")
    origins, destinations = nodes.astype(np.int64).T
    pairs, repeats = np.unique(origins * count + destinations, return_counts=True)
    for pair in pairs[repeats > 1][:1]:
        origin, destination = rows[np.argmax(origins * count + destinations == pair), :2]
        raise InputError(f"{source}: the pair {origin:g} {destination:g} is given twice.")
    matrix = np.full((count, count), missing, dtype=np.float64)
    np.fill_diagonal(matrix, 0)
    if missing and ((origins <= destinations).all() or (origins >= destinations).all()):
        matrix[destinations, origins] = rows[:, 2]  # half a table of distances
    matrix[origins, destinations] = rows[:, 2]
    return matrix
