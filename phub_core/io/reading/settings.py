"""Model settings stated in a table: `setting,value` rows, or one value on a sheet named after it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from phub_core.errors import did_you_mean
from phub_core.io.reading.numbers import text_of
from phub_core.io.reading.table import Table
from phub_core.io.reading.vocabulary import words

_SPELLINGS = {
    "hubs": "hubs p numberofhubs numhubs nhubs hubnum hubcount",
    "alpha": "alpha α discount transfer",
    "collection": "collection chi χ",
    "distribution": "distribution delta δ",
    "distance_scale": "distancescale",
    "unit": "unit",
}


def setting_named(text: str) -> str | None:
    spelling = "".join(word for word in words(text) if word not in ("factor", "cost"))
    return next((name for name, known in _SPELLINGS.items() if spelling in known.split()), None)


def holds_settings(table: Table) -> bool:
    if table.cells.shape == (1, 1) and not table.has_header:
        return setting_named(table.title) is not None and words(table.title) != ("hubs",)
    if len(table.headers) not in (2, 3) or not 0 < len(table) < 30:
        return False
    names = [setting_named(text) for text in table.texts(0)]
    is_titled = {*words(table.title), *words(table.headers[0])} & {
        "setting",
        "settings",
        "parameter",
        "parameters",
    }
    return any(names) and bool(is_titled or (all(names) and len(table.headers) == 2))


def read_settings(tables: Sequence[Table]) -> dict[str, Any]:
    """Arguments for `Instance`."""
    settings: dict[str, Any] = {}
    for table in tables:
        if "value" not in table.columns:
            table.refuse("settings need a column of values.")
        labels = table.texts(table.columns["setting"]) if "setting" in table.columns else [table.title]
        for row, label in enumerate(labels[: len(table)]):
            name = setting_named(label)
            if name is None:
                table.note(f"'{label}' is no setting, and was left out.{did_you_mean(label, _SPELLINGS)}")
            elif table.cells[row, table.columns["value"]] != "":
                value = _value(table.subset(np.array([row])), name)
                if settings.setdefault(name, value) != value:
                    table.refuse(f"{name} is {value} here, but {settings[name]} before.", row)
    return settings


def _value(row: Table, name: str) -> str | int | float:
    if name == "unit":
        return text_of(row.cells[0, row.columns["value"]])
    value = float(row.column_numbers("value", f"value of {name}", high=1e9)[0])
    if name == "hubs" and (value < 1 or not value.is_integer()):
        row.refuse(f"hubs is {value:g}; it must be a whole number, 1 or more.", 0)
    return int(value) if name == "hubs" else value
