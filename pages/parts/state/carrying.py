"""What carries over when new data arrives for the same network, and words for what does not."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from phub_core import InputError, Instance, ReadOptions
from phub_core.model.settings import AUTO, SITE_AMOUNTS, SITE_LISTS
from phub_core.reading.pipeline import TableSummary
from phub_core.reading.tables.labels import listed

Edits = dict[str, dict[str, float | None]]
"""What was changed on the Data page: for each column, the new values by site id. None is an empty cell."""

_SAME_SPOT = 0.01  # as a share of the network's extent
_LIST_NAMES = {"keep": "keeping", "exclude": "excluding", "current": "today's hub", "own_hubs": "your own hub"}


def is_same_network(old: Instance, new: Instance, share_a_file_name: bool) -> bool:
    """Most ids are the same. As many networks number their sites, something else must agree too."""
    common = set(old.ids) & set(new.ids)
    if 2 * len(common) < max(len(old.ids), len(new.ids)):
        return False
    if old.coordinates is None or new.coordinates is None:
        return share_a_file_name or not all(site.isdecimal() for site in common)
    before, now = old.coordinates[list(map(old.position, common))], new.coordinates[list(map(new.position, common))]
    stayed = np.abs(now - before).max(axis=1) <= _SAME_SPOT * np.ptp(before, axis=0).max()
    return share_a_file_name or bool(stayed.mean() >= 0.5)


def carried_choices(
    chosen: Mapping[str, Any], instance: Instance, labels: Mapping[str, str]
) -> tuple[dict[str, Any], list[str]]:
    """Settings, zones and own hubs, as far as they apply here; and those that do not, by their old `labels`."""
    candidates, kept, dropped = {instance.ids[site] for site in instance.candidates}, dict(chosen), []
    timed = {instance.ids[site] for site in instance.times.sites} if instance.times else set(instance.ids)
    for name in (name for name in (*SITE_LISTS, "own_hubs") if chosen.get(name)):
        allowed, kind = (timed, "site") if name == "current" else (candidates, "candidate")
        kept[name] = tuple(site for site in chosen[name] if site in allowed)
        if gone := [site for site in chosen[name] if site not in allowed]:
            dropped.append(f"{_LIST_NAMES[name]} {listed(labels[site] for site in gone)} (no longer a {kind})")
    kept["zones"] = tuple(zone for zone in chosen["zones"] if zone.center in instance.ids)
    dropped += [
        f"the zone around '{labels.get(zone.center, zone.center)}' (no longer a site)"
        for zone in chosen["zones"]
        if zone not in kept["zones"]
    ]
    if chosen.get("hubs") not in (None, AUTO) and chosen["hubs"] > len(candidates):
        kept["hubs"] = len(candidates)
        dropped.append(f"{chosen['hubs']} hubs (there are only {len(candidates)} candidates)")
    return kept, dropped


def carried_options(
    options: ReadOptions, before: Sequence[TableSummary], now: Sequence[TableSummary]
) -> tuple[ReadOptions, list[str]]:
    """Roles and columns follow a table of the same name, or the same sheet of a renamed workbook."""

    def successor(name: str) -> TableSummary | None:
        full = next((table.name for table in before if name in (table.name, *table.name.split("/"))), name)
        alike = [table for table in now if table.name == full]
        alike += [table for table in now if table.name.rpartition("/")[2] == full.rpartition("/")[2]]
        return next(iter([*alike, *(now if len(before) == len(now) == 1 else ())]), None)

    columns: dict[str, dict[str, str]] = {}
    roles, dropped = {}, []
    for name, role in options.roles.items():
        if table := successor(name):
            roles[table.name] = role
        else:
            dropped.append(f"the role of '{name}' (no such table)")
    for name, named in options.columns.items():
        table = successor(name)
        staying = {field: header for field, header in named.items() if table and header in ("", *table.headers)}
        dropped += [
            f"the column '{named[field]}' of '{name}' (no such column)" for field in named if field not in staying
        ]
        columns |= {table.name: staying} if table and staying else {}
    return replace(options, roles=roles, columns=columns), dropped


def with_changes(edits: Edits, old: Instance, new: Instance) -> Edits:
    """These edits, and those that lead from one instance to the other."""
    merged = {}
    for (name, before), (_, after) in zip(_columns(old), _columns(new), strict=True):
        changed = np.flatnonzero((before != after) & ~(np.isnan(before) & np.isnan(after)))
        values = {new.ids[site]: None if np.isnan(after[site]) else float(after[site]) for site in changed}
        merged[name] = edits.get(name, {}) | values
    return {name: values for name, values in merged.items() if values}


def carried_edits(edits: Edits, instance: Instance) -> tuple[Instance, list[str]]:
    if not edits:
        return instance, []
    columns, known = {name: values.copy() for name, values in _columns(instance)}, set(instance.ids)
    for name, values in edits.items():
        for site in values.keys() & known:
            columns[name][instance.position(site)] = np.nan if values[site] is None else values[site]
    changes: dict[str, Any] = columns | {"candidates": np.flatnonzero(columns["candidates"])}
    gone = sorted({site for values in edits.values() for site in values} - known)
    try:
        return replace(instance, **changes), [f"your edits of {listed(gone)} (no longer a site)"] if gone else []
    except InputError as error:
        return instance, [f"your edits on the Data page ({error})"]


def _columns(instance: Instance) -> Iterator[tuple[str, np.ndarray]]:
    yield "candidates", np.isin(np.arange(len(instance.ids)), instance.candidates).astype(float)
    for name in ("extra_delay", *SITE_AMOUNTS):
        yield name, getattr(instance, name)
