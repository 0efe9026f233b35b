"""Sites that must or must not be hubs, and congestion zones."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import clickable_map
from pages.parts.display.controls import control
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, Zone, plots
from phub_core.formatting import counted
from phub_core.model.presets import CONGESTED_EXTRA_DELAY
from phub_core.model.zones import busiest_region, in_zone, zone_centers
from phub_core.plots.networks import design_map


def keep_or_exclude(work: Work) -> None:
    left, right = st.columns([1, 2])
    with left:
        control(work, "keep")
        control(work, "exclude")
        st.caption("Kept hubs count towards the number of hubs. Both lists apply on every page.")
        if kept := work.instance.keep:
            st.caption(plain(f"The input also keeps {widgets.names(work.instance, kept)}, unless excluded here."))
    with right:
        results.with_result(work, _stoch_network, "the best hubs under these conditions")


def zones(work: Work) -> None:
    instance, center_key = work.instance, f"zone_center_{work.edition}"
    centers = [instance.ids[site] for site in zone_centers(instance)]
    busiest, usual_radius = busiest_region(instance)
    st.session_state.setdefault(center_key, busiest)
    unit = "km" if instance.geographic else "coordinate units"
    unit = unit if instance.coordinates is not None else instance.unit or "travel time"
    left, right = st.columns([1, 2])
    with left:
        center = st.selectbox(
            "Centre (or click the map)", centers, format_func=instance.labels.__getitem__, key=center_key
        )
        label = f"Radius ({plain(unit)})"
        radius = st.number_input(label, 0.0, value=usual_radius, step=usual_radius / 5 or 1.0, format="%g")
        extra = st.slider(
            "Extra delay", 0.0, 3.0, CONGESTED_EXTRA_DELAY, 0.05,
            help="1 adds 100% to the average time of every trip to or from a site in the zone.",
        )  # fmt: skip
        zone, placed = Zone(center, radius, extra), work.values["zones"]
        label = f"Add a zone of {counted(int(in_zone(instance, zone).sum()), 'site')}"
        st.button(
            label, icon=":material/add:", disabled=zone in placed, on_click=_set_zones, args=(work, (*placed, zone))
        )
        for number, old in enumerate(placed):
            with st.container(horizontal=True, vertical_alignment="center", wrap=False):
                name = instance.labels[instance.ids[instance.position(old.center)]]
                st.text(f"{name}: radius {old.radius:g} {unit}, +{old.extra_delay:.0%}", width="stretch")
                rest = placed[:number] + placed[number + 1 :]
                st.button(
                    "Remove", key=f"remove_zone_{number}", type="tertiary", on_click=_set_zones, args=(work, rest)
                )

    def on_click(site: str) -> None:
        if site in centers:
            st.session_state[center_key] = site

    with right:
        result = work.result if results.is_current(work) else None
        if result:
            widgets.cost_head(result.recommended)
            figure = design_map(result.recommended, size=(660, 440))
        else:
            figure = plots.sites(instance, zones=placed, size=(660, 440))
        clickable_map(figure, "zone_map", instance, on_click)
        st.caption(plain(result.verdict) if result else widgets.sites_key(instance, placed))


def _set_zones(work: Work, placed: tuple[Zone, ...]) -> None:
    work.values["zones"] = placed


def _stoch_network(_work: Work, result: Comparison) -> None:
    widgets.card(result.recommended, "constrained_network", (660, 440), {*result.settings.keep, *result.instance.keep})
    st.caption("◆ marks kept hubs.")
