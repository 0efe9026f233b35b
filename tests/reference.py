"""Random small instances, and brute force that shares no code with the solver."""

import csv
import dataclasses
import itertools
import json
import os
import re
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

from phub_core import Instance, Settings

SAMPLES_FOLDER = Path(__file__).parents[1] / "sample_data"
KINDS = ("planar", "asymmetric", "ties", "missing links", "coincident")
seeds = st.integers(0, 2**32 - 1)


def random_instance(seed, kind=None, sites=9):
    """An instance and its full matrix of times. Given times are neither symmetric nor metric."""
    rng = np.random.default_rng(seed)
    kind = kind or KINDS[seed % len(KINDS)]
    flows = rng.lognormal(0, 1.5, (sites, sites)) * (rng.random((sites, sites)) < rng.choice([0.15, 0.5, 1]))
    flows[0, 1] = 1
    fields = {
        "candidates": sorted({0, *rng.choice(sites, sites - 2, replace=False).tolist()}),
        "alpha": rng.choice([0, 0.3, 0.75, 1, 1.4]),
        "collection": rng.choice([1, 3]),
        "distribution": rng.choice([1, 2]),
    }
    if kind in ("planar", "coincident"):
        points = rng.random((sites, 2)) * 100 if kind == "planar" else rng.integers(0, 3, (sites, 2))
        times = np.linalg.norm(points[:, None] - points, axis=2)
        return Instance.from_arrays(flows, coordinates=points, **fields), times
    times = rng.integers(1, 4, (sites, sites)).astype(float) if kind == "ties" else rng.random((sites, sites)) * 50
    if kind == "missing links":
        times[1:, 1:][rng.random((sites - 1, sites - 1)) < 0.3] = np.inf  # site 0 can serve every flow
        times[0] += 200
    if seed % 7:
        np.fill_diagonal(times, 0)
    return Instance.from_arrays(flows, times=times, **fields), times


def route_cost(instance, times, i, k, m, j):
    legs = times[i, k], times[k, m], times[m, j]
    if np.inf in legs:
        return np.inf
    return instance.collection * legs[0] + instance.alpha * legs[1] + instance.distribution * legs[2]


def brute_cost(instance, times, hubs):
    flows = zip(instance.origins, instance.destinations, instance.volumes, strict=True)
    return sum(w * min(route_cost(instance, times, i, k, m, j) for k in hubs for m in hubs) for i, j, w in flows)


def hub_sets(instance, count, keep=(), exclude=()):
    allowed = [site for site in instance.candidates if site not in exclude]
    return [hubs for hubs in itertools.combinations(allowed, count) if set(keep) <= set(hubs)]


def brute_optimum(instance, times, count, keep=(), exclude=()):
    return min(brute_cost(instance, times, hubs) for hubs in hub_sets(instance, count, keep, exclude))


def ids(instance, sites):
    return [instance.ids[site] for site in sites]


def positions(solution):
    return [solution.instance.ids.index(hub) for hub in solution.hubs]


