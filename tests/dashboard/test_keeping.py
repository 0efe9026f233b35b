"""Whatever the user does, an upload and its results can be had back. And they are nobody else's."""

import gc
import os
import shutil
import stat
import weakref
import zipfile
from dataclasses import fields
from pathlib import Path

import pandas as pd
import pytest

from pages.parts.keeping import keeper as keepers
from pages.parts.keeping import store
from pages.parts.keeping.keeper import Keeper, tidy_up
from pages.parts.state import reading
from pages.parts.state.starting import on_instance, on_sample
from pages.parts.state.work import Work
from phub_core import Generated, InputError, Project, Settings, fit_delays, generate, run_study
from phub_core.writing.project import project_bytes
from tests.dashboard.networks import FLOWS, PALLETS, files
from tests.reference import SAMPLES_FOLDER

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setenv("PHUB_WORK_DIR", str(tmp_path / "work"))
    monkeypatch.setattr(keepers, "_SECONDS_OF_REST", 0)
    return tmp_path / "work"


def saved(keeper):
    keeper.note_changes()
    keeper.save()
    return keeper


def tab_with(session):
    keeper = Keeper()
    keeper.start()
    keeper.session = session
    return saved(keeper)


def opened(token, is_own=True):
    keeper = Keeper()
    keeper.start(token, is_own)
    return keeper


def reloaded(keeper):
    keeper.is_connected = lambda: False
    return opened(keeper.token)


def after_restart(token):
    keepers._keepers.clear()
    return opened(token)


@pytest.mark.slow
def test_everything_comes_back_after_a_restart(session):
    work = session.work
    work.use_delays(fit_delays(SAMPLES_FOLDER / "modelled_trips.csv"))
    work.study = run_study(Generated(1, 6, 4, 12), Settings().grid(hubs=[1, 2]), workers=1)
    work.accepted, work.before_adopting, work.awaits_check = ("A warning.",), {"keep": ("Ada",), "hubs": 3}, True
    back = after_restart(tab_with(session).token).session.work
    compared_below = {"instance", "upload", "result", "pinned", "frontier", "sweeps", "study", "trucks"}
    for name in {part.name for part in fields(Work) if part.compare} - compared_below:
        assert getattr(back, name) == getattr(work, name), name
    assert back.instance.fingerprint == work.instance.fingerprint
    assert (back.upload.files, back.upload.options) == (files(), PALLETS)
    assert back.result.to_dict() == back.pinned["first"].to_dict() == work.result.to_dict()
    assert back.frontier.to_dict(0.9) == work.frontier.to_dict(0.9)
    assert back.trucks.to_dict() == work.trucks.to_dict()
    pd.testing.assert_frame_equal(back.sweeps["delay_mean"].table, work.sweeps["delay_mean"].table)
    pd.testing.assert_frame_equal(back.study.summary(), work.study.summary())


def test_a_reload_has_the_latest_change_and_leaves_nothing_in_the_old_connection(session, root):
    first = tab_with(session)
    session.work.set("alpha", 0.15)
    connections, token = [first], first.token
    for _ in range(3):
        connections.append(reloaded(connections[-1]))
    last = connections.pop()
    assert (last.session.work.values["alpha"], last.token, len(list(root.iterdir()))) == (0.15, token, 1)
    instance = weakref.ref(last.session.work.instance)
    last.start_afresh()
    session.work = None
    gc.collect()
    assert instance() is None


def test_only_the_token_leads_to_the_work(session, root):
    keeper = tab_with(session)
    [folder] = root.iterdir()
    assert len(keeper.token) >= 43 and keeper.token not in folder.name
    assert all(keeper.token.encode() not in file.read_bytes() for file in folder.rglob("*") if file.is_file())
    assert [stat.S_IMODE(path.stat().st_mode) for path in (root, folder)] == [0o700, 0o700]
    for guess in (folder.name, f"../work/{folder.name}", ".", keeper.token[:-1], "\ud800"):
        other = opened(guess)
        assert other.session.work.sample and other.token != guess


