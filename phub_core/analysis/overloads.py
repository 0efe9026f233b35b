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
    if not instance.has_capacities:
        return ()
    over = np.flatnonzero(plan.collected > plan.model.room[sites])
    if not len(over):
        return ()
    worst = over[np.argsort(-plan.utilisation[over], kind="stable")]
    loads = [
        f"{instance.labels[plan.hubs[hub]]} collects {short_amount(plan.collected[hub])} "
        f"with a capacity of {short_amount(instance.capacity[sites[hub]])}"
        for hub in worst[:_HUBS_NAMED]
    ]
    if len(over) > _HUBS_NAMED:
        loads.append(f"and {counted(len(over) - _HUBS_NAMED, 'more hub')}")
    advice = "Capacities bind only under single allocation (--allocation single)."
    period = f" (volumes per {plan.model.period})" if plan.model.period else ""
    return (Doubt(f"{whose} are overloaded{period}: {'; '.join(loads)}. {advice}"),)
