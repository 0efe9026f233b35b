"""Choosing hubs with delays in mind: search on one set of scenarios, select on a second."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, takewhile

import numpy as np

from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.model.design import Design
from phub_core.model.settings import PAPER_METHODS, objective_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.solvers.greedy import constructions
from phub_core.solvers.pricing import UNSERVED, RoutePricer
from phub_core.solvers.problem import Problem
from phub_core.solvers.racing import Judge
from phub_core.solvers.reductions import ReductionPricer
from phub_core.solvers.search import search, shaken

_FINALISTS = 5
_SEARCH_SCENARIOS = 256
_TAIL_SCENARIOS = 64  # a CVaR needs about this many beyond its level
_MOST_SCENARIOS = 4096
_HURRIED_SCENARIOS = 64
# Work is counted in route comparisons, not seconds, so that the result does not depend on the machine.
_WORK_PER_STEP = 2e8
_FEWEST_SWAPS = 48
_WORK_FOR_EXTRA_STARTS = 3e9
_SHAKES = 12
_PICKING = "Picking among the finalists"
_STAGE = "Searching for hubs that cope with delays"


def stochastic_finalists(problem: Problem, delays: Delays, planned: Design, control: Control) -> list[Design]:
    """A handful of good designs, `planned` among them, best first by the settings' objective."""
    if problem.has_no_choice:
        return [planned]
    det = problem.hubs(planned)
    judge = Judge(problem, delays, Stream.SEARCH, search_scenarios(delays), control)
    if delays.settings.method in PAPER_METHODS:
        _try_constructions(judge, control)
        waypoints = []
    else:
        waypoints = _StochasticSearch(judge, control).run(det)
    control.raise_if_cancelled()

    # The best few are mostly neighbours of one optimum, and a descent's last steps may only follow noise.
    finalists = list(dict.fromkeys([det, *judge.best(_FINALISTS), *waypoints[:_FINALISTS]]))
    scenarios = _HURRIED_SCENARIOS if control.should_stop else 4 * judge.scenarios
    selector = Judge(problem, delays, Stream.SELECT, scenarios, control.part(0.9, 1))
    control.report(_PICKING, 0.9)
    selector.assess(finalists, _PICKING)
    return [problem.design(hubs) for hubs in dict.fromkeys([*selector.best(_FINALISTS), det])]


def search_scenarios(delays: Delays) -> int:
    if objective_of(delays.settings) != "cvar":
        return _SEARCH_SCENARIOS
    needed = math.ceil(_TAIL_SCENARIOS / (1 - delays.settings.risk_level) - 1e-6)
    return min(max(_SEARCH_SCENARIOS, needed), _MOST_SCENARIOS)


def _try_constructions(judge: Judge, control: Control) -> None:
    """The paper's simheuristic: simulate every biased-randomised construction."""
    settings = judge.delays.settings
    pricer = ReductionPricer(judge.problem, settings.method)
    building = control.part(0, 0.3).within(control.seconds_left / 2)
    built = constructions(pricer, settings.geometric, settings.iterations, settings.seed, building)
    for start in range(0, len(built), 8):
        if control.should_stop:
            break
        control.report("Simulating the trial designs", 0.3 + 0.6 * start / len(built))
        judge.assess(built[start : start + 8])


class _StochasticSearch:
    """Swap descent on the simulated objective, from several starts."""

    def __init__(self, judge: Judge, control: Control) -> None:
        self._judge, self._control = judge, control
        self._pricer = RoutePricer(replace(judge.problem, model=judge.delays.expected))
        self._visited: set[Hubs] = set()

    def run(self, det: Hubs) -> list[Hubs]:
        """The hub sets that the descents passed through or ended in, best first."""
        judge, control, settings = self._judge, self._control, self._judge.delays.settings
        starting = control.within(control.seconds_left / 2)
        effort = 1 if judge.is_exact else 0.15
        on_expected = search(self._pricer, settings.geometric, settings.seed, starting.part(0, 0.2), effort)
        judge.assess([det, on_expected[0]])
        # The paper's constructions lie in other basins than those built on expected times.
        rankings = []
        for pricer, span in ((self._pricer, (0.2, 0.25)), (ReductionPricer(judge.problem, "jost"), (0.25, 0.3))):
            built = constructions(pricer, settings.geometric, settings.iterations, settings.seed, starting.part(*span))
            rankings.append(judge.race(judge.best(1)[0], built))
        always = [on_expected[0], det, *(hubs for ranking in rankings for hubs in ranking[:1])]
        if_cheap = [*(hubs for ranking in rankings for hubs in ranking[1:2]), *on_expected[1:4]]
        for number, start in enumerate(chain(always, self._extra_starts(if_cheap))):
            self._descend(start, fraction=0.9 - 0.6 / (1 + number / 2))
        return [hubs for hubs in judge.best() if hubs in self._visited]

    def _extra_starts(self, first: Sequence[Hubs]) -> Iterator[Hubs]:
        """These starts, then shakes of the best hubs so far, for as long as the work is small."""
        judge, kept = self._judge, self._judge.problem.kept
        rng = np.random.default_rng(judge.delays.settings.seed)
        shakes = (kept.union(shaken(judge.problem, judge.best(1)[0], rng)) for _ in range(_SHAKES))
        return takewhile(lambda _: judge.work_done < _WORK_FOR_EXTRA_STARTS, chain(first, shakes))

    def _descend(self, hubs: Hubs, fraction: float) -> None:
        judge = self._judge
        while hubs not in self._visited and not self._control.should_stop:
            self._control.report(_STAGE, fraction)
            self._visited.add(hubs)
            hubs = min([hubs, *judge.race(hubs, self._promising_swaps(hubs))], key=judge.value)

    def _promising_swaps(self, hubs: Hubs) -> list[Hubs]:
        """All swaps on a small instance; on a large one, those that cost least on expected times."""
        movable = sorted(hubs - self._judge.problem.kept)
        prices = np.empty((len(movable), len(self._judge.problem.sites)))
        for row, hub in enumerate(movable):
            if self._control.should_stop:
                return []
            prices[row] = self._pricer.prices(hubs - {hub})
        prices[np.arange(len(movable)), movable] = np.inf
        count = max(_FEWEST_SWAPS, int(_WORK_PER_STEP / self._judge.work_per_look))
        return [
            hubs - {movable[row]} | {column}
            for row, column in _cheapest_cells(prices, count)
            if prices[row, column] < UNSERVED
        ]


def _cheapest_cells(table: Floats, count: int) -> list[tuple[int, int]]:
    return [divmod(cell, table.shape[1]) for cell in table.argsort(axis=None, kind="stable")[:count].tolist()]
