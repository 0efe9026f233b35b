"""The days on which the flows were sent, and the periods that volumes, costs and capacities cover."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from phub_core.arrays import Flags, Floats, Ints
from phub_core.errors import Doubt, Kind
from phub_core.formatting import counted
from phub_core.model.periods import DatedFlows
from phub_core.model.settings import DAYS_IN
from phub_core.reading.network.pairs import Pairs, read_flows
from phub_core.reading.tables.dates import days_of_rows
from phub_core.reading.tables.labels import UNKNOWN, locate
from phub_core.reading.tables.money_words import PERIODS_IN_A_YEAR, period_in
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.table import Table

_WORKING_DAYS = 250
_LONGEST_PAUSE = 45  # days without a shipment, as over a summer break


def period_fields(
    tables: Sequence[Table], flows: Mapping[Pairs, Ints], ids: Sequence[str], settings: Mapping[str, Any]
) -> dict[str, Any]:
    """`dated` and `cost_period`, for `Instance`. `flows` has the site of each of their labels."""
    for table in tables:
        if table.role == "days":
            saved = read_flows(table)
            flows = {saved: locate(saved.labels, ids)}
    dated = _dated(flows, len(ids))
    sources = [pairs.table for pairs in flows]
    named = [table.header("volume") for table in sources if "volume" in table.columns]
    named += [text for table in sources if "date" not in table.columns for text in (table.caption, table.title)]
    period = next(filter(None, map(period_in, named)), "")
    covered = f"are per {period}" if period else "may be a year's"
    cost_period = settings.get("cost_period", "")
    for table in (table for table in tables if table.role != "ignore"):
        limit = table.header("capacity") if "capacity" in table.columns else ""
        if period_in(limit) not in ("", period or "year"):
            sentence = f"'{limit}' is per {period_in(limit)}, and the volumes {covered}; nothing is converted."
            table.warn(sentence, {"Do without capacities": table.choosing(capacity="")}, "capacity-period")
        if "opening_cost" not in table.columns:
            continue
        own = settings.get("cost_period") or _period_of_costs(table)
        cost_period = cost_period or own
        if dated is None:
            volumes = period or settings.get("period", "")
            _compare(table, own or settings.get("period", ""), volumes, PERIODS_IN_A_YEAR[volumes or "year"])
        elif own and own not in DAYS_IN:  # dates meet the periods that a setting can name once those are known
            _compare(table, own, f"{dated.span} days", 365 / dated.days_covered)
    return {"dated": dated, "cost_period": cost_period if cost_period in DAYS_IN else None}


def _period_of_costs(table: Table) -> str:
    """From the header, or from cells such as '14,500/mo'."""
    if own := period_in(table.header("opening_cost")):
        return own
    cells = [text_of(cell) for cell in table.sample(table.columns["opening_cost"])]
    periods = {period_in(cell) for cell in cells if any(map(str.isdigit, cell))}
    if len(periods) > 1 and "" not in periods:
        table.refuse(f"the opening costs are per {' and per '.join(sorted(periods))}. Give all for one period.")
    return max(periods, default="")


def _compare(costs: Table, cost_period: str, volume_period: str, volumes_per_year: float) -> None:
    """Warn if opening costs and volumes cover different times. A period that is not stated may be a year."""
    period = cost_period or "year"
    scale = volumes_per_year / PERIODS_IN_A_YEAR[period]
    if abs(scale - 1) < 0.05:
        return
    label = {"period": period} if period in DAYS_IN else {}
    choices: dict[str, dict[str, Any]] = {f"Scale the volumes by {scale:.4g}": {"volume_scale": scale, **label}}
    flags = f"{'To match' if volume_period else 'If they are'}, use --volume-scale {scale:.4g}"
    if volume_period == "day":
        flags += ", or the number of working days"
    stated = {cost_period, volume_period} - {""}
    if len(stated) == 1 and stated <= DAYS_IN.keys():
        choices[f"Both are per {min(stated)}"] = {"period": min(stated)}
        flags += f"; if both are per {min(stated)}, --period {min(stated)}"
    if not volume_period:
        others = {"week": 52 / PERIODS_IN_A_YEAR[period], "working day": _WORKING_DAYS / PERIODS_IN_A_YEAR[period]}
        for name, factor in others.items():
            if factor > 1:
                choices[f"The volumes are a {name}'s"] = {"volume_scale": factor, **label}
                flags += f"; for a {name}'s volumes, --volume-scale {factor:.4g}"
    costs_are = f"is per {cost_period}" if cost_period else "may be a year's"
    volumes_are = f"are per {volume_period}" if volume_period else "may be a year's"
    text = f"'{costs.header('opening_cost')}' {costs_are}. The volumes {volumes_are}."
    costs.note(Doubt(text, choices, f"{flags}.", kind=Kind.PERIODS))


def _dated(flows: Mapping[Pairs, Ints], site_count: int) -> DatedFlows | None:
    """The volume of each pair on each day. Rows without a usable date are not in it."""
    undated = [pairs.table for pairs in flows if "date" not in pairs.table.columns]
    if undated:
        if len(undated) < len(flows):
            undated[0].note("it has no dates, so those of the other flows are not used.")
        return None
    parts = []
    for pairs, sites in flows.items():
        origins, destinations = sites[pairs.origins], sites[pairs.destinations]
        days = days_of_rows(pairs.table)
        is_sent = pairs.sound() & (pairs.values > 0) & (origins != UNKNOWN) & (destinations != UNKNOWN)
        rows = _with_usable_date(pairs.table, days, is_sent)
        keys = (days[rows].astype(np.int64) * site_count + origins[rows]) * site_count + destinations[rows]
        parts.append((keys, pairs.values[rows]))
    keys, volumes = map(np.concatenate, zip(*parts, strict=True))
    if not len(keys):
        return None
    distinct, key_of_row = np.unique(keys, return_inverse=True)
    day, pair = np.divmod(distinct, site_count**2)
    return DatedFlows(pair // site_count, pair % site_count, day, np.bincount(key_of_row, volumes).astype(float))


def _with_usable_date(table: Table, days: Floats, is_sent: Flags) -> Flags:
    """The rows that were sent, less those without a date or with one far from all others. Says which these are."""
    usable = is_sent & ~np.isnan(days)
    header, column = table.header("date"), table.columns["date"]

    def tell(text: str) -> None:
        table.warn(text, {"Do not use the dates": table.choosing(date="")}, "dates")

    def leave_out(rows: Flags, cause: str) -> None:
        row = int(rows.argmax())
        example = f"as in row {table.row_numbers[row]} ('{text_of(table.cells[row, column])[:40]}')"
        tell(
            f"'{header}' has {cause} in {counted(int(rows.sum()), 'row')}, {example}. Their volume counts, as if it "
            "was sent within the days of the others."
        )

    if (is_sent & ~usable).any():
        leave_out(is_sent & ~usable, "no date")
    distinct, counts = np.unique(days[usable], return_counts=True)
    if len(distinct) < 2:
        return usable
    pauses = np.diff(distinct)
    is_break = pauses > max(_LONGEST_PAUSE, 10 * np.quantile(pauses, 0.5, method="lower") if len(pauses) > 1 else 0)
    stretch = np.append(0, np.cumsum(is_break))
    sizes = np.bincount(stretch, counts)
    main = distinct[np.isin(stretch, np.flatnonzero((sizes > max(0.05 * counts.sum(), 1)) | (sizes == sizes.max())))]
    strays = usable & ((days < main[0]) | (days > main[-1]))
    if strays.any():
        leave_out(strays, "a date far from the others")
    if is_break[(distinct[:-1] >= main[0]) & (distinct[1:] <= main[-1])].any():
        tell(f"'{header}' has no shipment for {np.diff(main).max() - 1:,.0f} days on end. They count as days covered.")
    return usable & ~strays
