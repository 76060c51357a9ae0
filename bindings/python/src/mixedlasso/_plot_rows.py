"""Charts with a labelled row for each value."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ._plot import Panel, about_cut, add_caption, literal, mark_cutoff, shorten, size_in_inches

MOST_ROWS = 30
_LEAST_POINTS_PER_ROW = 8


def rows_panel(kind: str, draw: Callable[[Any], None], rows: int) -> Panel:
    return Panel(kind, draw, 6.0, max(3.0, 1.5 + 0.17 * min(rows, MOST_ROWS)))


def rows_that_fit(axis: Any) -> int:
    return int(np.clip(72 * size_in_inches(axis)[1] / _LEAST_POINTS_PER_ROW, 5, MOST_ROWS))


def largest(values: pd.Series, most: int) -> Any:
    """The positions of the values that are largest in size."""
    return np.argsort(-np.abs(values.to_numpy()), kind="stable")[:most]


def interval_label(what: str, level: float, kind: str = "interval") -> str:
    return f"{what}, with its {100 * level:g}% {kind}"


def draw_rows(
    axis: Any,
    rows: pd.DataFrame,
    label: str,
    caption: Iterable[str | None],
    reference: float | None = 0,
) -> None:
    """`rows` has a `value`, top first, and may have `lower`, `upper` and `filled`.

    Its index gives the labels. An infinite value is an arrow.
    """
    rows = rows[::-1]
    heights, values = np.arange(len(rows)), rows["value"].to_numpy()
    axis.plot(values, heights, "ko", markersize=5)
    if "filled" in rows:
        hollow = ~rows["filled"].to_numpy()
        axis.plot(values[hollow], heights[hollow], "ko", markersize=5, markerfacecolor="white")
    if "lower" in rows:
        bounded = np.isfinite(rows["lower"].to_numpy())
        axis.hlines(heights[bounded], rows["lower"][bounded], rows["upper"][bounded], "black")
    if reference is not None:
        axis.axvline(reference, color="black", linestyle=":", linewidth=1)
    for height in heights[np.isinf(values)]:
        tail, head = (0.93, 1) if values[height] > 0 else (0.07, 0)
        place, arrow = axis.get_yaxis_transform(), {"arrowstyle": "->", "linewidth": 1.5}
        axis.annotate("", (head, height), (tail, height), place, place, arrow)
    width, height = size_in_inches(axis)
    axis.set_yticks(heights, [literal(shorten(name, round(6.5 * width))) for name in rows.index])
    if (points_per_row := 72 * height / len(rows)) < 12:
        axis.tick_params("y", labelsize=0.8 * points_per_row)
    axis.tick_params("y", length=0)
    axis.grid(axis="y", color="0.92")
    axis.set(xlabel=literal(label), ylim=(-0.6, len(rows) - 0.4), axisbelow=True)
    add_caption(axis, caption)


def shares_panel(
    kind: str,
    shares: pd.Series,
    selected: list[str],
    label: str,
    note: str | None = None,
    threshold: float | None = None,
) -> Panel:
    """Probabilities or frequencies. Those of the selected terms are filled."""

    def draw_shares(axis: Any) -> None:
        shown = shares.iloc[largest(shares, rows_that_fit(axis))]
        rows = pd.DataFrame({"value": shown, "filled": shown.index.isin(selected)})
        caption = [
            "Filled points are selected." if selected else "No term is selected.",
            about_cut(len(shown), len(shares), "highest", "terms"),
            note,
        ]
        draw_rows(axis, rows, label, caption, reference=None)
        axis.set_xlim(-0.04, 1.04)
        if threshold is not None:
            headroom = (len(rows) + 1) * 0.16 / size_in_inches(axis)[1]
            axis.set_ylim(top=len(rows) - 0.4 + headroom)
            mark_cutoff(axis, threshold, f"threshold {threshold:g}")

    return rows_panel(kind, draw_shares, len(shares))
