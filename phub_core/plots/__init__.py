"""Results → plotly figures, for the dashboard, the report and notebooks. The names in `__all__` are public."""

from phub_core.plots.flows import sankey
from phub_core.plots.networks import network, sites
from phub_core.plots.risk import cumulative, distributions, savings, trade_off

__all__ = ["cumulative", "distributions", "network", "sankey", "savings", "sites", "trade_off"]
