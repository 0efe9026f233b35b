"""Tables with roles and columns → `Instance`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from phub_core.errors import InputError
from phub_core.model.instance import Instance
from phub_core.model.limits import check_size
from phub_core.reading.network.facts import bill_fields
from phub_core.reading.network.membership import Network, build_network
from phub_core.reading.network.pairs import Pairs, read_flows, read_times
from phub_core.reading.network.plausibility import doubts
from phub_core.reading.network.shipments import read_shipments
from phub_core.reading.network.times import build_times, settle_times_or_links
from phub_core.reading.options import SIDE_ROLES, SITE_COSTS, ReadOptions
from phub_core.reading.roles.columns import axes_of, numeric_columns
from phub_core.reading.tables import headers
from phub_core.reading.tables.headers import ENDS
from phub_core.reading.tables.labels import UNKNOWN, coverage, listed, locate
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.settings import read_settings
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import TIME, unit_in


def assemble(
    tables: Sequence[Table], options: ReadOptions, overrides: Mapping[str, Any], defaults: Mapping[str, Any]
) -> Instance:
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
        found = "; ".join(f"{t.name}: {'not recognised' if t.role == 'ignore' else t.role}" for t in tables[:10])
        raise InputError(
            f"There are no flows in the input ({found}). A table with the columns origin, destination and "
            "volume is needed, or a matrix of volumes. --role and --column name them where they exist."
        )
    has_coordinates = any(axes_of(table) for table in [*places, *candidates])
    time_tables = with_role("times", "links") or _times_beside_volumes(flows[0].table, has_coordinates)
    times = read_times(time_tables[0]) if time_tables else None
    if times is None and not has_coordinates:
        raise InputError(
            f"{listed(table.name for table in tables)}: there are flows, but neither places with coordinates "
            "(x and y, or latitude and longitude) nor travel times."
        )

    if times is not None and not places:
        _settle_without_places(times, candidates)
    network = build_network(places, candidates, with_role(*SIDE_ROLES), flows, times)
    fields = bill_fields([pairs.table for pairs in flows]) | network.fields | _flow_fields(flows, network)
    if times is not None:
        sites, is_listed = network.sites[times], network.is_listed[times]
        today = locate(fields["current"], fields["ids"])
        fields["times"] = build_times(times, sites, fields["ids"], fields["candidates"], is_listed, today)
        table = times.table
        fields["unit"] = table.unit or unit_in(
            table.header("time") if "time" in table.columns else table.caption, table.title
        )
    elif not fields["geographic"]:
        fields["unit"] = unit_in(*(table.header("x") for table in places if "x" in table.columns))
    fields = with_settings(fields, read_settings(with_role("settings")))
    if options.distance_scale not in (None, fields.get("distance_scale", 1)):
        fields |= {"distance_scale": options.distance_scale, "unit": ""}
    fields = {**defaults, **fields, **overrides}
    fields["notices"] = (*fields.get("notices", ()), *notices_of(tables))
    instance = Instance(**fields)
    return replace(instance, notices=(*instance.notices, *noted)) if (noted := doubts(instance)) else instance


def with_settings(fields: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """A cost among the settings is that of the sites without their own."""
    usual = {
        name: np.where(np.isnan(fields[name]), settings[name], fields[name]) for name in settings.keys() & SITE_COSTS
    }
    return fields | settings | usual


def notices_of(tables: Sequence[Table]) -> list[str]:
    """What was noted about the tables in use, and which were not used."""
    notices = [
        type(text)(f"{table.name}: {text}") for table in tables if table.role != "ignore" for text in table.notices
    ]
    if unused := [table.name for table in tables if table.role == "ignore" and not table.given_role]:
        notices.append(f"Not used: {listed(unused, 8)}.")
    return notices


def _with_known_ends(table: Table, places: Sequence[Table]) -> Table:
    """Where the ends are given twice, as by id and by name, use the columns that the places know best."""
    pairs = headers.end_pairs(table.headers) if table.form == "list" else []
    if len(pairs) < 2 or not places or set(ENDS) & set(table.given_columns):
        return table
    keys = [site.texts(column) for site in places for column in range(min(len(site.headers), 12))]

    def share_known(pair: tuple[int, int]) -> float:
        labels = [text_of(cell) for cell in set(table.cells[:100_000, list(pair)].ravel())]
        return max(coverage(labels, ids) for ids in keys)

    table.columns |= dict(zip(ENDS, max(pairs[:4], key=share_known), strict=True))
    return table


def _times_beside_volumes(flows: Table, has_coordinates: bool) -> list[Table]:
    """The flows table as a table of times, if it has such a column and nothing else gives distances."""
    if flows.form != "list" or flows.role != "flows":
        return []
    if "time" not in flows.given_columns:
        free = [column for column in numeric_columns(flows) if column not in flows.columns.values()]
        named = [column for _, column in headers.ranked_measures(flows.headers, TIME) if column in free]
        found = named if flows.has_header else [column for column in free if column == len(flows.headers) - 1]
        if found and has_coordinates:
            flows.note(f"distances come from the coordinates, not from '{flows.headers[found[0]]}'.")
        elif found:
            flows.columns["time"] = found[0]
            flows.note(f"'{flows.header('time')}' was read as the travel time.")
    return [replace(flows, role="times", given_role="times")] if "time" in flows.columns else []


def _settle_without_places(times: Pairs, candidates: Sequence[Table]) -> None:
    """The sites then depend on the role: every label of a list of times is one, but no junction is."""
    named = [text for table in candidates for text in table.texts(table.columns.get("id", 0))]
    sites, hubs = np.arange(len(times.labels)), np.setdiff1d(locate(named, times.labels), [UNKNOWN])
    settle_times_or_links(times, sites, len(sites), hubs if len(hubs) else sites)


def _flow_fields(flows: Sequence[Pairs], network: Network) -> dict[str, Any]:
    origins = np.concatenate([network.sites[pairs][pairs.origins] for pairs in flows])
    destinations = np.concatenate([network.sites[pairs][pairs.destinations] for pairs in flows])
    volumes = np.concatenate([pairs.values for pairs in flows])
    table = flows[0].table
    if not volumes.any():
        table.refuse("there are no flows with a volume above 0.")
    keys = np.sort((origins * len(network.fields["ids"]) + destinations)[volumes > 0])
    repeats = int((keys[1:] == keys[:-1]).sum())
    check_size(table.name, flows=len(keys) - repeats)
    if repeats:
        table.note(f"{repeats:,} rows repeat an origin and destination; their volumes were summed.")
    return {"origins": origins, "destinations": destinations, "volumes": volumes}
