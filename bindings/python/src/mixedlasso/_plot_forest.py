"""The forest plot of the fixed effects."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import MixedLassoError
from ._plot import Panel, about_cut, message_panel
from ._plot_rows import draw_rows, interval_label, largest, rows_panel, rows_that_fit

if TYPE_CHECKING:
    from ._fit import MixedLassoFit


def forest_panel(fit: "MixedLassoFit", level: float, exponentiate: bool) -> Panel:
    rows = fit.coef[_coefficients(fit)].to_frame("value")
    if rows.empty:
        return message_panel("coef", "No term was kept, apart from any intercept or smooth.")
    label = _ratio_label(fit._report) if exponentiate else "Coefficient"
    if "vcov" in fit._arrays:
        rows = rows.join(fit.conf_int(level=level))
        # Under separation the size of a coefficient with no standard error stands for infinity.
        rows["value"] = rows["value"].mask(rows["lower"].isna(), np.copysign(np.inf, rows["value"]))
        kind = "credible interval" if fit.prior == "spike_slab" else "interval"
        label = interval_label(label, level, kind)
    if exponentiate and (np.isfinite(rows) & (rows.abs() > np.log(1e100))).any(axis=None):
        raise MixedLassoError("The coefficients are too large for 'exponentiate'.")

    def draw_forest(axis: Any) -> None:
        most = rows_that_fit(axis)
        shown = rows.iloc[largest(rows["value"], most)] if len(rows) > most else rows
        caption = [
            _about_intervals(fit),
            about_cut(len(shown), len(rows), "largest", "coefficients"),
        ]
        if np.isinf(shown["value"]).any():
            caption.append("Arrows mark estimates that separation sends to infinity.")
        if exponentiate:
            shown = shown.where(np.isinf(shown), np.exp(shown))
            axis.set_xscale("log")
        draw_rows(axis, shown, label, caption, reference=1 if exponentiate else 0)
        if exponentiate:
            _mark_ratios(axis)

    return rows_panel("coef", draw_forest, len(rows))


def _coefficients(fit: "MixedLassoFit") -> list[str]:
    """The intercept would set the scale, and the columns of a smooth mean nothing one by one."""
    names = fit._names("estimated")
    if fit.prior == "spike_slab" and (probabilities := fit.inclusion_probability) is not None:
        inclusion = fit._coef_table()["Inclusion"]
        selected = inclusion.index[inclusion >= probabilities[fit.selected].min()]
        names = [name for name in names if name in selected]
    smooths = tuple(fit.smooth)
    return [name for name in names if name != "(Intercept)" and not name.startswith(smooths)]


def _about_intervals(fit: "MixedLassoFit") -> str | None:
    note: str | None = fit._report["inference_note"]
    if fit.prior == "spike_slab":
        return "Posterior means of the selected terms. The intervals allow for the selection."
    if "inclusion_probability" in fit._arrays:
        return (
            "Posterior means over all models. "
            "The intervals are normal ones, from the posterior standard deviations."
        )
    if "vcov" not in fit._arrays or fit._settings.get("average"):
        return note
    # Only a prespecified model has tests. Version 0.1.0 kept neither tests nor R-squared, but
    # noted every selection.
    if "p_value" in fit._arrays if "r2" in fit._report else note is None:
        return None
    return "The intervals ignore the selection, so they overstate the evidence."


def _ratio_label(report: dict[str, Any]) -> str:
    if report.get("family") == "cox":
        return "Hazard ratio"
    counts = report.get("family") in ("poisson", "negative_binomial", "negative_binomial1")
    labels = {"logit": "Odds ratio", "log": "Rate ratio" if counts else "Ratio of means"}
    return labels.get(report.get("link", "identity"), "exp(coefficient)")


def _mark_ratios(axis: Any) -> None:
    """Plain numbers, where matplotlib would write 2 x 10^0."""
    from matplotlib import ticker

    decades = np.ptp(np.log10(axis.get_xlim()))
    if decades < 0.8:
        axis.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    elif decades < 3:
        axis.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.xaxis.set_major_formatter("{x:g}")
    axis.minorticks_off()
