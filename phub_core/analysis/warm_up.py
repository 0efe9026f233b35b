"""Compiling the kernels ahead of any timed work."""

from __future__ import annotations

import threading
from dataclasses import replace

import numpy as np

from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.model.generator import generate
from phub_core.model.instance import Instance
from phub_core.model.settings import PAPER_METHODS, Settings, is_judged_on_averages
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.simulation.result import report
from phub_core.solvers.exact.cuts import Separator
from phub_core.solvers.late_pricing import route_pricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.reductions import ReductionPricer
from phub_core.solvers.single import cuts
from phub_core.solvers.single.allocator import Allocator
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import Network
from phub_core.trucks.search.annealing import anneal
from phub_core.trucks.search.board import Cargo

STAGE = "Preparing the solver (the very first run compiles it, in up to 20 s)"

_lock = threading.Lock()
_ready: set[str] = set()


def _is_timed(instance: Instance | None, settings: Settings) -> bool:
    return bool(settings.deadline or (instance and instance.deadline))


def solving(instance: Instance | None, settings: Settings) -> tuple[str, ...]:
    hours = ("hours",) if _is_timed(instance, settings) else ()
    if settings.allocation == "single":
        return ("single", "single proof", *hours) if settings.method == "exact" else ("single", *hours)
    return (settings.method, *hours, "lateness") if hours and settings.late_cost else (settings.method, *hours)


def simulating(instance: Instance | None, settings: Settings) -> tuple[str, ...]:
    parts = ("simulation", "service") if _is_timed(instance, settings) else ("simulation",)
    return (*parts, "single") if settings.allocation == "single" else parts


def comparing(instance: Instance | None, settings: Settings) -> tuple[str, ...]:
    """The parts that `compare` needs. Every search for Stoch also starts from Jost's constructions."""
    if settings.method == "search" and is_judged_on_averages(settings):
        settings = replace(settings, method="exact")
    return (*solving(instance, settings), "jost", *simulating(instance, settings))


def trucking(chooses_hubs: bool) -> tuple[str, ...]:
    return ("trucks", "search") if chooses_hubs else ("trucks",)


def is_warm(*parts: str) -> bool:
    return _ready.issuperset(parts)


def warm_up(control: Control, *parts: str) -> None:
    """Compile, or load from the cache, the kernels of the named methods and other parts.

    Compiling inside a solve would use up its time limit and falsify its seconds.
    """
    for part in parts:
        if part not in _ready:
            control.report(STAGE, 0)
            with _lock:
                if part == "trucks":
                    _route_a_few_trucks()
                else:
                    _run_tiny_case(part)
                _ready.add(part)


def _route_a_few_trucks() -> None:
    haul = Haul.of(generate(places=4, candidates=3, flows=6), Settings(truck_capacity=2))
    sites = haul.instance.candidates
    anneal(Network.of(haul, sites), Cargo.of(haul.volumes.for_planning(1)), 0, (0,), Control())
    link_draws(haul.delays, Stream.REPORT, sites, sites, np.arange(2))


def _run_tiny_case(part: str) -> None:
    instance, settings = generate(places=4, candidates=3, flows=6), Settings(hubs=2, scenarios=2)
    if part in ("hours", "lateness", "service"):
        settings = replace(settings, deadline=1, speed=1, late_cost=1)
    if part.startswith("single"):
        settings = replace(settings, allocation="single")
    problem = Problem.of(instance, settings)
    problem.cost(frozenset({0, 1}))
    if part in ("simulation", "service"):
        delays = Delays(problem.model, settings)
        report(delays, [Design.at(problem.sites)], Control())
        link_draws(delays, Stream.REPORT, problem.sites, problem.sites, np.arange(2))
    elif part in ("search", "exact", "lateness"):
        route_pricer(problem, Control()).prices(frozenset({0}))
    elif part in PAPER_METHODS:
        ReductionPricer(problem, part, Control()).prices(frozenset({0}))
    elif part.startswith("single"):
        allocator = Allocator(problem, Control())
        allocator.quote(frozenset({0}))
        if part == "single proof":
            everywhere = np.ones(allocator.net.own_cost.shape, bool)
            cuts.Separator(allocator.net, np.arange(allocator.places), 1.0, 1e3, Control()).cuts(
                everywhere / 3, everywhere
            )
    if part == "exact":
        separator = Separator(instance, problem.legs, 1.0, 1e3, Control())
        separator.cuts(np.ones(3))
