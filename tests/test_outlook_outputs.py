"""The roadmap and the range in projects, on the command line, and in sweeps, hub losses and studies."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from phub_core import (
    Settings,
    compare,
    export,
    generate,
    load_project,
    plan_trucks,
    roadmap,
    run_study,
    sensitivity,
    simulate,
)
from phub_core.analysis.headline import headline, is_recommended
from phub_core.analysis.rates import rate_from_bill
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import sweep
from phub_core.analysis.what_if import hub_losses
from phub_core.control import Control
from phub_core.studies.results import summary_text
from phub_core.writing.native import native_zip
from tests.command import phub, phub_json
from tests.test_projects import holds
from tests.test_roadmap import PLAIN, SHIFT, on_a_line

FIXTURES = Path(__file__).parent / "fixtures"
FLAGS = ("--rate=1", "--currency=€", "--period=year", "--delay-mean=0", "--scenarios=2", "--routing=planned")


@pytest.fixture
def shift(tmp_path):
    (tmp_path / "shift.zip").write_bytes(native_zip(replace(SHIFT, closing_cost=[50, 0, 0])))
    return tmp_path / "shift.zip"


def test_the_commands_give_the_librarys_figures_and_a_project_keeps_them(shift, tmp_path):
    instance, request = replace(SHIFT, closing_cost=[50, 0, 0]), replace(PLAIN, startup_cost=100)
    for command, verb in (("roadmap", roadmap), ("sensitivity", sensitivity)):
        printed = phub_json(command, shift, *FLAGS, "--startup-cost=100", "--export", tmp_path / "plan.phub")
        expected = json.loads(json.dumps(verb(instance, request).to_dict()))
        saved = getattr(load_project(tmp_path / "plan.phub").result, command).to_dict()
        assert printed == saved
        assert printed | {"seconds": 0, "notices": []} == expected | {"seconds": 0, "notices": []}
        assert expected["verdict"] in phub(command, shift, *FLAGS, "--startup-cost=100").stdout


def test_compare_leads_with_the_range_and_the_first_move(shift):
    said = phub("compare", shift, *FLAGS).stdout
    assert "That saves €350 a year after one-off costs (€278 to €422 if one assumption is off)" in said
    assert "Open C, close A: saves €360 a year, costs €50.0 once, pays back in 2 months." in said


def test_given_hubs_must_keep_to_the_limit(shift):
    assert "--max-new is 0, but --open names 1" in phub("evaluate", shift, "--open=B", "--max-new=0").stderr


def test_a_project_of_format_5_still_opens():
    project = load_project(FIXTURES / "format_5.phub")
    found = [part.to_dict() for part in (project.result, project.result.roadmap, project.result.sensitivity)]
    assert holds(found, json.loads((FIXTURES / "format_5.json").read_text(encoding="utf-8")))
    assert (project.instance.assigned, project.instance.closing_cost[3]) == (("", "D", "D", ""), 30)
    assert (project.settings.max_new, project.settings.discount_rate) == (1, 0.08)


def test_a_sweep_of_the_volume_has_the_saving_against_today():
    table = sweep(SHIFT, PLAIN, "volume_scale", PLAIN.grid(volume_scale=[1, 1.2]), Stages(), Control()).table
    assert table[["volume_scale", "Today", "saving_over_today"]].to_numpy().ravel() == pytest.approx(
        [1, 420, 360, 1.2, 504, 432]
    )


def test_losing_a_hub_lowers_the_share_on_time_and_costs_no_closing():
    instance = on_a_line([1, 1, 1, 1], current=["A", "D"], speed=10, deadline=2.5)
    request = replace(PLAIN, hubs=2, keep=["A", "D"], closing_cost=999, delay_mean=0.1, scenarios=32)
    result = compare(instance, request)
    [lost_a, _] = hub_losses(result, result.stoch, Control()).itertuples()
    rest = simulate(instance, ["D"], replace(request, closing_cost=0))
    assert (lost_a.on_time, lost_a.rise) == pytest.approx((rest.on_time, rest.mean - result.stoch.mean))
    assert rest.on_time < 0.6 < result.stoch.on_time


def test_one_design_does_not_hold_up():
    assert "hold up" not in (
        verdict := compare(generate(12, 6, 40), Settings(hubs=2, method="jost", geometric=1)).verdict
    )
    assert "Only one set of hubs was tried" in verdict


def test_a_study_of_format_5_still_resumes_and_shows_its_currency(tmp_path):
    for name in ("runs.csv", "study.json"):
        (tmp_path / name).write_bytes((FIXTURES / "study_format_5" / name).read_bytes())
    saved = pd.read_csv(tmp_path / "runs.csv")
    study = run_study(SHIFT, PLAIN.grid(startup_cost=[100, 1000, 5000]), out=tmp_path, workers=1)
    assert (list(saved["stoch_mean"]), list(study.runs["stoch_mean"])) == ([80, 260], [80, 260, 420])
    assert {"startup_cost", "Stoch: mean total cost (€ per year)"} <= set(summary_text(study))


def test_a_stoch_that_clearly_loses_on_fresh_scenarios_is_not_recommended():
    result = compare(SHIFT, replace(PLAIN, current=(), delay_mean=0.3, scenarios=32))
    losing = replace(result, stoch=simulate(SHIFT, ["B"], result.settings))
    assert (is_recommended(result), is_recommended(losing)) == (True, False)
    assert headline(losing).action == "Stay with the plan for no delays: open C."


def test_the_bill_is_for_the_hubs_that_the_places_use_today():
    """As run, B and C travel 2 · (3 · 20 + 9 · 10) = 300; on their best hubs they would travel 240."""
    instance = on_a_line([1, 3, 9, 1], current=["A", "D"], freight_bill=600)
    as_run = replace(instance, assigned=["", "D", "D", ""])
    assert [rate_from_bill(one, Settings(), with_delays=False) for one in (as_run, instance)] == [2, 2.5]


def test_a_workbook_with_trucks_has_one_recommendation(tmp_path):
    instance = generate(8, 4, 30)
    request = Settings(hubs=2, current=["h_0"], truck_capacity=4, delay_mean=0, scenarios=2)
    trucks = plan_trucks(instance, request)
    export(compare(instance, request), tmp_path / "plan.xlsx", trucks=trucks)
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None, engine="openpyxl", index_col=0)
    assert next(iter(sheets.values())).loc["Recommendation", "Stoch"] == headline(trucks).action
    assert sheets["Summary"].loc["Recommendation", "Stoch"].startswith("See Truck summary")
