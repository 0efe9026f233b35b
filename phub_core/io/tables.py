"""A result as plain tables, for spreadsheets and reports."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from phub_core.comparison import Comparison
from phub_core.formatting import RESULT_SUBTITLES, cost_unit, legend_name
from phub_core.settings import SPECS
from phub_core.simulation.result import Simulation
from phub_core.solution import Solution

Result = Comparison | Solution


def designs(result: Result) -> dict[str, Solution]:
    """The networks of a result by name. Those under delays are routed on expected times."""
    if isinstance(result, Solution):
        return {"Det": result}
    return {"Det": result.det, "Det_Stoch": result.det_stoch.plan, "Stoch": result.stoch.plan}


def result_tables(result: Result) -> dict[str, pd.DataFrame]:
    tables = {
        "summary": summary_table(result),
        "hubs": per_design(result, Solution.hub_loads),
        "routes": per_design(result, Solution.routes),
        "link loads": per_design(result, Solution.link_loads),
    }
    if isinstance(result, Comparison):
        before, after = result.det_stoch.costs, result.stoch.costs
        costs = {"Det_Stoch": before, "Stoch": after, "saving": before - after}
        tables["scenario costs"] = pd.DataFrame({"scenario": np.arange(len(before)) + 1} | costs)
    return tables | {"settings": settings_table(result)}


def per_design(result: Result, table: Callable[[Solution], pd.DataFrame]) -> pd.DataFrame:
    parts = {name: table(solution) for name, solution in designs(result).items()}
    return pd.concat(parts, names=["solution"]).reset_index(level=0).reset_index(drop=True)


def summary_table(result: Result) -> pd.DataFrame:
    """One row per figure and one column per solution; empty where a figure does not apply."""
    det, labels = designs(result)["Det"], result.instance.labels
    columns: dict[str, dict[str, Any]] = {
        name: {"Meaning": RESULT_SUBTITLES[name], "Hubs": ", ".join(labels[hub] for hub in solution.hubs)}
        for name, solution in designs(result).items()
    }
    total, per_unit = "Total cost (mean over scenarios)", "Cost per unit of volume"
    if isinstance(result, Solution):
        total = "Total cost"
    columns["Det"] |= {total: det.total_cost, per_unit: det.cost_per_unit}
    columns["Det"] |= {"Proven optimal": "yes" if det.optimal else "no"}
    if det.lower_bound is not None:
        columns["Det"]["Lower bound"] = det.lower_bound
    if isinstance(result, Comparison):
        level, saving = f"{100 * result.settings.risk_level:g}%", result.saving
        for name, run in (("Det_Stoch", result.det_stoch), ("Stoch", result.stoch)):
            columns[name] |= {
                total: run.mean,
                per_unit: run.mean / result.instance.total_volume,
                "Mean, 95% interval from": run.mean_interval[0],
                "Mean, 95% interval to": run.mean_interval[1],
                "Median total cost": run.median,
                "Standard deviation": run.std,
                f"Value at risk ({level})": run.value_at_risk,
                f"CVaR ({level})": run.cvar,
            }
        columns["Stoch"] |= {
            f"Saving over Det_Stoch ({result.objective})": saving.value,
            "Saving, 95% interval from": saving.low,
            "Saving, 95% interval to": saving.high,
        }
    figures = list(dict.fromkeys(figure for column in columns.values() for figure in column))
    cells = {name: [column.get(figure, "") for figure in figures] for name, column in columns.items()}
    return pd.DataFrame({"figure": figures} | cells, dtype=object)


def risk_table(simulations: dict[str, Simulation]) -> pd.DataFrame:
    """One row per simulation, with headings for readers."""
    rows = [
        {
            "Solution": legend_name(name),
            "Mean total cost": run.mean,
            "± (95% interval)": run.mean_interval[1] - run.mean,
            "Median": run.median,
            "Standard deviation": run.std,
            f"{100 * run.risk_level:g}% stay below (VaR)": run.value_at_risk,
            f"Mean of worst {100 * (1 - run.risk_level):.3g}% (CVaR)": run.cvar,
        }
        for name, run in simulations.items()
    ]
    return pd.DataFrame(rows)


def settings_table(result: Result) -> pd.DataFrame:
    """The values that were used, with those taken from the instance filled in."""
    instance, det = result.instance, designs(result)["Det"]
    used: dict[str, Any] = {}
    if isinstance(result, Comparison):
        settings = result.settings
        used = {name: getattr(settings, name) for name in SPECS} | {"objective": result.objective}
        km = " km" if instance.geographic else ""
        used["zones"] = [f"{z.center} (radius {z.radius:g}{km}, extra delay {z.extra_delay:g})" for z in settings.zones]
    used["hubs"] = len(det.hubs)
    used |= {name: getattr(det._model, name) for name in ("alpha", "collection", "distribution")}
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
