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

    @property
    def design(self) -> Design:
        return self.plan.design

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.plan.hubs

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

    def bounded(self, bound: float | None) -> Simulation:
        return replace(self, lower_bound=None if bound is None else min(bound, self.plan.total_cost))

    def to_dict(self) -> dict[str, Any]:
        keys = ("mean", "median", "std", "value_at_risk", "cvar", "risk_level", "scenarios", "optimal", "lower_bound")
        figures = {key: getattr(self, key) for key in keys}
        return {"hubs": list(self.hubs), "mean_interval": list(self.mean_interval)} | figures

    def __repr__(self) -> str:
        return f"Simulation(hubs={self.hubs}, mean={self.mean:.10g}, scenarios={self.scenarios})"


def report(delays: Delays, designs: Sequence[Design], control: Control) -> list[Simulation]:
    """Simulate each design on the reporting scenarios."""
    plans = [solution_for(delays.expected, design) for design in designs]
    sites = np.unique(np.concatenate([design.sites for design in designs]))
    hub_sets = [frozenset(np.searchsorted(sites, design.sites).tolist()) for design in designs]
    scenarios = np.arange(delays.settings.scenarios)
    costs = Simulator(delays, sites, Stream.REPORT).costs(hub_sets, scenarios, control, "Simulating delays")
    level = delays.settings.risk_level
    return [Simulation(plan, frozen(row, np.float64), level) for plan, row in zip(plans, costs, strict=True)]
