"""The days on which the flows were sent, and the periods that volumes, costs and capacities cover."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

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
    named = [table.header("volume") if "volume" in table.columns else table.caption for table in sources]
    period = next(filter(None, map(period_in, named)), "")
    per_year, covered = PERIODS_IN_A_YEAR[period or "year"], f"are per {period}" if period else "may be a year's"
    days = _days_covered(dated) if dated else 0
    if dated and days != dated.span:
        sources[0].note(f"the dates stand for whole weeks or months, which cover {days} days.")
        dated = None

    cost_period = settings.get("cost_period", "")
    for table in (table for table in tables if table.role != "ignore"):
        limit = table.header("capacity") if "capacity" in table.columns else ""
        if period_in(limit) not in ("", period or "year"):
            table.note(Doubt(f"'{limit}' is per {period_in(limit)}, and the volumes {covered}; nothing is converted."))
        if "opening_cost" not in table.columns:
            continue
        own = settings.get("cost_period") or period_in(table.header("opening_cost"))
        cost_period = cost_period or own
        # Dated flows meet the costs' period later, when the settings are known.
        if "period" not in settings and (dated is None or own not in ("", *DAYS_IN)):
            _compare(table, own, *((365 / days, f"cover {days} days") if days else (per_year, covered)))
    return {"dated": dated, "cost_period": cost_period if cost_period in DAYS_IN else None}


def _compare(costs: Table, period: str, volumes_per_year: float, covered: str) -> None:
    """Warn if the opening costs, which are per `period` or else per year, cover another time than the volumes."""
    scale = volumes_per_year / PERIODS_IN_A_YEAR[period or "year"]
    if abs(scale - 1) < 0.05:
        return
    stated = f"is per {period}" if period else "may be a year's"
    label = {"period": period or "year"} if period != "quarter" else {}
    choices = {f"Scale the volumes by {scale:.4g}": {"volume_scale": scale, **label}}
    flags = f"To match, use --volume-scale {scale:.4g}"
    if volumes_per_year == PERIODS_IN_A_YEAR["day"]:
        flags += ", or the number of working days"
    if label:
        choices["They cover the same period"] = label
        flags += f"; if they do match, --period {label['period']}"
    text = f"'{costs.header('opening_cost')}' {stated}. The volumes {covered}."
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
    days, pair = np.divmod(distinct, site_count**2)
    return DatedFlows(pair // site_count, pair % site_count, days, np.bincount(key_of_row, volumes))


def _with_usable_date(table: Table, days: Floats, is_sent: Flags) -> Flags:
    """The rows that were sent, less those without a date or with one far from all others. Says which these are."""
    usable = is_sent & ~np.isnan(days)
    header, column = table.header("date"), table.columns["date"]
    choices = {
        "That is right": table.options.with_columns(table.name, {"date": header}),
        "Do not use the dates": table.options.with_columns(table.name, {"date": ""}),
    }

    def tell(text: str) -> None:
        table.note(text if "date" in table.given_columns else table.options.doubt(text, choices))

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


def _days_covered(dated: DatedFlows) -> int:
    """More than the span, where each date stands for its whole week or month."""
    days = np.unique(dated.days)
    dates = pd.DatetimeIndex(days.astype("datetime64[D]").astype("datetime64[s]"))
    if len(days) > 1 and (dates.is_month_start.all() or dates.is_month_end.all()):
        return dated.span - 1 + int(dates.days_in_month[-1 if dates.is_month_start.all() else 0])
    return dated.span + 6 if len(days) > 2 and not (np.diff(days) % 7).any() else dated.span
