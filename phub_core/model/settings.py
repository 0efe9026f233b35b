"""Every setting, once: its default, range and help serve the API, the flags and the sliders."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from itertools import product
from typing import TYPE_CHECKING, Any, Final, Literal

from phub_core.errors import InputError
from phub_core.model.spec import Spec

if TYPE_CHECKING:  # it needs NumPy, which `phub --help` must not wait for
    from phub_core.model.delay_model import DelayModel

PAPER_METHODS = ("jost", "benedito-pedrosa")
PAPER_SIZE = {"places": 200, "candidates": 50, "flows": 2000}
PAPER_GEOMETRICS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9)
UNIFORM_MAX_CV = 1 / math.sqrt(3)  # beyond it a uniform variable with mean 1 goes negative
AUTO: Final = "auto"
DAYS_IN = {"day": 1.0, "week": 7.0, "month": 365 / 12, "year": 365.0}
LARGEST_AMOUNT = 10**15
_TRUTHS = {"true": True, "false": False}


def _setting(default: Any, label: str, help: str, **limits: Any) -> Any:
    return field(default=default, metadata={"spec": Spec(label, help, **limits)})


@dataclass(frozen=True)
class Zone:
    """A congested circle: sites within `radius` of the site `center` get this extra delay."""

    center: str
    radius: float
    extra_delay: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "center", str(self.center))
        for name, high in (("radius", math.inf), ("extra_delay", 1000)):
            value = Spec(name, "", high=high).checked(f"A zone's {name}", getattr(self, name))
            object.__setattr__(self, name, value)


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Settings:
    """What to solve and how. Where the default is None, the instance's own value holds if it has one."""

    hubs: int | Literal["auto"] | None = _setting(
        None, "Number of hubs (p)", "How many hubs to open; auto finds the cheapest number.",
        kind=int, low=1, choices=(AUTO,))
    alpha: float | None = _setting(
        None, "Hub-to-hub cost factor (α)",
        "Cost of travel between hubs: 0.8 means 20% cheaper, as loads are pooled.",
        high=10**9, slider=(0, 1, 0.05))
    collection: float | None = _setting(
        None, "Collection cost factor", "Cost of travel from the origin to its first hub.", high=10**9)
    distribution: float | None = _setting(
        None, "Distribution cost factor", "Cost of travel from the last hub to the destination.", high=10**9)
    allocation: str = _setting(
        "multiple", "Allocation",
        "multiple lets each flow take its own hubs; single ties each place to one hub, and enforces capacities.",
        kind=str, choices=("multiple", "single"))
    keep: tuple[str, ...] = _setting((), "Keep these hubs", "Sites that must be hubs.", kind=tuple)
    exclude: tuple[str, ...] = _setting((), "Exclude these sites", "Sites that must not be hubs.", kind=tuple)
    priced_only: bool = _setting(
        False, "Only priced sites can be hubs", "A site without an opening cost of its own cannot be a hub.",
        kind=bool)
    current: tuple[str, ...] | None = _setting(
        None, "Today's hubs", "The hubs in use now, to compare with. They need not be candidates.", kind=tuple)

    rate: float | None = _setting(
        None, "Transport rate", "Money per unit of volume and of distance (or time). It turns all costs into money.",
        high=LARGEST_AMOUNT, above_low=True)
    currency: str | None = _setting(None, "Currency", "The label for amounts of money, such as EUR.", kind=str)
    period: str | None = _setting(
        None, "Period", "What every amount covers: the opening costs, and the volumes once they are scaled.",
        kind=str, choices=tuple(DAYS_IN))
    time_share: float = _setting(
        1.0, "Share of cost that delays raise", "Wages grow with a delay, tolls do not: 1 means all transport cost.",
        high=1, slider=(0, 1, 0.05))
    volume_scale: float = _setting(
        1.0, "Volume scale",
        "Multiplies all volumes: 250 turns a working day into a year, to match yearly opening costs; 1.2 is growth.",
        high=10**9, above_low=True)
    opening_cost: float = _setting(
        0.0, "Opening cost per hub", "The fixed cost of an open hub, for sites without their own.",
        high=LARGEST_AMOUNT)
    handling_cost: float = _setting(
        0.0, "Handling cost per unit", "Paid at each hub that a unit visits, for sites without their own.",
        high=LARGEST_AMOUNT)

    max_new: int | None = _setting(
        None, "New hubs at most", "How many hubs may open that are not today's.", kind=int)
    startup_cost: float = _setting(
        0.0, "Start-up cost per hub", "Paid once for a hub that is not today's, for sites without their own.",
        high=LARGEST_AMOUNT)
    closing_cost: float = _setting(
        0.0, "Closing cost per hub", "Paid once to close one of today's hubs, for sites without their own.",
        high=LARGEST_AMOUNT)
    horizon: float = _setting(
        5.0, "Horizon", "The periods, such as years, over which start-up and closing costs must pay back.",
        low=0.001, high=10**6)
    discount_rate: float = _setting(
        0.0, "Discount rate", "For each period: 0.08 means that money is worth 8% more a period earlier.", high=10)

    deadline: float | None = _setting(
        None, "Deadline (hours)", "The promised time from door to door.", high=10**9, above_low=True)
    speed: float | None = _setting(
        None, "Speed", "Units of the travel table per hour, such as km/h. Not needed where the table holds times.",
        high=LARGEST_AMOUNT, above_low=True)
    handling_time: float = _setting(
        0.0, "Hours at each hub", "The time that a unit spends at each hub that it visits.", high=10**9)
    late_cost: float = _setting(
        0.0, "Cost of a late unit",
        "Above 0, routes and hubs heed the deadline; at 0 the share on time is only reported.",
        high=LARGEST_AMOUNT)

    method: str = _setting(
        "search", "Method", "search finds the best hubs fast; exact proves them; the others are the paper's.",
        kind=str, choices=("search", "exact", *PAPER_METHODS))
    geometric: float = _setting(
        0.7, "Geometric parameter", "How greedy the trial designs are: 1 always takes the best next hub.",
        low=0.01, high=1, slider=(0.05, 1, 0.05))
    iterations: int = _setting(
        100, "Trial designs", "How many randomised designs are built and simulated for Stoch.",
        kind=int, low=1, high=100_000)
    time_limit: float | None = _setting(
        None, "Time limit (s)", "Answer after about this many seconds, with the best hubs found until then.")
    seed: int = _setting(
        0, "Seed", "The same seed gives the same result.", kind=int, high=2**53 - 1)

    delay_mean: float = _setting(
        0.3, "Mean delay", "How much longer a trip takes on average: 0.3 means 30% longer.",
        high=1000, slider=(0, 2, 0.01))
    delay_cv: float = _setting(
        0.5, "Delay variability", "How much delays vary (standard deviation ÷ mean): 0 is always the same.",
        high=5, slider=(0, 2, 0.05))
    delay_shape: str = _setting(
        "lognormal", "Delay shape", "lognormal has rare long delays, gamma fewer, uniform none.",
        kind=str, choices=("lognormal", "gamma", "uniform"))
    site_correlation: float = _setting(
        0.0, "Site correlation", "How far the links of one site are late together, as in local weather.",
        high=1, slider=(0, 1, 0.05))
    network_correlation: float = _setting(
        0.0, "Network correlation", "How far all links are late together, as in a peak season.",
        high=1, slider=(0, 1, 0.05))
    delays: DelayModel | None = _setting(  # noqa: RUF009 (it returns a field)
        None, "Fitted delays", "A model from trip records, in place of the mean, variability, shape and correlations.",
        kind=object)
    delay_stress: float = _setting(
        0.0, "Slower than recorded", "With fitted delays: 0.2 makes every trip take 20% longer than recorded.",
        low=-0.9, high=100, slider=(-0.5, 1, 0.05))
    scatter_stress: float = _setting(
        0.0, "More variable than recorded", "With fitted delays: 0.2 widens their scatter by 20%, at the same mean.",
        low=-1, high=3, slider=(-1, 1, 0.05))
    zones: tuple[Zone, ...] = _setting(
        (), "Congestion zones", "Circles that set the extra delay of the sites inside.", kind=tuple)
    routing: str = _setting(
        "adaptive", "Routing",
        "planned fixes the routes in advance; adaptive chooses them with every delay known, as the paper does.",
        kind=str, choices=("adaptive", "planned"))
    scenarios: int = _setting(
        1000, "Scenarios", "How many simulated futures the reported figures rest on.",
        kind=int, low=2, high=1_000_000)
    objective: str | None = _setting(
        None, "Stoch minimises",
        "The mean cost, the median (as the paper's methods do by default) or the cost of bad days (cvar).",
        kind=str, choices=("mean", "median", "cvar"))
    risk_level: float = _setting(
        0.95, "Risk level", "0.95 counts the worst 5% of scenarios as bad days.",
        low=0.5, high=0.999, slider=(0.5, 0.99, 0.01))

    truck_capacity: float | None = _setting(
        None, "Truck size", "The volume that one truck carries, in the unit of the flows.",
        high=LARGEST_AMOUNT, above_low=True)
    truck_rate: float = _setting(
        1.0, "Truck price", "Money per truck and unit of distance (or time), full or empty.", high=LARGEST_AMOUNT)
    trip_cost: float = _setting(
        0.0, "Cost per trip", "Paid for each trip of a truck, whatever its length.", high=LARGEST_AMOUNT)
    departures: float = _setting(
        1.0, "Departures", "How often the trucks run in the period of the volumes, such as 250 in a year. "
        "At 1, dated shipments give their own days.", high=10**9, above_low=True)
    round_trips: bool = _setting(
        False, "Round trips", "A lane has as many scheduled trucks back as out.", kind=bool)
    volume_cv: float = _setting(
        0.0, "Swing of the volumes", "How much a flow varies between departures (standard deviation ÷ mean).",
        high=3, slider=(0, 1, 0.05))
    volume_correlation: float = _setting(
        0.0, "Swing that all flows share", "How far all flows are high or low together: 1 means entirely.",
        high=1, slider=(0, 1, 0.05))
    spot_premium: float = _setting(
        1.5, "Spot premium", "The price of a truck that was not scheduled, as a multiple of a scheduled one.",
        low=1, high=1000, slider=(1, 3, 0.05))
    late_routes: bool = _setting(
        False, "Allow late routes", "Trucks may take routes that miss the deadline, which is then only reported on.",
        kind=bool)
    truck_co2: float | None = _setting(
        None, "CO2e per km (kg)", "Of one truck. Unless set, from 0.65 when empty to 1.07 when full.", high=1000)
    # fmt: on

    def __post_init__(self) -> None:
        for name, spec in SPECS.items():
            value = getattr(self, name)
            if value is None and DEFAULTS[name] is None:
                continue
            if spec.kind is tuple:
                value = _zones(value) if name == "zones" else _site_list(name, value)
            else:
                value = _fitted(value) if name == "delays" else spec.checked(name, value)
            object.__setattr__(self, name, value)
        if self.site_correlation + self.network_correlation > 1 + 1e-12:
            raise InputError(
                f"site_correlation ({self.site_correlation:g}) and network_correlation "
                f"({self.network_correlation:g}) must not add up to more than 1."
            )
        if self.delay_shape == "uniform" and self.delay_cv > UNIFORM_MAX_CV:
            raise InputError(f"With uniform delays, delay_cv can be 0.577 at most; got {self.delay_cv:g}.")

    def grid(self, **values: Iterable[Any]) -> list[Settings]:
        """These settings with every combination of the listed values: `grid(hubs=[3, 5], seed=range(10))`."""
        for name, listed in values.items():
            if name not in SPECS or isinstance(listed, str) or not isinstance(listed, Iterable):
                raise InputError(f"A grid takes lists of values for settings; got {name}={listed!r}.")
        return [replace(self, **dict(zip(values, row, strict=True))) for row in product(*values.values())]


