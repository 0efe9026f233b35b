"""Findings in words, for the dashboard, the command line and the report alike. Empty where there is nothing to say."""

from __future__ import annotations

from phub_core.analysis import verdict
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.overloads import overload_notices
from phub_core.analysis.recorded import delay_basis, stress_text
from phub_core.analysis.roadmap import horizon_text
from phub_core.analysis.verdict import NOTICEABLE, saving_sentence
from phub_core.arrays import Ints
from phub_core.errors import Kind, kind_of
from phub_core.formatting import Unit, hours_text, named_or_counted, on_time_text, per_period, percent
from phub_core.model.costs import CostModel
from phub_core.model.settings import PAPER_METHODS, is_judged_on_averages, objective_of
from phub_core.simulation.risk import Saving
from phub_core.trucks.comparison import TruckComparison

FULL_TRUCKS = "These costs and savings assume full trucks."

Figure = tuple[str, str, str]
"""A label, a value and a note."""


def moves(result: Comparison | TruckComparison) -> dict[str, list[str]]:
    """The names of the hubs to open, keep and close."""
    labels, best, today = result.instance.labels, result.stoch.hubs, result.current.hubs if result.current else ()
    groups = {
        "Open": [hub for hub in best if hub not in today],
        "Keep": [hub for hub in best if hub in today],
        "Close": [hub for hub in today if hub not in best],
    }
    return {move: [labels[hub] for hub in hubs] for move, hubs in groups.items() if hubs}


def recommendation(result: Comparison | TruckComparison) -> str:
    text = "; ".join(f"{move.lower()} {named_or_counted(hubs)}" for move, hubs in moves(result).items())
    return f"{text[0].upper()}{text[1:]}."


def caution(result: Comparison) -> str:
    return verdict.caution(result.recommended, result.today, result.saving_over_current)


def details(result: Comparison, with_standing: bool = True) -> list[str]:
    """What follows the headline, without repeating it."""
    said = [f"{standing(result)}." if with_standing else "", stress(result)]
    if result.today and result.today.hubs != result.stoch.hubs:
        said += [sampling_noise(result), caution(result) if _is_a_sure_gain(result) else ""]
    if result.sensitivity:
        said.append(result.sensitivity.about_hubs)
    if result.today:
        said.append(result.against_det)
    return [text for text in (*said, saving_split(result), foresight(result)) if text]


def _is_a_sure_gain(result: Comparison) -> bool:
    return result.saving_over_current is not None and result.saving_over_current.low > 0


def sampling_noise(result: Comparison) -> str:
    saving, today = result.saving_over_current, result.today
    if saving is None or today is None or today.hubs == result.stoch.hubs:
        return ""
    text = f"The saving is {percent(saving.value / (today.cost or 1))} of today's cost"
    if saving.low == saving.high:
        return f"{text}."
    return f"{text}; sampling noise alone puts it at {result.unit.span(saving.low, saving.high)} (95% interval)."


def restriction(result: Comparison) -> str:
    return verdict.restriction(result.instance, result.settings, result.stoch.hubs)


def scope(result: Comparison) -> str:
    """What the amounts do and do not count."""
    model, parts = result.det.model, []
    if model.period:
        parts.append(f"Amounts and volumes are per {model.period}.")
    elif model.rate:
        parts.append("Amounts are for the period that the volumes cover.")
    if model.opening.any():
        parts.append("Opening is each open hub's fixed cost for that period.")
    if result.current and result.current.hubs != result.stoch.hubs:
        parts.append(about_moving(model, result.stoch.design.sites))
    if model.is_single:
        within = ", within the capacities" if model.instance.has_capacities else ""
        parts.append(f"Each place works with one hub{within}.")
        if result.current:
            parts.append("Today's hubs get the best such allocation found.")
    if model.late_cost:
        price = model.unit.bare(model.late_cost, 3)
        parts.append(f"Each late unit is charged {price}, and all routes heed that, today's too.")
    basis = delay_basis(result.stoch.plan, result.settings)
    if basis not in result.warnings:
        parts.append(basis)
    return " ".join(parts).strip()


