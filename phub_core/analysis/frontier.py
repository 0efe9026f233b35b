"""Cost against service: designs from the cheapest to the most punctual."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from phub_core.analysis.verdict import restriction
from phub_core.errors import notices_entry, warnings_among
from phub_core.formatting import counted, hours_text, on_time_text, percent
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings, for_hub_model
from phub_core.model.spec import Spec
from phub_core.simulation.result import Simulation

if TYPE_CHECKING:
    import pandas as pd

_TARGET = Spec("Target", "", high=1, above_low=True)


@dataclass(frozen=True, eq=False, repr=False)
class Option:
    """Hubs, with the routes that a cost of lateness of `late_cost` leads to. `cost` is the mean without that cost."""

    simulation: Simulation

    @property
    def hubs(self) -> tuple[str, ...]:
        return self.simulation.hubs

    @property
    def late_cost(self) -> float:
        return self.simulation.plan.model.late_cost

    @property
    def cost(self) -> float:
        return float((self.simulation.costs - self.simulation.late_costs).mean())

    @property
    def on_time(self) -> float:
        return self.simulation.on_time or 0.0

    def to_dict(self) -> dict[str, Any]:
        figures = {key: getattr(self, key) for key in ("late_cost", "cost", "on_time")}
        return {
            "hubs": list(self.hubs),
            "allocation": self.simulation.allocation,
            **figures,
            "on_time_interval": list(self.simulation.on_time_interval or ()),
        }

    def __repr__(self) -> str:
        return f"Option(hubs={self.hubs}, cost={self.cost:.10g}, on_time={self.on_time:.4f})"


@dataclass(frozen=True, eq=False)
class Frontier:
    """`options` rise in cost and in service. Their figures come from scenarios that took no part in finding them."""

    options: tuple[Option, ...]
    current: Option | None
    ceiling: float  # the share of the volume that any hubs could deliver in time, without delays
    seconds: float
    notices: tuple[str, ...]
    foresight: str = ""  # under adaptive routing, what knowing every delay is worth
    settings: Settings = field(default_factory=Settings)

    @property
    def instance(self) -> Instance:
        return self.options[0].simulation.plan.instance

    def is_for(self, instance: Instance, settings: Settings) -> bool:
        """It sets its own method, objective and late costs. Only today's hubs are routed by the given late cost."""
        if self.current and settings.late_cost != self.settings.late_cost:
            return False
        asked, own = (for_frontier(for_hub_model(one)) for one in (settings, self.settings))
        return instance is self.instance and asked == own

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    def choice(self, target: float) -> Option:
        """The cheapest option whose share on time is at least `target`, or else the most punctual."""
        checked_target(target)
        return next((option for option in self.options if option.on_time >= target), self.options[-1])

    def verdict(self, target: float) -> str:
        chosen, cheapest = self.choice(target), self.options[0]
        model, wanted = chosen.simulation.plan.model, f"{100 * target:.4g}%"
        assert model.clock is not None
        low, high = (f"{end:.2%}" for end in chosen.simulation.on_time_interval or ())
        reached = (
            f"{on_time_text(chosen.on_time)} (95% interval {low} to {high}) within {hours_text(model.clock.deadline)}"
        )
        extra = "which is also the lowest cost"
        if chosen is not cheapest:
            more = percent(chosen.cost / (cheapest.cost or 1) - 1)
            extra = f"{more} more than the cheapest, which delivers {on_time_text(cheapest.on_time)}"
        price = f"with {counted(len(chosen.hubs), 'hub')}, for {model.unit(chosen.cost)}, {extra}."
        limits = restriction(self.instance, self.settings, chosen.hubs)
        limits += "," if "," in limits else ""
        if chosen.on_time >= target:
            return f"The cheapest design found for {wanted} on time{limits} delivers {reached} {price}"
        text = f"No design found{limits} reaches {wanted} on time. The best delivers {reached} {price}"
        if self.ceiling < target:
            text += f" No hubs can deliver more than {on_time_text(self.ceiling)}, even without delays."
        return text

    def table(self) -> pd.DataFrame:
        import pandas as pd  # slow to import, and solving does not need it

        return pd.DataFrame([option.to_dict() for option in self.options]).drop(columns="allocation")

    def to_dict(self, target: float) -> dict[str, Any]:
        chosen = self.choice(target)
        return {
            "options": [option.to_dict() for option in self.options],
            "current": self.current and self.current.to_dict(),
            "period": chosen.simulation.plan.model.period,
            "target": target,
            "choice": chosen.to_dict(),
            "met": chosen.on_time >= target,
            "verdict": self.verdict(target),
            **notices_entry(self.notices),
            "seconds": self.seconds,
        }


def for_frontier(settings: Settings) -> Settings:
    return replace(settings, method="search", objective="mean", late_cost=0)


def checked_target(target: float) -> float:
    return float(_TARGET.checked("The target, a share such as 0.95,", target))
