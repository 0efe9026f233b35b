"""Short tables with headings for readers, for the dashboard, the command line and the report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import pandas as pd

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.frontier import Frontier
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.formatting import COST_KINDS, hours_text, on_time_text, per_period, percent, readable
from phub_core.model.solution import Solution
from phub_core.writing.assumptions import assumptions

_PLACES_NAMED = 40


def cost_table(designs: Sequence[SimulatedDesign]) -> pd.DataFrame:
    """The mean cost by kind, a column per design; of two, also the change."""
    table = pd.DataFrame({design.name: design.cost_lines() for design in designs}).fillna(0).rename(index=COST_KINDS)
    table.loc["Total"] = [design.mean for design in designs]
    if len(designs) == 2:
        table["Change"] = table.iloc[:, 1] - table.iloc[:, 0]
    return table.rename_axis(designs[0].unit.heading("Mean cost")).reset_index()


def places_by_hub(plan: Solution) -> dict[str, list[str]]:
    """Under single allocation."""
    served: dict[str, list[str]] = {hub: [] for hub in plan.hubs}
    for place, hub in (plan.allocation or {}).items():
        served[hub].append(place)
    return served


def hubs_table(plan: Solution) -> pd.DataFrame:
    """The places and the capacity of each hub, as far as they apply, with headings for readers."""
    loads, labels = plan.hub_loads(), plan.instance.labels
    table = pd.DataFrame(
        {"Hub": loads["hub"].map(labels), per_period("Collects", plan.model.period): loads["collected"]}
    )
    if "capacity" in loads:
        table["Capacity"] = loads["capacity"]
        table["Used"] = [percent(share) if share >= 0 else "no limit" for share in loads["utilisation"]]
    if plan.allocation:
        table["Places"] = loads["places"]
        table["Serves"] = [
            ", ".join(labels[place] for place in places[:_PLACES_NAMED]) + (", …" if places[_PLACES_NAMED:] else "")
            for places in places_by_hub(plan).values()
        ]
    return table


def loss_table(losses: pd.DataFrame, design: NamedDesign) -> pd.DataFrame:
    """`hub_losses`, worst first, with headings for readers."""
    losses, labels = losses.sort_values(["stranded", "share"], ascending=False), design.plan.instance.labels
    heirs = [
        ", ".join(f"{labels[hub]} ({share:.0%})" for hub, share in list(takeover.items())[:3] if share >= 0.005)
        for takeover in losses["takeover"]
    ]
    table = {
        "Lost hub": losses["hub"].map(labels),
        design.unit.heading("Rise in mean cost"): losses["rise"],
        "95% from": losses["low"],
        "95% to": losses["high"],
    }
    if design.on_time is not None:
        shares = ["" if pd.isna(share) else on_time_text(share) for share in losses["on_time"]]
        table[f"On time (with all hubs: {on_time_text(design.on_time)})"] = shares
    table["Who takes over its volume"] = heirs
    if losses["stranded"].any():
        table["Volume left unserved"] = losses["stranded"].map(percent)
    return pd.DataFrame(table)


def service_table(designs: Sequence[NamedDesign]) -> pd.DataFrame:
    """One row per design that has a deadline, as text for readers."""
    rows = []
    for design in designs:
        clock = design.plan.model.clock
        if clock and design.on_time is not None:
            run = design.run if isinstance(design, SimulatedDesign) else None
            interval = " to ".join(f"{end:.2%}" for end in (run and run.on_time_interval) or ())
            bad_day = on_time_text(run.on_time_bad_day or 0) if run else ""
            rows.append((design.legend, hours_text(clock.deadline), on_time_text(design.on_time), interval, bad_day))
    return pd.DataFrame(rows, columns=["Solution", "Deadline", "On time", "95% interval", "On a bad day"])


def lanes_table(lanes: pd.DataFrame, design: NamedDesign) -> pd.DataFrame:
    """Rows of `Service.late_lanes`, with headings for readers."""
    labels = design.plan.instance.labels
    through = [
        " → ".join(dict.fromkeys(labels[hub] for hub in hubs)) for hubs in lanes[["first_hub", "last_hub"]].to_numpy()
    ]
    table = {
        "From": lanes["origin"].map(labels),
        "To": lanes["destination"].map(labels),
        "Through": through,
        per_period("Late volume", design.unit.period): lanes["late_volume"],
        "On time": lanes["on_time"].map(on_time_text),
        "Hours": lanes["hours"],
        "Fastest possible": lanes["fastest_hours"],
    }
    return pd.DataFrame(table)


def frontier_table(found: Frontier) -> pd.DataFrame:
    model, base = found.options[0].simulation.plan.model, found.options[0].cost or 1
    rows = [
        {
            "On time": on_time_text(option.on_time),
            model.unit.heading("Cost without lateness"): option.cost,
            "Above the cheapest": percent(option.cost / base - 1, signed=True),
            "Routed for a late cost of": f"{option.late_cost:g}",
            "Hubs": ", ".join(model.instance.labels[hub] for hub in option.hubs),
        }
        for option in found.options
    ]
    return pd.DataFrame(rows)


def pins_table(pinned: Mapping[str, Comparison]) -> pd.DataFrame:
    """The main figures of each result, then the settings in which they differ."""
    figures, settings = {}, {}
    for name, result in zip(map(readable, pinned), pinned.values(), strict=True):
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
        figures[name] |= {} if result.stoch.on_time is None else {"Stoch: on time": on_time_text(result.stoch.on_time)}
        settings[name] = {setting: str(value) for setting, value in assumptions(result)}
    used = pd.DataFrame(settings)
    table = pd.concat([pd.DataFrame(figures), used[used.nunique(axis=1) > 1]]).fillna("")
    return table.rename_axis("Figure").reset_index(allow_duplicates=True)


def risk_table(designs: Sequence[SimulatedDesign]) -> pd.DataFrame:
    """A column for each design, as the figures are too many to stand side by side."""
    rows = [
        {
            "Solution": legend,
            designs[0].unit.heading("Mean total cost"): run.mean,
            "Its 95% interval: from": run.mean_interval[0],
            "Its 95% interval: to": run.mean_interval[1],
            "Median": run.median,
            "Standard deviation": run.std,
            f"{100 * run.risk_level:g}% stay below (VaR)": run.value_at_risk,
            f"Mean of worst {100 * (1 - run.risk_level):.3g}% (CVaR)": run.cvar,
        }
        for legend, run in ((design.legend, design.run) for design in designs)
    ]
    return pd.DataFrame(rows).set_index("Solution").T.rename_axis(index="Figure", columns=None).reset_index()
