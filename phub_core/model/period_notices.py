"""Whether the volumes, the opening costs and the label of the amounts all cover one period."""

from __future__ import annotations

from typing import Any

import numpy as np

from phub_core.errors import Doubt, Kind, Notice, kind_of
from phub_core.formatting import counted
from phub_core.model.instance import Instance
from phub_core.model.periods import DatedFlows, fitting_scale
from phub_core.model.settings import DAYS_IN, Settings

# A year's shipments need not start on 1 January, and February is a month too.
_TOLERANCE = {"day": 0.05, "week": 0.05, "month": 0.1, "year": 0.05}


def period_of(instance: Instance, settings: Settings) -> str | None:
    """The period that labels every amount."""
    return settings.period or instance.period


def unanswered(instance: Instance, settings: Settings) -> tuple[str, ...]:
    """The input's notices, less its doubt about periods once the volumes are scaled, or are said to match."""

    def is_answered(notice: str) -> bool:
        if not isinstance(notice, Doubt) or notice.kind != Kind.PERIODS:
            return False
        return settings.volume_scale != 1 or {"period": settings.period} in notice.choices.values()

    return tuple(notice for notice in instance.notices if not is_answered(notice))


def period_notices(instance: Instance, settings: Settings) -> tuple[str, ...]:
    """At most one, whose every choice settles the matter."""
    label = period_of(instance, settings)
    counts_own_costs = bool(settings.rate or instance.rate) and bool(np.nansum(instance.opening_cost))
    cost_period = instance.cost_period if counts_own_costs else None
    if label and cost_period and label != cost_period:
        return (_mislabelled(instance, settings, label, cost_period),)
    has_opening_costs = counts_own_costs or settings.opening_cost > 0
    if instance.dated is None or not (label or has_opening_costs):
        return ()
    if Kind.PERIODS in map(kind_of, instance.notices):  # the costs cover what `cost_period` cannot say, as a quarter
        return ()
    period = label or cost_period
    if period is None:
        return (_ask_for_period(instance, instance.dated),) if settings.volume_scale == 1 else ()

    scale = _needed_scale(instance, period)
    if _is_about(settings.volume_scale, scale, period):
        return ()
    covered = _coverage(instance.dated)
    other = "the opening costs are" if has_opening_costs else "amounts are shown"
    if settings.volume_scale != 1:  # deliberate, and perhaps for growth
        text = f"{covered}, and {other} per {period}. A volume scale of {scale:g} would match them"
        return (Notice(f"{text}; it is {settings.volume_scale:g}.", kind=Kind.PERIODS),)
    choices = {f"Scale the volumes to a {period}": {"volume_scale": scale, "period": period}}
    flags = f"To match them, use --volume-scale {scale:g}."
    return (Doubt(f"{covered}, but {other} per {period}.", choices, flags, kind=Kind.PERIODS),)


def _mislabelled(instance: Instance, settings: Settings, label: str, cost_period: str) -> Doubt:
    answer = _answer(instance, cost_period)
    if instance.dated is None:
        flags = f"Settle it with {_flags(answer)}, and the volumes of a {cost_period} (--volume-scale)."
    else:
        if settings.volume_scale != 1:  # it was meant for the other period
            answer.setdefault("volume_scale", 1.0)
        flags = f"Settle it with {_flags(answer)}."
    text = f"Amounts are shown per {label}, but the opening costs are per {cost_period}, and are not converted."
    return Doubt(text, {f"Count per {cost_period}": answer}, flags, kind=Kind.PERIODS)


def _ask_for_period(instance: Instance, dated: DatedFlows) -> Doubt:
    choices = {f"Per {period}": _answer(instance, period) for period in reversed(DAYS_IN)}
    flags = f"Settle it with {', or '.join(map(_flags, choices.values()))}."
    return Doubt(f"{_coverage(dated)}. Which period do the opening costs cover?", choices, flags, kind=Kind.PERIODS)


def _answer(instance: Instance, period: str) -> dict[str, Any]:
    """The settings that put everything on this period."""
    scale = _needed_scale(instance, period)
    return {"period": period} if _is_about(1, scale, period) else {"period": period, "volume_scale": scale}


def _needed_scale(instance: Instance, period: str) -> float:
    return fitting_scale(instance, period) or 1.0


def _is_about(scale: float, needed: float, period: str) -> bool:
    return abs(scale / needed - 1) <= _TOLERANCE[period]


def _flags(answer: dict[str, Any]) -> str:
    scale = f" --volume-scale {answer['volume_scale']:g}" if "volume_scale" in answer else ""
    return f"--period {answer['period']}{scale}"


def _coverage(dated: DatedFlows) -> str:
    when = str(dated.first) if dated.span == 1 else f"{dated.first} to {dated.last}"
    if dated.days_covered != dated.span:
        when += f", or {round(dated.days_covered, 1):,g} with the days on which nothing is dated"
    return f"The shipments cover {counted(dated.span, 'day')} ({when})"
