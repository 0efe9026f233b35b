"""Iterated descent on the true cost: swaps, and adding and dropping hubs where their number is free."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable

import numpy as np

from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.solvers.greedy import construct, greedy
from phub_core.solvers.pricing import RoutePricer
from phub_core.solvers.problem import Problem

_CHAINS = 4  # fixed, so that the result does not depend on the number of threads
_SHAKES_PER_HUB = 6
_WORK_BUDGET = 6e9  # per chain, in flows × candidates priced: caps the patience on large instances
_WORK_FOR_THREADS = 500_000
_ROUNDING = 2e-7  # float32 prices that differ by less may be equal


def search(pricer: RoutePricer, geometric: float, seed: int, control: Control, effort: float = 1) -> list[Hubs]:
    """The best local optima found, cheapest first.

    Independent chains start from the greedy or a biased-randomised construction. Each shakes its hubs
    and descends again, until many shakes in a row have brought nothing.
    """
    problem = pricer.problem
    count = len(greedy(pricer, control)) if problem.is_count_free else problem.most
    movable, work = max(count - len(problem.kept), 2 if problem.is_count_free else 1), pricer.work(count)
    affordable = _WORK_BUDGET / (work * movable)
    patience = int(effort * min(_SHAKES_PER_HUB * (movable + 4), affordable)) if movable > 1 else 0
    chains = _CHAINS if affordable >= 1 else 1

    def run_chain(chain: int) -> dict[Hubs, float]:
        if chain and control.should_stop:
            return {}
        rng = np.random.default_rng([seed, chain])
        start = construct(pricer, geometric if chain else 1.0, rng, control)
        best, best_price = _descend(pricer, sorted(start - problem.kept), control)
        optima, failures, furthest = {best: best_price}, 0, 0
        while failures < patience and not control.should_stop:
            furthest = max(furthest, failures)
            control.report("Searching for the best hubs", (chain + furthest / patience) / chains)
            hubs, price = _descend(pricer, shaken(problem, best, rng), control)
            optima[hubs] = price
            failures = 0 if price < best_price * (1 - _ROUNDING) else failures + 1
            if price <= best_price:
                best, best_price = hubs, price
        return optima

    control.report("Searching for the best hubs", 0)
    found: dict[Hubs, float] = {}
    for optima in parallel_map(run_chain, range(chains), worth_it=work > _WORK_FOR_THREADS):
        found |= optima
    shortlist = sorted(found, key=found.__getitem__)[:8]
    return sorted(shortlist, key=problem.cost)


def _descend(pricer: RoutePricer, movable: Iterable[int], control: Control) -> tuple[Hubs, float]:
    """Swaps come first, so that each number of hubs gets its chance before one is added or dropped."""
    problem = pricer.problem
    hubs, price = _swap(pricer, movable, control)
    while problem.is_count_free and not control.should_stop:
        quote = pricer.quote(hubs)
        price, newcomer = min(price, quote.own), int(quote.with_each.argmin())
        moves = {hubs | {newcomer}: float(quote.with_each[newcomer])}
        if len(hubs) > problem.fewest:
            moves |= {hubs - {hub}: pricer.quote(hubs - {hub}).own for hub in sorted(hubs - problem.kept)}
        best = min(moves, key=moves.__getitem__)
        if not moves[best] < price * (1 - _ROUNDING):
            break
        hubs, price = _swap(pricer, sorted(best - problem.kept), control)
        price = min(price, moves[best])
    return hubs, price


def _swap(pricer: RoutePricer, movable: Iterable[int], control: Control) -> tuple[Hubs, float]:
    """Give each hub in turn its best replacement, until none has a better one."""
    kept, queue = pricer.problem.kept, deque(movable)
    price, settled = np.inf, 0
    while settled < len(queue) and not control.should_stop:
        hub = queue.popleft()
        prices = pricer.prices(kept.union(queue))
        best = int(prices.argmin())
        price = min(price, prices[hub])
        if prices[best] < price * (1 - _ROUNDING):
            hub, price, settled = best, prices[best], 0
        settled += 1
        queue.append(hub)
    return kept.union(queue), float(price)


def shaken(problem: Problem, hubs: Hubs, rng: np.random.Generator) -> list[int]:
    """The movable hubs with 2 to 4 replaced at random, in the order in which to improve them.

    Where their number is free, it may also change by one or two.
    """
    staying = rng.permutation(sorted(hubs - problem.kept)).tolist()
    closed = [site for site in rng.permutation(len(problem.sites))[: len(hubs) + 6].tolist() if site not in hubs]
    moves = min(int(rng.integers(2, 5)), len(staying), len(closed))
    change = int(rng.choice([-2, -1, -1, 0, 0, 1, 1, 2])) if problem.is_count_free else 0
    change = max(change, problem.fewest - len(hubs))
    newcomers, staying = closed[: max(moves + change, 0)], staying[max(moves, -change) :]
    # Newcomers first repairs the gaps; newcomers last makes the others rearrange around them.
    return newcomers + staying if rng.random() < 0.5 else staying + newcomers
