"""Heeding only the widgets that the page still has.

A slow browser goes on reporting a widget for a moment after the page has dropped or replaced it. Streamlit takes that
for a change, and calls the old callback.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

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