SPECS: dict[str, Spec] = {setting.name: setting.metadata["spec"] for setting in fields(Settings)}
DEFAULTS: dict[str, Any] = {setting.name: setting.default for setting in fields(Settings)}

MONEY_SETTINGS = ("rate", "currency", "period", "volume_scale", "opening_cost", "handling_cost")
SERVICE_SETTINGS = ("deadline", "speed", "handling_time", "late_cost")
NETWORK_SETTINGS = ("hubs", "alpha", "collection", "distribution", "allocation", "keep", "exclude", "priced_only")
TRUCK_SETTINGS = (
    "truck_capacity", "truck_rate", "trip_cost", "departures", "round_trips", "volume_cv", "volume_correlation",
    "spot_premium", "late_routes", "truck_co2",
)  # fmt: skip
HUB_MODEL_SETTINGS = tuple(name for name in SPECS if name not in TRUCK_SETTINGS)
ONE_OFF_COSTS = ("startup_cost", "closing_cost")
NEED_TODAYS_HUBS = ("max_new", *ONE_OFF_COSTS)
MOVING_SETTINGS = (*NEED_TODAYS_HUBS, "horizon", "discount_rate")
MODEL_SETTINGS = (*NETWORK_SETTINGS, *MONEY_SETTINGS, *MOVING_SETTINGS, *SERVICE_SETTINGS)
SITE_COSTS = ("opening_cost", "handling_cost", *ONE_OFF_COSTS)
SITE_AMOUNTS = (*SITE_COSTS, "capacity")  # what an instance may state for each site
SITE_LISTS = ("keep", "exclude", "current")
SOLVER_SETTINGS = ("method", "geometric", "time_limit", "seed")
SET_DELAYS = ("delay_mean", "delay_cv", "delay_shape", "site_correlation", "network_correlation")
STRESSES = ("delay_stress", "scatter_stress")
DELAY_SETTINGS = (*SET_DELAYS, "delays", *STRESSES, "zones", "routing", "scenarios", "risk_level", "time_share")


