"""Project files (.phub): a zip of `project.json` and the raw arrays that it refers to. No pickle.

The format is described in docs/architecture.md. Every released version must keep opening.
"""

from __future__ import annotations

import io
import json
import os
import zipfile
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.frontier import Frontier
from phub_core.analysis.sweeps import Sweep
from phub_core.errors import InputError, Kind
from phub_core.model.instance import Instance
from phub_core.model.limits import MAX_UNPACKED_BYTES
from phub_core.model.periods import DatedFlows
from phub_core.model.settings import TRUCK_SETTINGS, Settings, settings_from_dict, settings_to_dict
from phub_core.model.travel_times import TravelTimes
from phub_core.reading.options import ReadOptions
from phub_core.trucks.comparison import TruckComparison
from phub_core.writing import result_entries as entries
from phub_core.writing.atomic import read_file, write_atomically
from phub_core.writing.outlook_entries import outlook_entry, with_saved_outlook
from phub_core.writing.truck_entries import trucks_entry, trucks_from

SUFFIX = ".phub"
_FORMAT, _VERSION = "phub-project", 5
_ARRAY_TYPES = {"i": "<i8", "f": "<f8"}


@dataclass(frozen=True, eq=False)
class Project:
    """An instance with its settings and results. `own_hubs` are the hubs that the user picked by hand."""

    instance: Instance
    settings: Settings = field(default_factory=Settings)
    result: Comparison | None = None
    pinned: dict[str, Comparison] = field(default_factory=dict)
    own_hubs: tuple[str, ...] = ()
    sweeps: tuple[Sweep, ...] = ()
    frontier: Frontier | None = None
    read_options: ReadOptions = field(default_factory=ReadOptions)  # for reading a later edition of its files
    trucks: TruckComparison | None = None

    def trucks_for(self, result: Comparison) -> TruckComparison | None:
        """Its plan in trucks, if that is for the same network and settings as the result, the trucks' own apart."""
        own = {name: getattr(self.settings, name) for name in TRUCK_SETTINGS}
        is_alike = self.trucks and self.trucks.is_for(result.instance, replace(result.settings, **own))
        return self.trucks if is_alike else None


def save_project(project: Project, path: str | os.PathLike[str]) -> None:
    """Write the project. If that fails, an earlier file of that name is left as it was."""
    write_atomically(path, project_bytes(project))


def load_project(path: str | os.PathLike[str]) -> Project:
    """Open a project. Its figures are the saved ones; nothing is solved or simulated again."""
    return project_from_bytes(Path(path).name, read_file(path))


def project_bytes(project: Project) -> bytes:
    results = [
        result
        for result in (project.result, *project.pinned.values(), *project.sweeps, project.frontier, project.trucks)
        if result is not None
    ]
    # A pinned or out-of-date result may belong to the instance as it was before an edit.
    instances = list(dict.fromkeys([project.instance, *(result.instance for result in results)]))
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "instances": [_fields(instance) | entries.notices_entry(instance.notices) for instance in instances],
        "settings": settings_to_dict(project.settings),
        "result": project.result and _comparison_entry(project.result, instances),
        "pinned": {name: _comparison_entry(result, instances) for name, result in project.pinned.items()},
        "own_hubs": project.own_hubs,
        "read_options": vars(project.read_options),
        "sweeps": [entries.sweep_entry(sweep, instances) for sweep in project.sweeps],
        "frontier": project.frontier and entries.frontier_entry(project.frontier, instances),
        **({"trucks": trucks_entry(project.trucks, instances)} if project.trucks else {}),
    }
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:

        def encode(value: Any) -> Any:
            if not isinstance(value, np.ndarray):
                return _fields(value)
            name, kind = f"arrays/{len(archive.filelist)}.bin", _ARRAY_TYPES[value.dtype.kind]
            archive.writestr(name, value.astype(kind).tobytes())
            return {"array": name, "type": kind, "shape": value.shape}

        archive.writestr("project.json", json.dumps(document, default=encode, indent=1))
        if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError("The project is larger than 1 GB and could not be opened again. Unpin some results.")
    return buffer.getvalue()


def project_from_bytes(name: str, content: bytes) -> Project:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError("it unpacks to more than the limit of 1 GB.")
            return _read(archive)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error
    except Exception as error:  # a damaged header can pick any decompressor, and each fails in its own way
        raise InputError(f"{name}: this is no p-Hub Planner project, or it is damaged ({error}).") from error


def _comparison_entry(result: Comparison, instances: list[Instance]) -> dict[str, Any]:
    return entries.comparison_entry(result, instances) | outlook_entry(result)


