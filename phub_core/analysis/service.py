"""Where a design is late."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from phub_core.analysis.deadlines import fastest_hours
from phub_core.analysis.named import NamedDesign, SimulatedDesign
from phub_core.analysis.warm_up import simulating, warm_up
from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.formatting import counted, hours_text, percent
from phub_core.model.clock import Clock
from phub_core.simulation.delays import Delays
from phub_core.simulation.service import Deliveries, deliveries_of, simulated_deliveries

PROMISED_SHARE = 0.95


@dataclass(frozen=True, eq=False)
class Service:
    """A design's deliveries. `fastest` is each flow's least hours through any hubs, without delays."""

    design: NamedDesign
    clock: Clock
    deliveries: Deliveries
    fastest: Floats

    @classmethod
    def of(cls, design: NamedDesign, control: Control) -> Service:
        plan = design.plan
        assert plan.model.clock is not None
        if isinstance(design, SimulatedDesign):
            warm_up(control, *simulating(plan.instance, design.settings))
            delays = Delays(replace(plan.model, slowdown=None), design.settings)
            deliveries = simulated_deliveries(delays, plan, control)
        else:
            deliveries = deliveries_of(plan)
        return cls(design, plan.model.clock, deliveries, fastest_hours(plan, control))

    @property
    def promise(self) -> float:
        """The deadline that `PROMISED_SHARE` of the volume would meet."""
        return self.deliveries.hours_for(PROMISED_SHARE)

    @cached_property
    def late_lanes(self) -> pd.DataFrame:
        """The flows that are ever late, by their late volume. `hours` is the planned route's, on its own times."""
        plan, on_time = self.design.plan, self.deliveries.on_time
        lanes = plan.routes()[["origin", "first_hub", "last_hub", "destination", "volume", "hours"]]
        lanes = lanes.assign(on_time=on_time, late_volume=lanes["volume"] * (1 - on_time), fastest_hours=self.fastest)
        return lanes[on_time < 1].sort_values("late_volume", ascending=False, kind="stable")

    @property
    def hopeless_lanes(self) -> pd.DataFrame:
        return self.late_lanes[self.late_lanes["fastest_hours"] > self.clock.limit]

    def by_place(self) -> Floats:
        """For each site, the share on time of what it sends and receives; NaN where that is nothing."""
        instance = self.design.plan.instance
        traffic = instance.site_totals(instance.volumes)
        punctual = instance.site_totals(instance.volumes * self.deliveries.on_time)
        return np.asarray(punctual / np.where(traffic > 0, traffic, np.nan))

    def sentence(self) -> str:
        text = f"{PROMISED_SHARE:.0%} of the volume arrives within {hours_text(self.promise)}."
        hopeless = self.hopeless_lanes
        if not len(hopeless):
            return text
        share = percent(hopeless["volume"].sum() / self.design.plan.model.total_volume)
        lanes = f"{counted(len(hopeless), 'lane')} ({share} of the volume)"
        return f"{text} No hub could serve {lanes} in time, even without delays."
