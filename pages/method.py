"""How the results come about."""

import streamlit as st

from pages.parts import shell, widgets
from pages.parts.session import Session

RESULTS = {
    "Det": "The plan that a conventional tool makes. Its cost is a best case that you will rarely see.",
    "Det_Stoch": "That same plan in the real world. This is what you pay if you ignore delays when planning.",
    "Stoch": "Hubs chosen by simulating delays. Its distance from Det_Stoch is what planning for delays saves.",
}
NETWORK = """
Goods travel from their origin to a hub, perhaps on to a second hub, and then to their destination. Each flow
takes its own cheapest route. Its cost is **volume × travel time**, and the stretch between hubs counts less
(the factor α) because loads are pooled there. Hubs have no capacity limit and no running cost.

You choose how many hubs to open; the planner chooses where. **Search** finds the best hubs within moments.
**Exact** also proves that none are better without delays. **Jost** and **Benedito–Pedrosa** are the two quick
methods of the paper that this tool builds on. The *geometric parameter* sets how often a trial design takes a
hub other than the best-looking one.
"""
DELAYS = """
Hubs are opened first, then delays happen, and then goods are routed. In each *scenario* every link takes

> normal time × (1 + (mean delay + extra delay of both ends) × luck)

*Luck* is random, never negative, and 1 on average; the *variability* says how widely it scatters. With
*correlation*, the links of one site, or of the whole network, are unlucky together, which makes for truly bad
days. *Adaptive* routing reacts to each scenario; *planned* routing keeps its routes.

These delays are assumptions, not measurements. The Paper-like preset is fitted to the paper's results, as the
paper names no distribution.
"""
TRUST = """
The best of many simulated plans always looks a little better than it is. So Stoch is searched for on one set of
scenarios, picked on a second, and **reported on a third** that had no say in the choice. Both plans meet the
same delays there. The saving comes with a 95% interval; where that includes zero, the verdict says so. The
interval covers the luck of the simulation, not errors in your assumptions.

*Value at risk* is the cost that 95% of scenarios stay within. *CVaR* is the average cost of the other 5%.
"""


def page(_session: Session) -> None:
    st.subheader("Three results", anchor=False)
    for column, (name, text) in zip(st.columns(3, gap="large"), RESULTS.items(), strict=True):
        with column:
            widgets.card_head(name)
            st.markdown(text)
    sections = {"The network": NETWORK, "The delays": DELAYS, "Why the saving can be trusted": TRUST}
    for column, (title, text) in zip(st.columns(3, gap="large"), sections.items(), strict=True):
        column.subheader(title, anchor=False)
        column.markdown(text)
    st.caption(
        "After Jost, Ammouriova, Grochala, Juan and Schumacher (2023), *Solving the multi-allocation p-hub median "
        "problem with stochastic travel times: a simheuristic approach*. Map outlines: Natural Earth. "
        "Sample cities: GeoNames (CC BY 4.0)."
    )


shell.show(page)
