"""A result as plain tables, for spreadsheets and reports."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.analysis.named import NamedDesign, SimulatedDesign, simulated
from phub_core.formatting import cost_unit
from phub_core.model.settings import SPECS
from phub_core.model.solution import Solution


def result_tables(result: Result) -> dict[str, pd.DataFrame]:
    designs = designs_of(result)
    tables = {
        "summary": summary_table(result),
        "hubs": per_design(designs, Solution.hub_loads),
        "routes": per_design(designs, Solution.routes),
        "link loads": per_design(designs, Solution.link_loads),
    }
    if isinstance(result, Comparison):
        costs = {design.name: design.run.costs for design in simulated(designs)}
        costs["saving"] = result.det_stoch.costs - result.stoch.costs
        tables["scenario costs"] = pd.DataFrame({"scenario": np.arange(result.stoch.scenarios) + 1} | costs)
    return tables | {"settings": settings_table(result)}


def per_design(designs: Sequence[NamedDesign], table: Callable[[Solution], pd.DataFrame]) -> pd.DataFrame:
    parts = {design.name: table(design.plan) for design in designs}
    return pd.concat(parts, names=["solution"]).reset_index(level=0).reset_index(drop=True)


def summary_table(result: Result) -> pd.DataFrame:
    """One row per figure and one column per design; empty where a figure does not apply."""
    total = "Total cost (mean over scenarios)" if isinstance(result, Comparison) else "Total cost"
    columns = {design.name: _figures(design, total) for design in designs_of(result)}
    if isinstance(result, Comparison):
        columns["Stoch"] |= {
            f"Saving over Det_Stoch ({result.objective})": result.saving.value,
            "Saving, 95% interval from": result.saving.low,
            "Saving, 95% interval to": result.saving.high,
        }
    figures = list(dict.fromkeys(figure for column in columns.values() for figure in column))
    cells = {name: [column.get(figure, "") for figure in figures] for name, column in columns.items()}
    return pd.DataFrame({"figure": figures} | cells, dtype=object)


def _figures(design: NamedDesign, total: str) -> dict[str, Any]:
    plan, instance = design.plan, design.plan.instance
    figures = {
        "Meaning": design.meaning,
        "Hubs": ", ".join(instance.labels[hub] for hub in design.hubs),
        total: design.mean,
        "Cost per unit of volume": design.mean / instance.total_volume,
    }
    if not isinstance(design, SimulatedDesign):
        figures["Proven optimal"] = "yes" if plan.optimal else "no"
        return figures | ({} if plan.lower_bound is None else {"Lower bound": plan.lower_bound})
    run, level = design.run, f"{100 * design.run.risk_level:g}%"
    return figures | {
        "Mean, 95% interval from": run.mean_interval[0],
        "Mean, 95% interval to": run.mean_interval[1],
        "Median total cost": run.median,
        "Standard deviation": run.std,
        f"Value at risk ({level})": run.value_at_risk,
        f"CVaR ({level})": run.cvar,
    }


def risk_table(designs: Sequence[SimulatedDesign]) -> pd.DataFrame:
    """One row per design, with headings for readers."""
    rows = [
        {
            "Solution": legend,
            "Mean total cost": run.mean,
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
    """The values that were used, with those taken from the instance filled in."""
    instance, det = result.instance, result.det if isinstance(result, Comparison) else result
    used: dict[str, Any] = {}
    if isinstance(result, Comparison):
        settings = result.settings
        used = {name: getattr(settings, name) for name in SPECS} | {"objective": result.objective}
        km = " km" if instance.geographic else ""
        used["zones"] = [f"{z.center} (radius {z.radius:g}{km}, extra delay {z.extra_delay:g})" for z in settings.zones]
    used["hubs"] = len(det.hubs)
    used |= {name: getattr(det.model, name) for name in ("alpha", "collection", "distribution")}
    rows: list[tuple[str, Any]] = [
        ("Instance", instance.name),
        ("Places", len(instance.places)),
        ("Candidates", len(instance.candidates)),
        ("Flows", len(instance.volumes)),
        ("Total volume", instance.total_volume),
        ("Cost unit", cost_unit(instance.unit)),
    ]
    for name, value in used.items():
        shown = "; ".join(value) if isinstance(value, tuple | list) else value
        rows.append((SPECS[name].label, "none" if shown in (None, "") else shown))
    rows += [("Notice", notice) for notice in result.notices]
    return pd.DataFrame(rows, columns=["setting", "value"], dtype=object)
