"""The input's own travel table: where it stands, the durations beside it, and the flows that it cannot carry."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phub_core.arrays import Ints
from phub_core.model.clock import speed_of_unit
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.network.links import quickest_paths
from phub_core.reading.network.membership import Network
from phub_core.reading.network.pairs import Pairs, read_times
from phub_core.reading.network.times import direct_times, settle_times_or_links
from phub_core.reading.options import MINUTES_IN, AmbiguousInput
from phub_core.reading.roles.lengths import Length, settle_lengths
from phub_core.reading.roles.measures import lengths_beside_volumes, take_length_beside_volumes
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import UNKNOWN, locate
from phub_core.reading.tables.table import Table, with_role
from phub_core.reading.tables.vocabulary import length_named, unit_in
from phub_core.roads.filling import Tables

# Up to so many sites all times are kept, so that any site can be made a candidate later.
_FULL_SQUARE_SITES, _FULL_SQUARE_SITES_BY_ROAD = 2_000, 500


@dataclass(frozen=True)
class Travel:
    """`times` are what cost follows. `has_both` says that there are distances and durations, used or not."""

    times: Pairs
    durations: Pairs | None
    has_both: bool

    @property
    def parts(self) -> list[Pairs]:
        return [self.times, self.durations] if self.durations else [self.times]

    @property
    def is_one_list(self) -> bool:
        return "duration" in self.times.table.columns and self.durations is not None

    def with_faults_of_their_own(self) -> list[Pairs]:
        """Faults beside the volumes are those of the flows, and a row of one list is named once."""
        return [] if self.times.table.is_of_flows else [self.times] if self.is_one_list else self.parts


def read_travel(tables: Sequence[Table], flows: Pairs, has_coordinates: bool) -> Travel | None:
    """From a table of its own or from beside the volumes; None if there is none."""
    sources = with_role(tables, "times", "links")
    if not sources and not _has_times_beside_volumes(flows.table, has_coordinates):
        for table in with_role(tables, "durations"):
            table.refuse("durations need a table of distances beside them. Alone, they have the role times.")
        return None
    main, beside, has_both = settle_lengths(sources[0] if sources else flows.table, tables)
    if main.role == "links" and main.options.roads and not main.given_role:
        main.role = "times"
    times, durations = read_times(_as_times(main)), None
    if beside is not None:
        columns = beside.columns | {"time": beside.columns["duration"]} if beside is main else beside.columns
        durations = read_times(_as_times(replace(beside, role=main.role, columns=columns, unit="")))
    travel = Travel(times, durations, has_both)
    if durations and travel.is_one_list:
        _blame_half_rows(times, durations)
    if times.table.is_of_flows:  # a row with a faulty time is a bad row like any other
        for entry, fault in times.faults.items():
            flows.faults.setdefault(int(np.searchsorted(main.row_numbers, times.table.row_numbers[entry])), fault)
    return travel


def _has_times_beside_volumes(flows: Table, has_coordinates: bool) -> bool:
    if flows.form != "list" or not set(ENDS) <= flows.columns.keys():
        return False
    if "time" in flows.given_columns or (flows.role == "shipments" and not (flows.cost_by or flows.options.roads)):
        return "time" in flows.columns
    fitting = [column for column, objection in lengths_beside_volumes(flows).items() if not objection]
    if fitting and has_coordinates:
        _take_length_beside_coordinates(flows, fitting)
    elif fitting:
        wanted = [column for column in fitting if length_named(flows.headers[column]) == flows.cost_by]
        take_length_beside_volumes(flows, (wanted or fitting)[0])
    return "time" in flows.columns


def _take_length_beside_coordinates(flows: Table, fitting: list[int]) -> None:
    """It covers only the pairs that send, so it is used only where roads fill the rest, or cost is to follow it."""
    by_kind = {length_named(flows.headers[column]): column for column in reversed(fitting)}
    has_both = "distance" in by_kind and ("time" in by_kind or "duration" in flows.columns)
    column = by_kind.get(flows.cost_by) if flows.cost_by == "time" or (flows.cost_by and has_both) else None
    if column is None and flows.options.roads:
        with_unit = [column for column in fitting if speed_of_unit(unit_in(flows.headers[column]))]
        column = by_kind.get("distance", next(iter(with_unit), None))
    if column is None:
        advice = " It has both distances and durations; --cost-by distance uses them." if has_both else ""
        flows.note(f"distances come from the coordinates, not from '{flows.headers[fitting[0]]}'.{advice}")
    else:
        flows.columns["time"] = column


def _as_times(table: Table) -> Table:
    if table.role not in ("flows", "shipments"):
        return table
    times = replace(table, role="times", given_role="times", is_of_flows=True)
    times.keep_rows((times.cells[:, [times.columns[end] for end in ENDS]] != "").all(axis=1))
    return times


def _blame_half_rows(distances: Pairs, durations: Pairs) -> None:
    """A row counts with both its figures or not at all. Of several ways between two sites, the quickest counts."""
    table, options = distances.table, distances.table.options
    distances.faults = durations.faults | distances.faults
    if not (options.roads or table.is_of_flows):
        is_between_two = distances.origins != distances.destinations
        for lacking, other, noun in ((distances, durations, "distance"), (durations, distances, "duration")):
            rows = np.flatnonzero(is_between_two & np.isfinite(other.values) & ~np.isfinite(lacking.values))
            fault = f"there is no {noun} beside the '{other.table.header('time')}'.", lacking.table.columns["time"]
            distances.faults = dict.fromkeys(rows.tolist(), fault) | distances.faults
            distances.has_gaps |= bool(len(rows))
    faulty = list(distances.faults)
    distances.values[faulty] = durations.values[faulty] = np.nan
    if not table.is_of_flows:
        quickest_first = np.argsort(durations.values, kind="stable")
        pairs = (distances.origins * len(distances.labels) + distances.destinations)[quickest_first]
        _, firsts, pair_of_row = np.unique(pairs, return_index=True, return_inverse=True)
        distances.values[quickest_first] = distances.values[quickest_first[firsts]][pair_of_row]


def settle_without_places(times: Pairs, candidates: Sequence[Table]) -> None:
    """The sites then depend on the role: every label of a list of times is one, but no junction is."""
    named = [text for table in candidates for text in table.texts(table.columns.get("id", 0))]
    sites, hubs = np.arange(len(times.labels)), np.setdiff1d(locate(named, times.labels), [UNKNOWN])
    settle_times_or_links(times, sites, len(sites), hubs if len(hubs) else sites)


def build_tables(travel: Travel, network: Network, flows: Sequence[Pairs], settings: Mapping[str, Any]) -> Tables:
    """With `roads`, NaN where the input says nothing. Without, the flows that have no route are blamed."""
    times, durations, ids = travel.times, travel.durations, network.fields["ids"]
    table, candidates = times.table, network.fields["candidates"]
    for pairs in travel.parts:
        pairs.can_be_filled = bool(network.fields.get("geographic")) and not table.options.roads
    settle_times_or_links(times, network.sites[times], len(ids), candidates)
    columns = _kept_columns(travel, network, is_by_road=table.options.roads or "roads" in settings)
    if table.role == "links":
        built = quickest_paths(travel.parts, network, columns)
    else:
        built = [direct_times(pairs, network, columns) for pairs in travel.parts]

    unit, hours = settings.get("unit", _unit_of(table)), None
    if durations:
        stated = unit if speed_of_unit(unit) else ""  # the setting is then the unit of the durations
        unit = _unit_of(table) if stated else unit
        if speed_of_unit(unit):
            table.refuse(f"cost is to follow the distances, but these are times, in {unit}.")
        built = _with_the_same_links(travel, built[0], built[1], ids)
        hours = _divided(built[1], _per_hour(durations.table, stated))
    if not table.options.roads:
        _blame_flows_without_route(times, built[0], network, flows)
    elif table.cost_by and hours is None:
        return _with_the_other_by_road(built[0], unit, table.cost_by)
    return Tables(built[0], hours, unit)


def _kept_columns(travel: Travel, network: Network, is_by_road: bool) -> Ints:
    """The sites whose times to and from all others are kept."""
    fields, times = network.fields, travel.times
    count, is_like_roads = len(fields["ids"]), is_by_road or travel.durations is not None
    if count <= (_FULL_SQUARE_SITES_BY_ROAD if is_like_roads and times.table.role != "links" else _FULL_SQUARE_SITES):
        return np.arange(count)
    hubs = np.union1d(fields["candidates"], locate(fields["current"], fields["ids"]))
    if not is_like_roads:
        return hubs
    ends = network.sites[times][times.destinations]
    return np.union1d(hubs, np.flatnonzero(np.bincount(ends[ends != UNKNOWN]) >= count - 1))


def _unit_of(table: Table) -> str:
    named = table.header("time") if "time" in table.columns else table.caption
    kind = length_named(named)
    unit = table.unit or unit_in(named, table.title)
    # Beside 'km', a column 'duration' does not have the unit of a file called 'km'.
    return "" if table.cost_by and kind and length_named(f"in {unit}") != kind else unit


def _per_hour(durations: Table, stated: str) -> float:
    options, length = durations.options, Length(durations, durations.columns.get("time"))
    header = "" if length.column is None else durations.header("time")
    units = (_unit_of(durations), unit_in(f"in {header}"), options.duration_unit or "", stated)
    per_hour = next(filter(None, map(speed_of_unit, units)), None)
    if per_hour is None:
        choices = {unit.capitalize(): replace(options, duration_unit=unit) for unit in MINUTES_IN}
        raise AmbiguousInput(f"In which unit are the durations in {length.label}?", choices, options)
    return per_hour


def _divided(table: TravelTimes, divisor: float) -> TravelTimes:
    return TravelTimes(table.sites, table.to_site / divisor, table.from_site / divisor)


def _with_the_same_links(
    travel: Travel, distances: TravelTimes, durations: TravelTimes, ids: Sequence[str]
) -> list[TravelTimes]:
    """No link in one table is none in the other. Where the other has a figure for it, that is a fault."""
    lengths, spans = (np.stack([table.to_site, table.from_site]) for table in (distances, durations))
    is_cut = np.isinf(lengths) | np.isinf(spans)
    for way, site, column in np.argwhere(is_cut & (np.isfinite(lengths) | np.isfinite(spans)))[:1]:
        start, end = (ids[site], ids[distances.sites[column]])[:: -1 if way else 1]
        lacks_distance = np.isinf(lengths[way, site, column])
        table = travel.parts[0 if lacks_distance else 1].table
        has, lacks = ("duration", "distance") if lacks_distance else ("distance", "duration")
        cause = f"the way from '{start}' to '{end}' has a {has}, but no {lacks}."
        if not table.options.skip_bad_rows:
            choices = travel.times.by_road() | {"Such ways have no link": replace(table.options, skip_bad_rows=True)}
            raise AmbiguousInput(f"{table.name}: {cause}", choices, table.options)
        table.warn(f"{cause} As asked, all such ways have no link.", travel.times.by_road())
    return [TravelTimes(distances.sites, *np.where(is_cut, np.inf, both)) for both in (lengths, spans)]


def _with_the_other_by_road(given: TravelTimes, unit: str, cost_by: str) -> Tables:
    """Of distances and durations, the input has one. All of the other is a gap."""
    gaps = TravelTimes(given.sites, *np.where(np.isinf([given.to_site, given.from_site]), np.inf, np.nan))
    per_hour = speed_of_unit(unit)
    if per_hour is None:
        return Tables(given, gaps, unit)
    return Tables(given, None, unit) if cost_by == "time" else Tables(gaps, _divided(given, per_hour), "km")


def _blame_flows_without_route(times: Pairs, built: TravelTimes, network: Network, flows: Sequence[Pairs]) -> None:
    for pairs in flows:
        entries, sites = np.flatnonzero(pairs.sound() & (pairs.values > 0)), network.sites[pairs]
        if not len(entries):
            continue
        origins, destinations = pairs.origins[entries], pairs.destinations[entries]
        causes = np.full((len(pairs.values), 1), "", object)
        for lost in built.unservable(sites[origins], sites[destinations], network.fields["candidates"]):
            ends = f"from '{pairs.labels[origins[lost]]}' to '{pairs.labels[destinations[lost]]}'"
            causes[entries[lost]] = (
                f"no hub can serve the flow {ends}: no route through one or two candidates has all its travel times."
            )
            times.has_gaps = True
        pairs.blame(causes)
