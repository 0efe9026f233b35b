"""What was understood of the input, for a look before solving."""

import numpy as np

from phub_core.formatting import Unit, counted, short_amount
from phub_core.model.instance import Instance
from phub_core.model.memory import NOTEWORTHY, memory_needed, memory_text
from phub_core.model.settings import Settings
from phub_core.reading.pipeline import Reading, TableSummary
from phub_core.reading.tables.labels import listed


def understood(reading: Reading) -> dict[str, str]:
    """Short findings by topic."""
    instance, tables = reading.instance, reading.tables
    flows = next((table for table in tables if table.role in ("flows", "shipments")), None)
    volume = (
        short_amount(instance.total_volume)
        if instance.total_volume % 1 or instance.total_volume >= 1e6
        else f"{instance.total_volume:,.0f}"
    )
    if flows and flows.form == "list":
        volume += f", from '{flows.columns['volume']}'" if "volume" in flows.columns else ", one for each row"
    unused = [table.name for table in tables if table.role == "ignore"]
    unused += [header for table in tables if table.role != "ignore" for header in table.unused]
    needed = memory_needed(instance, Settings())
    marked = (
        "every site" if len(instance.candidates) == len(instance.ids) else f"of {counted(len(instance.ids), 'site')}"
    )
    return {
        "Places": f"{len(instance.places):,}"
        + f"; {counted(len(reading.matches), 'name')} located" * bool(reading.matches),
        "Flows": f"{len(instance.volumes):,}"
        + f"; {counted(len(reading.dropped), 'row')} left out" * bool(len(reading.dropped)),
        "Volume": volume,
        "Distances": _distances(instance, tables),
        "Candidates": f"{len(instance.candidates):,}{',' * marked.startswith('e')} {marked}",
        "Today's hubs": listed(instance.labels[hub] for hub in instance.current) or "none given",
        "Costs": _costs(instance),
        **(
            {"Capacities": f"for {counted(int((instance.capacity >= 0).sum()), 'site')}"}
            if instance.has_capacities
            else {}
        ),
        **({"Memory to solve": f"about {memory_text(needed)}"} if needed > NOTEWORTHY else {}),
        "Not used": listed(unused, 6) or "nothing",
    }


def _distances(instance: Instance, tables: tuple[TableSummary, ...]) -> str:
    unit = f" in {instance.unit}" * bool(instance.unit) + f" × {instance.distance_scale:g}" * (
        instance.distance_scale != 1
    )
    if instance.times is None:
        return f"{'great circles' if instance.geographic else 'straight lines'}{unit}"
    for table in sorted(tables, key=lambda table: table.role not in ("times", "links")):
        if table.role in ("times", "links") or "time" in table.columns:
            column = f"'{table.columns['time']}' of " if "time" in table.columns else ""
            return f"{'shortest paths' if table.role == 'links' else 'as given'}{unit}, from {column}{table.name}"
    return f"as given{unit}"


def _costs(instance: Instance) -> str:
    known = {name: int((~np.isnan(getattr(instance, f"{name}_cost"))).sum()) for name in ("opening", "handling")}
    parts = [f"{name} for {counted(count, 'site')}" for name, count in known.items() if count]
    parts += [f"a rate of {instance.rate:g}"] if instance.rate else []
    parts += (
        [f"a freight bill of {Unit(instance.currency)(instance.freight_bill).strip()}"] if instance.freight_bill else []
    )
    return "; ".join(parts) or "none given"
