"""One setting over a range of values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.stages import Stages
from phub_core.control import Control
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings


@dataclass(frozen=True, eq=False)
class Sweep:
    """The `table` of a sweep of one `setting`, and what it started from."""

    instance: Instance
    settings: Settings
    setting: str
    table: pd.DataFrame

    def is_for(self, instance: Instance, settings: Settings) -> bool:
        """What the sweep sets itself cannot make it out of date."""
        own = ("geometric", "method", "objective") if self.setting == "geometric" else (self.setting,)
        return instance is self.instance and all(
            value == getattr(self.settings, name) for name, value in vars(settings).items() if name not in own
        )


def sweep(instance: Instance, variants: Sequence[Settings], stages: Stages, control: Control) -> pd.DataFrame:
    """One comparison per variant, as rows with its settings and the objective of each result."""
    rows = []
    for number, settings in enumerate(variants):
        part = control.part(number / len(variants), (number + 1) / len(variants))
        result = compare_in_stages(instance, settings, part, stages, with_alternatives=False)
        rows.append(
            {name: getattr(settings, name) for name in ("method", "hubs", "delay_mean", "delay_stress", "geometric")}
            | {
                "Det": result.det.total_cost,
                "Det_Stoch": result.unprepared.cost,
                "Stoch": result.recommended.cost,
                "saving": result.saving.value,
                "low": result.saving.low,
                "high": result.saving.high,
                "det_hubs": result.det.hubs,
                "stoch_hubs": result.stoch.hubs,
                "unit": result.unit.label,
            }
        )
    return pd.DataFrame(rows)
