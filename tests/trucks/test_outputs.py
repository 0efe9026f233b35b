"""Trucks in workbooks, reports, projects, studies and on the command line."""

import html
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pages.parts.trucks.vehicles import _unit_in
from phub_core import (
    InputError,
    Project,
    Settings,
    compare,
    export,
    load_project,
    load_study,
    plan_trucks,
    read_instance,
    run_study,
    save_project,
)
from phub_core.analysis.headline import headline
from phub_core.analysis.truck_findings import journey
from phub_core.model.settings import SPECS
from phub_core.plots.trucks import lane_map
from phub_core.trucks.comparison import NOT_IN_THE_COSTS
from phub_core.trucks.haul import NOT_FOR_TRUCKS
from tests.command import phub, phub_json
from tests.reference import SAMPLES_FOLDER
from tests.test_stages import NETWORK, PLAIN, with_another
from tests.trucks.evaluator import random_case

FIXTURES = Path(__file__).parents[1] / "fixtures"
TEMPLATE = SAMPLES_FOLDER / "template"
NAMES = ("=1+1", "<b>Bold</b>", "C", "D", "E", "F")


@pytest.fixture(scope="module")
def result():
    case = random_case(1).but(current=["0", "3"], volume_cv=0.3, delay_cv=0.5, deadline=9, rate=0.1, currency="€")
    return plan_trucks(replace(case.instance, names=NAMES), case.settings, ["0", "1"])


def test_the_sheets_add_up_to_the_total(result, tmp_path):
    export(result, tmp_path / "plan.xlsx")
    sheets = pd.read_excel(tmp_path / "plan.xlsx", None, engine="openpyxl")
    summary, lanes, hubs = sheets["Truck summary"].set_index("figure"), sheets["Truck lanes"], sheets["Truck hubs"]
    total = lanes["cost"].sum() + hubs["handling_cost"].sum() + hubs["opening_cost"].sum()
    assert total == pytest.approx(summary.loc["Total cost (mean over scenarios)", "Stoch"]) == result.stoch.total_cost
    assert sheets["Truck lanes today"]["cost"].sum() == pytest.approx(
        summary.loc["Trucks (sum in Truck lanes)", "Today"]
    )
    assert lanes["scheduled_trucks"].sum() == summary.loc["Scheduled trucks per departure", "Stoch"]
    assert hubs["hub"].tolist() == list(NAMES[:2]) and len(sheets["Truck routes"]) == 16
    arriving, leaving = (lanes.groupby(end)["load_per_departure"].sum() for end in ("destination", "origin"))
    received, sent = (
        sheets["Truck routes"].groupby(end)["load_per_departure"].sum() for end in ("destination", "origin")
    )
    assert arriving.sub(leaving, fill_value=0).tolist() == pytest.approx(received.sub(sent, fill_value=0).tolist())


def test_a_report_leads_with_the_trucks_and_gives_the_hub_model_as_their_estimate(result, tmp_path):
    estimate = compare(result.instance, result.settings)
    export(estimate, tmp_path / "both.html", trucks=result)
    export(estimate, tmp_path / "alone.html")
    both, alone = ((tmp_path / name).read_text("utf-8").partition("<body>")[2] for name in ("both.html", "alone.html"))
    first_page, _, rest = html.unescape(both).partition("<h2")
    assert headline(result).worth in first_page and "every truck full" not in first_page
    assert "the estimate with every truck full" in rest
    assert "<b>Bold</b>" not in both
    assert "assume full trucks" in alone and "Truck size" not in alone


def test_a_map_has_every_lane_and_dots_the_direct_ones(result):
    plan = result.stoch
    links = {frozenset(lane) for lane in plan.lanes()[["origin", "destination"]].to_numpy()}
    lines = [trace for trace in lane_map(plan, "Stoch", (500, 400)).data if trace.mode == "lines" and trace.line.dash]
    assert sum(len(trace.x) for trace in lines) == 3 * len(links)
    dotted = sum(len(trace.x) for trace in lines if trace.line.dash != "solid")
    assert dotted == 3 * sum(not link & set(plan.hubs) for link in links) > 0


def test_a_journey_names_the_hubs_of_its_route(result):
    for route in result.stoch.routes().itertuples():
        text, lanes = journey(result.stoch, route.origin, route.destination)
        assert ("All of it goes direct" in text) == (route.first_hub is None)
        assert {site for lane in lanes for site in lane} == {*route[1:3], route.first_hub, route.second_hub} - {None}


