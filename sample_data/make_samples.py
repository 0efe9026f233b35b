"""Writes the sample instances: python sample_data/make_samples.py [FOLDER]"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from phub_core import Instance, by_road, generate
from phub_core.model.geometry import distances
from phub_core.model.travel_times import TravelTimes
from phub_core.writing.native import csv_bytes, native_files

# Name, latitude, longitude and inhabitants in thousands, from GeoNames (geonames.org, CC BY 4.0).
CITIES = [
    ("London", 51.51, -0.13, 7557),
    ("Birmingham", 52.48, -1.90, 984),
    ("Manchester", 53.48, -2.24, 396),
    ("Glasgow", 55.87, -4.26, 592),
    ("Dublin", 53.33, -6.25, 1024),
    ("Paris", 48.85, 2.35, 2139),
    ("Lyon", 45.75, 4.85, 472),
    ("Marseille", 43.30, 5.38, 795),
    ("Toulouse", 43.60, 1.44, 433),
    ("Bordeaux", 44.84, -0.58, 232),
    ("Nantes", 47.22, -1.55, 277),
    ("Lille", 50.63, 3.06, 228),
    ("Strasbourg", 48.58, 7.75, 275),
    ("Madrid", 40.42, -3.70, 3256),
    ("Barcelona", 41.39, 2.16, 1622),
    ("Valencia", 39.47, -0.38, 814),
    ("Sevilla", 37.38, -5.97, 703),
    ("Zaragoza", 41.66, -0.88, 674),
    ("Bilbao", 43.26, -2.93, 355),
    ("Lisbon", 38.72, -9.13, 518),
    ("Porto", 41.15, -8.61, 250),
    ("Rome", 41.89, 12.51, 2319),
    ("Milan", 45.46, 9.19, 1237),
    ("Naples", 40.85, 14.27, 959),
    ("Turin", 45.07, 7.69, 870),
    ("Bologna", 44.49, 11.34, 366),
    ("Berlin", 52.52, 13.41, 3426),
    ("Hamburg", 53.55, 9.99, 1739),
    ("Munich", 48.14, 11.58, 1260),
    ("Köln", 50.93, 6.95, 963),
    ("Frankfurt am Main", 50.12, 8.68, 650),
    ("Stuttgart", 48.78, 9.18, 590),
    ("Leipzig", 51.34, 12.37, 505),
    ("Hannover", 52.37, 9.73, 515),
    ("Nürnberg", 49.45, 11.08, 499),
    ("Amsterdam", 52.37, 4.89, 742),
    ("Rotterdam", 51.92, 4.48, 598),
    ("Brussels", 50.85, 4.35, 1019),
    ("Luxembourg", 49.61, 6.13, 77),
    ("Zürich", 47.37, 8.55, 342),
    ("Genève", 46.20, 6.15, 184),
    ("Vienna", 48.21, 16.37, 1691),
    ("Prague", 50.09, 14.42, 1166),
    ("Brno", 49.20, 16.61, 370),
    ("Bratislava", 48.15, 17.11, 424),
    ("Budapest", 47.50, 19.04, 1741),
    ("Warsaw", 52.23, 21.01, 1702),
    ("Kraków", 50.06, 19.94, 755),
    ("Wrocław", 51.10, 17.03, 635),
    ("Gdańsk", 54.35, 18.65, 462),
    ("Copenhagen", 55.68, 12.57, 1154),
    ("Stockholm", 59.33, 18.07, 1515),
    ("Göteborg", 57.71, 11.97, 573),
    ("Oslo", 59.91, 10.75, 580),
    ("Ljubljana", 46.05, 14.51, 272),
    ("Zagreb", 45.81, 15.98, 699),
    ("Belgrade", 44.80, 20.47, 1274),
    ("Bucharest", 44.43, 26.11, 1877),
    ("Sofia", 42.70, 23.32, 1153),
    ("Athens", 37.98, 23.73, 664),
]
# Invented for the example: these are no measurements of the cities' traffic.
MODELLED_CONGESTION = {"London": 0.5, "Paris": 0.6, "Milan": 0.6, "Frankfurt am Main": 0.5, "Brussels": 0.4}
PARCELS_PER_DAY = 500_000
WORKING_DAYS = 250


def europe() -> Instance:
    """Real cities; volumes by a gravity model, which grows with both populations and falls with distance."""
    names = [name for name, *_ in CITIES]
    coordinates = np.array([(longitude, latitude) for _, latitude, longitude, _ in CITIES])
    size = np.array([inhabitants for *_, inhabitants in CITIES]) ** 0.8
    pull = np.outer(size, size) / (distances(coordinates, coordinates, geographic=True) + 300)
    np.fill_diagonal(pull, 0)
    return Instance.from_arrays(
        np.round(pull * PARCELS_PER_DAY / pull.sum()),
        coordinates=coordinates,
        geographic=True,
        ids=names,
        extra_delay=[MODELLED_CONGESTION.get(name, 0) for name in names],
        hubs=6,
        alpha=0.6,
    )


def business_case() -> Instance:
    """A year of the same modelled parcels, with modelled money and a modelled network of today."""
    parcels = europe()
    inhabitants = np.array([size for *_, size in CITIES])
    # Rents grow with a city's size, and rents and wages fall towards the east and south.
    price_level = np.array(
        [0.7 if longitude > 14 else 0.85 if latitude < 44 else 1 for _, latitude, longitude, _ in CITIES]
    )
    return replace(
        parcels,
        volumes=parcels.volumes * WORKING_DAYS,
        opening_cost=np.round(price_level * (3 + np.sqrt(inhabitants / 1000)), 1) * 1e6,
        handling_cost=np.round(0.2 * price_level, 2),
        current=("Lille", "Madrid", "Milan", "Hamburg", "Vienna"),
        hubs="auto",
        rate=0.0009,
        currency="€",
        speed=70,
        deadline=42,
    )


def business_case_by_road() -> Instance:
    """On the built-in roads, rounded. As they are longer than the lines, a km is cheaper and the promise later."""
    case = by_road(business_case())
    assert case.times is not None and case.hours is not None
    km, hours = case.times.to_site.round(), case.hours.to_site.round(1)
    return replace(
        case,
        times=TravelTimes.from_matrix(km),
        hours=TravelTimes.from_matrix(hours),
        rate=0.0007,
        deadline=54,
        period="year",
    )


def modelled_trips() -> pd.DataFrame:
    """Sixty working days of invented trips on the business case's network: 6,000 records on 400 of its links."""
    network, rng, days, count = business_case(), np.random.default_rng(0), 60, 6000
    assert network.coordinates is not None
    lengths = distances(network.coordinates, network.coordinates, geographic=True)
    pairs = np.column_stack(np.triu_indices(len(lengths), 1))
    nearness = lengths[tuple(pairs.T)] ** -2
    links = rng.choice(pairs, 400, replace=False, p=nearness / nearness.sum())
    link, day = rng.integers(len(links), size=count), np.sort(rng.integers(days, size=count))
    one, other = rng.permuted(links[link], axis=1).T
    slow = np.log1p(network.extra_delay / 1.3) + rng.normal(0, 0.04, len(lengths))
    usual = np.exp(slow[one] + slow[other] + rng.normal(0, 0.07, len(links))[link])
    weather = rng.normal(size=(days, len(lengths)))
    luck = 0.1**0.5 * rng.normal(size=days)[day] + 0.1**0.5 * (weather[day, one] + weather[day, other])
    luck += 0.7**0.5 * rng.normal(size=count)
    planned = np.round(60 * lengths[one, other] / 70)
    ids = np.array(network.ids)
    return pd.DataFrame(
        {
            "date": pd.bdate_range("2026-01-05", periods=days)[day].date,
            "origin": ids[one],
            "destination": ids[other],
            "planned_minutes": planned.astype(int),
            "actual_minutes": np.round(planned * usual * (0.9 + 0.3 * np.exp(0.7 * luck))).astype(int),
        }
    )


