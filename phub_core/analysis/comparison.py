"""Det, Det_Stoch and Stoch, compared honestly."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.sentences import saving_sentence
from phub_core.formatting import KINDS, PAPER_RESULTS
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings, objective_of
from phub_core.model.solution import Solution
from phub_core.simulation.result import Simulation
from phub_core.simulation.risk import Saving, paired_saving

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The three results. All simulated figures come from scenarios that took no part in any choice.

    `alternatives` are the other finalists of the search for Stoch.
    """

    settings: Settings
    det: Solution
    det_stoch: Simulation
    stoch: Simulation
    alternatives: tuple[Simulation, ...]
    seconds: float
    notices: tuple[str, ...]

    @property
    def instance(self) -> Instance:
        return self.det.instance

    @property
    def objective(self) -> str:
        return objective_of(self.settings)

    @property
    def designs(self) -> list[NamedDesign]:
        """In the order in which they are shown."""
        runs = {"Det_Stoch": self.det_stoch, "Stoch": self.stoch}
        return [NamedDesign("Det", "Det", self.det), *(self.named(name, run) for name, run in runs.items())]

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
        return SimulatedDesign(name, kind or name, run.plan, run, self.settings)

    @cached_property
    def saving(self) -> Saving:
        """What Stoch saves over Det_Stoch, in cost units of the objective."""
        return paired_saving(self.det_stoch.costs, self.stoch.costs, self.objective, self.settings.risk_level)

    @property
    def verdict(self) -> str:
        """The outcome in one sentence."""
        if self.stoch.hubs == self.det.hubs:
            return "Planning for delays saves nothing here: no better hubs were found than those planned without them."
        return saving_sentence("Planning for delays", self.unprepared, self.saving)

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
            "saving": asdict(self.saving) | {"significant": self.saving.significant},
            "objective": self.objective,
            "verdict": self.verdict,
            "notices": list(self.notices),
            "seconds": self.seconds,
        }

    def __repr__(self) -> str:
        return f"Comparison({self.verdict!r})"


Result = Comparison | Solution


def designs_of(result: Result) -> list[NamedDesign]:
    return result.designs if isinstance(result, Comparison) else [NamedDesign("Det", "Det", result)]