def test_a_project_keeps_the_plans(result, tmp_path):
    save_project(Project(result.instance, result.settings, trucks=result), tmp_path / "plan.phub")
    project = load_project(tmp_path / "plan.phub")
    assert project.trucks.to_dict() == result.to_dict() and project.trucks.is_for(project.instance, project.settings)
    for name, plan in project.trucks.plans.items():
        assert plan.lanes().equals(result.plans[name].lanes()) and plan.routes().equals(result.plans[name].routes())


def test_a_saved_plan_in_trucks_keeps_its_figures():
    saved = json.loads((FIXTURES / "format_4_trucks.json").read_text("utf-8"))
    trucks = load_project(FIXTURES / "format_4_trucks.phub").trucks
    for name in ("det", "det_stoch", "stoch", "current"):
        plan = getattr(trucks, name)
        assert (list(plan.hubs), plan.trucks) == (saved[name]["hubs"], saved[name]["trucks"])
        assert plan.cost_split() == pytest.approx(saved[name]["cost_split"])
    assert trucks.saving_over_current.to_dict() == pytest.approx(saved["saving_over_current"])


def test_a_plan_is_out_of_date_after_any_change_that_can_alter_it():
    instance = replace(NETWORK, dated=None, origins=[0, 1, 4], destinations=[3, 3, 2], volumes=[3, 4, 12])
    settings = replace(PLAIN, truck_capacity=10)
    result = plan_trucks(instance, settings, instance.ids[:2])
    idle = [name for name in SPECS if result.is_for(instance, with_another(name, settings))]
    assert set(idle) == {*NOT_IN_THE_COSTS, *NOT_FOR_TRUCKS}
    for name in NOT_IN_THE_COSTS:
        assert (
            plan_trucks(instance, with_another(name, settings), instance.ids[:2]).stoch.costs == result.stoch.costs
        ).all()


def test_the_command_gives_the_librarys_plan_and_writes_its_files(tmp_path):
    instance = read_instance(TEMPLATE)
    hubs = [instance.ids[site] for site in instance.candidates[:2]]
    files = [tmp_path / f"plan.{ending}" for ending in ("csv", "zip", "html", "phub")]
    flags = ["--truck-capacity", 90, "--truck-rate", 1.2, "--round-trips", "--open", ",".join(hubs), "--scenarios", 9]
    answer = phub_json("trucks", TEMPLATE, *flags, *(part for file in files for part in ("--export", file)))
    expected = plan_trucks(instance, Settings(truck_capacity=90, truck_rate=1.2, round_trips=True, scenarios=9), hubs)
    assert answer | {"seconds": 0} == expected.to_dict() | {"seconds": 0}
    assert pd.read_csv(files[0])["scheduled_trucks"].sum() == expected.stoch.trucks
    assert phub("export", files[-1], tmp_path / "again.xlsx").returncode == 0
    assert phub_json("trucks", files[-1])["stoch"] == answer["stoch"]
    assert "Trucks per departure" in phub("trucks", TEMPLATE, *flags).stdout


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--routing", "adaptive"], "routing 'adaptive'"),
        (["--export", "plan.geojson"], "for trucks, the ending must be"),
        (["--hubs", 3, "--open", "Berlin"], "--hubs is 3, but --open names 1"),
    ],
)
def test_the_command_refuses_what_does_not_apply(flags, words, tmp_path):
    done = phub("trucks", SAMPLES_FOLDER / "europe", "--truck-capacity", 90, *flags, cwd=tmp_path)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_trucks_have_no_graph_files(result, tmp_path):
    with pytest.raises(InputError, match="for trucks"):
        export(result, tmp_path / "plan.graphml")


@pytest.mark.slow
def test_a_study_plans_trucks_where_their_size_is_set(tmp_path):
    case = random_case(1, sites=5, flows=8)
    variants = case.settings.grid(truck_capacity=[10, 25, None])
    run_study(case.instance, variants, out=tmp_path, workers=1)
    runs, plans = load_study(tmp_path).runs, [plan_trucks(case.instance, one).stoch for one in variants[:2]]
    assert runs["truck_stoch_cost"].tolist() == pytest.approx(
        [*(plan.total_cost for plan in plans), np.nan], nan_ok=True
    )
    assert runs["truck_hubs"].tolist() == [*(",".join(plan.hubs) for plan in plans), ""]


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Peso kg", "kg"), ("Weight (t)", "t"), ("Paletten", "pallets"), ("Volume", None), ("Weight in 100 kg", None)],
)
def test_vehicles_are_offered_only_where_a_header_names_the_unit(header, unit):
    assert _unit_in(header) == unit
