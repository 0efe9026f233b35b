"""Delays as fitted to trip records: t' = t · r(a, b) · Y, with log r = level + site[a] + site[b] + link[a, b]."""

from __future__ import annotations

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from phub_core.arrays import Floats, Ints
from phub_core.errors import Doubt, InputError, notices_entry, warnings_among

_FORMAT, _VERSION = "phub-delays", 1
_LARGEST_EFFECT = 20  # in logs; sums of them must stay within float32


@dataclass(frozen=True)
class Backtest:
    """How a fit to some records scored on the others, beside one lognormal for all.

    `loss` is the mean pinball loss of the log ratio, and `coverage` the share of trips within each predicted level.
    `histogram` has `edges` of the ratio, and the `observed`, `fitted` and `baseline` shares between them.
    """

    loss: float
    baseline_loss: float
    coverage: dict[str, float]
    baseline_coverage: dict[str, float]
    beats_baseline: bool
    fitted_records: int
    scored_records: int
    first_scored_day: str | None
    histogram: dict[str, list[float]]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DelayModel:
    """`links` holds pairs of positions in `sites`; a link's effect holds in both directions.

    Y has mean 1, and takes the `quantiles` at the standard normal `scores`.
    """

    name: str
    records: int
    days: int
    mean_ratio: float
    level: float
    sites: tuple[str, ...]
    site_effects: Floats
    site_records: Ints
    links: Ints
    link_effects: Floats
    link_records: Ints
    scores: Floats
    quantiles: Floats
    site_correlation: float
    network_correlation: float
    backtest: Backtest
    notices: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        return warnings_among(self.notices)

    def ratio(self, origin: str, destination: str) -> float:
        """r: the mean of actual over planned time between two sites, named as in the records."""
        positions = {site.rstrip(".,; "): position for position, site in enumerate(self.sites)}
        positions |= {site: position for position, site in enumerate(self.sites)}
        names = [site if site in positions else str(site).rstrip(".,; ") for site in (origin, destination)]
        ends = sorted(positions[name] for name in names if name in positions)
        link = self.link_effects[(self.links == ends).all(axis=1)].sum() if len(ends) == 2 else 0
        return float(np.exp(self.level + self.site_effects[ends].sum() + link))

    def to_dict(self) -> dict[str, Any]:
        """The content of its file."""
        figures = ("name", "records", "days", "mean_ratio", "level", "site_correlation", "network_correlation")
        return {
            "format": _FORMAT,
            "version": _VERSION,
            **{name: getattr(self, name) for name in figures},
            **notices_entry(self.notices),
            "backtest": asdict(self.backtest),
            "shape": {"scores": self.scores.tolist(), "quantiles": self.quantiles.tolist()},
            "sites": {
                "id": list(self.sites),
                "effect": self.site_effects.tolist(),
                "records": self.site_records.tolist(),
            },
            "links": {
                "one": self.links[:, 0].tolist(),
                "other": self.links[:, 1].tolist(),
                "effect": self.link_effects.tolist(),
                "records": self.link_records.tolist(),
            },
        }

    @classmethod
    def from_dict(cls, entry: Any) -> DelayModel:
        if not isinstance(entry, dict) or entry.get("format") != _FORMAT:
            raise InputError("this is no delay model. Make one from trip records with: phub fit RECORDS --out FILE")
        if entry.get("version") != _VERSION:
            raise InputError(f"it has format version {entry.get('version')}; update p-Hub Planner to open it.")
        try:
            sites, links, shape = entry["sites"], entry["links"], entry["shape"]
            model = cls(
                name=str(entry["name"]),
                records=int(entry["records"]),
                days=int(entry["days"]),
                mean_ratio=float(entry["mean_ratio"]),
                level=float(entry["level"]),
                sites=tuple(map(str, sites["id"])),
                site_effects=np.array(sites["effect"], float),
                site_records=np.array(sites["records"], np.int64),
                links=np.sort(np.array([links["one"], links["other"]], np.int64).T, axis=1),
                link_effects=np.array(links["effect"], float),
                link_records=np.array(links["records"], np.int64),
                scores=np.array(shape["scores"], float),
                quantiles=np.array(shape["quantiles"], float),
                site_correlation=float(entry["site_correlation"]),
                network_correlation=float(entry["network_correlation"]),
                backtest=Backtest(**entry["backtest"]),
                notices=tuple(Doubt(text) if text in entry["warnings"] else str(text) for text in entry["notices"]),
            )
            model._check()
        except KeyError as error:
            raise InputError(f"the delay model is damaged: it has no {error}.") from error
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the delay model is damaged: {error}.") from error
        return model

    def _check(self) -> None:
        effects = np.concatenate([[self.level], self.site_effects, self.link_effects])
        site, network = self.site_correlation, self.network_correlation
        rules = {
            "its sites need one effect and count each": self.site_effects.shape
            == self.site_records.shape
            == (len(set(self.sites)),),
            "its links need one effect and count each": self.link_effects.shape
            == self.link_records.shape
            == (len(self.links),),
            "a link refers to no site": ((self.links >= 0) & (self.links < len(self.sites))).all(),
            "an effect is out of range": (np.abs(effects) <= _LARGEST_EFFECT).all(),
            "its shape needs one quantile for each score": self.scores.shape
            == self.quantiles.shape
            == (max(len(self.scores), 1),),
            "its quantiles must be positive and rise": (self.quantiles > 0).all()
            and np.isfinite(self.quantiles).all()
            and (np.diff(self.quantiles) >= 0).all(),
            "its scores must rise": (np.diff(self.scores) > 0).all() and np.isfinite(self.scores).all(),
            "its correlations must be from 0 and add up to 1 at most": site >= 0
            and network >= 0
            and site + network <= 1 + 1e-9,
        }
        for rule, holds in rules.items():
            if not holds:
                raise ValueError(rule)

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_dict(), sort_keys=True).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, DelayModel) and self.fingerprint == other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __str__(self) -> str:
        return f"{self.name} ({self.fingerprint[:8]})"

    def __repr__(self) -> str:
        return f"DelayModel({self.name!r}, records={self.records}, sites={len(self.sites)})"
