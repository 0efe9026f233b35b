"""Choosing hubs with delays in mind: search on one set of scenarios, select on a second."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, takewhile

import numpy as np

from phub_core.control import Control, OutOfTime
from phub_core.model.design import Design
from phub_core.model.settings import PAPER_METHODS, Settings, objective_of
from phub_core.model.solution import cost_of
from phub_core.simulation.delays import Delays, Stream
from phub_core.solvers.designer import Designer, completed_all
from phub_core.solvers.greedy import constructions
from phub_core.solvers.methods import designer_for
from phub_core.solvers.pricing import Quoting
from phub_core.solvers.problem import Problem
from phub_core.solvers.racing import Judge
from phub_core.solvers.reductions import ReductionPricer
from phub_core.solvers.search import shaken

_FINALISTS = 5
_SEARCH_SCENARIOS = 256
_TAIL_SCENARIOS = 64  # a CVaR needs about this many beyond its level
_MOST_SCENARIOS = 4096
_HURRIED_SCENARIOS = 64
# Work is counted in route comparisons, not seconds, so that the result does not depend on the machine.
_WORK_PER_STEP = 2e8
_FEWEST_SWAPS, _RUNNERS_UP = 48, 16
_WORK_FOR_EXTRA_STARTS = 1.5e9
_SHAKES = 12
_MANY_CANDIDATES, _EFFORT_FOR_STARTS = 128, 0.15
_GRACE = 0.2  # seconds for the pick, even when time is up
_PICKING = "Picking among the finalists"
_STAGE = "Searching for hubs that cope with delays"


def stochastic_finalists(problem: Problem, delays: Delays, known: Sequence[Design], control: Control) -> list[Design]:
    """A handful of good designs, best first by the settings' objective. Of equals, one that is `known` wins.

    The known designs, of which the first is Det, take part in every round.
    """
    if problem.has_no_choice:
        return [known[0]]
    starts = list(dict.fromkeys(known))
    size, best, waypoints = max(len(design.hubs) for design in starts), [], []
    if not control.should_stop:
        judge = Judge(problem, delays, Stream.SEARCH, search_scenarios(delays), control, size)
        with suppress(OutOfTime):
            if delays.settings.method in PAPER_METHODS:
                _try_constructions(judge, control)
            else:
                waypoints = _StochasticSearch(judge, control).run(*starts)
        best = _first_few(judge.best())
    control.raise_if_cancelled()

    # The best few are mostly neighbours of one optimum, and a descent's last steps may only follow noise.
    finalists = list(dict.fromkeys([*starts, *best, *_first_few(waypoints)]))
    if len(finalists) == 1:
        return finalists
    scenarios = _HURRIED_SCENARIOS if control.should_stop else 4 * search_scenarios(delays)
    control.report(_PICKING, 0.9)
    with suppress(OutOfTime):
        selector = Judge(problem, delays, Stream.SELECT, scenarios, control.part(0.9, 1).extended(_GRACE), size)
        selector.assess(finalists, _PICKING, beside=next(iter(best), None))
        return _first_few(selector.best())
    control.raise_if_cancelled()
    return best or _first_few(sorted(starts, key=partial(cost_of, delays.expected)))


def improved(problem: Problem, delays: Delays, known: Sequence[Design], control: Control) -> Design:
    """The best of the known designs after one descent: a quick Stoch, for where many are needed."""
    if problem.has_no_choice or control.should_stop:
        return known[0]
    judge = Judge(problem, delays, Stream.SEARCH, _HURRIED_SCENARIOS, control, max(len(one.hubs) for one in known))
    with suppress(OutOfTime):
        return (_StochasticSearch(judge, control).run(*known, is_quick=True) or judge.best(1))[0]
    return [*judge.best(1), *known][0]


def trial_designs(problem: Problem, delays: Delays, control: Control) -> list[Design]:
    """The biased-randomised constructions of the settings' method, which `geometric` shapes."""
    settings, builder = delays.settings, designer_for(_for_constructions(problem, delays), control)
    pricer = ReductionPricer(problem, settings.method, control) if settings.method in PAPER_METHODS else builder.pricer
    return _constructed(builder, pricer, settings, control)


def _for_constructions(problem: Problem, delays: Delays) -> Problem:
    """They can do without the chance of being late, which makes allocating places several times as dear."""
    return replace(problem, model=delays.averaged if problem.is_allocating_dear else delays.expected)


def _constructed(designer: Designer, pricer: Quoting, settings: Settings, control: Control) -> list[Design]:
    built = constructions(pricer, settings.geometric, settings.iterations, settings.seed, control)
    return completed_all(designer, built, control.extended(_GRACE))


def _first_few(ranking: Sequence[Design]) -> list[Design]:
    """Each with other hubs."""
    first_of_each: dict[tuple[int, ...], Design] = {}
    for design in ranking:
        first_of_each.setdefault(design.hubs, design)
    return list(first_of_each.values())[:_FINALISTS]


