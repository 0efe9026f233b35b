"""Everything that one browser tab remembers."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from dataclasses import InitVar, dataclass, field, replace
from pathlib import Path
from typing import Any

from pages.parts.state.carrying import Edits, carried_choices, carried_edits, with_changes
from pages.parts.state.jobs import Jobs
from phub_core import Comparison, DelayModel, Frontier, Instance, Project, ReadOptions, Settings, Study
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import Sweep
from phub_core.model.clock import usual_speed
from phub_core.model.costs import DEFAULT_ALPHA
from phub_core.model.design import default_hubs
from phub_core.model.settings import AUTO, DEFAULTS, MODEL_SETTINGS, PAPER_METHODS, SET_DELAYS, SITE_LISTS, STRESSES
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import Reading, TableSummary, load_paths, read_files

SAMPLES_FOLDER = Path(__file__).parents[3] / "sample_data"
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
    inherits: bool = False  # its options began as those of the open network's files


@dataclass(eq=False)
class Session:
    """`values` are the settings as the widgets have them, which need not fit together at every moment.

    `edition` counts the instances; widgets that list sites put it in their keys to start afresh.
    """

    start: InitVar[Project | None] = None
    instance: Instance = field(init=False)
    values: dict[str, Any] = field(default_factory=lambda: dict(DEFAULTS))
    result: Comparison | None = None
    pinned: dict[str, Comparison] = field(default_factory=dict)
    own_hubs: tuple[str, ...] = ()
    sweeps: dict[str, Sweep] = field(default_factory=dict)
    frontier: Frontier | None = None
    upload: Upload | None = None
    read_options: ReadOptions = field(
        default_factory=ReadOptions
    )  # those of the upload, also where a project replaced it
    before_adopting: dict[str, Any] = field(default_factory=dict)  # the settings that a frontier's design replaced
    failed_upload: Upload | None = None
    sample: str | None = None
    records: Upload | None = None  # of trips
    sample_records: Upload | None = None
    set_delays: dict[str, Any] = field(default_factory=dict)  # the sliders, while fitted delays replace them
    study: Study | None = None
    chosen: dict[str, Any] = field(default_factory=dict)  # what the user has set since the files were opened
    edits: Edits = field(default_factory=dict)
    is_renewed: bool = False  # new data took over the user's choices,
    dropped: tuple[str, ...] = ()  # except for these
    edition: int = 0
    hubs_are_open: bool = False  # neither the input nor the user has given their number
    solve_again: bool = False  # as if Solve had been clicked, on the next run of a page
    stages: Stages = field(default_factory=Stages)
    jobs: Jobs = field(default_factory=Jobs)

    def __post_init__(self, start: Project | None) -> None:
        if start:
            self.open_project(start)
        else:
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

    def collect(self) -> None:
        """Sweeps and a frontier that were finished while another page was open."""
        self.frontier = self.jobs.finished("frontier") or self.frontier
        self.sweeps |= {name: found for name in DEFAULTS if (found := self.jobs.finished(f"sweep_{name}"))}

    def project(self) -> Project:
        return Project(
            self.instance,
            self.settings(),
            self.result,
            dict(self.pinned),
            self.own_hubs,
            tuple(self.sweeps.values()),
            self.frontier,
            self.read_options,
        )

    def open_instance(self, instance: Instance, upload: Upload | None = None) -> None:
        """Start over with another network. The sliders and the method stay, as do pinned results."""
        self.jobs.cancel_all()
        self.values |= {
            name: DEFAULTS[name] for name, _ in SAMPLE_SETTINGS.get(self.sample, {}).items() & self.values.items()
        }
        self.use_delays(None)
        self.records = upload if upload and any(table.holds_trips for table in upload.tables) else None
        self.instance, self.upload, self.failed_upload, self.sample = instance, upload, None, None
        self.read_options, self.before_adopting = upload.options if upload else ReadOptions(), {}
        self.result, self.own_hubs, self.stages, self.chosen = None, (), Stages(), {}
        self.sweeps, self.frontier, self.edits, self.is_renewed, self.dropped = {}, None, {}, False, ()
        self.edition += 1
        self.values |= {name: DEFAULTS[name] for name in (*MODEL_SETTINGS, "current", "zones")}
        self.hubs_are_open = instance.hubs is None
        self._fill_in()

    def renew(self, upload: Upload, dropped: Sequence[str] = ()) -> None:
        """New data for the same network, or the same files read another way. What the user has set stays."""
        assert upload.reading is not None
        before = copy(self)
        before.values = dict(self.values)
        instance, lost_edits = carried_edits(before.edits, upload.reading.instance)
        self.open_instance(instance, upload)
        self.values |= {name: before.values[name] for name in (*SET_DELAYS, "delays", *STRESSES)}
        self.records, self.sweeps, self.frontier = self.records or before.records, before.sweeps, before.frontier
        self.edits = with_changes({}, upload.reading.instance, instance)
        lost = self._take_over(
            before.chosen | {"zones": before.values["zones"], "own_hubs": before.own_hubs}, before.instance
        )
        self.dropped, self.solve_again = (*dropped, *lost_edits, *lost), before.result is not None
        self.is_renewed = before.upload is None or before.upload.files is not upload.files

    def _take_over(self, choices: dict[str, Any], old: Instance) -> list[str]:
        kept, dropped = carried_choices(choices, self.instance, old.labels)
        self.own_hubs, self.values["zones"] = kept.pop("own_hubs"), kept.pop("zones")
        for name, value in kept.items():
            self.set(name, value)
        return dropped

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
        unset, self.values = self.values, dict(vars(project.settings))
        self.hubs_are_open = False
        self._fill_in()
        self.chosen = {
            name: self.values[name] for name in (*MODEL_SETTINGS, "current") if self.values[name] != unset[name]
        }
        self.sweeps = {sweep.setting: sweep for sweep in project.sweeps}
        self.frontier, self.read_options = project.frontier, project.read_options
        self.pinned, self.own_hubs = dict(project.pinned), project.own_hubs
        self.result = result = project.result
        if result is not None and result.instance is project.instance:
            if result.settings == project.settings:  # with what they left to the instance now spelled out
                self.result = result = replace(result, settings=self.settings())
            self.stages.replace_det(result.settings, result.det)

    def edit_instance(self, instance: Instance) -> None:
        """The same network with other candidates, delays or costs. The result stays, as out of date."""
        self.edits = with_changes(self.edits, self.instance, instance)
        self.instance, self.stages = instance, Stages()
        self.edition += 1
        kept, dropped = carried_choices(self.values | {"own_hubs": self.own_hubs}, instance, instance.labels)
        self.own_hubs, self.dropped, self.is_renewed = kept.pop("own_hubs"), tuple(dropped), False
        self.values |= kept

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
