"""The pages and their routes."""

from pathlib import Path

# A page's route is its file's name, so that a deep link works before Streamlit has seen this list.
PAGES = {
    "solve": ("Solve", "play_circle"),
    "network": ("Network", "hub"),
    "risk": ("Risk", "monitoring"),
    "service": ("Service", "schedule"),
    "trucks": ("Trucks", "local_shipping"),
    "what_if": ("What-if", "tune"),
    "export": ("Export", "download"),
    "data": ("Data", "table"),
    "delays": ("Delays", "history_toggle_off"),
    "study": ("Study", "science"),
    "method": ("Method", "menu_book"),
}


def script(page: str) -> Path:
    return Path(__file__).parents[1] / f"{page}.py"
