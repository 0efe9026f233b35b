"""One setting over a range of values."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from pages.parts.display import widgets
from pages.parts.display.charts import chart
from pages.parts.routes import home_of
from pages.parts.solving import results
from pages.parts.state.work import Work
from pages.parts.text import message
from phub_core import Instance, Settings
from phub_core.analysis.sweeps import sweep
from phub_core.formatting import METHOD_NAMES, PAPER_RESULTS, objective_label
from phub_core.model.design import hub_sites
from phub_core.model.settings import AUTO, PAPER_GEOMETRICS, PAPER_METHODS, SPECS, objective_of
from phub_core.plots import sweeps as charts

_SWEEPS = {
    "Number of hubs": "hubs",
    "Volume": "volume_scale",
    "Rate": "rate",
    "Mean delay": "delay_mean",
    "Geometric": "geometric",
}
_AS_CHANGES = {"volume_scale": "volume", "rate": "transport rate"}
_MOST_STEPS = 12


def sweeps(work: Work) -> None:
    instance, settings, stages = work.instance, work.settings(), work.stages
    left, middle, right = st.columns([3, 1.7, 0.9], vertical_alignment="bottom")
    title = left.segmented_control(
        "Vary", list(_SWEEPS), default="Number of hubs", required=True, key="sweep", persist_state="session"
    )
    setting = "delay_stress" if settings.delays and _SWEEPS[title] == "delay_mean" else _SWEEPS[title]
    if setting == "rate" and not settings.rate:
        st.info(f"Set a transport rate first, {home_of('rate')}.")
        return
    with middle:
        variants = _variants(work, settings, setting)
    new = work.jobs.result_of(
        f"sweep_{setting}",
        lambda control: sweep(instance, settings, setting, variants, stages, control),
        clicked=right.button("Run sweep", type="primary", width="stretch"),
    )
    if new:
        work.sweeps[setting] = new
    found = work.sweeps.get(setting)
    if found is None:
        st.caption(f"Solves {len(variants)} times, with all other settings as they are.")
        return
    with results.marked(found.is_for(instance, settings), "sweep", "Run sweep"):
        if found.left_out:
            st.info(message(found.left_out))
        if setting == "geometric":
            _show_geometric(found.table)
        else:
            _show_costs(found.table, setting, found.instance, found.settings)


def _variants(work: Work, settings: Settings, setting: str) -> list[Settings]:
    remembered: dict[str, Any] = {"key": f"sweep_range_{setting}_{work.edition}", "persist_state": "session"}
    if setting == "geometric":
        hubs = len(work.result.stoch.hubs) if settings.hubs == AUTO and work.result else settings.hubs
        return replace(settings, objective="median", hubs=hubs).grid(method=PAPER_METHODS, geometric=PAPER_GEOMETRICS)
    if setting in _AS_CHANGES:
        low, high = st.slider("Change, from and to (%)", -90, 200, (-20, 40), 10, **remembered)
        changes = np.unique(np.linspace(low, high, _MOST_STEPS).round(-1)) / 100
        values = [float(f"{getattr(settings, setting) * (1 + change):.12g}") for change in changes]
        return settings.grid(**{setting: values})
    if setting == "delay_stress":
        highest = st.slider("From as recorded up to this much slower", 0.2, 2.0, 0.8, 0.2, "percent", **remembered)
        return settings.grid(delay_stress=np.linspace(0, highest, 9).round(4).tolist())
    if setting == "delay_mean":
        highest = st.slider("From a mean delay of 0 up to", 0.2, 4.0, 2.0, 0.2, **remembered)
        return settings.grid(delay_mean=np.linspace(0, highest, 9).round(4).tolist())
    fewest = max(len({*settings.keep, *work.instance.keep}), 1)
    most = min(
        len(hub_sites(work.instance, settings)), max(30, 0 if settings.hubs == AUTO else 2 * work.values["hubs"])
    )
    low = high = fewest
    if most > fewest:
        remembered["key"] += f"_{fewest}_{most}"
        low, high = st.slider("From and to", fewest, most, (fewest, min(fewest + 9, most)), **remembered)
    return settings.grid(hubs=np.unique(np.linspace(low, high, _MOST_STEPS).round().astype(int)).tolist())


def _show_costs(table: pd.DataFrame, setting: str, instance: Instance, settings: Settings) -> None:
    figures = charts.cost_curves(table, setting), charts.hub_changes(table, setting, instance)
    if setting in _AS_CHANGES:
        changes = table[setting] / getattr(settings, setting) - 1
        table = table.assign(change=[f"{change:+.0%}" if round(change, 2) else "0%" for change in changes])
        for figure in figures:
            figure.update_xaxes(ticktext=table["change"], title_text=f"Change in the {_AS_CHANGES[setting]}")
    left, right = st.columns(2)
    with left:
        chart(figures[0], "sweep_costs")
        st.caption(f"Under delays: the {objective_label(objective_of(settings), settings.risk_level)}.")
    with right:
        chart(figures[1], "sweep_hubs")
        st.caption("Stoch's hubs at each value. Where a row starts or ends, the best hubs change.")
    table = table.assign(stoch_hubs=[widgets.names(instance, hubs) for hubs in table["stoch_hubs"]])
    unit, headings = table["unit"][0], {setting: SPECS[setting].label}
    if setting in _AS_CHANGES:
        headings = {"change": "Change"} | headings
    if "Today" in table:
        headings |= {"Today": f"Today's hubs ({unit})", "Stoch": f"Stoch ({unit})"}
        headings["saving_over_today"] = "Saving against today"
    else:
        headings |= {name: f"{name} ({unit})" for name in PAPER_RESULTS}
        headings |= {"saving": "Saving against Det_Stoch", "low": "95% from", "high": "95% to"}
    headings["stoch_hubs"] = "Stoch's hubs"
    widgets.table(table[list(headings)].rename(columns=headings))


def _show_geometric(table: pd.DataFrame) -> None:
    chart(charts.geometric_curves(table), "sweep_geometric")
    st.caption("The paper's table 1 for this instance: Stoch's median total cost with each of its two methods.")
    wide = table.pivot(index="geometric", columns="method", values="Stoch").reset_index()
    widgets.table(wide.rename(columns=METHOD_NAMES | {"geometric": SPECS["geometric"].label}))
