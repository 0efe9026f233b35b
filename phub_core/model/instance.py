"""The network to plan: its sites, flows and travel times."""

from __future__ import annotations

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from phub_core.arrays import ALL, Floats, Ints, Rows, frozen
from phub_core.errors import InputError, did_you_mean, reworded, warnings_among
from phub_core.formatting import readable
from phub_core.model import ports
from phub_core.model.geometry import distances
from phub_core.model.limits import LARGEST_NUMBER, check_size
from phub_core.model.periods import DatedFlows
from phub_core.model.settings import AUTO, LARGEST_AMOUNT, SITE_AMOUNTS, SPECS
from phub_core.model.travel_times import TravelTimes

if TYPE_CHECKING:
    import pandas as pd

_EMPTY: Any = ()
ROAD_SOURCES = ("built-in", "router")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """Sites, the flows between them, and the sites that may become hubs. Validated when built.

    A *place* is a site that sends or receives; a *candidate* may be opened as a hub; a site can be
    both. `candidates`, `origins` and `destinations` hold positions in `ids`. Flows are stored sorted,
    with repeated pairs summed and zero volumes dropped.

    Travel times are `times` where given, else the distances between `coordinates`: (x, y), or
    (longitude, latitude) and great-circle km where `geographic`. Both are multiplied by
    `distance_scale`. `hubs` and `alpha` are None where the source does not state them.

    With `hours` beside `times`, those are distances: cost follows them, and deadlines follow the hours, which are not
    scaled. `roads` says where the tables come from, if `by_road` made or completed them.

    The costs of sites and their `capacity` are NaN for a site without a value of its own. `current` (today's hubs) and
    `keep` (sites that must be hubs) hold ids. `assigned` has the id of each site's hub of today, or "" where that is
    not known. `freight_bill` is what carrying the flows cost.

    `dated` has the flows by day, where the input dates them. `cost_period` is what the opening costs cover, where
    the input says so, and `period` the input's value for the setting of that name.
    """

    ids: tuple[str, ...]
    origins: Ints
    destinations: Ints
    volumes: Floats
    candidates: Ints
    names: tuple[str, ...] = ()
    coordinates: Floats | None = None
    geographic: bool = False
    times: TravelTimes | None = None
    distance_scale: float = 1.0
    unit: str = ""
    extra_delay: Floats = _EMPTY
    hubs: int | Literal["auto"] | None = None
    alpha: float | None = None
    collection: float = 1.0
    distribution: float = 1.0
    name: str = "instance"
    notices: tuple[str, ...] = ()
    opening_cost: Floats = _EMPTY
    handling_cost: Floats = _EMPTY
    current: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    rate: float | None = None
    currency: str = ""
    freight_bill: float | None = None
    speed: float | None = None
    deadline: float | None = None
    capacity: Floats = _EMPTY
    dated: DatedFlows | None = None
    cost_period: str | None = None
    period: str | None = None
    hours: TravelTimes | None = None
    roads: str = ""
    startup_cost: Floats = _EMPTY
    closing_cost: Floats = _EMPTY
    assigned: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._store("name", readable(str(self.name)))
        self._store("notices", tuple(reworded(notice, readable) for notice in self.notices))
        self._check_sites()
        self._check_flows()
        check_size(self.name, places=len(self.places), candidates=len(self.candidates), flows=len(self.volumes))
        self._check_factors()
        self._check_coordinates()
        self._check_times()
        self._check_hours()
        self._check_assigned()
        self._check_money()
        self._check_periods()

    @classmethod
    def from_arrays(
        cls,
        flows: ArrayLike,
        *,
        coordinates: ArrayLike | None = None,
        times: ArrayLike | None = None,
        candidates: Iterable[int] | None = None,
        ids: Sequence[str] | None = None,
        **fields: Any,
    ) -> Instance:
        """Build from a square flow matrix and coordinates, a square time matrix, or both.

        Sites are numbered from 1 unless `ids` names them, and all are candidates unless `candidates`
        lists positions. An infinite time means no link. `fields` sets any other attribute; `hours` may be a matrix.
        """
        matrix = _numbers(flows, "flows")
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"flows must be a square matrix, not of shape {matrix.shape}.")
        count = len(matrix)
        if ids is not None and len(ids) != count:
            raise InputError(f"There are {len(ids)} ids for a flow matrix of {count} rows.")
        if not isinstance(fields.get("hours"), TravelTimes | None):
            fields["hours"] = TravelTimes.from_matrix(_numbers(fields["hours"], "hours"), "hours")
        origins, destinations = np.nonzero(matrix)
        return cls(
            ids=tuple(ids) if ids is not None else tuple(str(number + 1) for number in range(count)),
            origins=origins,
            destinations=destinations,
            volumes=matrix[origins, destinations],
            candidates=np.arange(count) if candidates is None else np.array(list(candidates)),
            coordinates=None if coordinates is None else _numbers(coordinates, "coordinates"),
            times=None if times is None else TravelTimes.from_matrix(_numbers(times, "times")),
            **fields,
        )

    @classmethod
    def from_frames(
        cls,
        places: pd.DataFrame | None,
        flows: pd.DataFrame,
        *,
        candidates: pd.DataFrame | None = None,
        times: pd.DataFrame | None = None,
        **fields: Any,
    ) -> Instance:
        """Build from DataFrames laid out like the input files. `fields` sets any other attribute.

        With `cost_by="distance"`, `times` may hold both distances and durations; or `hours` may be a frame of its own.
        """
        instance: Instance = ports.read_frames(places, flows, candidates, times, fields)
        return instance

    @cached_property
    def places(self) -> Ints:
        """Positions of the sites that send or receive."""
        ends = np.bincount(np.concatenate([self.origins, self.destinations]))
        return frozen(np.flatnonzero(ends), np.int64)

    @cached_property
    def total_volume(self) -> float:
        return float(self.volumes.sum())

    @property
    def has_capacities(self) -> bool:
        return not np.isnan(self.capacity).all()

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    @cached_property
    def _positions(self) -> dict[str, int]:
        """Sites by id, and by name where no id or other site has that name."""
        repeats = Counter(self.names)
        by_name = {name: site for site, name in enumerate(self.names) if repeats[name] == 1}
        return by_name | {site_id: site for site, site_id in enumerate(self.ids)}

    @cached_property
    def labels(self) -> dict[str, str]:
        """For each id, the site's name; with the id added where names repeat."""
        repeats = Counter(self.names)
        pairs = zip(self.ids, self.names, strict=True)
        return {site: name if repeats[name] == 1 else f"{name} ({site})" for site, name in pairs}

    def position(self, site: str) -> int:
        """Where the site with this id, or else this name, stands in `ids`."""
        if site not in self._positions:
            site = readable(site) if isinstance(site, str) else site
        if site not in self._positions:
            self._refuse(f"there is no site '{site}'.{did_you_mean(str(site), self._positions)}")
        return self._positions[site]

    def site_totals(self, values: Floats) -> Floats:
        """For each site, the sum of a value per flow over all that it sends and receives."""
        ends = np.concatenate([self.origins, self.destinations])
        return np.asarray(np.bincount(ends, np.tile(values, 2), len(self.ids)), np.float64)

    def travel_times(self, hubs: Ints, rows: Rows = ALL) -> tuple[Floats, Floats]:
        """Times from every site, or some, to the given hubs, and back from them; both sites × hubs."""
        if self.times is not None:
            to_hub, from_hub = self.times.for_hubs(hubs, rows)
            return to_hub * self.distance_scale, from_hub * self.distance_scale
        assert self.coordinates is not None
        table = distances(self.coordinates[rows], self.coordinates[hubs], self.geographic)
        table *= self.distance_scale
        return table, table

    def travel_hours(self, hubs: Ints, speed: float | None, rows: Rows = ALL) -> tuple[Floats, Floats]:
        """As `travel_times`, in hours: the instance's own, or else at the speed."""
        if self.hours is not None:
            return self.hours.for_hubs(hubs, rows)
        assert speed is not None
        to_hub, from_hub = self.travel_times(hubs, rows)
        return to_hub / speed, from_hub / speed

    @cached_property
    def fingerprint(self) -> str:
        """A digest of everything that figures depend on. Dates, periods and `assigned` change no study's."""
        factors = (self.distance_scale, self.hubs, self.alpha, self.collection, self.distribution)
        digest = hashlib.sha256(ascii((self.ids, self.geographic, factors)).encode())
        arrays = [self.origins, self.destinations, self.volumes, self.candidates, self.extra_delay]
        if self.coordinates is not None:
            arrays.append(self.coordinates)
        if self.times is not None:
            arrays += [self.times.sites, self.times.to_site, self.times.from_site]
        # Only what is stated, so that an instance without it keeps the digest that saved studies hold.
        if self.hours is not None:
            arrays += [self.hours.to_site, self.hours.from_site]
        for name in SITE_AMOUNTS:
            amounts = getattr(self, name)
            if not np.isnan(amounts).all():
                digest.update(name.encode())
                arrays.append(np.nan_to_num(amounts, nan=-1))
        for name in ("current", "keep", "rate", "speed", "deadline"):
            if value := getattr(self, name):
                digest.update(ascii((name, value)).encode())
        for array in arrays:
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def __repr__(self) -> str:
        sizes = f"{len(self.places)} places, {len(self.candidates)} candidates, {len(self.volumes)} flows"
        return f"Instance({self.name!r}: {sizes})"

    def _store(self, field: str, value: object) -> None:
        object.__setattr__(self, field, value)

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self.name}: {cause}")

    def _site_positions(self, field: str) -> Ints:
        values = np.asarray(getattr(self, field))
        if values.ndim != 1 or (values.size and values.dtype.kind not in "iu"):
            self._refuse(f"{field} must be a list of whole numbers, the positions of sites.")
        outside = values[(values < 0) | (values >= len(self.ids))]
        if outside.size:
            self._refuse(f"{field} holds position {outside[0]}, but there are {len(self.ids)} sites.")
        return values.astype(np.int64)

    def _check_sites(self) -> None:
        self._store("ids", tuple(readable(str(site)) for site in self.ids))
        self._store("names", tuple(readable(str(name)) for name in self.names) or self.ids)
        for site_id, count in Counter(self.ids).items():
            if count > 1:
                self._refuse(f"the id '{site_id}' is used {count} times.")
            if not site_id.strip():
                self._refuse("a site has an empty id.")
        extra = _numbers(self.extra_delay, "extra_delay")
        extra = extra if extra.size else np.zeros(len(self.ids))
        if len(self.names) != len(self.ids) or extra.shape != (len(self.ids),):
            self._refuse(f"names and extra_delay need one value for each of the {len(self.ids)} sites.")
        for site in np.flatnonzero(~((extra >= 0) & (extra <= 1000)))[:1]:
            self._refuse(f"the extra delay of '{self.ids[site]}' is {extra[site]:g}; it must be 0 to 1000.")
        self._store("extra_delay", frozen(extra, np.float64))
        self._store("candidates", frozen(np.unique(self._site_positions("candidates")), np.int64))
        if not len(self.candidates):
            self._refuse("no site is a candidate for a hub.")

    def _check_flows(self) -> None:
        origins, destinations = self._site_positions("origins"), self._site_positions("destinations")
        volumes = _numbers(self.volumes, "volumes")
        if not origins.shape == destinations.shape == volumes.shape:
            self._refuse("origins, destinations and volumes must be lists of one length.")
        for flow in np.flatnonzero(~((volumes >= 0) & (volumes < LARGEST_NUMBER)))[:1]:
            self._refuse(
                f"the volume from '{self.ids[origins[flow]]}' to '{self.ids[destinations[flow]]}' is "
                f"{volumes[flow]:g}; it must be a finite number, 0 or more."
            )
        sent = volumes > 0
        if not sent.any():
            self._refuse("there are no flows with a volume above 0.")
        pairs, pair_of_row = np.unique((origins * len(self.ids) + destinations)[sent], return_inverse=True)
        self._store("origins", frozen(pairs // len(self.ids), np.int64))
        self._store("destinations", frozen(pairs % len(self.ids), np.int64))
        self._store("volumes", frozen(np.bincount(pair_of_row, volumes[sent]), np.float64))

    def _check_factors(self) -> None:
        for field in ("alpha", "collection", "distribution", "distance_scale"):
            value = getattr(self, field)
            if field == "alpha" and value is None:
                continue
            if not isinstance(value, int | float | np.number) or not 0 <= float(value) <= 1e9:
                self._refuse(f"{field} is {value}; it must be a number from 0 to 1e9.")
            self._store(field, float(value))
        if self.distance_scale == 0:
            self._refuse("distance_scale must be above 0.")
        if self.hubs is not None and self.hubs != AUTO:
            if not isinstance(self.hubs, int | np.integer) or self.hubs < 1:
                self._refuse(f"hubs is {self.hubs}; it must be a whole number, 1 or more.")
            self._store("hubs", int(self.hubs))

    def _check_coordinates(self) -> None:
        if self.coordinates is None:
            if self.times is None:
                self._refuse("coordinates or travel times are needed, and there are neither.")
            self._store("geographic", False)
            return
        points = frozen(_numbers(self.coordinates, "coordinates"), np.float64)
        if points.shape != (len(self.ids), 2):
            self._refuse(f"coordinates must have shape ({len(self.ids)}, 2), not {points.shape}.")
        bounds = (360, 90) if self.geographic else (LARGEST_NUMBER, LARGEST_NUMBER)
        for site, axis in np.argwhere(~(np.abs(points) <= bounds))[:1]:
            label = (("longitude", "latitude") if self.geographic else ("x", "y"))[axis]
            self._refuse(f"the {label} of '{self.ids[site]}' is {points[site, axis]:g}, out of range.")
        self._store("coordinates", points)
        if self.geographic and self.times is None and self.distance_scale == 1 and not self.unit:
            self._store("unit", "km")

    def _check_times(self) -> None:
        if self.times is None:
            return
        for fault in self.times.faults(self.ids, self.origins, self.destinations, self.candidates):
            self._refuse(fault)

    def _check_hours(self) -> None:
        if self.roads and (self.roads not in ROAD_SOURCES or self.times is None or not self.geographic):
            self._refuse(f"roads is {self.roads!r}; only by_road sets it, beside a travel table and degrees.")
        if self.hours is None:
            return
        if not isinstance(self.hours, TravelTimes):
            self._refuse("hours must be the table of an instance. Give a matrix to Instance.from_arrays.")
        if self.times is None:
            self._refuse("hours need a table of distances beside them. Alone, give them as times, with unit='h'.")
        for fault in self.hours.faults_beside(self.times, self.ids):
            self._refuse(fault)

    def _check_assigned(self) -> None:
        if isinstance(self.assigned, str | dict) or len(self.assigned) not in (0, len(self.ids)):
            self._refuse(f"assigned must list a hub, or '', for each of the {len(self.ids)} sites.")
        hubs = tuple(self.ids[self.position(str(hub))] if hub != "" else "" for hub in self.assigned)
        self._store("assigned", hubs if any(hubs) else ())
        if any(hubs) and not len(self.current):
            self._store("current", tuple(filter(None, hubs)))

    def _check_money(self) -> None:
        for field in SITE_AMOUNTS:
            amounts, noun = _numbers(getattr(self, field), field), field.replace("_", " ")
            amounts = amounts if amounts.size else np.full(len(self.ids), np.nan)
            amounts = np.where(amounts == np.inf, np.nan, amounts) if field == "capacity" else amounts
            if amounts.shape != (len(self.ids),):
                self._refuse(f"{field} needs one value for each of the {len(self.ids)} sites.")
            for site in np.flatnonzero((amounts < 0) | (amounts > LARGEST_AMOUNT))[:1]:
                self._refuse(
                    f"the {noun} of '{self.ids[site]}' is {amounts[site]:g}; it must be 0 to {LARGEST_AMOUNT:g}."
                )
            self._store(field, frozen(amounts, np.float64))
        for field in ("current", "keep"):
            sites = getattr(self, field)
            if isinstance(sites, str):
                self._refuse(f"{field} must be a list of site ids; got {sites!r}.")
            self._store(field, tuple(self.ids[site] for site in sorted({self.position(str(s)) for s in sites})))
        for field in ("rate", "currency", "speed", "deadline"):
            if getattr(self, field) not in (None, ""):
                self._store(field, SPECS[field].checked(f"{self.name}: {field}", getattr(self, field)))
        if self.freight_bill is not None and not 0 < self.freight_bill < LARGEST_NUMBER:
            self._refuse(f"freight_bill is {self.freight_bill}; it must be a number above 0.")

    def _check_periods(self) -> None:
        for field in ("cost_period", "period"):
            if getattr(self, field) is not None:
                SPECS["period"].checked(f"{self.name}: {field}", getattr(self, field))
        if self.dated is None:
            return
        if not isinstance(self.dated, DatedFlows):
            self._refuse(f"dated must be the dated flows of an instance that was read; got {self.dated!r}.")
        for ends in (self.dated.origins, self.dated.destinations):
            for site in ends[(ends < 0) | (ends >= len(self.ids))][:1]:
                self._refuse(f"dated holds position {site}, but there are {len(self.ids)} sites.")


def _numbers(values: ArrayLike, field: str) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{field} must hold numbers in rows of one length: {error}") from error
