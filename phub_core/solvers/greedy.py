"""The biased-randomised construction: the paper's algorithm 2."""

from __future__ import annotations

import numpy as np

from phub_core.compute.threads import parallel_map
from phub_core.control import Control
from phub_core.model.costs import Hubs
from phub_core.solvers.pricing import Quoting

_WORK_FOR_THREADS = 300_000


def construct(pricer: Quoting, geometric: float, rng: np.random.Generator, control: Control) -> Hubs:
    """Open hubs one at a time, drawing each one's rank by price from a geometric distribution.

    Rank r (from 0) has probability geometric · (1 − geometric)^r, wrapped to the list's length, so 1 is
    the plain greedy. With a free number of hubs, it draws among those that pay, until none does. When
    time is up, the latest ranking supplies all the missing hubs.
    """
    problem = pricer.problem
    hubs = problem.kept
    while len(hubs) < problem.most:
        quote, missing = pricer.quote(hubs), max(problem.fewest - len(hubs), 0)
        ranking = quote.with_each.argsort(kind="stable")
        ranking = ranking[: np.count_nonzero(quote.with_each < np.inf)]
        if not missing and quote.serves_all:
            ranking = ranking[quote.with_each[ranking] < quote.own]
        if control.should_stop or not len(ranking):
            return hubs.union(problem.newcomers(hubs, ranking.tolist(), missing))
        hubs |= {int(ranking[(rng.geometric(geometric) - 1) % len(ranking)])}
    return hubs


def greedy(pricer: Quoting, control: Control) -> Hubs:
    return construct(pricer, 1.0, np.random.default_rng(0), control)


def constructions(pricer: Quoting, geometric: float, count: int, seed: int, control: Control) -> list[Hubs]:
    """The distinct results of `count` constructions; fewer when time runs out."""

    def build(number: int) -> Hubs | None:
        if control.should_stop:
            return None
        control.report("Building trial designs", number / count)
        return construct(pricer, geometric, np.random.default_rng([seed, number]), control)

    is_long = pricer.problem.is_allocating_dear or pricer.work(pricer.problem.fewest) > _WORK_FOR_THREADS
    built = parallel_map(build, range(count), worth_it=is_long)
    return list(dict.fromkeys(hubs for hubs in built if hubs is not None))