@pytest.mark.slow
@pytest.mark.parametrize("original", ["is connected", "sleeps", "outlived the server"])
def test_work_in_a_duplicated_tab_leaves_the_idle_original_alone(session, original):
    first = tab_with(session)
    token = first.token
    first.is_connected = lambda: original == "is connected"
    if original == "outlived the server":
        keepers._keepers.clear()
    second = opened(token, is_own=original == "is connected")  # either sign of a duplicate is enough
    assert second.session.work.result.to_dict() == session.work.result.to_dict()
    second.session.work.set("alpha", 0.15)
    assert after_restart(saved(second).token).session.work.values["alpha"] == 0.15
    second.start_afresh()
    assert (first.token, session.work.values["alpha"]) == (token, 0.4)
    assert after_restart(token).session.work.values["alpha"] == 0.4


@pytest.mark.parametrize(
    "clash", [{"site_correlation": 0.8, "network_correlation": 0.7}, {"delay_shape": "uniform", "delay_cv": 1.5}]
)
def test_work_is_saved_while_two_settings_clash(session, clash):
    keeper = tab_with(session)
    session.work.set_all(clash | {"alpha": 0.15})
    with pytest.raises(InputError):
        session.work.settings()
    back = after_restart(saved(keeper).token).session.work
    assert (back.values, back.result.to_dict()) == (session.work.values, session.work.result.to_dict())


@pytest.mark.slow
@pytest.mark.parametrize("failing", [(zipfile.ZipFile, "read"), (Path, "read_bytes")])
@pytest.mark.parametrize("then", ["tries again", "reloads", "works on"])
def test_a_failed_read_loses_nothing(session, monkeypatch, failing, then):
    token, read = tab_with(session).token, getattr(*failing)

    def fail_on_stored_work(source, *arguments):
        if isinstance(source, zipfile.ZipFile) or len(source.name) == 64:
            raise OSError(5, "Input/output error")
        return read(source, *arguments)

    with monkeypatch.context() as broken:
        broken.setattr(*failing, fail_on_stored_work)
        keeper = saved(after_restart(token))
    assert (keeper.load_problem, keeper.token) == ("Input/output error", token)
    if then == "tries again":
        keeper.load()
    elif then == "reloads":
        keeper = reloaded(keeper)
    else:
        keeper.session.work.set("alpha", 0.9)
        keeper = after_restart(saved(keeper).token)
        keeper.go_back(keeper.session.earlier[0])
    work = keeper.session.work
    assert (keeper.load_problem, work.upload.files) == ("", files())
    assert work.result.to_dict() == session.work.result.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize("step", ["mkdir", "touch", "replace"])
def test_a_failed_save_says_so_and_leaves_the_last_good_one(session, monkeypatch, step):
    def full_disk(*_, **__):
        raise OSError(28, "No space left on device")

    keeper = tab_with(session)
    reading.open_files(session, files(flows=FLOWS + "Ada,Cor,1,1\n"))
    with monkeypatch.context() as broken:
        broken.setattr(Path, step, full_disk)
        saved(keeper)._timer.join()
    assert (keeper.save_problem, keeper.has_unsaved_changes) == ("No space left on device", True)
    assert keeper.folder.load().work.upload.files == files()
    saved(keeper)
    assert (keeper.save_problem, len(keeper.folder.load().work.instance.volumes)) == ("", 5)


def test_only_the_old_work_of_closed_tabs_expires(session, root):
    closed, idle, recent = tab_with(session.copy()), tab_with(session.copy()), tab_with(session.copy())
    closed.is_connected = recent.is_connected = lambda: False
    (root / "not ours").mkdir()
    for path in (closed.folder.path, idle.folder.path, root / "not ours"):
        os.utime(path, (0, 0))
    tidy_up()
    assert set(root.iterdir()) == {idle.folder.path, recent.folder.path, root / "not ours"}


