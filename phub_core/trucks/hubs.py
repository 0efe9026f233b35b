"""Choosing hubs by their cost in whole trucks. The hub model proposes, and short searches for routes decide."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from phub_core.arrays import Floats
from phub_core.compute.threads import parallel_map
from phub_core.control import Control, OutOfTime
from phub_core.errors import InputError
from phub_core.model.costs import Hubs
from phub_core.model.design import Design
from phub_core.solvers.late_pricing import route_pricer
from phub_core.solvers.methods import choose_design
from phub_core.solvers.pricing import RoutePricer
from phub_core.solvers.problem import Problem
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import Network
from phub_core.trucks.routing import MOST_HUBS, work_of_insertion
from phub_core.trucks.search.annealing import anneal
from phub_core.trucks.search.board import Cargo

_ALPHAS = (0.3, 0.8)  # besides the user's own
_EFFORT_OF_A_START = 0.1
_DAYS = 32
_FIRST_PASSES, _FEWEST_INSERTIONS = 12, 4000  # a pass routes as many flows as there are
_RACE = ((8, 3), (4, 8))  # so many of the best sets get so many times the first effort
_FEWEST_SETS, _MOST_SETS = 12, 200
_PROPOSALS = 2  # of a hub to add, and of a replacement for each
_PER_STRANDED_FLOW = 1e200  # so that serving every flow comes first
_STAGE = "Choosing hubs by their cost in trucks"


class HubSearch:
    """Best first: the cheapest set so far that has not yet been varied gets a hub added, dropped or replaced."""

    def __init__(self, haul: Haul, problem: Problem, work: float) -> None:
        """`problem` says which hubs are allowed. `work` is for all cores together, and leaves out the final race."""
        self._haul, self._work = haul, work
        self._problem = replace(problem, model=haul.delays.averaged if haul.is_delayed else haul.model)
        self._cargo = Cargo.of(haul.volumes.for_planning(_DAYS))
        self._insertions = max(_FIRST_PASSES * len(haul.flows), _FEWEST_INSERTIONS)

    def starts(self, control: Control) -> list[Design]:
        """The hub model's best hubs if every truck were full."""
        designs = []
        for alpha in _ALPHAS:
            problem = replace(self._problem, model=replace(self._problem.model, alpha=alpha))
            designs.append(choose_design(problem, self._haul.settings, control, _EFFORT_OF_A_START)[0])
        return designs

    def best(self, starts: Sequence[Design], control: Control) -> list[Design]:
        """A few sets, the cheapest first."""
        problem = self._problem
        known = [problem.hubs(design) for design in starts if problem.allows(design)]
        costs = self._explored(known, control.part(0, 0.6).within(0.6 * control.seconds_left))
        for lap, (count, effort) in enumerate(_RACE):
            field = sorted(costs, key=costs.__getitem__)[:count]
            again = self._costs(field, effort, control.part(0.6 + 0.2 * lap, 0.8 + 0.2 * lap))
            if control.should_stop:  # a lap that was cut short favours those that ran first
                break
            costs = again
        return [problem.design(hubs) for hubs in sorted(costs, key=costs.__getitem__)]

    def _explored(self, starts: list[Hubs], control: Control) -> dict[Hubs, float]:
        each = self._insertions * work_of_insertion(len(starts[0]), self._cargo.days)
        budget = int(np.clip(self._work / each, _FEWEST_SETS, _MOST_SETS))
        costs = self._costs(self._all_sets(budget) or list(dict.fromkeys(starts)), 1, control.part(0, 0))
        varied: set[Hubs] = set()
        with suppress(OutOfTime):
            pricer = route_pricer(self._problem, control)
            while len(costs) < budget and len(varied) < len(costs) and not control.should_stop:
                control.report(_STAGE, len(costs) / budget)
                best = min(costs.keys() - varied, key=lambda hubs: (costs[hubs], sorted(hubs)))
                varied.add(best)
                new = [hubs for hubs in dict.fromkeys(self._neighbours(best, pricer)) if hubs not in costs]
                costs |= self._costs(new[: budget - len(costs)], 1, control.part(0, 0))
        return costs

    def _all_sets(self, most: int) -> list[Hubs]:
        """Empty if there are more than that."""
        problem = self._problem
        free = [site for site in range(len(problem.sites)) if site not in problem.kept]
        counts = range(problem.fewest - len(problem.kept), problem.most - len(problem.kept) + 1)
        if any(math.comb(len(free), count) > most for count in counts):
            return []
        sets = [problem.kept | frozenset(added) for count in counts for added in combinations(free, count)]
        sets = [hubs for hubs in sets if problem.room_for_new(hubs) >= 0]
        return sets if len(sets) <= most else []

    def _neighbours(self, hubs: Hubs, pricer: RoutePricer) -> Iterator[Hubs]:
        """Other numbers of hubs first, as the hub model is least sure of that. Then swaps, by its prices."""
        problem, movable = self._problem, sorted(hubs - self._problem.kept)
        if len(hubs) > problem.fewest:
            smaller = sorted((hubs - {hub} for hub in movable), key=lambda rest: pricer.quote(rest).own)
            yield from smaller[: 2 * _PROPOSALS]
        if len(hubs) < min(problem.most, MOST_HUBS):
            yield from (hubs | {site} for site in _cheapest(pricer.prices(hubs), hubs))
        swaps = []
        for hub in movable:
            prices = pricer.prices(hubs - {hub})
            swaps += [(prices[site], hubs - {hub} | {site}) for site in _cheapest(prices, hubs)]
        yield from (swapped for _, swapped in sorted(swaps, key=lambda swap: swap[0]))

    def _costs(self, sets: Sequence[Hubs], effort: int, control: Control) -> dict[Hubs, float]:
        """Once time is up, all but the first are infinite."""
        haul = self._haul

        def cost(number: int) -> float:
            if number and control.should_stop:
                return math.inf
            control.report(_STAGE, number / len(sets))
            network = Network.of(haul, self._problem.design(sets[number]).sites)
            if network.is_stranded.any():
                return _PER_STRANDED_FLOW * int(network.is_stranded.sum())
            silent = replace(control, progress=None)
            found = anneal(network, self._cargo, effort * self._insertions, (haul.settings.seed, effort), silent)
            return haul.departures * found.cost + network.fixed_cost

        costs = parallel_map(cost, range(len(sets)))
        control.raise_if_cancelled()
        return dict(zip(sets, costs, strict=True))


def hub_model_design(haul: Haul, control: Control) -> Design | None:
    """What the hub model chooses under the user's own settings, for the haul's average times."""
    try:
        problem = Problem.of(haul.instance, haul.settings)
    except InputError:  # such as for cost factors of 0, which trucks do not use
        return None
    if haul.is_delayed:
        problem = replace(problem, model=replace(problem.model, slowdown=haul.delays.slowdown))
    design = choose_design(problem, haul.settings, control)[0]
    return design if len(design.hubs) <= MOST_HUBS else None


def _cheapest(prices: Floats, but: Iterable[int]) -> list[int]:
    barred = set(but)
    order = np.argsort(prices, kind="stable")[: _PROPOSALS + len(barred)].tolist()
    return [site for site in order if site not in barred and prices[site] < math.inf][:_PROPOSALS]
