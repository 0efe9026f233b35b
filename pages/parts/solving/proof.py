"""Proving that no hubs are cheaper than Det's, or than Stoch's."""

from dataclasses import replace

import streamlit as st

from pages.parts.display.widgets import names
from pages.parts.solving.results import is_current
from pages.parts.state.work import Work
from pages.parts.text import plain
from phub_core import Comparison, Solution, solve
from phub_core.analysis.sentences import can_be_proven, restriction
from phub_core.analysis.stages import det_key
from phub_core.formatting import percent
from phub_core.model.settings import PAPER_METHODS


def proof(work: Work, result: Comparison) -> None:
    det, instance, settings = result.det, result.instance, replace(result.settings, method="exact")
    with st.container(horizontal=True):
        if can_be_proven(result) and not result.stoch.optimal and result.settings.method != "exact":
            text = "Solves again with the method Exact, which can prove Stoch on fixed routes."
            st.button(
                "Prove the recommendation", icon=":material/verified:", help=text, on_click=_solve_exactly, args=(work,)
            )
        button = st.empty()
    status = st.container()
    clicked = not det.optimal and button.button(
        "Prove optimality of Det",
        icon=":material/verified:",
        help="Checks by exact optimisation that no other hubs are cheaper without delays.",
    )
    with status:
        exact: Solution | None = work.jobs.run(
            "proof",
            (instance, det_key(settings)),
            lambda control: solve(instance, settings, progress=control.progress, cancel=control.cancel),
            clicked=clicked,
            wait=0.3,
        )
    if exact is not None and is_current(work) and (exact.lower_bound or 0) > (det.lower_bound or 0):
        _adopt(work, result, exact)
        st.rerun()

    if det.optimal:
        st.success(
            f"**Proven optimal:** without delays{restriction(result)}, no other hubs cost less than Det's.",
            icon=":material/verified:",
        )
    elif exact is not None and exact.optimal:
        button.empty()
        extra = percent(det.total_cost / exact.total_cost - 1) if exact.total_cost else "something"
        best = f"{plain(result.unit(exact.total_cost, 5))}, with hubs {plain(names(instance, exact.hubs))}"
        st.info(f"Det costs {extra} more than the proven optimum: {best}.")
    elif det.lower_bound is not None:
        st.info(
            f"Not proven optimal: no hubs can cost less than {plain(result.unit(det.lower_bound, 5))}, "
            f"so Det is at most {percent(det.gap or 0)} from the best."
        )


def _solve_exactly(work: Work) -> None:
    work.set("method", "exact")
    work.solve_again = True


def _adopt(work: Work, result: Comparison, exact: Solution) -> None:
    """Det takes the bound, and better hubs too unless it is there to show one of the paper's methods."""
    if exact.total_cost < result.det.total_cost * (1 - 1e-9) and result.settings.method not in PAPER_METHODS:
        work.stages.replace_det(result.settings, exact)
        work.result = None
        work.solve_again = True
    else:
        det = replace(result.det, lower_bound=exact.lower_bound)
        work.stages.replace_det(result.settings, det)
        work.result = replace(result, det=det)
