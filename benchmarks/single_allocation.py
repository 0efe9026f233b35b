"""`search` and `exact` on the published cases of single allocation, beside the textbook MILP."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median

from benchmarks.baselines import single_flow_milp
from benchmarks.common import PAPER_DELAYS, Row, data_folder, in_own_process, instance_of, matches, optima, seconds_of
from benchmarks.release import ROOT
from phub_core import Settings, compare, generate, read_instance, solve

SEEDS = range(3)
Case = dict[str, str]


def run() -> Iterator[Row]:
    cases = [case for case in optima("variants.csv") if case["allocation"] == "single"]
    free, tight = ([case for case in cases if ("Cap" in case["input"]) == limited] for limited in (False, True))
    yield _search(free, "no capacities", "the optimum every time; AP200 ≤ 5 s", 1, 5)
    yield _search(tight, "capacities", "the optimum on 90%, never 0.5% above; AP200 ≤ 15 s", 0.9, 15)
    yield _exact(_sized(free, 0, 50), "up to 50 nodes, no capacities", slowest=5)
    yield _exact(_sized(tight, 0, 50), "up to 50 nodes, capacities", usual=10)
    yield _exact(_sized(free, 100, 100), "AP100, no capacities", slowest=20)
    yield _largest(_sized(free, 200, 200))
    yield _exact(_sized(tight, 100, 200), "AP100 and AP200, capacities")
    yield _comparing()
    yield _against_milp(next(case for case in free if (case["input"], case["hubs"]) == ("ap/20.3", "4")))


def _sized(cases: list[Case], fewest: int, most: int) -> list[Case]:
    return [case for case in cases if fewest <= _nodes(case) <= most]


def _nodes(case: Case) -> int:
    return int(case["input"].removeprefix("ap/").removeprefix("APdata").replace(".", " ").split()[0])


def _request(case: Case, method: str = "search") -> Settings:
    return Settings(
        hubs="auto" if case["hubs"] == "auto" else int(case["hubs"]), rate=1, allocation="single", method=method
    )


def _search(cases: list[Case], kind: str, target: str, share: float, seconds: float) -> Row:
    excess, largest = [], []
    for case in cases:
        instance = instance_of(case)
        found = [solve(instance, variant) for variant in _request(case).grid(seed=SEEDS)]
        excess += [solution.total_cost / float(case["total_cost"]) - 1 for solution in found]
        largest += [solution.seconds for solution in found if _nodes(case) == 200]
    hits = sum(abs(one) <= 1e-6 for one in excess)
    worst = f", at worst {max(excess):.2%} above" if hits < len(excess) else ""
    measured = f"{hits} of {len(excess)}{worst}; AP200 in {max(largest):.1f} s at most"
    met = hits >= share * len(excess) and max(excess) <= 0.005 and max(largest) <= seconds
    return f"`search`, single allocation, {kind}, {len(cases)} AP cases, {len(SEEDS)} seeds", target, measured, met


def _exact(cases: list[Case], kind: str, slowest: float = 0, usual: float = 0) -> Row:
    found = [solve(instance_of(case), _request(case, "exact")) for case in cases]
    proven = sum(one.optimal and matches(one.total_cost, case) for one, case in zip(found, cases, strict=True))
    times = [solution.seconds for solution in found]
    measured = f"{proven} of {len(cases)} proven; median {median(times):.2f} s, slowest {max(times):.1f} s"
    target = f"each ≤ {slowest:g} s" if slowest else f"median ≤ {usual:g} s" if usual else ""
    met = proven == len(cases) and (max(times) <= slowest or median(times) <= usual)
    return f"`exact`, single allocation, {kind}", target, measured, met


def _largest(cases: list[Case]) -> Row:
    proven, times, memory = 0, [], []
    for case in cases:
        files = [data_folder() / name for name in case["input"].split()]
        answer, peak = in_own_process(
            "solve", *files, "--hubs", case["hubs"], "--rate=1", "--allocation=single", "--method=exact"
        )
        proven += answer["optimal"] and matches(answer["total_cost"], case)
        times.append(answer["seconds"])
        memory.append(peak)
    published = [float(case["published_seconds"]) for case in cases]
    measured = (
        f"{proven} of {len(cases)} proven in {min(times):.1f} to {max(times):.1f} s, {max(memory):.0f} MB at most "
        f"(published, with CPLEX: {min(published):,.0f} to {max(published):,.0f} s)"
    )
    met = proven == len(cases) and max(times) <= 300 and max(memory) <= 4096
    return "`exact`, single allocation, AP200, no capacities", "each ≤ 300 s, ≤ 4 GB", measured, met


def _comparing() -> Row:
    sample, single = read_instance(ROOT / "sample_data/business_case"), Settings(allocation="single", handling_time=2)
    cases = {
        "the business-case sample": (sample, single),
        "the paper's size": (generate(), replace(PAPER_DELAYS, allocation="single")),
    }
    measured = ", ".join(f"{name} {compare(*case).seconds:.1f} s" for name, case in cases.items())
    return "`compare`, single allocation", "", measured, True


def _against_milp(case: Case) -> Row:
    instance = instance_of(case)
    prove = partial(solve, instance, _request(case, "exact"))
    ours, started = median(seconds_of(prove) for _ in range(9)), time.perf_counter()
    cost = single_flow_milp(instance, int(case["hubs"]))
    theirs = time.perf_counter() - started
    measured = f"{theirs / ours:,.0f}× ({ours * 1000:.0f} ms against {theirs:.1f} s)"
    measured += "" if matches(cost, case) and matches(prove().total_cost, case) else "; the costs DIFFER"
    return "`exact`, single allocation, AP20, 4 hubs, against the flow MILP on HiGHS", "", measured, True
