"""Hubs' loads against their capacities."""

from __future__ import annotations

import numpy as np

from phub_core.errors import Doubt
from phub_core.formatting import counted, short_amount
from phub_core.model.solution import Solution

_HUBS_NAMED = 3


def overload_notices(plan: Solution, whose: str = "These hubs") -> tuple[str, ...]:
    """Under multiple allocation, where capacities do not bind."""
    instance, sites = plan.instance, plan.design.sites
    if not instance.has_capacities or not len(over := np.flatnonzero(plan.collected > plan.model.room[sites])):
        return ()
    worst = over[np.argsort(-plan.utilisation[over], kind="stable")]
    loads = [
        f"{instance.labels[plan.hubs[hub]]} collects {short_amount(plan.collected[hub])} "
        f"with a capacity of {short_amount(instance.capacity[sites[hub]])}"
        for hub in worst[:_HUBS_NAMED]
    ]
    loads += [f"and {counted(len(over) - _HUBS_NAMED, 'more hub')}"] * (len(over) > _HUBS_NAMED)
    advice = "Capacities bind only under single allocation (--allocation single)."
    return (Doubt(f"{whose} are overloaded: {'; '.join(loads)}. {advice}"),)
