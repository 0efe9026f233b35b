"""A program written against a release keeps working. Names are only ever added here; none is changed or removed."""

import inspect
import io
import json
import threading
import zipfile
from pathlib import Path

import pandas as pd
import plotly.graph_objects as go
import pytest
import typer

import phub_core as api
from pages.parts.routes import PAGES
from phub_core import plots
from phub_core.cli import app
from tests.command import phub, phub_json
from tests.reference import SAMPLES_FOLDER

# Recorded by running each release: what it added to the signatures and flags, and some of its figures.
RELEASES = [json.loads(path.read_bytes()) for path in sorted(Path(__file__).parent.glob("fixtures/release_*.json"))]
RELEASE = RELEASES[0]
TEMPLATE = SAMPLES_FOLDER / "template"
MEMBERS = {
    "Instance": "name ids names coordinates geographic extra_delay volumes total_volume hubs alpha collection "
    "distribution distance_scale unit notices places candidates origins destinations",
    "Solution": "hubs total_cost cost_per_unit optimal lower_bound gap seconds notices cost_split() to_dict() "
    "routes() link_loads() hub_loads()",
    "Simulation": "hubs costs scenarios mean mean_interval median std value_at_risk cvar plan to_dict()",
    "Comparison": "det det_stoch stoch alternatives saving objective verdict settings seconds notices gap_table() "
    "to_dict()",
    "Saving": "value low high significant",
    "Progress": "stage fraction cost bound",
    "Project": "instance settings result pinned own_hubs",
    "Study": "runs failed summary()",
    "Zone": "center radius extra_delay",
}
SOLVED = "hubs total_cost cost_per_unit optimal lower_bound gap cost_split notices seconds"
SIMULATED = "hubs mean mean_interval median std value_at_risk cvar risk_level scenarios"
MODEL = "--hubs 2 --alpha 0.7 --collection 2 --distribution 1.5 --keep HAM --exclude CGN --seed 3"
METHOD = "--method exact --geometric 0.5 --time-limit 60"
DELAYS = (
    "--delay-mean 0.4 --delay-cv 0.6 --delay-shape gamma --site-correlation 0.1 --network-correlation 0.2 "
    "--zone HAM:50:1 --routing planned --scenarios 20 --risk-level 0.9"
)
STOCH = "--iterations 5 --objective cvar"
READING = (
    "--role flows=flows --column flows:volume=volume --encoding utf-8 --decimal point --direction two-way "
    "--layout flows-distances --distance-scale 2"
)
SITE_FIELDS = "id name x y latitude longitude candidate extra_delay"
FIELDS = {
    "places": SITE_FIELDS,
    "candidates": SITE_FIELDS,
    "flows": "origin destination volume time",
    "times": "origin destination time",
    "links": "origin destination time",
    "shipments": "origin destination volume origin_x origin_y origin_latitude origin_longitude destination_x "
    "destination_y destination_latitude destination_longitude",
    "settings": "setting value",
    "ignore": "",
}


def assert_has(document, keys):
    assert set(keys.split() if isinstance(keys, str) else keys) - set(document) == set()


def flags(*groups):
    return " ".join(groups).split()


@pytest.fixture(scope="module")
def result():
    return api.compare(api.read_instance(TEMPLATE), api.Settings(scenarios=20))


def recorded(part):
    return [pytest.param(name, then, id=name) for release in RELEASES for name, then in release[part].items()]


@pytest.mark.parametrize(("name", "then"), recorded("signatures"))
def test_arguments_keep_their_names_order_and_defaults(name, then):
    target = api
    for part in name.split("."):
        target = plots if part == "plots" else getattr(target, part)
    now = [[p.name, p.kind.name, repr(p.default)] for p in inspect.signature(target).parameters.values()]
    positional = [parameter for parameter in then if "POSITIONAL" in parameter[1]]
    assert now[: len(positional)] == positional
    assert [parameter for parameter in then if parameter not in now] == []
    required = [added for added in now if added not in then and added[2] == repr(inspect.Parameter.empty)]
    assert required == []


def test_every_documented_member_answers(result, tmp_path):
    instance, reports, stop = result.instance, [], threading.Event()
    request = api.Settings(hubs=2, zones=[api.Zone("HAM", 10, 1)], scenarios=20)
    api.save_project(api.Project(instance, request, result, {"pin": result}, ("HAM",)), tmp_path / "p.phub")
    study = api.run_study(api.Generated(1, 6, 4, 12), request.grid(zones=[()]), out=tmp_path / "study", workers=1)
    objects = [
        api.generate(6, 4, 12, 1),
        api.Instance.from_arrays([[0, 7], [2, 0]], times=[[0, 3], [4, 0]], candidates=[0], ids=["A", "B"], alpha=0.5),
        api.Instance.from_frames(pd.read_csv(TEMPLATE / "places.csv"), pd.read_csv(TEMPLATE / "flows.csv"), hubs=1),
        api.solve(instance, request, progress=reports.append, cancel=stop),
        api.evaluate(instance, ["HAM", "Munich"], request),
        api.simulate(instance, ["HAM"], request, progress=reports.append, cancel=stop),
        api.load_project(tmp_path / "p.phub"),
        api.load_study(tmp_path / "study"),
        *(result, result.saving, result.stoch.plan, study, reports[0], request.zones[0]),
    ]
    assert {type(found).__name__ for found in objects} == set(MEMBERS)
    for found in objects:
        assert isinstance(found, getattr(api, type(found).__name__))
        for member in MEMBERS[type(found).__name__].split():
            value = getattr(found, member.removesuffix("()"))
            assert len(value()) if member.endswith("()") else not callable(value)
    tables = {name: getattr(result.det, name)() for name in ("routes", "link_loads", "hub_loads")}
    tables |= {"gap_table": result.gap_table(), "runs": study.runs, "summary": study.summary()}
    for name, table in tables.items():
        assert list(table)[: len(RELEASE["columns"][name])] == RELEASE["columns"][name]
    assert_has(api.__all__, [name for release in RELEASES for name in release["names"]])


