"""Finding a tab's work again after a reload or a restart of the server.

The browser holds a secret token for each tab. It is in no address, so neither a link nor the history gives it away.
"""

import gc
import logging
import secrets
import threading
from functools import partial

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.text import plain
from pages.parts.keeping import store
from pages.parts.keeping.keeper import Keeper
from pages.parts.state.session import Session
from phub_core import InputError
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control
from phub_core.writing.project import SUFFIX, project_bytes

# Asked without a token, it reports the one that it has. Where the browser refuses storage, there is none.
_TOKEN_SCRIPT = """
export default function ({ data, setStateValue }) {
  let known = "";
  try {
    if (data.token) sessionStorage.setItem("phub-work", data.token);
    known = sessionStorage.getItem("phub-work") ?? "";
  } catch {}
  if (data.question) setStateValue("answer", { question: data.question, token: known });
}
"""


def current_session() -> Session | None:
    """None until the browser has said whether this tab has work to go on with."""
    state = st.session_state
    if "keeper" not in state:
        state["keeper"], state["token_component"] = Keeper(), st.components.v2.component("token", js=_TOKEN_SCRIPT)
    keeper: Keeper = state["keeper"]
    if "session" not in state:
        # A tab that outlived the server still holds its answer to an earlier question.
        question = state.setdefault("token_question", secrets.token_hex(8))
        answer = (state.get("tab_token") or {}).get("answer") or {}
        if st.context.url and answer.get("question") != question:  # without an address there is no browser
            _tell_browser({"question": question})
            return None
        state["session"] = _resumed(keeper, str(answer.get("token", "")))
        _warm_up_in_background(comparing(state["session"].instance, state["session"].settings()))
    keeper.is_parked = False
    _tell_browser({"token": keeper.token})
    session: Session = state["session"]
    session.collect()
    with st.container():
        if deleted := state.pop("deleted", None):  # it lives on in this button, until the next click
            with st.container(key="deleted_note", horizontal=True, vertical_alignment="center"):
                st.markdown(":material/delete: Your work is deleted.", width="stretch")
                st.button("Undo", on_click=_undo, args=(deleted,))
        if keeper.problem:
            st.warning(
                f"Your latest changes could not be stored ({plain(keeper.problem)}). A reload would return to the last "
                "state that was. Save a project to be safe.",
                icon=":material/warning:",
            )
    return session


def keep(session: Session) -> None:
    if st.session_state.get("session") is session:
        st.session_state["keeper"].note(session)


def work_menu(session: Session) -> None:
    with st.popover("Your work", width="stretch", key=f"work_menu_{id(session)}"):
        st.markdown(where_kept())
        with st.container(horizontal=True):
            save_button(session, "save_in_menu")
            st.button("Start afresh", icon=":material/delete:", on_click=_start_afresh, args=(session,))
        st.caption("Starting afresh deletes this tab's data, settings and results, also from the disk.")


def where_kept() -> str:
    if not (days := store.days_kept()):
        return "This server stores nothing, so a reload starts afresh. Save a project to keep your work."
    place, period = plain(str(store.root())), f"{days:g} day{'s' * (days != 1)}"
    return (
        "This tab's work comes back after a reload, or a restart of the server. Only this tab can open it. "
        f"It is stored on the server in {place}, and deleted after {period} without use. "
        "Save a project to keep it for longer, or beyond this tab."
    )


def save_button(session: Session, key: str) -> None:
    try:
        content, name = partial(project_bytes, session.project()), widgets.file_stem(session.instance) + SUFFIX
    except InputError:
        st.button(
            "Save project", disabled=True, key=f"no_{key}", help="First mend the settings that do not fit together."
        )
    else:
        st.download_button("Save project", content, name, on_click="ignore", icon=":material/save:", key=key)


def _tell_browser(data: dict[str, str]) -> None:
    st.session_state["token_component"](key="tab_token", data=data, on_answer_change=lambda: None)


def _resumed(keeper: Keeper, token: str) -> Session:
    try:
        if token and store.days_kept() and (session := keeper.resume(token)):
            st.toast(f"Your work on **{plain(session.instance.name)}** is back.", icon=":material/history:")
            return session
    except Exception:
        logging.getLogger(__name__).exception("Stored work could not be read")
        st.toast("Your stored work could not be read. The server's log has details.", duration="infinite")
    keeper.take_as_saved(session := Session())  # an untouched sample is not worth storing
    return session


def _start_afresh(session: Session) -> None:
    keeper: Keeper = st.session_state["keeper"]
    try:
        keeper.delete()
    except OSError as error:
        st.toast(f"The stored work could not be deleted ({plain(str(error.strerror))}).", duration="infinite")
        return
    session.jobs.cancel_all()
    st.session_state["session"] = fresh = Session()
    fresh.edition += session.edition  # so that no widget keeps a value
    keeper.take_as_saved(fresh)
    st.session_state["deleted"] = session


def _undo(session: Session) -> None:
    session.edition += st.session_state["session"].edition
    st.session_state["session"] = session


@st.cache_resource(show_spinner=False)
def _warm_up_in_background(parts: tuple[str, ...]) -> None:
    """Once per server, while the user is still reading the first page."""

    def prepare() -> None:
        store.expire()
        warm_up(Control(), *parts)
        gc.freeze()  # Streamlit collects after every run, which takes 0.2 s among the libraries' objects

    threading.Thread(target=prepare, daemon=True).start()
