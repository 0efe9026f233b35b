"""A design with its routes and cost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import InputError
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.routing import route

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
    """Open hubs, every flow on its cheapest route. Costs are totals unless they say per unit."""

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
    def cost_per_unit(self) -> float:
        return self.total_cost / self.instance.total_volume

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

    def cost_split(self) -> dict[str, float]:
        """The total cost by leg: collection, transfer and distribution."""
        return {leg: float((self.instance.volumes * cost).sum()) for leg, (_, _, cost) in self.trips.items()}

    def routes(self) -> pd.DataFrame:
        """One row per flow: origin, first_hub, last_hub, destination, volume, cost_per_unit, cost."""
        ids, volumes = np.array(self.instance.ids, object), self.instance.volumes
        origins, first_hubs, _ = self.trips["collection"]
        last_hubs, destinations, _ = self.trips["distribution"]
        unit_cost = sum(cost for _, _, cost in self.trips.values())
        return _frame(
            origin=ids[origins],
            first_hub=ids[first_hubs],
            last_hub=ids[last_hubs],
            destination=ids[destinations],
            volume=volumes,
            cost_per_unit=unit_cost,
            cost=volumes * unit_cost,
        )

    def link_loads(self) -> pd.DataFrame:
        """One row per leg and directed link in use: leg, start, end, volume, cost."""
        ids, volumes = np.array(self.instance.ids, object), self.instance.volumes
        columns = []
        for leg, (starts, ends, unit_cost) in self.trips.items():
            moves = (starts != ends) | (unit_cost > 0)
            links, link_of_flow = np.unique((starts * len(ids) + ends)[moves], return_inverse=True)
            sums = [np.bincount(link_of_flow, values[moves]) for values in (volumes, volumes * unit_cost)]
            columns.append([np.full(len(links), leg), ids[links // len(ids)], ids[links % len(ids)], *sums])
        leg_names, start, end, volume, cost = map(np.concatenate, zip(*columns, strict=True))
        return _frame(leg=leg_names, start=start, end=end, volume=volume, cost=cost)

    def hub_loads(self) -> pd.DataFrame:
        """One row per hub: hub, name, collected, distributed, throughput, share (of the total volume).

        Throughput counts a flow once at each hub that it passes.
        """
        first_hubs, last_hubs, _ = self.trips["transfer"]
        volumes = self.instance.volumes

        def at_hubs(hubs: Ints, amounts: Floats) -> Floats:
            return np.bincount(hubs, amounts, len(self.instance.ids))[self.design.sites].astype(float)

        collected = at_hubs(first_hubs, volumes)
        throughput = collected + at_hubs(last_hubs, volumes * (first_hubs != last_hubs))
        return _frame(
            hub=self.hubs,
            name=[self.instance.names[site] for site in self.design.sites],
            collected=collected,
            distributed=at_hubs(last_hubs, volumes),
            throughput=throughput,
            share=throughput / self.instance.total_volume,
        )

    def to_dict(self) -> dict[str, Any]:
        keys = ("total_cost", "cost_per_unit", "optimal", "lower_bound", "gap", "seconds")
        summary = {"hubs": list(self.hubs)} | {key: getattr(self, key) for key in keys}
        return summary | {"cost_split": self.cost_split(), "notices": list(self.notices)}

    def __repr__(self) -> str:
        return f"Solution(hubs={self.hubs}, total_cost={self.total_cost:.10g}, optimal={self.optimal})"

    @cached_property
    def trips(self) -> dict[str, Trips]:
        """The collection, transfer and distribution of every flow."""
        origins, destinations = self.instance.origins, self.instance.destinations
        legs = self.model.legs(self.design.sites)
        k, m, _ = route(self.instance, legs)
        return {
            "collection": Trips(origins, self.design.sites[k], legs.first[origins, k]),
            "transfer": Trips(self.design.sites[k], self.design.sites[m], legs.transfer[k, m]),
            "distribution": Trips(self.design.sites[m], destinations, legs.last[destinations, m]),
        }


def solution_for(model: CostModel, design: Design, advice: str = "") -> Solution:
    """Route through the design's hubs; refuse them if a flow is left without a route."""
    instance, sites = model.instance, design.sites
    unit_cost = route(instance, model.legs(sites)).unit_cost
    unserved = np.flatnonzero(np.isinf(unit_cost))
    if len(unserved):
        ends = (instance.ids[side[unserved[0]]] for side in (instance.origins, instance.destinations))
        raise InputError(
            f"{instance.name}: the hubs {', '.join(design.ids(instance))} leave "
            f"{len(unserved):,} of {len(unit_cost):,} flows without a route, such as "
            f"'{next(ends)}' to '{next(ends)}'. {advice}".strip()
        )
    return Solution(model, design, float((instance.volumes * unit_cost).sum()), notices=model.notices)


def _frame(**columns: Any) -> pd.DataFrame:
    import pandas as pd  # slow to import, and solving does not need it

    return pd.DataFrame(columns)
