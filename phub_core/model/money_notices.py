"""Costs that the input states and that are not counted, or that it leaves blank and that count as 0."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from phub_core.arrays import Ints
from phub_core.errors import Doubt, InputError, Kind, Notice
from phub_core.formatting import counted, listed
from phub_core.model.design import Design, hub_sites
from phub_core.model.instance import Instance
from phub_core.model.settings import SITE_COSTS, Settings

_COSTS = ("opening", "handling")
_ONE_OFF = ("startup", "closing")
_SITES_NAMED = 5


def money_notices(instance: Instance, settings: Settings) -> Iterator[str]:
    if not (settings.rate or instance.rate):
        yield from _without_a_rate(instance, settings)
        return
    allowed, today = _possible_hubs(instance, settings)
    for cost in _stated_costs(instance):
        lacking = _lacking(instance, cost, allowed)
        if not getattr(settings, f"{cost}_cost"):
            if len(lacking):
                yield _blank_candidates(instance, settings, cost, lacking)
        elif not len(lacking) and not len(_lacking(instance, cost, today)):
            yield Doubt(f"The usual {cost} cost (--{cost}-cost) is not used, as every candidate has its own.")
    yield from _free_hubs(instance, settings, np.setdiff1d(today, allowed), "today's hub")
    if len(today):
        yield from _free_moves(instance, settings, np.setdiff1d(allowed, today), today)


def given_hub_notices(instance: Instance, settings: Settings, design: Design) -> tuple[str, ...]:
    """About those of a user's own hubs that `money_notices` does not cover."""
    if not (settings.rate or instance.rate):
        return ()
    others = np.setdiff1d(design.sites, np.concatenate(_possible_hubs(instance, settings)))
    return tuple(_free_hubs(instance, settings, others, "the hub"))


def _without_a_rate(instance: Instance, settings: Settings) -> Iterator[str]:
    unit = f"volume × {instance.unit or 'distance'}"
    if costs := _stated_costs(instance, (*_COSTS, *_ONE_OFF)):
        text = f"The input's {listed(costs)} costs are not counted, since money cannot be added to {unit}."
        yield Doubt(f"{text} Set the transport rate (--rate) to count them.", kind=Kind.NO_RATE)
    if any(getattr(settings, name) for name in (*SITE_COSTS, "late_cost", "currency")):
        text = f"No transport rate (--rate) is set, so all costs are counted in {unit}, not in money."
        yield Notice(text, kind=Kind.NO_RATE)


def _possible_hubs(instance: Instance, settings: Settings) -> tuple[Ints, Ints]:
    """The sites that a plan may open, and today's hubs."""
    try:
        allowed, today = hub_sites(instance, settings), Design.today(instance, settings)
    except InputError:  # whoever needs these lists refuses them; costing given hubs does not
        allowed, today = instance.candidates, None
    return allowed, today.sites if today else np.empty(0, np.int64)


def _stated_costs(instance: Instance, among: tuple[str, ...] = _COSTS) -> list[str]:
    return [cost for cost in among if not np.isnan(getattr(instance, f"{cost}_cost")).all()]


def _lacking(instance: Instance, cost: str, sites: Ints) -> Ints:
    return sites[np.isnan(getattr(instance, f"{cost}_cost")[sites])]


def _blank_candidates(instance: Instance, settings: Settings, cost: str, lacking: Ints) -> Doubt:
    if cost == "opening" and settings.priced_only:  # only kept sites are left without a price
        return _counted_as_free(instance, cost, lacking, "the kept hub")
    text = (
        f"The {cost} cost is not given for {counted(len(lacking), 'candidate')}, such as "
        f"'{instance.ids[lacking[0]]}', so it counts as 0 there."
    )
    choices, flags = _usual_cost_answer(instance, cost)
    priced = len(instance.candidates) - len(_lacking(instance, cost, instance.candidates))
    if cost != "opening" or not priced:
        return Doubt(text, choices, flags)
    choices = {"Only priced sites can be hubs": {"priced_only": True}, **choices}
    flags = (
        f"Let only the {counted(priced, 'priced site')} be hubs (--priced-only), "
        "or set the usual cost (--opening-cost)."
    )
    return Doubt(text, choices, flags, kind=Kind.UNPRICED_SITES)


def _free_hubs(instance: Instance, settings: Settings, hubs: Ints, noun: str) -> Iterator[Doubt]:
    for cost in _stated_costs(instance):
        lacking = _lacking(instance, cost, hubs)
        if len(lacking) and not getattr(settings, f"{cost}_cost"):
            yield _counted_as_free(instance, cost, lacking, noun)


def _free_moves(instance: Instance, settings: Settings, new_sites: Ints, today: Ints) -> Iterator[Doubt]:
    for cost in _stated_costs(instance, _ONE_OFF):
        sites, noun = (new_sites, "the candidate") if cost == "startup" else (today, "today's hub")
        lacking = _lacking(instance, cost, sites)
        if len(lacking) and not getattr(settings, f"{cost}_cost"):
            yield _counted_as_free(instance, cost, lacking, noun)


def _counted_as_free(instance: Instance, cost: str, hubs: Ints, noun: str) -> Doubt:
    names = ", ".join(f"'{instance.ids[site]}'" for site in hubs[:_SITES_NAMED])
    if len(hubs) > _SITES_NAMED:
        names += f" and {len(hubs) - _SITES_NAMED:,} more"
    which = f"{noun} {names}" if len(hubs) == 1 else f"{noun}s {names}"
    text = f"The {cost} cost is not given for {which}, so it counts as 0 there. Add it, or set the usual one."
    return Doubt(text, *_usual_cost_answer(instance, cost), kind=Kind.FREE_HUBS)


def _usual_cost_answer(instance: Instance, cost: str) -> tuple[dict[str, Any], str]:
    """The choices and the flags of a doubt that the setting for sites without their own cost answers."""
    stated = getattr(instance, f"{cost}_cost")
    if not (stated > 0).any():
        return {}, f"Set the usual cost (--{cost}-cost)."
    usual = float(f"{np.median(stated[stated > 0]):.6g}")
    choices = {f"Count the other sites' median, {usual:,.15g}": {f"{cost}_cost": usual}}
    return choices, f"The other sites' median is --{cost}-cost {usual:.15g}."
