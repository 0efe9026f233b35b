"""Whole trucks: against reference costs, the hub model's hubs, and a MILP on HiGHS."""

import math
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, permutations
from pathlib import Path
from statistics import median
from typing import Any

import highspy
import numpy as np

from benchmarks.common import Row, in_own_process, instance_of, optima
from pages.parts.state.starting import OPENING_SAMPLE, on_sample
from phub_core import Instance, Settings, generate, plan_trucks, solve
from phub_core.writing.native import native_files

_SWINGS: dict[str, Any] = {"volume_cv": 0.3, "volume_correlation": 0.1, "scenarios": 4000}
_MILP_SECONDS = 60


def run() -> Iterator[Row]:
    rows = optima("trucks.csv")
    for row in rows:
        yield from _reference(row)
    yield _beside_highs(rows[0])
    yield _seeds(rows[1])
    yield _choosing_hubs(rows[4])
    work = on_sample(OPENING_SAMPLE)
    seconds = plan_trucks(work.instance, work.settings()).seconds
    yield "Trucks, the opening sample, four plans and their hubs", "≤ 20 s", f"{seconds:.1f} s", seconds <= 20
    yield from _large()


def case(row: dict[str, str]) -> tuple[Instance, Settings, list[str]]:
    """The first places of the input, and its hubs."""
    whole, count = instance_of(row), int(row["places"])
    volumes = np.zeros((len(whole.ids), len(whole.ids)))
    volumes[whole.origins, whole.destinations] = whole.volumes
    instance = Instance.from_arrays(volumes[:count, :count], times=whole.travel_times(np.arange(count))[0][:count])
    return instance, Settings(truck_capacity=float(row["truck_capacity"]), delay_mean=0), row["hubs"].split()


def _reference(row: dict[str, str]) -> Iterator[Row]:
    instance, settings, hubs = case(row)
    result = plan_trucks(instance, replace(settings, **_SWINGS) if row["stoch"] else settings, hubs)
    name = f"Trucks, {row['input'].partition('/')[0]}, {row['places']} places, size {settings.truck_capacity:,.0f}"
    excess = {plan: getattr(result, plan).total_cost / float(row[plan]) - 1 for plan in ("det", "stoch") if row[plan]}
    measured = ", ".join(f"{plan.title()} {share:+.2%}" for plan, share in excess.items())
    is_met = max(excess.values()) <= 0.005 and result.seconds <= 10
    yield name, "≤ +0.5%, ≤ 10 s", f"{measured}, in {result.seconds:.1f} s", is_met
    if row["stoch"]:
        share = result.det_stoch.total_cost / float(row["det_stoch"]) - 1
        yield "The same, Det_Stoch", "≤ +0.5%", f"{share:+.2%}", share <= 0.005
        saving = result.saving.value / result.det_stoch.total_cost
        yield "The same, Stoch below Det_Stoch", "≥ 5%", f"{saving:.1%}", saving >= 0.05


def _seeds(row: dict[str, str]) -> Row:
    instance, settings, hubs = case(row)
    costs = [plan_trucks(instance, replace(settings, seed=seed), hubs).det.total_cost for seed in range(1, 6)]
    differences = [abs(one / other - 1) for one, other in permutations(costs, 2)]
    measured = f"median {median(differences):.2%}, largest {max(differences):.2%}"
    return f"Trucks, {row['places']} places, between five seeds", "", measured, True


def _choosing_hubs(row: dict[str, str]) -> Row:
    instance, settings, hubs = case(row)
    settings = replace(settings, hubs=len(hubs))
    chosen, given = plan_trucks(instance, settings), plan_trucks(instance, settings, solve(instance, settings).hubs)
    share = chosen.det.total_cost / given.det.total_cost - 1
    measured = f"{share:+.2%} against the hub model's hubs, in {chosen.seconds:.1f} s"
    return "Trucks, Turkey, choosing five hubs", "≤ 60 s, never dearer", measured, share <= 0 and chosen.seconds <= 60


def _large() -> Iterator[Row]:
    instance = generate(200, 50, 200 * 199)
    hubs = ",".join(solve(instance, Settings(hubs=10)).hubs)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in native_files(instance).items():
            Path(folder, name).write_bytes(content)
        command = ("trucks", folder, "--truck-capacity", 60, "--volume-cv", 0.3)
        answer, memory = in_own_process(*command, "--open", hubs)
        hurried, _ = in_own_process(*command, "--hubs", 10, "--time-limit", 5)
    measured, is_met = f"{answer['seconds']:.0f} s and {memory:.0f} MB", answer["seconds"] <= 60 and memory <= 1024
    yield "Trucks, 200 places, 39,800 swinging flows, 10 given hubs", "≤ 60 s, ≤ 1 GB", measured, is_met
    yield "The same, choosing hubs with `time_limit=5`", "≤ 7 s", f"{hurried['seconds']:.1f} s", hurried["seconds"] <= 7


def _beside_highs(row: dict[str, str]) -> Row:
    instance, settings, hubs = case(row)
    ours = plan_trucks(instance, settings, hubs)
    cost, bound = _milp(instance, float(row["truck_capacity"]), [instance.position(hub) for hub in hubs])
    measured = (
        f"{ours.det.total_cost:,.0f} in {ours.seconds:.1f} s, bound {ours.lower_bound:,.0f}; "
        f"HiGHS {cost:,.0f} after {_MILP_SECONDS} s, bound {bound:,.0f}"
    )
    return "Trucks, ten cities, beside a MILP on HiGHS", "", measured, True


def _milp(instance: Instance, capacity: float, hubs: list[int]) -> tuple[float, float]:
    """Each flow's full loads go straight, and a binary picks the way of its rest; each lane has whole trucks."""
    highs, lengths = highspy.Highs(), instance.travel_times(np.arange(len(instance.ids)))[0]
    highs.silent()
    highs.setOptionValue("time_limit", float(_MILP_SECONDS))
    on_lanes, full_loads = defaultdict(list), 0.0
    for origin, destination, load in zip(
        instance.origins, instance.destinations, instance.volumes / capacity, strict=True
    ):
        full_loads += math.floor(load) * lengths[origin, destination]
        others = [hub for hub in hubs if hub not in (origin, destination)]
        ways = {via: highs.addBinary() for stops in range(3) for via in permutations(others, stops)}
        highs.addConstr(highs.qsum(ways.values()) == 1)
        for via, is_taken in ways.items():
            for lane in pairwise((origin, *via, destination)):
                on_lanes[lane].append(float(load % 1) * is_taken)
    for lane, loads in on_lanes.items():
        highs.addConstr(highs.qsum(loads) <= highs.addIntegral(obj=float(lengths[lane])))
    highs.run()
    info = highs.getInfo()
    return info.objective_function_value + full_loads, info.mip_dual_bound + full_loads
