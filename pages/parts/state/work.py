"""The work on one network: its files, settings and results. Another network gets another `Work`."""

from __future__ import annotations

import secrets
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any, TypeVar

from pages.parts.state.carrying import Edits, carried_choices, with_changes
from pages.parts.state.jobs import Jobs
from pages.parts.state.upload import Upload
from phub_core import (
    Comparison,
    DelayModel,
    Frontier,
    InputError,
    Instance,
    Project,
    ReadOptions,
    Settings,
    Study,
    TruckComparison,
)
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import Sweep
from phub_core.arrays import Ints
from phub_core.model.clock import usual_speed
from phub_core.model.costs import DEFAULT_ALPHA
from phub_core.model.design import default_hubs, hub_sites
from phub_core.model.periods import fitting_scale
from phub_core.model.settings import (
    AUTO,
    DEFAULTS,
    MOVING_SETTINGS,
    ONE_OFF_COSTS,
    PAPER_METHODS,
    SET_DELAYS,
    SITE_LISTS,
    STRESSES,
)
from phub_core.trucks.comparison import for_trucks

Warned = TypeVar("Warned", Instance, DelayModel)

_STATED_BY_INSTANCE = ("collection", "distribution", "rate", "period", "current", "deadline")


def _unique() -> str:
    return secrets.token_hex(8)


