"""A result as the tables of a workbook, which add up."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.analysis.hub_counts import hub_counts
from phub_core.analysis.named import NamedDesign, SimulatedDesign, simulated
from phub_core.analysis.service import PROMISED_SHARE, Service
from phub_core.control import Control
from phub_core.formatting import LEGS, readable
from phub_core.model.solution import Solution
from phub_core.writing.assumptions import assumptions
from phub_core.writing.outlook_tables import roadmap_table, sensitivity_table

_BESIDE_ROUTES = {
    "opening": "Opening (sum in Hubs)",
    "one_off": "One-off costs, a period's share",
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
    if designs[0].plan.allocation:
        tables["allocation"] = per_design(designs, allocation_table)
    if not isinstance(result, Comparison):
        return tables | {"settings": settings_table(result)}
    costs = {"Det_Stoch": result.det_stoch.costs, "Stoch": result.stoch.costs}
    costs["saving"] = result.det_stoch.costs - result.stoch.costs
    if result.current:
        costs |= {"Today": result.current.costs, "saving over today": result.current.costs - result.stoch.costs}
    costs |= {f"{d.name} on_time": d.run.on_time_shares for d in simulated(designs) if d.run.on_time_shares is not None}
    tables["scenario costs"] = pd.DataFrame({"scenario": np.arange(result.stoch.scenarios) + 1} | costs)
    tables["settings"] = settings_table(result)
    if result.roadmap:
        tables["roadmap"] = roadmap_table(result.roadmap)
    if result.sensitivity:
        tables["sensitivity"] = sensitivity_table(result.sensitivity)
    if result.det.model.has_fixed_costs:
        counts, labels = hub_counts(result, Control()), result.instance.labels
        counts["sites"] = [", ".join(labels[hub] for hub in hubs) for hubs in counts["sites"]]
        marks = {name: counts[name].map({True: "yes", False: ""}) for name in counts.select_dtypes(bool)}
        tables["hub counts"] = counts.assign(**marks)
    if result.det.model.clock:
        services = {design.name: Service.of(design, Control()) for design in designs}
        promises: dict[str, Any] = {"figure": f"Hours that {PROMISED_SHARE:.0%} of the volume stays within"}
        promises |= {name: service.promise for name, service in services.items()}
        tables["summary"] = pd.concat(
            [tables["summary"], pd.DataFrame([promises], dtype=object)], ignore_index=True
        ).fillna("")
        lanes = {name: services[name].late_lanes for name in ("Stoch", "Today") if name in services}
        tables["late lanes"] = pd.concat(lanes, names=["solution"]).reset_index(level=0).reset_index(drop=True)
    return tables


def per_design(designs: Sequence[NamedDesign], table: Callable[[Solution], pd.DataFrame]) -> pd.DataFrame:
    parts = {design.name: table(design.plan) for design in designs}
    return pd.concat(parts, names=["solution"]).reset_index(level=0).reset_index(drop=True)


def allocation_table(plan: Solution) -> pd.DataFrame:
    allocation, instance = plan.allocation or {}, plan.instance
    names = [instance.names[place] for place in instance.places]
    columns = {"place": list(allocation), "name": names, "hub": list(allocation.values())}
    return pd.DataFrame(columns | {"sends": plan.model.sent[instance.places]})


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
    plan, lines = design.plan, design.plan.cost_split()
    if isinstance(design, SimulatedDesign):
        lines[list(design.cost_lines())[-1]] = design.mean - plan.total_cost
    proof = design.run if isinstance(design, SimulatedDesign) else plan
    figures = {
        "Meaning": design.meaning,
        "Hubs": ", ".join(plan.instance.labels[hub] for hub in design.hubs),
        "Cost unit": design.unit.label,
        **({"Totals and volumes are per": design.unit.period} if design.unit.period else {}),
        "Routes (sum of that sheet, on average delays)": sum(
            lines.get(kind, 0) for kind in (*LEGS, "handling", "late")
        ),
        **{label: lines[kind] for kind, label in _BESIDE_ROUTES.items() if kind in lines},
        total: design.mean,
        "Cost per unit of volume": design.mean / plan.model.total_volume,
        "Transport (sum of Link loads)": sum(lines[leg] for leg in LEGS),
        **({"Handling (sum in Hubs)": lines["handling"]} if "handling" in lines else {}),
        **({"Lateness (in the total)": design.cost_lines()["late"]} if "late" in lines else {}),
        **_on_time_figures(design),
        **({} if plan.peak_utilisation is None else {"Utilisation of the fullest hub": plan.peak_utilisation}),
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


def _on_time_figures(design: NamedDesign) -> dict[str, Any]:
    figures = {} if design.on_time is None else {"On time, share of the volume": design.on_time}
    if isinstance(design, SimulatedDesign) and design.run.on_time_interval:
        interval = design.run.on_time_interval
        figures |= {"On time, 95% interval from": interval[0], "On time, 95% interval to": interval[1]}
        figures[f"On time on a bad day ({100 * design.run.risk_level:g}%)"] = design.run.on_time_bad_day or 0
    return figures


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
    if result.sensitivity:
        off = "Saving if one assumption is off"
        figures |= {f"{off}, from": result.sensitivity.low, f"{off}, to": result.sensitivity.high}
    return figures


def settings_table(result: Result) -> pd.DataFrame:
    notices = [("Warning" if notice in result.warnings else "Notice", readable(notice)) for notice in result.notices]
    return pd.DataFrame([*assumptions(result), *notices], columns=["setting", "value"], dtype=object)
