"""The coefficient path, the tuning criterion and fitted curves."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ._errors import MixedLassoError, printable

_EFFECT_LABEL = "Coefficient per standard deviation"


Panel = tuple[str, Callable[[Any], None]]


def draw(panels: list[Panel], which: str | None) -> Any:
    chosen = [panel for kind, panel in panels if which in (None, kind)]
    if not chosen:
        offered = ", ".join(dict.fromkeys(kind for kind, _ in panels))
        raise MixedLassoError(f"There is nothing to plot. This fit offers: {offered}.")
    rows = 1 + (len(chosen) - 1) // 3
    columns = -(-len(chosen) // rows)
    figure, axes = _pyplot().subplots(
        rows, columns, figsize=(5 * columns, 4.2 * rows), squeeze=False, layout="constrained"
    )
    for panel, axis in zip(chosen, axes.flat):
        panel(axis)
    for unused in axes.flat[len(chosen) :]:
        unused.remove()
    return figure


def path_panels(
    report: dict[str, Any], path: pd.DataFrame, effects: pd.DataFrame, random: pd.DataFrame | None
) -> list[Panel]:
    likelihood_scale = report.get("lambda_scale") == "likelihood"
    lambdas = path["lambda_likelihood" if likelihood_scale else "lambda"].to_numpy()
    chosen, shown = effects.iloc[report["chosen"]], lambdas > 0
    if shown.sum() < 2:
        return [("path", lambda axis: _draw_effects(axis, chosen))] if chosen.any() else []
    lambdas, path, effects = lambdas[shown], path[shown], effects[shown]

    def framed(axis: Any) -> Any:
        axis.set(xscale="log", xlabel="lambda", xlim=(lambdas[0] * 1.2, lambdas[-1] / 1.2))
        if lambdas[0] < 100 * lambdas[-1]:
            marks = [float(f"{mark:.2g}") for mark in np.geomspace(lambdas[0], lambdas[-1], 4)]
            axis.set_xticks(marks, [f"{mark:g}" for mark in marks])
            axis.minorticks_off()
        ticks = np.unique(np.linspace(0, len(lambdas) - 1, 7).round().astype(int))
        top = axis.secondary_xaxis("top")
        top.set_xticks(lambdas[ticks], path["n_terms"].iloc[ticks])
        top.minorticks_off()
        top.set_xlabel("Terms kept")
        if report["lambda"] > 0:
            axis.axvline(report["lambda"], color="black", linestyle="--", linewidth=1)
        return axis

    def draw_random(axis: Any, values: Any = random) -> None:
        _draw_path(framed(axis), lambdas, values[shown], values.iloc[report["chosen"]])
        axis.set_ylabel("Random effect SD")

    panels: list[Panel] = [
        ("path", lambda axis: _draw_path(framed(axis), lambdas, effects, chosen)),
        ("random", draw_random),
        ("criterion", lambda axis: _draw_criterion(framed(axis), lambdas, path, report)),
    ]
    return [panel for panel in panels if panel[0] != "random" or random is not None]


def own_panel(name: str, panel: dict[str, Any]) -> Panel:
    def draw_values(axis: Any) -> None:
        if "labels" in panel:
            _draw_effects(axis, pd.Series(panel["x"], panel["labels"]))
        else:
            axis.plot(panel["x"], panel["y"], "k.-" if panel["joined"] else "k.", markersize=4)
            axis.set_ylabel(panel["y_label"])
        axis.set_xlabel(_literal(panel["x_label"]))

    return name, draw_values


def smooth_panel(curve: pd.DataFrame) -> Panel:
    def draw_curve(axis: Any) -> None:
        x, fit, lower, upper = curve[["x", "fit", "lower", "upper"]].to_numpy().T
        axis.fill_between(x, lower, upper, color="0.85")
        axis.plot(x, fit, "k", linewidth=2)
        axis.set(xlabel=_literal(curve.attrs["variable"]), ylabel=_literal(curve.attrs["name"]))

    return "smooth", draw_curve


def frequency_panel(frequencies: pd.Series, threshold: float) -> Panel:
    def draw_frequencies(axis: Any) -> None:
        _draw_effects(axis, frequencies)
        axis.axvline(threshold, color="black", linestyle="--", linewidth=1)
        axis.set(xlim=(-0.04, 1.04), xlabel="Selection frequency")

    return "frequency", draw_frequencies


def interval_panel(table: pd.DataFrame, level: float) -> Panel:
    shown = table[np.isfinite(table["upper"] - table["lower"])].head(25)[::-1]
    if shown.empty:
        raise MixedLassoError(
            "There is nothing to plot: no term was selected often enough for an interval."
        )

    def draw_intervals(axis: Any) -> None:
        names = [_literal(name) for name in shown.index]
        axis.plot(shown["estimate"].to_numpy(), names, "ko")
        axis.hlines(names, shown["lower"], shown["upper"], "black")
        axis.axvline(0, color="black", linestyle=":", linewidth=1)
        axis.set_xlabel(f"Coefficient, with its {100 * level:g}% interval")

    return "intervals", draw_intervals


def _pyplot() -> Any:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("Plots need matplotlib. Install it to use plot().") from error
    return pyplot


def _largest(effects: pd.Series, most: int) -> pd.Series:
    return effects[effects[effects != 0].abs().nlargest(most).index]


def _literal(name: str) -> str:
    # A dollar sign would start matplotlib's mathematics.
    return printable(name).replace("$", r"\$")


def _draw_path(axis: Any, lambdas: Any, effects: pd.DataFrame, chosen: pd.Series) -> None:
    for colour, columns in (("0.85", chosen == 0), ("0.5", chosen != 0)):
        if columns.any():
            axis.plot(lambdas, effects.loc[:, columns].to_numpy(), color=colour, linewidth=0.8)
    names = _largest(chosen, 10).index
    lines = [axis.plot(lambdas, effects[name].to_numpy(), linewidth=2)[0] for name in names]
    if lines:
        axis.legend(lines, [_literal(name) for name in names], fontsize="small", frameon=False)
    axis.set_ylabel(_EFFECT_LABEL)


def _draw_criterion(axis: Any, lambdas: Any, path: pd.DataFrame, report: dict[str, Any]) -> None:
    values = path["criterion"].to_numpy()
    axis.plot(lambdas, values, "k.-", markersize=4, linewidth=1)
    axis.set_ylabel(report["criterion_name"])
    if "criterion_se" in path:
        axis.vlines(
            lambdas, values - path["criterion_se"], values + path["criterion_se"], "0.7", zorder=0
        )
        for other in {report["lambda_min"], report["lambda_1se"]} - {0, report["lambda"]}:
            axis.axvline(other, color="black", linestyle=":", linewidth=1)


def _draw_effects(axis: Any, effects: pd.Series) -> None:
    largest = _largest(effects, 25)[::-1]
    axis.plot(largest.to_numpy(), [_literal(name) for name in largest.index], "ko")
    axis.axvline(0, color="black", linestyle=":", linewidth=1)
    axis.set_xlabel(_EFFECT_LABEL)
