import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from phub_core import Settings, Zone, compare, frontier, generate, read_instance
from phub_core.writing.native import native_zip
from tests.command import phub, phub_json, phub_process
from tests.hostile import NAMES, hostile_instance
from tests.reference import SAMPLES_FOLDER

TEMPLATE = SAMPLES_FOLDER / "template"
SOLVED = {"hubs", "total_cost", "cost_per_unit", "optimal", "lower_bound", "notices", "seconds"}
SIMULATED = {"mean", "median", "std", "value_at_risk", "cvar", "scenarios"}


def test_solve_and_evaluate_agree_and_flags_win_over_the_file():
    solved = phub_json("solve", TEMPLATE, "--hubs", 3, "--method", "exact", "--keep", "KAS", "--exclude", "CGN")
    assert solved.keys() >= SOLVED
    assert (solved["hubs"], solved["optimal"]) == (["HAM", "MUC", "KAS"], True)
    evaluated = phub_json("evaluate", TEMPLATE, "--open", "HAM, Munich,KAS", "--delay-mean", 0.2, "--scenarios", 30)
    assert evaluated["total_cost"] == solved["total_cost"]
    assert evaluated["simulated"].keys() >= SIMULATED
    assert evaluated["simulated"]["scenarios"] == 30


def test_compare_gives_the_apis_answer_and_its_project_exports(tmp_path):
    flags = ["--objective", "cvar", "--risk-level", 0.9, "--seed", 4, "--zone", "HAM:50:3", "--routing", "planned"]
    answer = phub_json("compare", TEMPLATE, *flags, "--export", tmp_path / "p.phub")
    request = Settings(objective="cvar", risk_level=0.9, seed=4, zones=[Zone("HAM", 50, 3)], routing="planned")
    expected = compare(read_instance(TEMPLATE), request)
    assert answer["det"].keys() >= SOLVED
    assert answer["det_stoch"].keys() >= SIMULATED | {"hubs"}
    assert answer["stoch"] == expected.stoch.to_dict()
    assert [answer["saving"][key] for key in ("value", "low", "high")] == list(vars(expected.saving).values())
    assert phub("export", tmp_path / "p.phub", tmp_path / "r.html").returncode == 0
    assert expected.verdict in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert expected.verdict in phub("compare", tmp_path / "p.phub").stdout


def test_generate_writes_the_generators_instance_and_overwrites_nothing(tmp_path):
    size = ["--places", 8, "--candidates", 4, "--flows", 30]
    assert phub_json("generate", tmp_path, *size, "--seed", 2).keys() >= {"notices", "seconds"}
    assert phub("generate", tmp_path, *size).returncode == 2
    assert read_instance(tmp_path).fingerprint == generate(8, 4, 30, 2).fingerprint


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "nowhere.csv"], "nowhere.csv"),
        (["solve", TEMPLATE, "--hubs", 9], "9 hubs among 4 candidates"),
        (["compare", TEMPLATE, "--zone", "HAM"], "ID:RADIUS:EXTRA"),
        (["compare", TEMPLATE, "--export", TEMPLATE / "flows.csv"], "would be overwritten"),
        (["evaluate", TEMPLATE, "--open", "HAN"], "Did you mean 'HAM'"),
        (["evaluate", TEMPLATE, "--open", "HAM", "--hubs", 2], "--hubs is 2, but --open names 1"),
        (["study", "--generate", 1, "--hubs", "2,x"], "--hubs must be a whole number"),
    ],
)
def test_bad_input_exits_with_2_and_one_message(arguments, cause):
    done = phub(*arguments, "--json")
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert cause in done.stderr


def test_tables_show_names_as_they_are_even_in_an_ascii_terminal(tmp_path):
    (tmp_path / "net.zip").write_bytes(native_zip(hostile_instance()))
    shown = phub_process(
        "solve", tmp_path / "net.zip", "--hubs", len(NAMES), env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert all(name in shown.stdout for name in NAMES), shown.stderr


def test_help_imports_none_of_the_slow_libraries():
    script = "import sys, phub_core.cli; print(*sorted({'numpy', 'pandas', 'numba', 'streamlit'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""
    assert "compare" in phub("--help").stdout


@pytest.mark.slow
def test_a_plain_solve_from_compiled_kernels_imports_neither_scipys_parts_nor_the_writers():
    phub_process("solve", SAMPLES_FOLDER / "europe")
    script = (
        "import sys; from phub_core.cli import app; app(['solve', sys.argv[1]], standalone_mode=False); "
        "print('slow:', *{'scipy.special', 'scipy.sparse', 'scipy.linalg', 'plotly', 'xlsxwriter'} & set(sys.modules))"
    )
    said = subprocess.check_output([sys.executable, "-c", script, SAMPLES_FOLDER / "europe"], text=True)
    assert said.splitlines()[-1] == "slow:"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_to_a_full_disk_gets_one_message(tmp_path):
    with Path("/dev/full").open("w") as full:
        done = phub_process("generate", tmp_path, "--places", 5, "--flows", 5, "--json", stdout=full)
    assert (done.returncode, done.stderr) == (2, "Error: the output cannot be written: No space left on device.\n")


def test_money_and_service_have_flags_and_keys_and_the_frontier_gives_the_apis_answer():
    flags = "--rate 0.5 --currency EUR --opening-cost 3000 --hubs auto --current BER --deadline 12 --speed 70".split()  # noqa: SIM905
    request = Settings(rate=0.5, currency="EUR", opening_cost=3000, hubs="auto", current=["BER"], deadline=12, speed=70)
    instance, answer = read_instance(TEMPLATE), phub_json("compare", TEMPLATE, *flags, "--late-cost", 90)
    expected = compare(instance, replace(request, late_cost=90)).to_dict()
    for key in ("current", "on_averages", "stoch", "saving_over_current", "saving_split", "foresight", "warnings"):
        assert answer[key] == expected[key]
    assert answer["det"]["cost_split"].keys() >= {"opening", "late"}
    assert 0 < answer["stoch"]["on_time"] < answer["det"]["on_time"] <= 1
    found = frontier(instance, request)
    assert phub_json("frontier", TEMPLATE, *flags, "--target", 0.6)["choice"] == found.choice(0.6).to_dict()
    assert found.verdict(0.95) in phub("frontier", TEMPLATE, *flags).stdout
    shown = phub("compare", TEMPLATE, *flags).stdout
    assert [words in shown for words in ("close Berlin", "every delay known", "On a bad day")] == [True] * 3
    assert "Today's hubs cost" in phub("solve", TEMPLATE, *flags).stdout
    assert "every delay known" in phub("evaluate", TEMPLATE, *flags, "--open", "BER,HAM", "--delay-cv", 1).stdout
