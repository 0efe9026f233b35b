"""Common vehicles, in the unit of the volumes where a column's header names one."""

import re

from pages.parts.state.work import Work

# Usual payloads, rounded.
_PAYLOADS: dict[str, dict[str, float]] = {
    "kg": {
        "Articulated lorry, 40 t": 24_000,
        "Rigid lorry, 18 t": 9500,
        "Rigid lorry, 7.5 t": 2800,
        "Van, 3.5 t": 1100,
    },
    "t": {"Articulated lorry, 40 t": 24, "Rigid lorry, 18 t": 9.5, "Rigid lorry, 7.5 t": 2.8, "Van, 3.5 t": 1.1},
    "lb": {"Dry van, 53 ft": 45_000, "Box truck, 26 ft": 10_000},
    "pallets": {"Double-deck trailer": 66, "Articulated lorry, 40 t": 33, "Rigid lorry, 18 t": 18, "Van, 3.5 t": 5},
    "m³": {"Articulated lorry, 40 t": 90, "Rigid lorry, 18 t": 45, "Van, 3.5 t": 14},
    "loading metres": {"Articulated lorry, 40 t": 13.6, "Rigid lorry, 18 t": 7.2},
}
_SPELLINGS = {
    "kg": r"kgs?|kilos?|kilograms?",
    "t": r"t|tonnes?|tonnen|tonnellate|toneladas",
    "lb": r"lbs?|pounds",
    "pallets": r"pall?et\w*|bancali|epal",
    "m³": r"m3|m³|cbm",
    "loading metres": r"ldm|lademeter",
}


def volume_unit(work: Work) -> str | None:
    """None unless every table of flows names the same one."""
    tables = work.upload.tables if work.upload else ()
    headers = [table.columns.get("volume", "") for table in tables if table.role in ("flows", "shipments")]
    found = {_unit_in(header) for header in headers}
    return found.pop() if len(found) == 1 else None


def vehicles(unit: str) -> dict[str, float]:
    """Capacities by label."""
    return {f"{name}: {payload:,g} {unit}": float(payload) for name, payload in _PAYLOADS[unit].items()}


def _unit_in(header: str) -> str | None:
    words = re.findall(r"[^\W_]+", header.lower())
    units = [unit for unit, spellings in _SPELLINGS.items() if any(re.fullmatch(spellings, word) for word in words)]
    is_scaled = any(word.isdecimal() for word in words)  # as in "1000 kg"
    return units[0] if len(units) == 1 and not is_scaled else None
