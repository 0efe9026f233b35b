"""Running schedules on days and delays that took no part in making them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from phub_core.arrays import Floats
from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.simulation.delays import Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import NONE
from phub_core.trucks.plan import LaneFigures, TruckPlan
from phub_core.trucks.schedule import Schedule, trucks_needed

_FLOWS_FOR_THREADS = 2000


def judged(haul: Haul, schedules: Sequence[Schedule], control: Control) -> list[TruckPlan]:
    """All meet the same scenarios: as many as time allows."""
    ledgers = [_Ledger(haul, schedule) for schedule in schedules]
    for days in haul.volumes.for_judging():
        control.report("Running the plans on fresh days", len(ledgers[0].costs) / haul.volumes.days_to_judge)
        parallel_map(partial(_Ledger.add, days=days), ledgers, len(days) > _FLOWS_FOR_THREADS)
        control.raise_if_cancelled()
        if control.should_stop:
            break
    return [ledger.plan() for ledger in ledgers]


class _Ledger:
    """The sums over the scenarios of one schedule. It may have been made for another haul, as Det's is."""

    def __init__(self, haul: Haul, schedule: Schedule) -> None:
        self.haul, self.schedule, network = haul, schedule, schedule.network
        self.starts, self.ends = network.starts[schedule.lanes], network.ends[schedule.lanes]
        self.links = haul.stretches(self.starts, self.ends)
        self.costs: list[float] = []
        self.spot_trucks, self.loads, self.scheduled_costs, self.spot_costs = np.zeros((4, len(self.starts)))
        self.flow_loads, self.rests = np.zeros((2, len(haul.flows)))
        self.late = 0.0

    def add(self, days: Floats) -> None:
        haul, schedule, network = self.haul, self.schedule, self.schedule.network
        prices, hours = (table.T for table in haul.prices_and_hours(self.links, self._draws(days.shape[1])))
        straight, rest = schedule.parts(days)
        loads, trucks = schedule.lane_loads(straight, rest), schedule.trucks[:, None]
        spot_trucks = np.maximum(trucks_needed(loads) - trucks, 0)
        scheduled_costs, spot_costs = prices * trucks, prices * haul.settings.spot_premium * spot_trucks
        departure = (scheduled_costs + spot_costs).sum(axis=0) + network.fees @ (schedule.stops @ rest)
        self.costs += (haul.departures * departure + network.fixed_cost).tolist()

        self.spot_trucks += spot_trucks.sum(axis=1)
        self.loads += loads.sum(axis=1)
        self.scheduled_costs += scheduled_costs.sum(axis=1)
        self.spot_costs += spot_costs.sum(axis=1)
        self.flow_loads += days.sum(axis=1)
        self.rests += rest.sum(axis=1)
        if haul.model.clock:
            limit = haul.model.clock.limit
            self.late += straight[schedule.lanes_of_straight.T @ hours > limit].sum()
            self.late += rest[schedule.hours_of_rest(hours) > limit].sum()

    def _draws(self, count: int) -> Floats:
        """Of the delays' X, as scenarios × lanes: those that the hub model's report meets."""
        if not self.haul.is_delayed:
            return np.ones((count, len(self.starts)))
        scenarios = len(self.costs) + np.arange(count)
        return link_draws(self.haul.delays, Stream.REPORT, self.starts, self.ends, scenarios)

    def plan(self) -> TruckPlan:
        schedule, count, volume = self.schedule, len(self.costs), float(self.flow_loads.sum()) or 1.0
        means = (sums / count for sums in (self.spot_trucks, self.loads, self.scheduled_costs, self.spot_costs))
        lanes = LaneFigures(self.starts, self.ends, self.links.lengths, schedule.trucks, *means)
        is_run = lanes.trucks + lanes.spot_trucks > 0
        return TruckPlan(
            self.haul,
            schedule.network.hubs,
            schedule.routes,
            LaneFigures._make(column[is_run] for column in lanes),
            np.array(self.costs),
            flow_loads=self.flow_loads / count,
            handled=schedule.stops @ self.rests / count,
            direct_share=max(1 - float(self.rests[schedule.routes.first_hub != NONE].sum()) / volume, 0.0),
            on_time=max(1 - float(self.late) / volume, 0.0) if self.haul.model.clock else None,
        )
