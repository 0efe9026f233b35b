"""A haulier's workbook with modelled figures: depots, three months of dated shipments, and a trip log."""

from datetime import date, datetime, timedelta

import numpy as np

from tests.reading.helpers import workbook

DEPOTS = {
    "Milano": (45.46, 9.19), "Torino": (45.07, 7.69), "Verona": (45.44, 10.99), "Bologna": (44.49, 11.34),
    "Genova": (44.41, 8.93), "Firenze": (43.77, 11.25), "Ancona": (43.62, 13.52), "Roma": (41.89, 12.48),
    "Pescara": (42.46, 14.21), "Napoli": (40.85, 14.27), "Bari": (41.12, 16.87), "Cosenza": (39.30, 16.25),
}  # fmt: skip
RENTS = {"Milano": 90_000, "Verona": 60_000, "Bologna": 70_000, "Roma": 80_000, "Napoli": 65_000, "Bari": 50_000}
TODAY = ("Milano", "Roma")
FIRST_DAY, DAYS = date(2025, 1, 2), 89


def shipments_between_cities():
    """A CSV file with nothing but names and pallets. Cagliari is on an island."""
    cities = ["Milano", "Torino", "Bologna", "Firenze", "Roma", "Napoli", "Bari", "Cagliari"]
    lanes = [(origin, destination) for origin in cities for destination in cities if origin != destination]
    return "From,To,Pallets\n" + "".join(f"{a},{b},{10 + 7 * n % 40}\n" for n, (a, b) in enumerate(lanes))


def hauliers_workbook(shipments=1500, trips=300, rent_header="Affitto annuo", days=DAYS, depots=None):
    rng, names = np.random.default_rng(4), list(DEPOTS)[:depots]
    depots = [["Deposito", "Latitudine", "Longitudine", rent_header, "Current hub"]]
    depots += [[name, *DEPOTS[name], RENTS.get(name), "yes" if name in TODAY else "no"] for name in names]
    freight = [["Data", "Mittente", "Destinatario", "Peso kg"]]
    for number in range(shipments):
        origin, destination = rng.choice(names, 2, replace=False).tolist()
        freight.append([FIRST_DAY + timedelta(number % days), origin, destination, int(rng.integers(200, 9000))])
    log = [["Origine", "Destinazione", "Partenza", "Arrivo previsto", "Arrivo effettivo"]]
    for number in range(trips):
        origin, destination = rng.choice(names, 2, replace=False).tolist()
        start = datetime(2025, 1, 2, 5) + timedelta(number % 30)
        plan = 60 + round(90 * np.hypot(*np.subtract(DEPOTS[origin], DEPOTS[destination])))
        taken = round(plan * rng.lognormal(0.1, 0.15))
        log.append([origin, destination, start, start + timedelta(minutes=plan), start + timedelta(minutes=taken)])
    return workbook({"Depositi": depots, "Spedizioni": freight, **({"Viaggi": log} if trips else {})})
