"""Work in background threads, with progress and a Stop button.

Streamlit abandons a script run whenever a widget changes, so long work cannot live in the script.
"""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import streamlit as st

from pages.parts.text import message, plain
from phub_core import Cancelled, PhubError, Progress
from phub_core.control import Control
from phub_core.errors import OUT_OF_MEMORY
from phub_core.formatting import progress_text

Task = Callable[[Control], Any]
ABANDONED_SECONDS = 60.0
_REDRAW_SECONDS = 0.4  # the browser draws the bars on the cores that the work needs
_QUIET_SECONDS = 0.7  # a bar for less would only make the page jump
_page = threading.local()  # the progress bars of a script run, which may overlap with the next if abandoned


class Job:
    """`key` says what is being computed. `value` is None until then, and after a stop or an error."""

    def __init__(self, key: Any, task: Task) -> None:
        self.key = key
        self.value: Any = None
        self.error = ""
        self.progress = Progress("Starting", 0)
        self.cancel, self.done = threading.Event(), threading.Event()
        self._is_tab_open, self._last_seen = connection_probe(), time.monotonic()
        threading.Thread(target=self._run, args=(task,), daemon=True).start()

    def _report(self, progress: Progress) -> None:
        self.progress = progress
        if self._is_tab_open():
            self._last_seen = time.monotonic()
        elif time.monotonic() - self._last_seen > ABANDONED_SECONDS:
            self.cancel.set()  # a proof could run for days after its tab was closed

    def _run(self, task: Task) -> None:
        try:
            self.value = task(Control(self._report, self.cancel))
        except Cancelled:
            pass
        except PhubError as error:
            self.error = str(error)
        except MemoryError:
            self.error = OUT_OF_MEMORY
        except Exception:
            logging.getLogger(__name__).exception("Background work failed")
            self.error = "The calculation failed unexpectedly. Your data is kept; the server's log has details."
        finally:
            self.done.set()


class Jobs:
    """The jobs on one network, at most one under each name."""

    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}

    def cancel_all(self) -> None:
        for name in list(self._jobs):
            self.forget(name)

    def forget(self, name: str) -> None:
        if job := self._jobs.pop(name, None):
            job.cancel.set()

    def stop(self, names: Iterable[str]) -> None:
        """Those that still run. What is finished stays."""
        for name in filter(self.running, names):
            self.forget(name)

    def running(self, name: str) -> bool:
        return name in self._jobs and not self._jobs[name].done.is_set()

    def has_failed(self, name: str) -> bool:
        return name in self._jobs and bool(self._jobs[name].error)

    def _find(self, name: str, key: Any) -> Job | None:
        """The job for this key. One for another key is superseded, and cancelled."""
        if name in self._jobs and self._jobs[name].key != key:
            self.forget(name)
        return self._jobs.get(name)

    def run(
        self, name: str, key: Any, task: Task, *, clicked: bool = False, auto: bool = False, wait: float = 1
    ) -> Any:
        """The job's value, or None while it has none; shows its progress or its error here.

        `clicked` starts it, also again after a stop; `auto` starts it once per key. Quick work is awaited
        for up to `wait` seconds, so that the page is drawn once, not twice.
        """
        job, slot = self._find(name, key), st.empty()
        is_spent = job is not None and job.done.is_set() and (job.value is None or job.cancel.is_set())
        if (job is None and (clicked or auto)) or (clicked and is_spent):
            job = self._jobs[name] = Job(key, task)
        if job is None:
            return None
        if not job.done.wait(min(wait, _QUIET_SECONDS)):
            with slot.container(horizontal=True, vertical_alignment="center"):
                bar = st.progress(job.progress.fraction, plain(progress_text(job.progress)))
                st.button("Stop", key=f"stop_{name}", icon=":material/stop_circle:", on_click=job.cancel.set)
            if not _watch([(job, bar)], wait):
                _page.bars.append((job, bar))
                return None
            slot.empty()
        if job.error:
            slot.error(message(job.error))
        elif job.value is None:
            slot.caption("Stopped.")
        return job.value

    def result_of(self, name: str, task: Task, clicked: bool, wait: float = 1) -> Any:
        """For work that only a click starts, and that goes on when the settings change."""
        if clicked:
            self.forget(name)
        return self.run(name, None, task, clicked=clicked, wait=wait)

    def finished(self, name: str) -> Any:
        """The value of such work, also where the page that started it is not open."""
        return self._jobs[name].value if name in self._jobs else None


def begin_page() -> None:
    _page.bars = []


def follow(until: Callable[[], bool]) -> None:
    """Once the page is drawn: keep its progress bars moving, and draw it again when a job ends, or `until`."""
    while _page.bars:
        if _watch(_page.bars, 1) or until():
            st.rerun()


def connection_probe() -> Callable[[], bool]:
    """Tells, from any thread, whether the browser tab of the current script is still connected.

    Streamlit has no public way to ask. Where its internals do not answer, the tab counts as open, and work
    ends only by itself, by Stop or by a newer request.
    """
    try:
        from streamlit import runtime
        from streamlit.runtime.scriptrunner import get_script_run_ctx

        context: Any = get_script_run_ctx(suppress_warning=True)
        probe = partial(runtime.get_instance().is_active_session, context.session_id)
        probe()
    except Exception:
        logging.getLogger(__name__).info("Closed tabs cannot be noticed", exc_info=True)
        return lambda: True
    return probe


def _watch(bars: list[tuple[Job, Any]], seconds: float) -> bool:
    """Whether a job ended in time. Each redraw also lets Streamlit interrupt the script."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        for job, bar in bars:
            if job.done.wait(_REDRAW_SECONDS / len(bars)):
                return True
            bar.progress(job.progress.fraction, plain(progress_text(job.progress)))
    return False
