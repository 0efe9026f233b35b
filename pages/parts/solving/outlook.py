"""Adding the range of the saving and the roadmap to the result, in the background."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from pages.parts.solving import results
from pages.parts.state.work import Work
from phub_core import Comparison
from phub_core.analysis.outlook import comes_unasked, range_of, roadmap_of
from phub_core.control import Control


def add_range(work: Work, is_wanted: bool = False) -> None:
    """Unless it `is_wanted`, it starts by itself only where money is at stake and that takes seconds."""
    assert work.result is not None
    _add(work, "sensitivity", range_of, "Work out the range", is_wanted or comes_unasked(work.result))


def add_roadmap(work: Work) -> None:
    _add(work, "roadmap", roadmap_of, "Find the steps", is_wanted=True)


def _add(work: Work, part: str, task: Callable[[Comparison, Control], Any], button: str, is_wanted: bool) -> None:
    if getattr(work.result, part) is not None:
        return
    found = results.follow_up(work, part, task, button, is_wanted, is_aside=True)
    if found is not None and work.result is not None:
        work.result = replace(work.result, **{part: found})
        st.rerun()