def optima(name="optima.csv"):
    """The rows of a list of optima; one placeholder where the data is absent, so that tests skip with a reason."""
    if not os.environ.get("PHUB_DATA"):
        return [{"input": "absent", "hubs": "", "alpha": "", "allocation": "multiple"}]
    with (Path(os.environ["PHUB_DATA"]) / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def row_id(row):
    return f"{row['input']}-{row['hubs']}-{row.get('alpha')}"


def charts_in(page):
    """The traces and layout of each chart that an HTML page draws."""
    decoder, charts = json.JSONDecoder(), []
    for call in re.finditer(r'Plotly\.newPlot\(\s*"[\w-]+",\s*', page):
        traces, end = decoder.raw_decode(page, call.end())
        charts.append((traces, decoder.raw_decode(page, page.index("{", end))[0]))
    return charts


def with_money(seed, sites=8, kind=None):
    """A random instance with every cost, its times, and the settings that price it."""
    instance, times = random_instance(seed, kind, sites)
    rng = np.random.default_rng([seed, 1])
    rate, scale = float(rng.choice([0.01, 1, 30])), float(rng.choice([0.5, 1, 250]))
    trip = rate * np.median(times[np.isfinite(times)]) + rate

    def per_site(size):
        return np.where(rng.random(sites) < 0.2, np.nan, size * rng.random(sites) * (rng.random(sites) < 0.9))

    opening = trip * scale * instance.total_volume * rng.choice([0.01, 0.1, 0.4, 3])
    handling = trip * rng.choice([0, 0.1, 1])
    instance = dataclasses.replace(instance, opening_cost=per_site(opening), handling_cost=per_site(handling))
    request = Settings(
        rate=rate,
        volume_scale=scale,
        opening_cost=opening / 2,
        handling_cost=handling / 2,
        time_share=rng.choice([1, 0.4]),
    )
    return instance, times, request


def own_or_usual(instance, request, name):
    return [getattr(request, name) if np.isnan(value) else value for value in getattr(instance, name)]


def unit_costs(instance, request, times, delayed=None):
    """The cost per unit of every route, as [i, k, m, j], by the formula of docs/model.md."""
    with np.errstate(invalid="ignore"):
        leg = times if delayed is None else times + request.time_share * (delayed - times)
        ways = leg[:, :, None, None], leg[None, :, :, None], leg[None, None]
        cost = request.rate * (
            instance.collection * ways[0] + instance.alpha * ways[1] + instance.distribution * ways[2]
        )
    fee = np.array(own_or_usual(instance, request, "handling_cost"))
    visits = fee[:, None] + fee * (1 - np.eye(len(fee)))
    return np.where(np.isnan(cost), np.inf, cost) + visits[None, :, :, None]


def money_cost(instance, request, costs, hubs):
    """The total, with each flow on its cheapest route of `unit_costs`."""
    hubs, opening = list(hubs), own_or_usual(instance, request, "opening_cost")
    cheapest = costs[:, hubs][:, :, hubs].min(axis=(1, 2))[instance.origins, instance.destinations]
    return request.volume_scale * instance.volumes @ cheapest + sum(opening[hub] for hub in hubs)


def allowed_hub_sets(instance, request):
    keep, exclude = ([instance.ids.index(site) for site in sites] for sites in (request.keep, request.exclude))
    counts = range(1, len(instance.candidates) + 1) if request.hubs == "auto" else [request.hubs]
    return [hubs for count in counts for hubs in hub_sets(instance, count, keep, exclude)]


def money_optimum(instance, request, costs):
    return min(money_cost(instance, request, costs, hubs) for hubs in allowed_hub_sets(instance, request))


def average_times(instance, request, times):
    return times * (1 + request.delay_mean + instance.extra_delay[:, None] + instance.extra_delay)


def with_capacities(instance, request, seed):
    """From loose to too tight, and for some sites none."""
    rng, total = np.random.default_rng([seed, 2]), instance.total_volume * request.volume_scale
    shares = rng.uniform(0.5, 1.3, len(instance.ids)) * rng.choice([0.35, 0.5, 0.8])
    return dataclasses.replace(instance, capacity=np.where(rng.random(len(shares)) < 0.1, np.nan, total * shares))


def single_costs(instance, request, costs, hubs, choices):
    """The total for each row of `choices`, which names a hub for every site; infinite where that is not allowed."""
    i, j, volumes = instance.origins, instance.destinations, request.volume_scale * instance.volumes
    opening = own_or_usual(instance, request, "opening_cost")
    totals = (volumes * costs[i, choices[:, i], choices[:, j], j]).sum(axis=1) + sum(opening[hub] for hub in hubs)
    for hub in hubs:
        totals[(choices[:, i] == hub) @ volumes > instance.capacity[hub] * (1 + 1e-9)] = np.inf
        if hub in {*i, *j}:
            totals[choices[:, hub] != hub] = np.inf
    return totals


def best_allocation_cost(instance, request, costs, hubs):
    options = [[site] if site in hubs else hubs for site in range(len(instance.ids))]
    return single_costs(instance, request, costs, hubs, np.array(list(itertools.product(*options)))).min()


def single_optimum(instance, request, costs):
    return min(best_allocation_cost(instance, request, costs, hubs) for hubs in allowed_hub_sets(instance, request))


def recosted(solution, request, costs):
    """A result's cost from its hubs and allocation alone."""
    instance, hubs = solution.instance, positions(solution)
    assert set(solution.allocation.values()) <= set(solution.hubs)
    assert set(solution.allocation) == {*ids(instance, instance.origins), *ids(instance, instance.destinations)}
    choices = [instance.ids.index(solution.allocation.get(site, site)) for site in instance.ids]
    return single_costs(instance, request, costs, hubs, np.array([choices]))[0]