@dataclass
class Work:
    """Two are equal if storing one would store the other."""

    instance: Instance
    id: str = field(default_factory=_unique)

    # Where the instance came from.
    sample: str | None = None
    upload: Upload | None = None
    read_options: ReadOptions = field(default_factory=ReadOptions)  # a project has these, but no upload
    edits: Edits = field(default_factory=dict)
    accepted: tuple[str, ...] = ()  # warnings on the files that the user has let stand
    awaits_check: bool = False  # the reader has guessed, and the user has not yet seen what

    # The settings as the widgets have them, which need not fit together at every moment.
    values: dict[str, Any] = field(default_factory=lambda: dict(DEFAULTS))
    chosen: dict[str, Any] = field(default_factory=dict)  # by the user, since the files were opened
    proposed: dict[str, Any] = field(default_factory=dict)  # by the dashboard, for this network alone
    hubs_are_open: bool = False  # neither the input nor the user has given their number
    set_delays: dict[str, Any] = field(default_factory=dict)  # the sliders, while fitted delays replace them
    before_adopting: dict[str, Any] = field(default_factory=dict)  # what a frontier's design replaced
    records: Upload | None = None  # of trips
    records_are_modelled: bool = False
    proposes_records: bool = False  # they give the delays as soon as they are fitted

    result: Comparison | None = None
    pinned: dict[str, Comparison] = field(default_factory=dict)
    own_hubs: tuple[str, ...] = ()
    sweeps: dict[str, Sweep] = field(default_factory=dict)
    frontier: Frontier | None = None
    trucks: TruckComparison | None = None
    study: Study | None = None

    # What lasts only while the work is open.
    is_renewed: bool = field(default=False, compare=False)  # new data took over the user's choices,
    dropped: tuple[str, ...] = field(default=(), compare=False)  # except for these
    is_draft: bool = field(default=False, compare=False)  # the result still lacks its proof
    solve_again: bool = field(default=False, compare=False)  # as if Solve had been clicked
    edition: str = field(default_factory=_unique, compare=False)  # in the keys of widgets that must start afresh
    stages: Stages = field(default_factory=Stages, compare=False)
    jobs: Jobs = field(default_factory=Jobs, compare=False)

    def copy(self) -> Work:
        """Later changes to either do not reach the other. They share instances and results, which never change."""
        lasting: dict[str, Any] = {part.name: getattr(self, part.name) for part in fields(self) if part.compare}
        lasting |= {name: dict(value) for name, value in lasting.items() if isinstance(value, dict)}
        return Work(**lasting)

    def reset_widgets(self) -> None:
        self.edition = _unique()

    @property
    def is_bare_sample(self) -> bool:
        """Whether choosing the sample and clicking Solve would bring it all back."""
        has_own_records = self.records is not None and not self.records_are_modelled
        results = (self.pinned, self.sweeps, self.frontier, self.trucks, self.study)
        additions = (self.chosen, self.edits, has_own_records, *results)
        return self.sample is not None and not any(additions)

    @property
    def has_uploaded_records(self) -> bool:
        """Whether the trip records came in the network's own files."""
        return bool(self.records and self.upload and self.records.files == self.upload.files)

    @property
    def scale_fits_period(self) -> bool:
        period = self.values["period"]
        return bool(period) and self.values["volume_scale"] == fitting_scale(self.instance, period)

    @property
    def counts_opening_costs(self) -> bool:
        is_priced = self.values["rate"] and (self.instance.opening_cost[self.instance.candidates] > 0).any()
        return bool(is_priced or self.values["opening_cost"])

    @property
    def counts_one_off_costs(self) -> bool:
        """Or will, once there is a rate."""
        return any(self.values[name] or (getattr(self.instance, name) > 0).any() for name in ONE_OFF_COSTS)

    @property
    def values_in_effect(self) -> dict[str, Any]:
        """While no hubs of today are named, the settings about moving from them rest."""
        return (
            self.values if self.values["current"] else self.values | {name: DEFAULTS[name] for name in MOVING_SETTINGS}
        )

    def settings(self) -> Settings:
        return Settings(**self.values_in_effect)

    def settings_that_fit(self) -> tuple[Settings, dict[str, Any]]:
        """For what must go on while two settings clash. Also returns those that had to stay out."""
        values = self.values_in_effect
        clashing = {name: self.values[name] for name in MOVING_SETTINGS if self.values[name] != values[name]}
        with suppress(InputError):
            return self.settings(), clashing
        settings = Settings()
        for name, value in values.items():
            try:
                settings = replace(settings, **{name: value})
            except InputError:
                clashing[name] = value
        return settings, clashing

    def truck_settings(self) -> Settings:
        """Trucks count the opening costs even without a transport rate, and so can find the number of hubs."""
        settings = for_trucks(self.settings_that_fit()[0])
        has_opening_costs = (self.instance.opening_cost[self.instance.candidates] > 0).any()
        return replace(settings, hubs=AUTO) if self.hubs_are_open and has_opening_costs else settings

    def current_trucks(self) -> TruckComparison | None:
        """The plan in trucks, unless the network or the settings have changed since."""
        is_current = self.trucks and self.trucks.is_for(self.instance, self.truck_settings())
        return self.trucks if is_current else None

    def project(self, settings: Settings) -> Project:
        sweeps = tuple(self.sweeps.values())
        results = (self.result, dict(self.pinned), self.own_hubs, sweeps, self.frontier)
        return Project(self.instance, settings, *results, self.read_options, self.trucks)

    def set(self, name: str, value: Any) -> None:
        """A user's choice. An emptied setting goes back to the instance's value. Dated volumes follow the period."""
        if name == "period" and self.instance.dated and (self.scale_fits_period or "volume_scale" not in self.chosen):
            self.values["volume_scale"] = fitting_scale(self.instance, value) if value else 1.0
        self.values[name] = self.chosen[name] = value
        if name == "hubs":
            self.hubs_are_open = False
        self.fill_in()

    def set_all(self, values: dict[str, Any]) -> None:
        for name, value in values.items():
            self.set(name, value)

    def use_delays(self, fitted: DelayModel | None) -> None:
        """Or with None, the sliders as they were."""
        if not self.values["delays"]:
            self.set_delays = {name: self.values[name] for name in SET_DELAYS}
        idle = SET_DELAYS if fitted else STRESSES
        self.values |= {name: DEFAULTS[name] for name in idle} | {"delays": fitted}
        if fitted is None:
            self.values |= self.set_delays
        self.proposes_records = False

    def use_records(self, records: Upload | None) -> None:
        self.records, self.records_are_modelled, self.proposes_records = records, False, False

    def accept(self, warning: str) -> None:
        """It becomes a mere note."""
        self.accepted += (str(warning),)
        self.instance, self.stages = with_accepted(self.instance, self.accepted), Stages()
        if self.values["delays"]:
            self.values["delays"] = with_accepted(self.values["delays"], self.accepted)

    def edit_instance(self, instance: Instance) -> None:
        """The same network with other candidates, delays or costs. The result stays, as out of date."""
        self.edits = with_changes(self.edits, self.instance, instance)
        self.instance, self.stages = instance, Stages()
        self.reset_widgets()
        kept, dropped = carried_choices(self.values | {"own_hubs": self.own_hubs}, instance, instance.labels)
        self.own_hubs, self.dropped, self.is_renewed = kept.pop("own_hubs"), tuple(dropped), False
        self.values |= kept

    def collect(self) -> None:
        """What was finished while another page was open."""
        self.trucks = self.jobs.finished("trucks") or self.trucks
        self.frontier = self.jobs.finished("frontier") or self.frontier
        for name in DEFAULTS:
            if found := self.jobs.finished(f"sweep_{name}"):
                self.sweeps[name] = found

    def fill_in(self) -> None:
        """Spell out what the settings leave to the instance, so that the widgets show it."""
        instance, values = self.instance, self.values
        if self.hubs_are_open:  # once hubs have a price, their number is part of the question
            values["hubs"] = AUTO if self.counts_opening_costs and values["method"] not in PAPER_METHODS else None
        stated = {name: getattr(instance, name) for name in _STATED_BY_INSTANCE}
        stated |= {
            "hubs": self._usual_hubs(),
            "alpha": DEFAULT_ALPHA if instance.alpha is None else instance.alpha,
            "currency": instance.currency or None,
            "speed": usual_speed(instance),
        }
        values |= {name: value for name, value in stated.items() if values[name] is None}
        for name in SITE_LISTS:
            values[name] = tuple(instance.ids[instance.position(site)] for site in values[name])

    def _usual_hubs(self) -> int | str:
        candidates = len(possible_hubs(self.instance, self.values))
        hubs = self.instance.hubs or default_hubs(candidates, len({*self.values["keep"], *self.instance.keep}))
        return hubs if isinstance(hubs, str) else min(hubs, candidates)


def possible_hubs(instance: Instance, values: dict[str, Any]) -> Ints:
    """The sites to offer and draw as candidates. All of them where the settings leave none; solving then says why."""
    with suppress(InputError):
        sites = hub_sites(instance, Settings(priced_only=values["priced_only"], keep=values["keep"]))
        if len(sites):
            return sites
    return instance.candidates


def with_accepted(warned: Warned, accepted: tuple[str, ...]) -> Warned:
    if not set(accepted) & set(warned.warnings):
        return warned
    return replace(warned, notices=tuple(str(text) if text in accepted else text for text in warned.notices))
