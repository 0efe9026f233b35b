"""The LP over hubs y, allocations z and the transfer cost η of each group:

    min opening · y + own_cost · z + Σ η   with   Σ_k z[i, k] = 1,  z[i, k] ≤ y[k],  sent · z[:, k] ≤ room[k] · y[k],

the numbers of hubs, and the cuts. It holds only the z that have looked promising, and can leave a place
unserved at a high price, so it is always feasible. Bounds come from its duals and cover every z.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from phub_core.arrays import Flags, Floats, Ints
from phub_core.control import Control
from phub_core.solvers.choice import FixedCosts, HubChoice
from phub_core.solvers.exact.bounds import limit_new_hubs, with_price_of_new
from phub_core.solvers.exact.lp import add_columns, add_rows, new_lp, run_lp
from phub_core.solvers.single.cuts import Cuts
from phub_core.solvers.single.tables import Tables

_VIOLATION = 1e-7
_IDLE_SOLVES = 5  # a cut that has been slack this often in a row is dropped
_CUT = -1


class Relaxation(NamedTuple):
    """The LP's point, and a bound on every design: cost ≥ constant + opening · y + reduced · z."""

    y: Floats
    z: Floats
    group_costs: Floats
    value: float
    constant: float
    opening: Floats
    reduced: Floats
    hub_price: float  # the dual of the number of hubs


