"""Travel times that are given, not derived from coordinates."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from phub_core.arrays import Floats, Ints, Rows, frozen
from phub_core.errors import InputError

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
    def from_matrix(cls, matrix: Floats) -> TravelTimes:
        if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
            raise InputError(f"times must be a square matrix, not of shape {matrix.shape}.")
        return cls(np.arange(len(matrix)), matrix, matrix.T)

    def for_hubs(self, hubs: Ints, rows: Rows) -> tuple[Floats, Floats]:
        columns = np.searchsorted(self.sites, hubs)
        return self.to_site[rows].take(columns, axis=1), self.from_site[rows].take(columns, axis=1)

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
