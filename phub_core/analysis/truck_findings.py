"""A plan in trucks in words, for the dashboard, the command line and the report alike."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from phub_core.analysis.sensitivity import OFF_BY
from phub_core.analysis.sentences import Figure, about_moving
from phub_core.formatting import amount, counted, hours_text, on_time_text, per_period, short_amount
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.plan import TruckPlan
from phub_core.trucks.volumes import RealDays

COST_KINDS = {
    "scheduled": "Scheduled trucks",
    "spot": "Spot trucks",
    "handling": "Handling",
    "opening": "Opening",
    "one_off": "One-off share",
}
MEANINGS = {
    "Det": "Planned for average volumes and no delays; its cost if so",
    "Det_Stoch": "The same plan, when volumes swing and delays happen",
    "Stoch": "Planned for swinging volumes and delays",
    "Today": "Today's hubs, planned as Stoch is",
}


def measures(result: TruckComparison) -> dict[str, Callable[[TruckPlan], str]]:
    """What a haulier asks of a plan, by its label."""
    unit, clock = result.unit, result.haul.model.clock
    asked: dict[str, Callable[[TruckPlan], str]] = {
        "Trucks per departure": _trucks,
        "Fill": lambda plan: f"{plan.fill:.0%}",
        "Sent direct": lambda plan: f"{plan.direct_share:.0%}",
        per_period("Cost", unit.period): lambda plan: unit.bare(plan.total_cost),
    }
    if result.stoch.co2 is not None:
        asked[per_period("CO2e", unit.period)] = lambda plan: f"{short_amount((plan.co2 or 0) / 1000, 3)} t"
    if clock:
        asked[f"On time, within {hours_text(clock.deadline)}"] = lambda plan: on_time_text(plan.on_time or 0)
    return asked


def key_figures(result: TruckComparison) -> list[Figure]:
    """Stoch's, with today's beside them."""
    today = result.current
    return [
        (label, show(result.stoch), f"Today: {show(today)}" if today else "")
        for label, show in measures(result).items()
    ]


def _trucks(plan: TruckPlan) -> str:
    if plan.spot_trucks < 0.05:
        return f"{plan.trucks:,}"
    decimals = 1 if plan.spot_trucks < 10 else 0
    return f"{plan.trucks:,} + {plan.spot_trucks:,.{decimals}f} spot"


def scope(result: TruckComparison) -> str:
    """What the figures assume."""
    settings, unit, haul = result.settings, result.unit, result.haul
    price = f"{unit.bare(settings.truck_rate, 3)} per {result.instance.unit or 'unit of distance'}"
    if settings.trip_cost:
        price += f" and {unit.bare(settings.trip_cost, 4 if settings.trip_cost % 1 else 1)} per trip"
    departures = "departure" if result.departures == 1 else "departures"
    parts = [
        f"Best found for {number(result.departures)} {departures}{f' a {unit.period}' if unit.period else ''}, "
        f"with trucks that carry {number(haul.capacity)} and cost {price}.",
        "They make round trips." if settings.round_trips else "They are paid one way.",
    ]
    surcharge = result.stoch.delay_surcharge
    if abs(surcharge) >= 0.005:
        parts.append(f"Delays {'raise' if surcharge > 0 else 'lower'} that price by {abs(surcharge):.0%}.")
    if isinstance(haul.volumes, RealDays):
        parts.append(f"Costs are scaled up from the last {counted(haul.volumes.days_to_judge, 'shipping day')}.")
    elif haul.volumes.are_steady:
        parts.append("Every departure has the same volumes.")
    if haul.model.clock:
        parts.append(
            "Routes may miss the deadline." if settings.late_routes else "Routes make the deadline where any can."
        )
    if result.current:
        parts.append("Today's hubs get the best routes found too, which may be better than those in use.")
        if result.current.hubs != result.stoch.hubs:
            parts.append(about_moving(haul.model, result.stoch.sites))
            parts.append(f"The range allows for prices and opening costs {OFF_BY:.0%} off, with the plans unchanged.")
            parts.append(result.change_on_time(result.current).strip())
    return " ".join(filter(None, parts))


def bound(result: TruckComparison) -> str:
    if not result.lower_bound:
        return ""
    return (
        f"For average volumes and no delays, no plan can cost less than {result.unit(result.lower_bound)}, "
        f"which counts nearly all trucks as full. Det costs {result.unit.bare(result.det.total_cost)}."
    )


def implied_alpha(result: TruckComparison) -> str:
    alpha = result.stoch.implied_alpha
    if alpha is None:
        return ""
    return f"The plan implies α = {alpha:.2f}: the cost per unit and distance between hubs, over that on the spokes."


def journey(plan: TruckPlan, origin: str, destination: str) -> tuple[str, list[tuple[str, str]]]:
    """How one flow travels, and the lanes that it takes."""
    routes, labels = plan.routes(), plan.haul.instance.labels
    [route] = routes[(routes["origin"] == origin) & (routes["destination"] == destination)].itertuples()
    hubs = [hub for hub in (route.first_hub, route.second_hub) if hub is not None]
    stops = [origin, *hubs, destination]
    text = f"{labels[origin]} sends {number(route.load)} to {labels[destination]} in an average departure."
    lanes, changes = list(pairwise(stops)), " and then at ".join(labels[hub] for hub in hubs)
    if not hubs:
        return f"{text} All of it goes direct.", lanes
    if not route.direct_trucks:
        return f"{text} It changes truck at {changes}.", lanes
    direct = f"Up to {counted(route.direct_trucks, 'full truck')} {'goes' if route.direct_trucks == 1 else 'go'} direct"
    return f"{text} {direct}; the rest changes truck at {changes}.", [(origin, destination), *lanes]


def number(value: float) -> str:
    return f"{value:,.0f}" if value % 1 == 0 else amount(value, 3)
