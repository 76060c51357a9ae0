"""Which panels a fit's plot has."""

from numbers import Real
from typing import TYPE_CHECKING

from ._diagnostics import residual_panels
from ._errors import MixedLassoError
from ._plot import Panel
from ._plot_caterpillar import caterpillar_panels
from ._plot_forest import forest_panel
from ._plot_parts import part_panels
from ._plot_path import path_panels

if TYPE_CHECKING:
    from ._fit import MixedLassoFit


def fit_panels(
    fit: "MixedLassoFit", which: str | None, level: float, exponentiate: bool
) -> list[Panel]:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise MixedLassoError("'level' must be between 0 and 1.")
    if exponentiate not in (True, False):
        raise MixedLassoError("'exponentiate' must be True or False.")
    if exponentiate and which != "coef":
        raise MixedLassoError("'exponentiate' applies only to the plot \"coef\".")
    usual = _path_panels(fit) + part_panels(fit)
    if which is None:
        return usual or _residual_panels(fit)
    if which == "residuals":
        return _residual_panels(fit)
    if which == "coef":
        return [forest_panel(fit, level, exponentiate)]
    if which == "ranef" and fit.random_cov:
        return caterpillar_panels(fit, level)
    if chosen := [panel for panel in usual if panel.kind == which]:
        return chosen
    offered = [*dict.fromkeys(panel.kind for panel in usual), "coef"]
    offered += ["ranef"] if fit.random_cov else []
    offered += [] if fit._report.get("partitioned") else ["residuals"]
    raise MixedLassoError(f"There is nothing to plot. This fit offers: {', '.join(offered)}.")


def _path_panels(fit: "MixedLassoFit") -> list[Panel]:
    if fit.path.empty:
        return []
    deviations = fit._arrays["path_sd"]
    effects = (fit.path_coef * deviations).loc[:, deviations > 0]
    return path_panels(fit._report, fit.path, effects, fit.path_random_sd)


def _residual_panels(fit: "MixedLassoFit") -> list[Panel]:
    if fit._report.get("family") == "cox":
        # A predicted frailty follows its own rows' residuals, and would show a false trend.
        fitted, residuals = fit.predict(type="link", random=False), fit.residuals
    else:
        fitted, residuals = fit.fitted, fit.standardized_residuals
    return residual_panels(fitted.to_numpy(), residuals.to_numpy(), fit._report)
