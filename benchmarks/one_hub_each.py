"""Single allocation under a cost of lateness, beside the last release."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks.common import Row
from benchmarks.release import LAST_RELEASE, ROOT, Timed, ask, speed_up, workers
from phub_core import Instance, fit_delays, read_instance, save_delays
from phub_core.writing.native import native_zip

_DEPOTS = 46
_SINGLE = "allocation='single', handling_time=2, late_cost=2"


def run() -> Iterator[Row]:
    with workers(LAST_RELEASE) as both, tempfile.TemporaryDirectory() as folder:
        call = f"compare(sample('business_case'), Settings({_SINGLE}, seed={{}}))"
        before, now, costs = _medians([[ask(worker, call.format(seed)) for worker in both] for seed in range(5)])
        work = "`compare`, single allocation with a late cost, the business-case sample, against release 2"
        yield work, "≥ 3×", f"{speed_up(before, now)}; {costs}", before / now >= 3

        network, delays = _write_depots(Path(folder))
        call = f"compare(read_instance({str(network)!r}), Settings({_SINGLE}, delays=load_delays({str(delays)!r})))"
        before, now, costs = _medians([[ask(worker, call) for worker in both]])
        work = f"The same for {_DEPOTS} depots with fitted delays, of which about 30 become hubs"
        yield work, "≤ 10 s", f"{speed_up(before, now)}; {costs}", now <= 10


def _medians(pairs: list[list[Timed]]) -> tuple[float, float, str]:
    before, now = (median(pair[side].seconds for pair in pairs) for side in (0, 1))
    return before, now, f"cost {max(new.figures[0] / old.figures[0] - 1 for old, new in pairs):+z.3%} at worst"


def _write_depots(folder: Path) -> tuple[Path, Path]:
    """Some of the sample's cities. Most have no rent, which makes for many hubs, the slowest case."""
    sample = read_instance(ROOT / "sample_data/business_case")
    assert sample.coordinates is not None
    chosen = np.sort(np.random.default_rng(1).choice(len(sample.ids), _DEPOTS, replace=False))
    flows = np.zeros((len(sample.ids), len(sample.ids)))
    flows[sample.origins, sample.destinations] = sample.volumes
    depots = Instance.from_arrays(
        flows[np.ix_(chosen, chosen)],
        coordinates=sample.coordinates[chosen],
        geographic=True,
        ids=[sample.ids[site] for site in chosen],
        opening_cost=np.where(np.arange(_DEPOTS) % 5 < 2, sample.opening_cost[chosen] / 4, np.nan),
        handling_cost=sample.handling_cost[chosen],
        current=[sample.ids[site] for site in chosen[::12]],
        hubs="auto",
        alpha=0.6,
        rate=0.0009,
        speed=70,
        deadline=36,
    )
    (folder / "depots.zip").write_bytes(native_zip(depots))
    save_delays(fit_delays(ROOT / "sample_data/modelled_trips.csv", network=sample), folder / "delays.json")
    return folder / "depots.zip", folder / "delays.json"
