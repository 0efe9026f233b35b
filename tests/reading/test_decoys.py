"""Decoy columns in a clean table change nothing, or a warning or question names them."""

import numpy as np
import pandas as pd
import pytest

from phub_core import InputError
from phub_core.reading.options import AmbiguousInput
from tests.reading.eight_places import EIGHT, LINES, NAMES
from tests.reading.helpers import read

DECOYS = [
    (
        "dep_time|Pickup time|time|Uhrzeit|slot|ETA|cut-off|Abfahrt|hour",
        lambda random, rows: 100 * random.integers(5, 23, rows) + random.integers(0, 60, rows),
    ),
    (
        "Departure|time|Ora|loaded at",
        lambda random, rows: [f"{hour}:{random.integers(6)}5" for hour in random.integers(5, 23, rows)],
    ),
    (
        "discount|Share of volume|fill|load factor|Late volume|on time|Anteil|weight share",
        lambda random, rows: random.random(rows).round(2),
    ),
    ("% of pallets|Volume (%)|Auslastung|OTIF", lambda random, rows: (100 * random.random(rows)).round(1)),
    (
        "price|Unit price|Price per kg|Tarif|amount|Value|Freight|Nolo|cost|Rate per km",
        lambda random, rows: random.uniform(5, 900, rows).round(2),
    ),
    (
        "id|Order|Orders|Shipment no|Sendungsnummer|AWB|ref|Trip number|Bolla",
        lambda random, rows: random.choice([1, 480_001]) + random.permutation(rows),
    ),
    ("zone|Tariff zone|Weight class|Distance band|Fascia|tour", lambda random, rows: random.integers(1, 6, rows)),
    ("year|FY|season", lambda random, rows: random.integers(2021, 2024, rows)),
]


def clean_lanes(random):
    """A list of lanes or a log, with or without a volume, and with places or with distances of its own."""
    pairs = np.argwhere(~np.eye(8, dtype=bool))
    is_log, has_places = random.random(2) < (0.5, 0.7)
    ends = pairs[random.choice(len(pairs), random.integers(60, 150), replace=True)] if is_log else pairs
    origin, destination = random.choice(["from|to", "Origin|Destination", "Von|Nach", "Mittente|Destinatario"]).split(
        "|"
    )
    table = {origin: np.array(NAMES)[ends[:, 0]], destination: np.array(NAMES)[ends[:, 1]]}
    volume = str(random.choice(["pallets", "volume", "Peso kg", "Trains run", "Gross weight", "" if is_log else "qty"]))
    if volume:
        table[volume] = random.integers(1, 400, len(ends))
    if not has_places:
        table[str(random.choice(["km", "distance", "minutes"]))] = LINES[ends[:, 0], ends[:, 1]]
    return table, {"places": EIGHT} if has_places else {}


def check_decoys(seed):
    random = np.random.default_rng(seed)
    table, places = clean_lanes(random)
    clean = read(places | {"shipments": pd.DataFrame(table).to_csv(index=False)})
    rows, decoys = len(next(iter(table.values()))), {}
    for kind in random.choice(len(DECOYS), random.integers(1, 4), replace=False):
        headers, values = DECOYS[kind]
        decoys[str(random.choice(headers.split("|")))] = values(random, rows)
    if random.random() < 0.2:
        for header, names in zip(("from zone", "to zone"), table.values(), strict=False):
            decoys[header] = np.where(np.isin(names, NAMES[:4]), "Z1", "Z2")
    frame = pd.DataFrame(table | decoys)
    try:
        instance = read(places | {"shipments": frame[random.permutation(frame.columns)].to_csv(index=False)})
    except InputError as error:
        assert isinstance(error, AmbiguousInput), (seed, list(frame))
        said = error.question
    else:
        if instance.fingerprint == clean.fingerprint:
            return
        said = " ".join(instance.warnings)
    assert any(f"'{header}'" in said for header in decoys), (seed, list(frame), said)


def test_a_decoy_column_changes_nothing_or_is_named():
    for seed in range(40):
        check_decoys(seed)


@pytest.mark.slow
def test_many_more_decoys():
    for seed in range(40, 300):
        check_decoys(seed)
