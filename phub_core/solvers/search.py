"""Iterated descent on the true cost: swaps, and adding and dropping hubs where their number is free."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence

import numpy as np

from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.solvers.greedy import construct, greedy
from phub_core.solvers.pricing import RoutePricer
from phub_core.solvers.problem import Problem

_CHAINS = 4  # fixed, so that the result does not depend on the number of threads
_SHAKES_PER_HUB = 6
_IF_ALL_AGREE = 0.4  # of the patience
_WORK_BUDGET = 6e9  # per chain, in flows × candidates priced: caps the patience on large instances
_WORK_FOR_THREADS = 300_000
_FULL_DESCENTS = 4  # before a chain trusts what far swaps can gain
_STAGE = "Searching for the best hubs"
_ROUNDING = 2e-7  # float32 prices that differ by less may be equal


def search(pricer: RoutePricer, geometric: float, seed: int, control: Control, effort: float = 1) -> list[Hubs]:
    """The best local optima found, cheapest first.

    Independent chains start from the greedy or a biased-randomised construction. Each shakes its hubs
    and descends again, until many shakes in a row have brought nothing, or fewer if all chains agree.
    """
    problem = pricer.problem
    plain = greedy(pricer, control)
    count = len(plain)
    movable, work = max(count - len(problem.kept), 2 if problem.is_count_free else 1), pricer.work(count)
    affordable = _WORK_BUDGET / (work * movable)
    patience = int(effort * min(_SHAKES_PER_HUB * (movable + 4), affordable)) if movable > 1 else 0
    numbers = range(_CHAINS if affordable >= 1 else 1)
    chains = [_Chain(pricer, np.random.default_rng([seed, n]), control) for n in numbers]

    def run_all(patience: int, span: tuple[float, float]) -> None:
        def run(n: int) -> None:
            chain = chains[n]
            if not chain.optima and not (n and control.should_stop):
                chain.start(construct(pricer, geometric, chain.rng, control) if n else plain)
            chain.run(patience, control.part(*span).part(n / len(chains), (n + 1) / len(chains)))

        parallel_map(run, numbers, worth_it=work > _WORK_FOR_THREADS)

    control.report(_STAGE, 0)
    run_all(int(_IF_ALL_AGREE * patience), (0, 0.6))
    prices = [chain.price for chain in chains]
    if len(chains) == 1 or min(prices) < max(prices) * (1 - _ROUNDING):
        run_all(patience, (0.6, 1))
    found = {hubs: price for chain in chains for hubs, price in chain.optima.items()}
    shortlist = sorted(found, key=found.__getitem__)[: 1 if control.should_stop else 8]
    return sorted(shortlist, key=problem.cost) if len(shortlist) > 1 else shortlist


class _Chain:
    def __init__(self, pricer: RoutePricer, rng: np.random.Generator, control: Control) -> None:
        self._pricer, self.rng, self._control = pricer, rng, control
        self.optima: dict[Hubs, float] = {}
        self._best: Hubs = frozenset()
        self.price, self._failures = np.inf, 0
        self._far_gains: list[float] = []  # what looking everywhere has gained over looking nearby

    def start(self, hubs: Hubs) -> None:
        self._best, self.price = self._descend(sorted(hubs - self._pricer.problem.kept))

    def run(self, patience: int, progress: Control) -> None:
        problem, furthest = self._pricer.problem, self._failures
        while self._failures < patience and not self._control.should_stop:
            furthest = max(furthest, self._failures)
            progress.report(_STAGE, furthest / patience)
            hubs, price = self._descend(shaken(problem, self._best, self.rng))
            self._failures = 0 if price < self.price * (1 - _ROUNDING) else self._failures + 1
            if price <= self.price:
                self._best, self.price = hubs, price

    def _descend(self, movable: Sequence[int]) -> tuple[Hubs, float]:
        """Swaps come first, so that each number of hubs gets its chance before one is added or dropped."""
        pricer, problem = self._pricer, self._pricer.problem
        hubs, price = self._swap_nearby_first(movable)
        while problem.is_count_free and not self._control.should_stop:
            quote = pricer.quote(hubs)
            price, newcomer = min(price, quote.own), int(quote.with_each.argmin())
            moves = {hubs | {newcomer}: float(quote.with_each[newcomer])}
            if len(hubs) > problem.fewest:
                moves |= {hubs - {hub}: pricer.quote(hubs - {hub}).own for hub in sorted(hubs - problem.kept)}
            best = min(moves, key=moves.__getitem__)
            if not moves[best] < price * (1 - _ROUNDING):
                break
            hubs, price = self._swap_nearby_first(sorted(best - problem.kept))
            price = min(price, moves[best])
        self.optima[hubs] = price
        return hubs, price

    def _swap_nearby_first(self, movable: Sequence[int]) -> tuple[Hubs, float]:
        """Far swaps are tried unless they have always gained too little for these hubs to become the best."""
        if not self._pricer.has_regions:
            return self._swap(movable)
        hubs, nearby_price = self._swap(movable, self._best.intersection(movable))
        is_known = len(self._far_gains) >= _FULL_DESCENTS
        if is_known and nearby_price * (1 - 2 * max(self._far_gains)) > self.price * (1 + _ROUNDING):
            return hubs, nearby_price
        hubs, price = self._swap(sorted(hubs - self._pricer.problem.kept))
        if 0 < price <= nearby_price < np.inf:
            self._far_gains.append(1 - price / nearby_price)
        return hubs, min(price, nearby_price)

    def _swap(self, movable: Sequence[int], placed: Hubs | None = None) -> tuple[Hubs, float]:
        """Give each hub in turn its best replacement, until none has a better one.

        With `placed`, those hubs look only nearby, as does any other once it has looked everywhere.
        """
        kept, queue = self._pricer.problem.kept, deque(movable)
        price, settled, local = np.inf, 0, set(placed or ())
        while settled < len(queue) and not self._control.should_stop:
            hub = queue.popleft()
            prices = self._pricer.prices(kept.union(queue), hub if hub in local else None)
            best = int(prices.argmin())
            price = min(price, prices.item(hub))
            if prices.item(best) < price * (1 - _ROUNDING):
                hub, price, settled = best, prices.item(best), 0
            if placed is not None:
                local.add(hub)
            settled += 1
            queue.append(hub)
        return kept.union(queue), price


def shaken(problem: Problem, hubs: Hubs, rng: np.random.Generator) -> list[int]:
    """The movable hubs with 2 to 4 replaced at random, in the order in which to improve them.

    Where their number is free, it may also change by one or two.
    """
    staying = rng.permutation(sorted(hubs - problem.kept)).tolist()
    ranking = rng.permutation(len(problem.sites)).tolist()
    moves = min(int(rng.integers(2, 5)), len(staying), len(problem.sites) - len(hubs))
    change = int(rng.choice([-2, -1, -1, 0, 0, 1, 1, 2])) if problem.is_count_free else 0
    change = max(change, problem.fewest - len(hubs))
    leaving, staying = staying[: max(moves, -change)], staying[max(moves, -change) :]
    closed = (site for site in ranking if site not in hubs)
    newcomers = problem.newcomers(problem.kept.union(staying), closed, moves + change)
    # The limit on new hubs may leave too few others, and some must then come back.
    so_far = problem.kept.union(staying, newcomers)
    newcomers += problem.newcomers(so_far, leaving, problem.fewest - len(so_far))
    # Newcomers first repairs the gaps; newcomers last makes the others rearrange around them.
    return newcomers + staying if rng.random() < 0.5 else staying + newcomers
