"""The menu at the top, and the page that it runs."""

from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from pages.parts.routes import MENU, PAGES, script

_HERE = Path(__file__).parent
navigating: ContextVar[bool] = ContextVar("navigating", default=False)


def navigate() -> None:
    icon = str(_HERE / "icon.svg")  # a Material icon would be fetched from the internet here
    st.set_page_config(page_title="p-Hub Planner", page_icon=icon, layout="wide")
    st.logo(str(_HERE / "logo.svg"), size="large", icon_image=icon)
    st.html(_HERE / "style.css")
    pages = {
        name: st.Page(
            script(name),
            title=title,
            icon=f":material/{symbol}:",
            default=name == "solve",
            url_path=name if name != "solve" else "home",
        )
        for name, (title, symbol) in PAGES.items()
    }
    sections = {title: [pages[name] for name in names] for title, names in MENU.items()}
    # The default page answers at / only.
    sections[""].append(
        st.Page(lambda: st.switch_page(pages["solve"]), title="Solve", url_path="solve", visibility="hidden")
    )
    current = st.navigation(sections, position="top")
    st.html(_mark_in_menu(current.title))
    token = navigating.set(True)
    try:
        current.run()
    finally:
        navigating.reset(token)


def _mark_in_menu(title: str) -> str:
    """A closed group does not show that it holds the open page, so its name gets the page's."""
    groups = {group: [PAGES[name][0] for name in names] for group, names in MENU.items() if group}
    rules = [
        f'[data-testid="stTopNav"] > :nth-child({number}) button p::after {{ content: ": {title}"; font-weight: 700 }}'
        for number, (group, titles) in enumerate(groups.items(), start=2)
        if title in titles and title != group
    ]
    return f"<style>{''.join(rules)}</style>"
