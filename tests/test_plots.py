import numpy as np
import pytest
from scipy.spatial.distance import pdist

from phub_core import Instance, Settings, Zone, compare, evaluate, generate, plots, read_instance, solve
from phub_core.model.geometry import distances
from phub_core.plots.canvas import Canvas
from phub_core.plots.flows import hub_matrix
from phub_core.plots.money import bridge
from phub_core.plots.style import COLORS, tint
from tests.reference import SAMPLES_FOLDER

SIZE = (600, 400)


def notes(figure):
    return " ".join(note.text for note in figure.layout.annotations)


def test_a_layout_from_travel_times_keeps_the_distances_and_says_what_it_is():
    points = np.random.default_rng(0).random((12, 2))
    instance = Instance.from_arrays(np.ones((12, 12)), times=distances(points, points, False))
    ratios = pdist(Canvas.of(instance, SIZE).points) / pdist(points)
    assert ratios == pytest.approx(ratios[0])
    assert "not a map" in notes(plots.sites(instance))


def test_a_pacific_network_stays_in_one_piece_and_zones_are_true_circles():
    instance = Instance.from_arrays(np.ones((3, 3)), coordinates=[(175, -37), (-172, -14), (151, -34)], geographic=True)
    canvas = Canvas.of(instance, SIZE)
    assert np.ptp(canvas.points[:, 0]) == pytest.approx(37)
    assert distances(canvas.circle(1, 900), instance.coordinates[[1]], True) == pytest.approx(900)
    assert np.isfinite(plots.sites(instance, zones=[Zone("2", 900, 1)]).data[0].x).sum() > 100


def test_a_large_network_is_thinned_to_a_few_traces_and_says_by_how_much():
    instance = generate(900, 20, 9000)
    solution = evaluate(instance, [f"h_{n}" for n in range(8)])
    figure = plots.network(solution, size=SIZE)
    links = solution.link_loads()
    links["pair"] = [" ".join(sorted(pair)) for pair in zip(links["start"], links["end"], strict=True)]
    trunks, spokes = (
        links[(links["leg"] == "transfer") == kind].groupby("pair")["volume"].sum() for kind in (True, False)
    )
    share = (trunks.sum() + spokes.nlargest(360).sum()) / links["volume"].sum()
    assert f"{share:.1%} of the volume" in notes(figure)
    assert len(figure.data) < 20


def test_the_view_leaves_out_remote_sites_only_where_they_carry_next_to_nothing():
    points = np.vstack([np.random.default_rng(0).random((40, 2)), [(30, 0)]])
    for volume, is_left_out in ((0.01, True), (5, False)):
        flows = np.ones((41, 41))
        flows[40] = flows[:, 40] = volume
        figure = plots.sites(Instance.from_arrays(flows, coordinates=points))
        assert ("1 remote site" in notes(figure), figure.layout.xaxis.range[1] < 30) == (is_left_out, is_left_out)


def test_labels_that_find_no_room_are_left_out():
    instance = Instance.from_arrays(np.ones((13, 13)), coordinates=[(0, 0), (1, 1)] + [(0.5, 0.5)] * 11)
    sides = Canvas.of(instance, SIZE).label_sides(np.arange(2, 13), ["Somewhere"] * 11, np.full(11, 12.0))
    placed = [side for side in sides if side]
    assert 2 <= len(placed) == len(set(placed)) < 11


@pytest.mark.parametrize("delay", [0, 0.5])
def test_charts_account_for_every_scenario_and_all_volume(delay):
    result = compare(generate(20, 10, 100), Settings(hubs=3, delay_mean=delay, zones=[Zone("h_0", 0.5, 4 * delay)]))
    line, *bars = plots.distributions(result).data
    assert (line.x[0], line.line.color) == (result.det.total_cost, COLORS["Det"])
    assert [bar.y.sum() for bar in bars] == pytest.approx([1, 1])
    assert plots.savings(result).data[1].y.sum() == pytest.approx((result.stoch.costs < result.det_stoch.costs).mean())
    assert plots.cumulative(result).data[2].x[-1] == result.stoch.costs.max()
    assert plots.trade_off(result).data[-1].y == (result.stoch.cvar,)
    assert plots.sankey(result.det).data[0].link.value.sum() == 100


def test_thirty_hubs_all_have_links_and_the_sankey_stays_small():
    instance = read_instance(SAMPLES_FOLDER / "europe")
    solution = solve(instance, Settings(hubs=30))
    lines = [
        trace
        for trace in plots.network(solution, size=(330, 320)).data
        if trace.line.color == tint(COLORS["Det"], 0.65)
    ]
    linked = {point for trace in lines for point in zip(trace.x, trace.y, strict=True)}
    assert {tuple(instance.coordinates[instance.position(hub)].round(6)) for hub in solution.hubs} <= {
        tuple(np.round(p, 6)) for p in linked
    }
    [bands] = plots.sankey(solution).data
    assert (len(bands.node.label), bands.node.label[-1]) == (16, "23 other hubs")
    assert [bands.link.value.sum(), np.nansum(hub_matrix(solution).data[0].z)] == pytest.approx(
        [instance.total_volume] * 2
    )


def test_the_bridge_leads_from_todays_cost_to_stochs():
    result = compare(read_instance(SAMPLES_FOLDER / "business_case"), Settings(hubs=3, scenarios=50))
    (ends, steps), level = bridge(result.today, result.recommended).data, result.current.mean
    for base, size in zip(steps.base, steps.y, strict=True):
        assert level in (pytest.approx(base), pytest.approx(base + size))
        level = 2 * base + size - level
    assert (*ends.y, level) == pytest.approx((result.current.mean, result.stoch.mean, result.stoch.mean), rel=1e-3)
