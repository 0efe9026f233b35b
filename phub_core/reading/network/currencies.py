"""The currencies that headers and cells name, and the amounts without them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from phub_core.reading.tables.money_words import CURRENCY, currency_in, period_in
from phub_core.reading.tables.numbers import text_of
from phub_core.reading.tables.table import Table

_CODES = {"€": "EUR", "$": "USD", "£": "GBP", "₹": "INR"}


def without_currency(table: Table, column: int) -> Table:
    """The column alone, with '€ 1,200' as '1,200'."""
    codes, distinct = pd.factorize(table.cells[:, column])
    bare = np.array([_bare_amount(cell) if isinstance(cell, str) else cell for cell in distinct], object)
    return replace(table, cells=bare[codes, None], headers=[table.headers[column]])


def _bare_amount(text: str) -> str:
    bare = CURRENCY.sub("", text).strip()
    if period_in(bare):  # as in 14,500/mo
        bare = re.sub(r"(?<=\d)\D+$", "", bare)
    return re.sub(r"(?<=\d[.,])[-–—]{1,2}$", "00", bare)  # 310.000,- has no cents


def currencies_of(table: Table, column: int) -> list[str]:
    """Those that the header and the cells name, each in its first spelling."""
    named = filter(None, map(currency_in, [table.headers[column], *map(text_of, table.sample(column))]))
    by_code: dict[str, str] = {}
    for currency in named:
        by_code.setdefault(_CODES.get(currency, currency), currency)
    return list(by_code.values())


def check_currencies(tables: Sequence[Table]) -> None:
    """Warn where the sites' costs and the freight bill are in different money."""
    in_use = [table for table in tables if table.role != "ignore"]
    billed = [name for t in in_use if "bill" in t.columns for name in currencies_of(t, t.columns["bill"])]
    for table in in_use:
        rents = currencies_of(table, table.columns["opening_cost"]) if "opening_cost" in table.columns else []
        others = [name for name in billed if rents and _CODES.get(name, name) != _CODES.get(rents[0], rents[0])]
        if others:
            table.warn(f"costs are in {rents[0]}, but the bill in {others[0]}; nothing is converted.", {}, "bill")
