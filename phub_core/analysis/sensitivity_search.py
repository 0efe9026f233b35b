"""Moving one assumption at a time, and choosing the hubs again."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.sensitivity import OFF_BY, Case, Sensitivity
from phub_core.analysis.series import Series
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.analysis.what_if import delays_of, on_same_scenarios
from phub_core.control import Control, ProgressCallback
from phub_core.errors import Doubt, InputError
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings
from phub_core.simulation.result import report

_STAGE = "Trying other assumptions"
_FACTORS = {f"{OFF_BY:.0%} lower": 1 - OFF_BY, f"{OFF_BY:.0%} higher": 1 + OFF_BY}
_DELAY_FACTORS = {"halved": 0.5, "doubled": 2.0}
_ALPHA_STEP = 0.2
_MOST_CASES = 10


class _Change(NamedTuple):
    setting: str
    value: float
    assumption: str
    change: str


def sensitivity(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: ProgressCallback | None = None,
    cancel: threading.Event | None = None,
) -> Sensitivity:
    """What Stoch's hubs save when the rate, the volumes, the opening costs, α or the delays are lower or higher.

    The time limit covers the whole call. Raises `Cancelled` once `cancel` is set.
    """
    return sensitivity_for(instance, settings or Settings(), Control(progress, cancel))


def sensitivity_for(
    instance: Instance, settings: Settings, control: Control, known: Comparison | None = None
) -> Sensitivity:
    """`known` is the comparison for these settings, if there is one yet."""
    warm_up(control, *comparing(instance, settings))
    started, series = time.perf_counter(), Series(_STAGE, settings.time_limit, control)
    base = known or series.compare(instance, settings, _MOST_CASES)
    series.remember(base)
    changes, cases, notices = list(_changes(base)), [], list(base.notices)
    for number, change in enumerate(changes, start=1):
        try:
            result = series.compare(*_changed(instance, settings, change), len(changes) - number)
            cases.append(_case(change, base, result, series.quiet))
        except InputError as error:
            notices.append(Doubt(f"The range leaves out one case ({change.assumption}: {change.change}). {error}"))
    saving = base.saving_over_current or base.saving
    control.report("Done", 1)
    return Sensitivity(
        instance,
        base.unit,
        base.stoch.hubs,
        saving.value,
        base.current is not None,
        tuple(cases),
        time.perf_counter() - started,
        tuple(dict.fromkeys([*notices, *series.notices])),
    )


def _changes(base: Comparison) -> Iterator[_Change]:
    """Without those that would change nothing."""
    model, settings = base.det.model, base.settings
    amounts = {"rate": ("Transport rate", model.rate), "volume_scale": ("Volumes", settings.volume_scale)}
    if model.opening.any():
        amounts["opening_cost"] = (
            "Opening costs",
            1.0 if _has_own_costs(base.instance, settings) else settings.opening_cost,
        )
    for setting, (assumption, value) in amounts.items():
        for change, factor in _FACTORS.items() if value else ():
            yield _Change(setting, _rounded(factor * (value or 0)), assumption, change)
    for alpha in (max(model.alpha - _ALPHA_STEP, 0), min(model.alpha + _ALPHA_STEP, max(model.alpha, 1))):
        if alpha != model.alpha:
            yield _Change("alpha", _rounded(alpha), "Hub-to-hub factor α", f"{alpha:.3g}")
    yield from _delay_changes(settings)


def _delay_changes(settings: Settings) -> Iterator[_Change]:
    """Fitted delays are stressed until the mean delay of their trips is half, or double."""
    for change, factor in _DELAY_FACTORS.items():
        if settings.delays is None:
            setting, value = "delay_mean", factor * settings.delay_mean
        else:
            recorded = settings.delays.mean_ratio
            delay = abs(recorded * (1 + settings.delay_stress) - 1)
            setting, value = "delay_stress", settings.delay_stress + (factor - 1) * delay / recorded
        if value != getattr(settings, setting):
            yield _Change(setting, _rounded(value), "Mean delay", change)


def _rounded(value: float) -> float:
    """So that 0.6 + 0.2 is 0.8."""
    return float(f"{value:.12g}")


def _has_own_costs(instance: Instance, settings: Settings) -> bool:
    return bool(settings.rate or instance.rate) and not np.isnan(instance.opening_cost).all()


def _changed(instance: Instance, settings: Settings, change: _Change) -> tuple[Instance, Settings]:
    """Where sites have opening costs of their own, the value is a factor on all."""
    if change.setting == "opening_cost" and _has_own_costs(instance, settings):
        scaled = replace(instance, opening_cost=instance.opening_cost * change.value)
        return scaled, replace(settings, opening_cost=settings.opening_cost * change.value)
    return instance, settings.grid(**{change.setting: [change.value]})[0]


def _case(change: _Change, base: Comparison, result: Comparison, control: Control) -> Case:
    ours = result.named("Stoch", on_same_scenarios(result, base.stoch.hubs, control))
    if base.current is None and base.det.design == base.stoch.design:
        before = ours
    elif base.current is None:
        before = result.named("Det_Stoch", report(delays_of(result), [base.det.design], control)[0])
    elif result.today:
        before = result.today
    else:
        raise InputError("Today's hubs could then not serve all volume.")
    regret = max(ours.cost - result.recommended.cost, 0.0)
    return Case(*change, before.cost - ours.cost, result.stoch.hubs, regret, ours.cost)
