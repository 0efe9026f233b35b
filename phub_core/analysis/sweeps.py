"""One setting over a range of values."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.stages import Stages
from phub_core.control import Control
from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import HUB_MODEL_SETTINGS, Settings

_IN_EVERY_ROW = ("method", "hubs", "delay_mean", "delay_stress", "geometric")


@dataclass(frozen=True, eq=False)
class Sweep:
    """The `table` of a sweep of one `setting`, and what it started from."""

    instance: Instance
    settings: Settings
    setting: str
    table: pd.DataFrame
    left_out: str

    def is_for(self, instance: Instance, settings: Settings) -> bool:
        """What the sweep sets itself cannot make it out of date."""
        own = ("geometric", "method", "objective") if self.setting == "geometric" else (self.setting,)
        return instance is self.instance and all(
            getattr(settings, name) == getattr(self.settings, name) for name in HUB_MODEL_SETTINGS if name not in own
        )


def sweep(
    instance: Instance, settings: Settings, setting: str, variants: Sequence[Settings], stages: Stages, control: Control
) -> Sweep:
    """One comparison per variant, as rows with its settings and the objective of each result.

    A variant that has no solution is left out, unless all are.
    """
    rows, refused = [], []
    for number, variant in enumerate(variants):
        part = control.part(number / len(variants), (number + 1) / len(variants))
        try:
            result = compare_in_stages(instance, variant, part, stages, with_alternatives=False)
        except InputError as error:
            refused.append((getattr(variant, setting), error))
            continue
        rows.append(
            {name: getattr(variant, name) for name in _IN_EVERY_ROW}
            | {setting: getattr(variant, setting)}
            | _against_today(result)
            | {
                "Det": result.det.total_cost,
                "Det_Stoch": result.unprepared.cost,
                "Stoch": result.recommended.cost,
                "saving": result.saving.value,
                "low": result.saving.low,
                "high": result.saving.high,
                "det_hubs": result.det.hubs,
                "stoch_hubs": result.stoch.hubs,
                "unit": result.unit.of_totals,
            }
        )
    if not rows:
        raise refused[-1][1]
    values = ", ".join(f"{value:g}" for value, _ in refused)
    return Sweep(
        instance, settings, setting, pd.DataFrame(rows), f"Left out: {values}. {refused[-1][1]}" if refused else ""
    )


def _against_today(result: Comparison) -> dict[str, float]:
    if result.today is None or result.saving_over_current is None:
        return {}
    return {"Today": result.today.cost, "saving_over_today": result.saving_over_current.value}
