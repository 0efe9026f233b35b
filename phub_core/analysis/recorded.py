"""What a fitted model says, and how much of a result rests on it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from phub_core.errors import Doubt, did_you_mean
from phub_core.formatting import counted, percent
from phub_core.model.delay_model import DelayModel
from phub_core.model.instance import Instance
from phub_core.model.settings import DEFAULTS, Settings, idle_delay_settings
from phub_core.model.solution import Solution
from phub_core.reading.tables.labels import UNKNOWN, find_sites, listed
from phub_core.simulation.fitted import overlay

_MOSTLY = 0.5
_COVERAGE_MISSED = 0.05


def delay_notices(plan: Solution, settings: Settings) -> tuple[str, ...]:
    return fitting_notices(plan.instance, settings, [delay_basis(plan, settings)])


def fitting_notices(instance: Instance, settings: Settings, basis: Sequence[str] | None = None) -> tuple[str, ...]:
    """Whether the fitted delays suit the network and the other settings. `basis` says how far a plan rests on them."""
    idle = [name for name in idle_delay_settings(settings) if getattr(settings, name) != DEFAULTS[name]]
    flags, fitted = ", ".join(f"--{name.replace('_', '-')}" for name in idle), settings.delays
    if fitted is None:
        return (Doubt(f"Without fitted delays (--delays), this has no effect: {flags}."),) if idle else ()
    basis = network_notices(fitted, instance) if basis is None else basis
    notices = [*unmatched_notices(fitted, instance), *basis, *fitted.warnings]
    if idle:
        notices.append(
            Doubt(f"The fitted delays replace {flags}. Stress them with --delay-stress and --scatter-stress.")
        )
    return tuple(notices)


def delay_basis(plan: Solution, settings: Settings) -> str:
    """Where the delays come from; a warning where most of the volume passes sites without records."""
    fitted = settings.delays
    if fitted is None:
        return ""
    opening = f"Delays are fitted to {counted(fitted.records, 'trip')} of {fitted.name}, {stress_text(settings)}."
    if strangers := network_notices(fitted, plan.instance):
        return Doubt(f"{opening} {strangers[0]}")
    at_sites, on_links = unrecorded_shares(plan, fitted)
    text = (
        f"{opening} Of the volume, {percent(on_links)} runs on a link without records, which takes its sites' delays, "
        f"and {percent(at_sites)} passes a site without any, which takes the overall level."
    )
    return Doubt(text) if at_sites > _MOSTLY else text


def network_notices(fitted: DelayModel, instance: Instance) -> tuple[str, ...]:
    if overlay(instance, fitted).site_records.any():
        return ()
    return (
        Doubt(
            f"The trip records have no site in common with this network (they name {listed(fitted.sites, 2)}; it has "
            f"{listed(instance.ids, 2)}), so 100% of the volume runs on their overall level."
        ),
    )


def unmatched_notices(fitted: DelayModel, instance: Instance) -> tuple[str, ...]:
    """Recorded sites that the network lacks, busiest first: they may be misspelt."""
    lacking = np.flatnonzero(find_sites(fitted.sites, instance.ids, instance.names) == UNKNOWN)
    if not 0 < len(lacking) < len(fitted.sites):
        return ()
    names = [fitted.sites[site] for site in lacking[np.argsort(-fitted.site_records[lacking], kind="stable")]]
    return (
        f"The trip records name sites that the network lacks: {listed(names)}.{did_you_mean(names[0], instance.ids)}",
    )


def unrecorded_shares(plan: Solution, fitted: DelayModel) -> tuple[float, float]:
    """The shares of the volume whose route has a site, and a link, without records."""
    instance, count = plan.instance, len(plan.instance.ids)
    found, hubs = overlay(instance, fitted), plan.design.sites
    stops = np.array(
        [instance.origins, hubs[plan.chosen.first_hub], hubs[plan.chosen.last_hub], instance.destinations], np.int64
    )
    low, high = np.minimum(stops[:-1], stops[1:]), np.maximum(stops[:-1], stops[1:])
    new_link = (low != high) & ~np.isin(low * count + high, found.links @ [count, 1])
    at_sites, on_links = (
        np.average(lacks.any(axis=0), weights=instance.volumes) for lacks in (found.site_records[stops] == 0, new_link)
    )
    return float(at_sites), float(on_links)


def stress_text(settings: Settings) -> str:
    changes = ((settings.delay_stress, "slower", "faster"), (settings.scatter_stress, "more variable", "less variable"))
    parts = [f"{100 * abs(size):.4g}% {up if size > 0 else down}" for size, up, down in changes if size]
    return f"{' and '.join(parts)} than recorded" if parts else "as recorded"


def fit_summary(fitted: DelayModel) -> list[str]:
    """The findings in plain words."""
    change, test = fitted.mean_ratio - 1, fitted.backtest
    kinds = [kind for kind, effects in (("site", fitted.site_effects), ("link", fitted.link_effects)) if effects.any()]
    differences = (
        f"Delays differ by {' and by '.join(kinds)}." if kinds else "No site or link is clearly slower than others."
    )
    tested = f"the {test.scored_records:,} trips from {test.first_scored_day} on"
    if test.first_scored_day is None:
        tested = f"a random {test.scored_records:,} of them, for want of later days"
    gain = percent(1 - test.loss / (test.baseline_loss or 1))
    verdict = f"its error is {gain} smaller than that of" if test.beats_baseline else "it predicts no better than"
    level = max(test.coverage, key=lambda level: abs(test.coverage[level] - float(level)))
    shown = level if abs(test.coverage[level] - float(level)) > _COVERAGE_MISSED else "0.95"
    return [
        f"{counted(fitted.records, 'trip')} between {counted(len(fitted.sites), 'site')} took {percent(abs(change))} "
        f"{'longer' if change >= 0 else 'less'} than planned, on average. {differences}",
        f"Fitted on {test.fitted_records:,} trips and tested on {tested}, {verdict} one lognormal for all. "
        f"{percent(test.coverage[shown])} of those trips kept to the time that it gave for {float(shown):.0%} of them.",
    ]


def backtest_table(fitted: DelayModel) -> pd.DataFrame:
    test = fitted.backtest
    rows = [
        [name, f"{loss:.4f}", *(f"{share:.1%}" for share in coverage.values())]
        for name, loss, coverage in (
            ("Fitted", test.loss, test.coverage),
            ("One lognormal", test.baseline_loss, test.baseline_coverage),
        )
    ]
    return pd.DataFrame(rows, columns=["Model", "Loss", *(f"Within {float(level):.0%}" for level in test.coverage)])


def site_table(fitted: DelayModel, instance: Instance) -> pd.DataFrame:
    """Slowest first. `slower` is what a site adds to each of its trips, as a share."""
    names = [instance.labels.get(site, site) for site in fitted.sites]
    table = pd.DataFrame({"site": names, "slower": np.expm1(fitted.site_effects), "records": fitted.site_records})
    return table.sort_values(["slower", "records"], ascending=False, ignore_index=True)


def link_table(fitted: DelayModel, instance: Instance, most: int) -> pd.DataFrame:
    """The links whose own effect is the largest, with their mean ratio of actual to planned time."""
    order = np.lexsort((-fitted.link_records, -fitted.link_effects))[:most]
    ends, effects = fitted.links[order], fitted.link_effects[order]
    names = [" ↔ ".join(instance.labels.get(fitted.sites[end], fitted.sites[end]) for end in pair) for pair in ends]
    ratios = np.exp(fitted.level + fitted.site_effects[ends].sum(axis=1) + effects)
    return pd.DataFrame(
        {"link": names, "slower": np.expm1(effects), "ratio": ratios, "records": fitted.link_records[order]}
    )
