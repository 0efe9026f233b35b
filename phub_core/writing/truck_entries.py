"""A comparison in trucks as an entry of `project.json`, and back."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from phub_core.model.instance import Instance
from phub_core.trucks.comparison import TruckComparison
from phub_core.trucks.haul import Haul
from phub_core.trucks.network import Routes
from phub_core.trucks.plan import LaneFigures, TruckPlan
from phub_core.writing.result_entries import Entry, notices_entry, notices_from, request_entry, request_from

_PLANS = ("det", "det_stoch", "stoch", "current")
_FIGURES = ("seed_spread", "lower_bound", "seconds")


def trucks_entry(result: TruckComparison, instances: list[Instance]) -> Entry:
    plans = {name: getattr(result, name) for name in _PLANS}
    return {
        **request_entry(result, instances),
        **{name: plan and _plan_entry(plan) for name, plan in plans.items()},
        **{name: getattr(result, name) for name in ("given_hubs", *_FIGURES)},
        **notices_entry(result.notices),
    }


def trucks_from(entry: Entry, instances: list[Instance]) -> TruckComparison:
    instance, settings = request_from(entry, instances)
    haul = Haul.of(instance, settings)
    parts: dict[str, Any] = {name: entry[name] for name in _FIGURES}
    for name in _PLANS:
        parts[name] = entry[name] and _plan(entry[name], haul.without_surprises() if name == "det" else haul)
    given = entry["given_hubs"] and tuple(entry["given_hubs"])
    return TruckComparison(settings=settings, given_hubs=given, notices=notices_from(entry), **parts)


def _plan_entry(plan: TruckPlan) -> Entry:
    entry = {part.name: getattr(plan, part.name) for part in fields(plan) if part.name != "haul"}
    return entry | {"choices": plan.choices._asdict(), "by_lane": plan.by_lane._asdict()}


def _plan(entry: Entry, haul: Haul) -> TruckPlan:
    choices, lanes = Routes(**entry["choices"]), LaneFigures(**entry["by_lane"])
    if any(column.shape != haul.flows.shape for column in choices):
        raise ValueError("the routes of its trucks do not fit its flows")
    parts: Entry = {"choices": choices, "by_lane": lanes}
    return TruckPlan(haul, **entry | parts)
