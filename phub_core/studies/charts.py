"""Charts of a study."""

from __future__ import annotations

from typing import Any

import pandas as pd
import plotly.graph_objects as go

from phub_core.formatting import METHOD_NAMES, legend_name, percent
from phub_core.model.settings import SPECS
from phub_core.plots.style import COLORS, GREY, SERIES_COLORS, as_text, chart
from phub_core.studies.results import SHARES, Study, title_of, varied_settings

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x")


def means(study: Study, measure: str, along: str | None) -> go.Figure:
    """A measure's mean and 95% interval along one setting, with a series for each choice of the others."""
    summary = study.summary()
    others = [name for name in varied_settings(study) if name != along]
    is_number = along is not None and pd.api.types.is_any_real_numeric_dtype(summary[along])
    ticks = list(summary[along].unique()) if along else ["All runs"]
    series, traces = list(summary.groupby(others, dropna=False)) if others else [((), summary)], []
    for number, (values, rows) in enumerate(series):
        rows = rows.sort_values(along) if is_number else rows
        x = list(rows[along]) if along else ticks * len(rows)
        beside = 0.5 * (number - (len(series) - 1) / 2) / len(series)  # so that intervals do not cover each other
        traces.append(
            go.Scatter(
                x=x if is_number else [ticks.index(value) + beside for value in x],
                y=rows[measure],
                error_y=_error(rows[f"{measure}_high"] - rows[measure]),
                mode="lines+markers" if is_number else "markers",
                name=as_text(", ".join(f"{name} {value}" for name, value in zip(others, values, strict=True))),
                marker={"size": 9, "symbol": _SYMBOLS[number % len(_SYMBOLS)]},
                line_color=SERIES_COLORS[number % len(SERIES_COLORS)],
            )
        )
    figure = chart(traces, SPECS[along].label if along else "", as_text(title_of(measure, study)), 400)
    if is_number:
        figure.update_xaxes(tickvals=ticks)
    else:
        names = [as_text(METHOD_NAMES.get(tick, str(tick))) for tick in ticks]
        figure.update_xaxes(
            tickvals=list(range(len(ticks))), ticktext=names, range=[-0.5, len(ticks) - 0.5], zeroline=False
        )
    return figure.update_yaxes(tickformat=".2~%" if measure.endswith(SHARES) else None)


def paper_gaps(table: pd.DataFrame) -> go.Figure:
    """The paper's figure 4 from `studies.paper.table_2`, with the published gaps as ticks."""
    names = [f"{METHOD_NAMES[row.method]}: {row.solution}" for row in table.itertuples()]
    table = table.assign(name=names)
    traces: list[Any] = [
        go.Bar(
            x=rows["gap"],
            y=rows["name"],
            orientation="h",
            name=legend_name(solution),
            marker_color=COLORS[solution],
            error_x=_error(rows["gap_high"] - rows["gap"]),
        )
        for solution, rows in table.groupby("solution", sort=False)
    ]
    ticks = {"symbol": "diamond", "size": 9, "color": GREY, "line": {"color": "white", "width": 1}}
    traces.append(go.Scatter(x=table["paper_gap"], y=names, mode="markers", name="In the paper", marker=ticks))
    ends = table[["gap", "gap_high", "paper_gap"]].max(axis=1).clip(lower=0) + 0.01
    texts = [percent(gap, signed=True) for gap in table["gap"]]
    traces.append(go.Scatter(x=ends, y=names, text=texts, mode="text", textposition="middle right", showlegend=False))
    figure = chart(traces, "Gap to Jost's Det, mean over instances", height=440, barmode="overlay")
    return figure.update_xaxes(tickformat=".0%", range=[-0.04, ends.max() + 0.07]).update_yaxes(autorange="reversed")


def _error(margins: pd.Series) -> dict[str, Any]:
    return {"array": margins.fillna(0), "thickness": 1.2}
