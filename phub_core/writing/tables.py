"""A result as plain tables, for spreadsheets and reports."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.analysis.hub_counts import hub_counts
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.control import Control
from phub_core.formatting import COST_KINDS, LEGS, percent
from phub_core.model.settings import AUTO, SPECS
from phub_core.model.solution import Solution

_BESIDE_ROUTES = {
    "opening": "Opening (sum in Hubs)",
    "rerouting": "Re-routing once delays are known, and sampling noise",
    "sampling": "Sampling noise",
}


def result_tables(result: Result) -> dict[str, pd.DataFrame]:
    designs = designs_of(result)
    tables = {
        "summary": summary_table(result),
        "hubs": per_design(designs, Solution.hub_loads),
        "routes": per_design(designs, Solution.routes),
        "link loads": per_design(designs, Solution.link_loads),
    }
    if not isinstance(result, Comparison):
        return tables | {"settings": settings_table(result)}
    costs = {"Det_Stoch": result.det_stoch.costs, "Stoch": result.stoch.costs}
    costs["saving"] = result.det_stoch.costs - result.stoch.costs
    if result.current:
        costs |= {"Today": result.current.costs, "saving over today": result.current.costs - result.stoch.costs}
    tables["scenario costs"] = pd.DataFrame({"scenario": np.arange(result.stoch.scenarios) + 1} | costs)
    tables["settings"] = settings_table(result)
    if result.det.model.opening.any():
        counts, labels = hub_counts(result, Control()), result.instance.labels
        counts["sites"] = [", ".join(labels[hub] for hub in hubs) for hubs in counts["sites"]]
        marks = {name: counts[name].map({True: "yes", False: ""}) for name in ("cheapest", "recommended")}
        tables["hub counts"] = counts.assign(**marks)
    return tables


def per_design(designs: Sequence[NamedDesign], table: Callable[[Solution], pd.DataFrame]) -> pd.DataFrame:
    parts = {design.name: table(design.plan) for design in designs}
    return pd.concat(parts, names=["solution"]).reset_index(level=0).reset_index(drop=True)


def summary_table(result: Result) -> pd.DataFrame:
    """One row per figure and one column per design; empty where a figure does not apply."""
    designs, total = designs_of(result), "Total cost"
    if isinstance(result, Comparison):
        designs, total = [*designs, *filter(None, [result.averaged])], "Total cost (mean over scenarios)"
    columns = {design.name: _figures(design, total) for design in designs}
    if isinstance(result, Comparison):
        columns["Stoch"] |= _savings(result)
    figures = list(dict.fromkeys(figure for column in sorted(columns.values(), key=len)[::-1] for figure in column))
    cells = {name: [column.get(figure, "") for figure in figures] for name, column in columns.items()}
    return pd.DataFrame({"figure": figures} | cells, dtype=object)


def _figures(design: NamedDesign, total: str) -> dict[str, Any]:
    """The lines above the total add up to it, and say which sheet adds up to them."""
    plan, lines = design.plan, design.cost_lines()
    proof = design.run if isinstance(design, SimulatedDesign) else plan
    figures = {
        "Meaning": design.meaning,
        "Hubs": ", ".join(plan.instance.labels[hub] for hub in design.hubs),
        "Cost unit": design.unit.label,
        "Routes (sum of that sheet, on average delays)": sum(lines.get(kind, 0) for kind in (*LEGS, "handling")),
        **{label: lines[kind] for kind, label in _BESIDE_ROUTES.items() if kind in lines},
        total: design.mean,
        "Cost per unit of volume": design.mean / plan.model.total_volume,
        "Transport (sum of Link loads)": sum(lines[leg] for leg in LEGS),
        **({"Handling (sum in Hubs)": lines["handling"]} if "handling" in lines else {}),
        "Proven optimal": "yes" if proof.optimal else "no",
        **({} if proof.lower_bound is None else {"Lower bound": proof.lower_bound}),
    }
    if not isinstance(design, SimulatedDesign):
        return figures
    run, level = design.run, f"{100 * design.run.risk_level:g}%"
    return figures | {
        "Mean, 95% interval from": run.mean_interval[0],
        "Mean, 95% interval to": run.mean_interval[1],
        "Median total cost": run.median,
        "Standard deviation": run.std,
        f"Value at risk ({level})": run.value_at_risk,
        f"CVaR ({level})": run.cvar,
    }


def _savings(result: Comparison) -> dict[str, float]:
    savings = [
        (f"Saving over today ({result.objective})", "Saving over today", result.saving_over_current),
        (f"Saving over Det_Stoch ({result.objective})", "Saving", result.saving),
        *((f"Of that, from the delays' {part}", part.title(), s) for part, s in (result.saving_split or {}).items()),
        ("Worth of knowing every delay in advance (mean)", "Worth", result.foresight),
    ]
    figures: dict[str, float] = {}
    for title, brief, saving in savings:
        if saving is not None:
            interval = f"{brief}, 95% interval"
            figures |= {title: saving.value, f"{interval} from": saving.low, f"{interval} to": saving.high}
    return figures


def cost_table(designs: Sequence[SimulatedDesign]) -> pd.DataFrame:
    """The mean cost by kind, a column per design; of two, also the change."""
    table = pd.DataFrame({design.name: design.cost_lines() for design in designs}).rename(index=COST_KINDS)
    table.loc["Total"] = [design.mean for design in designs]
    if len(designs) == 2:
        table["Change"] = table.iloc[:, 1] - table.iloc[:, 0]
    return table.rename_axis(designs[0].unit.heading("Mean cost")).reset_index()


def loss_table(losses: pd.DataFrame, design: NamedDesign) -> pd.DataFrame:
    """`hub_losses`, worst first, with headings for readers."""
    losses, labels = losses.sort_values(["stranded", "share"], ascending=False), design.plan.instance.labels
    heirs = [
        ", ".join(f"{labels[hub]} {share:.0%}" for hub, share in list(takeover.items())[:3] if share >= 0.005)
        for takeover in losses["takeover"]
    ]
    table = {
        "Lost hub": losses["hub"].map(labels),
        design.unit.heading("Rise in mean cost"): losses["rise"],
        "± (95% interval)": losses["margin"],
        "Who takes over its volume": heirs,
    }
    if losses["stranded"].any():
        table["Volume left without a route"] = losses["stranded"].map(percent)
    return pd.DataFrame(table)


def pins_table(pinned: Mapping[str, Comparison]) -> pd.DataFrame:
    """The main figures of each result, then the settings in which they differ."""
    figures, settings = {}, {}
    for name, result in pinned.items():
        unit, gain, today = result.unit, result.saving_over_current, result.today
        figures[name] = {
            "Stoch's hubs": ", ".join(result.instance.labels[hub] for hub in result.stoch.hubs),
            "Det: total cost without delays": unit(result.det.total_cost, 5),
            "Det_Stoch: mean total cost": unit(result.det_stoch.mean, 5),
            "Stoch: mean total cost": unit(result.stoch.mean, 5),
            "Stoch: bad days (CVaR)": unit(result.stoch.cvar, 5),
            "Stoch's mean against Det_Stoch's": percent(
                result.stoch.mean / (result.det_stoch.mean or 1) - 1, signed=True
            ),
        } | (
            {"Saving over today": f"{unit(gain.value, 3)} ({percent(gain.value / (today.cost or 1))})"}
            if gain and today
            else {}
        )
        settings[name] = {setting: str(value) for setting, value in assumptions(result)}
    used = pd.DataFrame(settings)
    table = pd.concat([pd.DataFrame(figures), used[used.nunique(axis=1) > 1]]).fillna("")
    return table.rename_axis("Figure").reset_index(allow_duplicates=True)


def risk_table(designs: Sequence[SimulatedDesign]) -> pd.DataFrame:
    """One row per design, with headings for readers."""
    rows = [
        {
            "Solution": legend,
            designs[0].unit.heading("Mean total cost"): run.mean,
            "± (95% interval)": run.mean_interval[1] - run.mean,
            "Median": run.median,
            "Standard deviation": run.std,
            f"{100 * run.risk_level:g}% stay below (VaR)": run.value_at_risk,
            f"Mean of worst {100 * (1 - run.risk_level):.3g}% (CVaR)": run.cvar,
        }
        for legend, run in ((design.legend, design.run) for design in designs)
    ]
    return pd.DataFrame(rows)


def settings_table(result: Result) -> pd.DataFrame:
    notices = [("Warning" if notice in result.warnings else "Notice", notice) for notice in result.notices]
    return pd.DataFrame([*assumptions(result), *notices], columns=["setting", "value"], dtype=object)


def assumptions(result: Result) -> list[tuple[str, Any]]:
    """The values that were used, with those taken from the instance filled in."""
    instance, det = result.instance, result.det if isinstance(result, Comparison) else result
    used: dict[str, Any] = {"hubs": len(det.hubs)}
    if isinstance(result, Comparison):
        settings, km = result.settings, " km" if instance.geographic else ""
        used = {name: getattr(settings, name) for name in SPECS} | {"objective": result.objective}
        used["zones"] = [f"{z.center} (radius {z.radius:g}{km}, extra delay {z.extra_delay:g})" for z in settings.zones]
        used["hubs"] = AUTO if (settings.hubs or instance.hubs) == AUTO else len(det.hubs)
        used["current"] = [instance.labels[hub] for hub in result.current.hubs] if result.current else ()
        used["keep"] = list(dict.fromkeys([*settings.keep, *(hub for hub in instance.keep if hub in det.hubs)]))
    used |= {
        name: getattr(det.model, name)
        for name in ("alpha", "collection", "distribution", "rate", "currency", "volume_scale")
    }
    for name in ("opening_cost", "handling_cost"):
        if det.model.rate and not np.isnan(getattr(instance, name)).all():
            used[name] = "each site's own" + (f", else {used[name]:,.10g}" if used.get(name) else "")
    rows: list[tuple[str, Any]] = [
        ("Instance", instance.name),
        ("Places", len(instance.places)),
        ("Candidates", len(instance.candidates)),
        ("Flows", len(instance.volumes)),
        ("Total volume", det.model.total_volume),
        ("Cost unit", det.model.unit.label),
    ]
    for name, value in used.items():
        shown = "; ".join(value) if isinstance(value, tuple | list) else value
        rows.append((SPECS[name].label, "none" if shown in (None, "") else shown))
    return rows
