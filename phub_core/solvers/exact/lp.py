"""An LP on HiGHS that is changed a little and solved again, many times."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from phub_core.arrays import Floats
from phub_core.control import Control, OutOfTime
from phub_core.errors import PhubError

_OPTIONS = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}  # the callers scale it
_WORK_PER_SLICE, _FEWEST_ITERATIONS = 20_000_000, 300


def new_lp() -> highspy.Highs:
    lp = highspy.Highs()
    for option, value in _OPTIONS.items():
        lp.setOptionValue(option, value)
    return lp


def add_columns(lp: highspy.Highs, costs: Floats, matrix: Any = None) -> None:
    """Columns from 0 upwards, with their entries in a sparse `matrix`."""
    count = len(costs)
    entries = (0, np.zeros(count, np.int32), np.empty(0, np.int32), np.empty(0))
    lp.addCols(
        count,
        costs,
        np.zeros(count),
        np.full(count, np.inf),
        *(entries if matrix is None else _entries(matrix.tocsc())),
    )


def add_rows(lp: highspy.Highs, matrix: Any, lower: Floats, upper: Floats) -> None:
    lp.addRows(len(lower), lower, upper, *_entries(matrix.tocsr()))


def run_lp(lp: highspy.Highs, control: Control, budget: float = math.inf) -> float:
    """Solve it, and return the work in iterations × rows. Raises `OutOfTime` beyond the `budget` of such work."""
    rows, work, failures = lp.getNumRow(), 0, 0
    # HiGHS cannot be cancelled, so it runs in slices. They are counted in iterations, to keep results repeatable.
    lp.setOptionValue(
        "simplex_iteration_limit", max(_WORK_PER_SLICE // (rows + lp.getNumNz() // 10), _FEWEST_ITERATIONS)
    )
    while failures < 2:
        control.check()
        if work > budget:
            raise OutOfTime
        # The limit counts all the time that this object has ever run.
        lp.setOptionValue("time_limit", lp.getRunTime() + max(control.seconds_left, 0.001))
        lp.run()
        work += rows * lp.getInfo().simplex_iteration_count
        status = lp.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return work
        if status not in (highspy.HighsModelStatus.kIterationLimit, highspy.HighsModelStatus.kTimeLimit):
            lp.clearSolver()
            failures += 1
    control.check()
    raise PhubError("The LP solver failed on this instance's numbers. Use the method 'search'.")


def _entries(matrix: Any) -> tuple[Any, ...]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
