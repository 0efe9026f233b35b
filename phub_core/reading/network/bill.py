"""What carrying the flows cost, where their table says so."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from phub_core.errors import InputError
from phub_core.reading.network.currencies import currencies_of, without_currency
from phub_core.reading.network.pairs import Pairs
from phub_core.reading.tables.money_words import PERIODS_IN_A_YEAR, multiple_in, period_in
from phub_core.reading.tables.table import Table


def bill_fields(pairs: Sequence[Pairs]) -> dict[str, Any]:
    """The sum of the flows' freight bills. It only suggests a rate, so a faulty column is no reason to stop."""
    flows = [one.table for one in pairs]
    if not all("bill" in table.columns and table.columns["bill"] != table.columns.get("time") for table in flows):
        return {}
    total = 0.0
    for table, one in zip(flows, pairs, strict=True):
        column = table.columns["bill"]
        try:
            bills = without_currency(table.subset(np.flatnonzero(one.sound())), column).numbers(
                [0], "freight bill", low=-1e50, high=1e50
            )
        except InputError as error:
            if "bill" in table.given_columns:
                raise
            table.note(f"'{table.headers[column]}' suggests no transport rate ({error})")
            del table.columns["bill"]
            return {}
        factor = _to_period_of_volumes(table)
        total += bills.sum() * multiple_in(table.headers[column]) * factor
        scaled = "" if factor == 1 else f", times {factor:.4g} for the period of the volumes"
        table.note(f"'{table.headers[column]}' was read as the freight bill{scaled}.")
    currency = next(iter(currencies_of(flows[0], flows[0].columns["bill"])), "")
    return {"freight_bill": float(total)} | ({"currency": currency} if currency else {}) if total > 0 else {}


def _to_period_of_volumes(table: Table) -> float:
    """For a bill whose header names another period than that of the volumes."""
    billed, shipped = (period_in(table.header(name)) if name in table.columns else "" for name in ("bill", "volume"))
    return PERIODS_IN_A_YEAR[billed] / PERIODS_IN_A_YEAR[shipped] if billed and shipped else 1.0
