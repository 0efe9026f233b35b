"""The routes and schedule for given hubs, with an effort that is the same for any hubs."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phub_core.arrays import Floats
from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.errors import InputError
from phub_core.formatting import amount
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import Network
from phub_core.trucks.schedule import Schedule
from phub_core.trucks.search.annealing import anneal
from phub_core.trucks.search.board import Cargo

MOST_HUBS = 100
_CHAINS = 2  # whatever the cores, so that a seed gives the same plan everywhere
_PLANNING_DAYS = ((1500, 256), (12_000, 128), (60_000, 64), (np.inf, 32))  # up to so many flows, so many days
_USUAL_FLOWS, _MOST_WORK_FOR_LARGE = 6500, 4  # more flows get more work, up to this factor
_INSERTIONS_PER_PAIR = 250  # of flows: small networks are settled long before the work is used up
_FEWEST_INSERTIONS = 20_000


class Planned(NamedTuple):
    """`spread` is by how much the costs of the two chains differ."""

    schedule: Schedule
    spread: float
    was_hurried: bool


@dataclass(frozen=True, eq=False)
class Router:
    """`work` is that of one chain, in about nanoseconds: counted, not measured, so that results can be repeated."""

    haul: Haul
    work: float
    _plans: dict[Design, Planned] = field(default_factory=dict, init=False)

    @cached_property
    def days(self) -> Floats:
        count = next(days for flows, days in _PLANNING_DAYS if len(self.haul.flows) <= flows)
        return self.haul.volumes.for_planning(count)

    @cached_property
    def cargo(self) -> Cargo:
        return Cargo.of(self.days)

    def plan(self, design: Design, control: Control) -> Planned:
        if design not in self._plans:
            self._plans[design] = self._search(design, control)
        return self._plans[design]

    def _search(self, design: Design, control: Control) -> Planned:
        network = network_for(self.haul, design)
        flows, cargo = len(self.haul.flows), self.cargo
        work = self.work * min(max(flows / _USUAL_FLOWS, 1), _MOST_WORK_FOR_LARGE)
        enough = max(_INSERTIONS_PER_PAIR * flows**2, _FEWEST_INSERTIONS)
        insertions = min(work / work_of_insertion(len(design.hubs), cargo.days), enough)

        seeds = [(self.haul.settings.seed, chain) for chain in range(_CHAINS)]
        chains = parallel_map(lambda seed: anneal(network, cargo, insertions, seed, control), seeds)
        control.raise_if_cancelled()
        schedules = [Schedule(network, found.routes, self.days) for found in chains]
        best = min(schedules, key=lambda schedule: (len(schedule.overloaded), schedule.cost))
        _check_room(best)
        spread = float(np.ptp([schedule.cost for schedule in schedules]))
        return Planned(best, spread, any(found.was_hurried for found in chains))


def work_of_insertion(hubs: int, days: int) -> float:
    """Fitted to measurements."""
    if days == 0:
        return 330 + 50 * hubs + hubs**2 / 2
    return 600 + 3.5 * days + (140 + 1.3 * days) * hubs + hubs**2


def check_hub_count(instance: Instance, count: int) -> None:
    if count > MOST_HUBS:
        raise InputError(f"{instance.name}: trucks are planned with up to {MOST_HUBS} hubs (--hubs); got {count:,}.")


def network_for(haul: Haul, design: Design) -> Network:
    """Refuses hubs that leave a flow without a route."""
    instance = haul.instance
    check_hub_count(instance, len(design.hubs))
    network = Network.of(haul, design.sites)
    stranded = np.flatnonzero(network.is_stranded)
    if len(stranded):
        others = f" (nor have {len(stranded) - 1:,} more)" if len(stranded) > 1 else ""
        raise InputError(
            f"{instance.name}: the flow {haul.name_of(stranded[0])} has no route{others}, neither direct nor through "
            f"the hubs {', '.join(design.ids(instance))}. Open other hubs, or add the missing links."
        )
    return network


def _check_room(schedule: Schedule) -> None:
    network, haul = schedule.network, schedule.network.haul
    for hub in schedule.overloaded:
        site, volume = network.hubs[hub], schedule.handled[hub] * haul.capacity * haul.departures
        raise InputError(
            f"{haul.instance.name}: no routes were found that keep to the hubs' capacities. Flows that cannot go "
            f"direct need {amount(volume)} at '{haul.instance.ids[site]}', which has room for "
            f"{amount(haul.instance.capacity[site])}."
        )
