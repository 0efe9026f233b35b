"""Numbers and names as people read them."""

from __future__ import annotations

import math

RESULT_SUBTITLES = {
    "Det": "Hubs planned without delays; cost if none happen",
    "Det_Stoch": "The same hubs; cost when delays happen",
    "Stoch": "Hubs planned for delays; cost when they happen",
}


def amount(value: float, digits: int = 5) -> str:
    """About `digits` significant digits, with thousands separators and without an exponent."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def short_amount(value: float, digits: int = 4) -> str:
    """Like `amount`, but from a million on in words: 50.45 billion."""
    for size, word in ((1e12, "trillion"), (1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{amount(value / size, digits)} {word}"
    return amount(value, digits)


def percent(share: float, signed: bool = False) -> str:
    decimals = 1 if abs(share) >= 0.1 else 2 if abs(share) >= 0.0002 or share == 0 else 3
    return f"{share:{'+' * signed}.{decimals}%}"


def objective_label(objective: str, risk_level: float) -> str:
    if objective == "cvar":
        return f"average cost of the worst {100 * (1 - risk_level):.3g}% of scenarios (CVaR)"
    return f"{objective} total cost"


def cost_unit(distance_unit: str) -> str:
    return f"volume × {distance_unit or 'distance'}"