class Master:
    """Columns: η, the unserved shares, y, then z. Rows: hubs, places, capacities, new hubs, then links and cuts."""

    def __init__(
        self, net: Tables, choice: HubChoice, fixed: FixedCosts, groups: int, scale: float, ceiling: float
    ) -> None:
        self._net, self._choice, self._fixed, self._group_count = net, choice, fixed, groups
        self._own_cost = np.minimum(net.own_cost * scale, ceiling)  # a lower cost keeps the bound valid
        places, hubs = net.own_cost.shape
        self._first_y, self._first_z = groups + places, groups + places + hubs
        self._tight = np.flatnonzero(net.room < 1)
        self.held = np.zeros((places, hubs), bool)
        self._cells, self._rows, self._groups, self._idle = (np.empty(0, np.int64) for _ in range(4))
        self._constants, self._slopes = np.empty(0), scipy.sparse.csr_array((0, places * hubs))

        self._lp, self.last_work = new_lp(), 0.0
        add_columns(self._lp, np.concatenate([np.ones(groups), np.full(places, 20 * ceiling), fixed.opening]))
        room = scipy.sparse.diags_array(-net.room.clip(max=1), format="csr")[self._tight]
        blocks = [
            [scipy.sparse.csr_array((1, groups)), None, np.ones((1, hubs))],
            [None, scipy.sparse.eye_array(places), None],
            [None, None, room],
        ]
        equal, below = np.ones(1 + places), np.zeros(len(self._tight))
        add_rows(self._lp, scipy.sparse.block_array(blocks), np.append(equal, below - np.inf), np.append(equal, below))
        limit_new_hubs(self._lp, self._first_y, choice)
        self._fixed_rows = self._lp.getNumRow()

    def hold(self, wanted: Flags) -> None:
        """Add these z, each with the row that links it to its hub."""
        cells = np.flatnonzero(wanted & ~self.held)
        if not len(cells):
            return
        (places, hubs), numbers, net = np.divmod(cells, self.held.shape[1]), np.arange(len(cells)), self._net
        limited, cut = net.room[hubs] < 1, self._slopes[:, cells].tocoo()
        rows = 1 + places, 1 + len(self.held) + np.searchsorted(self._tight, hubs[limited]), self._cut_rows[cut.row]
        values = np.ones(len(cells)), net.sent[places[limited]], -cut.data
        entries = np.concatenate(values), (np.concatenate(rows), np.concatenate([numbers, numbers[limited], cut.col]))
        matrix = scipy.sparse.coo_array(entries, (self._fixed_rows + len(self._rows), len(cells)))
        add_columns(self._lp, self._own_cost.ravel()[cells], matrix)
        ends = np.append(self._first_z + len(self._cells) + numbers, self._first_y + hubs)
        links = scipy.sparse.coo_array((np.repeat([1.0, -1.0], len(cells)), (np.tile(numbers, 2), ends)))
        add_rows(self._lp, links, np.where(net.resident[hubs] == places, 0, -np.inf), np.zeros(len(cells)))
        self._cells, self._rows = np.append(self._cells, cells), np.append(self._rows, cells)
        self.held.flat[cells] = True

    def release(self, unwanted: Flags) -> None:
        gone = unwanted.ravel()[self._cells]
        self._delete_rows(np.isin(self._rows, self._cells[gone]))
        self._lp.deleteCols(int(gone.sum()), (self._first_z + np.flatnonzero(gone)).astype(np.int32))
        self._cells, self.held = self._cells[~gone], self.held & ~unwanted

    def add(self, cuts: Cuts, point: Relaxation | None) -> float:
        """Add the cuts that `point` violates most, or all; returns the sum of the violations."""
        groups, total = np.arange(self._group_count), 0.0
        if point is not None:
            violations = cuts.constants + cuts.slopes @ point.z.ravel() - point.group_costs
            violations[violations < _VIOLATION] = 0
            groups, total = np.flatnonzero(violations > violations.mean() / 4), float(violations.sum())
        if len(groups):
            slopes, constants = cuts.slopes[groups], cuts.constants[groups]
            own = scipy.sparse.eye_array(self._group_count, self._first_z, format="csr")[groups]
            add_rows(
                self._lp, scipy.sparse.hstack([own, -slopes[:, self._cells]]), constants, np.full(len(groups), np.inf)
            )
            self._rows = np.append(self._rows, np.full(len(groups), _CUT))
            self._groups, self._idle = np.append(self._groups, groups), np.append(self._idle, np.zeros_like(groups))
            self._constants = np.append(self._constants, constants)
            self._slopes = scipy.sparse.vstack([self._slopes, slopes], format="csr")
        return total

    def solve(
        self, allowed: Flags, opened: Flags, closed: Flags, count: tuple[int, int], control: Control, budget: float
    ) -> Relaxation:
        self._drop_idle_cuts()
        lower = np.append(opened, np.zeros(len(self._cells)))
        upper = np.append(1.0 - closed, np.where(allowed.ravel()[self._cells], np.inf, 0))
        self._lp.changeColsBounds(len(lower), self._first_y + np.arange(len(lower), dtype=np.int32), lower, upper)
        self._lp.changeRowBounds(0, *count)
        self.last_work = run_lp(self._lp, control, budget)

        solution, z = self._lp.getSolution(), np.zeros(self.held.shape)
        values, duals, cut_rows = np.array(solution.col_value), np.array(solution.row_dual), self._cut_rows
        z.flat[self._cells] = values[self._first_z :].clip(0, 1)
        self._idle = np.where(np.array(solution.row_value)[cut_rows] > self._constants + 1e-6, self._idle + 1, 0)
        # Any weights that sum to at most 1 per group, and any prices of places, give a valid bound.
        weights, place_prices = np.maximum(duals[cut_rows], 0), duals[1 : 1 + len(z)]
        weights /= np.maximum(np.bincount(self._groups, weights, self._group_count), 1)[self._groups]
        reduced = self._own_cost + (weights @ self._slopes).reshape(z.shape) - place_prices[:, None]
        fixed, choice = self._fixed, self._choice
        if choice.most_new is not None:
            fixed = with_price_of_new(fixed, choice.is_new, choice.most_new, duals[self._fixed_rows - 1])
        constant = float((weights * self._constants).sum() + place_prices.sum()) + fixed.base
        value = self._lp.getObjectiveValue() + self._fixed.base
        y = values[self._first_y : self._first_z].clip(0, 1)
        return Relaxation(y, z, values[: self._group_count], value, constant, fixed.opening, reduced, duals[0])

    @property
    def _cut_rows(self) -> Ints:
        return self._fixed_rows + np.flatnonzero(self._rows == _CUT)

    def _drop_idle_cuts(self) -> None:
        stay = self._idle < _IDLE_SOLVES
        if stay.mean() < 0.8:
            self._delete_rows(np.isin(self._fixed_rows + np.arange(len(self._rows)), self._cut_rows[~stay]))
            self._groups, self._idle = self._groups[stay], self._idle[stay]
            self._constants, self._slopes = self._constants[stay], self._slopes[np.flatnonzero(stay)]

    def _delete_rows(self, gone: Flags) -> None:
        self._lp.deleteRows(int(gone.sum()), (self._fixed_rows + np.flatnonzero(gone)).astype(np.int32))
        self._rows = self._rows[~gone]
