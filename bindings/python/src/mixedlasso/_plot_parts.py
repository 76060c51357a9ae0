"""Panels that only some models have: smooths, and the points that the solver lays out."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._plot import Panel, add_caption, literal, shorten, size_in_inches
from ._plot_rows import shares_panel

if TYPE_CHECKING:
    from ._fit import MixedLassoFit

_SEPARATED = "Some coefficients are infinite, so a curve with no band is partly arbitrary."


def part_panels(fit: "MixedLassoFit") -> list[Panel]:
    caption = _SEPARATED if "limit.vcov" in fit._arrays else None
    panels = [_smooth_panel(curve, caption) for curve in fit.smooth.values()]
    for name, labels in fit._report["panels"].items():
        if name == "weights":
            panels.append(_weights_panel(fit.subject_weights, labels))
        elif name == "inclusion":
            shares = fit.inclusion_probability
            panels.append(shares_panel(name, shares, fit.selected, labels["x_label"]))
        else:
            panels.append(_scatter_panel(name, {**labels, **fit._prefixed(f"panel.{name}.")}))
    return panels


def _smooth_panel(curve: pd.DataFrame, caption: str | None) -> Panel:
    def draw_curve(axis: Any) -> None:
        x, fit, lower, upper = curve[["x", "fit", "lower", "upper"]].to_numpy().T
        axis.fill_between(x, lower, upper, color="0.85")
        axis.plot(x, fit, "k", linewidth=2)
        xlabel, ylabel = (literal(shorten(curve.attrs[key], 36)) for key in ("variable", "name"))
        axis.set(xlabel=xlabel, ylabel=ylabel)
        add_caption(axis, [caption])

    return Panel("smooth", draw_curve)


def _scatter_panel(name: str, panel: dict[str, Any]) -> Panel:
    def draw_points(axis: Any) -> None:
        axis.plot(panel["x"], panel["y"], "k.-" if panel["joined"] else "k.", markersize=4)
        axis.set(xlabel=literal(panel["x_label"]), ylabel=panel["y_label"])

    return Panel(name, draw_points)


def _weights_panel(weights: pd.Series, labels: dict[str, Any]) -> Panel:
    """The solver's panel is thinned, which could drop an outlier, so this draws every weight."""

    def draw_weights(axis: Any) -> None:
        values = weights.to_numpy()
        axis.plot(np.arange(len(values)) + 1, values, ".", color="0.4", markersize=4)
        axis.set(xlabel=labels["x_label"], ylabel=labels["y_label"], ylim=(0, 1.05 * values.max()))
        count = min(10, np.sum(values < np.median(values) / 2))
        if count > 0:
            lowest = np.argsort(values, kind="stable")[:count]
            longest = max(len(str(name)) for name in weights.index[lowest]) + 2
            named = np.sort(lowest[: max(5, int(22 * size_in_inches(axis)[0] / longest))])
            _label_from_below(axis, named + 1, weights.iloc[named])
            add_caption(axis, ["The subjects with the lowest weights are named."])

    return Panel("weights", draw_weights)


def _label_from_below(axis: Any, across: Any, points: pd.Series) -> None:
    """Outliers lie close together, so their names are spread over two rows beneath them."""
    top = axis.get_ylim()[1]
    axis.set(yticks=axis.get_yticks())
    axis.set_ylim(-0.24 * top, top)
    axis.plot(across, points.to_numpy(), "o", color="firebrick", markersize=4)
    most = round(26 * size_in_inches(axis)[0] / (len(points) + 1))
    for i, (name, height) in enumerate(points.items()):
        axis.annotate(
            literal(shorten(name, most)),
            xy=(across[i], height),
            xytext=((i + 1) / (len(points) + 1), 0.04 if i % 2 else 0.11),
            textcoords="axes fraction",
            arrowprops={"arrowstyle": "-", "color": "rosybrown", "relpos": (0.5, 1)},
            ha="center",
            va="center",
            fontsize="small",
            color="firebrick",
        )
