"""One run of a study, and its row. This is what workers execute."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from phub_core.analysis.comparing import compare_in_stages
from phub_core.analysis.comparison import Comparison
from phub_core.analysis.stages import Stages
from phub_core.analysis.trucking import plan_trucks
from phub_core.compute.threads import one_thread
from phub_core.control import Control
from phub_core.errors import PhubError, warnings_among
from phub_core.formatting import readable
from phub_core.model.settings import AUTO, MOVING_SETTINGS, SITE_LISTS, SPECS, TRUCK_SETTINGS, Settings, objective_of
from phub_core.studies.plan import Source
from phub_core.trucks.comparison import TruckComparison

Row = dict[str, Any]

_RISK = ("mean", "median", "std", "value_at_risk", "cvar")
_SIMULATED = tuple(f"{result}_{figure}" for result in ("det_stoch", "stoch") for figure in _RISK)
_SAVING = ("saving", "saving_low", "saving_high", "saving_share")
FIGURES = ("det_cost", *_SIMULATED, *_SAVING, "seconds")
"""What every finished run has."""
FIRST_COLUMNS = (
    "run", "instance", "variant", "status", "error",
    "hubs", "alpha", "collection", "distribution", "keep", "exclude", "method", "geometric", "iterations", "time_limit",
    "seed", "delay_mean", "delay_cv", "delay_shape", "site_correlation", "network_correlation", "zones", "routing",
    "scenarios", "objective", "risk_level",
    "det_cost", "det_optimal", "det_lower_bound", "det_hubs", *_SIMULATED, "stoch_hubs", *_SAVING, "notices", "seconds",
)  # fmt: skip
"""Those of format 1. They keep their places; later settings and figures follow them."""
_LATER_FIGURES = (
    "auto_hubs", "stoch_optimal", "stoch_lower_bound", "on_averages_hubs", "on_averages_mean", "saving_averages",
    "saving_variability", "foresight", "current_mean", "saving_over_current", "saving_over_current_low",
    "saving_over_current_high", "saving_over_current_share", "det_on_time", "det_stoch_on_time",
    "stoch_on_time", "stoch_on_time_low", "stoch_on_time_high", "stoch_on_time_bad_day", "current_on_time", "warnings",
)  # fmt: skip
_OF_FORMAT_3 = ("allocation", "det_allocation", "stoch_allocation", "det_utilisation", "stoch_utilisation")
_OF_TRUCKS = (
    "truck_det_cost", "truck_det_stoch_cost", "truck_stoch_cost", "truck_current_cost", "truck_saving",
    "truck_saving_over_current", "truck_hubs", "truck_count", "truck_fill", "truck_direct_share", "truck_kg_co2",
    "truck_on_time",
)  # fmt: skip
_OF_FORMAT_4 = ("period", "priced_only", *TRUCK_SETTINGS, *_OF_TRUCKS)
_SINCE_FORMAT_3 = (*_OF_FORMAT_3, *_OF_FORMAT_4, *MOVING_SETTINGS)
_LATER_SETTINGS = [name for name in SPECS if name not in _SINCE_FORMAT_3]
COLUMNS = tuple(dict.fromkeys([*FIRST_COLUMNS, *_LATER_SETTINGS, *_LATER_FIGURES, *_SINCE_FORMAT_3]))


@dataclass(frozen=True)
class Run:
    """`variant` numbers the settings apart from the seed."""

    number: int
    source: Source
    variant: int
    settings: Settings


def variant_numbers(variants: list[Settings]) -> list[int]:
    groups: dict[Settings, int] = {}
    return [groups.setdefault(replace(variant, seed=0), len(groups) + 1) for variant in variants]


def execute(run: Run) -> Row:
    """Whatever goes wrong with one run becomes its failed row; but not a fault of the worker's installation."""
    try:
        with one_thread():  # the study fills the cores with runs
            instance, settings = run.source.open(), run.settings
            trucks = plan_trucks(instance, settings) if settings.truck_capacity else None
            result = compare_in_stages(instance, settings, Control(), Stages(), with_alternatives=False)
        return _writable(_identity(run) | _figures(result) | (_truck_figures(trucks, result) if trucks else {}))
    except ImportError:
        raise
    except Exception as error:
        return failed_row(run, str(error) if isinstance(error, PhubError) else repr(error))


def failed_row(run: Run, reason: str) -> Row:
    return _writable(_identity(run) | {"status": "failed", "error": reason})


def _writable(row: Row) -> Row:
    """File names need not be UTF-8, and many cells quote them."""
    return {column: readable(value) if isinstance(value, str) else value for column, value in row.items()}


