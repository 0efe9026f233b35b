"""What the user sees of keeping: the menu "Your work", the ways back, and word of a failure."""

import time
from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.keeping import store
from pages.parts.keeping.tab import keeper
from pages.parts.state.session import EarlierWork, Session
from pages.parts.state.work import Work
from pages.parts.text import message, plain
from phub_core import InputError
from phub_core.formatting import counted
from phub_core.writing.project import SUFFIX, project_bytes

_SECONDS_BETWEEN_LOOKS = 2.0


def work_menu(session: Session) -> None:
    with st.popover("Your work", key=f"work_menu_{session.work.id}"):
        st.markdown(_where_kept())
        with st.container(horizontal=True):
            save_button(session.work, "save_in_menu")
            st.button("Start afresh", icon=":material/delete:", on_click=_start_afresh)
        st.caption("Starting afresh deletes this tab's data, settings and results, also from the disk.")
        if session.earlier:
            st.markdown("**Earlier in this tab**")
        for earlier in session.earlier:
            with st.container(horizontal=True, vertical_alignment="center"):
                st.markdown(f"{plain(earlier.label)} :gray[{_age(earlier)}]", width="stretch")
                st.button("Open", key=f"earlier_{earlier.id}", on_click=_go_back, args=(earlier,))


def way_back(session: Session) -> None:
    """Until the new work has a result of its own. The menu has it for longer."""
    left = session.just_left
    if left is not None and session.work.result is None:
        label = plain(f"Go back to {left.label}")
        st.button(label, key="go_back", type="tertiary", icon=":material/undo:", on_click=_go_back, args=(left,))


def save_button(work: Work, key: str) -> None:
    try:
        content = partial(project_bytes, work.project(work.settings()))
    except InputError:
        advice = "First mend the settings that do not fit together."
        st.button("Save project", disabled=True, key=f"no_{key}", help=advice)
    else:
        name = widgets.file_stem(work.instance) + SUFFIX
        st.download_button("Save project", content, name, on_click="ignore", icon=":material/save:", key=key)


def notes() -> None:
    """Above every page."""
    deleted = st.session_state.pop("deleted", None)  # it lives on in its button, until the next click
    if deleted:
        with st.container(key="deleted_note", horizontal=True, vertical_alignment="center"):
            st.markdown(":material/delete: Your work is deleted.", width="stretch")
            st.button("Undo", on_click=_undo, args=(deleted,))
    if keeper().load_problem:
        with st.container(key="warning_unread", horizontal=True, vertical_alignment="center"):
            text = f"Your stored work could not be read ({keeper().load_problem}). It is kept, under Data ▸ Your work."
            st.markdown(f":material/warning: {plain(text)}", width="stretch")
            st.button("Try again", on_click=keeper().load)


def watch_saving() -> None:
    """Saving ends after the page is drawn, so this part of it looks again by itself."""

    def warn_of_failure() -> None:
        if keeper().save_problem:
            st.warning(
                f"Your latest changes could not be stored ({plain(keeper().save_problem)}). A restart of the server "
                "would return to the last state that was. Save a project to be safe.",
                icon=":material/warning:",
            )

    st.fragment(warn_of_failure, run_every=_SECONDS_BETWEEN_LOOKS if keeper().has_unsaved_changes else None)()


def _where_kept() -> str:
    days = store.days_kept()
    if not days:
        return "This server stores nothing on its disk, so your work ends with it. Save a project to keep it."
    period = "1 day" if days == 1 else f"{days:g} days"
    return (
        "This tab's work comes back after a reload, or a restart of the server. Only this tab can open it. "
        f"It is stored on the server in {plain(str(store.root()))}, and deleted {period} after the tab was last open. "
        "Save a project to keep it for longer, or beyond this tab."
    )


def _age(earlier: EarlierWork) -> str:
    seconds = time.time() - earlier.left_at
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= length:
            return f"{counted(int(seconds // length), unit)} ago"
    return "just now"


def _go_back(earlier: EarlierWork) -> None:
    try:
        keeper().go_back(earlier)
    except InputError as error:
        st.toast(message(error), duration="infinite")


def _start_afresh() -> None:
    try:
        st.session_state["deleted"] = keeper().start_afresh()
    except OSError as error:
        st.toast(f"The stored work could not be deleted ({plain(str(error.strerror))}).", duration="infinite")


def _undo(session: Session) -> None:
    session.work.reset_widgets()
    keeper().session = session
