"""p-Hub Planner: where to put p hubs when travel times are uncertain.

The names in `__all__`, and those of `phub_core.plots`, are the public API. All other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from phub_core.model import ports

__version__ = "1.0.0"

# Imported on first use: NumPy, numba and pandas take a second, which `phub --help` must not wait for.
_EXPORTS = {
    "analysis.frontier": ("Frontier",),
    "analysis.frontier_search": ("frontier",),
    "analysis.comparing": ("compare",),
    "analysis.comparison": ("Comparison",),
    "analysis.roadmap": ("Roadmap",),
    "analysis.roadmap_search": ("roadmap",),
    "analysis.sensitivity": ("Sensitivity",),
    "analysis.sensitivity_search": ("sensitivity",),
    "analysis.fitting": ("fit_delays",),
    "analysis.trucking": ("plan_trucks",),
    "trucks.comparison": ("TruckComparison",),
    "trucks.plan": ("TruckPlan",),
    "model.delay_model": ("DelayModel",),
    "writing.delay_file": ("load_delays", "save_delays"),
    "control": ("Progress",),
    "errors": ("Cancelled", "InputError", "PhubError"),
    "model.generator": ("generate",),
    "model.instance": ("Instance",),
    "writing.exports": ("export",),
    "writing.project": ("Project", "load_project", "save_project"),
    "reading.options": ("ReadOptions",),
    "reading.pipeline": ("read_instance",),
    "roads.completing": ("by_road",),
    "model.settings": ("Settings", "Zone"),
    "simulation.result": ("Simulation",),
    "simulation.risk": ("Saving",),
    "model.solution": ("Solution",),
    "analysis.solving": ("evaluate", "simulate", "solve"),
    "studies.runner": ("run_study",),
    "studies.plan": ("Generated",),
    "studies.results": ("Study", "load_study"),
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = [
    "Cancelled", "Comparison", "DelayModel", "Frontier", "Generated", "InputError", "Instance", "PhubError", "Progress",
    "Project", "ReadOptions", "Roadmap", "Saving", "Sensitivity", "Settings", "Simulation", "Solution", "Study",
    "TruckComparison", "TruckPlan", "Zone", "by_road", "compare", "evaluate", "export", "fit_delays", "frontier",
    "generate", "load_delays", "load_project", "load_study", "plan_trucks", "read_instance", "roadmap", "run_study",
    "save_delays", "save_project", "sensitivity", "simulate", "solve",
]  # fmt: skip


def _read_frames(*tables_and_fields: Any) -> Any:
    from phub_core.reading.frames import instance_from_frames  # it needs pandas

    return instance_from_frames(*tables_and_fields)


# The readers build on the model, yet `Instance.from_frames` needs one. Only here, above both, may the two be joined.
ports.read_frames = _read_frames

if TYPE_CHECKING:
    from phub_core.analysis.comparing import compare
    from phub_core.analysis.comparison import Comparison
    from phub_core.analysis.fitting import fit_delays
    from phub_core.analysis.frontier import Frontier
    from phub_core.analysis.frontier_search import frontier
    from phub_core.analysis.roadmap import Roadmap
    from phub_core.analysis.roadmap_search import roadmap
    from phub_core.analysis.sensitivity import Sensitivity
    from phub_core.analysis.sensitivity_search import sensitivity
    from phub_core.analysis.solving import evaluate, simulate, solve
    from phub_core.analysis.trucking import plan_trucks
    from phub_core.control import Progress
    from phub_core.errors import Cancelled, InputError, PhubError
    from phub_core.model.delay_model import DelayModel
    from phub_core.model.generator import generate
    from phub_core.model.instance import Instance
    from phub_core.model.settings import Settings, Zone
    from phub_core.model.solution import Solution
    from phub_core.reading.options import ReadOptions
    from phub_core.reading.pipeline import read_instance
    from phub_core.roads.completing import by_road
    from phub_core.simulation.result import Simulation
    from phub_core.simulation.risk import Saving
    from phub_core.studies.plan import Generated
    from phub_core.studies.results import Study, load_study
    from phub_core.studies.runner import run_study
    from phub_core.trucks.comparison import TruckComparison
    from phub_core.trucks.plan import TruckPlan
    from phub_core.writing.delay_file import load_delays, save_delays
    from phub_core.writing.exports import export
    from phub_core.writing.project import Project, load_project, save_project
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'phub_core' has no attribute '{name}'")
        return getattr(import_module(f"phub_core.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
