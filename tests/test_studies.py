import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import stats

from phub_core import Generated, InputError, Instance, Settings, compare, generate, load_delays, load_study, run_study
from phub_core.formatting import percent
from phub_core.model.settings import SPECS
from phub_core.studies.charts import means
from phub_core.studies.results import study_from_bytes
from tests.browser.driver import free_port
from tests.command import PHUB, phub, phub_json
from tests.hostile import hostile_instance
from tests.reference import SAMPLES_FOLDER, charts_in, with_money

INSTANCES = Generated(8, places=40, candidates=20, flows=400)
GRID = Settings().grid(hubs=[3, 5], method=["search", "jost"])
STUDY = "study --generate 8 --places 40 --candidates 20 --flows 400 --hubs 3,5 --method search,jost".split()  # noqa: SIM905


@pytest.fixture(scope="module")
def undisturbed():
    return run_study(INSTANCES, GRID)


def rows_of(study):
    return study.runs.drop(columns="seconds")


@contextmanager
def running(*command, **options):
    process = subprocess.Popen([*map(str, command)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def wait_until(condition):
    for _ in range(12_000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("waited in vain")


def wait_for_rows(folder, count):
    wait_until(lambda: (folder / "runs.csv").exists() and (folder / "runs.csv").read_bytes().count(b"\n") > count)


def workers_of(process):
    return [child for child in psutil.Process(process.pid).children() if "popen_loky" in " ".join(child.cmdline())]


def test_rows_are_what_compare_gives_and_the_summary_is_students_interval(undisturbed):
    runs, alone = undisturbed.runs, compare(generate(40, 20, 400, 1), GRID[2])
    assert list(runs["run"]) == list(range(1, 33))
    row = runs.iloc[len(GRID) + 2]
    assert (row["det_cost"], row["stoch_cvar"], row["saving"]) == (
        alone.det.total_cost,
        alone.stoch.cvar,
        alone.saving.value,
    )
    summary = undisturbed.summary().set_index(["hubs", "method"]).loc[5, "jost"]
    values = runs.query("hubs == 5 and method == 'jost'")["stoch_mean"]
    assert (summary["stoch_mean_low"], summary["stoch_mean_high"]) == pytest.approx(
        stats.t.interval(0.95, 7, values.mean(), stats.sem(values))
    )


@pytest.mark.slow
def test_seeds_of_one_instance_do_not_count_as_more_instances():
    study = run_study(Generated(3, 8, 4, 20), Settings(hubs=2).grid(seed=range(4)), workers=1)
    summary, costs = study.summary().iloc[0], study.runs.groupby("instance")["det_cost"].first()
    assert (summary["instances"], summary["runs"]) == (3, 12)
    assert summary["det_cost_high"] == pytest.approx(stats.t.interval(0.95, 2, costs.mean(), stats.sem(costs))[1])


@pytest.mark.slow
def test_a_killed_study_resumes_with_no_row_lost_or_doubled(undisturbed, tmp_path):
    with running(*PHUB, *STUDY, "--out", tmp_path, "--workers", 2) as process:
        wait_for_rows(tmp_path, 5)
        process.send_signal(psutil.signal.SIGSTOP)
        workers = workers_of(process)
        with pytest.raises(InputError, match="another study is running"):
            run_study(INSTANCES, GRID, out=tmp_path)
    assert len(workers) == 2
    wait_until(lambda: all(not w.is_running() or w.status() == psutil.STATUS_ZOMBIE for w in workers))
    early = load_study(tmp_path).runs
    assert 5 <= len(early) < 32
    with (tmp_path / "runs.csv").open("ab") as file:
        file.write(b"32,generated-7,4,ok,,5,0.")
    assert phub_json(*STUDY, "--out", tmp_path)["runs"] == 32
    resumed = load_study(tmp_path)
    pd.testing.assert_frame_equal(rows_of(resumed), rows_of(undisturbed), check_exact=True)
    assert list(resumed.runs.set_index("run").loc[early["run"], "seconds"]) == list(early["seconds"])

    before = (tmp_path / "runs.csv").read_bytes()
    for instances, grid, part in ((INSTANCES, GRID[:2], "settings"), (Generated(8), GRID, "instances")):
        with pytest.raises(InputError, match=f"different study .other {part}"):
            run_study(instances, grid, out=tmp_path)
    assert (tmp_path / "runs.csv").read_bytes() == before


@pytest.mark.slow
def test_a_killed_local_worker_loses_no_row(undisturbed, tmp_path):
    with running(*PHUB, *STUDY, "--out", tmp_path, "--workers", 2) as process:
        wait_for_rows(tmp_path, 3)
        workers_of(process)[0].kill()
        assert process.wait(200) == 0
    pd.testing.assert_frame_equal(rows_of(load_study(tmp_path)), rows_of(undisturbed), check_exact=True)


@pytest.mark.slow
def test_dask_gives_the_same_rows_without_a_shared_disk_and_when_a_worker_is_killed(undisturbed, tmp_path):
    from distributed import Client

    dask, port, local = (sys.executable, "-m", "dask"), free_port(), ("--host", "127.0.0.1", "--no-dashboard")
    address, local = f"tcp://127.0.0.1:{port}", (*local, "--dashboard-address", "127.0.0.1:0")
    worker = (*dask, "worker", address, "--nthreads", 1, "--no-nanny", *local)
    with (
        running(*dask, "scheduler", "--port", port, *local),
        running(*worker, cwd=tmp_path) as victim,
        running(*worker, cwd=tmp_path),
    ):
        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        with running(*PHUB, *STUDY, "--out", tmp_path, "--scheduler", address) as process:
            wait_for_rows(tmp_path, 5)
            victim.kill()
            assert len(load_study(tmp_path).runs) < 32
            assert process.wait(200) == 0
        # This relative path means nothing in the workers' folder.
        remote = phub("study", "template", "--scheduler", address, cwd=SAMPLES_FOLDER)
        assert remote.returncode == 0, remote.stderr
    pd.testing.assert_frame_equal(rows_of(load_study(tmp_path)), rows_of(undisturbed), check_exact=True)


@pytest.mark.slow
def test_a_bad_instance_is_a_failed_row_and_the_rest_go_on(tmp_path):
    folder = tmp_path / "instances"
    shutil.copytree(SAMPLES_FOLDER / "template", folder / "good")
    (folder / "=bad.csv").write_text("nothing,of\nuse,here\n")
    (folder / "README.md").write_text("About these instances")
    done = phub("study", folder, "--hubs", "2,9", "--out", tmp_path / "out")
    runs = load_study(tmp_path / "out").runs
    assert done.returncode == 1
    assert list(zip(runs["instance"], runs["status"], strict=True)) == [
        ("=bad.csv", "failed"), ("=bad.csv", "failed"), ("good", "ok"), ("good", "failed"),
    ]  # fmt: skip
    assert "9 hubs among 4" in runs["error"][3]
    assert b",=" not in (tmp_path / "out/runs.csv").read_bytes()


@pytest.mark.slow
def test_files_that_make_one_instance_and_instance_objects_are_studied():
    instance = hostile_instance()
    study = run_study([instance, *(SAMPLES_FOLDER / "template").iterdir()], Settings(hubs=2), workers=1)
    assert list(study.runs["status"]) == ["ok", "ok"]
    assert study.runs["instance"][0] == instance.name


@pytest.fixture
def old_study(tmp_path):
    """Three of four runs, as format 1 has them."""
    return shutil.copytree(Path(__file__).parent / "fixtures/study_format_1", tmp_path / "study")


def resume(folder):
    return run_study(Generated(2, 8, 4, 20), Settings().grid(hubs=[1, 2]), out=folder, workers=1)


def test_a_study_of_format_1_still_opens_and_resumes_with_later_settings_at_their_defaults(old_study):
    original = pd.read_csv(old_study / "runs.csv", keep_default_na=False)
    saved, resumed = load_study(old_study).runs, resume(old_study).runs
    assert (list(saved["run"]), list(resumed["run"])) == ([1, 2, 3], [1, 2, 3, 4])
    pd.testing.assert_frame_equal(resumed[:3], saved)
    filled = [column for column in original if (original[column] != "").all()]
    pd.testing.assert_frame_equal(saved[filled], original[filled], check_dtype=False, rtol=1e-12)
    for name in SPECS.keys() - set(original):
        assert resumed[name].nunique(dropna=False) == 1


def test_a_study_of_format_2_still_opens_and_resumes(tmp_path):
    fixtures = Path(__file__).parent / "fixtures"
    folder = shutil.copytree(fixtures / "study_format_2", tmp_path / "study")
    original, saved = pd.read_csv(folder / "runs.csv", keep_default_na=False), load_study(folder).runs
    filled = [column for column in original if (original[column] != "").all()]
    pd.testing.assert_frame_equal(saved[filled], original[filled], check_dtype=False, rtol=1e-12)
    request = Settings(
        rate=2, opening_cost=1, deadline=2, speed=1, delays=load_delays(fixtures / "delays_format_1.json")
    )
    resumed = run_study(Generated(2, 8, 4, 20), request.grid(hubs=[1, "auto"]), out=folder, workers=1).runs
    assert (len(saved), list(resumed["status"])) == (3, ["ok"] * 4)
    pd.testing.assert_frame_equal(resumed[:3], saved)


def test_a_study_of_format_3_still_opens_and_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "fixtures/study_format_3", tmp_path / "study")
    original, saved = pd.read_csv(folder / "runs.csv", keep_default_na=False), load_study(folder).runs
    filled = [column for column in original if (original[column] != "").all()]
    pd.testing.assert_frame_equal(saved[filled], original[filled], check_dtype=False, rtol=1e-12)
    grid = Settings(allocation="single").grid(hubs=[1, 2])
    resumed = run_study(Generated(2, 8, 4, 20), grid, out=folder, workers=1).runs
    assert ("stoch_allocation" in filled, len(saved), list(resumed["status"])) == (True, 3, ["ok"] * 4)
    pd.testing.assert_frame_equal(resumed[:3], saved)


def test_a_study_of_format_4_still_opens_and_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "fixtures/study_format_4", tmp_path / "study")
    original, saved = pd.read_csv(folder / "runs.csv", keep_default_na=False), load_study(folder).runs
    filled = [column for column in original if (original[column] != "").all()]
    pd.testing.assert_frame_equal(saved[filled], original[filled], check_dtype=False, rtol=1e-12)
    km = np.abs(np.arange(4.0)[:, None] - np.arange(4)) * 100
    network = Instance.from_arrays(np.ones((4, 4)), times=km, hours=km % 7, opening_cost=[5, np.nan, 6, 7], alpha=0.5)
    grid = Settings(rate=1, deadline=9, period="year", priced_only=True).grid(hubs=[1, 2], late_cost=[0, 50])
    resumed = run_study(network, grid, out=folder, workers=1).runs
    assert ({"period", "priced_only"} <= set(filled), len(saved), list(resumed["status"])) == (True, 3, ["ok"] * 4)
    pd.testing.assert_frame_equal(resumed[:3], saved)


@pytest.mark.slow
def test_a_row_cut_anywhere_is_never_taken_for_a_result(old_study):
    *whole, last, _ = (old_study / "runs.csv").read_bytes().split(b"\n")
    padded = [b",".join(cells[:n] + [b""] * (len(cells) - n)) for cells in [last.split(b",")] for n in (4, 30, 41)]
    for rest in [*(last[:length] for length in range(1, last.rindex(b",") + 2, 5)), *padded, whole[2][:-140]]:
        study = study_from_bytes("runs.csv", b"\n".join([whole[0], rest, *whole[1:], b""]))
        assert (list(study.runs["run"]), study.notices) == (
            [1, 2],
            ("runs.csv, line 2: the row was cut short, and is left out.",),
        )
    (old_study / "runs.csv").write_bytes(b"\n".join([*whole, last[:150], b""]))
    resumed = resume(old_study)
    assert list(resumed.runs["run"]) == [1, 2, 3, 4]
    assert resumed.summary().notna().all().all()


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        (b"44,generated-1", "line 4: there is no run 44 in a study of 4"),
        (b"0,generated-1", "line 4: there is no run 0"),
        (b"1,generated-1", "line 4: run 1 is also in line 2"),
        (b"4,generated-1", "line 4: this is not run 4"),
        (b"x,generated-1", "line 4: this is no row of the study"),
    ],
)
def test_a_row_that_is_not_of_the_study_is_refused_and_kept(old_study, start, cause):
    content = (old_study / "runs.csv").read_bytes().replace(b"3,generated-1", start)
    (old_study / "runs.csv").write_bytes(content)
    for step in (resume, load_study)[: 1 if "not run" in cause else 2]:
        with pytest.raises(InputError, match=cause):
            step(old_study)
    assert (old_study / "runs.csv").read_bytes() == content


