"""Who is late, and how long deliveries take. Memory grows with the flows, not with the scenarios."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.model.settings import routes_adapt
from phub_core.model.solution import Solution
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator, Tally

_BINS = 2**15
_REACH = 20  # times the longest average: by Markov's inequality, at most 5% of a route's times lie beyond


@dataclass(frozen=True, eq=False)
class Deliveries:
    """Each flow's share of scenarios on time, and the share of all volume that takes each number of `hours`."""

    on_time: Floats
    hours: Floats
    shares: Floats

    def hours_for(self, share: float) -> float:
        """The deadline that this share of the volume would meet on the same routes."""
        return float(self.hours[min(int(np.searchsorted(np.cumsum(self.shares), share - 1e-9)), len(self.hours) - 1)])


def deliveries_of(plan: Solution) -> Deliveries:
    """Without chance: on the plan's own times."""
    order, volumes = np.argsort(plan.chosen.hours, kind="stable"), plan.instance.volumes
    return Deliveries(1 - plan.chosen.late, plan.chosen.hours[order], volumes[order] / volumes.sum())


def simulated_deliveries(delays: Delays, plan: Solution, control: Control) -> Deliveries:
    """On the reporting scenarios. Hours are rounded up to their bin."""
    if delays.certain:
        return deliveries_of(plan)
    sites, count = plan.design.sites, delays.settings.scenarios
    reach = _REACH * _longest_average(delays, plan)
    tally = Tally(np.zeros(len(plan.instance.volumes)), np.zeros(_BINS), _BINS / (reach or 1))
    simulator = Simulator(delays, sites, Stream.REPORT, timed=True)
    simulator.outcomes([plan.design], np.arange(count), control, "Timing every flow", tally)
    used = np.flatnonzero(tally.histogram)
    return Deliveries(
        1 - tally.times_late / count, (used + 1) / tally.bins_per_hour, tally.histogram[used] / tally.histogram.sum()
    )


def _longest_average(delays: Delays, plan: Solution) -> float:
    """The most hours, on average times, of a route that may be taken."""
    if plan.instance.hours is None or not routes_adapt(delays.settings):
        return float(plan.chosen.hours.max())
    # Where hours do not follow the cost, a delay can send a flow on a route far slower than any that is planned.
    timing = plan.model.timing(plan.design.sites)
    assert timing is not None
    return sum(float(leg.max(where=np.isfinite(leg), initial=0)) for leg in timing.hours())
