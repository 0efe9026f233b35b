from pages.parts.state.jobs import Job, Jobs, begin_page
from phub_core import InputError


def until_cancelled(control):
    assert control.cancel.wait(60)
    control.raise_if_cancelled()


def test_superseded_work_is_cancelled_and_finished_work_is_not_repeated():
    jobs, calls = Jobs(), []
    begin_page()
    assert jobs.run("solve", "old settings", until_cancelled, auto=True, wait=0) is None
    old = jobs._jobs["solve"]
    for _ in range(2):
        assert jobs.run("solve", "new settings", lambda _: calls.append(1) or "result", auto=True, wait=60) == "result"
    assert (old.done.wait(60), old.cancel.is_set(), old.value, old.error, calls) == (True, True, None, "", [1])


def test_failed_work_is_tried_again_only_on_a_click():
    jobs, calls = Jobs(), []

    def refuse(_):
        calls.append(1)
        raise InputError("no")

    for start in ("auto", "auto", "clicked"):
        jobs.run("solve", "settings", refuse, wait=60, **{start: True})
    assert (calls, jobs._jobs["solve"].error) == ([1, 1], "no")


def test_work_is_cancelled_once_its_tab_is_gone(monkeypatch):
    monkeypatch.setattr("pages.parts.state.jobs.connection_probe", lambda: lambda: False)
    monkeypatch.setattr("pages.parts.state.jobs.ABANDONED_SECONDS", -1)
    job = Job("settings", lambda control: (control.report("Working", 0), until_cancelled(control)))
    assert (job.done.wait(90), job.cancel.is_set(), job.error) == (True, True, "")


def test_work_goes_on_where_streamlit_cannot_say_whether_the_tab_is_open(monkeypatch):
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    monkeypatch.setattr("pages.parts.state.jobs.ABANDONED_SECONDS", -1)
    job = Job("settings", lambda control: control.report("Working", 0) or "result")
    assert (job.done.wait(90), job.cancel.is_set(), job.value) == (True, False, "result")
