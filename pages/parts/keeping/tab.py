"""Finding a tab's work again after a reload or a restart of the server.

The browser holds a secret token for each tab. It is in no address, so neither a link nor the history gives it away.
"""

import gc
import secrets
import threading
import time
from contextlib import suppress
from pathlib import Path

import streamlit as st

from pages.parts.keeping import store
from pages.parts.keeping.keeper import Keeper, tidy_up
from pages.parts.state.jobs import connection_probe
from pages.parts.state.session import Session
from pages.parts.text import plain
from phub_core import InputError
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control

_TOKEN_SCRIPT = Path(__file__).with_name("token.js").read_text(encoding="utf-8")
_LONGEST_SECONDS_UNTIL_TIDYING = 3600.0


def keeper() -> Keeper:
    if "keeper" not in st.session_state:
        st.session_state["keeper"] = Keeper(connection_probe())
    found: Keeper = st.session_state["keeper"]
    return found


def current_session() -> Session | None:
    """None until the browser has said whether this tab has work to go on with."""
    if keeper().session is None and not _start():
        return None
    _tell_browser({"token": keeper().token})
    return keeper().session


def _start() -> bool:
    state = st.session_state
    # A tab that outlived the server still holds its answer to an earlier question.
    question = state.setdefault("token_question", secrets.token_hex(8))
    answer = (state.get("tab_token") or {}).get("answer") or {}
    if st.context.url and answer.get("question") != question:  # without an address there is no browser
        _tell_browser({"question": question})
        return False
    del state["token_question"]
    has_resumed = keeper().start(str(answer.get("token", "")), bool(answer.get("is_own")))
    session = keeper().session
    assert session is not None
    if has_resumed:
        st.toast(f"Your work on **{plain(session.work.instance.name)}** is back.", icon=":material/history:")
    _start_tidying()
    with suppress(InputError):  # settings that do not fit together; the page says so
        _warm_up_in_background(comparing(session.work.instance, session.work.settings()))
    return True


def _tell_browser(data: dict[str, str]) -> None:
    if "token_component" not in st.session_state:
        st.session_state["token_component"] = st.components.v2.component("token", js=_TOKEN_SCRIPT)
    st.session_state["token_component"](key="tab_token", data=data, on_answer_change=lambda: None)


@st.cache_resource(show_spinner=False)
def _start_tidying() -> None:
    """Once per server."""
    if not store.days_kept():
        return
    pause = min(_LONGEST_SECONDS_UNTIL_TIDYING, store.days_kept() * 86_400 / 4)

    def keep_tidying() -> None:
        while True:
            tidy_up()
            time.sleep(pause)

    threading.Thread(target=keep_tidying, daemon=True).start()


@st.cache_resource(show_spinner=False)
def _warm_up_in_background(parts: tuple[str, ...]) -> None:
    """Once per server, while the user is still reading the first page."""

    def prepare() -> None:
        warm_up(Control(), *parts)
        gc.freeze()  # Streamlit collects after every run, which takes 0.2 s among the libraries' objects

    threading.Thread(target=prepare, daemon=True).start()
