import numpy as np
import pytest

from phub_core import Instance, Settings, compare, generate, simulate
from phub_core.analysis.stages import Stages
from phub_core.analysis.sweeps import sweep
from phub_core.analysis.what_if import hub_losses, route_choices
from phub_core.control import Control

INSTANCE = generate(20, 10, 100)


def test_losing_a_hub_costs_what_the_rest_cost_more():
    result = compare(INSTANCE, Settings(hubs=3))
    for row in hub_losses(result, result.stoch, Control()).itertuples():
        rest = simulate(INSTANCE, set(result.stoch.hubs) - {row.hub}, result.settings)
        assert row.rise == pytest.approx(rest.mean - result.stoch.mean, rel=1e-4)


def test_losing_the_only_hub_strands_everything():
    result = compare(INSTANCE, Settings(hubs=1))
    assert list(hub_losses(result, result.stoch, Control())["stranded"]) == [1]


@pytest.mark.parametrize(("delay", "shares"), [(0, [1]), (1, [0.5, 0.5])])
def test_a_flow_with_two_equal_routes_is_rerouted_half_of_the_time(delay, shares):
    flows = np.zeros((4, 4))
    flows[0, 1] = 1
    diamond = Instance.from_arrays(flows, coordinates=[(0, 0), (2, 0), (1, 1), (1, -1)], candidates=[2, 3], alpha=50)
    result = compare(diamond, Settings(hubs=2, delay_mean=delay, scenarios=20_000))
    choices = route_choices(result, result.stoch.plan, "1", "2")
    assert list(choices["share"]) == pytest.approx(shares, abs=0.015)
    assert choices["planned"].sum() == 1


def test_a_sweep_gives_what_separate_comparisons_give():
    variants = Settings().grid(hubs=[2, 3], delay_mean=[0, 1])
    for row, variant in zip(
        sweep(INSTANCE, Settings(), "hubs", variants, Stages(), Control()).table.itertuples(), variants, strict=True
    ):
        alone = compare(INSTANCE, variant)
        assert (row.Det, row.stoch_hubs) == (alone.det.total_cost, alone.stoch.hubs)
        assert (row.Det_Stoch, row.Stoch) == (alone.det_stoch.mean, alone.stoch.mean)
