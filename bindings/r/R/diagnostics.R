# Plots of the residuals, as functions that draw them.
residual_panels <- function(fit) {
  plotted <- plotted_residuals(fit)
  fitted <- plotted$fitted
  residuals <- plotted$residuals
  ranks <- thinned_ranks(length(residuals), most = 5000, tail = 100)
  shown <- order(residuals)[ranks]
  scatter <- function(x, label, given, log = "") {
    limits <- list(x = range(x, finite = TRUE), y = range(residuals, finite = TRUE))
    open_panel(c(limits, xlab = label, ylab = plotted$kind, log = log), given)
    graphics::points(x, residuals[shown], pch = 20, cex = 0.6, col = "grey50")
  }
  against_fitted <- function(given) {
    scatter(fitted[shown], plotted$against, given, if (plotted$logarithmic) "x" else "")
    graphics::abline(h = 0, lty = 3)
    bins <- ceiling(rank(fitted, ties.method = "min") / length(fitted) * min(20, max(2, length(fitted) %/% 25)))
    graphics::lines(tapply(fitted, bins, mean), tapply(residuals, bins, mean), type = "o", pch = 20, col = "firebrick")
  }
  against_quantiles <- function(given) {
    scatter(stats::qnorm((ranks - 0.5) / length(residuals)), "Normal quantile", given)
    graphics::abline(mean(residuals), stats::sd(residuals), col = "firebrick")
  }
  c(residuals = against_fitted, residuals = if (plotted$normal) against_quantiles)
}

plotted_residuals <- function(fit) {
  if (is_survival(fit)) {
    # A predicted frailty follows its own rows' residuals, and would show a trend where the model is right.
    return(list(
      fitted = fit$linear_fixed, residuals = fit$residuals, against = "Linear predictor, fixed part",
      kind = "Martingale residual", logarithmic = FALSE, normal = FALSE
    ))
  }
  fitted <- fit[["fitted"]]
  by_quantile <- isTRUE(fit[["quantile_residuals"]])
  list(
    fitted = fitted, residuals = fit$standardized_residuals, against = "Fitted value",
    kind = if (by_quantile) "Quantile residual" else "Standardized residual",
    # Separated rows have means of all but zero, which would fill a logarithmic axis.
    logarithmic = identical(fit[["link"]], "log") && min(fitted) > 1e-9 * max(fitted),
    normal = by_quantile || is.null(fit[["family"]]) || fit[["family"]] == "gaussian"
  )
}
