"""A design under a name: what cards, table rows, chart traces and report sections are made from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from phub_core.formatting import KINDS, Unit, legend_name
from phub_core.model.delay_model import DelayModel
from phub_core.model.design import Design
from phub_core.model.settings import Settings, Zone, objective_of, routes_adapt
from phub_core.model.solution import Solution
from phub_core.simulation.result import Simulation
from phub_core.simulation.risk import Saving, objective_value, paired_saving


@dataclass(frozen=True, eq=False)
class NamedDesign:
    """A design without delays. `kind`, a key of `KINDS`, gives its colour and meaning; `name` may be users' text."""

    name: str
    kind: str
    plan: Solution

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.plan.hubs

    @property
    def design(self) -> Design:
        return self.plan.design

    @property
    def meaning(self) -> str:
        return KINDS[self.kind].meaning

    @property
    def legend(self) -> str:
        return legend_name(self.name) if self.name == self.kind else self.name

    @property
    def zones(self) -> tuple[Zone, ...]:
        return ()

    @property
    def delays(self) -> DelayModel | None:
        return None

    @property
    def mean(self) -> float:
        return self.plan.total_cost

    @property
    def cost(self) -> float:
        """The figure that designs are judged by."""
        return self.plan.total_cost

    @property
    def on_time(self) -> float | None:
        return self.plan.on_time

    @property
    def unit(self) -> Unit:
        return self.plan.model.unit

    def cost_lines(self) -> dict[str, float]:
        """`mean`, by the keys of `COST_KINDS`."""
        return self.plan.cost_split()


@dataclass(frozen=True, eq=False)
class SimulatedDesign(NamedDesign):
    """A design under the delays of `settings`. Its `plan` has the routes for average times."""

    run: Simulation
    settings: Settings

    @property
    def zones(self) -> tuple[Zone, ...]:
        return self.settings.zones

    @property
    def delays(self) -> DelayModel | None:
        return self.settings.delays

    @property
    def mean(self) -> float:
        return self.run.mean

    @property
    def cost(self) -> float:
        return objective_value(self.run.costs, objective_of(self.settings), self.settings.risk_level)

    @property
    def on_time(self) -> float | None:
        return self.run.on_time

    def cost_lines(self) -> dict[str, float]:
        """The plan's costs on average times, lateness as simulated, and a last line that makes up the mean."""
        lines = self.plan.cost_split()
        if "late" in lines:
            lines["late"] = float(self.run.late_costs.mean())
        rest = "rerouting" if routes_adapt(self.settings) else "sampling"
        return lines | {rest: self.mean - sum(lines.values())}

    def saving_over(self, other: SimulatedDesign, objective: str | None = None) -> Saving:
        """By the settings' objective unless another is named. Both must have met the same scenarios."""
        objective = objective or objective_of(self.settings)
        return paired_saving(other.run.costs, self.run.costs, objective, self.settings.risk_level)


def simulated(designs: Iterable[NamedDesign]) -> list[SimulatedDesign]:
    return [design for design in designs if isinstance(design, SimulatedDesign)]


def differing_hubs(designs: Iterable[NamedDesign]) -> set[str]:
    """The hubs that some of the designs open, but not all."""
    opened = [set(design.hubs) for design in designs]
    return set.union(*opened) - set.intersection(*opened)
