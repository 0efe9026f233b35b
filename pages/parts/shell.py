"""What happens around every page."""

import logging
from collections.abc import Callable

import streamlit as st

from pages.parts.keeping import current_session, keep
from pages.parts.navigation import navigate, navigating
from pages.parts.session import Session
from pages.parts.text import message
from phub_core import PhubError
from phub_core.errors import OUT_OF_MEMORY


def show(page: Callable[[Session], None]) -> None:
    """Run a page, turn its errors into messages, then follow the work that it started."""
    if not navigating.get():
        # On a deep link straight after start-up, Streamlit runs the page without app.py.
        navigate()
        return
    if (session := current_session()) is None:
        return
    session.jobs.begin_page()
    try:
        page(session)
    except PhubError as error:
        st.error(message(error))
    except MemoryError:
        st.error(OUT_OF_MEMORY)
    except Exception:
        logging.getLogger(__name__).exception("A page failed")
        st.error("Something went wrong on this page. Your data and results are kept; the server's log has details.")
    finally:
        keep(session)
    session.jobs.follow()
