"""Results kept for comparing side by side."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.solving import results
from pages.parts.state.work import Work
from phub_core import Comparison
from phub_core.analysis.recorded import stress_text
from phub_core.plots.risk import boxes
from phub_core.writing.overviews import pins_table

_PER_ROW = 3


def pins(work: Work) -> None:
    if work.result is None:
        results.with_result(work, lambda *_: None, "a result that you can pin")
    else:
        _pin_form(work, work.result)
    pinned = [result.named(name, result.stoch, "Stoch") for name, result in work.pinned.items()]
    if not pinned:
        st.caption("Pin a result, change the settings, and pin again to see the results side by side.")
        return
    for start in range(0, len(pinned), _PER_ROW):
        for column, number in zip(st.columns(_PER_ROW), range(start, len(pinned)), strict=False):
            design = pinned[number]
            with column:
                widgets.card(design, f"pin_{number}", (330, 290))
                st.button("Unpin", key=f"unpin_{number}", type="tertiary", on_click=_unpin, args=(work, design.name))
    widgets.table(pins_table(work.pinned), height="content")
    if len({design.unit for design in pinned}) == 1:  # money and kilometres share no axis
        chart(boxes(pinned), "pin_boxes")


def _unpin(work: Work, name: str) -> None:
    work.pinned.pop(name, None)


def _pin_form(work: Work, result: Comparison) -> None:
    settings = result.settings
    delays = f"delays {stress_text(settings)}" if settings.delays else f"mean delay {settings.delay_mean:g}"
    suggestion = f"{len(result.stoch.hubs)} hubs, {delays}"

    def pin() -> None:
        name = wanted = st.session_state["pin_name"].strip() or suggestion
        copies = 1
        while name in work.pinned or name == "Figure":
            copies += 1
            name = f"{wanted} ({copies})"
        work.pinned[name] = result

    with st.form("pin", clear_on_submit=True, border=False), st.container(horizontal=True, vertical_alignment="bottom"):
        st.text_input("Name", placeholder=suggestion, key="pin_name", max_chars=60)
        st.form_submit_button("Pin the current result", icon=":material/keep:", on_click=pin)
