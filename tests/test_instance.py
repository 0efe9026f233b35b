import dataclasses
import math

import numpy as np
import pytest

from phub_core import InputError, Instance, Settings, Zone, evaluate, generate

POINTS = [(0, 0), (3, 4), (6, 0)]
FLOWS = [[0, 2, 0], [0, 0, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"ids": ["a", "a", "b"]}, "'a' is used 2 times"),
        ({"flows": [[0, -1, 0]] * 3}, "from '1' to '2' is -1"),
        ({"flows": [[0, math.nan, 0]] * 3}, "is nan"),
        ({"flows": np.zeros((3, 3))}, "no flows"),
        ({"flows": [[1, 2], [3]]}, "flows must hold numbers"),
        ({"candidates": []}, "no site is a candidate"),
        ({"candidates": [3]}, "position 3, but there are 3 sites"),
        ({"coordinates": None}, "neither"),
        ({"coordinates": [(0, 0), (0, 95), (1, 1)], "geographic": True}, "latitude of '2' is 95"),
        ({"alpha": -1}, "alpha is -1"),
        ({"extra_delay": [0, -1, 0]}, "extra delay of '2'"),
        ({"times": [[0, -2, 1]] * 3}, "'1' to '2' is -2"),
        ({"times": np.where(np.eye(3), 0, np.inf)}, "no hub can serve the flow from '1' to '2'"),
    ],
)
def test_a_bad_instance_is_refused_with_its_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_arrays(**{"flows": FLOWS, "coordinates": POINTS} | fields)


def test_an_instance_cannot_be_changed_through_its_arrays():
    points = np.array(POINTS, float)
    instance = Instance.from_arrays(FLOWS, coordinates=points)
    points[1] = 99
    assert evaluate(instance, ["2"]).total_cost == 2 * 5 + 1 * 5
    with pytest.raises(ValueError, match="read-only"):
        instance.volumes[0] = 7
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.alpha = 1


def test_great_circle_distance_from_pole_to_equator_is_a_quarter_circle():
    instance = Instance.from_arrays([[0, 1], [0, 0]], coordinates=[(17, 0), (-120, 90)], geographic=True)
    assert evaluate(instance, ["1"]).total_cost == pytest.approx(math.pi / 2 * 6371.0088)
    assert instance.unit == "km"


def test_generated_flows_are_distinct_unit_flows_between_different_places():
    instance = generate(places=6, candidates=4, flows=30, seed=3)
    assert (len(instance.volumes), instance.total_volume) == (30, 30)
    assert (instance.origins != instance.destinations).all()
    assert not set(instance.places) & set(instance.candidates)
    assert instance.fingerprint == generate(6, 4, 30, 3).fingerprint != generate(6, 4, 30, 4).fingerprint
    with pytest.raises(InputError, match="only 30 distinct flows, not 31"):
        generate(6, 4, 31)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"hubs": 0}, "hubs must be a whole number from 1"),
        ({"hubs": 2.5}, "whole number"),
        ({"alpha": math.nan}, "alpha"),
        ({"time_limit": math.inf}, "time_limit"),
        ({"geometric": 0}, "geometric"),
        ({"scenarios": None}, "scenarios"),
        ({"method": "magic"}, "one of search, exact"),
        ({"keep": "AB"}, "list of site ids"),
        ({"zones": [("a", 1, 1)]}, "Zone objects"),
        ({"site_correlation": 0.6, "network_correlation": 0.5}, r"\(0.6\).*\(0.5\)"),
        ({"delay_shape": "uniform", "delay_cv": 0.6}, "0.577"),
    ],
)
def test_a_bad_setting_is_refused_by_name(fields, cause):
    with pytest.raises(InputError, match=cause):
        Settings(**fields)


def test_a_zone_needs_a_radius_of_zero_or_more():
    with pytest.raises(InputError, match="radius"):
        Zone("a", -1, 1)


def test_a_grid_is_every_combination():
    grid = Settings(alpha=0.5).grid(hubs=[2, 3], seed=range(2))
    assert [(s.alpha, s.hubs, s.seed) for s in grid] == [(0.5, 2, 0), (0.5, 2, 1), (0.5, 3, 0), (0.5, 3, 1)]
