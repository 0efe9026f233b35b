"""The last step, and the only one that may take long: roads, and what cost follows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import pandas as pd

from phub_core.control import Control
from phub_core.errors import Doubt
from phub_core.model.clock import speed_of_unit
from phub_core.model.instance import Instance
from phub_core.reading.network.namesakes import Match
from phub_core.reading.options import ReadOptions
from phub_core.roads.completing import completed
from phub_core.roads.filling import Tables, with_gaps


@dataclass(frozen=True, eq=False)
class Pending:
    """What cannot go into the instance before its roads are found."""

    unfilled: Tables | None = None  # the input's travel table, with its gaps
    cost_by: str | None = None
    roads: str = ""  # where a download says that its tables came from


@dataclass(frozen=True, eq=False)
class Assembly:
    """An instance, with the rows that were left out and the names that were located."""

    instance: Instance
    pending: Pending
    dropped: pd.DataFrame = field(default_factory=pd.DataFrame)
    matches: Sequence[Match] = ()
    has_both: bool = False  # distances and durations


def finished_without_roads(made: Assembly, options: ReadOptions) -> Instance:
    instance, cost_by = made.instance, made.pending.cost_by
    if cost_by and not (made.has_both or instance.hours or (cost_by == "time" and speed_of_unit(instance.unit))):
        text = (
            f"--cost-by {cost_by} changes nothing, as the input does not give both distances and durations. Name the "
            "durations with --column TABLE:duration=HEADER or --role TABLE=durations, or find both with --roads."
        )
        doubt = Doubt(text, {"Do without": replace(options, cost_by=None)} if options.cost_by else {})
        instance = replace(instance, notices=(*instance.notices, doubt))
    return _finished(instance, made.pending)


def finished_by_road(instance: Instance, pending: Pending, router: str | None, control: Control) -> Instance:
    own = pending.unfilled
    if instance.times is not None:
        own = Tables(with_gaps(instance.times), instance.hours and with_gaps(instance.hours), instance.unit)
    return _finished(completed(instance, own, router, control), pending)


def _finished(instance: Instance, pending: Pending) -> Instance:
    if pending.roads and not instance.roads and instance.geographic and instance.times is not None:
        instance = replace(instance, roads=pending.roads)
    if pending.cost_by == "time" and instance.hours is not None:
        instance = replace(instance, times=instance.hours, hours=None, unit="h", distance_scale=1.0, speed=None)
    return instance
