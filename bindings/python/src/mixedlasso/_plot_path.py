"""Panels along lambda: the coefficients, the random effects' deviations, and the criterion."""

from typing import Any

import numpy as np
import pandas as pd

from ._native import Doubles
from ._plot import Panel, about_cut, add_caption, literal, mark_cutoff, shorten, size_in_inches
from ._plot_rows import draw_rows, largest, rows_panel, rows_that_fit

_EFFECT_LABEL = "Coefficient per SD"
_MOST_NAMED_CURVES = 10


def path_panels(
    report: dict[str, Any], path: pd.DataFrame, effects: pd.DataFrame, random: pd.DataFrame | None
) -> list[Panel]:
    along = _AlongLambda(report, path)
    if len(along.lambdas) < 2:
        chosen = effects.iloc[report["chosen"]]
        return [_effects_panel(chosen[chosen != 0])] if chosen.any() else []
    panels = [Panel("path", lambda axis: along.draw_curves(axis, effects, _EFFECT_LABEL), 5.8)]
    if random is not None:
        sds = random
        panels.append(Panel("random", lambda axis: along.draw_curves(axis, sds, "Random effect SD")))
    return [*panels, Panel("criterion", along.draw_criterion)]


def _effects_panel(effects: pd.Series) -> Panel:
    def draw_effects(axis: Any) -> None:
        shown = effects.iloc[largest(effects, rows_that_fit(axis))]
        caption = about_cut(len(shown), len(effects), "largest", "coefficients")
        draw_rows(axis, shown.to_frame("value"), _EFFECT_LABEL, [caption])

    return rows_panel("path", draw_effects, len(effects))


class _AlongLambda:
    def __init__(self, report: dict[str, Any], path: pd.DataFrame) -> None:
        likelihood_scale = report.get("lambda_scale") == "likelihood"
        lambdas = path["lambda_likelihood" if likelihood_scale else "lambda"].to_numpy()
        self.report = report
        self.shown = lambdas > 0
        self.lambdas = lambdas[self.shown]
        self.path = path[self.shown]

    def draw_curves(self, axis: Any, values: pd.DataFrame, label: str) -> None:
        chosen, curves = values.iloc[self.report["chosen"]], values.to_numpy()[self.shown]
        kept = chosen.to_numpy() != 0
        self._frame(axis, label)
        for colour, columns in (("0.85", ~kept), ("0.6", kept)):
            # One line with gaps draws thousands of curves far faster than a line for each.
            heights = np.vstack([curves[:, columns], np.full(columns.sum(), np.nan)]).T.ravel()
            across = np.tile(np.append(self.lambdas, np.nan), columns.sum())
            axis.plot(across, heights, color=colour, linewidth=0.8)
        named = largest(chosen, min(_MOST_NAMED_CURVES, kept.sum()))
        # The legend stands beside the curves' ends, so it takes their order.
        named = named[np.argsort(-curves[-1, named], kind="stable")]
        lines = [axis.plot(self.lambdas, curves[:, j], linewidth=2)[0] for j in named]
        if lines:
            most = round(4.5 * size_in_inches(axis)[0])
            axis.legend(
                lines,
                [literal(shorten(name, most)) for name in values.columns[named]],
                loc="center left",
                bbox_to_anchor=(1, 0.5),
                fontsize="small",
                handlelength=1,
                frameon=False,
            )
        _add_headroom(axis, 1)
        cut = about_cut(len(named), kept.sum(), "largest", "at the chosen lambda", "The legend names")
        add_caption(axis, [cut])

    def draw_criterion(self, axis: Any) -> None:
        report, lambdas, scores = self.report, self.lambdas, self.path["criterion"].to_numpy()
        validated = "criterion_se" in self.path
        errors = self.path["criterion_se"].to_numpy() if validated else np.zeros(len(scores))
        self._frame(axis, report["criterion_name"])
        if not np.isfinite(scores).any():
            add_caption(axis, ["No positive lambda could be scored."])
            return
        # The line keeps every score, so that set_ylim brings the high ones back.
        axis.plot(lambdas, scores, "k.-", markersize=4, linewidth=1)
        rows = 1
        if validated:
            axis.vlines(lambdas, scores - errors, scores + errors, "0.7", zorder=0)
            for label, key in (("minimum", "lambda_min"), ("1 SE rule", "lambda_1se")):
                if report[key] not in (0, report["lambda"]):
                    mark_cutoff(axis, report[key], label, ":", row=1)
                    rows = 2
        top = _criterion_ceiling(scores, errors, report["tune"])
        if np.isfinite(top):
            bottom = np.nanmin(scores - np.nan_to_num(errors))
            axis.set_ylim(bottom - 0.05 * (top - bottom), top)
            above = lambdas[scores > top]
            style = {"color": "0.5", "markersize": 3, "fillstyle": "none", "clip_on": False}
            axis.plot(above, np.ones(len(above)), "^", transform=axis.get_xaxis_transform(), **style)
            add_caption(axis, ["Triangles mark scores above the scale."])
        else:
            _add_headroom(axis, rows)

    def _frame(self, axis: Any, label: str) -> None:
        lambdas = self.lambdas
        axis.set(xscale="log", xlim=(lambdas[0] * 1.2, lambdas[-1] / 1.2))
        axis.set(xlabel="lambda", ylabel=label)
        if lambdas[0] < 100 * lambdas[-1]:
            marks = [float(f"{mark:.2g}") for mark in np.geomspace(lambdas[0], lambdas[-1], 4)]
            axis.set_xticks(marks, [f"{mark:g}" for mark in marks])
            axis.minorticks_off()
        ticks = np.unique(np.linspace(0, len(lambdas) - 1, 7).round().astype(int))
        top = axis.secondary_xaxis("top")
        top.set_xticks(lambdas[ticks], self.path["n_terms"].iloc[ticks])
        top.minorticks_off()
        top.set_xlabel("Terms kept")
        if self.report["lambda"] > 0:
            mark_cutoff(axis, self.report["lambda"], "chosen")


def _add_headroom(axis: Any, rows: int) -> None:
    """Keep the curves clear of the cut-offs' labels."""
    bottom, top = axis.get_ylim()
    axis.set_ylim(top=top + (top - bottom) * rows * 0.16 / size_in_inches(axis)[1])


def _criterion_ceiling(scores: Doubles, errors: Doubles, tune: str) -> float:
    """Models that lack a strong effect score so badly that the rest would look flat.

    The models larger than the best set the scale instead.
    """
    best = int(np.nanargmin(scores))
    excess = scores - scores[best]
    worse = np.isfinite(excess) & (excess > 0)
    if not worse.any():
        return np.inf
    rivals = excess[best:][worse[best:]]
    if len(rivals) == 0:
        rivals = np.unique(excess[worse])[: (worse.sum() + 1) // 2]
    # The least span covers the differences that matter on the criterion's own scale.
    least = {"cv": 5 * errors[best], "cv_1se": 5 * errors[best], "gcv": 0.1 * abs(scores[best])}
    span = np.fmax(3 * np.median(rivals), least.get(tune, 20))
    return float(scores[best] + span) if excess[worse].max() > 1.5 * span else np.inf
