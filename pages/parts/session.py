"""Everything that one browser tab remembers."""

from __future__ import annotations

import gc
import threading
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.jobs import Jobs
from phub_core import Comparison, DelayModel, Instance, Project, ReadOptions, Settings, Study
from phub_core.analysis.stages import Stages
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control
from phub_core.model.clock import usual_speed
from phub_core.model.costs import DEFAULT_ALPHA
from phub_core.model.design import default_hubs
from phub_core.model.settings import AUTO, DEFAULTS, MODEL_SETTINGS, PAPER_METHODS, SET_DELAYS, SITE_LISTS, STRESSES
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import Reading, TableSummary, load_paths, read_files

SAMPLES_FOLDER = Path(__file__).parents[2] / "sample_data"
SAMPLES = {
    "business_case": "A business case in Europe (modelled)",
    "europe": "Parcels in Europe (modelled volumes)",
    "paper_size": "Random, of the paper's size",
    "template": "Five-city template",
}
# They hold for their sample only, so that an upload starts from the defaults.
SAMPLE_SETTINGS: dict[str | None, dict[str, Any]] = {"business_case": {"routing": "planned", "handling_time": 2.0}}
SAMPLE_RECORDS = {"business_case": "modelled_trips.csv"}


@dataclass(frozen=True, eq=False)
class Upload:
    """Files as they were given, and what became of them."""

    files: list[tuple[str, bytes]]
    options: ReadOptions
    tables: tuple[TableSummary, ...] = ()
    error: str = ""
    question: AmbiguousInput | None = None
    reading: Reading | None = None


