"""Plotly figures that are redrawn in place.

`st.plotly_chart` throws a changed chart away and draws the new one several times over, which was most of a
slider's wait. chart.js keeps each chart, and draws those in sight first.
"""

from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import plotly.graph_objects as go
import plotly.io as pio
import streamlit as st
from plotly.offline import get_plotlyjs
from streamlit.components.v1 import declare_component

from pages.parts.display.quick_maps import with_links_as_shapes
from phub_core import Instance
from phub_core.analysis.named import NamedDesign
from phub_core.plots.networks import design_map
from phub_core.plots.style import CHART_CONFIG

_SCRIPT = Path(__file__).with_name("chart.js").read_text(encoding="utf-8")
_USUAL_HEIGHT = 450
pio.templates.default = None  # chart.js brings the theme, and a template doubles the time to build a figure


def chart(figure: go.Figure, key: str, fills: bool = False, on_point: Callable[[Any], None] | None = None) -> None:
    """One that `fills` takes its container's height. `on_point` gets the `customdata` of a clicked point."""
    height = "stretch" if fills else figure.layout.height or _USUAL_HEIGHT
    _show(pio.to_json(figure, validate=False), key, height, on_point)


def design_chart(design: NamedDesign, key: str, size: tuple[int, int], marked: Collection[str] = ()) -> None:
    """A design's map, which fills its container. It is built again only when it would look different."""
    routes = design.plan.chosen
    model = design.plan.model
    looks: list[Any] = [model.instance, model.period, model.volume_scale, design.kind, design.design, size, set(marked)]
    looks += [design.zones, design.delays, routes.first_hub.tobytes(), routes.last_hub.tobytes()]
    known = st.session_state.setdefault("maps", {})
    if key not in known or known[key][0] != looks:
        figure = with_links_as_shapes(design_map(design, marked=marked, size=size))
        known[key] = looks, pio.to_json(figure, validate=False)
    _show(known[key][1], key, "stretch", None)


def _show(figure: str, key: str, height: int | str, on_point: Callable[[Any], None] | None) -> None:
    if "chart_component" not in st.session_state:
        # Declared only so that the server offers this folder.
        library = declare_component("plotly", path=_folder_of_library().name)
        mount = st.components.v2.component("chart", js=_SCRIPT, isolate_styles=False)
        st.session_state["chart_component"] = mount, f"component/{library.name}/plotly.min.js"
    mount, library_url = st.session_state["chart_component"]

    def on_click() -> None:
        point = st.session_state[key].get("point")
        if on_point and point is not None:
            on_point(point)

    data = {"figure": figure, "config": CHART_CONFIG, "library": library_url, "clickable": bool(on_point)}
    data["name"] = f"{key} {st.session_state.get('work_id')}"  # a zoom lasts for one chart of one network
    mount(key=key, data=data, height=height, on_point_change=on_click)


@cache
def _folder_of_library() -> TemporaryDirectory[str]:
    """A copy of plotly.js that lasts as long as the server. Where plotly keeps its own is not public."""
    folder = TemporaryDirectory(prefix="phub-charts-", ignore_cleanup_errors=True)
    Path(folder.name, "plotly.min.js").write_text(get_plotlyjs(), encoding="utf-8")
    return folder


def clickable_map(
    figure: go.Figure, key: str, instance: Instance, on_site: Callable[[str], None], fills: bool = False
) -> None:
    def on_point(position: Any) -> None:
        if position in range(len(instance.ids)):  # the click may be on a map of the network before
            on_site(instance.ids[position])

    chart(figure, key, fills, on_point)
