"""A plan in whole trucks, with what it cost on the days that judged it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.simulation.risk import mean
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import NONE, Routes

if TYPE_CHECKING:
    import pandas as pd

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344, "mile": 1.609344, "miles": 1.609344}
# kg CO2e per km of an articulated lorry, from the UK government's conversion factors of 2025
CO2_EMPTY, CO2_FULL = 0.65, 1.07


class LaneFigures(NamedTuple):
    """Means for one departure. `loads` are counted in trucks."""

    starts: Ints
    ends: Ints
    lengths: Floats
    trucks: Ints
    spot_trucks: Floats
    loads: Floats
    scheduled_costs: Floats
    spot_costs: Floats


@dataclass(frozen=True, eq=False, repr=False)
class TruckPlan:
    """Hubs, routes and a schedule. Costs and CO2 are for the period of the volumes; trucks and loads for one departure.

    `costs` has a total for each scenario, as if every departure were like that one. `flow_loads` are the flows' mean
    loads and `handled` what changes truck at each hub, both in trucks.
    """

    haul: Haul
    sites: Ints
    choices: Routes
    by_lane: LaneFigures
    costs: Floats
    flow_loads: Floats
    handled: Floats
    direct_share: float
    on_time: float | None

    @property
    def hubs(self) -> tuple[str, ...]:
        return tuple(self.haul.instance.ids[site] for site in self.sites)

    @cached_property
    def total_cost(self) -> float:
        return mean(self.costs)

    def cost_split(self) -> dict[str, float]:
        """It adds up to `total_cost`."""
        departures, model = self.haul.departures, self.haul.model
        split = {
            "scheduled": departures * float(self.by_lane.scheduled_costs.sum()),
            "spot": departures * float(self.by_lane.spot_costs.sum()),
            "handling": float(self.handling_costs.sum()),
            "opening": float(model.opening[self.sites].sum()),
        }
        if model.moving.is_counted:
            split["one_off"] = model.one_off(self.sites)
        return split

    @property
    def handling_costs(self) -> Floats:
        haul = self.haul
        return self.handled * haul.capacity * haul.departures * haul.model.handling[self.sites]

    @property
    def trucks(self) -> int:
        """Scheduled for each departure."""
        return int(self.by_lane.trucks.sum())

    @property
    def spot_trucks(self) -> float:
        return float(self.by_lane.spot_trucks.sum())

    @property
    def fill(self) -> float:
        """Of all trucks that run."""
        return float(self.by_lane.loads.sum()) / (self.trucks + self.spot_trucks or 1)

    @property
    def delay_surcharge(self) -> float:
        """The share by which delays raise the cost of its trucks."""
        lanes, settings = self.by_lane, self.haul.settings
        paid = lanes.trucks + settings.spot_premium * lanes.spot_trucks
        without_delays = float(paid @ (settings.trip_cost + settings.truck_rate * lanes.lengths))
        return float((lanes.scheduled_costs + lanes.spot_costs).sum()) / without_delays - 1 if without_delays else 0.0

    @property
    def co2(self) -> float | None:
        """In kg. None unless distances are km or miles."""
        km, flat, lanes = KM_IN.get(self.haul.instance.unit.lower()), self.haul.settings.truck_co2, self.by_lane
        if km is None:
            return None
        empty, full = (CO2_EMPTY, CO2_FULL) if flat is None else (flat, flat)
        per_km = empty * (lanes.trucks + lanes.spot_trucks) + (full - empty) * lanes.loads
        return self.haul.departures * km * float(lanes.lengths @ per_km)

    @cached_property
    def hub_ends(self) -> Ints:
        """For each lane: 0 if it is direct, 1 on a spoke, 2 between hubs."""
        return np.isin(self.by_lane.starts, self.sites).astype(int) + np.isin(self.by_lane.ends, self.sites)

    @property
    def implied_alpha(self) -> float | None:
        """The cost per unit and distance between hubs, over that on the spokes. None without both kinds of lanes."""
        lanes, rates = self.by_lane, []
        for is_of_kind in (self.hub_ends == 2, self.hub_ends == 1):
            carried = float((lanes.loads * lanes.lengths)[is_of_kind].sum())
            cost = float((lanes.scheduled_costs + lanes.spot_costs)[is_of_kind].sum())
            rates.append(cost / carried if carried else 0.0)
        return rates[0] / rates[1] if all(rates) else None

    def lanes(self) -> pd.DataFrame:
        """`trucks` are scheduled, `spot_trucks` and `load` are means, and `cost` is the period's."""
        import pandas as pd

        lanes, running = self.by_lane, self.by_lane.trucks + self.by_lane.spot_trucks
        table = {
            "origin": self._ids(lanes.starts),
            "destination": self._ids(lanes.ends),
            "trucks": lanes.trucks,
            "load": lanes.loads * self.haul.capacity,
            "fill": lanes.loads / running,
            "spot_trucks": lanes.spot_trucks,
            "distance": lanes.lengths,
            "cost": self.haul.departures * (lanes.scheduled_costs + lanes.spot_costs),
        }
        return pd.DataFrame(table)

    def routes(self) -> pd.DataFrame:
        """Each flow that leaves its place: `direct_trucks` go straight, and the rest of its `load` through the hubs."""
        import pandas as pd

        def hubs(columns: Ints) -> pd.Series:
            return pd.Series(np.where(columns == NONE, None, self._ids(self.sites[columns])), dtype=object)

        table = {
            "origin": self._ids(self.haul.origins),
            "destination": self._ids(self.haul.destinations),
            "direct_trucks": self.choices.direct_trucks,
            "first_hub": hubs(self.choices.first_hub),
            "second_hub": hubs(self.choices.second_hub),
            "load": self.flow_loads * self.haul.capacity,
        }
        return pd.DataFrame(table)

    def to_dict(self) -> dict[str, Any]:
        figures = ("total_cost", "trucks", "spot_trucks", "fill", "direct_share", "co2", "on_time", "implied_alpha")
        return {
            "hubs": list(self.hubs),
            **{name: getattr(self, name) for name in figures},
            "cost_split": self.cost_split(),
            "costs": self.costs.tolist(),
        }

    def _ids(self, sites: Ints) -> Any:
        return np.array(self.haul.instance.ids, object)[sites]

    def __repr__(self) -> str:
        return f"TruckPlan(hubs={self.hubs}, trucks={self.trucks}, total_cost={self.total_cost:g})"
