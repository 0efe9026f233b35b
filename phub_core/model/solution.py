"""A design with its routes and cost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import InputError, notices_entry, warnings_among
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.routing import Routes, route, total_cost
from phub_core.model.tariff import Tariff

if TYPE_CHECKING:
    import pandas as pd

PROOF_TOLERANCE = 1e-6


class Trips(NamedTuple):
    """One leg of every flow: the sites where it starts and ends, and its cost per unit."""

    starts: Ints
    ends: Ints
    unit_cost: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """A design, with every flow on the cheapest route that it allows. Costs are totals unless they say per unit."""

    model: CostModel
    design: Design
    total_cost: float
    lower_bound: float | None = None
    seconds: float = 0.0
    notices: tuple[str, ...] = ()

    @property
    def instance(self) -> Instance:
        return self.model.instance

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.design.ids(self.instance)

    @property
    def allocation(self) -> dict[str, str] | None:
        """Under single allocation, the hub of each place."""
        if self.design.allocation is None:
            return None
        ids = self.instance.ids
        return {ids[place]: ids[hub] for place, hub in zip(self.instance.places, self.design.allocation, strict=True)}

    @property
    def utilisation(self) -> Floats:
        """For each hub, the volume that it collects as a share of its capacity; NaN where it has none."""
        capacity = self.instance.capacity[self.design.sites]
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(self.collected > 0, self.collected / capacity, 0 * capacity)

    @property
    def peak_utilisation(self) -> float | None:
        return max((float(share) for share in self.utilisation if share >= 0), default=None)

    @cached_property
    def collected(self) -> Floats:
        """For each hub, the volume whose first hub it is."""
        return np.asarray(np.bincount(self.chosen.first_hub, self.model.volumes, len(self.design.hubs)), np.float64)

    @property
    def cost_per_unit(self) -> float:
        return self.total_cost / self.model.total_volume

    @property
    def gap(self) -> float | None:
        """The share by which the best possible hubs could still be cheaper, where a bound is known."""
        if self.lower_bound is None:
            return None
        return 1 - self.lower_bound / self.total_cost if self.total_cost else 0.0

    @property
    def optimal(self) -> bool:
        """True only where it is proven."""
        return self.gap is not None and self.gap <= PROOF_TOLERANCE

    @property
    def on_time(self) -> float | None:
        """The share of the volume that meets the deadline, if there is one."""
        return float(np.average(1 - self.chosen.late, weights=self.instance.volumes)) if self.model.clock else None

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    def cost_split(self) -> dict[str, float]:
        """The total cost by kind: the three legs and, if any, handling, late, opening and one_off (its share)."""
        model = self.model
        split = {leg: float((model.volumes * trips.unit_cost).sum()) for leg, trips in self.trips.items()}
        if model.handling.any():
            split["handling"] = float((model.volumes * self._handling).sum())
        if model.late_cost:
            split["late"] = float((model.volumes * self.chosen.late).sum() * model.late_cost)
        if model.opening.any():
            split["opening"] = float(model.opening[self.design.sites].sum())
        if model.moving.is_counted:
            split["one_off"] = model.one_off(self.design.sites)
        return split

    def routes(self) -> pd.DataFrame:
        """One row per flow: origin, first_hub, last_hub, destination, volume, cost_per_unit, cost.

        Costs include handling and lateness. With a deadline, hours and on_time follow: 1 or 0, and in the plan
        of a simulation an estimated chance.
        """
        ids, volumes = np.array(self.instance.ids, object), self.model.volumes
        origins, first_hubs, _ = self.trips["collection"]
        last_hubs, destinations, _ = self.trips["distribution"]
        unit_cost, hours, late = self.chosen[2:]
        timing = {"hours": hours, "on_time": 1 - late} if self.model.clock else {}
        return _frame(
            origin=ids[origins],
            first_hub=ids[first_hubs],
            last_hub=ids[last_hubs],
            destination=ids[destinations],
            volume=volumes,
            cost_per_unit=unit_cost,
            cost=volumes * unit_cost,
            **timing,
        )

    def link_loads(self) -> pd.DataFrame:
        """One row per leg and directed link in use: leg, start, end, volume, cost (of transport).

        Where the instance has hours beside its distances, the link's distance and hours follow, without delays.
        """
        ids, volumes = np.array(self.instance.ids, object), self.model.volumes
        columns = []
        for leg, (starts, ends, unit_cost) in self.trips.items():
            moves = (starts != ends) | (unit_cost > 0)
            links, link_of_flow = np.unique((starts * len(ids) + ends)[moves], return_inverse=True)
            sums = [np.bincount(link_of_flow, values[moves]) for values in (volumes, volumes * unit_cost)]
            columns.append([np.full(len(links), leg), links // len(ids), links % len(ids), *sums])
        leg_names, start, end, volume, cost = map(np.concatenate, zip(*columns, strict=True))
        times, hours, lengths = self.instance.times, self.instance.hours, {}
        if times and hours:
            lengths = {
                "distance": times.along(start, end) * self.instance.distance_scale,
                "hours": hours.along(start, end),
            }
        return _frame(leg=leg_names, start=ids[start], end=ids[end], volume=volume, cost=cost, **lengths)

    def hub_loads(self) -> pd.DataFrame:
        """One row per hub: hub, name, collected, distributed, throughput, share (of the total volume).

        Throughput counts a flow once at each hub that it passes. Where they apply, handling_cost and
        opening_cost follow, as totals; then the number of its places, its capacity and its utilisation.
        """
        first_hubs, last_hubs, _ = self.trips["transfer"]
        volumes = self.model.volumes

        def at_hubs(hubs: Ints, amounts: Floats) -> Floats:
            return np.bincount(hubs, amounts, len(self.instance.ids))[self.design.sites].astype(float)

        throughput = self.collected + at_hubs(last_hubs, volumes * (first_hubs != last_hubs))
        sites, model = self.design.sites, self.model
        extras: dict[str, Any] = {"handling_cost": throughput * model.handling[sites]} if model.handling.any() else {}
        extras |= {"opening_cost": model.opening[sites]} if model.opening.any() else {}
        if self.design.allocation is not None:
            extras["places"] = np.bincount(self.design.allocation, minlength=len(self.instance.ids))[sites]
        if self.instance.has_capacities:
            extras |= {"capacity": self.instance.capacity[sites], "utilisation": self.utilisation}
        return _frame(
            hub=self.hubs,
            name=[self.instance.names[site] for site in self.design.sites],
            collected=self.collected,
            distributed=at_hubs(last_hubs, volumes),
            throughput=throughput,
            share=throughput / model.total_volume,
            **extras,
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ("total_cost", "cost_per_unit", "optimal", "lower_bound", "gap", "on_time", "allocation", "seconds")
        summary = {"hubs": list(self.hubs)} | {key: getattr(self, key) for key in keys}
        return summary | {"cost_split": self.cost_split(), "period": self.model.period} | notices_entry(self.notices)

    def __repr__(self) -> str:
        return f"Solution(hubs={self.hubs}, total_cost={self.total_cost:.10g}, optimal={self.optimal})"

    @cached_property
    def chosen(self) -> Routes:
        model, sites = self.model, self.design.sites
        return route(self.instance, self.design.tied(self.instance, Tariff(model.legs(sites), model.timing(sites))))

    @cached_property
    def trips(self) -> dict[str, Trips]:
        """The collection, transfer and distribution of every flow."""
        origins, destinations = self.instance.origins, self.instance.destinations
        legs = self.model.transport(self.design.sites)
        k, m = self.chosen.first_hub, self.chosen.last_hub
        return {
            "collection": Trips(origins, self.design.sites[k], legs.first[origins, k]),
            "transfer": Trips(self.design.sites[k], self.design.sites[m], legs.transfer[k, m]),
            "distribution": Trips(self.design.sites[m], destinations, legs.last[destinations, m]),
        }

    @property
    def _handling(self) -> Floats:
        """Per unit of each flow."""
        first, last, _ = self.trips["transfer"]
        return self.model.handling[first] + self.model.handling[last] * (first != last)


def cost_of(model: CostModel, design: Design) -> float:
    """Infinite if a flow has no route."""
    return total_cost(model, design.sites, design.tied(model.instance, model.tariff(design.sites)))


def unserved(model: CostModel, design: Design) -> Flags:
    """The flows that the design leaves without a route."""
    return np.isinf(route(model.instance, design.tied(model.instance, Tariff(model.legs(design.sites)))).unit_cost)


def solution_for(model: CostModel, design: Design, advice: str = "") -> Solution:
    """Route through the design's hubs; refuse them if a flow is left without a route."""
    instance, sites = model.instance, design.sites
    unit_cost = route(instance, design.tied(instance, model.tariff(sites))).unit_cost
    stranded = np.flatnonzero(np.isinf(unit_cost))
    if len(stranded):
        ends = (instance.ids[side[stranded[0]]] for side in (instance.origins, instance.destinations))
        raise InputError(
            f"{instance.name}: the hubs {', '.join(design.ids(instance))} leave "
            f"{len(stranded):,} of {len(unit_cost):,} flows without a route, such as "
            f"'{next(ends)}' to '{next(ends)}'. {advice}".strip()
        )
    total = (model.volumes * unit_cost).sum() + model.fixed_cost(sites)
    return Solution(model, design, float(total), notices=model.notices)


def _frame(**columns: Any) -> pd.DataFrame:
    import pandas as pd  # slow to import, and solving does not need it

    return pd.DataFrame(columns)
