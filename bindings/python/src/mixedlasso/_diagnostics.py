"""Plots of the residuals."""

from statistics import NormalDist
from typing import Any

import numpy as np

from ._native import Doubles
from ._plot import Panel, thinned_ranks

_MOST_POINTS = 5000


def residual_panels(fitted: Doubles, residuals: Doubles, report: dict[str, Any]) -> list[Panel]:
    by_quantile = "quantile_residuals" in report
    is_survival = report.get("family") == "cox"
    kind = "Martingale" if is_survival else "Quantile" if by_quantile else "Standardized"
    label = f"{kind} residual"
    ranks = thinned_ranks(len(residuals), _MOST_POINTS, tail=100)
    shown = np.argsort(residuals)[ranks]
    # Separated rows have means of all but zero, which would fill a logarithmic axis.
    logarithmic = report.get("link") == "log" and fitted.min() > 1e-9 * fitted.max()

    def draw_scatter(axis: Any) -> None:
        axis.plot(fitted[shown], residuals[shown], ".", color="0.5", markersize=3)
        axis.axhline(0, color="black", linestyle=":", linewidth=1)
        # Equal values share a bin.
        share = np.searchsorted(np.sort(fitted), fitted) / len(fitted)
        codes = np.floor(share * np.clip(len(fitted) // 25, 2, 20))
        bins = [codes == code for code in np.unique(codes)]
        means = np.array([(fitted[rows].mean(), residuals[rows].mean()) for rows in bins])
        axis.plot(*means.T, "o-", color="firebrick", markersize=3)
        axis.set(
            xlabel="Linear predictor, fixed part" if is_survival else "Fitted value",
            ylabel=label,
            xscale="log" if logarithmic and not is_survival else "linear",
        )

    def draw_quantiles(axis: Any) -> None:
        quantiles = [NormalDist().inv_cdf((rank + 0.5) / len(residuals)) for rank in ranks]
        axis.plot(quantiles, residuals[shown], ".", color="0.5", markersize=3)
        axis.axline((0, residuals.mean()), slope=residuals.std(), color="firebrick")
        axis.set(xlabel="Normal quantile", ylabel=label)

    normal = by_quantile or report.get("family", "gaussian") == "gaussian"
    panels = [Panel("residuals", draw_scatter), Panel("residuals", draw_quantiles)]
    return panels if normal else panels[:1]
