"""What no choice of hubs can deliver in time."""

from dataclasses import replace

import numpy as np

from phub_core.arrays import Floats
from phub_core.control import Control, OutOfTime
from phub_core.formatting import hours_text
from phub_core.model.routing import route
from phub_core.model.solution import Solution
from phub_core.model.tariff import Tariff

_SECONDS_FOR_A_REASON = 1  # only very large instances need more
_FLOWS_TIMED_IN_A_MOMENT = 500_000


def fastest_hours(plan: Solution, control: Control) -> Floats:
    """Each flow's fastest route without delays, through any candidates or the plan's own hubs."""
    instance = plan.instance
    timing = replace(plan.model, slowdown=None).timing(np.union1d(instance.candidates, plan.design.sites), control)
    assert timing is not None
    return route(instance, Tariff(timing.hours(control)), control).unit_cost


def deadline_notices(solution: Solution, control: Control) -> tuple[str, ...]:
    """The reason where nothing is on time."""
    clock = solution.model.clock
    is_late = control.should_stop and len(solution.model.volumes) > _FLOWS_TIMED_IN_A_MOMENT
    if clock is None or is_late or solution.on_time:
        return ()
    deadline = hours_text(clock.deadline)
    try:
        fastest = float(fastest_hours(solution, control.within(_SECONDS_FOR_A_REASON)).min())
    except OutOfTime:
        return (f"Nothing meets the deadline of {deadline} on these routes.",)
    if fastest <= clock.limit:
        return (
            f"Nothing meets the deadline of {deadline} on these routes. "
            "With a cost of lateness (--late-cost), some flows could.",
        )
    at_speed = f" at a speed of {clock.speed:g}" if clock.speed else ""
    at_hub = f", with {hours_text(clock.handling_time)} at a hub" if clock.handling_time else ""
    return (
        f"Nothing can meet the deadline of {deadline}: the fastest route through any hub takes {hours_text(fastest)}"
        f"{at_speed}{at_hub}.",
    )
