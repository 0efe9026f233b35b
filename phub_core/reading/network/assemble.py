"""Tables with roles and columns → `Instance`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from phub_core.errors import InputError, about
from phub_core.model.instance import Instance
from phub_core.model.limits import check_size
from phub_core.model.settings import SITE_COSTS
from phub_core.reading.network.bad_rows import Rejects
from phub_core.reading.network.bill import bill_fields
from phub_core.reading.network.currencies import check_currencies
from phub_core.reading.network.finishing import Assembly, Pending
from phub_core.reading.network.locating import locate_sites, seem_locatable, share_locatable, tell_namesakes_apart
from phub_core.reading.network.membership import Network, build_network
from phub_core.reading.network.pairs import Pairs, read_flows
from phub_core.reading.network.periods import period_fields
from phub_core.reading.network.plausibility import doubts, with_coordinates_as_told
from phub_core.reading.network.shipments import read_shipments
from phub_core.reading.network.travel import Travel, build_tables, read_travel, settle_without_places
from phub_core.reading.network.units import keep_one_part, part_units_from_volumes, settle_cancelled
from phub_core.reading.options import SIDE_ROLES, AmbiguousInput, ReadOptions
from phub_core.reading.roles.columns import axes_of
from phub_core.reading.roles.measures import lengths_beside_volumes, named_ends
from phub_core.reading.roles.strangers import gives_demand
from phub_core.reading.roles.witnesses import against_ends
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import coverage, listed, without_repeats
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.settings import read_settings
from phub_core.reading.tables.table import Table, with_role
from phub_core.reading.tables.vocabulary import role_hint, unit_in
from phub_core.roads.completing import check_on_map
from phub_core.roads.filling import Tables


def assemble(
    tables: Sequence[Table], options: ReadOptions, overrides: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Assembly:
    """`overrides` and `defaults` are arguments for `Instance`; the tables rank between the two."""
    candidates = with_role(tables, "candidates")
    places, flows = _places_and_flows(tables)
    located, matches = locate_sites([*places, *candidates], flows, options) if options.locate else ([], [])
    places += located
    has_coordinates = any(axes_of(table) for table in [*places, *candidates])
    travel = read_travel(tables, flows[0], has_coordinates)
    if travel is None and not has_coordinates:
        _refuse_without_distances(tables, places, flows, options)
    if travel and not places:
        settle_without_places(travel.times, candidates)
    rejects = Rejects(flows, options, times=travel.with_faults_of_their_own() if travel else ())
    if located and not any(map(len, places)):
        rejects.settle()  # no name was located
    network = build_network(places, candidates, with_role(tables, *SIDE_ROLES), rejects, travel.parts if travel else ())
    network = replace(network, fields=with_coordinates_as_told(network.fields, options))

    settings = read_settings(with_role(tables, "settings"))
    own = _own_tables(travel, network, rejects, settings, overrides.get("name", ""))
    dropped, warnings = rejects.settle()
    cost_by, roads = settings.pop("cost_by", None), settings.pop("roads", "")
    pending = Pending(own if options.roads else None, options.cost_by or cost_by, roads)
    fields = {"unit": _unit_of_plane(places, network)} | network.fields | _flow_fields(flows, network)
    fields = with_settings(bill_fields(flows) | fields, settings) | (own._asdict() if own else {})
    fields |= period_fields(tables, {pairs: network.sites[pairs] for pairs in flows}, fields["ids"], settings)
    if options.distance_scale not in (None, fields.get("distance_scale", 1)):
        fields |= {"distance_scale": options.distance_scale, "unit": ""}
    check_currencies(tables)

    fields = {**defaults, **fields, **overrides}
    fields["notices"] = (*fields.get("notices", ()), *warnings, *notices_of(tables))
    instance = Instance(**(fields | {"times": None, "hours": None} if options.roads else fields))
    if noted := doubts(instance, own.times if own else None, tables, options):
        instance = replace(instance, notices=(*instance.notices, *noted))
    return Assembly(instance, pending, dropped, matches, has_both=travel is not None and travel.has_both)


def _own_tables(
    travel: Travel | None, network: Network, rejects: Rejects, settings: Mapping[str, Any], name: str
) -> Tables | None:
    """The input's travel table, if it has one. Also tells `rejects` what could mend its bad rows."""
    is_geographic, options = bool(network.fields.get("geographic")), rejects.options
    if options.roads:
        check_on_map(name, "coordinates" in network.fields, is_geographic)
    if travel is None:
        if is_geographic and not options.locate:
            rejects.can_locate |= share_locatable(network.unknown_labels()) > 1 / 3
        return None
    own = build_tables(travel, network, rejects.flows, settings)
    rejects.by_road = travel.times.by_road() if travel.times.has_gaps else {}
    return own


def _unit_of_plane(places: Sequence[Table], network: Network) -> str:
    headers = [table.header("x") for table in places if "x" in table.columns]
    return "" if network.fields.get("geographic") else unit_in(*headers)


