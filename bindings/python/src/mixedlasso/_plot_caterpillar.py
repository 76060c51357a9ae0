"""The caterpillar plot of the random effects."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._errors import MixedLassoError
from ._inference import wald_intervals
from ._plot import Panel, add_caption, literal, message_panel, shorten, thinned_ranks
from ._plot_rows import MOST_ROWS, draw_rows, rows_panel, rows_that_fit

if TYPE_CHECKING:
    from ._fit import MixedLassoFit

_MOST_BARS = 400


def caterpillar_panels(fit: "MixedLassoFit", level: float) -> list[Panel]:
    try:
        deviations, note = fit.ranef_sd, f"Bars are {100 * level:g}% intervals."
    except MixedLassoError as error:
        deviations, note = {}, f"No intervals. {error}"
    caption, panels = [note], []
    if any((np.diag(covariance) == 0).any() for covariance in fit.random_cov.values()):
        caption.append("Effects with a variance of zero have no panel.")
    for group, effects in fit.ranef.items():
        for j in np.flatnonzero(np.diag(fit.random_cov[group]) > 0):
            rows = effects.iloc[:, j].to_frame("value")
            if deviations:
                errors = deviations[group].iloc[:, j]
                ends = wald_intervals(
                    pd.DataFrame({"estimate": rows["value"], "std_error": errors}), level
                )
                rows = rows.assign(**ends)
            label = f"{shorten(effects.columns[j], 24)} | {shorten(group, 18)}"
            rows = rows.sort_values("value", ascending=False, kind="stable")
            panels.append(_caterpillar(rows, label, caption))
    return panels or [message_panel("ranef", "Every random effect has a variance of zero.")]


def _caterpillar(rows: pd.DataFrame, label: str, caption: list[str]) -> Panel:
    def draw_groups(axis: Any) -> None:
        if len(rows) <= rows_that_fit(axis):
            draw_rows(axis, rows, label, caption)
        else:
            _draw_by_rank(axis, rows[::-1], label, caption)

    if len(rows) <= MOST_ROWS:
        return rows_panel("ranef", draw_groups, len(rows))
    return Panel("ranef", draw_groups)


def _draw_by_rank(axis: Any, ascending: pd.DataFrame, label: str, caption: list[str]) -> None:
    ranks = thinned_ranks(len(ascending), _MOST_BARS, tail=20)
    shown = ascending.iloc[ranks]
    axis.plot(shown["value"].to_numpy(), ranks + 1, "k.", markersize=4)
    if "lower" in shown:
        axis.hlines(ranks + 1, shown["lower"], shown["upper"], "0.7", linewidth=1, zorder=0)
    axis.axvline(0, color="black", linestyle=":", linewidth=1)
    axis.set(xlabel=literal(label), ylabel="Rank")
    highest, lowest = (
        ", ".join(shorten(name, 20) for name in names[:3])
        for names in (shown.index[::-1], shown.index)
    )
    caption = [*caption, f"Highest groups: {highest}.", f"Lowest: {lowest}."]
    if len(shown) < len(ascending):
        caption.append(f"Thinned evenly to {len(shown)} of {len(ascending):,} groups.")
    add_caption(axis, caption)
