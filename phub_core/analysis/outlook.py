"""Adding the range of the saving, and the roadmap, to a comparison."""

from dataclasses import replace

from phub_core.analysis.comparison import Comparison
from phub_core.analysis.roadmap import Roadmap
from phub_core.analysis.roadmap_search import roadmap_for
from phub_core.analysis.sensitivity import Sensitivity
from phub_core.analysis.sensitivity_search import sensitivity_for
from phub_core.control import Control

_MOST_WORK_UNASKED = 1_000_000  # flows × candidates
_TIMES_FOR_SINGLE, _TIMES_FOR_LATENESS = 8, 8


def comes_unasked(result: Comparison) -> bool:
    """Money is at stake, and a dozen more comparisons take only seconds."""
    model, instance = result.det.model, result.instance
    work = len(instance.volumes) * len(instance.candidates)
    work *= (_TIMES_FOR_SINGLE if model.is_single else 1) * (_TIMES_FOR_LATENESS if model.late_cost else 1)
    return bool(model.rate) and work <= _MOST_WORK_UNASKED


def range_of(result: Comparison, control: Control) -> Sensitivity:
    return sensitivity_for(result.instance, result.settings, control, result)


def roadmap_of(result: Comparison, control: Control) -> Roadmap:
    """The whole way, of which the result may be one step."""
    return roadmap_for(result.instance, replace(result.settings, max_new=None), control, result)


def with_outlook(result: Comparison, control: Control, with_roadmap: bool = True) -> Comparison:
    """With what it lacks of the two, where they come unasked."""
    if not comes_unasked(result):
        return result
    if result.sensitivity is None:
        result = replace(result, sensitivity=range_of(result, control.part(0, 0.7)))
    if with_roadmap and result.roadmap is None and result.current:
        result = replace(result, roadmap=roadmap_of(result, control.part(0.7, 1)))
    return result
