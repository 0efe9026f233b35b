"""The flags that commands share, made from the settings' own definitions."""

import csv
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import phub_core
from phub_core.errors import InputError
from phub_core.model.settings import DEFAULTS, SITE_LISTS, SPECS, Zone, parse_values
from phub_core.reading.options import (
    COORDINATES,
    COST_BY,
    DATE_ORDERS,
    DECIMALS,
    DIRECTIONS,
    LAYOUTS,
    MINUTES_IN,
    ROLES,
    ReadOptions,
)

Inputs = Annotated[
    list[Path], typer.Argument(metavar="INPUT", help="A file, several files, a folder, a zip or a .phub project.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Exports = Annotated[
    list[Path] | None,
    typer.Option(
        "--export", metavar="FILE", help="Also write .xlsx, .html, .csv, .zip, .geojson, .graphml or .phub. Repeatable."
    ),
]
BadRowsFile = Annotated[
    Path | None,
    typer.Option("--save-bad-rows", metavar="FILE", help="Write the rows that cannot be used to a CSV file."),
]
Router = Annotated[
    str | None, typer.Option("--router", metavar="URL", help="As --roads, but from this OSRM or Valhalla server.")
]
Places = Annotated[int, typer.Option(help="Places in a generated instance.")]
Candidates = Annotated[int, typer.Option(help="Candidates in a generated instance.")]
Flows = Annotated[int, typer.Option(help="Flows in a generated instance.")]

Command = Callable[..., None]

_READING: dict[str, tuple[Any, str, str]] = {
    "role": (list[str], "TABLE=ROLE", f"What a file or sheet holds: {', '.join(ROLES)}. Repeatable."),
    "column": (list[str], "TABLE:FIELD=HEADER", "Which column holds a field. Repeatable."),
    "encoding": (str, "NAME", "The text files' encoding, such as cp1252."),
    "decimal": (str, "|".join(DECIMALS), "The decimal mark."),
    "date_order": (str, "|".join(DATE_ORDERS), "As in 03/04/2026."),
    "direction": (str, "|".join(DIRECTIONS), "Whether a link that is listed once also runs back."),
    "layout": (str, "NAME", f"The order in a plain benchmark file: {', '.join(LAYOUTS)}."),
    "distance_scale": (float, "FACTOR", "Multiply all distances by this; overrides AP's 0.001."),
    "coordinates": (str, "|".join(COORDINATES), "Whether coordinates are a plane, or degrees in that order."),
    "roads": (bool, "", "Find km and hours by road, offline, for the pairs that no travel table gives."),
    "cost_by": (str, "|".join(COST_BY), "What cost follows where there are distances and durations."),
    "duration_unit": (str, "|".join(MINUTES_IN), "For durations that state none."),
    "no_link": (float, "TIME", "Travel times of this or more mean no link; inf takes all as real."),
    "skip_bad_rows": (bool, "", "Leave out the rows that cannot be used, with a warning."),
    "rename": (list[str], "NAME=MEANT", "Read a name in the flows as another. Repeatable."),
    "locate": (bool, "", "Give coordinates to cities and airports by their names, offline."),
    "place": (list[str], "NAME=WHERE", "For --locate: 'city, country' or 'latitude,longitude'. Repeatable."),
    "part": (list[str], "TABLE=NAME", "Read one year, unit or stacked matrix of a table. Repeatable."),
    "accept": (list[str], "TOPIC", "Confirm the guess of the warning that names this topic. Repeatable."),
}


def with_flags(*settings: str, reading: bool = True, as_lists: bool = False) -> Callable[[Command], Command]:
    """Give a command flags for these settings and for reading. They arrive in its `**flags`, None if absent."""

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        flags = {name: _setting_flag(name, as_lists) for name in settings}
        for name, (kind, metavar, text) in _READING.items() if reading else ():
            flags[name] = Annotated[kind | None, typer.Option(_flag_name(name), metavar=metavar or None, help=text)]
        if reading:
            flags["router"] = Router
        if reading and not as_lists:
            flags["bad_rows"] = BadRowsFile
        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
            for name, annotation in flags.items()
        ]
        own = [parameter for parameter in signature.parameters.values() if parameter.name != "flags"]
        command.__signature__ = signature.replace(parameters=own + added)  # type: ignore[attr-defined]
        command.__annotations__ |= flags
        return command

    return decorate


