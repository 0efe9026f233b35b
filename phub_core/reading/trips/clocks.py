"""Whether a log's clocks are local to each end or all in one zone. The user says, or the headers, or the contents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from phub_core.arrays import Floats, Ints
from phub_core.formatting import counted
from phub_core.model.geometry import distances
from phub_core.reading.tables.labels import listed
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import word_set, words
from phub_core.reading.trips.stamps import Span, Stamps
from phub_core.reading.trips.zones import Located

LOCAL, ONE_ZONE = "local", "one-zone"
_READ_AS = {LOCAL: "local to each end", ONE_ZONE: "all in one time zone"}
_ANSWERS = {LOCAL: "Local times", ONE_ZONE: "One clock for all"}
_LOCAL_WORDS = word_set("local locale lokal lokale lokalny ortszeit lt")
_ZONE_WORDS = word_set("utc gmt zulu wet bst cet cest mez mesz eet eest jst est edt cst cdt mst mdt pst pdt")
_CLEAR_MAJORITY = 3  # times as many votes
_STANDARD_ERRORS = 4  # or a lead of so many, among the many votes of a noisy log
_JET_KM_PER_MINUTE = 1150 / 60
_MOST_TRIPS_ASKED, _MOST_LANES_ASKED = 50_000, 1000
_FEWEST_WITHIN_A_ZONE = 5


@dataclass(frozen=True)
class Places:
    """`ends` holds each trip's positions in `labels`. To `locate` them takes time, so it waits until needed."""

    labels: list[str]
    ends: Ints
    locate: Callable[[], Located]


def minutes_of(stamps: Stamps, spans: Sequence[Span], places: Places, known: Floats | None) -> list[Floats]:
    """The minutes of each span. The first is the witness, against the `known` durations if there are any."""
    table, one_zone = stamps.table, [stamps.minutes(span) for span in spans]
    if table.options.clocks == ONE_ZONE or not any(stamps.lacks_offsets(span).any() for span in spans):
        return one_zone
    stated, (zones, points) = _stated_clocks(table, spans), places.locate()
    if not any(zones):
        if LOCAL in (table.options.clocks, stated):
            _doubt_unknown_zones(table, places.labels)
        return one_zone
    local = [stamps.local_minutes(span, zones, places.ends) for span in spans]
    moved = int(np.any([np.abs(one - other) > 1 for one, other in zip(one_zone, local, strict=True)], axis=0).sum())
    if not moved:
        return one_zone
    lanes = _lanes(places.ends, one_zone[0], local[0], known, has_dates=not stamps.lacks_dates(spans[0]).all())
    crosses_zones = len(set(zones) - {None}) > 1 and bool((lanes["shift"] > 1).any())
    shown = _shown_by(lanes, points) if crosses_zones else None
    clocks = table.options.clocks or stated or shown or LOCAL
    is_doubtful = crosses_zones and not table.options.clocks and shown != clocks and bool(shown or not stated)
    _report(table, spans[-1], clocks, moved, is_doubtful)
    unknown = [label for label, zone in zip(places.labels, zones, strict=True) if label and zone is None]
    if clocks == LOCAL and crosses_zones and unknown:
        _doubt_unknown_zones(table, unknown)
    return local if clocks == LOCAL else one_zone


def _stated_clocks(table: Table, spans: Sequence[Span]) -> str | None:
    """As in 'Departure (UTC)'. A first word is no zone: 'Est. arrival' is estimated."""
    headers = list(dict.fromkeys(table.header(name) for span in spans for name in span))
    said = [set(words(header)) - ({"est"} & set(words(header)[:1])) for header in headers]
    named = {zone for found in said for zone in found & _ZONE_WORDS}
    named |= {LOCAL for found in said if found & _LOCAL_WORDS}
    if len(named) > 1:
        table.warn(
            f"{listed(headers)} name different time zones, but are read as one. Add offsets, such as +01:00.", {}
        )
    if not named:
        return None
    return LOCAL if named == {LOCAL} else ONE_ZONE


