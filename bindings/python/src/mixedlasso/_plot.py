"""The coefficient path and the tuning criterion."""

from typing import Any

import numpy as np
import pandas as pd

from ._errors import MixedLassoError

_EFFECT_LABEL = "Coefficient per standard deviation"


def plot(
    report: dict[str, Any], path: pd.DataFrame, effects: pd.DataFrame, which: str | None
) -> Any:
    if which not in (None, "path", "criterion"):
        raise MixedLassoError(f"'which' must be 'path' or 'criterion', not {which!r}.")
    pyplot = _pyplot()
    likelihood_scale = report.get("lambda_scale") == "likelihood"
    lambdas = path["lambda_likelihood" if likelihood_scale else "lambda"].to_numpy()
    chosen, shown = effects.iloc[report["chosen"]], lambdas > 0
    if shown.sum() < 2:
        return _draw_effects(pyplot, chosen)

    panels = [which] if which else ["path", "criterion"]
    lambdas, path, effects = lambdas[shown], path[shown], effects[shown]
    figure, axes = pyplot.subplots(
        1, len(panels), figsize=(5.5 * len(panels), 4.2), squeeze=False, layout="constrained"
    )
    for panel, axis in zip(panels, axes[0]):
        if panel == "path":
            _draw_path(axis, lambdas, effects, chosen)
        else:
            _draw_criterion(axis, lambdas, path, report)
        axis.set(xscale="log", xlabel="lambda")
        axis.invert_xaxis()
        if report["lambda"] > 0:
            axis.axvline(report["lambda"], color="black", linestyle="--", linewidth=1)
        ticks = np.unique(np.linspace(0, len(lambdas) - 1, 7).round().astype(int))
        top = axis.secondary_xaxis("top")
        top.set_xticks(lambdas[ticks], path["n_terms"].iloc[ticks])
        top.minorticks_off()
        top.set_xlabel("Terms kept")
    return figure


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
    return name.replace("$", r"\$")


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
        axis.vlines(lambdas, values - path["criterion_se"], values + path["criterion_se"], "0.7", zorder=0)
        for other in {report["lambda_min"], report["lambda_1se"]} - {0, report["lambda"]}:
            axis.axvline(other, color="black", linestyle=":", linewidth=1)


def _draw_effects(pyplot: Any, effects: pd.Series) -> Any:
    largest = _largest(effects, 30)[::-1]
    if largest.empty:
        raise MixedLassoError("The model has no path and no terms to plot.")
    figure, axis = pyplot.subplots(figsize=(5.5, 1.5 + 0.2 * len(largest)), layout="constrained")
    axis.plot(largest.to_numpy(), [_literal(name) for name in largest.index], "ko")
    axis.axvline(0, color="black", linestyle=":", linewidth=1)
    axis.set_xlabel(_EFFECT_LABEL)
    return figure
