#' Plot the coefficient path and the tuning criterion
#'
#' Coefficients are shown per standard deviation of their column, so that they can be compared.
#' The dashed line marks the chosen lambda. Under cross-validation, bars show one standard error,
#' and the dotted line marks the choice of the other rule.
#' A fit at a single lambda has no path, and shows its
#' largest coefficients.
#'
#' @param x A fitted model.
#' @param which Some of `"path"`, `"criterion"` and `"smooth"`, or a model's own: `"random"`,
#'   `"autoregressive"`, `"innovation"`, `"weights"`, `"inclusion"` and `"power"`. By default, all of
#'   these. `"residuals"` draws the standardized residuals against the fitted values, with their local
#'   means, and for a normal response against normal quantiles.
#' @param ... Graphical parameters for [graphics::plot()].
#' @return `x`, invisibly.
#' @examples
#' fit <- em_lasso(pressure ~ . + (1 + month | patient), pressure_study)
#' plot(fit)
#' plot(fit, which = "residuals")
#' @export
plot.mixedlasso <- function(x, which = NULL, ...) {
  panels <- c(
    if (!is.null(x[["path"]])) path_panels(x, ...),
    lapply(stats::setNames(nm = names(x[["smooth"]])), smooth_panel, x, ...), lapply(x$panels, own_panel, ...)
  )
  if (!is.null(which) || length(panels) == 0) panels <- c(panels, residual_panels(x, ...))
  kinds <- ifelse(names(panels) %in% names(x[["smooth"]]), "smooth", names(panels))
  if (!is.null(which)) panels <- panels[kinds %in% which]
  if (length(panels) == 0) refuse("There is nothing to plot. This fit offers: ", toString(unique(kinds)), ".")
  if (length(panels) > 1) {
    previous <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(panels))))
    on.exit(graphics::par(previous))
  }
  for (draw in panels) draw()
  invisible(x)
}

# Starts a panel, with the user's settings in place of ours.
open_panel <- function(settings, ...) do.call(graphics::plot, utils::modifyList(c(settings, type = "n"), list(...)))

# The panels of a path, as functions that draw them.
path_panels <- function(fit, ...) {
  lambda <- fit$path[[if (identical(fit$lambda_scale, "likelihood")) "lambda_likelihood" else "lambda"]]
  shown <- lambda > 0
  varying <- fit$path_sd > 0
  effects <- sweep(fit$path_coef[, varying, drop = FALSE], 2, fit$path_sd[varying], `*`)
  chosen <- stats::setNames(effects[fit$chosen, ], colnames(effects))
  if (sum(shown) < 2) {
    return(if (length(chosen) > 0) list(path = function() plot_labelled(chosen, effect_label, ...)))
  }
  frame <- function(values, label) {
    open_panel(list(
      x = range(lambda[shown]), y = range(values, finite = TRUE), log = "x",
      xlim = rev(range(lambda[shown])), xlab = "lambda", ylab = label
    ), ...)
    ticks <- unique(round(seq(1, sum(shown), length.out = 7)))
    graphics::axis(3, at = lambda[ticks], labels = fit$path$n_terms[ticks])
    graphics::mtext("Terms kept", side = 3, line = 2.3, cex = graphics::par("cex"))
    if (fit$lambda > 0) graphics::abline(v = fit$lambda, lty = 2)
  }
  list(
    path = function() plot_path(lambda[shown], effects[shown, , drop = FALSE], chosen, frame),
    random = function() {
      deviations <- fit$path_random_sd
      plot_path(lambda[shown], deviations[shown, , drop = FALSE], deviations[fit$chosen, ], frame, "Random effect SD")
    },
    criterion = function() plot_criterion(lambda[shown], fit$path[shown, ], fit, frame)
  )[c("path", if (!is.null(fit$path_random_sd)) "random", "criterion")]
}

own_panel <- function(panel, ...) {
  function() {
    if (!is.null(panel$labels)) {
      return(plot_labelled(stats::setNames(panel$x, unlist(panel$labels)), panel$x_label, ...))
    }
    open_panel(list(x = panel$x, y = panel$y, xlab = panel$x_label, ylab = panel$y_label), ...)
    graphics::points(panel$x, panel$y, type = if (panel$joined) "o" else "p", pch = 20, cex = 0.7)
  }
}

smooth_panel <- function(name, fit, ...) {
  curve <- fit$smooth[[name]]
  function() {
    heights <- range(curve[c("fit", "lower", "upper")], finite = TRUE)
    open_panel(list(x = range(curve$x), y = heights, xlab = attr(curve, "variable"), ylab = name), ...)
    graphics::polygon(c(curve$x, rev(curve$x)), c(curve$lower, rev(curve$upper)), col = "grey85", border = NA)
    graphics::lines(curve$x, curve$fit, lwd = 2)
  }
}

effect_label <- "Coefficient per standard deviation"

plot_path <- function(lambda, effects, chosen, frame, label = effect_label) {
  named <- utils::head(order(-abs(chosen)), min(10, sum(chosen != 0)))
  colours <- unname(grDevices::palette.colors(10, "Tableau 10"))[seq_along(named)]
  frame(c(0, effects), label)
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

plot_labelled <- function(effects, label, ...) {
  largest <- rev(utils::head(effects[order(-abs(effects))], 30))
  settings <- list(x = largest, xlim = range(0, largest), pch = 19, xlab = label)
  do.call(graphics::dotchart, utils::modifyList(settings, list(...)))
  graphics::abline(v = 0, lty = 3)
}
