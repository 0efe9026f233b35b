"""Det, Det_Stoch, Stoch and today's hubs, in whole trucks."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from phub_core.errors import notices_entry, warnings_among
from phub_core.formatting import Unit, on_time_text, percent
from phub_core.model.instance import Instance
from phub_core.model.settings import DEFAULTS, Settings
from phub_core.simulation.risk import Saving, paired_saving
from phub_core.trucks.haul import NOT_FOR_TRUCKS, Haul
from phub_core.trucks.plan import TruckPlan

_NOTICEABLE = 0.005  # as a share of the volume
# These suggest hubs to try, or belong to the hub model alone.
NOT_IN_THE_COSTS = ("alpha", "collection", "distribution", "rate", "geometric", "iterations", "routing", "risk_level")


@dataclass(frozen=True, eq=False, repr=False)
class TruckComparison:
    """All but `det` met the same fresh scenarios. The plans are the best found, not proven.

    `seed_spread` is about how far the costs of two searches with different seeds lie apart. `lower_bound` is for `det`.
    `given_hubs` are those that the caller named.
    """

    settings: Settings
    det: TruckPlan
    det_stoch: TruckPlan
    stoch: TruckPlan
    current: TruckPlan | None
    given_hubs: tuple[str, ...] | None
    seed_spread: float
    lower_bound: float | None
    seconds: float
    notices: tuple[str, ...]

    @property
    def haul(self) -> Haul:
        return self.stoch.haul

    @property
    def instance(self) -> Instance:
        return self.haul.instance

    @property
    def unit(self) -> Unit:
        return self.haul.unit

    @property
    def departures(self) -> float:
        return self.haul.departures

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    @property
    def plans(self) -> dict[str, TruckPlan]:
        """By their keys in `KINDS`."""
        three = {"Det": self.det, "Det_Stoch": self.det_stoch, "Stoch": self.stoch}
        return three | {"Today": self.current} if self.current else three

    @cached_property
    def saving(self) -> Saving:
        """What Stoch saves over Det_Stoch."""
        return self._saving_over(self.det_stoch)

    @cached_property
    def saving_over_current(self) -> Saving | None:
        return self._saving_over(self.current) if self.current else None

    def _saving_over(self, other: TruckPlan) -> Saving:
        """The interval is widened by the spread between seeds, so a smaller saving is never `significant`."""
        if (other.costs == self.stoch.costs).all():
            return Saving(0.0, 0.0, 0.0)
        saving = paired_saving(other.costs, self.stoch.costs, "mean", self.settings.risk_level)
        return Saving(saving.value, saving.low - self.seed_spread, saving.high + self.seed_spread)

    @property
    def verdict(self) -> str:
        return f"{self.against_today} {self.against_det}".strip()

    @property
    def against_today(self) -> str:
        if self.current is None or self.saving_over_current is None:
            return ""
        if self.current.hubs == self.stoch.hubs:
            found = "" if self.given_hubs else ": no better were found"
            return f"In whole trucks, the plan keeps today's hubs{found}."
        text = self._sentence("In whole trucks, moving from today's hubs", self.saving_over_current, self.current)
        return text + self.change_on_time(self.current)

    @property
    def against_det(self) -> str:
        surprises = [] if self.haul.volumes.are_steady else ["swinging volumes"]
        surprises += ["delays"] if self.haul.is_delayed else []
        if not surprises:
            return "With steady volumes and no delays, Det, Det_Stoch and Stoch are one plan."
        text = self._sentence(f"Planning for {' and '.join(surprises)}", self.saving, self.det_stoch)
        return text + self.change_on_time(self.det_stoch)

    def change_on_time(self, other: TruckPlan) -> str:
        before, after = other.on_time or 0, self.stoch.on_time or 0
        if abs(after - before) < _NOTICEABLE:
            return ""
        change = "rises" if after > before else "falls"
        return f" The share on time {change} from {on_time_text(before)} to {on_time_text(after)}."

    @property
    def is_more_punctual_than_det(self) -> bool:
        return (self.stoch.on_time or 0) - (self.det_stoch.on_time or 0) >= _NOTICEABLE

    def _sentence(self, subject: str, saving: Saving, before: TruckPlan) -> str:
        size, share = self.unit(abs(saving.value), 3), percent(abs(saving.value) / (before.total_cost or 1))
        if saving.significant:
            low, high = (percent(end / (before.total_cost or 1)) for end in sorted(map(abs, (saving.low, saving.high))))
            span = f" ({low} to {high} with other seeds and days)" if low != high else ""
            return f"{subject} {'saves' if saving.value > 0 else 'adds'} {size}, or {share}{span}."
        if saving.value == 0:
            return f"{subject} changes nothing."
        return f"{subject} saves nothing sure: a difference of {share} can come from the seed or the days alone."

    def is_for(self, instance: Instance, settings: Settings) -> bool:
        idle = {name: getattr(self.settings, name) for name in NOT_IN_THE_COSTS}
        return instance is self.instance and replace(for_trucks(settings), **idle) == for_trucks(self.settings)

    def to_dict(self) -> dict[str, Any]:
        return {
            "det": self.det.to_dict(),
            "det_stoch": self.det_stoch.to_dict(),
            "stoch": self.stoch.to_dict(),
            "current": self.current and self.current.to_dict(),
            "saving": self.saving.to_dict(),
            "saving_over_current": self.saving_over_current and self.saving_over_current.to_dict(),
            **{
                name: getattr(self, name) for name in ("seed_spread", "lower_bound", "departures", "verdict", "seconds")
            },
            "period": self.unit.period,
            **notices_entry(self.notices),
        }

    def __repr__(self) -> str:
        return f"TruckComparison({self.verdict!r})"


def for_trucks(settings: Settings) -> Settings:
    """Without those that trucks refuse, for a caller whose settings serve the hub model too."""
    return replace(settings, **{name: DEFAULTS[name] for name in NOT_FOR_TRUCKS})
