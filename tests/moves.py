"""Random moves from today's hubs, and their costs by enumeration."""

from dataclasses import replace

import numpy as np

from tests.reference import (
    allowed_hub_sets,
    best_allocation_cost,
    ids,
    money_cost,
    own_or_usual,
    with_capacities,
    with_money,
)


def moving_case(seed, allocation="multiple", kind=None):
    """An instance with every cost and today's hubs, its times, and settings with a fixed or a free number of hubs."""
    sites = 6 if allocation == "single" else 8
    instance, times, request = with_money(seed, sites, kind)
    rng = np.random.default_rng([seed, 3])
    size = request.opening_cost * rng.choice([0.1, 2, 20])
    startup, closing = (np.where(rng.random(sites) < 0.3, np.nan, size * rng.random(sites)) for _ in range(2))
    instance = replace(instance, startup_cost=startup, closing_cost=closing * rng.choice([0, 1, 5]))
    kept, excluded = rng.choice(instance.candidates, 2, replace=False)
    request = replace(
        request,
        allocation=allocation,
        hubs=["auto", 2, 3][rng.integers(3)],
        current=ids(instance, rng.choice(sites, rng.integers(2, 4), replace=False)),  # not all are candidates
        keep=ids(instance, [kept]) if rng.random() < 0.3 else (),
        exclude=ids(instance, [excluded]) if rng.random() < 0.3 else (),
        startup_cost=size / 2,
        closing_cost=size / 3,
        horizon=int(rng.integers(1, 9)),
        discount_rate=float(rng.choice([0, 0.1])),
    )
    if allocation == "single" and rng.random() < 0.4:
        instance = with_capacities(instance, request, seed)
    return instance, times, request


def share(request):
    return 1 / sum((1 + request.discount_rate) ** -period for period in range(1, int(request.horizon) + 1))


def one_off(instance, request, hubs):
    today = {instance.ids.index(hub) for hub in request.current}
    startup, closing = (own_or_usual(instance, request, name) for name in ("startup_cost", "closing_cost"))
    return sum(startup[hub] for hub in set(hubs) - today) + sum(closing[hub] for hub in today - set(hubs))


def running_cost(instance, request, costs, hubs):
    return (best_allocation_cost if request.allocation == "single" else money_cost)(instance, request, costs, hubs)


def best_total(instance, request, costs):
    """With the share of the one-off costs; infinite if no hubs will do."""
    totals = [
        running_cost(instance, request, costs, hubs) + share(request) * one_off(instance, request, hubs)
        for hubs in allowed_hub_sets(instance, request)
        if request.max_new is None or len(set(ids(instance, hubs)) - set(request.current)) <= request.max_new
    ]
    return min(totals, default=np.inf)
