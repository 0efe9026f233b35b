"""Choosing hubs without delays, and costing hubs that are given."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterable
from dataclasses import replace

from phub_core.arrays import Ints
from phub_core.control import Control, ProgressCallback
from phub_core.costs import CostModel
from phub_core.errors import InputError
from phub_core.instance import Instance
from phub_core.settings import PAPER_METHODS, Settings
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation, report
from phub_core.solution import Solution, solution_for
from phub_core.solvers.exact.tree import branch_and_cut
from phub_core.solvers.greedy import greedy
from phub_core.solvers.pricing import RoutePricer
from phub_core.solvers.problem import Hubs, Problem, as_columns, candidate_sites
from phub_core.solvers.reductions import ReductionPricer
from phub_core.solvers.search import search
from phub_core.warm_up import warm_up

_EFFORT_BEFORE_PROOF = 0.1  # the tree finds what a short search misses


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Solution:
    """The hubs that minimise Σ volume · (collection · t(i, k) + α · t(k, m) + distribution · t(m, j)).

    At the time limit, or once `cancel` is set, it returns the best hubs found so far.
    """
    settings = settings or Settings()
    problem, control = Problem.of(instance, settings), Control(progress, cancel)
    warm_up(control, settings.method)
    solution = solve_problem(problem, settings, control.within(settings.time_limit))
    control.report("Done", 1, solution.total_cost, solution.lower_bound)
    return solution


def evaluate(instance: Instance, hubs: Iterable[str], settings: Settings | None = None) -> Solution:
    """The routes and cost of the given hubs (ids or names), without delays."""
    settings = settings or Settings()
    model, sites = CostModel.of(instance, settings), given_hubs(instance, hubs)
    warm_up(Control(), "search")
    started = time.perf_counter()
    solution = solution_for(model, sites)
    return replace(solution, seconds=time.perf_counter() - started)


def simulate(
    instance: Instance,
    hubs: Iterable[str],
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Simulation:
    """The given hubs under delays, on the scenarios that `compare` reports with the same settings."""
    settings, control = settings or Settings(), Control(progress, cancel)
    delays, sites = Delays(CostModel.of(instance, settings), settings), given_hubs(instance, hubs)
    warm_up(control, "simulation")
    return report(delays, [sites], control)[0]


def solve_problem(problem: Problem, settings: Settings, control: Control) -> Solution:
    started = time.perf_counter()
    hubs, bound = _choose_hubs(problem, settings, control)
    advice = "Open more hubs, or use the method 'exact' with enough time to look for hubs that serve all."
    solution = solution_for(problem.model, problem.sites[as_columns(hubs)], advice)
    if problem.has_no_choice:
        bound = solution.total_cost
    solution = replace(solution, lower_bound=None if bound is None else min(bound, solution.total_cost))
    notices = problem.notices
    if control.should_stop and not solution.optimal:
        cause = "on request" if control.cancelled else "at the time limit"
        notices += (f"Stopped {cause}; these are the best hubs found until then.",)
    return replace(solution, seconds=time.perf_counter() - started, notices=notices)


def given_hubs(instance: Instance, hubs: Iterable[str]) -> Ints:
    if isinstance(hubs, str):
        raise InputError(f"hubs must be a list of site ids; got {hubs!r}.")
    listed = list(hubs)
    sites = candidate_sites(instance, listed)
    if not listed:
        raise InputError("Name at least one hub to open.")
    if len(sites) < len(listed):
        raise InputError(f"A hub is named twice in: {', '.join(map(str, listed))}.")
    return sites


def _choose_hubs(problem: Problem, settings: Settings, control: Control) -> tuple[Hubs, float | None]:
    if problem.has_no_choice:
        return (problem.kept if len(problem.kept) == problem.count else frozenset(range(problem.count))), None
    if settings.method in PAPER_METHODS:
        control.report("Opening hubs greedily", 0)
        return greedy(ReductionPricer(problem, settings.method), control), None
    if settings.method == "search":
        return search(RoutePricer(problem), settings.geometric, settings.seed, control)[0], None
    starting = control.part(0, 0.1).within(control.seconds_left / 2)
    start = search(RoutePricer(problem), settings.geometric, settings.seed, starting, _EFFORT_BEFORE_PROOF)[0]
    return branch_and_cut(problem, start, control.part(0.1, 1))
