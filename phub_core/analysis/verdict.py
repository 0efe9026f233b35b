"""The verdict on the recommended hubs, from the designs that they are set against."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from phub_core.analysis.named import SimulatedDesign
from phub_core.formatting import counted, listed, objective_label, percent
from phub_core.model.design import bars_unpriced_sites, hub_sites
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings, objective_of
from phub_core.simulation.risk import Saving

NOTICEABLE = 0.005  # as a share of the volume or of the cost


def saving_sentence(subject: str, baseline: SimulatedDesign, saving: Saving, range_text: str = "") -> str:
    """With the range under other assumptions where that is known, and else with the sampling noise."""
    settings = baseline.settings
    base, measure = baseline.cost or 1.0, objective_label(objective_of(settings), settings.risk_level)
    sign = -1 if saving.high < 0 else 1
    low, high = sorted(sign * end / base for end in (saving.low, saving.high))
    share = percent(sign * saving.value / base)
    interval = f"95% interval {percent(low)} to {percent(high)}, for sampling noise"
    if not saving.significant:
        return f"{subject} gives a saving too small to tell from noise ({interval})."
    size = baseline.unit(abs(saving.value), 3)
    if sign > 0:
        return f"{subject} saves {share} of the {measure}, or {size} ({range_text or interval})."
    return f"{subject} adds {share} to the {measure}, or {size} ({interval})."


def against_today(best: SimulatedDesign, today: SimulatedDesign | None, saving: Saving | None, range_text: str) -> str:
    if today is None or saving is None or today.hubs == best.hubs:
        return caution(best, today, saving)
    move = saving_sentence("Moving from today's hubs", today, saving, range_text)
    return f"{move} {caution(best, today, saving)}".strip()


def caution(best: SimulatedDesign, today: SimulatedDesign | None, saving: Saving | None) -> str:
    """What the saving against today does not say by itself."""
    if today is None or saving is None:
        return ""
    limits = restriction(best.plan.instance, best.settings, best.hubs)
    if today.hubs == best.hubs:
        return f"Today's hubs are the right ones: no better were found{limits}."
    if saving.low <= 0:
        return f"On cost alone, there is no case for moving from today's hubs{limits}."
    if (today.on_time or 0) > (best.on_time or 0) + NOTICEABLE:
        return "The recommended hubs are less punctual than today's; a cost of lateness weighs that."
    if len(today.hubs) < len(best.hubs) and not best.plan.model.opening.any():
        return "The saving takes more hubs than today, and no opening costs are counted."
    return ""


def against_det(
    best: SimulatedDesign, unprepared: SimulatedDesign, saving: Saving, is_untried: bool, range_text: str
) -> str:
    if are_all_required(best) and best.design == unprepared.design:
        return "All of these hubs were required, so they were not chosen for their cost."
    if best.hubs != unprepared.hubs:
        return saving_sentence("Planning for delays", unprepared, saving, range_text)
    moved = best.design.places_moved(unprepared.design)
    if moved:
        subject = f"Planning for delays keeps Det's hubs, but gives {counted(moved, 'place')} another one. That"
        return saving_sentence(subject, unprepared, saving, range_text)
    if len(best.hubs) == len(hub_sites(best.plan.instance, best.settings)):
        return "Every site that may be a hub is one, so there was nothing to choose."
    if is_untried:
        return "Only one set of hubs was tried under delays, so better ones may exist."
    limits = restriction(best.plan.instance, best.settings, best.hubs)
    if best.run.optimal:
        return f"These hubs hold up under these delays: proven best with them, and the best found without{limits}."
    return f"These hubs hold up under these delays: they are the best found both with and without them{limits}."


def restriction(instance: Instance, settings: Settings, hubs: Collection[str]) -> str:
    """What every claim that these hubs are best is limited by, as the end of a sentence."""
    counts = {"required": len(_required(instance, settings, hubs)), "excluded": len(settings.exclude)}
    parts = [f"{counted(count, 'site')} {word}" for word, count in counts.items() if count]
    if settings.max_new is not None:
        parts.append(f"at most {counted(settings.max_new, 'new hub')}")
    conditions = f", with {listed(parts)}" if parts else ""
    if not bars_unpriced_sites(instance, settings):
        return conditions
    priced = int(np.isfinite(instance.opening_cost[hub_sites(instance, settings)]).sum())
    return f" among the {counted(priced, 'priced site')}{conditions}"


def are_all_required(design: SimulatedDesign) -> bool:
    return _required(design.plan.instance, design.settings, design.hubs) == set(design.hubs)


def _required(instance: Instance, settings: Settings, hubs: Collection[str]) -> set[str]:
    """Those of the hubs that the settings or the input keep."""
    return {instance.ids[instance.position(site)] for site in (*settings.keep, *instance.keep)} & set(hubs)
