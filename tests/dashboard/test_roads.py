"""Roads are proposed for a planner's places, found once, and kept."""

from dataclasses import replace

import pytest

from pages.parts.keeping.work_files import WorkFolder
from pages.parts.opening import findings
from pages.parts.state import reading
from pages.parts.state.session import Session
from phub_core import compare
from phub_core.roads import built_in
from tests.dashboard.networks import files, uploaded

PLACES = "city,lat,lon\nRoma,41.9,12.5\nMilano,45.46,9.19\nBari,41.12,16.87\nCagliari,39.22,9.12\n"
FLOWS = "from,to,volume,pallets\nRoma,Milano,5,1\nBari,Cagliari,7,2\nMilano,Bari,3,3\n"


def test_the_open_network_stays_until_the_roads_are_found():
    session = Session()
    reading.open_files(session, files(PLACES, FLOWS))
    assert (session.waiting.awaits_roads, session.work.sample) == (True, "by_road")


def test_proposed_roads_outlast_an_answer_and_new_data_and_so_does_declining_them():
    session = uploaded(files(PLACES, FLOWS))
    [question] = session.work.instance.warnings
    reading.read_again(session, session.work.upload, question.choices["pallets"])
    work = uploaded(None, session).work
    assert (work.instance.roads, work.instance.total_volume) == ("built-in", 6)
    assert findings.distances(work.instance, work.upload.reading).startswith("Distances are by road")
    assert uploaded(files(PLACES, FLOWS + "Bari,Roma,1,1\n"), session).work.instance.roads == "built-in"
    reading.use_roads(session, session.work.upload, False)
    assert uploaded(files(PLACES, FLOWS), session).work.instance.times is None


@pytest.mark.parametrize("table", [[], [("distances.csv", b"from,to,km\nRoma,Milano,600\n")]])
def test_stored_work_keeps_its_roads_and_does_not_look_for_them_again(table, tmp_path, monkeypatch):
    session = uploaded(files(PLACES, FLOWS) + table)
    if table:
        reading.use_roads(session, session.waiting or session.work.upload, True)
    work = uploaded(None, session).work
    work.result = compare(work.instance, replace(work.settings(), deadline=20, scenarios=20))
    WorkFolder(tmp_path, work.id).save(work)
    monkeypatch.delattr(built_in, "road_table")
    back = WorkFolder(tmp_path, work.id).load()
    assert (back.instance.fingerprint, back.result.to_dict()) == (work.instance.fingerprint, work.result.to_dict())
    assert (back.instance.times.to_site[0, 1] == 600) == bool(table)
    assert ("your own" in findings.distances(back.instance, back.upload.reading)) == bool(table)
