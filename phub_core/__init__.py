"""p-Hub Planner: where to put p hubs when travel times are uncertain.

The names in `__all__`, and those of `phub_core.plots`, are the public API. All other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

# Imported on first use: NumPy, numba and pandas take a second, which `phub --help` must not wait for.
_EXPORTS = {
    "comparison": ("Comparison", "compare"),
    "control": ("Progress",),
    "errors": ("Cancelled", "InputError", "PhubError"),
    "generator": ("generate",),
    "instance": ("Instance",),
    "io.exports": ("export",),
    "io.project": ("Project", "load_project", "save_project"),
    "io.reading.options": ("ReadOptions",),
    "io.reading.pipeline": ("read_instance",),
    "settings": ("Settings", "Zone"),
    "simulation.result": ("Simulation",),
    "simulation.risk": ("Saving",),
    "solution": ("Solution",),
    "solving": ("evaluate", "simulate", "solve"),
    "studies.runner": ("run_study",),
    "studies.plan": ("Generated",),
    "studies.results": ("Study", "load_study"),
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = [
    "Cancelled", "Comparison", "Generated", "InputError", "Instance", "PhubError", "Progress", "Project",
    "ReadOptions", "Saving", "Settings", "Simulation", "Solution", "Study", "Zone", "compare", "evaluate",
    "export", "generate", "load_project", "load_study", "read_instance", "run_study", "save_project",
    "simulate", "solve",
]  # fmt: skip

if TYPE_CHECKING:
    from phub_core.comparison import Comparison, compare
    from phub_core.control import Progress
    from phub_core.errors import Cancelled, InputError, PhubError
    from phub_core.generator import generate
    from phub_core.instance import Instance
    from phub_core.io.exports import export
    from phub_core.io.project import Project, load_project, save_project
    from phub_core.io.reading.options import ReadOptions
    from phub_core.io.reading.pipeline import read_instance
    from phub_core.settings import Settings, Zone
    from phub_core.simulation.result import Simulation
    from phub_core.simulation.risk import Saving
    from phub_core.solution import Solution
    from phub_core.solving import evaluate, simulate, solve
    from phub_core.studies.plan import Generated
    from phub_core.studies.results import Study, load_study
    from phub_core.studies.runner import run_study
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'phub_core' has no attribute '{name}'")
        return getattr(import_module(f"phub_core.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
