"""Trip records drawn from a known truth."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass
class Truth:
    """log ratio = 0.2 + site[a] + site[b] + link[a, b] + σ · Z, with the copula of docs/model.md."""

    sites: np.ndarray
    links: np.ndarray
    sigma: float = 0.3
    network: float = 0.0
    site: float = 0.0

    @classmethod
    def of(cls, seed, count=20, site_spread=0.2, link_spread=0.15, **scatter):
        rng = np.random.default_rng([seed, 1])
        links = np.triu(rng.normal(0, link_spread, (count, count)), 1)
        return cls(rng.normal(0, site_spread, count), links + links.T, **scatter)

    @property
    def logs(self):
        return 0.2 + self.sites[:, None] + self.sites + self.links

    @property
    def ratios(self):
        return np.exp(self.logs + self.sigma**2 / 2)

    def normals(self, rng, days, day, one, other):
        weather = rng.normal(size=(days, len(self.sites)))
        shared = self.network**0.5 * rng.normal(size=days)[day]
        shared = shared + (self.site / 2) ** 0.5 * (weather[day, one] + weather[day, other])
        return shared + (1 - self.network - self.site) ** 0.5 * rng.normal(size=len(day))

    def records(self, seed, count, days=100):
        rng, sites = np.random.default_rng([seed, 2]), len(self.sites)
        one, day = rng.integers(sites, size=count), rng.integers(days, size=count)
        other = (one + rng.integers(1, sites, size=count)) % sites
        planned = rng.integers(60, 600, count)
        ratios = np.exp(self.logs[one, other] + self.sigma * self.normals(rng, days, day, one, other))
        return pd.DataFrame(
            {
                "origin": (one + 1).astype(str),
                "destination": (other + 1).astype(str),
                "date": (np.datetime64("2026-01-01") + day).astype(str),
                "planned": planned,
                "actual": (planned * ratios).round(2),
            }
        )