@pytest.mark.slow
def test_a_worker_ends_with_the_study_even_where_its_parent_id_never_changes():
    with running(sys.executable, "-c", "import time; time.sleep(200)") as study:
        script = (
            f"import os, time; os.getppid = lambda: {study.pid}; from phub_core.studies.workers import _exit_with; "
            f"_exit_with({study.pid}); print(flush=True); time.sleep(200)"
        )
        worker = subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE)
        worker.stdout.readline()
        assert worker.poll() is None
    assert worker.wait(60) == 1


@pytest.mark.slow
def test_the_paper_command_builds_both_tables_and_the_chart(tmp_path):
    answer = phub_json("paper", "--instances", 2, "--out", tmp_path)
    runs, first, second = load_study(tmp_path).runs, pd.DataFrame(answer["table_1"]), pd.DataFrame(answer["table_2"])
    jost = runs.query("method == 'jost' and geometric == 0.9")
    assert len(first) == 12
    assert first.iloc[-1][["paper", "median"]].tolist() == pytest.approx([1653.93, jost["stoch_median"].median()])
    optimum = runs.query("method == 'exact'")
    gaps = second.set_index(["solution", "method"])["gap"]
    assert optimum["det_optimal"].all()
    assert gaps["Det", "exact"] == pytest.approx(np.mean(optimum["det_cost"].to_numpy() / jost["det_cost"] - 1))
    [(traces, _)] = charts_in((tmp_path / "gaps.html").read_text(encoding="utf-8"))
    assert traces[-1]["text"] == [percent(gap, signed=True) for gap in second["gap"]]
    assert answer.keys() >= {"runs", "failed", "notices", "seconds"}
    assert {"table_1.csv", "table_2.csv"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.slow
def test_a_study_varies_money_and_a_free_number_of_hubs_against_today():
    instance, _, request = with_money(5)
    variants = replace(request, current=["1"], scenarios=20).grid(hubs=[2, "auto"], volume_scale=[1, 9])
    study, alone = run_study(instance, variants, workers=1), compare(instance, variants[3])
    row, summary = study.runs.iloc[3], study.summary()
    assert (row["hubs"], row["auto_hubs"], row["current"]) == (len(alone.stoch.hubs), True, "1")
    assert (row["saving_over_current"], row["saving_averages"]) == (
        alone.saving_over_current.value,
        alone.saving_split["averages"].value,
    )
    assert summary[["hubs", "volume_scale"]].to_numpy().tolist() == [[2, 1], [2, 9], ["auto", 1], ["auto", 9]]
    assert summary["current_mean"][3] == alone.current.mean
    assert len(means(study, "saving_over_current_share", "hubs").data) == 2


@pytest.mark.slow
def test_a_study_varies_the_period_and_whether_only_priced_sites_can_be_hubs(tmp_path):
    instance = generate(8, 4, 20)
    priced = instance.candidates[0]
    instance = replace(instance, opening_cost=np.where(np.arange(len(instance.ids)) == priced, 1000, np.nan))
    grid = Settings(hubs=1, rate=1, scenarios=20).grid(priced_only=[False, True], period=[None, "year"])
    study = run_study(instance, grid, out=tmp_path, workers=1)
    runs = load_study(tmp_path).runs
    assert runs[["priced_only", "period"]].to_numpy().tolist() == [
        [False, ""],
        [False, "year"],
        [True, ""],
        [True, "year"],
    ]
    assert list(runs["stoch_hubs"] == instance.ids[priced]) == [False, False, True, True]
    assert list(study.summary().columns[1:3]) == ["priced_only", "period"]
    assert means(study, "stoch_mean", "priced_only").layout.xaxis.ticktext == ("False", "True")
    pd.testing.assert_frame_equal(run_study(instance, grid, out=tmp_path).runs, runs)
    with pytest.raises(InputError, match="other settings"):
        run_study(instance, [replace(variant, period="day") for variant in grid], out=tmp_path)
