"""Findings in words, for the dashboard, the command line and the report alike. Empty where there is nothing to say."""

from __future__ import annotations

from typing import TYPE_CHECKING

from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.recorded import delay_basis, stress_text
from phub_core.formatting import Unit, counted, hours_text, objective_label, on_time_text, percent
from phub_core.model.settings import PAPER_METHODS, is_judged_on_averages, objective_of
from phub_core.simulation.risk import Saving

if TYPE_CHECKING:
    from phub_core.analysis.comparison import Comparison

_NAMES_IN_A_SENTENCE = 8
_NOTICEABLE = 0.005  # as a share of the volume or of the cost


def saving_sentence(subject: str, baseline: SimulatedDesign, saving: Saving) -> str:
    settings = baseline.settings
    base, measure = baseline.cost or 1.0, objective_label(objective_of(settings), settings.risk_level)
    sign = -1 if saving.high < 0 else 1
    low, high = sorted(sign * end / base for end in (saving.low, saving.high))
    share, interval = percent(sign * saving.value / base), f"95% interval {percent(low)} to {percent(high)}"
    if not saving.significant:
        return f"{subject} gives a saving too small to tell from noise: {share} of the {measure} ({interval})."
    size = baseline.unit(abs(saving.value), 3)
    if sign > 0:
        return f"{subject} saves {share} of the {measure}, or {size} ({interval})."
    return f"{subject} adds {share} to the {measure}, or {size} ({interval})."


def moves(result: Comparison) -> dict[str, list[str]]:
    """The names of the hubs to open, keep and close."""
    labels, best, today = result.instance.labels, result.stoch.hubs, result.current.hubs if result.current else ()
    groups = {
        "Open": [hub for hub in best if hub not in today],
        "Keep": [hub for hub in best if hub in today],
        "Close": [hub for hub in today if hub not in best],
    }
    return {move: [labels[hub] for hub in hubs] for move, hubs in groups.items() if hubs}


def recommendation(result: Comparison) -> str:
    def listed(names: list[str]) -> str:
        if len(names) > _NAMES_IN_A_SENTENCE:
            return counted(len(names), "hub")
        return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))

    text = "; ".join(f"{move.lower()} {listed(names)}" for move, names in moves(result).items())
    return f"{text[0].upper()}{text[1:]}."


def against_today(result: Comparison) -> str:
    today, saving = result.today, result.saving_over_current
    if today is None or saving is None or today.hubs == result.stoch.hubs:
        return caution(result)
    move = saving_sentence("Moving from today's hubs", today, saving)
    return f"{move} {caution(result)}".strip()


def caution(result: Comparison) -> str:
    """What the saving against today does not say by itself."""
    today, saving = result.today, result.saving_over_current
    if today is None or saving is None:
        return ""
    if today.hubs == result.stoch.hubs:
        return "Today's hubs are the right ones: no better were found."
    if saving.low <= 0:
        return "On cost alone, there is no case for moving from today's hubs."
    if (today.on_time or 0) > (result.stoch.on_time or 0) + _NOTICEABLE:
        return "The recommended hubs are less punctual than today's; a cost of lateness weighs that."
    if len(today.hubs) < len(result.stoch.hubs) and not result.det.model.opening.any():
        return "The saving takes more hubs than today, and no opening costs are counted."
    return ""


def _required_hubs(result: Comparison) -> set[str]:
    """Those of Stoch's hubs that the settings or the input keep."""
    instance = result.instance
    kept = {instance.ids[instance.position(site)] for site in (*result.settings.keep, *instance.keep)}
    return kept & set(result.stoch.hubs)


def restriction(result: Comparison) -> str:
    """What every claim of 'best' is limited by."""
    counts = {"required": len(_required_hubs(result)), "excluded": len(result.settings.exclude)}
    parts = [f"{counted(count, 'site')} {word}" for word, count in counts.items() if count]
    return f", with {' and '.join(parts)}" * bool(parts)


def scope(result: Comparison) -> str:
    """What the amounts do and do not count."""
    model, parts = result.det.model, []
    if model.rate:
        parts.append("Amounts are for the period that the volumes cover.")
    if model.opening.any():
        parts.append("Opening is each open hub's fixed cost for that period.")
    if result.current and result.current.hubs != result.stoch.hubs:
        parts.append("One-off costs of moving and closing are not counted.")
    if model.is_single:
        within = ", within the capacities" * model.instance.has_capacities
        today = " Today's hubs get the best such allocation found." * bool(result.current)
        parts.append(f"Each place works with one hub{within}.{today}")
    if model.late_cost:
        parts.append(
            f"Each late unit is charged {model.unit(model.late_cost, 3)}, and all routes heed that, today's too."
        )
    if (basis := delay_basis(result.stoch.plan, result.settings)) not in result.warnings:
        parts.append(basis)
    return " ".join(parts).strip()


def stress(result: Comparison) -> str:
    return f"Delays are {stress_text(result.settings)}." if result.settings.delays else ""


def against_det(result: Comparison) -> str:
    if _required_hubs(result) == set(result.stoch.hubs) and result.stoch.design == result.det.design:
        return "All of these hubs were required, so they were not chosen for their cost."
    if result.stoch.hubs != result.det.hubs:
        return saving_sentence("Planning for delays", result.unprepared, result.saving)
    if moved := result.stoch.design.places_moved(result.det.design):
        subject = f"Planning for delays keeps Det's hubs, but gives {counted(moved, 'place')} another one. That"
        return saving_sentence(subject, result.unprepared, result.saving)
    these = "The recommended hubs" if result.current else "These hubs"
    return (
        f"{these} hold up under these delays: they are the best found both with and without them{restriction(result)}."
    )


