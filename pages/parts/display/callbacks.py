"""Telling the user's changes from the late reports of a slow browser.

Each request of a browser carries the value of every widget, as far as the browser has drawn the page. So for a moment
it goes on reporting a widget that the page has dropped, or a value that the page has replaced. Streamlit takes either
for a change, and calls the callback.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

_STARTED, _FINISHED = "started_drawing", "finished_drawing"


@contextmanager
def drawing() -> Iterator[None]:
    """Around each drawing of a page. One that is interrupted drops no widget."""
    number = st.session_state[_STARTED] = st.session_state.get(_STARTED, 0) + 1
    yield
    st.session_state[_FINISHED] = number


def while_shown(callback: Callable[[], None]) -> Callable[[], None]:
    """For a widget's `on_change`."""
    drawn_in = st.session_state.get(_STARTED, 0)

    def heed() -> None:
        if drawn_in >= st.session_state.get(_FINISHED, 0):
            callback()

    return heed


def showing(name: str, value: Any, on_change: Callable[[Any], None], limits: tuple[float, ...] = ()) -> dict[str, Any]:
    """The arguments for a widget that shows a value which the page may change too.

    When the page does, a new widget takes the place of the old one, whose late reports then change nothing.
    Streamlit makes a new widget for other `limits` anyway, and would start it at its minimum.
    """
    state = st.session_state
    number, last_limits = state.get(f"{name}_shown_as", (0, limits))
    if state.get(f"{name}-{number}", value) != value or limits != last_limits:
        number += 1
    state[f"{name}_shown_as"] = number, limits
    key = f"{name}-{number}"
    # A widget that the browser mounts anew starts empty, which would come back as the user's change.
    if key not in state or state.get("is_new_page") or isinstance(value, list):
        state[key] = value
    return {"key": key, "on_change": while_shown(lambda: on_change(state[key])), "persist_state": "session"}
