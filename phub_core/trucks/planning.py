"""From a haul to its four plans."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from phub_core.control import Control
from phub_core.errors import Doubt, InputError, Kind, Notice
from phub_core.model.costs import as_columns
from phub_core.model.design import Design
from phub_core.solvers.problem import Problem
from phub_core.trucks.bound import lower_bound
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.haul import Haul
from phub_core.trucks.hubs import HubSearch, hub_model_design
from phub_core.trucks.judging import judged
from phub_core.trucks.network import Network
from phub_core.trucks.notices import haul_notices, plan_notices
from phub_core.trucks.routing import Planned, Router
from phub_core.trucks.schedule import Schedule

# Work, as in `Router`. The chains of all plans share one amount, so that a call takes about as long whatever it needs.
_WORK_OF_CHAINS, _MOST_FOR_ONE = 7e9, 4e9
_WEIGHT_OF_SWINGS = 2.5
_WORK_FOR_HUBS = 2e9
_CLOSE = 1.01  # a rival set of hubs within this of the best also gets the full search
_STARTS_FROM_DET = 4
_USUAL_SPREAD = 0.005  # of the trucks' cost; two chains alone can agree by luck
_SHARE_FOR_JUDGING = 0.15  # of a time limit


class Outcome(NamedTuple):
    """`runners_up` are other good sets of hubs."""

    best: Planned
    runners_up: list[Design]


@dataclass(frozen=True, eq=False)
class Request:
    """`problem` has the hubs that may be chosen; they are settled if the caller has `given` them."""

    haul: Haul
    problem: Problem
    given: Design | None
    today: Design | None


def plan_all(request: Request, control: Control) -> TruckComparison:
    started, haul = time.perf_counter(), request.haul
    control = control.within(haul.settings.time_limit)
    searching = control.within(control.seconds_left * (1 - _SHARE_FOR_JUDGING))
    certain, is_alike = haul.without_surprises(), _surprises_change_no_choice(haul)
    weight = 1.0 if haul.volumes.are_steady else _WEIGHT_OF_SWINGS
    weights = [1.0, 0.0 if is_alike else weight, weight if request.today else 0.0]
    unit_of_work = _WORK_OF_CHAINS / sum(weights)
    if not request.problem.are_hubs_settled:  # choosing hubs takes about as long again
        weights[:2] = [2 * weights[0], 2 * weights[1]]
    ends = np.cumsum(weights) / sum(weights)

    def stage(number: int) -> Control:
        part = searching.part(0.95 * (ends[number] - weights[number] / sum(weights)), 0.95 * ends[number])
        return part.within(searching.seconds_left * weights[number] / sum(weights[number:]))

    det_router = Router(certain, min(unit_of_work, _MOST_FOR_ONE))
    router = det_router if is_alike else Router(haul, unit_of_work * weight)
    det = _best_plan(request, det_router, [], stage(0))
    stoch = det.best
    if not is_alike:
        starts = [_design_of(det.best), *det.runners_up[:_STARTS_FROM_DET]]
        stoch = _unless_dearer(_best_plan(request, router, starts, stage(1)).best, det.best, router)
    today, notices = _todays_plan(request, stoch, router, stage(2) if request.today else searching)
    if today and today.schedule.cost < stoch.schedule.cost and request.problem.allows(_design_of(today)):
        stoch = today
    if searching.seconds_left < control.seconds_left * 0 + 0.05 * (haul.settings.time_limit or 0):
        notices += (Notice("The searches were hurried to end at the time limit.", kind=Kind.TIME_LIMIT),)

    planned = [det.best, stoch, *([today] if today else [])]
    [det_plan] = judged(certain, [det.best.schedule], control.part(0.95, 0.95))
    det_stoch, stoch_plan, *current = judged(haul, [one.schedule for one in planned], control.part(0.95, 1))
    bound = _bound(certain, request.problem)
    control.report("Done", 1)
    return TruckComparison(
        det_plan,
        det_stoch,
        stoch_plan,
        current[0] if current else None,
        request.given and request.given.ids(haul.instance),
        _seed_spread(planned),
        None if bound is None else min(bound, det_plan.total_cost),
        time.perf_counter() - started,
        (*request.problem.notices, *haul_notices(haul), *notices, *plan_notices(stoch_plan)),
    )


def _surprises_change_no_choice(haul: Haul) -> bool:
    """Whether volumes are steady, and delays at most raise all costs alike."""
    if not haul.volumes.are_steady:
        return False
    raise_all_alike = haul.delays.common_factor and not (haul.model.clock or haul.settings.trip_cost)
    return not haul.is_delayed or bool(raise_all_alike)


def _best_plan(request: Request, router: Router, starts: Sequence[Design], control: Control) -> Outcome:
    problem = request.problem
    if problem.are_hubs_settled:
        return Outcome(router.plan(problem.design(problem.only_choice), control), [])
    choosing = control.part(0, 0.5).within(control.seconds_left / 2)
    starting = choosing.part(0, 0.1).within(choosing.seconds_left / 4)
    search, rival = HubSearch(router.haul, problem, _WORK_FOR_HUBS), hub_model_design(router.haul, starting)
    starts = [*(starts or search.starts(starting)), *([request.today] if request.today else [])]
    costs = search.ranking(starts, [rival] if rival else [], choosing.part(0.1, 1))
    best, *others = costs
    finalists = [best, *(design for design in others if design == rival and costs[design] < _CLOSE * costs[best])]
    plans = []
    for number, design in enumerate(finalists):
        part = control.part(0.5 + 0.5 * number / len(finalists), 0.5 + 0.5 * (number + 1) / len(finalists))
        plans.append(router.plan(design, part.within(control.seconds_left / (len(finalists) - number))))
    return Outcome(min(plans, key=lambda planned: planned.schedule.cost), others)


def _unless_dearer(stoch: Planned, det: Planned, router: Router) -> Planned:
    """Det's routes with a new schedule stand in where the search did no better, so that chance cannot make it lose."""
    schedule = Schedule(Network.of(router.haul, det.schedule.network.hubs), det.schedule.routes, router.days)
    if schedule.cost < stoch.schedule.cost and schedule.keeps_deadlines and not len(schedule.overloaded):
        return Planned(schedule, stoch.spread)
    return stoch


def _todays_plan(
    request: Request, stoch: Planned, router: Router, control: Control
) -> tuple[Planned | None, tuple[str, ...]]:
    if request.today is None:
        return None, ()
    if request.today == _design_of(stoch):
        return stoch, ()
    try:
        return router.plan(request.today, control), ()
    except InputError as error:
        return None, (Doubt(f"Today's hubs are left out of the comparison. {error}"),)


def _design_of(planned: Planned) -> Design:
    return Design.at(planned.schedule.network.hubs)


def _seed_spread(planned: Sequence[Planned]) -> float:
    """Nothing where the chains of every plan agree exactly, as they do on small networks."""
    observed = max(one.spread for one in planned)
    line_haul = max(one.schedule.line_haul for one in planned)
    return max(observed, _USUAL_SPREAD * line_haul) if observed > 1e-9 * line_haul else 0.0


def _bound(certain: Haul, problem: Problem) -> float | None:
    kept = as_columns(problem.kept)
    if problem.are_hubs_settled:
        hubs = as_columns(problem.only_choice)
        return lower_bound(certain, problem.sites[hubs], float(problem.opening[hubs].sum()))
    cheapest = np.sort(np.delete(problem.opening, kept))[: problem.fewest - len(kept)]
    return lower_bound(certain, problem.sites, float(problem.opening[kept].sum() + cheapest.sum()))