def test_a_server_that_stores_nothing_also_deletes_nothing(session, root, monkeypatch):
    other_servers = tab_with(session.copy())
    other_servers.is_connected = lambda: False
    os.utime(other_servers.folder.path, (0, 0))
    monkeypatch.setenv("PHUB_WORK_DAYS", "0")
    keeper = tab_with(session)
    tidy_up()
    assert list(root.iterdir()) == [other_servers.folder.path]
    assert reloaded(keeper).session.work.result is session.work.result


REPLACEMENTS = {
    "a sample": lambda session: session.open(on_sample("template", session.work)),
    "a generated network": lambda session: session.open(on_instance(generate(6, 3, 10), session.work)),
    "a project": lambda session: reading.open_files(session, [("p.phub", project_bytes(Project(generate(6, 3, 10))))]),
    "other files": lambda session: reading.open_files(session, files("id,x,y\nX,0,0\nY,1,1\n", "from,to\nX,Y\n")),
    "new data": lambda session: reading.open_files(session, files(flows=FLOWS + "Ada,Cor,1,1\n")),
}


@pytest.mark.slow
@pytest.mark.parametrize("replacement", REPLACEMENTS)
def test_replaced_work_can_be_had_back(session, replacement):
    keeper, before = tab_with(session), session.work
    REPLACEMENTS[replacement](session)
    assert session.work.instance.fingerprint != before.instance.fingerprint
    saved(keeper)
    assert [earlier.work for earlier in session.earlier] == [None]  # the disk has it now
    for tab in (opened(keeper.token, is_own=False), after_restart(keeper.token)):
        tab.go_back(tab.session.earlier[0])
        back = tab.session.work
        assert (back.upload.files, back.values, list(back.pinned)) == (files(), before.values, ["first"])
        assert back.result.to_dict() == before.result.to_dict()


def test_a_sample_on_which_nothing_was_done_is_not_set_aside():
    keeper = opened("")
    for name in ("template", "europe"):
        keeper.session.open(on_sample(name, keeper.session.work))
        saved(keeper)
    back = after_restart(keeper.token).session
    assert (back.work.sample, back.earlier) == ("europe", [])


def test_files_that_wait_for_an_answer_come_back(session):
    reading.open_files(session, files(flows=FLOWS + "Ada,Nowhere,1,1\n"))
    back = after_restart(tab_with(session).token).session
    assert (back.waiting.files, back.waiting.error) == (session.waiting.files, session.waiting.error)


def test_starting_afresh_leaves_nothing_on_the_disk_and_can_be_undone(session, root):
    keeper = tab_with(session)
    session.open(on_sample("template", session.work))
    deleted = saved(keeper).start_afresh()
    assert (list(root.iterdir()), saved(keeper).session.earlier, list(root.iterdir())) == ([], [], [])
    keeper.session = deleted
    back = after_restart(saved(keeper).token)
    back.go_back(back.session.earlier[0])
    assert back.session.work.upload.files == files()


@pytest.mark.parametrize("version", [1, 2])
def test_stored_work_of_every_format_opens_and_stays(version):
    shutil.copytree(FIXTURES / f"work_format_{version}", store.TabFolder("token").path)
    keeper = after_restart("token")
    keeper.session.open(on_sample("template", keeper.session.work))
    keeper = after_restart(saved(keeper).token)
    [upload] = [earlier for earlier in keeper.session.earlier if earlier.label.startswith("flows + places")]
    keeper.go_back(upload)
    back = keeper.session.work
    assert (back.upload.files, back.upload.options) == (files(), PALLETS)
    assert (back.edits, back.awaits_check) == ({"capacity": {"Bel": 50, "Est": 7}}, False)
    assert (back.chosen["alpha"], back.own_hubs, len(back.result.stoch.hubs)) == (0.4, ("Cor", "Est"), 2)
