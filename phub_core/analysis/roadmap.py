"""From today's hubs to the best ones, one new hub at a time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from phub_core.errors import notices_entry, warnings_among
from phub_core.formatting import Unit, amount, counted, named_or_counted, percent
from phub_core.model.instance import Instance
from phub_core.model.moving import present_value
from phub_core.model.settings import DAYS_IN, Settings, objective_of
from phub_core.model.solution import Solution

_MONTHS_COUNTED = 24  # beyond them, years


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """The best hubs with at most `max_new` new ones. `cost` and `saving` are each period's, without one-off costs.

    It `undoes` the hubs that an earlier step opened or closed, and that it does not. `path_hubs` are then the best
    that undo nothing, which cost `path_regret` more each period, with the share of the one-off costs.
    """

    max_new: int
    plan: Solution
    cost: float
    saving: float
    optimal: bool
    on_time: float | None
    open: tuple[str, ...]
    close: tuple[str, ...]
    undoes: tuple[str, ...] = ()
    path_hubs: tuple[str, ...] = ()
    path_regret: float = 0.0

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.plan.hubs

    @property
    def is_move(self) -> bool:
        return bool(self.open or self.close)

    @property
    def one_off(self) -> float:
        return self.plan.model.moving.cost(self.plan.design.sites)

    @property
    def net_saving(self) -> float:
        """Each period, after its share of the one-off costs."""
        return self.saving - self.plan.model.one_off(self.plan.design.sites)

    @property
    def payback(self) -> float | None:
        """The periods until the savings equal the one-off costs, without discounting. None for never."""
        if self.saving > 0:
            return self.one_off / self.saving
        return None if self.is_move else 0.0

    @property
    def npv(self) -> float:
        return self.cash_after(self.plan.model.moving.horizon)

    @property
    def pays(self) -> bool:
        return self.npv > 0

    def cash_after(self, periods: float) -> float:
        """The present value of the savings so far, less the one-off costs."""
        return self.saving * present_value(periods, self.plan.model.moving.discount_rate) - self.one_off

    @property
    def action(self) -> str:
        """Open Lyon, close Dijon."""
        moves = [f"{verb} {self._named(hubs)}" for verb, hubs in (("open", self.open), ("close", self.close)) if hubs]
        text = ", ".join(moves) or "keep today's hubs"
        return text[0].upper() + text[1:]

    @property
    def sentence(self) -> str:
        unit = self.plan.model.unit
        if not self.is_move:
            return f"{self.action}."
        parts = [f"{'saves' if self.saving >= 0 else 'adds'} {unit(abs(self.saving), 3)}"]
        if self.one_off:
            parts.append(f"costs {unit.bare(self.one_off, 3)} once")
        if self.one_off or not self.pays:
            parts.append(self.payback_text)
        return f"{self.action}: {', '.join(parts)}."

    @property
    def payback_text(self) -> str:
        model = self.plan.model
        if self.payback is None:
            return "never pays back"
        if self.pays:
            return f"pays back in {duration_text(self.payback, model.period)}" if self.one_off else "pays at once"
        return f"never pays back within the horizon of {horizon_text(model.moving.horizon, model.period)}"

    @property
    def detour(self) -> str:
        """What it undoes, and what keeping to one path would cost instead."""
        parts = [f"It undoes an earlier step, at {self._named(self.undoes)}."] if self.undoes else []
        if self.path_hubs:
            today = [*(hub for hub in self.hubs if hub not in self.open), *self.close]
            opened = tuple(hub for hub in self.path_hubs if hub not in today)
            path = replace(self, open=opened, close=tuple(hub for hub in today if hub not in self.path_hubs))
            regret = self.plan.model.unit(self.path_regret, 3)
            parts.append(f"Keeping to one path costs {regret} more. {path.action}, to stay on it.")
        return " ".join(parts)

    def _named(self, hubs: tuple[str, ...]) -> str:
        return named_or_counted([self.plan.instance.labels[hub] for hub in hubs])

    def to_dict(self) -> dict[str, Any]:
        lists = ("hubs", "open", "close", "undoes", "path_hubs")
        figures = ("max_new", "cost", "saving", "one_off", "payback", "npv", "optimal", "on_time", "path_regret")
        return {name: list(getattr(self, name)) for name in lists} | {name: getattr(self, name) for name in figures}

    def __repr__(self) -> str:
        return f"Step({self.max_new}: {self.sentence!r})"


@dataclass(frozen=True, eq=False, repr=False)
class Roadmap:
    """Every saving is against today's hubs with the best routes found, which cost `current_cost`.

    `as_run` is their cost with each place at the hub that the input names, and `reassigning` what the best fixed routes
    save over that. `declined` is the best move that the one-off costs rule out, where they rule out all.
    """

    settings: Settings
    steps: tuple[Step, ...]
    current_cost: float
    as_run: float | None
    reassigning: float | None
    declined: Step | None
    seconds: float
    notices: tuple[str, ...]

    @property
    def instance(self) -> Instance:
        return self.steps[0].plan.instance

    @property
    def unit(self) -> Unit:
        return self.steps[0].plan.model.unit

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    @property
    def distinct_steps(self) -> list[Step]:
        """Without those that gain nothing over the one before."""
        return list({step.hubs: step for step in reversed(self.steps)}.values())[::-1]

    @property
    def first_move(self) -> Step | None:
        """The first step that pays. Mere closing counts only where no step opens a hub."""
        paying = [step for step in self.steps if step.pays]
        return next((step for step in paying if step.open), paying[0] if paying else None)

    @property
    def about_first_move(self) -> str:
        first, last = self.first_move, self.steps[-1]
        if first is None:
            best = self.declined or (last if last.is_move else None)
            return f"No move pays, not even the best. {best.sentence}" if best else "No move pays. Keep today's hubs."
        return f"{'One move is all it takes' if first.hubs == last.hubs else 'The best first move'}. {first.sentence}"

    @property
    def verdict(self) -> str:
        first, last = self.first_move, self.steps[-1]
        if first is None or first.hubs == last.hubs or last.saving <= 0:
            return self.about_first_move
        whole = (
            f"the {self.unit.bare(last.saving, 3)} that all steps save{' before one-off costs' if last.one_off else ''}"
        )
        return f"{self.about_first_move} That is {first.saving / last.saving:.0%} of {whole}."

    @property
    def about_reassigning(self) -> str:
        if self.as_run is None or self.reassigning is None:
            return ""
        if self.reassigning <= 0:
            return "Re-assigning today's places saves nothing."
        who = "place" if self.settings.allocation == "single" else "flow"
        return (
            f"Re-assigning alone saves {self.unit(self.reassigning, 3)}, or {percent(self.reassigning / self.as_run)} "
            f"of the cost as run today: each {who} takes the best of today's hubs. That needs no building, and is not "
            "counted in the steps."
        )

    @property
    def scope(self) -> str:
        """What the figures assume."""
        moving, period = self.steps[0].plan.model.moving, self.unit.period
        parts = ["Each step is counted from today, in full trucks."]
        if not moving.is_counted:
            parts.append("No start-up or closing costs are counted.")
        discount = f"discounted at {moving.discount_rate * 100:.3g}% a {period or 'period'}"
        parts.append(
            f"The net present value covers {horizon_text(moving.horizon, period)}, "
            f"{discount if moving.discount_rate else 'without discounting'}."
        )
        if objective_of(self.settings) != "mean":
            parts.append(f"Savings are those of the {objective_of(self.settings).replace('cvar', 'bad days')}.")
        return " ".join(parts)

    def to_dict(self) -> dict[str, Any]:
        return {
            "steps": [step.to_dict() for step in self.steps],
            "declined": self.declined and self.declined.to_dict(),
            **{name: getattr(self, name) for name in ("current_cost", "as_run", "reassigning", "verdict", "seconds")},
            "period": self.unit.period,
            **notices_entry(self.notices),
        }

    def __repr__(self) -> str:
        return f"Roadmap({self.verdict!r})"


def duration_text(periods: float, period: str | None) -> str:
    """Rounded up, as a promise would be."""
    if period is None:
        return f"{amount(periods, 2)} periods"
    months = periods * DAYS_IN[period] / DAYS_IN["month"]
    if months > _MONTHS_COUNTED:
        return f"{math.ceil(months / 1.2 - 1e-9) / 10:,g} years"
    return counted(max(math.ceil(months - 1e-9), 1), "month")


def horizon_text(horizon: float, period: str | None) -> str:
    return f"{horizon:,g} {period or 'period'}" + ("" if horizon == 1 else "s")
