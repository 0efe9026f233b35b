"""Cuts on the transfer cost, summed over each pair of blocks of places, which keeps them few and sparse."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Flags, Floats, Ints
from phub_core.compute.threads import parallel_map, split
from phub_core.control import Control
from phub_core.solvers.single.tables import Tables
from phub_core.solvers.single.transport import Point, Transfers, add_slopes

_MOST_BLOCKS = 10
_MOST_SLOPES = 10_000_000
_WORK_PER_CALL = 50_000_000
_WORK_FOR_THREADS = 2_000_000
_SUPPORT = 1e-6


class Cuts(NamedTuple):
    """For every allocation z, flattened: group g's transfer cost ≥ constants[g] + slopes[g] · z, with slopes ≥ 0."""

    constants: Floats
    slopes: scipy.sparse.csr_array


class Separator:
    """Costs are multiplied by `scale`; a pair of places costs `ceiling` at most."""

    def __init__(self, net: Tables, slots: Ints, scale: float, ceiling: float, control: Control) -> None:
        """Places with the same hub in `slots` share a block, as far as possible."""
        self._net, self._scale, self._ceiling, self._control = net, scale, ceiling, control
        self._blocks = max(min(_MOST_BLOCKS, len(slots), _MOST_SLOPES // net.own_cost.size), 1)
        self._block_of = np.argsort(np.argsort(slots, kind="stable")) * self._blocks // len(slots)
        self.groups = self._blocks * (self._blocks + 1) // 2
        group = np.zeros((self._blocks, self._blocks), np.int64)
        group[np.triu_indices(self._blocks)] = np.arange(self.groups)
        self._group_of = np.maximum(group, group.T)[self._block_of]  # places × blocks

    def cuts(self, z: Floats, allowed: Flags) -> Cuts:
        """The deepest at z, valid wherever each place uses an `allowed` hub."""
        net, alive = self._net, np.flatnonzero(allowed.any(axis=0))
        allowed, there = allowed.take(alive, axis=1), net.transfer[np.ix_(alive, alive)] * self._scale
        z = np.where(allowed & (z[:, alive] > _SUPPORT), z[:, alive], 0)
        idle = ~z.any(axis=1)
        z[idle, allowed[idle].argmax(axis=1)] = 1
        places, used = np.nonzero(z)
        starts = np.searchsorted(places, np.arange(len(z) + 1))
        point = Point(starts, used.copy(), z[places, used] / z.sum(axis=1)[places], allowed)
        transfers = Transfers(there, there.T.copy(), self._ceiling)
        slopes, work = np.zeros((len(z), self._blocks, len(alive))), len(net.partners) * (there.size + 200)

        def separate(block: int) -> None:
            members = np.flatnonzero(self._block_of == block)
            for part in split(len(members), work // (self._blocks * _WORK_PER_CALL)):
                self._control.check()
                add_slopes(net, transfers, point, self._block_of, members[part], slopes)

        parallel_map(separate, range(self._blocks), worth_it=work > _WORK_FOR_THREADS)
        least = slopes.min(axis=2, where=allowed[:, None], initial=np.inf)
        slopes -= least[:, :, None]
        place, block, hub = np.nonzero((slopes > 1e-8) & allowed[:, None])
        cells = self._group_of[place, block], place * net.own_cost.shape[1] + alive[hub]
        matrix = scipy.sparse.csr_array((slopes[place, block, hub], cells), (self.groups, net.own_cost.size))
        return Cuts(np.bincount(self._group_of.ravel(), least.ravel()).astype(float), matrix)