def about_moving(model: CostModel, hubs: Ints) -> str:
    moving, unit = model.moving, model.unit
    if not moving.is_counted:
        return "One-off costs of moving and closing are not counted."
    discount = f" at {moving.discount_rate * 100:.3g}%" if moving.discount_rate else ""
    return (
        f"Moving costs {unit.bare(moving.cost(hubs), 3)} once. Spread over {horizon_text(moving.horizon, unit.period)}"
        f"{discount}, that is {unit(model.one_off(hubs), 3)}, which the plan's cost includes."
    )


def stress(result: Comparison) -> str:
    return f"Delays are {stress_text(result.settings)}." if result.settings.delays else ""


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
    is_noticeable = result.foresight.value > NOTICEABLE * result.stoch.mean
    return f"{worth} On fixed routes, other hubs may be best." if is_noticeable else worth


def foresight_worth(worth: float, mean: float, unit: Unit) -> str:
    opening = "Routes are chosen with every delay known in advance."
    if worth <= 1e-6 * mean:
        return f"{opening} Here that is worth nothing: fixed routes cost the same."
    return f"{opening} {rerouting(worth, mean, unit)}"


def rerouting(worth: float, mean: float, unit: Unit) -> str:
    """`mean` is the cost with it."""
    share = percent(worth / (mean + worth or 1))
    return f"Re-routing is worth {unit(worth, 3)}, or {share} of the cost on fixed routes."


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
    within = ", within their capacities" if model.is_single and model.instance.has_capacities else ""
    still_paid = " Its opening cost is still paid." if model.opening.any() else ""
    return f"Each hub fails in turn, and {then}{within}.{still_paid}"


def standing(result: Comparison) -> str:
    """How sure it is that no other hubs beat Stoch."""
    stoch = result.stoch
    if stoch.optimal:
        return f"Proven optimal under these assumptions{restriction(result)}"
    if Kind.TIME_LIMIT in map(kind_of, result.notices):
        return f"Best found within the time limit{restriction(result)}"
    if stoch.lower_bound is not None:
        gap = percent(1 - stoch.lower_bound / stoch.plan.total_cost)
        return f"Best found, at most {gap} from the optimum{restriction(result)}"
    return f"Best found{restriction(result)}"


def key_figures(result: Comparison) -> list[Figure]:
    """The recommendation in a few figures. The labels name the period, so that the values stay short."""
    count = len(result.stoch.hubs)
    hubs = "Hubs", f"{len(result.today.hubs)} → {count}" if result.today else str(count), standing(result)
    return [_cost_figure(result), _saving_figure(result), hubs, *_service_figure(result)]


def _cost_figure(result: Comparison) -> Figure:
    best, money = result.recommended, result.unit.bare
    per_unit = best.cost / best.plan.model.total_volume
    note = f"Today: {money(result.today.cost)}" if result.today else f"{money(per_unit)} per unit"
    late = best.cost_lines().get("late")
    if late:
        note += f". Lateness is charged: {money(late, 3)} on average"
    return per_period(measure_name(best), result.unit.period), money(best.cost), note


def _saving_figure(result: Comparison) -> Figure:
    best, money = result.recommended, result.unit.bare
    before, saving = (result.today, result.saving_over_current) if result.today else (result.unprepared, result.saving)
    assert saving is not None
    if before.design != best.design:
        label = per_period("Saving", result.unit.period)
        label += " against today" if result.today else " from planning for delays"
        note = result.sensitivity.range_text if result.sensitivity else percent(saving.value / (before.cost or 1))
        return label, money(saving.value, 3), note
    if result.today:
        return "Against today", "No change", "Keep all hubs"
    if verdict.are_all_required(best):
        return "Choice of hubs", "None", "All are required"
    return "From planning for delays", "No change", "The same hubs"


def _service_figure(result: Comparison) -> list[Figure]:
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
