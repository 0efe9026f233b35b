"""From a haul to its four plans."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from phub_core.control import Control
from phub_core.errors import Doubt, InputError, Kind, Notice
from phub_core.model.costs import as_columns
from phub_core.model.design import Design
from phub_core.solvers.exact.bounds import least_fixed_cost
from phub_core.solvers.problem import Problem
from phub_core.trucks.bound import lower_bound
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.haul import Haul
from phub_core.trucks.hubs import HubSearch, hub_model_design
from phub_core.trucks.judging import judged
from phub_core.trucks.network import Network
from phub_core.trucks.notices import haul_notices, result_notices
from phub_core.trucks.routing import Planned, Router
from phub_core.trucks.schedule import Schedule

# Work, as in `Router`. The chains of all plans share one amount, so that a call takes about as long whatever it needs.
_WORK_OF_CHAINS, _MOST_FOR_ONE = 6.5e9, 4e9
_WEIGHT_OF_SWINGS = 2.5
_WORK_FOR_HUBS = 3e9
_STARTS_FROM_DET = 4
_USUAL_SPREAD = 0.01  # of the trucks' cost; two chains alone can agree by luck
_SHARE_FOR_JUDGING = 0.15  # of a time limit


@dataclass(frozen=True, eq=False)
class Request:
    """`problem` has the hubs that may be chosen; they are settled if the caller has `given` them."""

    haul: Haul
    problem: Problem
    given: Design | None
    today: Design | None


def plan_all(request: Request, control: Control) -> TruckComparison:
    started, haul = time.perf_counter(), request.haul
    control, certain = control.within(haul.settings.time_limit), haul.without_surprises()
    searching = control.part(0, 0.95).within(control.seconds_left * (1 - _SHARE_FOR_JUDGING))
    planned, notices = _search_all(request, certain, searching)
    if any(one.was_hurried for one in planned):
        notices += (Notice("The searches were cut short, to end at the time limit.", kind=Kind.TIME_LIMIT),)

    [det_plan] = judged(certain, [planned[0].schedule], control.part(0.95, 0.95))
    det_stoch, stoch_plan, *current = judged(haul, [one.schedule for one in planned], control.part(0.95, 1))
    bound = _bound(certain, request.problem)
    control.report("Done", 1)
    result = TruckComparison(
        haul.settings,
        det_plan,
        det_stoch,
        stoch_plan,
        current[0] if current else None,
        request.given.ids(haul.instance) if request.given else None,
        _seed_spread(planned),
        None if bound is None else min(bound, det_plan.total_cost),
        time.perf_counter() - started,
        (*request.problem.notices, *haul_notices(haul), *notices),
    )
    return replace(result, notices=(*result.notices, *result_notices(result)))


def _search_all(request: Request, certain: Haul, control: Control) -> tuple[list[Planned], tuple[str, ...]]:
    """Det, Stoch, and today's hubs if they can be planned."""
    haul, is_alike = request.haul, _surprises_change_no_choice(request.haul)
    weight = 1.0 if haul.volumes.are_steady else _WEIGHT_OF_SWINGS
    for_det, for_stoch, for_today = 1.0, 0.0 if is_alike else weight, weight if request.today else 0.0
    work = _WORK_OF_CHAINS / (for_det + for_stoch + for_today)
    det_router = Router(certain, min(work, _MOST_FOR_ONE))
    router = det_router if is_alike else Router(haul, work * weight)
    rounds = 1 if request.problem.are_hubs_settled else 2  # choosing hubs takes about as long again
    stages = _in_turn(control, [rounds * for_det, rounds * for_stoch, for_today])

    det, runners_up = _best_plan(request, det_router, [], next(stages))
    stoch, stage = det, next(stages)
    if not is_alike:
        found, _ = _best_plan(request, router, [_design_of(det), *runners_up[:_STARTS_FROM_DET]], stage)
        stoch = _unless_dearer(found, det, router)
    if request.today is None:
        return [det, stoch], ()
    try:
        today = stoch if request.today == _design_of(stoch) else router.plan(request.today, next(stages))
    except InputError as error:
        return [det, stoch], (Doubt(f"Today's hubs are left out of the comparison. {error}"),)
    if today.schedule.cost <= stoch.schedule.cost and request.problem.allows(request.today):
        stoch = today
    return [det, stoch, today], ()


def _in_turn(control: Control, weights: Sequence[float]) -> Iterator[Control]:
    """Shares of the progress bar, and of the time that is left when each is asked for."""
    ends = np.cumsum([0, *weights]) / sum(weights)
    for number, weight in enumerate(weights):
        seconds = control.seconds_left * weight / sum(weights[number:]) if weight else 0.0
        yield control.part(ends[number], ends[number + 1]).within(seconds)


def _surprises_change_no_choice(haul: Haul) -> bool:
    """Whether volumes are steady, and delays at most raise all costs alike."""
    if not haul.volumes.are_steady:
        return False
    may_bar_routes = haul.model.clock and not haul.settings.late_routes
    raise_all_alike = haul.delays.common_factor and not (may_bar_routes or haul.settings.trip_cost)
    return not haul.is_delayed or bool(raise_all_alike)


def _best_plan(
    request: Request, router: Router, starts: Sequence[Design], control: Control
) -> tuple[Planned, list[Design]]:
    """Also returns other good sets of hubs."""
    problem = request.problem
    if problem.are_hubs_settled:
        return router.plan(problem.design(problem.only_choice), control), []
    choosing = control.part(0, 0.5).within(control.seconds_left / 2)
    starting = choosing.part(0, 0.1).within(choosing.seconds_left / 4)
    search, rival = HubSearch(router.haul, problem, _WORK_FOR_HUBS), hub_model_design(router.haul, starting)
    starts = [*(starts or search.starts(starting)), *filter(None, [rival, request.today])]
    best, *others = search.best(starts, choosing.part(0.1, 1))
    # Short searches can err, so the hub model's choice gets the full one too.
    rivals = [rival] if rival and rival != best and problem.allows(rival) and not control.should_stop else []
    stages = _in_turn(control.part(0.5, 1), [1] * (1 + len(rivals)))
    plans = [router.plan(best, next(stages))]
    for design in rivals:
        with suppress(InputError):  # it may leave a flow without a route, or lack the capacity
            plans.append(router.plan(design, next(stages)))
    return min(plans, key=lambda planned: planned.schedule.cost), others


def _unless_dearer(stoch: Planned, det: Planned, router: Router) -> Planned:
    """Det's routes with a new schedule stand in where the search did no better, so that chance cannot make it lose."""
    schedule = Schedule(Network.of(router.haul, det.schedule.network.hubs), det.schedule.routes, router.days)
    if schedule.cost < stoch.schedule.cost and schedule.keeps_deadlines and not len(schedule.overloaded):
        return stoch._replace(schedule=schedule)
    return stoch


def _design_of(planned: Planned) -> Design:
    return Design.at(planned.schedule.network.hubs)


def _seed_spread(planned: Sequence[Planned]) -> float:
    """Nothing where the chains of every plan agree exactly, as they do on small networks."""
    observed = max(one.spread for one in planned)
    line_haul = max(one.schedule.line_haul for one in planned)
    return max(observed, _USUAL_SPREAD * line_haul) if observed > 1e-9 * line_haul else 0.0


def _bound(certain: Haul, problem: Problem) -> float | None:
    sites = problem.sites[as_columns(problem.only_choice)] if problem.are_hubs_settled else problem.sites
    return lower_bound(certain, sites, least_fixed_cost(problem))
