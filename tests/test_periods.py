"""Dated flows against the period of the opening costs, and the period as the label of every amount."""

import io
import re
import zipfile
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from phub_core import InputError, Instance, Settings, compare, export, frontier, plots, solve
from phub_core.analysis import sentences
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.control import Control
from phub_core.errors import Doubt, Kind, kind_of
from phub_core.model.costs import CostModel
from phub_core.model.periods import DatedFlows, fitting_scale
from tests.command import phub, phub_json
from tests.reference import charts_in

SQUARE = Instance.from_arrays(
    [[0, 9, 0, 5], [0, 0, 7, 0], [2, 0, 0, 0], [0, 3, 0, 0]],
    coordinates=[(0, 0), (30, 0), (30, 40), (0, 40)],
    ids="ABCD",
    opening_cost=[200, 300, 200, 300],
    rate=1,
    currency="€",
)


def shipped_on(dates, **fields):
    days = np.array(dates, "datetime64[D]").astype(int)
    return replace(SQUARE, dated=DatedFlows(0 * days, 0 * days + 1, days, np.ones(len(days))), **fields)


QUARTER = shipped_on(pd.date_range("2025-01-01", "2025-03-31"), cost_period="year")


def about_periods(instance, **settings):
    return [n for n in CostModel.of(instance, Settings(**settings)).notices if kind_of(n) == Kind.PERIODS]


@pytest.mark.parametrize(
    ("dates", "period", "scale"),
    [
        (pd.date_range("2025-01-01", periods=90), "year", 365 / 90),
        (pd.date_range("2025-01-01", periods=90), "week", 7 / 90),
        (pd.bdate_range("2025-01-06", "2025-01-10"), "week", 1),
        (pd.bdate_range("2025-01-06", "2025-01-31"), "year", 365 / 28),
        (pd.bdate_range("2025-01-08", "2025-01-21"), "week", 1 / 2),
        (pd.bdate_range("2025-01-05", "2025-01-16", freq="C", weekmask="Sun Mon Tue Wed Thu"), "week", 1 / 2),
        (pd.date_range("2025-01-06", periods=6), "week", 1),
        (pd.date_range("2025-01-06", periods=13, freq="7D"), "year", 365 / 91),
        (pd.date_range("2025-01-01", periods=12, freq="MS"), "year", 1),
        (pd.date_range("2025-01-31", periods=3, freq="ME"), "year", 4),
        (pd.date_range("2025-01-01", periods=2, freq="QS"), "year", 2),
        (["2025-01-08"], "year", 365 * 5 / 7),
        (["2025-01-08"], "day", 1),
    ],
)
def test_the_fitting_scale_counts_whole_weeks_and_months(dates, period, scale):
    assert fitting_scale(shipped_on(dates), period) == pytest.approx(scale, rel=5e-4)


def test_without_dates_there_is_no_scale_and_an_unknown_period_is_refused():
    assert fitting_scale(SQUARE, "year") is None
    with pytest.raises(InputError, match="period must be one of day, week, month, year; got 'decade'"):
        fitting_scale(QUARTER, "decade")


def test_a_quarter_against_a_years_rent_warns_and_the_choice_costs_a_year():
    [doubt] = solve(QUARTER, Settings(hubs=1)).warnings
    assert "90 days (2025-01-01 to 2025-03-31)" in doubt and "--volume-scale 4.056" in doubt.flags
    [answer] = doubt.choices.values()
    assert answer == {"volume_scale": 4.056, "period": "year"}
    assert solve(QUARTER, Settings(hubs=1, **answer)).model.total_volume == pytest.approx(26 * 365 / 90, rel=1e-3)


@pytest.mark.parametrize(
    ("instance", "settings", "words"),
    [
        (QUARTER, {}, "opening costs are per year"),
        (replace(QUARTER, cost_period=None), {}, "--period year --volume-scale 4.056, or --period month --vol"),
        (replace(QUARTER, cost_period=None, period="month"), {}, "--volume-scale 0.338"),
        (replace(QUARTER, cost_period=None, period="month"), {"period": "week"}, "--volume-scale 0.07778"),
        (replace(QUARTER, opening_cost=()), {"opening_cost": 5}, "Which period"),
        (replace(QUARTER, opening_cost=()), {"period": "year"}, "amounts are shown per year"),
        (QUARTER, {"period": "month", "volume_scale": 0.338}, "shown per month, but the opening costs are per year"),
        (replace(SQUARE, cost_period="month"), {"period": "year"}, "--period month"),
        (shipped_on(pd.date_range("2025-01-02", "2025-12-23")), {}, "with --period year, or"),
    ],
)
def test_every_choice_of_a_doubt_about_periods_settles_it(instance, settings, words):
    [doubt] = about_periods(instance, **settings)
    assert isinstance(doubt, Doubt) and words in doubt and doubt.choices
    for answer in doubt.choices.values():
        assert about_periods(instance, **settings | answer) == []


@pytest.mark.parametrize(
    "instance",
    [
        SQUARE,
        replace(QUARTER, rate=None),
        replace(QUARTER, opening_cost=()),
        shipped_on(pd.bdate_range("2025-01-02", "2025-12-23"), cost_period="year"),
        shipped_on(pd.date_range("2025-02-01", "2025-02-28"), cost_period="month"),
    ],
)
def test_periods_that_fit_or_do_not_matter_pass_in_silence(instance):
    assert about_periods(instance) == []


