"""Findings in words, for the dashboard, the command line and the report alike."""

from phub_core.analysis.named import SimulatedDesign
from phub_core.formatting import objective_label, percent, short_amount
from phub_core.model.settings import objective_of
from phub_core.simulation.risk import Saving


def saving_sentence(subject: str, baseline: SimulatedDesign, saving: Saving) -> str:
    settings = baseline.settings
    base, measure = baseline.cost or 1.0, objective_label(objective_of(settings), settings.risk_level)
    sign = -1 if saving.high < 0 else 1
    low, high = sorted(sign * end / base for end in (saving.low, saving.high))
    share, interval = percent(sign * saving.value / base), f"95% interval {percent(low)} to {percent(high)}"
    if not saving.significant:
        return f"{subject} gives a saving too small to tell from noise: {share} of the {measure} ({interval})."
    size = short_amount(abs(saving.value), 3)
    if sign > 0:
        return f"{subject} saves {share} of the {measure}, or {size} ({interval})."
    return f"{subject} adds {share} to the {measure}, or {size} ({interval})."
