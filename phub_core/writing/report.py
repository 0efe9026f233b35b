"""A result as one HTML file that opens offline."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from phub_core import __version__, plots
from phub_core.analysis.comparison import Comparison, Result, designs_of
from phub_core.analysis.named import differing_hubs
from phub_core.formatting import amount, cost_unit
from phub_core.plots.networks import design_map
from phub_core.plots.style import CHART_CONFIG, COLORS
from phub_core.writing.tables import settings_table, summary_table

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1f2933 }
body { max-width: 1150px; margin: 2em auto; padding: 0 1em }
h2 { margin-top: 1.6em } h3 { margin: 0 } small, footer { color: #5f6b76 } footer { margin: 3em 0 }
.verdict { font-size: 1.25em; background: #eef4fa; padding: .8em 1em; border-radius: 8px }
.row { display: grid; grid-template-columns: repeat(var(--cells), minmax(0, 1fr)); gap: 1em }
.row, table { break-inside: avoid } @media (max-width: 640px) { .row { display: block } }
table { border-collapse: collapse; width: 100%; font-size: .92em; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .3em .7em; border-bottom: 1px solid #dde3e8 }
"""


def report_bytes(result: Result) -> bytes:
    instance, designs = result.instance, designs_of(result)
    differing, parts, zones = differing_hubs(designs), [], designs[-1].zones
    if isinstance(result, Comparison):
        parts.append(f"<p class='verdict'>{escape(result.verdict)}</p>")
    cards = [
        f"<h3 style='color:{COLORS[design.kind]}'>{escape(design.name)}</h3><small>{design.meaning}</small>"
        + chart(design_map(design, marked=differing, size=(1150 // len(designs) - 10, 400)))
        for design in designs
    ]
    key = "Squares are hubs, sized by the volume they handle; coloured lines run between hubs."
    key += " Diamonds are the hubs that differ." if differing else ""
    key += " Orange marks congestion." if zones or instance.extra_delay.any() else ""
    parts += ["<h2>The networks</h2>", _row(cards), f"<small>{key}</small>"]
    parts += [f"<h2>Figures</h2><small>Costs in {escape(cost_unit(instance.unit))}.</small>"]
    parts.append(_table(summary_table(result)))
    if isinstance(result, Comparison):
        parts += [
            f"<h2>Cost in {result.stoch.scenarios:,} simulated scenarios</h2>",
            "<p>Both sets of hubs meet the same delays. None of these scenarios helped to choose them.</p>",
            _row([chart(plots.distributions(result)), chart(plots.savings(result))]),
        ]
    parts += ["<h2>Assumptions</h2>", _table(settings_table(result))]
    return page(f"Hub plan: {instance.name}", parts)


def page(title: str, parts: Iterable[str]) -> bytes:
    return (
        "<!doctype html><html lang='en'><head><meta charset='utf-8'><link rel='icon' href='data:,'>"
        f"<meta name='viewport' content='width=device-width'><title>{escape(title)}</title>"
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body><h1>{escape(title)}</h1>"
        f"{''.join(parts)}<footer>Made with p-Hub Planner {__version__}.</footer></body></html>"
    ).encode()


def chart(figure: go.Figure) -> str:
    figure.update_layout(template="plotly_white")
    height = f"{figure.layout.height}px"
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=CHART_CONFIG, default_height=height))


def _row(cells: list[str]) -> str:
    return (
        f"<div class='row' style='--cells:{len(cells)}'>" + "".join(f"<div>{cell}</div>" for cell in cells) + "</div>"
    )


def _table(table: pd.DataFrame) -> str:
    def shown(value: object) -> str:
        if isinstance(value, float):
            return f"{value:,.15g}" if round(value, 3) == value else amount(value)
        return escape(f"{value:,}" if isinstance(value, int) else str(value))

    head = "".join(f"<th>{escape(name[0].upper() + name[1:])}</th>" for name in table.columns)
    rows = ("".join(f"<td>{shown(value)}</td>" for value in row) for row in table.itertuples(index=False))
    return f"<table><tr>{head}</tr>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"
