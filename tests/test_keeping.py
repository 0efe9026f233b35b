"""Work survives a reload, a restart and new data, and is nobody else's."""

import os
import re
import shutil
import stat
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pages.parts.keeping import store
from pages.parts.keeping.keeper import Keeper
from pages.parts.opening import uploads
from pages.parts.state.carrying import is_same_network
from pages.parts.state.session import Session
from phub_core import Generated, ReadOptions, Settings, Zone, compare, fit_delays, frontier, generate, run_study
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import sweep
from phub_core.control import Control
from phub_core.writing.project import project_bytes, project_from_bytes
from tests.reference import SAMPLES_FOLDER

PLACES = "id,x,y\nAda,0,0\nBel,9,1\nCor,4,8\nDun,7,7\nEst,2,5\n"
FLOWS = "origin,destination,parcels,pallets\nAda,Bel,10,1\nBel,Cor,20,3\nDun,Ada,30,2\nCor,Dun,5,9\n"
PALLETS = ReadOptions(columns={"flows.csv": {"volume": "pallets"}})


def files(places=PLACES, flows=FLOWS):
    return [("places.csv", places.encode()), ("flows.csv", flows.encode())]


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("PHUB_WORK_DIR", str(tmp_path / "work"))
    return tmp_path / "work"


@pytest.fixture
def session():
    session = Session()
    uploads.read(session, files(), PALLETS)
    chosen = {"hubs": 2, "alpha": 0.4, "current": ("Ada", "Est"), "keep": ("Bel",), "deadline": 9.0, "speed": 2.0}
    for name, value in (chosen | {"scenarios": 30, "zones": (Zone("Est", 1, 1), Zone("Cor", 1, 2))}).items():
        session.set(name, value)
    session.edit_instance(replace(session.instance, capacity=[np.nan, 50, np.nan, np.nan, 7]))
    instance, settings = session.instance, session.settings()
    session.result, session.frontier = compare(instance, settings), frontier(instance, settings)
    variants = settings.grid(delay_mean=[0, 1])
    session.sweeps = {"delay_mean": sweep(instance, settings, "delay_mean", variants, Stages(), Control())}
    session.pinned, session.own_hubs = {"first": session.result}, ("Cor", "Est")
    return session


def saved(session):
    keeper = Keeper()
    keeper.note(session)
    keeper.save()
    return keeper


def test_everything_comes_back(session):
    session.use_delays(fit_delays(SAMPLES_FOLDER / "modelled_trips.csv"))
    session.study = run_study(Generated(1, 6, 4, 12), Settings().grid(hubs=[1, 2]), workers=1)
    back = Keeper().resume(saved(session).token)
    for name in ("values", "chosen", "edits", "own_hubs", "set_delays", "sample"):
        assert getattr(back, name) == getattr(session, name)
    assert (back.instance.fingerprint, back.upload.options) == (session.instance.fingerprint, PALLETS)
    assert back.result.to_dict() == back.pinned["first"].to_dict() == session.result.to_dict()
    assert back.frontier.to_dict(0.9) == session.frontier.to_dict(0.9)
    pd.testing.assert_frame_equal(back.sweeps["delay_mean"].table, session.sweeps["delay_mean"].table)
    pd.testing.assert_frame_equal(back.study.summary(), session.study.summary())


def test_a_reload_straight_after_a_change_has_that_change(session):
    keeper = saved(session)
    session.set("alpha", 0.15)
    keeper.note(session)
    assert Keeper().resume(keeper.token).values["alpha"] == 0.15


def test_only_the_token_leads_to_the_work(session, root):
    keeper = saved(session)
    [folder] = root.iterdir()
    assert len(keeper.token) >= 43 and keeper.token not in folder.name
    assert all(keeper.token.encode() not in file.read_bytes() for file in folder.iterdir())
    assert [stat.S_IMODE(path.stat().st_mode) for path in (root, folder)] == [0o700, 0o700]
    for guess in (folder.name, f"../work/{folder.name}", ".", keeper.token[:-1], "\ud800"):
        other = Keeper()
        assert other.resume(guess) is None and other.token != guess


def test_a_duplicated_tab_does_not_overwrite_the_first(session):
    first, second = saved(session), Keeper()
    token = first.token
    second.resume(token)
    session.set("alpha", 0.15)
    first.is_parked = False
    first.note(session)
    assert [Keeper().resume(one).values["alpha"] for one in (first.token, token)] == [0.15, 0.4]


@pytest.mark.parametrize("step", ["mkdir", "touch", "replace"])
def test_a_failed_save_says_so_and_leaves_the_last_good_one(session, monkeypatch, step):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    keeper = saved(session)
    uploads.read(session, files(flows=FLOWS + "Ada,Cor,1,1\n"), ReadOptions())
    with monkeypatch.context() as broken:
        broken.setattr(Path, step, full_disk)
        keeper.note(session)
        keeper.save()
    assert keeper.problem == "No space left on device"
    assert store.Folder(keeper.token).load().upload.files == files()
    keeper.note(session)
    keeper.save()
    assert (keeper.problem, len(store.Folder(keeper.token).load().instance.volumes)) == ("", 5)


