"""Planning the line haul in whole trucks."""

from __future__ import annotations

import threading
from collections.abc import Iterable
from dataclasses import replace

from phub_core.analysis.recorded import fitting_notices
from phub_core.analysis.warm_up import trucking, warm_up
from phub_core.control import Control, ProgressCallback, never_falling
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.memory import enough_memory
from phub_core.model.money_notices import given_hub_notices
from phub_core.model.settings import Settings
from phub_core.solvers.problem import Problem
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.haul import Haul, in_full_trucks
from phub_core.trucks.planning import Request, plan_all
from phub_core.trucks.routing import check_hub_count, network_for


def plan_trucks(
    instance: Instance,
    settings: Settings,
    hubs: Iterable[str] | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> TruckComparison:
    """Hubs, routes and a schedule in whole trucks; `Haul` has the formula. With `hubs`, only routes and schedule.

    The time limit covers the whole call. Raises `Cancelled` once `cancel` is set.
    """
    haul, control = Haul.of(instance, settings), Control(never_falling(progress) if progress else None, cancel)
    priced, today = in_full_trucks(instance, settings), Design.today(instance, settings)
    haul.delays.slowdown  # noqa: B018 (refuses a bad zone before any long work)
    notices, given = fitting_notices(instance, settings), None
    if hubs is None:
        problem = Problem.of(instance, priced)
        check_hub_count(instance, problem.fewest)
    else:
        given = Design.of(instance, hubs, settings)
        network_for(haul, given)  # refuses before the compiler runs
        problem = Problem.with_hubs(haul.model, given)
        notices += given_hub_notices(instance, priced, given)
    with enough_memory(instance, settings, len(problem.sites)):
        warm_up(control, *trucking(chooses_hubs=not problem.are_hubs_settled))
        result = plan_all(Request(haul, problem, given, today), control)
    return replace(result, notices=(*result.notices, *notices))
