"""Panels along lambda: the coefficients, the random effects' deviations, and the criterion."""

from typing import Any

import numpy as np
import pandas as pd

from ._native import Doubles
from ._plot import Panel, about_cut, add_caption, literal, mark_cutoff, shorten, size_in_inches
from ._plot_rows import draw_rows, largest, rows_panel, rows_that_fit

_EFFECT_LABEL = "Coefficient per SD"
# Black replaces the cycle's grey, which is the colour of the curves that have no name.
_COLOURS = [*(f"C{i}" for i in range(10) if i != 7), "black"]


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
        panels.append(
            Panel("random", lambda axis: along.draw_curves(axis, sds, "Random effect SD"))
        )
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
        named = largest(chosen, min(len(_COLOURS), kept.sum()))
        # The legend stands beside the curves' ends, so it takes their order.
        named = named[np.argsort(-curves[-1, named], kind="stable")]
        lines = [
            axis.plot(self.lambdas, curves[:, j], color=colour, linewidth=2)[0]
            for j, colour in zip(named, _COLOURS)
        ]
        if lines:
            most = round(5.5 * size_in_inches(axis)[0])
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
        cut = about_cut(len(named), kept.sum(), "largest", "that are kept", "The legend names")
        add_caption(axis, [cut])

    def draw_criterion(self, axis: Any) -> None:
        report, lambdas, scores = self.report, self.lambdas, self.path["criterion"].to_numpy()
        validated = "criterion_se" in self.path
        errors = self.path["criterion_se"].to_numpy() if validated else np.zeros(len(scores))
        top = _criterion_ceiling(scores, errors, report["tune"])
        # The labels of the cut-offs stand beneath any triangles.
        row = 0.7 if np.isfinite(top) else 0
        self._frame(axis, report["criterion_name"], row)
        # The line keeps every score, so that set_ylim brings the high ones back.
        axis.plot(lambdas, scores, "k.-", markersize=4, linewidth=1)
        if validated:
            axis.vlines(lambdas, scores - errors, scores + errors, "0.7", zorder=0)
            for label, key in (("minimum", "lambda_min"), ("1 SE rule", "lambda_1se")):
                if report[key] not in (0, report["lambda"]):
                    mark_cutoff(axis, report[key], label, ":", row + 1)
        if np.isfinite(top):
            bottom = np.nanmin(scores - np.nan_to_num(errors))
            axis.set_ylim(bottom - 0.05 * (top - bottom), top)
            above, place = lambdas[scores > top], axis.get_xaxis_transform()
            axis.plot(above, np.full(len(above), 0.98), "^", color="0.5", ms=3, transform=place)
            add_caption(axis, ["Triangles mark scores above the scale."])
        elif np.isfinite(scores).any():
            _add_headroom(axis, 2 if validated else 1)
        else:
            add_caption(axis, ["No positive lambda could be scored."])

    def _frame(self, axis: Any, label: str, row: float = 0) -> None:
        lambdas = self.lambdas
        margin = max(1.001, (lambdas[0] / lambdas[-1]) ** 0.04)
        axis.set(xscale="log", xlim=(lambdas[0] * margin, lambdas[-1] / margin))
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
            mark_cutoff(axis, self.report["lambda"], "chosen", row=row)


def _add_headroom(axis: Any, rows: int) -> None:
    """Keep the curves clear of the cut-offs' labels."""
    bottom, top = axis.get_ylim()
    axis.set_ylim(top=top + (top - bottom) * rows * 0.16 / size_in_inches(axis)[1])


def _criterion_ceiling(scores: Doubles, errors: Doubles, tune: str) -> float:
    """Models that lack a strong effect score so badly that the rest would look flat.

    The models larger than the best set the scale instead.
    """
    if not np.isfinite(scores).any():
        return np.inf
    best = int(np.nanargmin(scores))
    excess = scores - scores[best]
    worse = np.isfinite(excess) & (excess > 0)
    if not worse.any():
        return np.inf
    rivals = excess[best:][worse[best:]]
    if len(rivals) == 0:
        rivals = np.unique(excess[worse])[: (worse.sum() + 1) // 2]
    # The least span covers the differences that matter on the criterion's own scale.
    spans = {"cv": 5 * errors[best], "cv_1se": 5 * errors[best], "gcv": 0.1 * abs(scores[best])}
    least = spans.get(tune, 20)
    span = np.clip(3 * np.median(rivals), least, 10 * least)
    return float(scores[best] + span) if 0 < 1.5 * span < excess[worse].max() else np.inf
