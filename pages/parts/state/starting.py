"""The ways to start work on a network. Each builds a new `Work`, and says what it takes from the one before."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

from pages.parts.state.carrying import carried_choices, carried_edits, with_changes
from pages.parts.state.proposals import proposals
from pages.parts.state.upload import Upload
from pages.parts.state.work import Work, with_accepted
from phub_core import Instance, Project
from phub_core.model.settings import DEFAULTS, MODEL_SETTINGS, SET_DELAYS, STRESSES, TRUCK_SETTINGS, for_hub_model
from phub_core.reading.pipeline import load_paths, read_files

SAMPLES_FOLDER = Path(__file__).parents[3] / "sample_data"
OPENING_SAMPLE = "by_road"
SAMPLES = {
    "by_road": "Europe by road (modelled)",
    "business_case": "A business case in Europe (modelled)",
    "europe": "Parcels in Europe (modelled volumes)",
    "paper_size": "Random, of the paper's size",
    "template": "Five-city template",
}
_BUSINESS_CASES = ("by_road", "business_case")
SAMPLE_SETTINGS: dict[str, dict[str, Any]] = {
    name: {"routing": "planned", "handling_time": 2.0} for name in _BUSINESS_CASES
}
SAMPLE_SETTINGS["by_road"] |= {
    "truck_capacity": 3000.0, "truck_rate": 1.2, "trip_cost": 40.0, "departures": 250.0, "volume_cv": 0.2,
    "volume_correlation": 0.2, "late_routes": True, "startup_cost": 1_500_000.0, "closing_cost": 500_000.0,
}  # fmt: skip
_SAMPLE_RECORDS = dict.fromkeys(_BUSINESS_CASES, "modelled_trips.csv")
_OF_ONE_NETWORK = (*MODEL_SETTINGS, *TRUCK_SETTINGS, "current", "zones", "delays", *STRESSES)


def on_instance(instance: Instance, before: Work | None, proposed: dict[str, Any] | None = None) -> Work:
    """The sliders and the method stay, as do pinned results and a study."""
    work = Work(instance, proposed=dict(proposed or {}), hubs_are_open=instance.hubs is None)
    if before:
        work.values |= _general_values(before)
        work.pinned, work.study = dict(before.pinned), before.study
    work.values |= work.proposed
    work.fill_in()
    return work


def on_sample(name: str, before: Work | None = None) -> Work:
    files = load_paths([SAMPLES_FOLDER / name])
    reading = read_files(files)
    work = on_instance(replace(reading.instance, name=SAMPLES[name]), before, SAMPLE_SETTINGS.get(name))
    work.sample, work.upload = name, Upload(files, tables=reading.tables)
    if name in _SAMPLE_RECORDS:
        work.records = Upload(load_paths([SAMPLES_FOLDER / _SAMPLE_RECORDS[name]]))
        work.records_are_modelled = True
    return work


def on_upload(upload: Upload, before: Work, instance: Instance | None = None) -> Work:
    """`instance` stands in for the one that was read."""
    assert upload.reading is not None
    instance, is_guessed = instance or upload.reading.instance, upload.reading.is_guessed
    work = on_instance(instance, before, proposals(instance) if is_guessed else None)
    work.upload, work.read_options, work.awaits_check = upload, upload.options, is_guessed
    if any(table.holds_trips for table in upload.tables):
        work.records, work.proposes_records = upload, is_guessed
    return work


def on_new_data(upload: Upload, before: Work) -> Work:
    """New files for the same network, or the same files read another way. What the user has set stays."""
    assert upload.reading is not None
    edited, lost_edits = carried_edits(before.edits, upload.reading.instance)
    work = on_upload(upload, before, with_accepted(edited, before.accepted))
    work.edits, work.accepted = with_changes({}, upload.reading.instance, edited), before.accepted
    work.sweeps, work.frontier, work.trucks = dict(before.sweeps), before.frontier, before.trucks
    work.values["routing"] = before.values["routing"]
    lost_choices = _take_over_choices(work, before)
    work.dropped = (*upload.dropped, *lost_edits, *lost_choices)
    is_read_again = before.upload is not None and before.upload.files is upload.files
    _take_over_delays(work, before, is_read_again)
    if is_read_again:
        work.id, work.awaits_check = before.id, before.awaits_check
    else:
        work.is_renewed = True
        work.awaits_check = work.awaits_check and (before.awaits_check or _guesses(work) != _guesses(before))
    work.solve_again = before.result is not None and not work.awaits_check
    return work


def on_project(project: Project, before: Work | None = None) -> Work:
    work = on_instance(project.instance, before)
    unset, work.values = work.values, dict(vars(project.settings))
    work.hubs_are_open = False
    work.fill_in()
    own = (*MODEL_SETTINGS, *TRUCK_SETTINGS, "current")
    work.chosen = {name: work.values[name] for name in own if work.values[name] != unset[name]}
    work.trucks = project.trucks
    if project.trucks and project.trucks.is_for(project.instance, project.settings):
        work.trucks = replace(project.trucks, settings=work.truck_settings())
    work.sweeps = {sweep.setting: sweep for sweep in project.sweeps}
    work.frontier, work.read_options = project.frontier, project.read_options
    work.pinned, work.own_hubs = dict(project.pinned), project.own_hubs
    work.result = result = project.result
    if result is not None and result.instance is project.instance:
        # What the settings left to the instance is now spelled out.
        if for_hub_model(result.settings) == for_hub_model(project.settings):
            work.result = result = replace(result, settings=work.settings())
        work.stages.replace_det(result.settings, result.det)
    return work


def _general_values(work: Work) -> dict[str, Any]:
    """The settings that would suit any network."""
    values = work.values | work.set_delays if work.values["delays"] else work.values
    mere_proposals = work.proposed.keys() - work.chosen.keys()
    return {name: values[name] for name in DEFAULTS if name not in (*_OF_ONE_NETWORK, *mere_proposals)}


def _take_over_choices(work: Work, before: Work) -> list[str]:
    """Returns those that no longer apply."""
    choices = before.chosen | {"zones": before.values["zones"], "own_hubs": before.own_hubs}
    if before.scale_fits_period and work.instance.dated:  # the new dates have their own scale
        choices.pop("volume_scale", None)
    kept, dropped = carried_choices(choices, work.instance, before.instance.labels)
    work.own_hubs, work.values["zones"] = kept.pop("own_hubs"), kept.pop("zones")
    work.set_all(kept)
    return dropped


def _take_over_delays(work: Work, before: Work, is_read_again: bool) -> None:
    work.values |= {name: before.values[name] for name in (*SET_DELAYS, "delays", *STRESSES)}
    work.set_delays = dict(before.set_delays)
    has_own_records = before.records is not None and before.records is not before.upload
    if work.records is None or (is_read_again and has_own_records):
        work.records, work.records_are_modelled = before.records, before.records_are_modelled
        work.proposes_records = before.proposes_records
    elif before.records is not None and not before.values["delays"]:  # the user may have preferred the sliders
        work.proposes_records = before.proposes_records


def _guesses(work: Work) -> tuple[Any, ...]:
    """What the check shows. Where it is as before, new data needs no second look."""
    tables = work.upload.tables if work.upload else ()
    return sorted((table.role, sorted(table.columns.items())) for table in tables), work.proposed
