"""Keeping the result in step with the settings."""

import time
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.parts.display.controls import sidebar
from pages.parts.display.text import message
from pages.parts.display.widgets import warnings
from pages.parts.state.session import Session
from phub_core import Comparison, InputError, Settings
from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.named import NamedDesign
from phub_core.analysis.warm_up import comparing, is_warm
from phub_core.control import Control

Named = TypeVar("Named", bound=NamedDesign)

# A result is redone at every move of a slider only within both limits.
_LIVE_FLOWS_TIMES_CANDIDATES = 10_000_000
_LIVE_SECONDS = 8.0
_AWAITED_SECONDS = 2.5
_DRAWING_SECONDS = 0.25


def refresh(session: Session) -> None:
    """Draw the settings, solve when asked to or when that is quick, and say how things stand."""
    clicked, session.solve_again = sidebar(session) or session.solve_again, False
    with st.container():
        _update(session, clicked)
        if session.result is not None and not is_current(session):
            advice = "A new one is on its way." if session.jobs.running("solve") else "Click **Solve** to update it."
            st.warning(f"**Out of date:** this result is for earlier settings. {advice}", icon=":material/history:")


def _update(session: Session, clicked: bool) -> None:
    try:
        settings = session.settings()
    except InputError as error:
        session.jobs.forget("solve")
        st.error(message(error))
        return
    if is_current(session):
        session.jobs.forget("solve")
        return
    instance, stages, old = session.instance, session.stages, session.result
    new = session.jobs.run(
        "solve",
        (instance, settings),
        lambda control: compare_in_stages(instance, settings, control, stages),
        clicked=clicked,
        auto=old is not None and is_quick(old),
        wait=_AWAITED_SECONDS,
    )
    session.result = new or old


def is_current(session: Session) -> bool:
    result = session.result
    return result is not None and result.instance is session.instance and vars(result.settings) == session.values


def is_quick(result: Comparison) -> bool:
    size = len(result.instance.volumes) * len(result.instance.candidates)
    return size <= _LIVE_FLOWS_TIMES_CANDIDATES and max(result.seconds, result.det.seconds) <= _LIVE_SECONDS


def with_result(
    session: Session, draw: Callable[[Session, Comparison], None], promise: str, with_warnings: bool = True
) -> None:
    """Draw the result, faded if it is out of date; without one, say what would be here."""
    if session.result is not None:
        with st.container(key="result" if is_current(session) else "out_of_date"):
            if with_warnings:
                warnings(session.result.warnings)
            draw(session, session.result)
    elif not session.jobs.running("solve"):
        first = (
            ""
            if is_warm(*comparing(session.instance, Settings()))
            else " The very first run compiles the solver, in up to 20 s."
        )
        st.info(f"Click **Solve** in the sidebar to see {promise}.{first}", icon=":material/arrow_back:")


def marked(is_up_to_date: bool, what: str, button: str) -> DeltaGenerator:
    """A place for a result that only a click renews: faded, under a warning, if it is out of date."""
    with st.container():
        if not is_up_to_date:
            text = f"**Out of date:** this {what} is for earlier data or settings. Click **{button}** to renew it."
            st.warning(text, icon=":material/history:")
    return st.container(key=f"{'result' if is_up_to_date else 'out_of_date'}_{what}")


def follow_up(
    session: Session,
    name: str,
    work: Callable[[Comparison, Control], Any],
    button: str,
    is_wanted: bool = True,
    key: Any = None,
    is_aside: bool = False,
) -> Any:
    """The answer to a further question about the result: at once where that is quick, else on a click.

    One that `is_aside` lets the browser draw the result first, as both need the same cores.
    """
    result = session.result
    assert result is not None
    auto, slot = is_wanted and is_quick(result) and not session.jobs.running("solve"), st.empty()
    clicked = not auto and slot.button(button, key=f"start_{name}")

    def answer(control: Control) -> Any:
        time.sleep(_DRAWING_SECONDS * (auto and is_aside))
        control.raise_if_cancelled()
        return work(result, control)

    value = session.jobs.run(name, (result.stoch, key), answer, clicked=clicked, auto=auto, wait=_AWAITED_SECONDS)
    if value is not None:
        slot.empty()
    return value


def choose_design(key: str, designs: Sequence[Named]) -> Named:
    """One of the designs, by default Stoch."""
    by_name = {design.name: design for design in designs}
    if st.session_state.get(key, "Stoch") not in by_name:  # today's hubs are gone
        del st.session_state[key]
    name = st.segmented_control(
        "Solution", list(by_name), default="Stoch", required=True, key=key, persist_state="session"
    )
    st.caption(by_name[name].meaning)
    return by_name[name]
