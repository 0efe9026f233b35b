import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from phub_core import InputError, Instance, Settings, evaluate, generate
from tests.reference import brute_cost, ids, random_instance, route_cost, seeds


@given(seeds, st.integers(1, 5))
def test_routes_loads_and_costs_equal_brute_force(seed, count):
    instance, times = random_instance(seed)
    hubs = instance.candidates[:count]
    solution = evaluate(instance, ids(instance, hubs))
    assert solution.total_cost == pytest.approx(brute_cost(instance, times, hubs), rel=1e-12)

    loads, throughput = {}, dict.fromkeys(solution.hubs, 0)
    for row in solution.routes().itertuples():
        stops = [row.origin, row.first_hub, row.last_hub, row.destination]
        assert row.cost_per_unit == pytest.approx(route_cost(instance, times, *map(instance.ids.index, stops)))
        for leg, start, end in zip(("collection", "transfer", "distribution"), stops, stops[1:], strict=False):
            if start != end:
                loads[leg, start, end] = loads.get((leg, start, end), 0) + row.volume
        for hub in {row.first_hub, row.last_hub}:
            throughput[hub] += row.volume
    links = solution.link_loads()
    assert {(r.leg, r.start, r.end): r.volume for r in links.itertuples() if r.start != r.end} == pytest.approx(loads)
    assert dict(solution.hub_loads()[["hub", "throughput"]].to_numpy()) == pytest.approx(throughput)
    assert links["cost"].sum() == pytest.approx(solution.total_cost)
    assert sum(solution.cost_split().values()) == pytest.approx(solution.total_cost)


def test_the_cost_split_of_one_flow_along_a_line():
    flows = np.zeros((4, 4))
    flows[0, 3] = 10
    line = Instance.from_arrays(flows, coordinates=[(0, 0), (1, 0), (9, 0), (11, 0)], collection=3, distribution=2)
    split = evaluate(line, ["2", "3"], Settings(alpha=0.5)).cost_split()
    assert split == {"collection": 10 * 3 * 1, "transfer": 10 * 0.5 * 8, "distribution": 10 * 2 * 2}
    tied = evaluate(line, ["2", "3"], Settings(alpha=1, collection=1, distribution=1)).routes()
    assert (tied["first_hub"] == tied["last_hub"]).all()


def test_routing_in_several_threads_equals_numpy():
    instance = generate(places=400, candidates=12, flows=60_000)
    to_hub = np.linalg.norm(instance.coordinates[:, None] - instance.coordinates[instance.candidates], axis=2)
    way_in = (to_hub[:, :, None] + 0.8 * to_hub[instance.candidates]).min(axis=1)
    expected = (way_in[instance.origins] + to_hub[instance.destinations]).min(axis=1).sum()
    assert evaluate(instance, ids(instance, instance.candidates)).total_cost == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("hubs", "cause"),
    [(["h_10"], "Did you mean 'h_"), (["b_0"], "not a candidate"), ([], "at least one"), (["h_1"] * 2, "twice")],
)
def test_bad_hubs_are_refused(hubs, cause):
    with pytest.raises(InputError, match=cause):
        evaluate(generate(5, 3, 10), hubs)


def test_a_free_leg_does_not_create_a_missing_link():
    times = np.array([[0, 1, np.inf], [1, 0, 1], [np.inf, 1, 0]])
    instance = Instance.from_arrays([[0, 0, 1], [0] * 3, [0] * 3], times=times, alpha=0)
    with pytest.raises(InputError, match="1 of 1 flows without a route, such as '1' to '3'"):
        evaluate(instance, ["1", "3"])
