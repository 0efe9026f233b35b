"""Ready-made delay settings."""

from typing import Any

CONGESTED_REGION = "Congested region"
CONGESTED_EXTRA_DELAY = 1.0


def _preset(mean: float, cv: float, site: float, network: float) -> dict[str, Any]:
    return {
        "delay_mean": mean,
        "delay_cv": cv,
        "delay_shape": "lognormal",
        "site_correlation": site,
        "network_correlation": network,
    }


PRESETS = {
    "Light traffic": _preset(0.15, 0.5, 0.2, 0.2),
    CONGESTED_REGION: _preset(0.3, 0.8, 0.3, 0.2),
    # Fitted: the paper names no distribution, and these values land near its 56% rise in cost.
    "Paper-like": _preset(0.97, 1.0, 0.0, 0.0),
}
