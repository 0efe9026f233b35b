"""A plan in trucks as tables: those of a workbook, which add up, and short ones with headings for readers."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from phub_core.analysis import truck_findings
from phub_core.analysis.headline import headline
from phub_core.analysis.truck_findings import COST_KINDS, MEANINGS
from phub_core.formatting import per_period, readable
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.plan import TruckPlan
from phub_core.writing.assumptions import truck_assumptions

_SHEET_COLUMNS = {"trucks": "scheduled_trucks", "spot_trucks": "expected_spot_trucks", "load": "load_per_departure"}
_LANE_KINDS = np.array(["direct", "spoke", "between hubs"])


def truck_tables(result: TruckComparison) -> dict[str, pd.DataFrame]:
    """Lanes, routes and hubs are Stoch's, so that a dispatcher finds one schedule; today's lanes stand apart."""
    notices = [("Warning" if text in result.warnings else "Notice", readable(text)) for text in result.notices]
    return {
        "truck summary": _summary(result),
        "truck lanes": schedule_table(result.stoch),
        "truck routes": _with_names(result.stoch.routes().rename(columns=_SHEET_COLUMNS), result.stoch),
        "truck hubs": _hubs(result.stoch),
        **({"truck lanes today": schedule_table(result.current)} if result.current else {}),
        "truck settings": pd.DataFrame([*truck_assumptions(result), *notices], None, ["setting", "value"], object),
    }


def schedule_table(plan: TruckPlan) -> pd.DataFrame:
    lanes = _with_names(plan.lanes().assign(kind=_LANE_KINDS[plan.hub_ends]), plan)
    order = ["origin", "destination", "kind", "trucks", "spot_trucks", "load", "fill", "distance", "cost"]
    return lanes[order].rename(columns=_SHEET_COLUMNS)


def _with_names(table: pd.DataFrame, plan: TruckPlan) -> pd.DataFrame:
    labels, columns = (
        plan.haul.instance.labels,
        table.columns.intersection(["origin", "destination", "first_hub", "second_hub"]),
    )
    return table.assign(**{column: table[column].map(labels).fillna("") for column in columns})


def _hubs(plan: TruckPlan) -> pd.DataFrame:
    haul = plan.haul
    table = {
        "hub": [haul.instance.labels[hub] for hub in plan.hubs],
        "volume_handled_in_period": plan.handled * haul.capacity * haul.departures,
        "handling_cost": plan.handling_costs,
        "opening_cost": haul.model.opening[plan.sites],
    }
    return pd.DataFrame(
        table | ({"capacity": haul.instance.capacity[plan.sites]} if haul.instance.has_capacities else {})
    )


def _summary(result: TruckComparison) -> pd.DataFrame:
    columns = {name: _figures(name, plan) for name, plan in result.plans.items()}
    for whose, saving in (("today", result.saving_over_current), ("Det_Stoch", result.saving)):
        if saving:
            columns["Stoch"] |= {
                f"Saving over {whose} (mean)": saving.value,
                f"Over {whose}, allowing for seeds and days: from": saving.low,
                f"Over {whose}, allowing for seeds and days: to": saving.high,
            }
    action, worth = headline(result)
    findings = {"Recommendation": action, "What it is worth": worth}
    columns["Stoch"] = findings | columns["Stoch"] | {"Verdict": result.verdict}
    figures = [
        figure for figure in columns["Stoch"] if any(column.get(figure) is not None for column in columns.values())
    ]
    cells = {name: [column.get(figure) for figure in figures] for name, column in columns.items()}
    return pd.DataFrame({"figure": figures} | cells, dtype=object).fillna("")


def _figures(name: str, plan: TruckPlan) -> dict[str, Any]:
    split, unit = plan.cost_split(), plan.haul.unit
    return {
        "Meaning": MEANINGS[name],
        "Hubs": ", ".join(plan.haul.instance.labels[hub] for hub in plan.hubs),
        "Cost unit": unit.of_totals,
        "Trucks (sum in Truck lanes)": split["scheduled"] + split["spot"],
        "Handling (sum in Truck hubs)": split["handling"],
        "Opening (sum in Truck hubs)": split["opening"],
        "One-off costs, a period's share": split.get("one_off"),
        "Total cost (mean over scenarios)": plan.total_cost,
        "Departures": plan.haul.departures,
        "Scheduled trucks per departure": plan.trucks,
        "Expected spot trucks per departure": plan.spot_trucks,
        "Fill": plan.fill,
        "Share sent direct": plan.direct_share,
        "CO2e (kg)": plan.co2,
        "On time, share of the volume": plan.on_time,
        "Implied α": plan.implied_alpha,
    }


def plans_table(result: TruckComparison) -> pd.DataFrame:
    """A column for each plan, as text."""
    plans, labels = result.plans, result.instance.labels
    rows = {"Hubs": [", ".join(labels[hub] for hub in plan.hubs) for plan in plans.values()]}
    rows |= {label: list(map(show, plans.values())) for label, show in truck_findings.measures(result).items()}
    for kind, label in COST_KINDS.items():
        costs = [plan.cost_split().get(kind, 0) for plan in plans.values()]
        if any(costs):
            rows[f"Of the cost: {label.lower()}"] = [result.unit.bare(cost) for cost in costs]
    return pd.DataFrame(rows, list(plans)).T.rename_axis("Figure").reset_index()


def lanes_for_readers(plan: TruckPlan, lanes: pd.DataFrame) -> pd.DataFrame:
    """Rows of `schedule_table`."""
    unit = plan.haul.unit
    table = {
        "From": lanes["origin"],
        "To": lanes["destination"],
        "Kind": lanes["kind"],
        "Scheduled trucks": lanes["scheduled_trucks"],
        "Spot trucks": lanes["expected_spot_trucks"].round(2),
        "Load": lanes["load_per_departure"],
        "Fill (%)": (100 * lanes["fill"]).round().astype(int),
        f"{per_period('Cost', unit.period)} ({unit.label})": lanes["cost"],
    }
    return pd.DataFrame(table)


def emptiest_lanes(plan: TruckPlan, count: int) -> pd.DataFrame:
    """Those whose empty room costs the most."""
    lanes = schedule_table(plan)
    return lanes_for_readers(plan, lanes.loc[(lanes["cost"] * (1 - lanes["fill"])).nlargest(count).index])
