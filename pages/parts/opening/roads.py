"""Finding distances by road, which may take long or fail, and choosing between them and straight lines."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.parts.state import reading
from pages.parts.state.session import Session
from pages.parts.state.upload import Upload
from phub_core import by_road
from phub_core.reading.pipeline import with_roads

_AWAITED_SECONDS = 3.0
_JOB = "roads"


def find_for_upload(session: Session, upload: Upload) -> None:
    """The files are read; their network opens once it has its roads. The server's address is only the server's own."""
    jobs, without_roads = session.work.jobs, upload.reading
    assert without_roads is not None
    with st.container(border=True, key="questions"):
        st.markdown("**Finding the distances by road**")
        found = jobs.run(_JOB, upload, partial(with_roads, without_roads, None), auto=True, wait=_AWAITED_SECONDS)
        if found:
            jobs.forget(_JOB)
            reading.open_reading(session, replace(upload, reading=found))
            st.rerun()
        with st.container(horizontal=True):
            if not jobs.running(_JOB):
                st.button("Try again", on_click=jobs.forget, args=(_JOB,))
            st.button("Do without roads", on_click=reading.use_roads, args=(session, upload, False))
            st.button("Dismiss", on_click=reading.dismiss, args=(session,))


def offer(session: Session) -> None:
    """For places on a map that have straight lines between them."""
    work = session.work
    instance, upload = work.instance, work.upload
    if not instance.geographic or instance.times is not None:
        return
    button = partial(st.button, "Use distances by road", icon=":material/route:")
    if upload and upload.reading:
        button(on_click=reading.use_roads, args=(session, upload, True))
        return
    # A sample or a project has no files to read again.
    found = work.jobs.run(
        "roads_of_instance",
        instance,
        lambda control: by_road(instance, progress=control.progress, cancel=control.cancel),
        clicked=button(),
        wait=_AWAITED_SECONDS,
    )
    if found:
        work.values["speed"] = None
        work.edit_instance(found)
        st.rerun()
