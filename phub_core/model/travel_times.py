"""Travel times that are given, not derived from coordinates."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from phub_core.arrays import Floats, Ints, Rows, frozen
from phub_core.errors import InputError
from phub_core.model.limits import LARGEST_NUMBER

_FLOWS_PER_STEP = 50_000


@dataclass(frozen=True, eq=False)
class TravelTimes:
    """Times between every site and some of the sites; infinite where there is no link.

    `sites` (ascending) must include the candidates, and bounds which sites can be made candidates
    later. `to_site[a, n]` is the time from site `a` to `sites[n]`; `from_site[a, n]` is the way back.
    """

    sites: Ints
    to_site: Floats
    from_site: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "sites", frozen(self.sites, np.int64))
        object.__setattr__(self, "to_site", frozen(self.to_site, np.float64))
        object.__setattr__(self, "from_site", frozen(self.from_site, np.float64))
        shape = self.to_site.shape
        if self.from_site.shape != shape or shape[1:] != self.sites.shape:
            raise InputError(f"Both tables of travel times need {len(self.sites)} columns and equal rows.")
        if (np.diff(self.sites) <= 0).any() or not np.isin(self.sites, np.arange(shape[0])).all():
            raise InputError("The sites of the travel times must be ascending positions of sites.")

    @classmethod
    def from_matrix(cls, matrix: Floats, field: str = "times") -> TravelTimes:
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"{field} must be a square matrix, not of shape {matrix.shape}.")
        return cls(np.arange(len(matrix)), matrix, matrix.T)

    def for_hubs(self, hubs: Ints, rows: Rows) -> tuple[Floats, Floats]:
        columns = np.searchsorted(self.sites, hubs)
        return self.to_site[rows].take(columns, axis=1), self.from_site[rows].take(columns, axis=1)

    def along(self, starts: Ints, ends: Ints) -> Floats:
        """The time of each link; infinite where neither of its ends is among `sites`."""
        times, is_inward = np.full(len(starts), np.inf), np.isin(ends, self.sites)
        is_outward = ~is_inward & np.isin(starts, self.sites)
        times[is_inward] = self.to_site[starts[is_inward], np.searchsorted(self.sites, ends[is_inward])]
        times[is_outward] = self.from_site[ends[is_outward], np.searchsorted(self.sites, starts[is_outward])]
        return times

    def faults(self, ids: Sequence[str], origins: Ints, destinations: Ints, candidates: Ints) -> Iterator[str]:
        """Why these times do not fit a network. Each check relies on those before it, so stop at the first."""
        if len(self.to_site) != len(ids):
            yield f"the travel times cover {len(self.to_site)} sites, not {len(ids)}."
        for site in np.setdiff1d(candidates, self.sites):
            yield f"the candidate '{ids[site]}' has no travel times."
        yield from self._bad_values(ids, "travel time")
        stranded = self.unservable(origins, destinations, candidates)
        others = f" (nor {len(stranded) - 1:,} more)" if len(stranded) > 1 else ""
        for flow in stranded:
            yield (
                f"no hub can serve the flow from '{ids[origins[flow]]}' to '{ids[destinations[flow]]}'{others}: "
                "no route through one or two candidates has all its travel times."
            )

    def faults_beside(self, distances: TravelTimes, ids: Sequence[str]) -> Iterator[str]:
        """Why these hours do not go with the distances. Stop at the first."""
        if self.to_site.shape != distances.to_site.shape or (self.sites != distances.sites).any():
            yield "the hours and the distances must cover the same sites."
        yield from self._bad_values(ids, "number of hours")
        for (hours, arrow), (lengths, _) in zip(self._halves, distances._halves, strict=True):
            for site, column in np.argwhere(np.isinf(hours) != np.isinf(lengths)):
                has, lacks = ("a distance", "hours") if np.isinf(hours[site, column]) else ("hours", "distance")
                yield f"the way of '{ids[site]}' {arrow} '{ids[self.sites[column]]}' has {has}, but no {lacks}."

    @property
    def _halves(self) -> tuple[tuple[Floats, str], ...]:
        return (self.to_site, "to"), (self.from_site, "from")

    def _bad_values(self, ids: Sequence[str], noun: str) -> Iterator[str]:
        for table, arrow in self._halves:
            usable = (table >= 0) & ((table < LARGEST_NUMBER) | (table == np.inf))
            for site, column in np.argwhere(~usable):
                yield (
                    f"the {noun} of '{ids[site]}' {arrow} '{ids[self.sites[column]]}' is "
                    f"{table[site, column]:g}; it must be 0 or more (infinite for no link)."
                )

    def unservable(self, origins: Ints, destinations: Ints, candidates: Ints) -> Ints:
        """The flows that have no route even with every candidate open."""
        columns = np.searchsorted(self.sites, candidates)
        can_enter, can_leave = np.isfinite(self.to_site)[:, columns], np.isfinite(self.from_site)[:, columns]
        if can_enter.all() and can_leave.all():
            return np.empty(0, np.int64)
        entries = can_enter.astype(np.float32)
        reached = np.packbits(entries @ entries[candidates] > 0, axis=1)
        exits = np.packbits(can_leave, axis=1)
        steps = [slice(start, start + _FLOWS_PER_STEP) for start in range(0, len(origins), _FLOWS_PER_STEP)]
        served = [(reached[origins[step]] & exits[destinations[step]]).any(axis=1) for step in steps]
        return np.flatnonzero(~np.concatenate(served))