def _lanes(ends: Ints, one_zone: Floats, local: Floats, known: Floats | None, has_dates: bool) -> pd.DataFrame:
    """By origin and destination: the median minutes under each reading, and the `shift` between them."""
    trips = pd.DataFrame({"origin": ends[:, 0], "destination": ends[:, 1], ONE_ZONE: one_zone, LOCAL: local})
    trips["known"] = np.nan if known is None else known
    trips = trips.iloc[:: len(trips) // _MOST_TRIPS_ASKED + 1]
    if not has_dates:  # an arrival before its departure shows as nearly a day
        for clocks, other in ((LOCAL, ONE_ZONE), (ONE_ZONE, LOCAL)):
            trips.loc[(trips[clocks] > 18 * 60) & trips[other].between(0, 10 * 60), clocks] -= 24 * 60
    by_lane = trips.groupby(["origin", "destination"])
    lanes = by_lane.median().assign(trips=by_lane.size())
    return lanes.assign(shift=(lanes[LOCAL] - lanes[ONE_ZONE]).abs())


def _shown_by(lanes: pd.DataFrame, points: Floats) -> str | None:
    """Each lane across zones has three votes: a trip is no faster than a jet, as long as back, and near its plan."""
    crossing, within = lanes[lanes["shift"] > 1], lanes[lanes["shift"] <= 1]
    crossing = crossing.nlargest(_MOST_LANES_ASKED, "trips")
    back = lanes.swaplevel().reindex(crossing.index)
    origins, destinations = (points[crossing.index.get_level_values(end)] for end in (0, 1))
    fastest = np.nan_to_num(distances(origins, destinations, geographic=True).diagonal()) / _JET_KM_PER_MINUTE
    usual = (within[LOCAL] / within["known"]).repeat(within["trips"]).dropna()
    # Where no trips within a zone show how late trips usually are, only a shift that dwarfs any lateness tells.
    lateness, least_shift = (usual.median(), 0.15) if len(usual) >= _FEWEST_WITHIN_A_ZONE else (1.0, 0.4)
    expected = (lateness * crossing["known"]).where(crossing["shift"] >= least_shift * crossing["known"])
    misfits = {
        clocks: np.array(
            [crossing[clocks] <= fastest, crossing[clocks] - back[clocks], crossing[clocks] - expected], float
        )
        for clocks in _READ_AS
    }
    votes = Counter(
        {
            clocks: int((np.abs(misfits[clocks]) < np.abs(misfits[other]) / 2).sum())
            for clocks, other in ((LOCAL, ONE_ZONE), (ONE_ZONE, LOCAL))
        }
    )
    (best, most), (_, fewest) = votes.most_common()
    is_beyond_chance = most - fewest > _STANDARD_ERRORS * np.sqrt(most + fewest)
    return best if most > _CLEAR_MAJORITY * fewest or is_beyond_chance else None


def _report(table: Table, span: Span, clocks: str, moved: int, is_doubtful: bool) -> None:
    start, end = map(table.header, span)
    other = ONE_ZONE if clocks == LOCAL else LOCAL
    text = (
        f"the clocks of '{start}' and '{end}' were read as {_READ_AS[clocks]}. "
        f"Time zones and daylight saving matter to {counted(moved, 'trip')}"
    )
    if is_doubtful:
        choices = {label: replace(table.options, clocks=name) for name, label in _ANSWERS.items()}
        table.warn(f"{text}, and the durations do not show that this is right.", choices)
    else:
        table.note(f"{text}; --clocks {other} reads them as {_READ_AS[other]}.")


def _doubt_unknown_zones(table: Table, labels: Sequence[str]) -> None:
    table.warn(
        f"no time zone is known for {listed(labels)}, so trips from and to there are read on one clock. "
        "Add a table of places with their coordinates or time zones.",
        {_ANSWERS[ONE_ZONE]: replace(table.options, clocks=ONE_ZONE)},
    )
