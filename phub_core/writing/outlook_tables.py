"""The roadmap and the sensitivity as tables: of plain figures for files, and in words for readers."""

from __future__ import annotations

import math
from collections.abc import Iterable

import pandas as pd

from phub_core.analysis.roadmap import Roadmap, Step, duration_text
from phub_core.analysis.sensitivity import Case, Sensitivity
from phub_core.formatting import per_period, percent
from phub_core.model.instance import Instance


def roadmap_table(found: Roadmap) -> pd.DataFrame:
    instance = found.instance
    rows = [
        {
            "max_new": step.max_new,
            **{name: _names(instance, getattr(step, name)) for name in ("hubs", "open", "close")},
            **{name: getattr(step, name) for name in ("cost", "saving", "one_off", "net_saving", "npv")},
            "payback": math.nan if step.payback is None else step.payback,
            "optimal": "yes" if step.optimal else "no",
            "undoes": _names(instance, step.undoes),
            "path_regret": step.path_regret,
            "in words": step.sentence,
        }
        for step in found.steps
    ]
    return pd.DataFrame(rows)


def sensitivity_table(found: Sensitivity) -> pd.DataFrame:
    """The first row is the plan as it is."""
    planned = {"assumption": "As planned", "change": "", "setting": "", "value": math.nan, "saving": found.saving}
    rows = [planned | {"hubs": _names(found.instance, found.hubs), "regret": 0.0}]
    for case in found.cases:
        row = {name: getattr(case, name) for name in (*planned, "regret")}
        rows.append(row | {"hubs": _names(found.instance, case.hubs)})
    return pd.DataFrame(rows)


def steps_for_readers(found: Roadmap) -> pd.DataFrame:
    money, period = found.unit.bare, found.unit.period
    rows = []
    for step in found.distinct_steps:
        row = {
            "New hubs": str(step.max_new),
            "From today": step.action,
            per_period("Saves", period): money(step.saving, 3),
        }
        if step.plan.model.moving.is_counted:
            row |= {"Costs once": money(step.one_off, 3), "Payback": _payback(step)}
            row[per_period("Saves after one-off costs", period)] = money(step.net_saving, 3)
        rows.append(row | {"Net present value": money(step.npv, 3), "Proven": "yes" if step.optimal else "no"})
    return pd.DataFrame(rows)


def cases_for_readers(found: Sensitivity) -> pd.DataFrame:
    money, period = found.unit.bare, found.unit.period
    rows = [
        {
            "If": f"{case.assumption}: {case.change}",
            per_period("Saving", period): money(case.saving, 3),
            "The best hubs then": _difference(case, found),
            "Keeping ours costs more": _regret(case, found),
        }
        for case in found.cases
    ]
    return pd.DataFrame(rows)


def _payback(step: Step) -> str:
    if not step.is_move:
        return ""
    return "never" if step.payback is None else duration_text(step.payback, step.plan.model.period)


def _difference(case: Case, found: Sensitivity) -> str:
    added = _names(found.instance, (hub for hub in case.hubs if hub not in found.hubs))
    dropped = _names(found.instance, (hub for hub in found.hubs if hub not in case.hubs))
    if added and dropped:
        return f"{added} in place of {dropped}"
    if added or dropped:
        return f"also {added}" if added else f"without {dropped}"
    return "the same"


def _regret(case: Case, found: Sensitivity) -> str:
    if case.hubs == found.hubs:
        return ""
    return f"{found.unit.bare(case.regret, 3)} ({percent(case.regret_share)})"


def _names(instance: Instance, hubs: Iterable[str]) -> str:
    return ", ".join(instance.labels[hub] for hub in hubs)
