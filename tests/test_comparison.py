import json
import os
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phub_core import Cancelled, Saving, Settings, Zone, compare, generate, read_instance, simulate, solve
from phub_core.analysis.named import SimulatedDesign
from phub_core.analysis.sentences import saving_sentence
from phub_core.analysis.warm_up import warm_up
from phub_core.control import Control
from phub_core.model.design import Design
from phub_core.simulation.delays import Delays, Stream
from phub_core.simulation.monte_carlo import Simulator
from phub_core.solvers import stochastic
from phub_core.solvers.problem import Problem
from phub_core.solvers.racing import Judge
from tests.reference import SAMPLES_FOLDER, hub_sets, random_instance, seeds

MEDIUM = generate(40, 20, 400)
METHODS = ("search", "exact", "jost", "benedito-pedrosa")


@pytest.mark.parametrize("method", METHODS[:2])
def test_without_delays_the_three_results_agree(method):
    result = compare(MEDIUM, Settings(hubs=4, delay_mean=0, method=method))
    assert result.det.hubs == result.det_stoch.hubs == result.stoch.hubs
    assert {result.det_stoch.mean, result.stoch.median, result.stoch.cvar} == {result.det.total_cost}
    assert (result.saving, result.stoch.std) == (Saving(0, 0, 0), 0)
    assert "hold up under these delays" in result.verdict


@given(seeds, st.sampled_from(["mean", "median", "cvar"]), st.sampled_from(["adaptive", "planned"]))
def test_the_stochastic_search_finds_the_enumerated_best_on_its_own_scenarios(seed, objective, routing):
    instance, _ = random_instance(seed, sites=10)
    instance = replace(instance, extra_delay=np.random.default_rng(seed).choice([0, 0, 2], 10))
    request = Settings(hubs=3, delay_mean=1, delay_cv=1.5, site_correlation=0.4, objective=objective, routing=routing)
    problem = Problem.of(instance, request)
    delays = Delays(problem.model, request)
    searched, enumerated = (
        Judge(problem, delays, Stream.SEARCH, stochastic.search_scenarios(delays), Control()) for _ in range(2)
    )
    stochastic._StochasticSearch(searched, Control()).run(Design.at(problem.sites[:3]))
    everything = [Design.at(hubs) for hubs in hub_sets(instance, 3)]
    assert searched.value(searched.best(1)[0]) == pytest.approx(min(map(enumerated.value, everything)), rel=1e-9)


def test_racing_keeps_the_best_swap_at_a_fraction_of_the_work():
    request = Settings(delay_mean=1, delay_cv=1, zones=[Zone("b_0", 0.3, 2)])
    problem = Problem.of(generate(), request)
    racer, thorough = (Judge(problem, Delays(problem.model, request), Stream.SEARCH, 256, Control()) for _ in range(2))
    hubs = frozenset(range(10))
    leader, swaps = (
        problem.design(hubs),
        [problem.design(hubs - {old} | {new}) for old in hubs for new in range(10, 50)],
    )
    thorough.assess(swaps)
    assert racer.race(leader, swaps)[0] == thorough.best(1)[0]
    assert racer.work_done < thorough.work_done / 4


@pytest.mark.parametrize("method", METHODS)
def test_reported_scenarios_are_common_and_take_no_part_in_the_choice(method, monkeypatch):
    warm_up(Control(), "simulation")  # which reports on a case of its own
    streams, build = [], Simulator.__init__
    monkeypatch.setattr(Simulator, "__init__", lambda *args, **more: (streams.append(args[3]), build(*args, **more))[1])
    request = Settings(hubs=4, method=method, keep=["h_1"], exclude=["h_2"], zones=[Zone("b_0", 0.4, 3)])
    result = compare(MEDIUM, request)
    assert [stream for stream, _ in groupby(streams)] == [Stream.SEARCH, Stream.SELECT, Stream.REPORT]
    assert result.det.hubs == solve(MEDIUM, request).hubs
    runs = (result.det_stoch, result.stoch, *result.alternatives)
    for run in runs:
        assert (run.costs == simulate(MEDIUM, run.hubs, request).costs).all()
        assert len(run.hubs) == 4
        assert "h_1" in run.hubs
        assert "h_2" not in run.hubs
    assert len({run.hubs for run in runs}) >= 4
    measure = np.median if method in METHODS[2:] else np.mean
    assert result.saving.value == pytest.approx(measure(result.det_stoch.costs) - measure(result.stoch.costs))
    assert compare(MEDIUM, replace(request, scenarios=7)).stoch.hubs == result.stoch.hubs