def _places_and_flows(tables: Sequence[Table]) -> tuple[list[Table], list[Pairs]]:
    places, sent = with_role(tables, "places"), with_role(tables, "flows", "shipments")
    if not sent:
        _refuse_without_flows(tables)
    for table in sent:
        if table.form == "list":
            part_units_from_volumes(table)
            settle_cancelled(table)
            keep_one_part(table)
    for table in tables:
        if table.given_part is not None and table.role != "ignore":
            table.refuse(f"it has no part '{table.given_part}', as it stacks no matrices.")
    if not with_role(tables, "shipments"):
        sent = [_with_known_ends(table, tables) for table in sent]
        tell_namesakes_apart(places, sent)
        return places, [read_flows(table) for table in sent]
    for table in places:
        table.refuse("the shipments carry their own places. Give this table the role candidates or ignore.")
    ends, flows = read_shipments(sent)
    return [ends], flows


def _problems(tables: Sequence[Table]) -> list[str]:
    """Why tables that may have been meant as data could not be used."""
    unused = [
        table for table in tables if table.problem and not table.given_role and role_hint(table.title) != "ignore"
    ]
    return [str(table.problem) for table in unused[:3]]


def _unread(tables: Sequence[Table]) -> str:
    """For an error about what the input lacks. An open question may supply just that, so it is raised instead."""
    for table in tables:
        if isinstance(table.problem, AmbiguousInput) and not table.given_role:
            raise table.problem
    return "".join(f" {problem}" for problem in _problems(tables))


def _refuse_without_flows(tables: Sequence[Table]) -> NoReturn:
    for table in tables:
        if len(table) and not table.given_role and gives_demand(table):
            table.refuse(
                "this is demand per place. Hubs are planned for flows between places: each row needs an origin, a "
                "destination and a volume. If the table has both ends, name them with "
                f"--column '{table.name}:origin=HEADER', and likewise the destination."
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
    table, choices = flows[0].table, {}
    unfit = lengths_beside_volumes(table) if table.form == "list" and "time" not in table.given_columns else {}
    cause += "".join(f" '{table.headers[column]}' is no travel time: {why}." for column, why in unfit.items())
    if not options.locate and seem_locatable(places, flows):
        cause += " The names look like cities or airports. Locate them?"
        choices["Locate them by name"] = replace(options, locate=True)
    for column in unfit:
        choices[f"Use '{table.headers[column]}' all the same"] = table.choosing(time=table.headers[column])
    raise AmbiguousInput(cause, choices, options) if choices else InputError(cause)


def with_settings(fields: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """A cost among the settings is that of the sites without their own."""
    usual = {
        name: np.where(np.isnan(fields[name]), settings[name], fields[name]) for name in settings.keys() & SITE_COSTS
    }
    return fields | settings | usual


def notices_of(tables: Sequence[Table]) -> list[str]:
    """What was noted about the tables in use, and which tables and columns were not used."""
    in_use = [table for table in tables if table.role != "ignore"]
    unused = [table for table in with_role(tables, "ignore") if not table.given_role]
    notices = [about(table.name, text) for table in in_use for text in table.notices]
    notices += [about(table.name, text) for table in unused if table.is_stranger for text in table.notices]
    for table in in_use:
        if names := table.unused_columns():
            notices.append(f"{table.name}: columns not used: {listed(names, 12)}.")
    if unused:
        notices.append(f"Not used: {listed((table.name for table in unused), 8)}.")
    return notices + _problems(unused)


def _with_known_ends(table: Table, tables: Sequence[Table]) -> Table:
    """Where the ends are given twice, as by id and by name, use the columns that can best be placed."""
    pairs = named_ends(table)[:9] if table.form == "list" else []
    if len(pairs) < 2 or set(ENDS) & set(table.given_columns):
        return table
    labels = {pair: list(map(text_of, set(table.cells[:100_000, list(pair)].ravel()))) for pair in pairs}
    keys = [site.texts(c) for site in with_role(tables, "places") for c in range(min(len(site.headers), 12))]
    keys = [without_repeats(ids) for ids in keys]  # a state is no key of its depots
    for times in () if keys else with_role(tables, "times", "links"):
        keys = [times.headers] if times.form == "matrix" else [times.texts(times.columns[end]) for end in ENDS]
    if keys:
        known = {pair: max(coverage(labels[pair], ids) for ids in keys) for pair in pairs}
    else:
        known = {pair: share_locatable(labels[pair]) > 1 / 3 if table.options.locate else 0 for pair in pairs}
    best = max(pairs, key=known.__getitem__)
    table.columns |= dict(zip(ENDS, best, strict=True))
    # Columns that tell as many places apart are other names for the same ones.
    rivals = [pair for pair in pairs if known[pair] == known[best] and len(labels[pair]) != len(labels[best])]
    rivals = [pair for pair in rivals if not against_ends(table, pair, best)]
    if rivals:
        ends = [(table.headers[origin], table.headers[destination]) for origin, destination in (best, *rivals)]
        choices = {f"From '{a}' to '{b}'": table.choosing(origin=a, destination=b) for a, b in ends}
        table.warn(f"{listed(ends[0])} were read as the ends, and not {listed(ends[1])}.", choices)
    return table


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
        rows = "1 row repeats" if repeats == 1 else f"{repeats:,} rows repeat"
        table.note(f"{rows} an origin and destination; their volumes were summed.")
    return {"origins": origins, "destinations": destinations, "volumes": volumes}
