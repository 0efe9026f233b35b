"""Sites without a cost of their own: ruled out on request, and never free without a word."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phub_core import InputError, Instance, Settings, compare, evaluate, frontier, simulate, solve
from phub_core.analysis import sentences
from phub_core.analysis.hub_counts import hub_counts, hub_counts_sentence
from phub_core.control import Control
from phub_core.errors import Kind, kind_of
from phub_core.model.design import hub_sites
from tests.command import phub
from tests.reference import ids, money_optimum, seeds, single_optimum, unit_costs, with_money

BLANK = np.nan
ROW = Instance.from_arrays(
    np.ones((6, 6)),
    coordinates=[(x, 0) for x in range(6)],
    ids="ABCDEF",
    opening_cost=[9, BLANK, 12, BLANK, 30, 10],
    rate=1,
)
PRICED = Settings(priced_only=True, scenarios=4, iterations=5)


def of_kind(notices, kind):
    return [notice for notice in notices if kind_of(notice) == kind]


@settings(max_examples=20)
@given(seeds, st.sampled_from([1, 2, "auto"]), st.sampled_from(["multiple", "single"]), st.booleans())
def test_the_optimum_is_the_enumerated_one_among_priced_and_kept_sites(seed, count, allocation, keeps_a_blank):
    instance, times, request = with_money(seed, sites=6, kind="planar")
    blank, priced = instance.candidates[:2], instance.candidates[2:]
    instance = replace(instance, opening_cost=np.where(np.isin(range(6), priced), request.opening_cost, BLANK))
    kept = ids(instance, blank[:1]) if keeps_a_blank else []
    request = replace(request, hubs=count, opening_cost=0, keep=kept, allocation=allocation, method="exact")
    by_hand = replace(request, exclude=ids(instance, blank[len(kept) :]))
    optimum = single_optimum if allocation == "single" else money_optimum
    best = optimum(instance, by_hand, unit_costs(instance, request, times))
    assert solve(instance, replace(request, priced_only=True)).total_cost == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("method", ["search", "exact", "jost", "benedito-pedrosa"])
def test_no_design_of_a_comparison_opens_a_blank_site(method):
    result = compare(ROW, replace(PRICED, method=method, current=["B", "D"]))
    counts = hub_counts(result, Control())
    runs = (result.det, result.stoch, result.on_averages, *result.alternatives)
    assert {hub for hubs in (*(run.hubs for run in runs), *counts["sites"]) for hub in hubs} == set("ACEF")
    assert (len(result.stoch.hubs), list(counts["hubs"])) == (2, [1, 2, 3, 4])  # the default is half of four
    for claim in (sentences.standing(result), hub_counts_sentence(counts, result), result.verdict):
        assert "among the 4 priced sites" in claim


def test_the_frontier_keeps_to_priced_sites_and_says_so():
    found = frontier(ROW, replace(PRICED, hubs=1, deadline=6, speed=1))
    assert {hub for option in found.options for hub in option.hubs} <= set("ACEF")
    assert "among the 4 priced sites" in found.verdict(0.1)


def test_a_restriction_that_rules_out_nothing_is_not_named():
    result = compare(replace(ROW, opening_cost=[9, 0, 12, 0, 30, 10], alpha=0.5, hubs=2), PRICED)
    assert (sentences.standing(result), result.notices) == ("Best found", ())


def test_the_sites_that_may_be_hubs():
    assert list(hub_sites(ROW, Settings(exclude=["A"]))) == [1, 2, 3, 4, 5]
    assert list(hub_sites(replace(ROW, keep=["B", "D"]), replace(PRICED, exclude=["A", "D"]))) == [1, 2, 4, 5]


@pytest.mark.parametrize(
    ("instance", "changes", "cause"),
    [
        (replace(ROW, opening_cost=()), {}, "no candidate has an opening cost"),
        (replace(ROW, opening_cost=()), {"hubs": "auto"}, "no candidate has an opening cost"),
        (ROW, {"exclude": list("ACEF")}, "no candidate that is not excluded has"),
        (ROW, {"hubs": 5}, "leaves 4 sites for 5 hubs"),
    ],
)
def test_too_few_priced_sites_are_refused(instance, changes, cause):
    with pytest.raises(InputError, match=f"--priced-only.*{cause}"):
        solve(instance, replace(PRICED, **changes))


def test_each_way_out_of_blank_opening_costs_ends_the_warning():
    [doubt] = solve(ROW, Settings(hubs="auto")).warnings
    assert doubt.kind == Kind.UNPRICED_SITES and "--priced-only" in doubt.flags
    assert list(doubt.choices.values()) == [{"priced_only": True}, {"opening_cost": 11}]
    for answer in doubt.choices.values():
        assert solve(ROW, Settings(hubs="auto", **answer)).warnings == ()
    assert [kind_of(doubt) for doubt in solve(replace(ROW, rate=None)).warnings] == [Kind.NO_RATE]


@pytest.mark.parametrize(
    ("fields", "changes", "cost", "whose"),
    [
        ({"candidates": [0, 2, 4, 5]}, {"current": ["B"]}, "opening", "today's hub 'B'"),
        ({"current": ["B", "D"]}, {"priced_only": True}, "opening", "today's hubs 'B', 'D'"),
        ({"current": ["B"]}, {"exclude": ["B", "D"]}, "opening", "today's hub 'B'"),
        ({}, {"priced_only": True, "keep": ["D"]}, "opening", "the kept hub 'D'"),
        (
            {"candidates": [0, 2, 4, 5], "opening_cost": (), "handling_cost": ROW.opening_cost},
            {"current": ["B"]},
            "handling",
            "today's hub 'B'",
        ),
    ],
)
def test_a_hub_that_would_be_free_is_named_with_a_way_out(fields, changes, cost, whose):
    instance, request = replace(ROW, **fields), Settings(hubs=2, scenarios=4, **changes)
    free = compare(instance, request)
    [doubt] = free.warnings
    assert (doubt.kind, list(doubt.choices.values())) == (Kind.FREE_HUBS, [{f"{cost}_cost": 11}])
    assert f"{cost} cost is not given for {whose}" in doubt
    priced = compare(instance, replace(request, **{f"{cost}_cost": 11}))
    assert priced.warnings == ()
    assert (priced.current or priced.stoch).mean > (free.current or free.stoch).mean


def test_given_hubs_without_a_price_are_costed_and_named():
    for plan in (evaluate(ROW, ["A", "B"], PRICED), simulate(ROW, ["A", "B"], PRICED).plan):
        [doubt] = of_kind(plan.notices, Kind.FREE_HUBS)
        assert "the hub 'B'" in doubt and plan.cost_split()["opening"] == 9


def test_the_flag_that_the_warning_names_restricts_the_proof(tmp_path):
    (tmp_path / "places.csv").write_text("id,x,y,opening cost\nA,0,0,90\nB,5,0,\nC,9,4,120\n")
    (tmp_path / "flows.csv").write_text("from,to,pallets\nA,B,1\nB,C,2\n")
    command = ("solve", tmp_path, "--hubs", "auto", "--rate", 1, "--method", "exact")
    assert "--priced-only" in phub(*command).stderr
    done = phub(*command, "--priced-only")
    assert (
        "Warning" not in done.stderr
        and "Proven optimal under these assumptions among the 2 priced sites." in done.stdout
    )
