"""Whether the clocks of a trip log are local, and in which zones."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from phub_core import Instance
from phub_core.errors import warnings_among
from tests.reading.logs import OUTWARD, ZONES, driven, is_right, log_of, read


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M", "%d/%m/%Y %H.%M", "%H:%M", "%H%M", "%H.%M", "%Hh%M", "%I:%M %p"])
@pytest.mark.parametrize("local", [True, False])
def test_the_way_back_shows_whether_clocks_are_local(form, local):
    trips, truth = driven()
    found = read(log_of(trips, form, local))
    assert is_right(found, truth)
    assert f"read as {'local to each end' if local else 'all in one time zone'}" in found.notices[1]


@pytest.mark.parametrize("local", [True, False])
def test_the_plan_shows_whether_clocks_are_local(local):
    trips, truth = driven(OUTWARD)
    log = log_of(trips, local=local).drop(columns="planned arrival").assign(**{"planned (h)": trips["planned"] / 60})
    assert is_right(read(log), truth)


@pytest.mark.parametrize(("local", "answer"), [(True, "Local times"), (False, "One clock for all")])
def test_clocks_without_a_witness_are_a_warning_that_a_flag_or_a_header_settles(local, answer):
    trips, truth = driven(OUTWARD)
    log = log_of(trips, local=local)
    [doubt] = warnings_among(read(log).notices)
    assert "'departure' and 'arrival'" in doubt
    assert "--clocks one-zone" in doubt
    assert is_right(read(log, clocks=doubt.choices[answer].clocks), truth)
    zone = " (local)" if local else " UTC"
    assert is_right(read(log.rename(columns={name: name + zone for name in list(log)[3:]})), truth)


@pytest.mark.parametrize("local", [True, False])
def test_many_noisy_lanes_together_show_whether_clocks_are_local(local):
    rng, count = np.random.default_rng(1), 600
    ends = rng.integers(60, size=(2, count))
    planned = rng.integers(120, 300, count)
    actual = np.round(planned * rng.lognormal(0.1, 0.25, count))
    left = datetime(2025, 1, 6) + pd.to_timedelta(rng.integers(20_000, size=count), "min")
    came = left + pd.to_timedelta(actual + (60 * (ends[1] % 2 - ends[0] % 2) if local else 0), "min")
    log = pd.DataFrame({"from": ends[0], "to": ends[1], "departure": left, "arrival": came, "planned min": planned})
    places = pd.DataFrame({"id": range(60), "time zone": ["UTC+1", "+02:00"] * 30})
    assert is_right(read(log, beside={"places": places.to_csv(index=False)}), actual / planned)


def test_offsets_outrank_the_zones_of_the_places():
    trips, truth = driven(OUTWARD)
    assert is_right(read(log_of(trips, "%Y-%m-%dT%H:%M%z", local=False)), truth)


def test_daylight_saving_counts_within_one_zone():
    trips, truth = driven([("Madrid", "Paris", 800)])
    assert is_right(read(log_of(trips)), truth)
    assert not np.allclose(read(log_of(trips), clocks="one-zone").ratios, truth)


@pytest.mark.parametrize("source", ["zones", "coordinates", "network"])
def test_coded_places_get_their_zones_from_a_table_or_the_network(source):
    trips, truth = driven()
    codes = {name: f"D{number}" for number, name in enumerate(ZONES)}
    points = np.array([(-9.2, 38.8), (-3.6, 40.4), (2.5, 48.9), (-0.3, 51.5), (20.9, 52.2), (25.2, 54.7)])
    facts = {"zones": {"Fuso": ZONES.values()}, "coordinates": {"lat": points[:, 1], "lon": points[:, 0]}}
    places = pd.DataFrame({"code": codes.values(), **facts.get(source, {})})
    network = Instance.from_arrays(np.ones((6, 6)), coordinates=points, geographic=True, ids=list(codes.values()))
    beside = {"depots": places.to_csv(index=False)}
    assert is_right(read(log_of(trips).replace(codes), network if source == "network" else None, beside), truth)


def test_a_place_without_a_zone_among_several_zones_is_named():
    [doubt] = warnings_among(read(log_of(driven()[0]).replace("Vilnius", "Qzx yard")).notices)
    assert "no time zone is known for 'Qzx yard'" in doubt


def test_codes_that_only_spell_airports_do_not_move_the_clocks():
    trips, truth = driven()
    codes = dict(zip(ZONES, ["MIL", "TOR", "ROM", "NAP", "BOL", "GEN"], strict=True))
    assert np.allclose(read(log_of(trips, "%H:%M", local=False).replace(codes)).ratios, truth)
