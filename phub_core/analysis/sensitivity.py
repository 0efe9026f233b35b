"""How far the saving and the hubs depend on the assumptions."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from phub_core.errors import notices_entry, warnings_among
from phub_core.formatting import Unit, listed, percent
from phub_core.model.instance import Instance

OFF_BY = 0.2  # the share by which prices and volumes are moved


@dataclass(frozen=True)
class Case:
    """One `setting` at another `value`; `assumption` and `change` say so in words.

    `saving` is that of the recommended hubs. `hubs` are the best for this case, and cost `regret` less than those.
    """

    setting: str
    value: float
    assumption: str
    change: str
    saving: float
    hubs: tuple[str, ...]
    regret: float
    cost: float  # of the recommended hubs

    @property
    def regret_share(self) -> float:
        return self.regret / (self.cost or 1)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"hubs": list(self.hubs)}


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity:
    """The recommended `hubs` save `saving` each period against today's, or without those against Det's."""

    instance: Instance
    unit: Unit
    hubs: tuple[str, ...]
    saving: float
    is_against_today: bool
    cases: tuple[Case, ...]
    seconds: float
    notices: tuple[str, ...]

    @property
    def low(self) -> float:
        return min([self.saving, *(case.saving for case in self.cases)])

    @property
    def high(self) -> float:
        return max([self.saving, *(case.saving for case in self.cases)])

    @property
    def sure_hubs(self) -> tuple[str, ...]:
        return tuple(hub for hub in self.hubs if all(hub in case.hubs for case in self.cases))

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    @property
    def range_text(self) -> str:
        return f"{self.unit.span(self.low, self.high)} if one assumption is off"

    @property
    def about_saving(self) -> str:
        if self.low == self.high == 0:
            return ""
        against = "today's" if self.is_against_today else "those planned without delays"
        return f"Against {against}, these hubs save {self.unit(self.saving, 3)} ({self.range_text})."

    @property
    def about_hubs(self) -> str:
        others = [case for case in self.cases if case.hubs != self.hubs]
        if not others:
            return "These hubs stay the best found under every assumption tried."
        names = [self.instance.labels[hub] for hub in self.sure_hubs]
        sure = f"{listed(names)} {'is' if len(names) == 1 else 'are'}" if names else "No hub is"
        worst = max(others, key=lambda case: case.regret)
        regret = f"{self.unit(worst.regret, 3)} ({percent(worst.regret_share)})"
        return (
            f"{sure} open under every assumption tried. Other hubs are best in {len(others)} of the "
            f"{len(self.cases)} cases, but by no more than {regret}."
        )

    @property
    def verdict(self) -> str:
        return f"{self.about_saving} {self.about_hubs}".strip()

    def to_dict(self) -> dict[str, Any]:
        return {
            "hubs": list(self.hubs),
            "sure_hubs": list(self.sure_hubs),
            **{name: getattr(self, name) for name in ("saving", "low", "high", "verdict", "seconds")},
            "against": "current" if self.is_against_today else "det_stoch",
            "cases": [case.to_dict() for case in self.cases],
            "period": self.unit.period,
            **notices_entry(self.notices),
        }

    def __repr__(self) -> str:
        return f"Sensitivity({self.verdict!r})"
