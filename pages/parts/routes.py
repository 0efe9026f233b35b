"""The pages, their routes, their groups in the menu, and the settings that live on them."""

from pathlib import Path

from phub_core.model.settings import MOVING_SETTINGS, SERVICE_SETTINGS, TRUCK_SETTINGS

# A page's route is its file's name, so that a deep link works before Streamlit has seen this list.
PAGES = {
    "solve": ("Solve", "play_circle"),
    "network": ("Network", "hub"),
    "risk": ("Risk", "monitoring"),
    "roadmap": ("Roadmap", "stairs"),
    "trucks": ("Trucks", "local_shipping"),
    "service": ("Service", "schedule"),
    "what_if": ("What-if", "tune"),
    "data": ("Data", "table"),
    "delays": ("Delays", "history_toggle_off"),
    "export": ("Export", "download"),
    "study": ("Study", "science"),
    "method": ("Method", "menu_book"),
}
MENU = {
    "Plan": ("solve", "network", "risk"),
    "Business case": ("roadmap", "trucks", "service", "what_if"),
    "Data": ("data", "delays"),
    "": ("export",),
    "Research": ("study", "method"),
}
SETTINGS_ON = {
    "network": ("allocation", "routing", "collection", "distribution"),
    "risk": ("objective", "risk_level", "site_correlation", "network_correlation", "delay_shape"),
    "roadmap": MOVING_SETTINGS,
    "trucks": TRUCK_SETTINGS,
    "service": SERVICE_SETTINGS,
    "what_if": ("keep", "exclude", "zones"),
}
SLIDERS = ("hubs", "alpha", "delay_mean", "delay_cv", "delay_stress", "scatter_stress", "geometric")
MORE_SETTINGS = "More settings"


def script(page: str) -> Path:
    return Path(__file__).parents[1] / f"{page}.py"


def home_of(setting: str) -> str:
    """Where a user finds it, from any page: "on the Network page"."""
    for page, names in SETTINGS_ON.items():
        if setting in names:
            return f"on the {PAGES[page][0]} page"
    return "on the Solve page" if setting in SLIDERS else f"under Solve ▸ {MORE_SETTINGS}"
