#' Plot a fitted model
#'
#' By default the plot has the coefficient path, the tuning criterion, any smooths and the model's own panels.
#'
#' The path shows coefficients per standard deviation of their column, so that they can be compared. The dashed
#' line marks the chosen lambda. Under cross-validation, bars show one standard error, and the dotted line marks
#' the choice of the other rule. Scores far above the criterion's minimum are triangles at the top, unless you
#' give `ylim`. A fit at a single lambda has no path, and shows its largest coefficients.
#'
#' Three plots are drawn only on request:
#'
#' * `"coef"` is a forest plot of the kept coefficients, in the data's units, with the intervals of [confint()].
#'   It leaves out the intercept and the columns of smooths. Of many it shows the 30 largest.
#' * `"ranef"` is a caterpillar plot of the sorted random effects, with intervals from their conditional
#'   standard deviations. Each effect of each grouping factor has a panel, unless its variance is zero.
#' * `"residuals"` draws the standardized residuals against the fitted values, with their local means, and for a
#'   normal response against normal quantiles. Survival times have martingale residuals, against the linear predictor.
#'
#' A caption says what a panel leaves out, why it has no intervals, or that they ignore the selection.
#'
#' @param x A fitted model.
#' @param which Some of `"path"`, `"criterion"`, `"smooth"`, `"coef"`, `"ranef"` and `"residuals"`, or a model's
#'   own: `"random"`, `"autoregressive"`, `"innovation"`, `"weights"`, `"inclusion"` and `"power"`.
#' @param ... Graphical parameters for [graphics::plot()]. Several panels share one `main`.
#' @param level The level of the intervals of `"coef"` and `"ranef"`.
#' @param exponentiate Whether `"coef"` shows odds, rate or hazard ratios, on a logarithmic axis.
#' @return `x`, invisibly.
#' @examples
#' fit <- em_lasso(pressure ~ . + (1 + month | patient), pressure_study)
#' plot(fit)
#' plot(fit, "coef")
#' plot(fit, "ranef")
#' plot(fit, "residuals")
#' @export
plot.mixedlasso <- function(x, which = NULL, ..., level = 0.95, exponentiate = FALSE) {
  if (!is.numeric(level) || !isTRUE(level > 0 & level < 1)) refuse("'level' must be between 0 and 1.")
  if (!isTRUE(exponentiate) && !isFALSE(exponentiate)) refuse("'exponentiate' must be TRUE or FALSE.")
  if (exponentiate && !"coef" %in% which) refuse("'exponentiate' applies only to the plot \"coef\".")
  usual <- c(path_panels(x), smooth_panels(x), own_panels(x))
  # These are built only on request, since their intervals take work.
  requested <- list(
    coef = function() list(coef = forest_panel(x, level, exponentiate)),
    ranef = if (length(x$ranef) > 0) function() caterpillar_panels(x, level),
    residuals = function() residual_panels(x)
  )
  requested <- without_nulls(requested)
  if (is.null(which)) which <- if (length(usual) > 0) names(usual) else "residuals"
  built <- lapply(unname(requested[names(requested) %in% which]), function(build) build())
  panels <- c(usual[names(usual) %in% which], unlist(built))
  if (length(panels) == 0) {
    refuse("There is nothing to plot. This fit offers: ", toString(union(names(usual), names(requested))), ".")
  }
  draw_panels(panels, list(...))
  invisible(x)
}