@dataclass(eq=False)
class Session:
    """`values` are the settings as the widgets have them, which need not fit together at every moment.

    `edition` counts the instances; widgets that list sites put it in their keys to start afresh.
    """

    instance: Instance = field(init=False)
    values: dict[str, Any] = field(default_factory=lambda: dict(DEFAULTS))
    result: Comparison | None = None
    pinned: dict[str, Comparison] = field(default_factory=dict)
    own_hubs: tuple[str, ...] = ()
    upload: Upload | None = None
    failed_upload: Upload | None = None
    sample: str | None = None
    records: Upload | None = None  # of trips
    sample_records: Upload | None = None
    set_delays: dict[str, Any] = field(default_factory=dict)  # the sliders, while fitted delays replace them
    study: Study | None = None
    chosen: dict[str, Any] = field(default_factory=dict)  # what the user has set since the files were opened
    edition: int = 0
    hubs_are_open: bool = False  # neither the input nor the user has given their number
    solve_again: bool = False  # as if Solve had been clicked, on the next run of a page
    stages: Stages = field(default_factory=Stages)
    jobs: Jobs = field(default_factory=Jobs)

    def __post_init__(self) -> None:
        self.open_sample("business_case")

    def settings(self) -> Settings:
        return Settings(**self.values)

    def set(self, name: str, value: Any) -> None:
        """A user's choice. An emptied setting goes back to the instance's value."""
        self.values[name] = self.chosen[name] = value
        self.hubs_are_open &= name != "hubs"
        self._fill_in()

    def use_delays(self, fitted: DelayModel | None) -> None:
        """Or with None, the sliders as they were."""
        if not self.values["delays"]:
            self.set_delays = {name: self.values[name] for name in SET_DELAYS}
        self.values |= {name: DEFAULTS[name] for name in (*SET_DELAYS, *STRESSES)} | {"delays": fitted}
        if fitted is None:
            self.values |= self.set_delays

    @property
    def counts_opening_costs(self) -> bool:
        is_priced = self.values["rate"] and (self.instance.opening_cost[self.instance.candidates] > 0).any()
        return bool(is_priced or self.values["opening_cost"])

    def project(self) -> Project:
        return Project(self.instance, self.settings(), self.result, dict(self.pinned), self.own_hubs)

    def open_instance(self, instance: Instance, upload: Upload | None = None) -> None:
        """Start over with another network. The sliders and the method stay, as do pinned results."""
        self.jobs.cancel_all()
        self.values |= {
            name: DEFAULTS[name] for name, _ in SAMPLE_SETTINGS.get(self.sample, {}).items() & self.values.items()
        }
        self.use_delays(None)
        self.records = upload if upload and any(table.holds_trips for table in upload.tables) else None
        self.instance, self.upload, self.failed_upload, self.sample = instance, upload, None, None
        self.result, self.own_hubs, self.stages, self.chosen = None, (), Stages(), {}
        self.edition += 1
        self.values |= {name: DEFAULTS[name] for name in (*MODEL_SETTINGS, "current", "zones")}
        self.hubs_are_open = instance.hubs is None
        self._fill_in()

    def reopen(self, reading: Reading, upload: Upload) -> None:
        """The same files, read another way. What the user has set stays, as far as its sites do."""
        chosen, zones, had_result = self.chosen, self.values["zones"], self.result is not None
        records, delays = self.records, {name: self.values[name] for name in (*SET_DELAYS, "delays", *STRESSES)}
        self.open_instance(instance := reading.instance, upload)
        self.values |= delays
        self.records = records or self.records
        candidates = {instance.ids[site] for site in instance.candidates}
        for name, value in chosen.items():
            if name in SITE_LISTS:
                value = tuple(site for site in value if site in (instance.ids if name == "current" else candidates))
            self.set(name, min(value, len(candidates)) if name == "hubs" and value != AUTO else value)
        self.values["zones"] = tuple(zone for zone in zones if zone.center in instance.ids)
        self.solve_again = had_result

    def open_sample(self, name: str) -> None:
        files = load_paths([SAMPLES_FOLDER / name])
        reading = read_files(files)
        self.open_instance(replace(reading.instance, name=SAMPLES[name]), Upload(files, ReadOptions(), reading.tables))
        self.sample = name
        if name in SAMPLE_RECORDS:
            self.records = self.sample_records = Upload(
                load_paths([SAMPLES_FOLDER / SAMPLE_RECORDS[name]]), ReadOptions()
            )
        self.values |= SAMPLE_SETTINGS.get(name, {})

    def open_project(self, project: Project) -> None:
        self.open_instance(project.instance)
        self.values = dict(vars(project.settings))
        self.hubs_are_open = False
        self._fill_in()
        self.pinned, self.own_hubs = dict(project.pinned), project.own_hubs
        self.result = result = project.result
        if result is not None and result.instance is project.instance:
            if result.settings == project.settings:  # with what they left to the instance now spelled out
                self.result = result = replace(result, settings=self.settings())
            self.stages.replace_det(result.settings, result.det)

    def edit_instance(self, instance: Instance) -> None:
        """The same network with other candidates, delays or costs. The result stays, as out of date."""
        self.instance, self.stages = instance, Stages()
        self.edition += 1
        candidates = {instance.ids[site] for site in instance.candidates}
        for name in ("keep", "exclude"):
            self.values[name] = tuple(site for site in self.values[name] if site in candidates)
        self.own_hubs = tuple(site for site in self.own_hubs if site in candidates)
        if self.values["hubs"] != AUTO:
            self.values["hubs"] = min(self.values["hubs"], len(candidates))

    def _fill_in(self) -> None:
        """Spell out what the settings leave to the instance, so that the widgets show it."""
        instance, values, candidates = self.instance, self.values, len(self.instance.candidates)
        hubs = instance.hubs or default_hubs(candidates, len({*values["keep"], *instance.keep}))
        if self.hubs_are_open:  # once hubs have a price, their number is part of the question
            values["hubs"] = AUTO if self.counts_opening_costs and values["method"] not in PAPER_METHODS else None
        stated = {
            "hubs": hubs if isinstance(hubs, str) else min(hubs, candidates),
            "alpha": DEFAULT_ALPHA if instance.alpha is None else instance.alpha,
            "currency": instance.currency or None,
            "speed": usual_speed(instance),
        } | {name: getattr(instance, name) for name in ("collection", "distribution", "rate", "current", "deadline")}
        values |= {name: value for name, value in stated.items() if values[name] is None}
        for name in SITE_LISTS:
            values[name] = tuple(instance.ids[instance.position(site)] for site in values[name])


def current_session() -> Session:
    if "session" not in st.session_state:
        session = st.session_state["session"] = Session()
        _warm_up_in_background(comparing(session.instance, session.settings()))
    return st.session_state["session"]


@st.cache_resource(show_spinner=False)
def _warm_up_in_background(parts: tuple[str, ...]) -> None:
    """Once per server, while the user is still reading the first page."""

    def prepare() -> None:
        warm_up(Control(), *parts)
        gc.freeze()  # Streamlit collects after every run, which takes 0.2 s among the libraries' objects

    threading.Thread(target=prepare, daemon=True).start()