def given_settings(flags: dict[str, Any]) -> dict[str, Any]:
    given = {name: value for name, value in flags.items() if name in SPECS and value not in (None, [])}
    for name in given.keys() & SITE_LISTS:
        given[name] = [site for text in given[name] for site in id_list(text)]
    hubs = given.get("hubs")
    if isinstance(hubs, str) and hubs.strip().isdecimal():
        given["hubs"] = int(hubs)
    if "delays" in given:
        given["delays"] = phub_core.load_delays(given["delays"])
    if "zones" in given:
        given["zones"] = [_zone(text) for text in given["zones"]]
    return given


def given_grid(flags: dict[str, Any]) -> dict[str, list[Any]]:
    """For a study: each setting's list of values."""
    return {
        name: [value]
        if SPECS[name].kind is tuple or name == "delays"
        else parse_values(name, str(value), _flag_name(name))
        for name, value in given_settings(flags).items()
    }


def read_options(flags: dict[str, Any]) -> ReadOptions:
    roles = dict(_sides("role", text, "=") for text in flags["role"] or ())
    columns: dict[str, dict[str, str]] = {}
    for text in flags["column"] or ():
        target, header = _sides("column", text, "=")
        table, field = _sides("column", target, ":")
        columns.setdefault(table, {})[field] = header
    rename, places, parts = (
        dict(_sides(name, text, "=") for text in flags[name] or ()) for name in ("rename", "place", "part")
    )
    plain = {
        name: flags[name] for name, (kind, _, _) in _READING.items() if kind != list[str] and flags[name] is not None
    }
    if flags["router"]:
        plain["roads"] = True
    return ReadOptions(
        roles=roles, columns=columns, rename=rename, places=places, parts=parts, accept=flags["accept"] or (), **plain
    )


def is_project(inputs: list[Path]) -> bool:
    return len(inputs) == 1 and inputs[0].suffix.lower() == ".phub"


def id_list(text: str) -> list[str]:
    """Ids parted by commas; an id that holds a comma goes in double quotes."""
    return [
        site.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for site in row if site.strip()
    ]


def _flag_name(name: str) -> str:
    return "--zone" if name == "zones" else "--" + name.replace("_", "-")


def _setting_flag(name: str, as_list: bool) -> Any:
    spec, default = SPECS[name], DEFAULTS[name]
    kind: Any = str if as_list or spec.choices else spec.kind
    if name == "delays":
        return Annotated[Path | None, typer.Option("--delays", metavar="FILE", help=f"{spec.help} See phub fit.")]
    if spec.kind is bool:
        return Annotated[bool | None, typer.Option(_flag_name(name), help=spec.help)]
    free = {int: ["N"], float: ["NUMBER"]}.get(spec.kind, [] if spec.choices else ["TEXT"])
    metavar = "|".join([*free, *spec.choices]) + (",..." if as_list else "")
    if spec.kind is tuple:
        kind, metavar = list[str], "ID:RADIUS:EXTRA" if name == "zones" else "ID,..."
    text = spec.help + ("" if default in (None, ()) else f" [default: {default}]")
    return Annotated[kind | None, typer.Option(_flag_name(name), metavar=metavar, help=text)]


def _sides(flag: str, text: str, separator: str) -> tuple[str, str]:
    before, found, after = text.rpartition(separator)
    if not found:
        raise InputError(f"--{flag} takes {_READING[flag][1]}; got '{text}'.")
    return before, after


def _zone(text: str) -> Zone:
    try:
        center, radius, extra_delay = text.rsplit(":", 2)
        numbers = float(radius), float(extra_delay)
    except ValueError:
        raise InputError(f"--zone takes ID:RADIUS:EXTRA, such as Paris:150:0.8; got '{text}'.") from None
    return Zone(center, *numbers)