def idle_delay_settings(settings: Settings) -> tuple[str, ...]:
    """Those that belong to the other kind of delays."""
    return SET_DELAYS if settings.delays else STRESSES


def for_hub_model(settings: Settings) -> Settings:
    """Without those of the trucks, of which the hub model knows nothing."""
    return replace(settings, **{name: DEFAULTS[name] for name in TRUCK_SETTINGS})


def objective_of(settings: Settings) -> str:
    return settings.objective or ("median" if settings.method in PAPER_METHODS else "mean")


def routes_adapt(settings: Settings) -> bool:
    """Under single allocation a flow has one route, whatever the routing policy."""
    return (settings.routing, settings.allocation) == ("adaptive", "multiple")


def is_judged_on_averages(settings: Settings) -> bool:
    """On fixed routes, the mean cost is the cost on average times, unless lateness has a price."""
    return not routes_adapt(settings) and (objective_of(settings), settings.late_cost) == ("mean", 0)


def parse_values(name: str, text: str, called: str) -> list[Any]:
    """A setting's values from a list such as "3, 5". Errors use the name that the user sees, `called`."""
    spec, values = SPECS[name], []
    for item in text.split(","):
        try:
            value = _TRUTHS.get(item.strip().lower(), item) if spec.kind is bool else spec.kind(item.strip())
        except ValueError:
            value = item.strip()
        values.append(spec.checked(called, value))
    return list(dict.fromkeys(values))