def test_a_deliberate_scale_answers_the_warning_but_is_told_what_would_fit():
    [note] = about_periods(QUARTER, volume_scale=1.2)
    assert not isinstance(note, Doubt) and "4.056" in note


def test_the_inputs_own_doubt_is_answered_by_its_kind_and_not_by_its_words():
    by_kind = Doubt("Other periods?", {"They match": {"period": "year"}}, kind=Kind.PERIODS)
    by_words = Doubt("A column is called --volume-scale.")
    instance = replace(SQUARE, notices=(by_kind, by_words))
    assert solve(instance, Settings(period="week")).warnings == (by_kind, by_words)
    for answer in ({"volume_scale": 2}, {"period": "year"}):
        assert solve(instance, Settings(**answer)).warnings == (by_words,)


def test_a_time_limit_is_known_by_its_kind_and_not_by_its_words():
    instance = replace(SQUARE, notices=("The sheet 'at the time limit' is not used.",))
    assert sentences.standing(compare(instance, Settings(hubs=2, scenarios=2))) == "Best found"


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: replace(SQUARE, period="decade"), "period must be one of"),
        (lambda: replace(SQUARE, cost_period=""), "cost_period must be one of"),
        (lambda: replace(SQUARE, dated=[date(2025, 1, 1)]), "dated must be"),
        (lambda: replace(SQUARE, dated=DatedFlows([0], [4], [0], [1])), "position 4, but there are 4 sites"),
        (lambda: DatedFlows([], [], [], []), "as many of each"),
        (lambda: DatedFlows([0], [1, 2], [0], [1]), "as many of each"),
        (lambda: DatedFlows([0], [1], [np.nan], [1]), "days of dated flows must be finite"),
        (lambda: DatedFlows([0], [1], [10**9], [1]), "years 1 to 9999"),
        (lambda: DatedFlows([0], [1], [0], [-1]), "0 or more"),
    ],
)
def test_bad_dates_and_periods_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()


def test_dates_and_periods_leave_the_fingerprint_that_studies_hold():
    assert replace(QUARTER, period="year").fingerprint == SQUARE.fingerprint


@pytest.fixture(scope="module")
def yearly():
    service = {"deadline": 70, "speed": 1, "late_cost": 3}
    return compare(replace(SQUARE, period="year"), Settings(hubs="auto", current=["D"], scenarios=20, **service))


def test_the_period_changes_no_figure(yearly):
    unlabelled = compare(SQUARE, yearly.settings)
    assert (unlabelled.stoch.costs == yearly.stoch.costs).all()
    assert (unlabelled.to_dict()["period"], yearly.to_dict()["period"]) == (None, "year")
    assert yearly.verdict.replace(" a year", "") == unlabelled.verdict != yearly.verdict


def test_sentences_name_the_period_once_and_never_for_a_price(yearly):
    found = frontier(yearly.instance, yearly.settings)
    texts = [yearly.verdict, hub_counts_sentence(hub_counts(yearly, Control()), yearly), found.verdict(0.5)]
    for text in (*texts, *(" ".join(figure) for figure in sentences.key_figures(yearly)[:2])):
        assert max(sentence.count(" year") for sentence in re.split(r"\. ", text)) == 1, text
    assert "charged €3.00, and" in sentences.scope(yearly)
    assert found.to_dict(0.5)["period"] == "year"


def test_charts_and_exports_name_the_period(yearly, tmp_path):
    for figure in (plots.network(yearly.det), plots.sankey(yearly.det), plots.cumulative(yearly)):
        assert " year" in figure.to_json()
    for ending in ("html", "zip"):
        export(yearly, tmp_path / f"plan.{ending}")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    axes = [
        layout[axis].get("title", {}).get("text", "") for _, layout in charts_in(page) for axis in ("xaxis", "yaxis")
    ]
    assert {title.partition("(")[2] for title in axes if "€" in title and "so far" not in title} == {"€ per year)"}
    assert "(€)</th>" not in page
    with zipfile.ZipFile(tmp_path / "plan.zip") as archive:
        summary = pd.read_csv(io.BytesIO(archive.read("summary.csv")), index_col=0)
    assert set(summary.loc["Totals and volumes are per"]) == {"year"}


def test_the_command_line_warns_and_then_labels(tmp_path):
    (tmp_path / "places.csv").write_text("id,lat,lon,rent per year\nHAM,53.55,9.99,900\nMUC,48.14,11.58,800\n")
    rows = [f"{day:%Y-%m-%d},HAM,MUC,10" for day in pd.date_range("2025-01-01", periods=90)]
    (tmp_path / "shipments.csv").write_text("\n".join(["date,from,to,pallets", *rows]))
    [warning] = phub_json("solve", tmp_path, "--rate", 0.1)["warnings"]
    assert "--volume-scale 4.056" in warning
    answered = phub("solve", tmp_path, "--rate", 0.1, "--volume-scale", 4.056, "--period", "year")
    assert "Warning" not in answered.stderr
    assert "(money units per year)" in answered.stdout and "Throughput per year" in answered.stdout
