"""Det, Det_Stoch and Stoch, compared honestly."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from phub_core.analysis import verdict
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.roadmap import Roadmap
from phub_core.analysis.sensitivity import Sensitivity
from phub_core.errors import Kind, kind_of, notices_entry, warnings_among
from phub_core.formatting import KINDS, PAPER_RESULTS, Unit
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings, objective_of, routes_adapt
from phub_core.model.solution import Solution
from phub_core.simulation.result import Simulation
from phub_core.simulation.risk import Saving, paired_saving

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The three results. All simulated figures come from scenarios that took no part in any choice.

    `alternatives` are the other finalists of the search for Stoch. `on_averages` is the design for average
    times, `current` today's hubs, and `fixed_routes` Stoch without adaptive routing. A project of format 1
    has none of the three. The `sensitivity` and the `roadmap` are added afterwards, if at all.
    """

    settings: Settings
    det: Solution
    det_stoch: Simulation
    stoch: Simulation
    alternatives: tuple[Simulation, ...]
    seconds: float
    notices: tuple[str, ...]
    on_averages: Simulation | None = None
    current: Simulation | None = None
    fixed_routes: Simulation | None = None
    sensitivity: Sensitivity | None = None
    roadmap: Roadmap | None = None

    @property
    def instance(self) -> Instance:
        return self.det.instance

    @property
    def unit(self) -> Unit:
        return self.det.model.unit

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    @cached_property
    def settings_as_run(self) -> Settings:
        """With the number of scenarios that the time limit allowed."""
        return replace(self.settings, scenarios=self.stoch.scenarios)

    @property
    def objective(self) -> str:
        return objective_of(self.settings)

    @property
    def designs(self) -> list[NamedDesign]:
        """The paper's three, then today's hubs."""
        three = [NamedDesign("Det", "Det", self.det), self.unprepared, self.recommended]
        return [*three, self.today] if self.today else three

    @property
    def today(self) -> SimulatedDesign | None:
        return self.named("Today", self.current) if self.current else None

    @property
    def averaged(self) -> SimulatedDesign | None:
        return self.named("On averages", self.on_averages) if self.on_averages else None

    @property
    def recommended(self) -> SimulatedDesign:
        return self.named("Stoch", self.stoch)

    @property
    def unprepared(self) -> SimulatedDesign:
        return self.named("Det_Stoch", self.det_stoch)

    @property
    def runners_up(self) -> list[SimulatedDesign]:
        numbered = enumerate(self.alternatives, start=1)
        return [self.named(f"Alternative {number}", run, "Alternative") for number, run in numbered]

    def named(self, name: str, run: Simulation, kind: str | None = None) -> SimulatedDesign:
        """A simulation on this comparison's scenarios, ready to be shown beside its designs."""
        return SimulatedDesign(name, kind or name, run.plan, run, self.settings_as_run)

    @cached_property
    def saving(self) -> Saving:
        """What Stoch saves over Det_Stoch, in cost units of the objective."""
        return self.recommended.saving_over(self.unprepared)

    @cached_property
    def saving_over_current(self) -> Saving | None:
        return self.recommended.saving_over(self.today) if self.today else None

    @cached_property
    def saving_split(self) -> dict[str, Saving] | None:
        """`saving` in two parts: from knowing the `averages` of the delays, and from their `variability`."""
        middle = self.averaged
        if middle is None:
            return None
        return {"averages": middle.saving_over(self.unprepared), "variability": self.recommended.saving_over(middle)}

    @cached_property
    def foresight(self) -> Saving | None:
        """Under adaptive routing, by how much Stoch's mean lies below that of its hubs on fixed routes."""
        if not routes_adapt(self.settings):
            return None
        # Without the paired run, the exact mean on fixed routes gives the same figure with a wider interval.
        fixed = (
            self.fixed_routes.costs if self.fixed_routes else np.full(self.stoch.scenarios, self.stoch.plan.total_cost)
        )
        return paired_saving(fixed, self.stoch.costs, "mean", self.settings.risk_level)

    @property
    def verdict(self) -> str:
        """The outcome in a sentence; with today's hubs, in two."""
        return f"{self.against_today} {self.against_det}".strip()

    @property
    def against_today(self) -> str:
        return verdict.against_today(self.recommended, self.today, self.saving_over_current, self._range_text)

    @property
    def against_det(self) -> str:
        is_untried = Kind.ONE_DESIGN in map(kind_of, self.notices)
        range_text = "" if self.today else self._range_text
        return verdict.against_det(self.recommended, self.unprepared, self.saving, is_untried, range_text)

    @property
    def _range_text(self) -> str:
        return self.sensitivity.range_text if self.sensitivity else ""

    def gap_table(self) -> pd.DataFrame:
        """The paper's table 2: solution, meaning, mean, median, and the median's gap to Det as a share."""
        import pandas as pd  # slow to import, and solving does not need it

        base = self.det.total_cost
        medians = np.array([base, self.det_stoch.median, self.stoch.median])
        return pd.DataFrame(
            {
                "solution": list(PAPER_RESULTS),
                "meaning": [KINDS[name].meaning for name in PAPER_RESULTS],
                "mean": [base, self.det_stoch.mean, self.stoch.mean],
                "median": medians,
                "gap": medians / base - 1 if base else 0.0,
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "det": self.det.to_dict(),
            "det_stoch": self.det_stoch.to_dict(),
            "stoch": self.stoch.to_dict(),
            "on_averages": self.on_averages and self.on_averages.to_dict(),
            "current": self.current and self.current.to_dict(),
            "saving": self.saving.to_dict(),
            "saving_over_current": self.saving_over_current and self.saving_over_current.to_dict(),
            "saving_split": self.saving_split
            and {part: saving.to_dict() for part, saving in self.saving_split.items()},
            "foresight": self.foresight and self.foresight.to_dict(),
            "objective": self.objective,
            "period": self.unit.period,
            "verdict": self.verdict,
            **notices_entry(self.notices),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        return f"Comparison({self.verdict!r})"


Result = Comparison | Solution


def designs_of(result: Result) -> list[NamedDesign]:
    return result.designs if isinstance(result, Comparison) else [NamedDesign("Det", "Det", result)]
