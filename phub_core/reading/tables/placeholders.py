"""Huge travel times that stand in for "no link"."""

import math
import re
from dataclasses import replace

import numpy as np

from phub_core.arrays import Floats
from phub_core.formatting import counted
from phub_core.reading.options import ReadOptions

_MOST_KINDS = 3
_ROUND = re.compile(r"9{3,}|10{3,}|32767|65535|2147483647")


def without_placeholders(times: Floats, options: ReadOptions) -> tuple[Floats, list[str]]:
    """The times with no link where the options say so; without an answer, a doubt about any that look that way."""
    mark = options.no_link
    if mark is not None:
        missing = (times >= mark if mark > 0 else times == mark) & np.isfinite(times)
        notice = f"{counted(int(missing.sum()), 'travel time')} of {mark:,.15g} mean no link."
        return np.where(missing, np.inf, times), [notice] if missing.any() else []
    distinct = np.unique(times[(times > 0) & np.isfinite(times)])
    for position in range(max(len(distinct) - _MOST_KINDS, 1), len(distinct)):
        usual, suspect = float(distinct[position - 1]), float(distinct[position])
        is_round = bool(_ROUND.fullmatch(f"{suspect:.0f}"))
        if suspect > (5 if is_round else 100) * usual and (is_round or position > 1):
            count = counted(int(((times >= suspect) & np.isfinite(times)).sum()), "travel time")
            choices = {
                "They mean no link": replace(options, no_link=suspect),
                "They are real": replace(options, no_link=math.inf),
            }
            text = f"{count} of {suspect:,.15g} or more, where the others end at {usual:,.6g}, may stand for no link."
            return times, [options.doubt(f"{text} Taken as real, they can swamp the cost.", choices)]
    return times, []