def search_scenarios(delays: Delays) -> int:
    if objective_of(delays.settings) != "cvar":
        return _SEARCH_SCENARIOS
    needed = math.ceil(_TAIL_SCENARIOS / (1 - delays.settings.risk_level) - 1e-6)
    return min(max(_SEARCH_SCENARIOS, needed), _MOST_SCENARIOS)


def _try_constructions(judge: Judge, control: Control) -> None:
    """The paper's simheuristic: simulate every biased-randomised construction."""
    building = control.part(0, 0.3).within(control.seconds_left / 2)
    built = trial_designs(judge.problem, judge.delays, building)
    for start in range(0, len(built), 8):
        if control.should_stop:
            break
        control.report("Simulating the trial designs", 0.3 + 0.6 * start / len(built))
        judge.assess(built[start : start + 8])


class _StochasticSearch:
    """Descent on the simulated objective, from several starts."""

    def __init__(self, judge: Judge, control: Control) -> None:
        self._judge, self._control = judge, control
        self._designer = designer_for(replace(judge.problem, model=judge.delays.expected), control)
        self._visited: set[Design] = set()

    def run(self, *known: Design, is_quick: bool = False) -> list[Design]:
        """The designs that the descents passed through or ended in, best first."""
        judge = self._judge
        judge.assess(known)
        if judge.problem.model.late_cost:
            known += tuple(self._completed_anew(known))
            judge.assess(known)
        # Where averages decide, the search on them has done the work; one descent finds the runners-up.
        starts = judge.best(1) if is_quick or judge.delays.averages_decide else self._starts(known)
        for number, start in enumerate(starts):
            self._descend(start, fraction=0.9 - 0.6 / (1 + number / 2))
        for best in () if is_quick else judge.best(1):
            judge.race(best, self._moves(best))
        return [design for design in judge.best() if design in self._visited]

    def _completed_anew(self, designs: Sequence[Design]) -> list[Design]:
        """The same hubs may want another allocation for the chance of being late."""
        return completed_all(self._designer, [self._judge.problem.hubs(one) for one in designs], self._control)

    def _starts(self, known: Sequence[Design]) -> Iterator[Design]:
        judge, control, settings = self._judge, self._control, self._judge.delays.settings
        starting = control.within(control.seconds_left / 2)
        known = sorted(known, key=judge.value)
        # The paper's constructions lie in other basins than those built on expected times.
        papers, rankings = ReductionPricer(judge.problem.with_count(len(judge.best(1)[0].hubs)), "jost", control), []
        rough = _for_constructions(judge.problem, judge.delays)
        builder = self._designer if rough.model is judge.delays.expected else designer_for(rough, control)
        for pricer, span in ((builder.pricer, (0, 0.15)), (papers, (0.15, 0.3))):
            built = _constructed(builder, pricer, settings, starting.part(*span))
            rankings.append(self._completed_anew(judge.race(judge.best(1)[0], built, finishers=2)[:2]))
        always = [*known, *(design for ranking in rankings for design in ranking[:1])]
        if len(judge.problem.sites) > _MANY_CANDIDATES and not judge.problem.model.late_cost:
            # Many optima then come close to the best on average times, and there is no work left for extra starts.
            always += self._designer.best(settings, starting.part(0.3, 0.3), _EFFORT_FOR_STARTS)[:2]
        return chain(always, self._extra_starts([design for ranking in rankings for design in ranking[1:2]]))

    def _extra_starts(self, first: Sequence[Design]) -> Iterator[Design]:
        """These starts, then shakes of the best hubs so far, for as long as the work is small."""
        judge, problem = self._judge, self._judge.problem
        rng = np.random.default_rng(judge.delays.settings.seed)
        shakes = (problem.kept.union(shaken(problem, problem.hubs(judge.best(1)[0]), rng)) for _ in range(_SHAKES))
        starts = chain(first, filter(None, map(self._designer.completed, shakes)))
        return takewhile(lambda _: judge.work_done < _WORK_FOR_EXTRA_STARTS, starts)

    def _descend(self, design: Design, fraction: float) -> None:
        judge, control = self._judge, self._control
        while design not in self._visited and not control.should_stop:
            control.report(_STAGE, fraction)
            self._visited.add(design)
            design = min([design, *judge.race(design, self._moves(design), finishers=0)], key=judge.value)

    def _moves(self, design: Design) -> list[Design]:
        """All moves on a small instance; on a large one, those that cost least on expected times."""
        judge = self._judge
        count = max(_FEWEST_SWAPS, int(_WORK_PER_STEP / judge.work_per_look))
        return self._designer.neighbours(design, _RUNNERS_UP if judge.delays.averages_decide else count, self._control)
