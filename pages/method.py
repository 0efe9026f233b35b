"""How the results come about."""

import streamlit as st

from pages.parts.display import widgets
from pages.parts.frame import shell
from pages.parts.state.session import Session
from phub_core.model.distance_notices import ROADS_CREDIT

RESULTS = {
    "Det": "The plan that a conventional tool makes. Its cost is a best case that you will rarely see.",
    "Det_Stoch": "That same plan in the real world. This is what you pay if you ignore delays when planning.",
    "Stoch": "Hubs chosen by simulating delays. Its distance from Det_Stoch is what planning for delays saves.",
}
NETWORK = """
Goods travel from their origin to a hub, perhaps on to a second hub, and then to their destination. Each flow
takes its own cheapest route. Its cost is **volume × distance** (by road, in a straight line, or from your table), and
the stretch between hubs counts less (the factor α) because loads are pooled there. With a *transport rate*, costs are
money, and each hub adds its opening cost and a handling cost per unit. With *one hub per place*, each place sends and
receives through a single hub, and no hub collects more than its capacity.

You choose how many hubs to open, or leave that to the planner once hubs have a price. **Search** finds the best hubs
within moments. **Exact** also proves that none are better without delays, or on fixed routes with them. **Jost** and
**Benedito–Pedrosa** are the two quick methods of the paper that this tool builds on. The *geometric parameter* sets
how often a trial design takes a hub other than the best-looking one.
"""
DELAYS = """
Hubs are opened first, then delays happen, and then goods are routed. In each *scenario* every link takes

> normal time × (1 + (mean delay + extra delay of both ends) × luck)

*Luck* is random, never negative, and 1 on average; the *variability* says how widely it scatters. With
*correlation*, the links of one site, or of the whole network, are unlucky together, which makes for truly bad
days. Routes are either *fixed in advance*, or *chosen knowing every delay*. The second is the paper's model; no
carrier has that foresight, so the details on **Solve** say what it is worth.

With a *deadline*, a route's hours are those of its roads and ferries, or its distance at the given speed, plus the time
at each hub. Drivers' rests are not counted. Once a late unit has a cost, routes and hubs heed the deadline.

The sliders are assumptions; the Paper-like preset is fitted to the paper's results, as the paper names no
distribution. On the **Delays** page, your trip records replace them with a measured delay for each site and link.
"""
TRUST = """
The best of many simulated plans always looks a little better than it is. So Stoch is searched for on one set of
scenarios, picked on a second, and **reported on a third** that had no say in the choice. All plans, and today's
hubs, meet the same delays there. Det ignores even average delays, so the details also say how much of the saving
comes from just knowing those. A 95% interval covers only the *sampling noise* of the simulation; where it includes
zero, the verdict says so. Errors in your assumptions weigh more, so a saving in money comes with its range if one of
them is off. *Proven* means that no other hubs are better under these assumptions.

*Value at risk* is the cost that 95% of scenarios stay within. *CVaR* is the average cost of the other 5%.
"""


def page(_session: Session) -> None:
    st.subheader("Three results", anchor=False)
    for column, (name, text) in zip(st.columns(3, gap="large"), RESULTS.items(), strict=True):
        with column:
            widgets.card_head(name)
            st.markdown(text)
    sections = {"The network": NETWORK, "The delays": DELAYS, "How far to trust the saving": TRUST}
    for column, (title, text) in zip(st.columns(3, gap="large"), sections.items(), strict=True):
        column.subheader(title, anchor=False)
        column.markdown(text)
    st.caption(
        "After Jost, Ammouriova, Grochala, Juan and Schumacher (2023), *Solving the multi-allocation p-hub median "
        "problem with stochastic travel times: a simheuristic approach*. Map outlines: Natural Earth. "
        f"Cities: GeoNames (CC BY 4.0). Airports: airportsdata (MIT). {ROADS_CREDIT}."
    )


shell.show(page)
