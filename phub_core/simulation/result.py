"""One design under delays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phub_core.arrays import Floats, frozen
from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.model.solution import Solution, solution_for
from phub_core.simulation import risk
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator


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
        margin = risk.half_width(self.costs)
        return self.mean - margin, self.mean + margin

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
    plans = [solution_for(delays.expected, design) for design in designs]
    sites = np.unique(np.concatenate([design.sites for design in designs]))
    scenarios = np.arange(delays.settings.scenarios)
    simulator, level = Simulator(delays, sites, stream, timed=True), delays.settings.risk_level
    costs, on_time = simulator.outcomes(designs, scenarios, control, "Simulating delays")
    shares = [None] * len(plans) if on_time is None else [frozen(row, np.float64) for row in on_time]
    return [
        Simulation(plan, frozen(row, np.float64), level, None, share)
        for plan, row, share in zip(plans, costs, shares, strict=True)
    ]
