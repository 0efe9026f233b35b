"""Tables with roles and columns → `Instance`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from phub_core.errors import InputError, about
from phub_core.model.instance import Instance
from phub_core.model.limits import check_size
from phub_core.model.settings import SITE_COSTS
from phub_core.reading.network.bad_rows import Rejects
from phub_core.reading.network.facts import bill_fields, check_currencies
from phub_core.reading.network.locating import locate_sites, seem_locatable
from phub_core.reading.network.membership import Network, build_network
from phub_core.reading.network.namesakes import Match
from phub_core.reading.network.pairs import Pairs, read_flows, read_times
from phub_core.reading.network.periods import period_fields
from phub_core.reading.network.plausibility import doubts, with_coordinates_as_told
from phub_core.reading.network.shipments import read_shipments
from phub_core.reading.network.times import build_times, settle_times_or_links
from phub_core.reading.options import SIDE_ROLES, AmbiguousInput, ReadOptions
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.roles.measures import is_a_total, named_ends, numeric_columns
from phub_core.reading.roles.strangers import gives_demand
from phub_core.reading.tables import headers
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import UNKNOWN, coverage, listed, locate
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.settings import read_settings
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import TIME, role_hint, unit_in


@dataclass(frozen=True, eq=False)
class Assembly:
    """An instance, with the rows that were left out and the names that were located."""

    instance: Instance
    dropped: pd.DataFrame = field(default_factory=pd.DataFrame)
    matches: Sequence[Match] = ()


def assemble(
    tables: Sequence[Table], options: ReadOptions, overrides: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Assembly:
    """`overrides` and `defaults` are arguments for `Instance`; the tables rank between the two."""

    def with_role(*roles: str) -> list[Table]:
        return [table for table in tables if table.role in roles]

    places, candidates = with_role("places"), with_role("candidates")
    if with_role("shipments"):
        for table in places:
            table.refuse("the shipments carry their own places. Give this table the role candidates or ignore.")
        ends, flows = read_shipments(with_role("shipments"))
        places = [ends]
    else:
        flows = [read_flows(_with_known_ends(table, places)) for table in with_role("flows")]
    if not flows:
        _refuse_without_flows(tables)
    made, matches = locate_sites([*places, *candidates], flows, options) if options.locate else ([], [])
    places += made
    has_coordinates = any(axes_of(table) for table in [*places, *candidates])
    time_tables = with_role("times", "links") or _times_beside_volumes(flows[0], has_coordinates)
    times = read_times(time_tables[0]) if time_tables else None
    if times is None and not has_coordinates:
        _refuse_without_distances(tables, places, flows, options)

    if times is not None and times.table.is_of_flows:  # a row with a faulty time is a bad row like any other
        for entry, fault in times.faults.items():
            flows[0].faults.setdefault(
                int(np.searchsorted(flows[0].table.row_numbers, times.table.row_numbers[entry])), fault
            )
    if times is not None and not places:
        _settle_without_places(times, candidates)
    rejects = Rejects(flows, options, times=None if times is None or times.table.is_of_flows else times)
    if made and not len(made[0]):
        rejects.settle()  # no name was located
    network = build_network(places, candidates, with_role(*SIDE_ROLES), rejects, times)
    fields = with_coordinates_as_told(network.fields, options)
    if times is not None:
        fields |= _time_fields(times, network, flows)
    elif not fields.get("geographic"):
        fields["unit"] = unit_in(*(table.header("x") for table in places if "x" in table.columns))
    dropped, warnings = rejects.settle()
    settings = read_settings(with_role("settings"))
    fields = with_settings(bill_fields(flows) | fields | _flow_fields(flows, network), settings)
    fields |= period_fields(tables, {pairs: network.sites[pairs] for pairs in flows}, fields["ids"], settings)
    if options.distance_scale not in (None, fields.get("distance_scale", 1)):
        fields |= {"distance_scale": options.distance_scale, "unit": ""}
    check_currencies(tables)
    fields = {**defaults, **fields, **overrides}
    fields["notices"] = (*fields.get("notices", ()), *warnings, *notices_of(tables))
    instance = Instance(**fields)
    if noted := doubts(instance, options, {table.role for table in tables}):
        instance = replace(instance, notices=(*instance.notices, *noted))
    return Assembly(instance, dropped, matches)


def _problems(tables: Sequence[Table]) -> list[str]:
    """Why tables that may have been meant as data could not be used."""
    unused = [
        table for table in tables if table.problem and not table.given_role and role_hint(table.title) != "ignore"
    ]
    return [str(table.problem) for table in unused[:3]]


def _unread(tables: Sequence[Table]) -> str:
    return "".join(f" {problem}" for problem in _problems(tables))


def _refuse_without_flows(tables: Sequence[Table]) -> NoReturn:
    for table in tables:
        if len(table) and not table.given_role and gives_demand(table):
            table.refuse(
                "this is demand per place. Hubs are planned for flows between places: each row needs an origin, a "
                "destination and a volume. If the table has both ends, name them with --column."
            )
    found = "; ".join(f"{t.name}: {'not recognised' if t.role == 'ignore' else t.role}" for t in tables[:10])
    raise InputError(
        f"There are no flows in the input ({found}).{_unread(tables)} A table with the columns origin, destination and "
        "volume is needed, or a matrix of volumes. --role and --column name them where they exist."
    )


def _refuse_without_distances(
    tables: Sequence[Table], places: Sequence[Table], flows: Sequence[Pairs], options: ReadOptions
) -> NoReturn:
    cause = (
        f"{listed(table.name for table in tables)}: there are flows, but neither places with coordinates "
        f"(x and y, or latitude and longitude) nor travel times.{_unread(tables)}"
    )
    if not options.locate and seem_locatable(places, flows):
        choices = {"Locate them by name": replace(options, locate=True)}
        raise AmbiguousInput(f"{cause} The names look like cities or airports. Locate them?", choices, options)
    raise InputError(cause)


def _time_fields(times: Pairs, network: Network, flows: Sequence[Pairs]) -> dict[str, Any]:
    """Also blames the flows that these times leave without any route."""
    fields, table = network.fields, times.table
    today = locate(fields["current"], fields["ids"])
    built = build_times(
        times, network.sites[times], fields["ids"], fields["candidates"], network.is_listed[times], today
    )
    for pairs in flows:
        entries, sites = np.flatnonzero(pairs.sound() & (pairs.values > 0)), network.sites[pairs]
        origins, destinations = pairs.origins[entries], pairs.destinations[entries]
        causes = np.full((len(pairs.values), 1), "", object)
        for lost in built.unservable(sites[origins], sites[destinations], fields["candidates"]) if len(entries) else ():
            ends = f"from '{pairs.labels[origins[lost]]}' to '{pairs.labels[destinations[lost]]}'"
            causes[entries[lost]] = (
                f"no hub can serve the flow {ends}: no route through one or two candidates has all its travel times."
            )
        pairs.blame(causes)
    unit = table.unit or unit_in(table.header("time") if "time" in table.columns else table.caption, table.title)
    return {"times": built, "unit": unit}


def with_settings(fields: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """A cost among the settings is that of the sites without their own."""
    usual = {
        name: np.where(np.isnan(fields[name]), settings[name], fields[name]) for name in settings.keys() & SITE_COSTS
    }
    return fields | settings | usual


def notices_of(tables: Sequence[Table]) -> list[str]:
    """What was noted about the tables in use, and which tables and columns were not used."""
    in_use = [table for table in tables if table.role != "ignore"]
    notices = [about(table.name, text) for table in in_use for text in table.notices]
    notices += [
        f"{table.name}: columns not used: {listed(names, 12)}." for table in in_use if (names := table.unused_columns())
    ]
    if unused := [table.name for table in tables if table.role == "ignore" and not table.given_role]:
        notices.append(f"Not used: {listed(unused, 8)}.")
    return notices + _problems([table for table in tables if table.role == "ignore"])


def _with_known_ends(table: Table, places: Sequence[Table]) -> Table:
    """Where the ends are given twice, as by id and by name, use the columns that the places know best."""
    pairs = named_ends(table) if table.form == "list" else []
    if len(pairs) < 2 or not places or set(ENDS) & set(table.given_columns):
        return table
    keys = [site.texts(column) for site in places for column in range(min(len(site.headers), 12))]

    def share_known(pair: tuple[int, int]) -> float:
        labels = [text_of(cell) for cell in set(table.cells[:100_000, list(pair)].ravel())]
        return max(coverage(labels, ids) for ids in keys)

    table.columns |= dict(zip(ENDS, max(pairs[:4], key=share_known), strict=True))
    return table


def _times_beside_volumes(pairs: Pairs, has_coordinates: bool) -> list[Table]:
    """The flows table as a table of times, if it has such a column and nothing else gives distances."""
    flows = pairs.table
    if flows.form != "list" or flows.role != "flows":
        return []
    if "time" not in flows.given_columns:
        taken = {column for name, column in flows.columns.items() if name != "bill"}
        free = [column for column in numeric_columns(flows) if column not in taken]
        named = [column for _, column in headers.ranked_measures(flows.headers, TIME) if column in free]
        found = named if flows.has_header else [column for column in free if column == len(flows.headers) - 1]
        found = [column for column in found if not (flows.has_header and is_a_total(flows, column))]
        if found and has_coordinates:
            flows.note(f"distances come from the coordinates, not from '{flows.headers[found[0]]}'.")
        elif found:
            flows.columns = {name: column for name, column in flows.columns.items() if column != found[0]} | {
                "time": found[0]
            }
            _announce_time(flows)
    if "time" not in flows.columns:
        return []
    times = replace(flows, role="times", given_role="times", is_of_flows=True)
    times.keep_rows((times.cells[:, [times.columns[end] for end in ENDS]] != "").all(axis=1))
    return [times]


def _announce_time(flows: Table) -> None:
    header, options = flows.header("time"), flows.options
    if "cost" not in header.casefold():
        flows.note(f"'{header}' was read as the travel time.")
        return
    choices = {
        "It is a cost per unit": options.with_columns(flows.name, {"time": header}),
        "It is each row's total": options.with_columns(flows.name, {"time": "", "bill": header}),
    }
    flows.warn(f"'{header}' was read as the travel time, which is right only for a cost per unit.", choices)


def _settle_without_places(times: Pairs, candidates: Sequence[Table]) -> None:
    """The sites then depend on the role: every label of a list of times is one, but no junction is."""
    named = [text for table in candidates for text in table.texts(table.columns.get("id", 0))]
    sites, hubs = np.arange(len(times.labels)), np.setdiff1d(locate(named, times.labels), [UNKNOWN])
    settle_times_or_links(times, sites, len(sites), hubs if len(hubs) else sites)


def _flow_fields(flows: Sequence[Pairs], network: Network) -> dict[str, Any]:
    origins = np.concatenate([network.sites[pairs][pairs.origins[pairs.sound()]] for pairs in flows])
    destinations = np.concatenate([network.sites[pairs][pairs.destinations[pairs.sound()]] for pairs in flows])
    volumes = np.concatenate([pairs.values[pairs.sound()] for pairs in flows])
    table = flows[0].table
    if not volumes.any():
        table.refuse("there are no flows with a volume above 0.")
    keys = np.sort((origins * len(network.fields["ids"]) + destinations)[volumes > 0])
    repeats = int((keys[1:] == keys[:-1]).sum())
    check_size(table.name, flows=len(keys) - repeats)
    if repeats:
        table.note(f"{repeats:,} rows repeat an origin and destination; their volumes were summed.")
    return {"origins": origins, "destinations": destinations, "volumes": volumes}
