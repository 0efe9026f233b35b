"""What it costs, once, to leave today's hubs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import Doubt, InputError
from phub_core.formatting import listed
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.period_notices import period_of
from phub_core.model.settings import DAYS_IN, DEFAULTS, NEED_TODAYS_HUBS, ONE_OFF_COSTS, Settings

HOW_TO_NAME_TODAY = "Name them (--current), or mark them in a column 'current' of the places."


@dataclass(frozen=True, eq=False)
class Moving:
    """With a value per site: `startup` is 0 at today's hubs, and `closing` is 0 at all others.

    Their sum is spread over the horizon as an annuity, paid at the end of each period:

        share = r / (1 − (1 + r)^−horizon), or 1 / horizon where the discount rate r is 0
    """

    is_today: Flags
    startup: Floats
    closing: Floats
    horizon: float
    discount_rate: float

    @classmethod
    def of(cls, instance: Instance, settings: Settings) -> Moving:
        is_today = np.zeros(len(instance.ids), bool)
        asked = [name for name in NEED_TODAYS_HUBS if getattr(settings, name) != DEFAULTS[name]]
        today = Design.today(instance, settings) if asked or _stated_costs(instance) else None
        if today is None and asked:
            flags = listed([f"--{name.replace('_', '-')}" for name in asked])
            raise InputError(f"{instance.name}: today's hubs are needed for {flags}. {HOW_TO_NAME_TODAY}")
        if today is None:
            nothing = np.zeros(len(is_today))
            return cls(is_today, nothing, nothing, settings.horizon, settings.discount_rate)
        is_today[today.sites] = True
        startup, closing = (site_costs(instance, settings, name) for name in ONE_OFF_COSTS)
        return cls(is_today, startup * ~is_today, closing * is_today, settings.horizon, settings.discount_rate)

    @cached_property
    def is_counted(self) -> bool:
        return bool(self.startup.any() or self.closing.any())

    @cached_property
    def share(self) -> float:
        return 1 / present_value(self.horizon, self.discount_rate)

    def cost(self, hubs: Ints) -> float:
        """In full, of moving to these hubs."""
        if not self.is_counted:
            return 0.0
        return float(self.startup[hubs].sum() + np.delete(self.closing, hubs).sum())


def present_value(periods: float, discount_rate: float) -> float:
    """Of 1 that is paid at the end of each period."""
    if discount_rate == 0:
        return periods
    return -math.expm1(-periods * math.log1p(discount_rate)) / discount_rate


def site_costs(instance: Instance, settings: Settings, name: str) -> Floats:
    """Each site's own, else the setting of that name. Without a rate, the input's money is not counted."""
    own: Floats = getattr(instance, name)
    is_money = bool(settings.rate or instance.rate)
    return np.where(np.isnan(own) | (not is_money), getattr(settings, name), own)


def moving_notices(instance: Instance, settings: Settings, moving: Moving) -> Iterator[str]:
    has_today = bool(instance.current if settings.current is None else settings.current)
    is_spread = (settings.horizon, settings.discount_rate) != (DEFAULTS["horizon"], DEFAULTS["discount_rate"])
    if not has_today and _stated_costs(instance):
        yield Doubt(f"The input's one-off costs are not counted without today's hubs. {HOW_TO_NAME_TODAY}")
    elif not has_today and is_spread:
        yield Doubt(f"The horizon and the discount rate have no effect without today's hubs. {HOW_TO_NAME_TODAY}")
    period = period_of(instance, settings) or instance.cost_period
    if moving.is_counted and period not in (None, "year") and settings.horizon == DEFAULTS["horizon"]:
        five_years = float(round(5 * DAYS_IN["year"] / DAYS_IN[str(period)]))
        yield Doubt(
            f"One-off costs must pay back within 5 {period}s, as the horizon counts periods.",
            {"Allow five years": {"horizon": five_years}},
            f"Five years are --horizon {five_years:g}.",
        )


def _stated_costs(instance: Instance) -> bool:
    return any(not np.isnan(getattr(instance, name)).all() for name in ONE_OFF_COSTS)
