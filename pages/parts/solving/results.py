"""Keeping the result in step with the settings."""

import time
from collections.abc import Callable, Sequence
from threading import Event
from typing import Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from pages.parts.display.sidebar import sidebar
from pages.parts.display.widgets import warnings
from pages.parts.keeping import menu
from pages.parts.opening import records
from pages.parts.routes import script
from pages.parts.state.session import Session
from pages.parts.state.work import Work
from pages.parts.text import message
from phub_core import Comparison, InputError, Settings
from phub_core.analysis.comparing import compare_in_stages, tries_a_proof
from phub_core.analysis.named import NamedDesign
from phub_core.analysis.warm_up import comparing, is_warm
from phub_core.control import Control
from phub_core.model.settings import HUB_MODEL_SETTINGS, for_hub_model

Named = TypeVar("Named", bound=NamedDesign)

# A result is redone at every move of a slider only within both limits.
_LIVE_FLOWS_TIMES_CANDIDATES = 10_000_000
_LIVE_SECONDS = 8.0
_AWAITED_SECONDS = 2.5
_DRAWING_SECONDS = 0.5
_ASIDES = ("trials", "finishing", "sensitivity", "roadmap", "hub_counts")


def refresh(session: Session, is_solve_page: bool = False, shows_result: bool = True) -> None:
    """Draw the settings, solve when asked to or when that is quick, and say how things stand."""
    work = session.work
    with st.container(key="fitting"):
        records.use_if_proposed(work)
    clicked = sidebar(work, lambda: menu.work_menu(session)) or work.solve_again
    if clicked and work.awaits_check and not is_solve_page:
        st.switch_page(script("solve"))
    work.solve_again = False
    with st.container():
        _update(work, clicked, may_draft=is_solve_page)
        if shows_result and work.result is not None and not is_current(work):
            advice = "A new one is on its way." if work.jobs.running("solve") else "Click **Solve** to update it."
            advice = "The error above says why." if work.jobs.has_failed("solve") else advice
            st.warning(f"**Out of date:** this result is for earlier settings. {advice}", icon=":material/history:")


def _update(work: Work, clicked: bool, may_draft: bool) -> None:
    """After a slider's move, the Solve page draws a draft first, and then has it proven."""
    try:
        settings = work.settings()
    except InputError as error:
        work.jobs.forget("solve")
        st.error(message(error))
        return
    if is_current(work) and (may_draft or not work.is_draft):
        work.jobs.forget("solve")
        return
    work.jobs.stop(_ASIDES)  # they give way, so that the new result has the cores
    instance, stages, old = work.instance, work.stages, work.result
    auto = old is not None and is_quick(old)
    is_draft = may_draft and auto and tries_a_proof(settings)
    new = work.jobs.run(
        "solve",
        (instance, settings, is_draft),
        lambda control: compare_in_stages(instance, settings, control, stages, with_proof=not is_draft),
        clicked=clicked,
        auto=auto or is_current(work),
        wait=_AWAITED_SECONDS,
    )
    if new is not None:
        work.result, work.is_draft, work.awaits_check = new, is_draft, False


def finish_draft(work: Work) -> None:
    stages = work.stages

    def finished(draft: Comparison, control: Control) -> Comparison:
        return compare_in_stages(draft.instance, draft.settings, control, stages)

    result = follow_up(work, "finishing", finished, "Try to prove it", is_aside=True) if work.is_draft else None
    if result is not None and is_current(work):
        work.result, work.is_draft = result, False
        st.rerun()


def let_the_browser_draw(work: Work, result: Comparison) -> None:
    """A pause after a new result. Without it, the browser lays out the rest of the page before it draws the maps."""
    subject = work.id, result.settings
    if st.session_state.get("drawn_result") != subject:
        st.session_state["drawn_result"] = subject
        time.sleep(_DRAWING_SECONDS)


def is_current(work: Work) -> bool:
    result = work.result
    if result is None or result.instance is not work.instance:
        return False
    values = work.values_in_effect
    return all(getattr(result.settings, name) == values[name] for name in HUB_MODEL_SETTINGS)


def is_quick(result: Comparison) -> bool:
    size = len(result.instance.volumes) * len(result.instance.candidates)
    return size <= _LIVE_FLOWS_TIMES_CANDIDATES and max(result.seconds, result.det.seconds) <= _LIVE_SECONDS


def with_result(work: Work, draw: Callable[[Work, Comparison], None], promise: str, with_warnings: bool = True) -> None:
    """Draw the result, faded if it is out of date; without one, say what would be here."""
    if work.result is not None:
        with st.container(key="result" if is_current(work) else "out_of_date"):
            if with_warnings:
                warnings(work.result.warnings)
            draw(work, work.result)
    elif work.awaits_check:
        st.page_link(script("solve"), label="First check how your files were read", icon=":material/fact_check:")
    elif not work.jobs.running("solve"):
        advice = f"Click **Solve** in the sidebar to see {promise}."
        if not is_warm(*comparing(work.instance, Settings())):
            advice += " The very first run compiles the solver, in up to 20 s."
        st.info(advice, icon=":material/arrow_back:")


def marked(is_up_to_date: bool, what: str, button: str) -> DeltaGenerator:
    """A place for a result that only a click renews: faded, under a warning, if it is out of date."""
    with st.container():
        if not is_up_to_date:
            text = f"**Out of date:** this {what} is for earlier data or settings. Click **{button}** to renew it."
            st.warning(text, icon=":material/history:")
    return st.container(key=f"{'result' if is_up_to_date else 'out_of_date'}_{what}")


def follow_up(
    work: Work,
    name: str,
    task: Callable[[Comparison, Control], Any],
    button: str,
    is_wanted: bool = True,
    key: Any = None,
    is_aside: bool = False,
) -> Any:
    """The answer to a further question about the result: at once where that is quick, else on a click.

    One that `is_aside` is not awaited, and lets the browser draw the result first, as both need the same cores.
    """
    result = work.result
    assert result is not None
    auto, slot = is_wanted and is_quick(result) and is_current(work), st.empty()
    clicked = not (auto or work.jobs.running("solve")) and slot.button(button, key=f"start_{name}")

    def answer(control: Control) -> Any:
        if auto and is_aside:
            (control.cancel or Event()).wait(_DRAWING_SECONDS)
        control.raise_if_cancelled()
        return task(result, control)

    wait = 0 if is_aside else _AWAITED_SECONDS
    # A draft and the result that finishes it mostly have the same hubs, and then the same answers.
    subject = result.instance, for_hub_model(result.settings), result.det.design, result.stoch.design
    value = work.jobs.run(name, (subject, key), answer, clicked=clicked, auto=auto, wait=wait)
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
