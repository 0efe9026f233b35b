"""What happens around every page."""

import logging
from collections.abc import Callable

import streamlit as st

from pages.parts.display.callbacks import drawing
from pages.parts.frame.navigation import navigate, navigating
from pages.parts.keeping import menu
from pages.parts.keeping.tab import current_session, keeper
from pages.parts.state import jobs
from pages.parts.state.session import Session
from pages.parts.text import message
from phub_core import PhubError
from phub_core.errors import OUT_OF_MEMORY


def show(page: Callable[[Session], None]) -> None:
    """Run a page, turn its errors into messages, then follow the work that it started."""
    if not navigating.get():
        # On a deep link straight after start-up, Streamlit runs the page without app.py.
        navigate()
        return
    session = current_session()
    if session is None:
        return
    jobs.begin_page()
    session.work.collect()
    st.session_state["work_id"] = session.work.id
    above_page = st.container(key="above_page")
    with above_page:
        menu.notes()
    try:
        with drawing():
            _draw(page, session)
    finally:
        keeper().note_changes()
    with above_page:
        menu.watch_saving()
    shown_problem = keeper().save_problem
    jobs.follow(until=lambda: keeper().save_problem != shown_problem)


def _draw(page: Callable[[Session], None], session: Session) -> None:
    state, script = st.session_state, page.__code__.co_filename
    state["is_new_page"] = state.get("drawn_page") != script
    if state["is_new_page"]:
        state["drawn_page"] = None  # until it has been drawn in full
    try:
        page(session)
        state["drawn_page"] = script
    except PhubError as error:
        st.error(message(error))
    except MemoryError:
        st.error(OUT_OF_MEMORY)
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        st.error("Something went wrong on this page. Your data and results are kept; the server's log has details.")
