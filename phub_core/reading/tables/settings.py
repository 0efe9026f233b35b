"""Model settings stated in a table: `setting,value` rows, or one value on a sheet named after it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from phub_core.errors import did_you_mean
from phub_core.model.instance import ROAD_SOURCES
from phub_core.model.settings import AUTO, DAYS_IN, LARGEST_AMOUNT, SITE_COSTS, SPECS
from phub_core.reading.options import COST_BY
from phub_core.reading.tables.money_words import period_in
from phub_core.reading.tables.numbers import share_of_numbers, text_of
from phub_core.reading.tables.table import Table
from phub_core.reading.tables.vocabulary import words

_TITLES = {"setting", "settings", "parameter", "parameters"}
_SPELLINGS = {
    "hubs": "hubs p numberofhubs numhubs nhubs hubnum hubcount",
    "alpha": "alpha α discount transfer",
    "collection": "collection chi χ",
    "distribution": "distribution delta δ",
    "distance_scale": "distancescale",
    "unit": "unit",
    "rate": "rate transportrate freightrate",
    "currency": "currency wahrung",
    "opening_cost": "opening fixed",
    "handling_cost": "handling",
    "startup_cost": "startup",
    "closing_cost": "closing closure",
    "speed": "speed speedkmh speedmph averagespeed",
    "deadline": "deadline deadlineh deadlinehours",
    "period": "period",
    "roads": "roads",
}
_CHOICES = {"period": DAYS_IN, "cost_period": DAYS_IN, "cost_by": COST_BY, "roads": ROAD_SOURCES}


def setting_named(text: str) -> str | None:
    if "".join(words(text)) in ("costperiod", "costby"):
        return "cost_" + "".join(words(text)).removeprefix("cost")
    spelling = "".join(word for word in words(text) if word not in ("factor", "cost"))
    return next((name for name, known in _SPELLINGS.items() if spelling in known.split()), None)


def holds_settings(table: Table) -> bool:
    if words(table.title) in (("settings",), ("parameters",)):
        return True
    if table.cells.shape == (1, 1) and not table.has_header:
        return setting_named(table.title) is not None and words(table.title) != ("hubs",)
    if _are_side_by_side(table):
        return True
    if len(table.headers) not in (2, 3) or not 0 < len(table) < 30:
        return False
    names = [setting_named(text) for text in table.texts(settings_columns(table)["setting"])]
    is_titled = bool(set(words(" ".join([table.title, *table.headers]))) & _TITLES)
    return any(names) and (is_titled or (all(names) and len(table.headers) == 2))


def settings_columns(table: Table) -> dict[str, int]:
    if _are_side_by_side(table):
        return {}
    columns = range(len(table.headers))
    if len(columns) == 1:
        return {"value": 0}
    names = max(columns, key=lambda column: sum(bool(setting_named(text_of(c))) for c in table.sample(column)))
    others = [column for column in columns if column != names]
    return {"setting": names, "value": max(others, key=lambda column: share_of_numbers(table.sample(column)))}


def read_settings(tables: Sequence[Table]) -> dict[str, Any]:
    """Arguments for `Instance`, and `cost_by`."""
    settings: dict[str, Any] = {}
    for table in tables:
        for label, row, column in _entries(table):
            name = setting_named(label)
            if name is None:
                _tell_left_out(table, label)
            elif name in _CHOICES and _value(table.subset(np.array([row])), column, name) not in _CHOICES[name]:
                advice = " Roads are found with --roads." if name == "roads" else ""
                table.note(f"'{label}' is not one of {', '.join(_CHOICES[name])}, and was left out.{advice}")
            elif table.cells[row, column] == "":
                table.note(f"'{label}' has no value, and was left out.")
            else:
                value = _value(table.subset(np.array([row])), column, name)
                if settings.setdefault(name, value) != value:
                    table.refuse(f"{name} is {value} here, but {settings[name]} before.", row)
    return settings


def _tell_left_out(table: Table, label: str) -> None:
    found = words(label)
    flag = "-".join(found)
    if "_".join(found) in SPECS:
        table.warn(f"'{label}' is not read from a file. Set it with --{flag}.", {}, flag)
    elif meant := setting_named("".join(found[:1])):
        table.warn(f"'{label}' was left out. If it is the setting '{meant}', call it that, in its unit.", {}, flag)
    else:
        table.note(f"'{label}' is no setting, and was left out.{did_you_mean(label, _SPELLINGS)}")


def _are_side_by_side(table: Table) -> bool:
    """One row of values, under the names of the settings."""
    names = [setting_named(header) for header in table.headers]
    telling = [name for name in names if name and (name not in SITE_COSTS or all(names))]  # one site has costs too
    return len(table) == 1 and len(telling) > len(names) / 2


def _entries(table: Table) -> list[tuple[str, int, int]]:
    """Each setting's label, and the row and column of its value."""
    if {"setting", "value"} <= set(table.columns):
        return [(label, row, table.columns["value"]) for row, label in enumerate(table.texts(table.columns["setting"]))]
    if len(table) != 1:
        table.refuse("settings need a column of names and a column of values.")
    return [(label, 0, column) for column, label in enumerate(table.headers if table.has_header else [table.title])]


def _value(row: Table, column: int, name: str) -> str | int | float:
    text = text_of(row.cells[0, column])
    if name in ("unit", "currency"):
        return text
    if name in _CHOICES:
        return period_in(text) if name.endswith("period") else text.casefold()
    if name == "hubs" and text.casefold() == AUTO:
        return AUTO
    value = float(row.numbers([column], f"value of {name}", high=LARGEST_AMOUNT if "cost" in name else 1e9)[0, 0])
    if name == "hubs" and (value < 1 or not value.is_integer()):
        row.refuse(f"hubs is {value:g}; it must be a whole number, 1 or more.", 0)
    return int(value) if name == "hubs" else value
