"""The recommendation in two lines. The dashboard, the report, the workbook and the terminal all lead with it."""

from __future__ import annotations

from typing import NamedTuple

from phub_core.analysis import sentences
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.roadmap import duration_text
from phub_core.analysis.sensitivity import OFF_BY
from phub_core.formatting import named_or_counted, percent
from phub_core.trucks.comparison import TruckComparison

Result = Comparison | TruckComparison


class Headline(NamedTuple):
    """What to do, and what that is worth."""

    action: str
    worth: str


def headline(result: Result) -> Headline:
    saving, plan = result.saving_over_current, sentences.recommendation(result)
    is_in_trucks = isinstance(result, TruckComparison)
    if result.current is None or saving is None:
        if not is_recommended(result):
            names = named_or_counted([result.instance.labels[hub] for hub in result.det.hubs])
            plan = f"Stay with the plan for no delays: open {names}."
        return Headline(plan, result.against_det)
    if result.current.hubs == result.stoch.hubs:
        return Headline(plan, result.against_today)
    if not is_recommended(result):
        effect = f"add {result.unit(-saving.value, 3)}" if saving.high < 0 else "save nothing sure"
        worth = f"The plan to {plan[0].lower()}{plan[1:-1]} would {effect}{' in whole trucks' if is_in_trucks else ''}."
        return Headline("There is no case for moving from today's hubs.", worth)
    subject = "In whole trucks, that" if is_in_trucks else "That"
    counted = "after one-off costs" if one_off(result) else "against today"
    worth = f"{subject} saves {result.unit(saving.value, 3)} {counted} ({range_text(result) or share(result)})"
    if one_off(result):
        worth += f", and pays back in {payback(result)}"
    return Headline(plan, f"{worth}.")


def first_move(result: Comparison) -> str:
    """Empty without a roadmap. It ends in the figure that can be set against the headline's."""
    if result.roadmap is None:
        return ""
    first, text = result.roadmap.first_move, result.roadmap.about_first_move
    if first is None or not first.one_off:
        return text
    return f"{text} After one-off costs, that leaves {result.unit(first.net_saving, 3)}."


def is_recommended(result: Result) -> bool:
    """Stoch is, unless it moves from today's hubs without a sure gain, or without those clearly loses to Det_Stoch."""
    saving = result.saving_over_current
    if result.current is None or saving is None:
        # Trucks keep a deadline at any price, so their Stoch may rightly cost more.
        return isinstance(result, TruckComparison) or result.saving.high >= 0
    return result.current.hubs == result.stoch.hubs or saving.low > 0


def plan_name(result: Result) -> str:
    return "Recommended" if is_recommended(result) else "Best other plan"


def share(result: Result) -> str:
    """Of today's cost, that is saved."""
    assert result.saving_over_current is not None and result.current is not None
    cost = (
        result.current.total_cost if isinstance(result, TruckComparison) else result.named("Today", result.current).cost
    )
    return percent(result.saving_over_current.value / (cost or 1))


def range_text(result: Result) -> str:
    """Empty while it is not known."""
    if isinstance(result, TruckComparison):
        return f"{result.unit.span(*_range_in_trucks(result))} if prices or days differ"
    return result.sensitivity.range_text if result.sensitivity else ""


def _range_in_trucks(result: TruckComparison) -> tuple[float, float]:
    """The plans stay as they are, while the trucks' prices or the opening costs move."""
    saving, today = result.saving_over_current, result.current
    assert saving is not None and today is not None
    before, after = today.cost_split(), result.stoch.cost_split()
    saved = {kind: before[kind] - after[kind] for kind in before}
    swing = OFF_BY * max(abs(saved["scheduled"] + saved["spot"]), abs(saved["opening"]))
    return min(saving.low, saving.value - swing), max(saving.high, saving.value + swing)


def one_off(result: Result) -> float:
    """In full, of moving to Stoch's hubs."""
    if isinstance(result, TruckComparison):
        return result.haul.model.moving.cost(result.stoch.sites)
    return result.det.model.moving.cost(result.stoch.design.sites)


def payback(result: Result) -> str:
    assert result.saving_over_current is not None
    model = result.haul.model if isinstance(result, TruckComparison) else result.det.model
    saved = result.saving_over_current.value + model.moving.share * one_off(result)
    return duration_text(one_off(result) / saved, model.period) if saved > 0 else "never"
