"""Iterated descent over sets of hubs, each with a quick allocation; the best few then get a thorough one."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.solvers.greedy import construct, greedy
from phub_core.solvers.search import shaken
from phub_core.solvers.single.allocator import Allocation, Allocator, price_of

_CHAINS = 4  # fixed, so that the result does not depend on the number of threads
_SHAKES_PER_HUB = 4
_WORK_BUDGET = 2e9  # per chain: caps the patience on large instances
_WORK_FOR_THREADS = 10_000
_MOVES_TRIED, _MOVES_TRIED_IF_TIGHT = 12, 60
_NEAR = 1.01  # a quick allocation this close to the best may still win
_HEATS = ((24, 1), (8, 4), (4, 16))  # how many sets go on, and their rounds for each place
_WORK_PER_HEAT = 2e9
_ROUNDING = 1e-10
_STAGE = "Searching for the best hubs"


def search(allocator: Allocator, geometric: float, seed: int, control: Control, effort: float = 1) -> list[Allocation]:
    """The best allocations found, cheapest first. Each has other hubs."""
    problem, descent = allocator.problem, _Descent(allocator, control)
    if problem.are_hubs_settled:
        return polished(allocator, [allocator.first(problem.only_choice)], seed, control, effort)
    plain = greedy(allocator, control)
    count = len(plain)
    movable, work = max(count - len(problem.kept), 2), allocator.work(count)
    affordable = _WORK_BUDGET / (work * (descent.breadth + 4 * len(problem.sites) / count))
    patience = int(effort * min(_SHAKES_PER_HUB * (movable + 4), affordable))
    chains = _CHAINS if affordable >= 1 else 1

    def run_chain(chain: int) -> dict[Hubs, Allocation]:
        met: dict[Hubs, Allocation] = {}
        if chain and control.should_stop:
            return met
        rng = np.random.default_rng([seed, chain])
        best = descent.run(construct(allocator, geometric, rng, control) if chain else plain, met)
        failures = furthest = 0
        while failures < patience and not control.should_stop:
            furthest = max(furthest, failures)
            control.report(_STAGE, 0.8 * (chain + furthest / patience) / chains)
            found = descent.run(problem.kept.union(shaken(problem, best.hubs, rng)), met)
            failures = 0 if found.price < best.price * (1 - _ROUNDING) else failures + 1
            best = min(found, best, key=price_of)
        return met

    control.report(_STAGE, 0)
    met: dict[Hubs, Allocation] = {}
    for found in parallel_map(run_chain, range(chains), worth_it=work > _WORK_FOR_THREADS):
        met |= found
    control.report("Allocating the places", 0.8)
    return polished(allocator, met.values(), seed, control, effort)


def polished(
    allocator: Allocator, entrants: Iterable[Allocation], seed: int, control: Control, effort: float = 1
) -> list[Allocation]:
    """The best entrants, cheapest first, after ever longer work on ever fewer of them."""
    ranking = sorted(entrants, key=price_of)[: _HEATS[0][0]]
    work = allocator.round_work(len(ranking[0].hubs))
    for heat, (size, rounds_per_place) in enumerate(_HEATS):
        if control.should_stop:
            break
        thorough = rounds_per_place * (allocator.places + 10) * (2 if allocator.is_tight else 0.25)
        rounds = int(effort * min(thorough, _WORK_PER_HEAT / (size * work)))
        # A lone leader gets several tries, as the best allocation to given hubs is itself hard to find.
        near = [found for found in ranking[:size] if found.price <= ranking[0].price * _NEAR or heat == 0]
        starts = [
            (near[number % len(near)], rounds, seed + 10**6 * (100 * heat + number))
            for number in range(max(len(near), 4))
        ]
        results = parallel_map(lambda start: allocator.improved(*start), starts, worth_it=rounds * work > 100_000)
        best_of_each = {found.hubs: found for found in sorted([*ranking, *results], key=price_of, reverse=True)}
        ranking = sorted(best_of_each.values(), key=price_of)
    return ranking


def promising_hubs(allocator: Allocator, current: Allocation, count: int) -> Iterator[Hubs]:
    """The hubs after each of the swaps, additions and closures with the best estimates."""
    problem, hubs, changes = allocator.problem, current.hubs, allocator.estimates(current)
    listed = sorted(hubs)
    changes[[hub in problem.kept for hub in listed] + [len(hubs) == problem.most]] = np.inf
    if len(hubs) == problem.fewest:
        changes[:, -1] = np.inf
    cells = np.argpartition(changes, min(count, changes.size - 1), axis=None)[:count]
    # Estimates are least fair to a change in the number of hubs, so the best of each kind always gets its turn.
    rows, width = changes.shape
    others = [(rows - 1) * width + changes[-1].argmin(), changes[:, -1].argmin() * width + width - 1]
    for cell in dict.fromkeys([*cells[changes.ravel()[cells].argsort(kind="stable")].tolist(), *map(int, others)]):
        slot, column = divmod(cell, width)
        if changes[slot, column] < np.inf:
            staying = hubs.difference(listed[slot : slot + 1])
            yield staying | {column} if column < width - 1 else staying


class _Descent:
    def __init__(self, allocator: Allocator, control: Control) -> None:
        self._allocator, self._control = allocator, control
        self.breadth = _MOVES_TRIED_IF_TIGHT if allocator.is_tight else _MOVES_TRIED
        self._steps: dict[Hubs, list[Allocation]] = {}

    def run(self, hubs: Hubs, met: dict[Hubs, Allocation]) -> Allocation:
        """Take the first move that pays, until none does. Near misses are noted in `met`."""
        current = met[hubs] = self._allocator.first(hubs)
        while not self._control.should_stop:
            tried = self._step(current)
            met.update((found.hubs, found) for found in tried)
            if not (tried and tried[-1].price < current.price * (1 - _ROUNDING)):
                break
            current = tried[-1]
        return current

    def _step(self, current: Allocation) -> list[Allocation]:
        tried = self._steps.get(current.hubs)
        if tried is None:
            tried = []
            for hubs in promising_hubs(self._allocator, current, self.breadth):
                if self._control.should_stop:
                    break
                if found := self._allocator.if_below(hubs, current.price * _NEAR):
                    tried.append(found)
                    if found.price < current.price * (1 - _ROUNDING):
                        break
            self._steps[current.hubs] = tried
        return tried
