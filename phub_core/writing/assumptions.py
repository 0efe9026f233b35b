"""What a result rests on, as rows for readers."""

from __future__ import annotations

from typing import Any

import numpy as np

from phub_core.analysis.comparison import Comparison, Result
from phub_core.formatting import per_period, readable
from phub_core.model.costs import CostModel
from phub_core.model.distance_notices import distance_source
from phub_core.model.instance import Instance
from phub_core.model.settings import (
    AUTO,
    HUB_MODEL_SETTINGS,
    ONE_OFF_COSTS,
    SERVICE_SETTINGS,
    SITE_COSTS,
    SPECS,
    TRUCK_SETTINGS,
    idle_delay_settings,
)
from phub_core.trucks.comparison import NOT_IN_THE_COSTS, TruckComparison
from phub_core.trucks.haul import NOT_FOR_TRUCKS
from phub_core.trucks.plan import CO2_EMPTY, CO2_FULL

_SETTLED_BY_THE_MODEL = ("alpha", "collection", "distribution", "rate", "currency", "period", "volume_scale")


def assumptions(result: Result) -> list[tuple[str, Any]]:
    """The size of the network, then the value that each setting had, with those taken from the instance filled in."""
    if isinstance(result, Comparison):
        model, used = result.det.model, _settings_of(result)
    else:  # a solution does not keep its settings
        model = result.model
        used = {"hubs": len(result.hubs), "allocation": "single" if model.is_single else "multiple"}
    settings = [_row(name, value, model) for name, value in _as_settled(used, model).items()]
    return [*_network_rows(model), *settings]


def truck_assumptions(result: TruckComparison) -> list[tuple[str, Any]]:
    """The same for a plan in trucks, without the settings that it does not use."""
    model, settings = result.haul.model, result.settings
    used = {name: getattr(settings, name) for name in TRUCK_SETTINGS} | {"departures": result.departures}
    if settings.truck_co2 is None:
        used["truck_co2"] = f"{CO2_EMPTY} empty to {CO2_FULL} full"
    used = _as_settled(used | _given_settings(result), model)
    used["scenarios"] = len(result.stoch.costs)
    rows = [
        _row(name, value, model) for name, value in used.items() if name not in (*NOT_FOR_TRUCKS, *NOT_IN_THE_COSTS)
    ]
    return [*_network_rows(model), *rows]


def _network_rows(model: CostModel) -> list[tuple[str, Any]]:
    instance = model.instance
    return [
        ("Instance", instance.name),
        ("Places", len(instance.places)),
        ("Candidates", len(instance.candidates)),
        ("Flows", len(instance.volumes)),
        (per_period("Total volume", model.period), model.total_volume),
        ("Distances", distance_source(instance)),
        ("Cost unit", model.unit.label),
    ]


def _settings_of(result: Comparison) -> dict[str, Any]:
    routing = "planned" if result.det.model.is_single else result.settings.routing
    return _given_settings(result) | {"routing": routing, "objective": result.objective}


def _given_settings(result: Comparison | TruckComparison) -> dict[str, Any]:
    """With sites by their names, and what a default stood for."""
    instance, settings, det = result.instance, result.settings, result.det
    km = " km" if instance.geographic else ""
    kept = [*settings.keep, *(hub for hub in instance.keep if hub in det.hubs)]
    given = {name: getattr(settings, name) for name in HUB_MODEL_SETTINGS if name not in idle_delay_settings(settings)}
    return given | {
        "hubs": AUTO if (settings.hubs or instance.hubs) == AUTO else len(det.hubs),
        "keep": list(dict.fromkeys(_name(instance, site) for site in kept)),
        "exclude": [_name(instance, site) for site in settings.exclude],
        "current": [_name(instance, hub) for hub in result.current.hubs] if result.current else [],
        "delays": settings.delays and readable(str(settings.delays)),
        "zones": [
            f"{_name(instance, zone.center)} (radius {zone.radius:g}{km}, extra delay {zone.extra_delay:g})"
            for zone in settings.zones
        ],
    }


def _as_settled(given: dict[str, Any], model: CostModel) -> dict[str, Any]:
    """With the cost model's own values, which may come from the instance."""
    used = given | {name: getattr(model, name) for name in _SETTLED_BY_THE_MODEL}
    for name in SERVICE_SETTINGS:
        if model.clock:
            used[name] = getattr(model.clock, name)
        else:
            used.pop(name, None)
    if not model.moving.is_counted:
        for name in (*ONE_OFF_COSTS, "horizon", "discount_rate"):
            used.pop(name, None)
    if model.instance.hours:
        used.pop("speed", None)
    for name in SITE_COSTS:
        if model.rate and not np.isnan(getattr(model.instance, name)).all():
            usual = used.get(name)
            used[name] = f"each site's own, else {usual:,.10g}" if usual else "each site's own"
    return used


def _row(name: str, value: Any, model: CostModel) -> tuple[str, Any]:
    distance, money = model.instance.unit or "distance", model.unit.label
    units = {"rate": f"{money} per unit and {distance}", "speed": f"{distance} per hour", "late_cost": money}
    units |= {"truck_rate": f"{money} per {distance}", "trip_cost": money, "horizon": f"{model.period or 'period'}s"}
    units |= dict.fromkeys(ONE_OFF_COSTS, f"{money}, once")
    if model.period:
        units["opening_cost"] = model.unit.of_totals
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif isinstance(value, list):
        value = "; ".join(value)
    label = f"{SPECS[name].label} ({units[name]})" if value and name in units else SPECS[name].label
    return label, "none" if value in (None, "") else value


def _name(instance: Instance, site: str) -> str:
    return instance.labels[instance.ids[instance.position(site)]]
