"""One design under delays."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phub_core.arrays import Floats, frozen
from phub_core.compute.lanes import WIDTH
from phub_core.control import Control
from phub_core.model.design import Design, sites_of
from phub_core.model.solution import Solution, solution_for
from phub_core.simulation import risk
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Outcomes, Simulator

_CAUTION = 0.7  # the share of the time left that the next batch is planned to take


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The total cost in each scenario. `plan` holds the hubs' routes and cost on expected times.

    `lower_bound` bounds the objective of all designs, where the objective is the cost on expected times.
    """

    plan: Solution
    costs: Floats
    risk_level: float
    lower_bound: float | None = None
    on_time_shares: Floats | None = None

    @property
    def design(self) -> Design:
        return self.plan.design

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.plan.hubs

    @property
    def allocation(self) -> dict[str, str] | None:
        return self.plan.allocation

    @property
    def optimal(self) -> bool:
        """True only where it is proven that no design does better on the objective."""
        return replace(self.plan, lower_bound=self.lower_bound).optimal

    @property
    def scenarios(self) -> int:
        return len(self.costs)

    @property
    def mean(self) -> float:
        return risk.mean(self.costs)

    @property
    def mean_interval(self) -> tuple[float, float]:
        """The 95% interval of the mean."""
        below, above = risk.margins(self.costs)
        return self.mean - below, self.mean + above

    @property
    def median(self) -> float:
        return float(np.median(self.costs))

    @property
    def std(self) -> float:
        return risk.standard_deviation(self.costs)

    @property
    def value_at_risk(self) -> float:
        """The cost that a share `risk_level` of the scenarios stays within."""
        return risk.value_at_risk(self.costs, self.risk_level)

    @property
    def cvar(self) -> float:
        """The mean cost of the remaining, worst scenarios."""
        return risk.cvar(self.costs, self.risk_level)

    @property
    def on_time(self) -> float | None:
        """The mean share of the volume that meets the deadline, if there is one."""
        return None if self.on_time_shares is None else risk.mean(self.on_time_shares)

    @property
    def on_time_interval(self) -> tuple[float, float] | None:
        clock = self.plan.model.clock
        if self.on_time_shares is None or clock is None:
            return None
        return risk.share_interval(self.on_time_shares, is_certain=not clock.cv)

    @property
    def on_time_bad_day(self) -> float | None:
        """The share on time that a share `risk_level` of the scenarios reaches."""
        return None if self.on_time_shares is None else 0.0 - risk.value_at_risk(-self.on_time_shares, self.risk_level)

    @property
    def late_costs(self) -> Floats:
        """The part of `costs` that lateness causes."""
        model = self.plan.model
        late = np.zeros(self.scenarios) if self.on_time_shares is None else 1 - self.on_time_shares
        return late * model.late_cost * model.total_volume

    def bounded(self, bound: float | None) -> Simulation:
        return replace(self, lower_bound=None if bound is None else min(bound, self.plan.total_cost))

    def to_dict(self) -> dict[str, Any]:
        keys = (
            "mean",
            "median",
            "std",
            "value_at_risk",
            "cvar",
            "risk_level",
            "scenarios",
            "optimal",
            "lower_bound",
            "on_time",
            "on_time_bad_day",
        )
        figures, interval = {key: getattr(self, key) for key in keys}, self.on_time_interval
        return (
            {"hubs": list(self.hubs), "allocation": self.allocation, "mean_interval": list(self.mean_interval)}
            | figures
            | {"on_time_interval": interval and list(interval)}
        )

    def __repr__(self) -> str:
        return f"Simulation(hubs={self.hubs}, mean={self.mean:.10g}, scenarios={self.scenarios})"


def report(
    delays: Delays, designs: Sequence[Design], control: Control, stream: Stream = Stream.REPORT
) -> list[Simulation]:
    """Simulate each design, by default on the reporting scenarios."""
    return report_together([(delays, designs)], control, stream)[0]


def report_together(
    groups: Sequence[tuple[Delays, Sequence[Design]]], control: Control, stream: Stream = Stream.REPORT
) -> list[list[Simulation]]:
    """Each group's designs under its delays. Before a deadline, all get as many scenarios as fit, and at least 16."""
    # Groups with one model differ in their routing policy at most, so they share their plans.
    needed = {(delays.model, design): delays for delays, designs in groups for design in designs}
    planned = {key: solution_for(delays.expected, key[1]) for key, delays in needed.items()}
    plans = [[planned[delays.model, design] for design in designs] for delays, designs in groups]
    simulators = [Simulator(delays, sites_of(designs), stream, timed=True) for delays, designs in groups]
    settings, patient = groups[0][0].settings, control.extended(math.inf)
    batches: list[list[Outcomes]] = [[] for _ in groups]
    done, step = 0, WIDTH if control.deadline < math.inf else settings.scenarios
    while step > 0 and done < settings.scenarios:
        started, scenarios = time.perf_counter(), np.arange(done, min(done + step, settings.scenarios))
        progress = patient.part(done / settings.scenarios, (done + len(scenarios)) / settings.scenarios)
        for number, (simulator, (_, designs)) in enumerate(zip(simulators, groups, strict=True)):
            part = progress.part(number / len(groups), (number + 1) / len(groups))
            batches[number].append(simulator.outcomes(designs, scenarios, part, "Simulating delays"))
        done += len(scenarios)
        affordable = _CAUTION * control.seconds_left * len(scenarios) / max(time.perf_counter() - started, 1e-9)
        step = int(min(affordable, 8 * done)) // WIDTH * WIDTH

    def simulation(plan: Solution, row: int, found: list[Outcomes]) -> Simulation:
        costs = frozen(np.concatenate([batch.costs[row] for batch in found]), np.float64)
        shares = [batch.on_time[row] for batch in found if batch.on_time is not None]
        return Simulation(
            plan, costs, settings.risk_level, None, frozen(np.concatenate(shares), np.float64) if shares else None
        )

    return [
        [simulation(plan, row, found) for row, plan in enumerate(group)]
        for group, found in zip(plans, batches, strict=True)
    ]