def saving_split(result: Comparison) -> str:
    split, base = result.saving_split, result.unprepared.cost or 1.0
    if split is None or result.on_averages is None or result.stoch.design == result.det.design:
        return ""
    if result.on_averages.design == result.stoch.design:
        found = "this design" if result.det.model.is_single else "these hubs"
        return f"Knowing the average delays is enough to find {found}; their variability changes nothing."

    def part(saving: Saving) -> str:
        if saving.low == saving.high == 0:
            return "nothing"
        return f"{percent(saving.value / base)} ({percent(saving.low / base)} to {percent(saving.high / base)})"

    rest = "the trial designs" if result.settings.method in PAPER_METHODS else "heeding their variability"
    return f"Knowing the average delays gives {part(split['averages'])}, and {rest} {part(split['variability'])}."


def foresight(result: Comparison) -> str:
    if result.foresight is None:
        return ""
    worth = foresight_worth(result.foresight.value, result.stoch.mean, result.unit)
    return worth + " Other hubs may then be best." * (result.foresight.value > _NOTICEABLE * result.stoch.mean)


def foresight_worth(worth: float, mean: float, unit: Unit) -> str:
    opening = "Routes are chosen with every delay known in advance."
    if worth <= 1e-6 * mean:
        return f"{opening} Here that is worth nothing: fixed routes cost the same."
    return (
        f"{opening} That is worth {unit(worth, 3)}: on fixed routes, the mean cost is {percent(worth / mean)} higher."
    )


def price_of_single_allocation(single: Comparison, multiple: Comparison) -> str:
    saving = single.recommended.saving_over(multiple.recommended)
    parts = [saving_sentence("Against multiple allocation, one hub per place", multiple.recommended, saving)]
    if saving.low == saving.high == 0:
        parts = ["One hub per place costs the same as multiple allocation."]
    if overload_notices(multiple.stoch.plan):
        parts.append("A part of that is the price of the capacities, which multiple allocation breaks here.")
    if multiple.foresight and multiple.foresight.value > 1e-6 * multiple.stoch.mean:
        worth = multiple.unit(multiple.foresight.value, 3)
        parts.append(f"Multiple allocation also chooses its routes with every delay known, which is worth {worth}.")
    return " ".join(parts)


def hub_failure(result: Comparison) -> str:
    model = result.det.model
    then = "the places are allocated anew to the others" if model.is_single else "its flows re-route through the others"
    within = ", within their capacities" * (model.is_single and model.instance.has_capacities)
    return f"Each hub fails in turn, and {then}{within}." + " Its opening cost is still paid." * bool(
        model.opening.any()
    )


def standing(result: Comparison) -> str:
    """How sure it is that no other hubs beat Stoch."""
    stoch = result.stoch
    if stoch.optimal:
        return f"Proven optimal{restriction(result)}"
    if any("at the time limit" in notice for notice in result.notices):
        return f"Best found within the time limit{restriction(result)}"
    if stoch.lower_bound is not None:
        gap = percent(1 - stoch.lower_bound / stoch.plan.total_cost)
        return f"Best found, at most {gap} from the optimum{restriction(result)}"
    return f"Best found{restriction(result)}"


def key_figures(result: Comparison) -> list[tuple[str, str, str]]:
    """The recommendation in a few figures, each as (label, value, note)."""
    best, unit = result.recommended, result.unit
    before, saving = (result.today, result.saving_over_current) if result.today else (result.unprepared, result.saving)
    assert saving is not None
    per_unit = f"{unit(best.cost / best.plan.model.total_volume)} per unit"
    cost = measure_name(best), unit(best.cost), f"Today: {unit(before.cost)}" if result.today else per_unit
    if late := best.cost_lines().get("late"):
        cost = *cost[:2], f"{cost[2]}. Lateness is charged: {unit(late, 3)} on average"
    interval = f"95% interval {unit(saving.low, 3)} to {unit(saving.high, 3)}"
    label = "Saving against today" if result.today else "Saving from planning for delays"
    saved = label, unit(saving.value, 3), f"{percent(saving.value / (before.cost or 1))}; {interval}"
    if before.design == best.design:
        saved = (
            ("Against today", "No change", "Keep all hubs")
            if result.today
            else ("Choice of hubs", "None", "All are required")
            if _required_hubs(result) == set(best.hubs)
            else ("Under these delays", "They hold up", "No hub moves")
        )
    hubs = "Hubs", f"{len(before.hubs)} → {len(best.hubs)}" if result.today else str(len(best.hubs)), standing(result)
    return [cost, saved, hubs, *_service_figure(result)]


def _service_figure(result: Comparison) -> list[tuple[str, str, str]]:
    clock, stoch = result.det.model.clock, result.stoch
    if clock is None or stoch.on_time is None:
        return []
    notes = [f"Today: {on_time_text(result.current.on_time or 0)}."] if result.current else []
    notes.append(f"On a bad day: {on_time_text(stoch.on_time_bad_day or 0)}")
    return [(f"On time, within {hours_text(clock.deadline)}", on_time_text(stoch.on_time), " ".join(notes))]


def measure_name(design: NamedDesign) -> str:
    if not isinstance(design, SimulatedDesign):
        return "Total cost"
    objective = objective_of(design.settings)
    return "Cost of bad days (CVaR)" if objective == "cvar" else f"{objective.title()} total cost"


def can_be_proven(result: Comparison) -> bool:
    return is_judged_on_averages(result.settings) and result.settings.method not in PAPER_METHODS
