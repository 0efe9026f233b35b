"""Many comparisons within one call."""

from dataclasses import replace

from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.stages import Stages
from phub_core.control import Control, Progress, never_falling
from phub_core.errors import Kind, Notice, kind_of
from phub_core.model.instance import Instance
from phub_core.model.settings import Settings

_LEAST_SECONDS = 0.01


class Series:
    """They share the call's progress bar and time limit. Without a limit, each equals a fresh `compare`."""

    def __init__(self, stage: str, time_limit: float | None, control: Control) -> None:
        self._stage, self._control, self._clock = stage, control, Control().within(time_limit)
        self._stages: dict[Instance, Stages] = {}
        self._done, self._was_hurried = 0.0, False
        self.quiet = replace(control, progress=None)

    def remember(self, result: Comparison) -> None:
        self._stages.setdefault(result.instance, Stages()).replace_det(result.settings, result.det)

    def compare(self, instance: Instance, settings: Settings, to_come: int) -> Comparison:
        """`to_come` is about how many comparisons follow this one."""
        self._control.raise_if_cancelled()
        if settings.time_limit is not None:
            settings = replace(settings, time_limit=max(self._clock.seconds_left / (to_come + 1), _LEAST_SECONDS))
        start, share = self._done, (1 - self._done) / (to_come + 1)
        self._done += share

        def report(progress: Progress) -> None:
            """Its own stages would flicker past, so the bar keeps one name."""
            self._control.report(self._stage, start + share * progress.fraction)

        control = Control(never_falling(report), self._control.cancel)
        stages = self._stages.setdefault(instance, Stages())
        result = compare_in_stages(instance, settings, control, stages, with_alternatives=False)
        self._was_hurried |= Kind.TIME_LIMIT in map(kind_of, result.notices)
        return result

    @property
    def notices(self) -> tuple[str, ...]:
        if not self._was_hurried:
            return ()
        return (Notice("Some of the searches stopped at the time limit.", kind=Kind.TIME_LIMIT),)
