"""Trip logs whose true delays are known."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from phub_core import ReadOptions
from phub_core.errors import warnings_among
from phub_core.reading.trips.records import read_trips
from tests.reading.helpers import as_files

ZONES = {
    "Lisboa": "Europe/Lisbon", "Madrid": "Europe/Madrid", "Paris": "Europe/Paris", "London": "Europe/London",
    "Warszawa": "Europe/Warsaw", "Vilnius": "Europe/Vilnius",
}  # fmt: skip
OUTWARD = [("Lisboa", "Madrid", 420), ("London", "Paris", 360), ("Warszawa", "Vilnius", 380), ("Madrid", "Paris", 800)]
BOTH_WAYS = OUTWARD + [(end, start, minutes) for start, end, minutes in OUTWARD]


def driven(lanes=BOTH_WAYS, count=64):
    """Trips in UTC, at all hours around the start of daylight saving, and the true ratio of each."""
    rng = np.random.default_rng(5)
    trips = pd.DataFrame([lanes[number % len(lanes)] for number in range(count)], columns=["from", "to", "planned"])
    trips["actual"] = (trips["planned"] * rng.uniform(1, 1.2, count)).round().astype(int)
    start = datetime(2025, 3, 27, tzinfo=UTC)
    trips["left"] = [start + timedelta(minutes=int(minutes)) for minutes in rng.integers(5 * 1440, size=count)]
    trips.loc[0, "left"] = datetime(2025, 3, 29, 22, tzinfo=UTC)  # on the road when the clocks change
    for name, minutes in (("due", "planned"), ("came", "actual")):
        trips[name] = trips["left"] + pd.to_timedelta(trips[minutes], "min")
    return trips, (trips["actual"] / trips["planned"]).to_numpy()


def clocks(trips, moment, form, local=True):
    places = trips["from" if moment == "left" else "to"]
    zones = [ZoneInfo(ZONES[place]) if local else UTC for place in places]
    return [stamp.astimezone(zone).strftime(form) for stamp, zone in zip(trips[moment], zones, strict=True)]


def log_of(trips, form="%Y-%m-%d %H:%M", local=True, headers="from;to;date;departure;planned arrival;arrival"):
    columns = [trips["from"], trips["to"], clocks(trips, "left", "%d.%m.%Y", local)]
    columns += [clocks(trips, moment, form, local) for moment in ("left", "due", "came")]
    return pd.DataFrame(dict(zip(headers.split(";"), columns, strict=True)))


def read(log, network=None, beside=None, **options):
    files = as_files({"log": log.to_csv(sep=";", index=False), **(beside or {})})
    return read_trips(files, ReadOptions(**options), network)


def is_right(found, truth):
    return np.allclose(found.ratios, truth) and not warnings_among(found.notices)
