"""The roadmap, the sensitivity, and a proof within a limit on new hubs."""

from collections.abc import Iterator
from functools import partial
from statistics import median

import numpy as np

from benchmarks.common import Row, data_folder
from pages.parts.state.starting import OPENING_SAMPLE, on_sample
from phub_core import Settings, compare, read_instance, roadmap, sensitivity, solve


def run() -> Iterator[Row]:
    work = on_sample(OPENING_SAMPLE)
    verbs = [partial(verb, work.instance, work.settings()) for verb in (compare, roadmap, sensitivity)]
    turns = [[verb().seconds for verb in verbs] for _ in range(3)]
    alone, *others = (median(seconds) for seconds in zip(*turns, strict=True))
    for name, seconds, target in zip(("roadmap", "sensitivity"), others, (5, 8), strict=True):
        measured = f"{seconds:.1f} s (one `compare`: {alone:.2f} s)"
        yield f"`{name}`, the opening sample", f"≤ {target} s", measured, seconds <= target
    yield _limited_proof()


def _limited_proof() -> Row:
    instance, request = read_instance(data_folder() / "ap/APdata200"), Settings(hubs=5, method="exact")
    todays = [np.random.default_rng(seed).choice(instance.ids, 5, replace=False).tolist() for seed in range(3)]
    found = [solve(instance, variant) for variant in request.grid(current=todays, max_new=[2])]
    slowest, proven = max(one.seconds for one in found), sum(one.optimal for one in found)
    unlimited = solve(instance, request).seconds
    measured = f"{proven} of 3 proven, in {slowest:.1f} s at most (without the limit: {unlimited:.1f} s)"
    work = "`exact`, AP200, 5 random hubs of today, `max_new` 2"
    return work, "proven in ≤ 15 s", measured, proven == len(found) and slowest <= 15
