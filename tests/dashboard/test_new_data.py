"""New data for the same network keeps the user's choices, and another network does not."""

import re
from dataclasses import replace

import pytest

from pages.parts.state import reading
from pages.parts.state.carrying import is_same_network
from pages.parts.state.session import Session
from phub_core import Zone, generate
from phub_core.writing.project import project_bytes
from tests.dashboard.networks import FLOWS, PLACES, files


def test_corrected_files_keep_all_that_applies_and_name_the_rest(session):
    reading.open_files(session, files(PLACES.replace("Est,2,5\n", ""), FLOWS.replace("5,9", "5,19")))
    values, instance = session.work.values, session.work.instance
    assert instance.total_volume == 25 and instance.capacity[instance.position("Bel")] == 50
    assert [values[name] for name in ("hubs", "alpha", "current", "keep")] == [2, 0.4, ("Ada",), ("Bel",)]
    assert (values["zones"], session.work.own_hubs, session.work.solve_again) == ((Zone("Cor", 1, 2),), ("Cor",), True)
    assert [text.split(" 'Est'")[0] for text in session.work.dropped] == [
        "your edits of",
        "today's hub",
        "your own hub",
        "the zone around",
    ]
    assert not session.work.frontier.is_for(instance, session.work.settings()) and len(session.work.sweeps) == 1


def test_a_column_that_is_gone_is_named(session):
    reading.open_files(session, files(flows="origin,destination,parcels\nAda,Bel,10\nCor,Dun,4\n"))
    assert session.work.dropped == ("the column 'pallets' of 'flows.csv' (no such column)",)
    assert (session.work.instance.total_volume, session.work.values["alpha"]) == (14, 0.4)


@pytest.mark.parametrize("is_same", [True, False])
def test_answers_outlast_a_new_question_only_for_the_same_network(session, is_same):
    given = files(flows=FLOWS + "Ada,Nowhere,1,1\n")
    if not is_same:
        given = [(name, re.sub(rb"\b([A-E][a-z]{2})\b", rb"\1\1", content)) for name, content in given]
    reading.open_files(session, given)
    while waiting := session.waiting:
        question = waiting.questions[0]
        reading.answer(session, waiting, question, "parcels" if "parcels" in question.choices else "Leave them out")
    assert (session.work.instance.total_volume, session.work.values["alpha"]) == ((15, 0.4) if is_same else (65, 0.8))


def test_new_data_keeps_the_settings_of_a_reopened_project(session):
    fresh = Session()
    reading.open_files(fresh, [("p.phub", project_bytes(session.work.project(session.work.settings())))])
    reading.open_files(fresh, files())
    assert (fresh.work.values, fresh.work.instance.total_volume) == (session.work.values, 15)


def test_the_same_ids_in_other_files_are_the_same_network_only_at_the_same_spots():
    one, other = generate(8, 4, 20, seed=1), generate(8, 4, 20, seed=2)
    corrected = replace(other, coordinates=one.coordinates.round(3))
    cases = [(corrected, False), (other, False), (other, True)]
    assert [is_same_network(one, *case) for case in cases] == [True, False, True]


def test_another_network_starts_from_its_own_settings(session):
    reading.open_files(session, files("id,x,y\nX,0,0\nY,1,1\n", "origin,destination,parcels\nX,Y,3\n"))
    assert [session.work.values[name] for name in ("alpha", "current", "keep", "zones")] == [0.8, (), (), ()]
    work = session.work
    assert (work.sweeps, work.frontier, work.dropped, work.is_renewed) == ({}, None, (), False)


def test_what_a_sweep_or_frontier_sets_itself_does_not_outdate_it(session):
    instance, settings, swept = session.work.instance, session.work.settings(), session.work.sweeps["delay_mean"]
    changes = [{}, {"delay_mean": 2}, {"late_cost": 3}]
    assert [swept.is_for(instance, replace(settings, **one)) for one in changes] == [True, True, False]
    changes, found = [*changes, {"objective": "cvar"}], session.work.frontier  # the late cost routes today's hubs
    assert [found.is_for(instance, replace(settings, **one)) for one in changes] == [True, False, False, True]