def test_old_work_expires_and_deleting_leaves_nothing(session, root, monkeypatch):
    old, recent = saved(session), saved(session)
    (root / "not ours").mkdir()
    for path in (store.Folder(old.token).path, root / "not ours"):
        os.utime(path, (0, 0))
    assert Keeper().resume(old.token) is None and store.Folder(recent.token).exists()
    recent.delete()
    monkeypatch.setenv("PHUB_WORK_DAYS", "0")
    saved(session)
    assert [path.name for path in root.iterdir()] == ["not ours"]


def test_corrected_files_keep_all_that_applies_and_name_the_rest(session):
    uploads.read(session, files(PLACES.replace("Est,2,5\n", ""), FLOWS.replace("5,9", "5,19")), ReadOptions())
    values, instance = session.values, session.instance
    assert instance.total_volume == 25 and instance.capacity[instance.position("Bel")] == 50
    assert [values[name] for name in ("hubs", "alpha", "current", "keep")] == [2, 0.4, ("Ada",), ("Bel",)]
    assert (values["zones"], session.own_hubs, session.solve_again) == ((Zone("Cor", 1, 2),), ("Cor",), True)
    assert [text.split(" 'Est'")[0] for text in session.dropped] == [
        "your edits of",
        "today's hub",
        "your own hub",
        "the zone around",
    ]
    assert not session.frontier.is_for(instance, session.settings()) and len(session.sweeps) == 1


def test_a_column_that_is_gone_is_named(session):
    uploads.read(session, files(flows="origin,destination,parcels\nAda,Bel,10\nCor,Dun,4\n"), ReadOptions())
    assert session.dropped == ("the column 'pallets' of 'flows.csv' (no such column)",)
    assert (session.instance.total_volume, session.values["alpha"]) == (14, 0.4)


@pytest.mark.parametrize("is_same", [True, False])
def test_answers_outlast_a_new_question_only_for_the_same_network(session, is_same):
    given = files(flows=FLOWS + "Ada,Nowhere,1,1\n")
    if not is_same:
        given = [(name, re.sub(rb"\b([A-E][a-z]{2})\b", rb"\1\1", content)) for name, content in given]
    uploads.read(session, given, ReadOptions())
    while failed := session.failed_upload:
        choices = failed.question.choices
        uploads.read(session, failed.files, choices.get("Leave them out") or choices["parcels"])
    assert (session.instance.total_volume, session.values["alpha"]) == ((15, 0.4) if is_same else (65, 0.8))


def test_new_data_keeps_the_settings_of_a_reopened_project(session):
    fresh = Session(project_from_bytes("p.phub", project_bytes(session.project())))
    uploads.read(fresh, files(), ReadOptions())
    assert (fresh.values, fresh.instance.total_volume) == (session.values, 15)


def test_the_same_ids_in_other_files_are_the_same_network_only_at_the_same_spots():
    one, other = generate(8, 4, 20, seed=1), generate(8, 4, 20, seed=2)
    corrected = replace(other, coordinates=one.coordinates.round(3))
    cases = [(corrected, False), (other, False), (other, True)]
    assert [is_same_network(one, *case) for case in cases] == [True, False, True]


def test_another_network_starts_from_its_own_settings(session):
    uploads.read(session, files("id,x,y\nX,0,0\nY,1,1\n", "origin,destination,parcels\nX,Y,3\n"), ReadOptions())
    assert [session.values[name] for name in ("alpha", "current", "keep", "zones")] == [0.8, (), (), ()]
    assert (session.sweeps, session.frontier, session.dropped, session.is_renewed) == ({}, None, (), False)


def test_what_a_sweep_or_frontier_sets_itself_does_not_outdate_it(session):
    instance, settings, swept = session.instance, session.settings(), session.sweeps["delay_mean"]
    changes = [{}, {"delay_mean": 2}, {"late_cost": 3}]
    assert [swept.is_for(instance, replace(settings, **one)) for one in changes] == [True, True, False]
    assert [session.frontier.is_for(instance, replace(settings, **one)) for one in changes] == [True, False, True]


def test_work_of_format_1_still_opens():
    shutil.copytree(Path(__file__).parent / "fixtures/work_format_1", store.Folder("token").path)
    back = Keeper().resume("token")
    assert (back.upload.files, back.upload.options, back.edits) == (
        files(),
        PALLETS,
        {"capacity": {"Bel": 50, "Est": 7}},
    )
    assert (back.chosen["alpha"], back.own_hubs, len(back.result.stoch.hubs)) == (0.4, ("Cor", "Est"), 2)
