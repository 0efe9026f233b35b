"""What a plan in trucks assumes, and where its settings look wrong."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from phub_core.errors import Doubt
from phub_core.formatting import amount, counted, each_period, first_few, percent
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.haul import Haul, lengths_along
from phub_core.trucks.network import Network
from phub_core.trucks.plan import TruckPlan
from phub_core.trucks.volumes import FEWEST_REAL_DAYS, RealDays, shipping_days

_FEW_DAYS = 30
_UNUSUAL_VOLUME = 0.05
_TELLING_SHARE = 0.02  # of the total cost, or of the volume
_SITES_NAMED = 5


def haul_notices(haul: Haul) -> tuple[str, ...]:
    return (*_days(haul), *_departures(haul), *_prices(haul), *_direct_lanes(haul))


def result_notices(result: TruckComparison) -> Iterator[str]:
    plan, haul = result.stoch, result.haul
    if isinstance(haul.volumes, RealDays) and result.saving.high < 0 and not result.is_more_punctual_than_det:
        yield Doubt(
            "On the later days, Det's plan was cheaper than Stoch's. Either the earlier days were too few to learn "
            "from, or the volumes have changed since."
        )
    if haul.model.clock:
        network = Network.of(haul, plan.sites)
        yield from _hopeless_flows(network, haul.model.clock.limit)
        yield from _price_of_deadline(plan, network)
    if len(plan.costs) < haul.volumes.days_to_judge:
        yield f"The time limit allowed {len(plan.costs):,} of the {haul.volumes.days_to_judge:,} scenarios."
    idle = [f"'{hub}'" for hub, handled in zip(plan.hubs, plan.handled, strict=True) if not handled]
    if idle:
        yield f"Nothing changes truck at {first_few(idle, _SITES_NAMED)}, so the plan would do without a hub there."


def _hopeless_flows(network: Network, limit: float) -> Iterator[str]:
    is_hopeless, loads = network.fastest_hours > limit, network.haul.volumes.average
    if not is_hopeless.any():
        return
    share = float(loads[is_hopeless].sum() / (loads.sum() or 1))
    text = (
        f"With average delays, no route makes the deadline for {counted(int(is_hopeless.sum()), 'flow')}, or "
        f"{percent(share)} of the volume. They take whichever is cheapest, however slow."
    )
    yield Doubt(text) if share > _TELLING_SHARE and not network.haul.settings.late_routes else text


def _price_of_deadline(plan: TruckPlan, network: Network) -> Iterator[str]:
    haul, lanes, count = plan.haul, plan.by_lane, len(plan.haul.instance.ids)
    is_forced = network.is_direct_for_deadline
    keys = (haul.origins * count + haul.destinations)[is_forced]
    own = np.isin(lanes.starts * count + lanes.ends, keys) & (plan.hub_ends == 0)
    if not own.any():
        return
    cost = haul.departures * float((lanes.scheduled_costs + lanes.spot_costs)[own].sum())
    fill = lanes.loads[own].sum() / (lanes.trucks + lanes.spot_trucks)[own].sum()
    text = (
        f"To make the deadline, {counted(int(own.sum()), 'flow')} must go direct, in trucks that are {fill:.0%} full "
        f"and cost {haul.unit(cost, 3)}."
    )
    if cost * (1 - fill) > _TELLING_SHARE * plan.total_cost:
        yield Doubt(text, {"Allow late routes": {"late_routes": True}}, "To let them be late, use --late-routes.")
    else:
        yield text


def _days(haul: Haul) -> Iterator[str]:
    volumes, settings = haul.volumes, haul.settings
    if not isinstance(volumes, RealDays):
        if haul.instance.dated:
            yield f"To plan on real days, shipments must be dated by day, on at least {FEWEST_REAL_DAYS} days."
        return
    dates, planned = volumes.dates, volumes.days_to_plan
    yield (
        f"The plans were made for the first {planned:,} shipping days ({dates[0]} to {dates[planned - 1]}), and are "
        f"costed on the {volumes.days_to_judge:,} later ones ({dates[planned]} to {dates[-1]})."
    )
    if abs(volumes.later_volume - 1) > _UNUSUAL_VOLUME:
        yield Doubt(
            f"The later days had {volumes.later_volume:.0%} of the average day's volume. The period's costs are "
            "scaled up from them, and so are not those of all its volume."
        )
    if len(dates) < _FEW_DAYS:
        yield Doubt(f"The shipments cover only {len(dates)} days, which say little of how volumes swing.")
    if settings.volume_cv or settings.volume_correlation:
        text = "The real days replace the swing that was set (--volume-cv, --volume-correlation)."
        yield Doubt(text, {"Clear the swing": {"volume_cv": 0.0, "volume_correlation": 0.0}})


def _departures(haul: Haul) -> Iterator[str]:
    settings, days, period = haul.settings, shipping_days(haul.instance), haul.unit.period
    if days:
        each = settings.volume_scale * days / haul.departures
        count = each_period(amount(haul.departures, 3).removesuffix(".0"), period)
        if abs(each - 1) < 0.005:
            yield f"Each shipping day is a departure, which makes {count}."
        else:
            yield Doubt(
                f"The shipments left on {counted(days, 'day')}. With a volume scale of {settings.volume_scale:g} and "
                f"departures counted as {count}, each carries {each:.3g} times a real day's volume. If that is not "
                "meant, set their number (--departures)."
            )
    elif settings.departures == 1 and (period or haul.instance.cost_period) != "day":
        text = "All the volume leaves in one departure. If it covers more, say how often trucks run (--departures)."
        yield Doubt(text) if period or haul.instance.cost_period else text


def _prices(haul: Haul) -> Iterator[str]:
    settings, model = haul.settings, haul.model
    has_money = model.currency or model.has_fixed_costs or model.handling.any()
    if has_money and (settings.truck_rate, settings.trip_cost) == (1, 0):
        per = haul.instance.unit or "unit of distance"
        yield Doubt(f"A truck is priced at the default of 1 per {per}. Set your own price (--truck-rate).")


def _direct_lanes(haul: Haul) -> Iterator[str]:
    lacking = np.flatnonzero(np.isinf(lengths_along(haul.instance, haul.origins, haul.destinations)))
    if len(lacking):
        yield (
            f"No truck can go direct for {counted(len(lacking), 'flow')}, such as that {haul.name_of(lacking[0])}, "
            "as the travel table has no such link."
        )
