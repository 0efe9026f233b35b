"""The menu at the top, and the page that it runs."""

from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from pages.parts.routes import PAGES, script

_HERE = Path(__file__).parent
_UNDER_MORE = ("study", "method")  # no decision needs them
navigating: ContextVar[bool] = ContextVar("navigating", default=False)


def navigate() -> None:
    icon = str(_HERE / "icon.svg")  # a Material icon would be fetched from the internet here
    st.set_page_config(page_title="p-Hub Planner", page_icon=icon, layout="wide")
    st.logo(str(_HERE / "logo.svg"), size="large", icon_image=icon)
    st.html(_HERE / "style.css")
    pages = [
        st.Page(
            script(name),
            title=title,
            icon=f":material/{symbol}:",
            default=name == "solve",
            url_path=name if name != "solve" else "home",
        )
        for name, (title, symbol) in PAGES.items()
    ]
    # The default page answers at / only.
    pages.append(st.Page(lambda: st.switch_page(pages[0]), title="Solve", url_path="solve", visibility="hidden"))
    more = [page for page in pages if page.url_path in _UNDER_MORE]
    sections = {"": [page for page in pages if page not in more], "More": more}
    token = navigating.set(True)
    try:
        st.navigation(sections, position="top").run()
    finally:
        navigating.reset(token)
