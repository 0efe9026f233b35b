"""Everything that one browser tab remembers."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import streamlit as st

from pages.parts.jobs import Jobs
from phub_core import Comparison, Instance, Project, ReadOptions, Settings, Study
from phub_core.analysis.stages import Stages
from phub_core.analysis.warm_up import comparing, warm_up
from phub_core.control import Control
from phub_core.model.costs import DEFAULT_ALPHA
from phub_core.model.design import default_hubs
from phub_core.model.settings import DEFAULTS, MODEL_SETTINGS
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import TableSummary, load_paths, read_files

SAMPLES_FOLDER = Path(__file__).parents[2] / "sample_data"
SAMPLES = {
    "europe": "Parcels in Europe (modelled volumes)",
    "paper_size": "Random, of the paper's size",
    "template": "Five-city template",
}


@dataclass(frozen=True)
class Upload:
    """Files as they were given, and what became of them."""

    files: list[tuple[str, bytes]]
    options: ReadOptions
    tables: tuple[TableSummary, ...] = ()
    error: str = ""
    question: AmbiguousInput | None = None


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
    study: Study | None = None
    edition: int = 0
    solve_again: bool = False  # as if Solve had been clicked, on the next run of a page
    stages: Stages = field(default_factory=Stages)
    jobs: Jobs = field(default_factory=Jobs)

    def __post_init__(self) -> None:
        self.open_sample("europe")

    def settings(self) -> Settings:
        return Settings(**self.values)

    def project(self) -> Project:
        return Project(self.instance, self.settings(), self.result, dict(self.pinned), self.own_hubs)

    def open_instance(self, instance: Instance, upload: Upload | None = None) -> None:
        """Start over with another network. Delay and method settings stay, as do pinned results."""
        self.jobs.cancel_all()
        self.instance, self.upload, self.failed_upload, self.sample = instance, upload, None, None
        self.result, self.own_hubs, self.stages = None, (), Stages()
        self.edition += 1
        self.values |= {name: DEFAULTS[name] for name in (*MODEL_SETTINGS, "zones")}
        self._fill_in_from_instance()

    def open_sample(self, name: str) -> None:
        files = load_paths([SAMPLES_FOLDER / name])
        reading = read_files(files)
        self.open_instance(replace(reading.instance, name=SAMPLES[name]), Upload(files, ReadOptions(), reading.tables))
        self.sample = name

    def open_project(self, project: Project) -> None:
        self.open_instance(project.instance)
        self.values = dict(vars(project.settings))
        self._fill_in_from_instance()
        self.pinned, self.own_hubs = dict(project.pinned), project.own_hubs
        self.result = result = project.result
        if result is not None and result.instance is project.instance:
            if result.settings == project.settings:  # with what they left to the instance now spelled out
                self.result = result = replace(result, settings=self.settings())
            self.stages.replace_det(result.settings, result.det)

    def edit_instance(self, instance: Instance) -> None:
        """The same network with other candidates or delays. The result stays, as out of date."""
        self.instance, self.stages = instance, Stages()
        self.edition += 1
        candidates = {instance.ids[site] for site in instance.candidates}
        for name in ("keep", "exclude"):
            self.values[name] = tuple(site for site in self.values[name] if site in candidates)
        self.own_hubs = tuple(site for site in self.own_hubs if site in candidates)
        self.values["hubs"] = min(self.values["hubs"], len(candidates))

    def _fill_in_from_instance(self) -> None:
        instance, values, candidates = self.instance, self.values, len(self.instance.candidates)
        stated = {
            "hubs": min(instance.hubs or default_hubs(candidates, len(values["keep"])), candidates),
            "alpha": DEFAULT_ALPHA if instance.alpha is None else instance.alpha,
            "collection": instance.collection,
            "distribution": instance.distribution,
        }
        values |= {name: value for name, value in stated.items() if values[name] is None}
        for name in ("keep", "exclude"):
            values[name] = tuple(instance.ids[instance.position(site)] for site in values[name])


def current_session() -> Session:
    if "session" not in st.session_state:
        _warm_up_in_background()
        st.session_state["session"] = Session()
    return st.session_state["session"]


@st.cache_resource(show_spinner=False)
def _warm_up_in_background() -> None:
    """Once per server, while the user is still reading the first page."""
    threading.Thread(target=warm_up, args=(Control(), *comparing(Settings())), daemon=True).start()
