"""`search` and `exact` on the public instances, beside the paper's greedy and the textbook MILP."""

import time
from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.baselines import flow_milp
from benchmarks.common import Row, data_folder, in_own_process, instance_of, matches, optima, seconds_of
from phub_core import Settings, solve

SEEDS = range(5)


def run() -> Iterator[Row]:
    yield from _search()
    yield _against_milp()
    yield _wsc()
    for row in (row for row in optima() if row["input"] == "ap/APdata200"):
        answer, memory = in_own_process("solve", data_folder() / row["input"], "--hubs", row["hubs"], "--method=exact")
        proven = answer["optimal"] and matches(answer["total_cost"], row)
        measured = f"{'proven' if proven else 'NOT proven'} in {answer['seconds']:.1f} s, {memory:.0f} MB"
        met = proven and answer["seconds"] <= 20 and memory <= 2048
        yield f"`exact`, AP200, {row['hubs']} hubs", "≤ 20 s, ≤ 2 GB", measured, met
    yield from _opening_costs()


def _opening_costs() -> Iterator[Row]:
    rows = [row for row in optima("variants.csv") if row["allocation"] == "multiple"]
    hits, proofs, below, largest = [], [], 0, []
    for row in rows:
        instance, settings, listed = instance_of(row), Settings(hubs="auto", rate=1), float(row["total_cost"])
        proof = solve(instance, *settings.grid(method=["exact"]))
        proofs.append(proof.optimal and proof.total_cost <= listed + 0.006)
        below += proof.total_cost < listed - 0.006
        found = [solve(instance, variant) for variant in settings.grid(seed=SEEDS)]
        hits += [solution.total_cost <= proof.total_cost * (1 + 1e-6) for solution in found]
        if "200" in row["input"]:
            largest.append((proof.seconds, max(solution.seconds for solution in found)))
    proving, searching = map(max, zip(*largest, strict=True))
    work = f"opening costs and a free number of hubs, {len(rows)} AP cases"
    measured = f"{sum(hits)} of {len(hits)}; AP200 in {searching:.1f} s at most"
    yield f"`search`, {work}, {len(SEEDS)} seeds", "the optimum every time", measured, all(hits)
    measured = f"{sum(proofs)} proven, {below} of them below the best known; AP200 in {proving:.1f} s at most"
    yield f"`exact`, {work}", "all proven, AP200 ≤ 10 s", measured, all(proofs) and proving <= 10


def _search() -> Iterator[Row]:
    hits, greedy_gaps, seconds = [], [], {}
    for row in optima():
        instance, settings = instance_of(row), Settings(hubs=int(row["hubs"]), alpha=float(row["alpha"]))
        solutions = [solve(instance, variant) for variant in settings.grid(seed=SEEDS)]
        hits += [matches(solution.total_cost, row) for solution in solutions]
        seconds[row["input"], row["hubs"]] = [solution.seconds for solution in solutions]
        greedy_gaps.append(solve(instance, *settings.grid(method=["jost"])).total_cost / float(row["total_cost"]) - 1)
    greedy = (
        f"Jost's greedy is {sum(greedy_gaps) / len(greedy_gaps):.1%} above on average, {max(greedy_gaps):.1%} at worst"
    )
    work = f"`search`, all {len(greedy_gaps)} public cases, {len(SEEDS)} seeds"
    yield work, "the optimum every time", f"{sum(hits)} of {len(hits)} ({greedy})", all(hits)
    times = seconds["ap/APdata200", "20"]
    yield (
        "`search`, AP200, 20 hubs",
        "≤ 3 s",
        f"median {median(times):.1f} s, slowest {max(times):.1f} s",
        max(times) <= 3,
    )


def _against_milp() -> Row:
    row = next(row for row in optima() if (row["input"], row["hubs"]) == ("ap/40.3", "5"))
    instance = instance_of(row)
    prove = partial(solve, instance, Settings(hubs=5, method="exact"))
    solution, ours = prove(), median(seconds_of(prove) for _ in range(9))
    started = time.perf_counter()
    cost = flow_milp(instance, 5)
    theirs = time.perf_counter() - started
    agree = solution.optimal and matches(solution.total_cost, row) and matches(cost, row)
    measured = f"{theirs / ours:,.0f}× ({ours * 1000:.0f} ms against {theirs:.0f} s)"
    return (
        "`exact`, AP40, 5 hubs, against the flow MILP on HiGHS",
        "≥ 2,000×",
        measured,
        agree and theirs >= 2000 * ours,
    )


def _wsc() -> Row:
    rows = [row for row in optima() if row["input"].startswith("wsc")]
    solutions = [solve(instance_of(row), Settings(method="exact")) for row in rows]
    proven = sum(found.optimal and matches(found.total_cost, row) for found, row in zip(solutions, rows, strict=True))
    times = [solution.seconds for solution in solutions]
    measured = f"{proven} proven; median {median(times):.2f} s, slowest {max(times):.1f} s"
    return (
        "`exact`, the paper's ten published instances",
        "all proven, median ≤ 1 s",
        measured,
        proven == len(rows) and median(times) <= 1,
    )
