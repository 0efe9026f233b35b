"""The Monte Carlo kernel, beside NumPy and beside the processor's own limit."""

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.baselines import numpy_simulation
from benchmarks.common import PAPER_DELAYS, Row, seconds_of
from phub_core import generate, simulate, solve
from phub_core.arrays import Floats
from phub_core.compute.lanes import WIDTH, load, minimum, store
from phub_core.compute.threads import one_thread
from phub_core.simulation.kernels import scenario_costs
from phub_core.solvers.exact.kernels import best_ways
from phub_core.solvers.pricing import _price_routes
from phub_core.solvers.reductions import _price_facilities

SCENARIOS, BASELINE_SCENARIOS = 100_000, 2000


def run() -> Iterator[Row]:
    instance = generate()
    solution = solve(instance)
    ours = partial(simulate, instance, solution.hubs, replace(PAPER_DELAYS, scenarios=SCENARIOS))
    few = replace(PAPER_DELAYS, scenarios=BASELINE_SCENARIOS)
    theirs = [partial(numpy_simulation, instance, solution.design.sites, few, batch) for batch in (1, 4, 20, 100)]
    agree = abs(ours().mean / theirs[1]().mean() - 1) < 0.002
    baseline = min(map(seconds_of, theirs)) / BASELINE_SCENARIOS  # at the batch size that suits NumPy best
    all_cores = min(seconds_of(ours) for _ in range(5)) / SCENARIOS
    with one_thread():
        one_core = min(seconds_of(ours) for _ in range(5)) / SCENARIOS
    micro = f"{all_cores * 1e6:.1f} µs per scenario against {baseline * 1e6:.0f} µs"
    measured = f"{baseline / all_cores:.0f}× ({micro}; {one_core * 1e6:.1f} µs on one core)"
    yield (
        "Simulation at the paper's size, draws included, against NumPy",
        "≥ 50×",
        measured,
        agree and baseline >= 50 * all_cores,
    )

    hubs = len(solution.hubs)
    pairs = hubs * (len(instance.volumes) + hubs * len(instance.places))
    peak = _peak_pairs_per_second()
    detail = f"{pairs:,} add-and-compare pairs per scenario; the limit is {peak / 1e9:.0f} billion a second"
    measured = f"{pairs / one_core / peak:.0%} of it ({detail})"
    yield "The same on one core, against the arithmetic limit", "", measured, True
    yield _vectorisation()


@numba.njit
def _add_and_compare(values: Floats, rounds: int) -> None:
    """Independent chains that never leave the registers: as fast as this processor adds and compares."""
    a, b, c, d, e, f = (
        load(values, 0),
        load(values, 1),
        load(values, 2),
        load(values, 3),
        load(values, 4),
        load(values, 5),
    )
    step = load(values, 6)
    for _ in range(rounds):
        a, b, c = minimum(a + step, a), minimum(b + step, b), minimum(c + step, c)
        d, e, f = minimum(d + step, d), minimum(e + step, e), minimum(f + step, f)
    store(values, 0, a + b + c + d + e + f)


def _peak_pairs_per_second() -> float:
    rounds = 50_000_000
    work = partial(_add_and_compare, np.ones((7, WIDTH), np.float32), rounds)
    return rounds * 6 * WIDTH / min(seconds_of(work) for _ in range(4))


def _vectorisation() -> Row:
    """Compiles each hot kernel afresh and looks for arithmetic on whole vectors."""
    for method in ("jost", "exact"):
        solve(generate(8, 4, 20), replace(PAPER_DELAYS, hubs=2, method=method))
    kernels: list[Any] = [scenario_costs, _price_routes, _price_facilities, best_ways]
    vectorised = 0
    for cached in kernels:
        fresh = numba.njit(error_model="numpy")(cached.py_func)
        fresh.compile(cached.signatures[0])
        vectorised += bool(re.search(r"fadd <\d+ x (float|double)>", fresh.inspect_llvm(fresh.signatures[0])))
    work = "Vector instructions in the kernels for simulation, pricing, construction and hub-to-hub ways"
    return work, "all four", f"{vectorised} of {len(kernels)}", vectorised == len(kernels)
