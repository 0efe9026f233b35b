"""The parts of a page that opens offline and prints on A4."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from phub_core import __version__
from phub_core.errors import without_flags
from phub_core.formatting import amount, counted, readable
from phub_core.plots.style import CHART_CONFIG

WIDTH = 700  # pixels: A4 less its margins. Charts have fixed sizes, as plotly does not redraw for a printer.
GAP = 14
_WARNINGS_ON_PAGE_ONE = 2
_SHORT = 12  # characters: such a cell is never broken, however much room a long one beside it wants
_STYLE = f"""
@page {{ size: A4; margin: 12mm }}
body {{ font: 13px/1.45 system-ui, sans-serif; color: #1f2933; width: {WIDTH}px; margin: 2.5em auto }}
body {{ print-color-adjust: exact; -webkit-print-color-adjust: exact; overflow-wrap: anywhere }}
h1 {{ font-size: 1.6em; margin: 0 0 .5em }} h2 {{ font-size: 1.25em; margin: 1.5em 0 .3em }}
h3 {{ font-size: 1.05em; margin: 0 }} h2, h3 {{ break-after: avoid }} p {{ margin: .35em 0 }}
small, footer {{ color: #5f6b76 }} small {{ display: block }} footer {{ margin-top: 2em }}
.lead {{ background: #eef4fa; padding: .6em 1em; border-radius: 8px }} .lead b {{ font-size: 1.25em }}
.warning {{ background: #fff4dc; padding: .4em 1em; border-radius: 8px }}
.figure {{ font-size: 1.45em; font-weight: 600; line-height: 1.25 }}
.row {{ display: grid; grid-auto-flow: column; grid-auto-columns: minmax(0, 1fr); gap: {GAP}px; margin: .8em 0 .3em }}
.row, section, tr {{ break-inside: avoid }}
table {{ border-collapse: collapse; width: 100%; font-size: .92em; font-variant-numeric: tabular-nums; margin: .4em 0 }}
th, td {{ text-align: left; vertical-align: top; padding: .2em .5em; border-bottom: 1px solid #dde3e8 }}
th {{ overflow-wrap: normal }} .number {{ text-align: right }} td.number, .short {{ white-space: nowrap }}
@media print {{ body {{ margin: 0 auto }} .modebar {{ display: none }} }}
@media print {{ .first-page {{ break-after: page }} .new-page {{ break-before: page; margin-top: 0 }} }}
"""


def page(title: str, parts: Iterable[str]) -> bytes:
    text = (
        "<!doctype html><html lang='en'><head><meta charset='utf-8'><link rel='icon' href='data:,'>"
        f"<meta name='viewport' content='width={WIDTH + 40}'><title>{escape(title)}</title>"
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script></head><body><h1>{escape(title)}</h1>"
        f"{''.join(parts)}<footer>Made with p-Hub Planner {__version__}.</footer></body></html>"
    )
    return readable(text).encode()


def element(tag: str, text: str, css_class: str = "") -> str:
    """Nothing for no text."""
    attribute = f" class={css_class}" if css_class else ""
    return f"<{tag}{attribute}>{escape(text, quote=False)}</{tag}>" if text else ""


def section(title: str, *parts: str) -> str:
    return f"<section>{element('h2', title)}{''.join(parts)}</section>"


def cell_width(cells: int) -> int:
    return (WIDTH - GAP * (cells - 1)) // cells


def chart(figure: go.Figure, cells: int = 1, height: int | None = None) -> str:
    """As wide as one of so many cells of a row."""
    figure.update_layout(template="plotly_white", width=cell_width(cells), font_size=11)
    figure.update_layout(height=height or figure.layout.height)
    config = CHART_CONFIG | {"responsive": False}
    return str(figure.to_html(full_html=False, include_plotlyjs=False, config=config))


def row(*cells: str) -> str:
    return "<div class='row'>" + "".join(f"<div>{cell}</div>" for cell in cells) + "</div>"


def figures(listed: Iterable[tuple[str, str, str]]) -> str:
    """A row of labels, values and notes."""
    cells = (
        element("small", label) + element("div", value, "figure") + element("small", note)
        for label, value, note in listed
    )
    return row(*cells)


def first_warnings(warnings: Sequence[str]) -> list[str]:
    """As many as page one has room for."""
    shown = [element("p", without_flags(text), "warning") for text in warnings[:_WARNINGS_ON_PAGE_ONE]]
    more = len(warnings) - len(shown)
    return [*shown, element("p", f"See {counted(more, 'more warning')} at the end.", "warning")] if more else shown


def table(frame: pd.DataFrame) -> str:
    """Columns of numbers are set flush right, each with one number of decimals."""
    columns = [_column(name, frame.iloc[:, position]) for position, name in enumerate(frame.columns)]
    return "<table>" + "".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True)) + "</table>"


def _column(name: str, values: pd.Series) -> list[str]:
    """The heading, then the cells."""
    heading = name[:1].upper() + name[1:] or " "
    if not pd.api.types.is_numeric_dtype(values):
        cells = [element("td", text or " ", "short" if len(text) <= _SHORT else "") for text in map(_text, values)]
        return [element("th", heading), *cells]
    is_whole = pd.api.types.is_integer_dtype(values)
    decimals = 0 if is_whole else len(amount(values.abs().max(), 4).partition(".")[2])
    texts = ["–" if math.isnan(value) else f"{value:z,.{decimals}f}" for value in values]
    return [element("th", heading, "number"), *(element("td", text, "number") for text in texts)]


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.15g}" if round(value, 8) == value else amount(value)
    return f"{value:,}" if isinstance(value, int) else str(value)