def settings_to_dict(settings: Settings) -> dict[str, Any]:
    zones = [vars(zone) for zone in settings.zones]
    return vars(settings) | {"zones": zones, "delays": settings.delays and settings.delays.to_dict()}


def settings_from_dict(values: dict[str, Any]) -> Settings:
    """Settings that are missing take their defaults."""
    from phub_core.model.delay_model import DelayModel

    zones: Any = [Zone(**zone) for zone in values.get("zones", ())]
    delays: Any = DelayModel.from_dict(values["delays"]) if values.get("delays") else None
    return Settings(**values | {"zones": zones, "delays": delays})


def _fitted(delays: Any) -> DelayModel:
    from phub_core.model.delay_model import DelayModel

    if not isinstance(delays, DelayModel):
        raise InputError(f"delays must come from fit_delays or load_delays; got {delays!r}.")
    return delays


def _site_list(name: str, sites: Any) -> tuple[str, ...]:
    if isinstance(sites, str) or not isinstance(sites, Iterable):
        raise InputError(f"{name} must be a list of site ids; got {sites!r}.")
    return tuple(dict.fromkeys(map(str, sites)))


def _zones(zones: Any) -> tuple[Zone, ...]:
    listed = tuple(zones) if isinstance(zones, Iterable) else (None,)
    if not all(isinstance(zone, Zone) for zone in listed):
        raise InputError(f"zones must be a list of Zone objects; got {zones!r}.")
    return listed
