"""What the Trucks page asks, and starting the search."""

import streamlit as st

from pages.parts.display.callbacks import showing
from pages.parts.display.controls import control
from pages.parts.state.work import Work
from pages.parts.text import plain
from pages.parts.trucks.vehicles import vehicles, volume_unit
from phub_core import plan_trucks
from phub_core.formatting import listed
from phub_core.model.settings import DEFAULTS, SPECS
from phub_core.trucks.haul import NOT_FOR_TRUCKS
from phub_core.trucks.volumes import FEWEST_REAL_DAYS, shipping_days

BUTTON = "Plan trucks"
_WORKING_DAYS_IN = {"week": 5.0, "month": 21.0, "year": 250.0}
_CHOSEN, _RECOMMENDED = "Chosen by their cost in trucks", "Those that Solve recommends"


def ask_and_plan(work: Work) -> None:
    unit, days = volume_unit(work), shipping_days(work.instance)
    if not days and work.values["departures"] == 1 and "departures" not in work.chosen:
        work.values["departures"] = _WORKING_DAYS_IN.get(work.values["period"], 1.0)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if unit:
            _vehicle(work, unit)
        for name in ("truck_capacity", "truck_rate", *([] if days else ["departures"])):
            control(work, name)
        with st.popover("More"):
            hubs = _more(work, days)
        clicked = st.button(BUTTON, type="primary", disabled=not work.values["truck_capacity"] or work.awaits_check)
    _remarks(work)
    instance, settings = work.instance, work.truck_settings()
    if clicked:
        work.settings()  # refuses two that clash
    new = work.jobs.result_of(
        "trucks",
        lambda control: plan_trucks(instance, settings, hubs, progress=control.progress, cancel=control.cancel),
        clicked,
        wait=0,
    )
    work.trucks = new or work.trucks


def _vehicle(work: Work, unit: str) -> None:
    sizes = vehicles(unit)

    def apply(vehicle: str | None) -> None:
        if vehicle:
            work.set("truck_capacity", sizes[vehicle])

    matching = next((name for name in sizes if sizes[name] == work.values["truck_capacity"]), None)
    st.selectbox(
        "Vehicle", list(sizes), None, placeholder="Choose, or give its size", **showing("vehicle", matching, apply)
    )


def _more(work: Work, days: int) -> tuple[str, ...] | None:
    """Returns the hubs to plan for, if they are not to be chosen."""
    swings = [] if days >= FEWEST_REAL_DAYS else ["volume_cv", "volume_correlation"]
    if days:
        control(work, "departures")
    if work.values["deadline"]:
        control(work, "late_routes")
    for name in ("trip_cost", "round_trips", *swings, "spot_premium", "truck_co2"):
        control(work, name)
    control(work, "currency", "truck_currency")
    if work.result is None or work.result.instance is not work.instance:
        return None
    choice = st.radio("Hubs", [_CHOSEN, _RECOMMENDED], key="truck_hubs", persist_state="session")
    return work.result.stoch.hubs if choice == _RECOMMENDED else None


def _remarks(work: Work) -> None:
    remarks = []
    if work.sample and "truck_capacity" in work.proposed:
        remarks.append("The sample's trucks are modelled, as are its parcels.")
    ignored = [SPECS[name].label for name in NOT_FOR_TRUCKS if work.values[name] not in (DEFAULTS[name], "mean")]
    if ignored:
        remarks.append(f"Trucks do not heed {listed([f'“{label}”' for label in ignored])}.")
    if remarks:
        st.caption(plain(" ".join(remarks)))