def _comparison(entry: dict[str, Any], instances: list[Instance]) -> Comparison:
    return with_saved_outlook(entries.comparison_from(entry, instances), entry)


def _fields(value: Any) -> dict[str, Any]:
    return {part.name: getattr(value, part.name) for part in fields(value)}


def _from_version_1(document: dict[str, Any]) -> None:
    """It has no warnings, shares on time, bounds under delays or further runs. Missing settings take defaults."""
    results = [entry for entry in (document["result"], *document["pinned"].values()) if entry]
    for entry in (*document["instances"], *results, *(result["det"] for result in results)):
        entry["warnings"] = []
    for result in results:
        result |= dict.fromkeys(entries.FURTHER_RUNS)
        for run in result["simulations"]:
            run |= {"lower_bound": None, "on_time": None}


def _from_version_2(document: dict[str, Any]) -> None:
    """It has no allocations, capacities, sweeps, frontier or answers on reading."""
    document |= {"sweeps": [], "frontier": None, "read_options": {}}
    for result in filter(None, (document["result"], *document["pinned"].values())):
        for entry in filter(
            None, (result["det"], *result["simulations"], *(result[name] for name in entries.FURTHER_RUNS))
        ):
            entry["allocation"] = None


def _from_version_3(document: dict[str, Any]) -> None:
    """It has no dates, periods or hours. Its notices are bare texts, and a second list says which are warnings."""
    results = [entry for entry in (document["result"], *document["pinned"].values()) if entry]
    for entry in filter(None, (*document["instances"], *results, *(r["det"] for r in results), document["frontier"])):
        warnings = entry.pop("warnings")
        entry["notices"] = [_notice_of_version_3(text, text in warnings) for text in entry["notices"]]
    for instance in document["instances"]:
        instance |= {"dated": None, "hours": None}


def _notice_of_version_3(text: str, is_warning: bool) -> dict[str, Any]:
    """The words are those that the releases of formats 1 to 3 wrote, so they can no longer change."""
    kinds = {
        "at the time limit": Kind.TIME_LIMIT,
        "transport rate (--rate)": Kind.NO_RATE,
        "to match, use --volume-scale": Kind.PERIODS,
        "The opening cost is not given for": Kind.UNPRICED_SITES,
    }
    kind = next((kind for words, kind in kinds.items() if words in text), Kind.OTHER)
    return {"text": text, "kind": kind, "warning": is_warning, "choices": {}, "flags": ""}


def _from_version_4(document: dict[str, Any]) -> None:
    """It has no one-off costs, which take their defaults, and no result has a sensitivity or a roadmap."""
    for result in filter(None, (document["result"], *document["pinned"].values())):
        result |= {"sensitivity": None, "roadmap": None}


_MIGRATIONS = {1: _from_version_1, 2: _from_version_2, 3: _from_version_3, 4: _from_version_4}


def _read(archive: zipfile.ZipFile) -> Project:
    def decode(entry: dict[str, Any]) -> Any:
        if entry.keys() == {"array", "type", "shape"} and entry["type"] in _ARRAY_TYPES.values():
            return np.frombuffer(archive.read(entry["array"]), entry["type"]).reshape(entry["shape"])
        return entry

    text = archive.read("project.json")
    header = json.loads(text)
    if header["format"] != _FORMAT:
        raise ValueError(f"its format is '{header['format']}'")
    if header["version"] > _VERSION:
        raise InputError(f"it has format version {header['version']}; update p-Hub Planner to open it.")
    document = json.loads(text, object_hook=decode)
    for version in range(document["version"], _VERSION):
        _MIGRATIONS[version](document)
    instances = [_instance(entry) for entry in document["instances"]]
    return Project(
        instances[0],
        settings_from_dict(document["settings"]),
        document["result"] and _comparison(document["result"], instances),
        {name: _comparison(entry, instances) for name, entry in document["pinned"].items()},
        tuple(document["own_hubs"]),
        tuple(entries.sweep_from(entry, instances) for entry in document["sweeps"]),
        document["frontier"] and entries.frontier_from(document["frontier"], instances),
        ReadOptions(**document["read_options"]),
        trucks_from(document["trucks"], instances) if "trucks" in document else None,
    )


def _instance(entry: dict[str, Any]) -> Instance:
    parts: dict[str, Any] = {
        "times": entry["times"] and TravelTimes(**entry["times"]),
        "hours": entry["hours"] and TravelTimes(**entry["hours"]),
        "dated": entry["dated"] and DatedFlows(**entry["dated"]),
        "notices": entries.notices_from(entry),
    }
    return Instance(**entry | parts)
