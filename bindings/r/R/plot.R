#' Plot the coefficient path and the tuning criterion
#'
#' Coefficients are shown per standard deviation of their column, so that they can be compared.
#' The dashed line marks the chosen lambda. Under cross-validation, bars show one standard error,
#' and the dotted line marks the choice of the other rule.
#' A fit at a single lambda has no path, and shows its
#' largest coefficients.
#'
#' @param x A fitted model.
#' @param which `"path"`, `"criterion"`, or both side by side.
#' @param ... Graphical parameters for [graphics::plot()].
#' @return `x`, invisibly.
#' @examples
#' plot(em_lasso(distance ~ age * Sex + (1 | Subject), nlme::Orthodont))
#' @export
plot.mixedlasso <- function(x, which = c("path", "criterion"), ...) {
  which <- match.arg(which, several.ok = TRUE)
  lambda <- x$path[[if (identical(x$lambda_scale, "likelihood")) "lambda_likelihood" else "lambda"]]
  shown <- lambda > 0
  varying <- x$path_sd > 0
  effects <- sweep(x$path_coef[, varying, drop = FALSE], 2, x$path_sd[varying], `*`)
  chosen <- stats::setNames(effects[x$chosen, ], colnames(effects))
  if (sum(shown) < 2) {
    plot_effects(chosen, ...)
    return(invisible(x))
  }

  if (length(which) == 2) {
    previous <- graphics::par(mfrow = c(1, 2))
    on.exit(graphics::par(previous))
  }
  frame <- function(values, label) {
    settings <- list(
      x = range(lambda[shown]), y = range(values, finite = TRUE), type = "n", log = "x",
      xlim = rev(range(lambda[shown])), xlab = "lambda", ylab = label
    )
    do.call(graphics::plot, utils::modifyList(settings, list(...)))
    ticks <- unique(round(seq(1, sum(shown), length.out = 7)))
    graphics::axis(3, at = lambda[ticks], labels = x$path$n_terms[ticks])
    graphics::mtext("Terms kept", side = 3, line = 2.3)
    if (x$lambda > 0) graphics::abline(v = x$lambda, lty = 2)
  }
  if ("path" %in% which) plot_path(lambda[shown], effects[shown, , drop = FALSE], chosen, frame)
  if ("criterion" %in% which) plot_criterion(lambda[shown], x$path[shown, ], x, frame)
  invisible(x)
}

effect_label <- "Coefficient per standard deviation"

plot_path <- function(lambda, effects, chosen, frame) {
  named <- utils::head(order(-abs(chosen)), min(10, sum(chosen != 0)))
  colours <- unname(grDevices::palette.colors(10, "Tableau 10"))[seq_along(named)]
  frame(c(0, effects), effect_label)
  if (ncol(effects) > 0) {
    graphics::matlines(lambda, effects, lty = 1, col = ifelse(chosen == 0, "grey85", "grey50"))
  }
  if (length(named) > 0) {
    graphics::matlines(lambda, effects[, named], lty = 1, lwd = 2, col = colours)
    corner <- if (max(effects) >= -min(effects)) "topleft" else "bottomleft"
    graphics::legend(corner, names(chosen)[named], col = colours, lwd = 2, cex = 0.7, bg = "white")
  }
}

plot_criterion <- function(lambda, path, fit, frame) {
  errors <- if (is.null(path$criterion_se)) 0 else path$criterion_se
  frame(c(path$criterion - errors, path$criterion + errors), fit$criterion_name)
  if (!is.null(path$criterion_se)) {
    graphics::segments(lambda, path$criterion - errors, y1 = path$criterion + errors, col = "grey70")
    graphics::abline(v = setdiff(c(fit$lambda_min, fit$lambda_1se), c(0, fit$lambda)), lty = 3)
  }
  graphics::lines(lambda, path$criterion, type = "o", pch = 20, cex = 0.6)
}

plot_effects <- function(effects, ...) {
  largest <- rev(utils::head(effects[order(-abs(effects))], 30))
  if (length(largest) == 0) refuse("The model has no path and no terms to plot.")
  settings <- list(x = largest, xlim = range(0, largest), pch = 19, xlab = effect_label)
  do.call(graphics::dotchart, utils::modifyList(settings, list(...)))
  graphics::abline(v = 0, lty = 3)
}
