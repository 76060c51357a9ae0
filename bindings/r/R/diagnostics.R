# Plots of the standardized residuals, as functions that draw them.
residual_panels <- function(fit) {
  fitted <- fit[["fitted"]]
  residuals <- fit$standardized_residuals
  by_quantile <- isTRUE(fit[["quantile_residuals"]])
  kind <- if (by_quantile) "Quantile residual" else "Standardized residual"
  ranks <- thinned_ranks(length(residuals), most = 5000, tail = 100)
  shown <- order(residuals)[ranks]
  scatter <- function(x, label, given, log = "") {
    limits <- list(x = range(x, finite = TRUE), y = range(residuals, finite = TRUE))
    open_panel(c(limits, xlab = label, ylab = kind, log = log), given)
    graphics::points(x, residuals[shown], pch = 20, cex = 0.6, col = "grey50")
  }
  against_fitted <- function(given) {
    # Separated rows have means of all but zero, which would fill a logarithmic axis.
    logarithmic <- identical(fit[["link"]], "log") && min(fitted) > 1e-9 * max(fitted)
    scatter(fitted[shown], "Fitted value", given, if (logarithmic) "x" else "")
    graphics::abline(h = 0, lty = 3)
    bins <- ceiling(rank(fitted, ties.method = "first") / length(fitted) * min(20, max(2, length(fitted) %/% 25)))
    graphics::lines(tapply(fitted, bins, mean), tapply(residuals, bins, mean), type = "o", pch = 20, col = "firebrick")
  }
  against_quantiles <- function(given) {
    scatter(stats::qnorm((ranks - 0.5) / length(residuals)), "Normal quantile", given)
    graphics::abline(mean(residuals), stats::sd(residuals), col = "firebrick")
  }
  normal <- by_quantile || is.null(fit[["family"]]) || fit[["family"]] == "gaussian"
  c(residuals = against_fitted, residuals = if (normal) against_quantiles)
}
