"""The master LP: min Σ η_g + opening · y over the numbers of hubs and the cuts η_g + slopes · y ≥ constant."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.control import Control
from phub_core.solvers.choice import FixedCosts, HubChoice
from phub_core.solvers.exact.bounds import limit_new_hubs, with_price_of_new
from phub_core.solvers.exact.kernels import Cuts
from phub_core.solvers.exact.lp import new_lp, run_lp

_VIOLATION = 1e-7
_IDLE_SOLVES = 5  # a cut that has been slack this often in a row is dropped


class Relaxation(NamedTuple):
    """The LP's point, and from its duals a bound on every hub set y: cost ≥ constant − gains · y."""

    y: Floats
    group_costs: Floats
    constant: float
    gains: Floats


class Master:
    """Columns are η, then y. Row 0 counts the hubs, and where they are limited row 1 the new ones; cuts follow."""

    def __init__(self, floors: Floats, fixed: FixedCosts, choice: HubChoice) -> None:
        self._floors, self._fixed, candidates = floors, fixed, len(fixed.opening)
        self._is_new, self._most_new = choice.is_new, choice.most_new
        self._groups, self._idle = np.empty(0, np.int64), np.empty(0, np.int64)
        self._constants, self._slopes = np.empty(0), np.empty((0, candidates))
        self._lp = lp = new_lp()
        groups = len(floors)
        lp.addVars(groups, floors, np.full(groups, np.inf))
        lp.changeColsCost(groups, np.arange(groups, dtype=np.int32), np.ones(groups))
        lp.addVars(candidates, np.zeros(candidates), np.ones(candidates))
        lp.changeColsCost(candidates, self._y_columns, fixed.opening)
        lp.addRow(choice.fewest, choice.most, candidates, self._y_columns, np.ones(candidates))
        limit_new_hubs(lp, groups, choice)
        self._first_cut = lp.getNumRow()

    @property
    def _y_columns(self) -> Ints:
        return len(self._floors) + np.arange(self._slopes.shape[1], dtype=np.int32)

    def add(self, cuts: Cuts, point: Relaxation | None) -> float:
        """Add the cuts that `point` violates most, or all; returns the sum of the violations."""
        # One open hub cannot push a group's cost below its floor.
        headroom = np.maximum(cuts.constants - self._floors, 0)
        slopes = np.minimum(cuts.slopes, headroom[:, None])
        slopes[(slopes > 0) & (slopes < 1e-8)] = 1e-8  # HiGHS would drop them; raising keeps the cut valid
        violations = headroom if point is None else cuts.constants - slopes @ point.y - point.group_costs
        violations = np.where(violations > _VIOLATION, violations, 0)
        # Weak cuts slow every later LP down and gain little.
        groups = np.flatnonzero(violations > (0 if point is None else violations.mean() / 2))
        if len(groups):
            self._add_rows(groups, cuts.constants[groups], slopes[groups])
        return float(violations.sum())

    def solve(self, opened: Flags, closed: Flags, control: Control) -> Relaxation:
        lp = self._lp
        self._drop_idle_cuts()
        lp.changeColsBounds(len(opened), self._y_columns, opened.astype(float), 1.0 - closed)
        run_lp(lp, control)
        return self._relaxation()

    def restrict(self, alive: Flags) -> None:
        """Remove the other hubs for good."""
        gone = self._y_columns[~alive]
        self._lp.deleteCols(len(gone), gone)
        self._slopes, self._is_new = self._slopes[:, alive], self._is_new[alive]
        self._fixed = self._fixed._replace(opening=self._fixed.opening[alive])

    def _relaxation(self) -> Relaxation:
        solution, groups = self._lp.getSolution(), len(self._floors)
        values, duals, cuts = np.array(solution.col_value), np.array(solution.row_dual), slice(self._first_cut, None)
        self._idle = np.where(np.array(solution.row_value)[cuts] > self._constants + 1e-6, self._idle + 1, 0)
        # Any weights that sum to at most 1 per group give a valid bound, so it does not rest on the
        # LP solver's tolerances.
        weights = np.maximum(duals[cuts], 0)
        used = np.bincount(self._groups, weights, groups)
        weights /= np.maximum(used, 1)[self._groups]
        constant = (weights * self._constants).sum() + (np.maximum(1 - used, 0) * self._floors).sum()
        fixed = self._fixed
        if self._most_new is not None:
            fixed = with_price_of_new(fixed, self._is_new, self._most_new, duals[1])
        gains = np.einsum("r,rk->k", weights, self._slopes) - fixed.opening
        return Relaxation(values[groups:].clip(0, 1), values[:groups], float(constant + fixed.base), gains)

    def _add_rows(self, groups: Ints, constants: Floats, slopes: Floats) -> None:
        values = np.column_stack([np.ones(len(groups)), slopes])
        rows, places = np.nonzero(values)
        columns = np.where(places == 0, groups[rows], len(self._floors) + places - 1).astype(np.int32)
        starts = np.flatnonzero(places == 0).astype(np.int32)
        unbounded = np.full(len(groups), np.inf)
        self._lp.addRows(len(groups), constants, unbounded, len(rows), starts, columns, values[rows, places])
        self._groups = np.concatenate([self._groups, groups])
        self._idle = np.concatenate([self._idle, np.zeros_like(groups)])
        self._constants = np.concatenate([self._constants, constants])
        self._slopes = np.concatenate([self._slopes, slopes])

    def _drop_idle_cuts(self) -> None:
        stay = self._idle < _IDLE_SOLVES
        if not stay.all():
            gone = (np.flatnonzero(~stay) + self._first_cut).astype(np.int32)
            self._lp.deleteRows(len(gone), gone)
            self._groups, self._idle = self._groups[stay], self._idle[stay]
            self._constants, self._slopes = self._constants[stay], self._slopes[stay]