def _identity(run: Run) -> Row:
    settings = run.settings
    zones = [f"{zone.center}:{zone.radius}:{zone.extra_delay}" for zone in settings.zones]
    return (
        {"run": run.number, "instance": run.source.name, "variant": run.variant, "status": "ok"}
        | {name: getattr(settings, name) for name in SPECS}
        | {name: _joined(getattr(settings, name) or ()) for name in SITE_LISTS}
        | {
            "zones": _joined(zones),
            "delays": str(settings.delays or ""),
            "objective": objective_of(settings),
            "auto_hubs": settings.hubs == AUTO,
        }
        | ({"hubs": None} if settings.hubs == AUTO else {})
    )


def _figures(result: Comparison) -> Row:
    det, saving = result.det, result.saving
    settled = "alpha", "collection", "distribution", "rate", "currency", "period"  # the instance may give them
    row: Row = {name: getattr(det.model, name) for name in settled}
    row |= {"hubs": len(result.stoch.hubs), "det_hubs": _joined(det.hubs), "stoch_hubs": _joined(result.stoch.hubs)}
    row |= {"scenarios": result.stoch.scenarios}
    row |= {"det_cost": det.total_cost, "det_optimal": det.optimal, "det_lower_bound": det.lower_bound}
    for name, simulation in (("det_stoch", result.det_stoch), ("stoch", result.stoch)):
        row |= {f"{name}_{figure}": getattr(simulation, figure) for figure in _RISK}
    for name, plan in (("det", det), ("stoch", result.stoch.plan)):
        row[f"{name}_allocation"] = _joined(f"{place}={hub}" for place, hub in (plan.allocation or {}).items())
        row[f"{name}_utilisation"] = plan.peak_utilisation
    row |= {"saving": saving.value, "saving_low": saving.low, "saving_high": saving.high}
    row["saving_share"] = saving.value / (result.unprepared.cost or 1)
    row |= {"auto_hubs": (result.settings.hubs or result.instance.hubs) == AUTO}
    row |= {"stoch_optimal": result.stoch.optimal, "stoch_lower_bound": result.stoch.lower_bound}
    row |= {"foresight": result.foresight and result.foresight.value}
    if result.on_averages and result.saving_split:
        row |= {"on_averages_hubs": _joined(result.on_averages.hubs), "on_averages_mean": result.on_averages.mean}
        row |= {f"saving_{part}": saving.value for part, saving in result.saving_split.items()}
    today, gain = result.today, result.saving_over_current
    if today and gain:
        row |= {"current": _joined(today.hubs), "current_mean": today.mean, "saving_over_current": gain.value}
        ends = {"low": gain.low, "high": gain.high, "share": gain.value / (today.cost or 1)}
        row |= {f"saving_over_current_{name}": value for name, value in ends.items()}
    clock, interval = det.model.clock, result.stoch.on_time_interval
    if clock and interval:
        shares: dict[str, Any] = {
            "det": det,
            "det_stoch": result.det_stoch,
            "stoch": result.stoch,
            "current": result.current,
        }
        row |= {f"{name}_on_time": run and run.on_time for name, run in shares.items()}
        row |= {"stoch_on_time_low": interval[0], "stoch_on_time_high": interval[1]}
        row |= {"stoch_on_time_bad_day": result.stoch.on_time_bad_day, "deadline": clock.deadline, "speed": clock.speed}
    row |= {"notices": " ".join(result.notices), "warnings": " ".join(result.warnings)}
    return row | {"seconds": round(result.seconds, 4)}


def _truck_figures(trucks: TruckComparison, result: Comparison) -> Row:
    """A saving that the seed or the days alone could give is 0."""
    stoch, notices = trucks.stoch, list(dict.fromkeys([*result.notices, *trucks.notices]))
    plans = {"det": trucks.det, "det_stoch": trucks.det_stoch, "stoch": stoch, "current": trucks.current}
    row: Row = {f"truck_{name}_cost": plan and plan.total_cost for name, plan in plans.items()}
    for name, saving in (("saving", trucks.saving), ("saving_over_current", trucks.saving_over_current)):
        row[f"truck_{name}"] = saving and (saving.value if saving.significant else 0.0)
    row |= {"truck_hubs": _joined(stoch.hubs), "truck_count": stoch.trucks + stoch.spot_trucks}
    row |= {"truck_fill": stoch.fill, "truck_direct_share": stoch.direct_share}
    row |= {"truck_kg_co2": stoch.co2, "truck_on_time": stoch.on_time, "departures": trucks.departures}
    row |= {"notices": " ".join(notices), "warnings": " ".join(warnings_among(notices))}
    return row | {"seconds": round(result.seconds + trucks.seconds, 4)}


def _joined(items: Iterable[str]) -> str:
    """As the command line takes them: parted by commas, and quoted where they hold one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(items)
    return text.getvalue()
