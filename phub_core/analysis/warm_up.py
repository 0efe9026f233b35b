"""Compiling the kernels ahead of any timed work."""

from __future__ import annotations

import threading

import numpy as np

from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.model.generator import generate
from phub_core.model.settings import Settings, is_judged_on_averages
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import link_draws
from phub_core.simulation.result import report
from phub_core.solvers.exact.cuts import Separator
from phub_core.solvers.pricing import RoutePricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.reductions import ReductionPricer

STAGE = "Preparing the solver (the very first run compiles it, in up to 20 s)"

_lock = threading.Lock()
_ready: set[str] = set()


def comparing(*variants: Settings) -> tuple[str, ...]:
    """The parts that `compare` needs. Every search for Stoch also starts from Jost's constructions."""
    proving = ["exact" for settings in variants if settings.method == "search" and is_judged_on_averages(settings)]
    return tuple(dict.fromkeys([*(settings.method for settings in variants), *proving, "jost", "simulation"]))


def is_warm(*parts: str) -> bool:
    return _ready.issuperset(parts)


def warm_up(control: Control, *parts: str) -> None:
    """Compile, or load from the cache, the kernels of the named methods or of 'simulation'.

    Compiling inside a solve would use up its time limit and falsify its seconds.
    """
    for part in parts:
        if part not in _ready:
            control.report(STAGE, 0)
            with _lock:
                _run_tiny_case(part)
                _ready.add(part)


def _run_tiny_case(part: str) -> None:
    instance, settings = generate(places=4, candidates=3, flows=6), Settings(hubs=2, scenarios=2)
    problem = Problem.of(instance, settings)
    problem.cost(frozenset({0, 1}))
    if part == "simulation":
        delays = Delays(problem.model, settings)
        report(delays, [Design.at(problem.sites)], Control())
        link_draws(delays, Stream.REPORT, problem.sites, problem.sites, np.arange(2))
    elif part in ("search", "exact"):
        RoutePricer(problem).prices(frozenset({0}))
    else:
        ReductionPricer(problem, part).prices(frozenset({0}))
    if part == "exact":
        separator = Separator(instance, problem.legs, 1.0, 1e3, Control())
        separator.cuts(np.ones(3))