def template() -> Instance:
    """Small enough to read at a glance, and with every optional column."""
    return Instance.from_arrays(
        [[0, 120, 80, 40, 0], [90, 0, 60, 0, 0], [70, 50, 0, 30, 0], [20, 0, 45, 0, 0], [0, 0, 0, 0, 0]],
        coordinates=[(9.99, 53.55), (13.41, 52.52), (11.58, 48.14), (6.95, 50.93), (9.5, 51.32)],
        geographic=True,
        ids=["HAM", "BER", "MUC", "CGN", "KAS"],
        names=("Hamburg", "Berlin", "Munich", "Cologne", "Kassel"),
        candidates=[0, 2, 3, 4],
        extra_delay=[0, 0, 0, 0.5, 0],
        hubs=2,
        alpha=0.8,
    )


def write_samples(root: Path) -> None:
    samples = {"business_case": business_case(), "europe": europe(), "paper_size": generate(), "template": template()}
    samples["by_road"] = business_case_by_road()
    for name, instance in samples.items():
        (root / name).mkdir(parents=True, exist_ok=True)
        for file_name, content in native_files(instance).items():
            (root / name / file_name).write_bytes(content)
    (root / "modelled_trips.csv").write_bytes(csv_bytes(modelled_trips()))


if __name__ == "__main__":
    write_samples(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
