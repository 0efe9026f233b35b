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
from phub_core.errors import Doubt, InputError, notices_entry
from phub_core.model.costs import CostModel
from phub_core.model.design import Design
from phub_core.model.instance import Instance
from phub_core.model.limits import MAX_UNPACKED_BYTES
from phub_core.model.settings import Settings, settings_from_dict, settings_to_dict
from phub_core.model.solution import Solution
from phub_core.model.travel_times import TravelTimes
from phub_core.simulation.delays import Delays
from phub_core.simulation.result import Simulation
from phub_core.writing.atomic import read_file, write_atomically

SUFFIX = ".phub"
_FORMAT, _VERSION = "phub-project", 3
_FURTHER_RUNS = ("on_averages", "current", "fixed_routes")
_ARRAY_TYPES = {"i": "<i8", "f": "<f8"}


@dataclass(frozen=True, eq=False)
class Project:
    """An instance with its settings and results. `own_hubs` are the hubs that the user picked by hand."""

    instance: Instance
    settings: Settings = field(default_factory=Settings)
    result: Comparison | None = None
    pinned: dict[str, Comparison] = field(default_factory=dict)
    own_hubs: tuple[str, ...] = ()


def save_project(project: Project, path: str | os.PathLike[str]) -> None:
    """Write the project. If that fails, an earlier file of that name is left as it was."""
    write_atomically(path, project_bytes(project))


def load_project(path: str | os.PathLike[str]) -> Project:
    """Open a project. Its figures are the saved ones; nothing is solved or simulated again."""
    return project_from_bytes(Path(path).name, read_file(path))


def project_bytes(project: Project) -> bytes:
    results = [result for result in (project.result, *project.pinned.values()) if result is not None]
    # A pinned or out-of-date result may belong to the instance as it was before an edit.
    instances = list(dict.fromkeys([project.instance, *(result.instance for result in results)]))
    document = {
        "format": _FORMAT,
        "version": _VERSION,
        "instances": [_fields(instance) | notices_entry(instance.notices) for instance in instances],
        "settings": settings_to_dict(project.settings),
        "result": project.result and _comparison_entry(project.result, instances),
        "pinned": {name: _comparison_entry(result, instances) for name, result in project.pinned.items()},
        "own_hubs": project.own_hubs,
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


def _fields(value: Any) -> dict[str, Any]:
    return {part.name: getattr(value, part.name) for part in fields(value)}


def _design_entry(design: Design, instance: Instance) -> dict[str, Any]:
    return {"hubs": design.ids(instance), "allocation": design.allocation and np.array(design.allocation)}


def _comparison_entry(result: Comparison, instances: list[Instance]) -> dict[str, Any]:
    def run_entry(run: Simulation | None) -> dict[str, Any] | None:
        if run is None:
            return None
        return {
            **_design_entry(run.design, result.instance),
            "planned_cost": run.plan.total_cost,
            "costs": run.costs,
            "lower_bound": run.lower_bound,
            "on_time": run.on_time_shares,
        }

    det = result.det
    return {
        "instance": instances.index(result.instance),
        "settings": settings_to_dict(result.settings),
        "factors": [det.model.collection, det.model.alpha, det.model.distribution],
        "det": _design_entry(det.design, result.instance)
        | {key: getattr(det, key) for key in ("total_cost", "lower_bound", "seconds")}
        | notices_entry(det.notices),
        "simulations": [run_entry(run) for run in (result.det_stoch, result.stoch, *result.alternatives)],
        **{name: run_entry(getattr(result, name)) for name in _FURTHER_RUNS},
        "seconds": result.seconds,
        **notices_entry(result.notices),
    }


def _from_version_1(document: dict[str, Any]) -> None:
    """It has no warnings, shares on time, bounds under delays or further runs. Missing settings take defaults."""
    results = [entry for entry in (document["result"], *document["pinned"].values()) if entry]
    for entry in (*document["instances"], *results, *(result["det"] for result in results)):
        entry["warnings"] = []
    for result in results:
        result |= dict.fromkeys(_FURTHER_RUNS)
        for run in result["simulations"]:
            run |= {"lower_bound": None, "on_time": None}


def _from_version_2(document: dict[str, Any]) -> None:
    """It has no allocations, and its instances no capacities."""
    for result in filter(None, (document["result"], *document["pinned"].values())):
        for entry in filter(None, (result["det"], *result["simulations"], *(result[name] for name in _FURTHER_RUNS))):
            entry["allocation"] = None


_MIGRATIONS = {1: _from_version_1, 2: _from_version_2}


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
    )


def _notices(entry: dict[str, Any]) -> tuple[str, ...]:
    return tuple(Doubt(notice) if notice in entry["warnings"] else notice for notice in entry["notices"])


def _instance(entry: dict[str, Any]) -> Instance:
    stated = {name: value for name, value in entry.items() if name != "warnings"}
    stated |= {"times": entry["times"] and TravelTimes(**entry["times"]), "notices": _notices(entry)}
    return Instance(**stated)


def _design(entry: dict[str, Any], instance: Instance, settings: Settings) -> Design:
    design, allocation = Design.of(instance, entry["hubs"], settings), entry["allocation"]
    if settings.allocation != "single":
        return design
    if allocation is None or allocation.shape != instance.places.shape or not np.isin(allocation, design.hubs).all():
        raise ValueError("an allocation does not fit its hubs")
    return replace(design, allocation=tuple(allocation.tolist()))


def _comparison(entry: dict[str, Any], instances: list[Instance]) -> Comparison:
    instance, settings, det = (instances[entry["instance"]], settings_from_dict(entry["settings"]), entry["det"])
    collection, alpha, distribution = entry["factors"]
    model = CostModel.of(instance, replace(settings, collection=collection, alpha=alpha, distribution=distribution))
    expected = Delays(model, settings).expected
    scenarios = min(entry["simulations"][0]["costs"].size, settings.scenarios)  # fewer under a time limit

    def simulation(run: dict[str, Any]) -> Simulation:
        plan = Solution(expected, _design(run, instance, settings), float(run["planned_cost"]))
        return Simulation(
            plan, run["costs"].reshape(scenarios), settings.risk_level, run["lower_bound"], run["on_time"]
        )

    det_stoch, stoch, *alternatives = map(simulation, entry["simulations"])
    figures = (det["total_cost"], det["lower_bound"], det["seconds"])
    solution = Solution(model, _design(det, instance, settings), *figures, _notices(det))
    further = {name: entry[name] and simulation(entry[name]) for name in _FURTHER_RUNS}
    return Comparison(
        settings, solution, det_stoch, stoch, tuple(alternatives), entry["seconds"], _notices(entry), **further
    )