def test_errors_keep_their_family(result):
    assert issubclass(api.InputError, api.PhubError) and issubclass(api.InputError, ValueError)
    stop = threading.Event()
    stop.set()
    with pytest.raises(api.Cancelled):
        api.compare(result.instance, cancel=stop)


def test_every_chart_draws(result):
    figures = [plots.sites(result.instance), plots.network(result.stoch.plan, "Stoch"), plots.sankey(result.det)]
    figures += [draw(result) for draw in (plots.distributions, plots.cumulative, plots.savings, plots.trade_off)]
    assert all(isinstance(figure, go.Figure) and figure.data for figure in figures)


def test_every_export_keeps_its_tables(result, tmp_path):
    for ending in ("html", "xlsx", "zip", "csv", "geojson", "graphml", "phub"):
        api.export(result, tmp_path / f"result.{ending}")
    sheets = pd.read_excel(tmp_path / "result.xlsx", engine="openpyxl", sheet_name=None)
    with zipfile.ZipFile(tmp_path / "result.zip") as archive:
        for name, columns in RELEASE["sheets"].items():
            assert_has(sheets[name], columns)
            assert_has(pd.read_csv(io.BytesIO(archive.read(f"{name.lower().replace(' ', '_')}.csv"))), columns)
    assert_has(sheets["Summary"]["figure"], RELEASE["summary_figures"])


@pytest.mark.parametrize(
    "case", [case for release in RELEASES for case in release["figures"]], ids=lambda case: case["sample"]
)
def test_given_hubs_cost_what_they_did_in_the_same_scenarios(case):
    instance, request = api.read_instance(SAMPLES_FOLDER / case["sample"]), api.Settings(**case["settings"])
    assert instance.fingerprint == case["fingerprint"]  # saved studies hold it
    assert api.evaluate(instance, case["hubs"], request).cost_split() == pytest.approx(case["cost_split"], rel=1e-12)
    assert list(api.simulate(instance, case["hubs"], request).costs) == pytest.approx(case["costs"], rel=1e-6)


@pytest.mark.parametrize(("command", "then"), recorded("flags"))
def test_every_flag_is_still_offered(command, then):
    group = typer.main.get_command(app)
    options = (group.commands[command] if command else group).params
    assert_has([name for option in options for name in (*option.opts, *option.secondary_opts)], then)


def test_commands_on_one_instance_take_their_flags_and_give_their_keys(tmp_path):
    solved = phub_json("solve", TEMPLATE, *flags(MODEL, METHOD, READING), "--export", tmp_path / "s.csv")
    assert_has(solved, SOLVED)
    assert_has(solved["cost_split"], "collection transfer distribution")
    evaluated = phub_json("evaluate", TEMPLATE, "--open", "HAM,MUC", *flags(MODEL, DELAYS, READING))
    assert_has(evaluated, SOLVED)
    assert_has(evaluated["simulated"], SIMULATED)
    everything = flags(MODEL, METHOD, DELAYS, STOCH, READING)
    compared = phub_json("compare", TEMPLATE, *everything, "--export", tmp_path / "p.phub")
    assert_has(compared, "objective verdict notices seconds")
    assert_has(compared["det"], SOLVED)
    assert_has(compared["det_stoch"], SIMULATED)
    assert_has(compared["stoch"], SIMULATED)
    assert_has(compared["saving"], "value low high significant")
    assert_has(phub_json("export", tmp_path / "p.phub", tmp_path / "r.csv"), "files notices seconds")
    size = flags("--places 6 --candidates 4 --flows 12 --seed 1 --force")
    assert_has(phub_json("generate", tmp_path / "made", *size), "files places candidates flows notices seconds")
    assert phub("--version").stdout.strip() == api.__version__


def test_a_study_takes_its_flags_and_gives_its_keys_and_files(tmp_path):
    everything = flags(MODEL, METHOD, DELAYS, STOCH, READING, "--workers 1")
    assert_has(phub_json("study", TEMPLATE, *everything, "--out", tmp_path), "runs failed summary notices seconds")
    assert_has([path.name for path in tmp_path.iterdir()], "runs.csv summary.csv study.json")


@pytest.mark.parametrize("role", FIELDS)
def test_every_role_and_field_can_be_named(role):
    from phub_core.reading.options import ROLES

    named = dict.fromkeys(FIELDS[role].split(), "header")
    assert api.ReadOptions(roles={"table": role}, columns={"table": named}).roles == {"table": role}
    assert_has(ROLES[role], named)


def test_every_route_is_a_page():
    """The browser tests open each of `PAGES` by its address."""
    assert_has(PAGES, "solve network risk service trucks delays what_if data export study method")