def test_the_papers_stoch_is_its_det_when_constructions_are_not_random():
    result = compare(MEDIUM, Settings(method="jost", geometric=1, zones=[Zone("b_0", 0.4, 3)]))
    assert (result.stoch.hubs, result.alternatives) == (result.det.hubs, ())


def test_delays_move_a_hub_in_the_europe_sample():
    result = compare(read_instance(SAMPLES_FOLDER / "europe"))
    assert result.stoch.hubs != result.det.hubs
    assert result.saving.low > 0.01 * result.det_stoch.mean
    gaps = result.gap_table()["gap"]
    assert list(gaps) == [0, *(run.median / result.det.total_cost - 1 for run in (result.det_stoch, result.stoch))]


@pytest.mark.parametrize(
    ("saving", "words"),
    [
        (
            Saving(2, 1, 3),
            "saves 2.00% of the mean total cost, or €2.00 (95% interval 1.00% to 3.00%, for sampling noise)",
        ),
        (Saving(1, -1, 3), "too small to tell from noise (95% interval -1.00% to 3.00%, for sampling noise)"),
        (
            Saving(-2, -3, -1),
            "adds 2.00% to the mean total cost, or €2.00 (95% interval 1.00% to 3.00%, for sampling noise)",
        ),
    ],
)
def test_the_verdict_follows_the_interval(saving, words):
    baseline = replace(simulate(MEDIUM, ["h_0"], Settings(rate=1, currency="€")), costs=np.array([100.0, 100.0]))
    assert words in saving_sentence(
        "It", SimulatedDesign("Today", "Stoch", baseline.plan, baseline, Settings()), saving
    )


@pytest.mark.parametrize("method", METHODS)
def test_compare_obeys_cancel_and_time_limit(method):
    cancel = threading.Event()
    with pytest.raises(Cancelled):
        compare(MEDIUM, Settings(method=method), progress=lambda p: p.fraction > 0.3 and cancel.set(), cancel=cancel)
    hurried = compare(MEDIUM, Settings(method=method, time_limit=0))
    assert (len(hurried.stoch.hubs), hurried.stoch.scenarios) == (10, 1000)
    assert "time limit" in hurried.notices[-1]


IN_THREADS = """
import json, sys
from concurrent.futures import ThreadPoolExecutor
from phub_core import Settings, compare, generate

def run(job):
    seed, method = job
    result = compare(generate(150, 48, 1500, seed), Settings(hubs=6, method=method, seed=seed, site_correlation=0.2))
    return result.det.hubs, result.det.lower_bound, result.stoch.hubs, result.stoch.costs.tolist()

with ThreadPoolExecutor(int(sys.argv[1])) as pool:
    print(json.dumps(list(pool.map(run, enumerate(["search", "exact", "jost", "exact"])))))
"""


@pytest.mark.slow
def test_results_are_the_same_alone_and_at_once_and_at_any_thread_count():
    def run(at_once, threads):
        environment = os.environ | {"NUMBA_THREADING_LAYER": "workqueue", "NUMBA_NUM_THREADS": str(threads)}
        return json.loads(subprocess.check_output([sys.executable, "-c", IN_THREADS, str(at_once)], env=environment))

    assert run(at_once=1, threads=1) == run(at_once=4, threads=5)
