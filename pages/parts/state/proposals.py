"""Better settings than the defaults for a planner's files. The check shows each before the first result."""

from typing import Any

import numpy as np

from phub_core import Instance
from phub_core.errors import Doubt, Kind
from phub_core.model.periods import fitting_scale
from phub_core.reading.pipeline import Reading


def proposals(instance: Instance) -> dict[str, Any]:
    # Routes that adapt know every delay in advance, so that more variability would lower the cost.
    proposed: dict[str, Any] = {"routing": "planned"}
    is_priced = ~np.isnan(instance.opening_cost[instance.candidates])
    if is_priced.any() and not is_priced.all():  # a blank would be a free hub
        proposed["priced_only"] = True
    return proposed | _on_one_period(instance)


def proposes_roads(reading: Reading) -> bool:
    """Not where the input says how to correct straight lines."""
    instance = reading.instance
    return reading.is_guessed and instance.geographic and instance.times is None and instance.distance_scale == 1


def _on_one_period(instance: Instance) -> dict[str, Any]:
    """The volumes are brought to the period of the opening costs. Where that is not stated, a warning asks."""
    period = instance.period or instance.cost_period
    if period is None:
        return {}
    for notice in instance.notices:
        if isinstance(notice, Doubt) and notice.kind == Kind.PERIODS:  # the headers name different periods
            return dict(next(iter(notice.choices.values()), {}))
    return {"period": period, "volume_scale": fitting_scale(instance, period) or 1.0}
