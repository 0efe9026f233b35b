"""An LP on HiGHS that is changed a little and solved again, many times."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np

from phub_core.arrays import Floats
from phub_core.control import Control
from phub_core.errors import PhubError
from phub_core.solvers.exact.cuts import OutOfTime

_OPTIONS = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}  # the callers scale it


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


def run_lp(lp: highspy.Highs, control: Control) -> None:
    for _attempt in range(2):
        if control.should_stop:
            raise OutOfTime
        # The limit counts all the time that this object has ever run.
        lp.setOptionValue("time_limit", lp.getRunTime() + max(control.seconds_left, 0.001))
        lp.run()
        if lp.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            return
        lp.clearSolver()
    if control.should_stop:
        raise OutOfTime
    raise PhubError("The LP solver failed on this instance's numbers. Use the method 'search'.")


def _entries(matrix: Any) -> tuple[Any, ...]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
