# Panels that only some models have: smooths, and the points that the solver lays out.

smooth_panels <- function(fit) {
  curves <- fit[["smooth"]]
  separated <- "Some coefficients are infinite, so a curve with no band is partly arbitrary."
  caption <- if (!is.null(fit[["limit"]])) separated
  panels <- Map(function(curve, name) function(given) draw_smooth(curve, name, caption, given), curves, names(curves))
  stats::setNames(panels, rep("smooth", length(panels)))
}

own_panels <- function(fit) {
  Map(function(panel, name) {
    function(given) {
      if (name == "weights") {
        draw_weights(fit$subject_weights, panel, given)
      } else if (name == "inclusion") {
        probabilities <- stats::setNames(panel$x, unlist(panel$labels))
        draw_shares(probabilities, length(fit$inclusion_probability), fit$selected, panel$x_label, given)
      } else {
        open_panel(list(x = range(panel$x), y = range(panel$y), xlab = panel$x_label, ylab = panel$y_label), given)
        graphics::points(panel$x, panel$y, type = if (panel$joined) "o" else "p", pch = 20, cex = 0.7)
      }
    }
  }, fit$panels, names(fit$panels))
}

draw_smooth <- function(curve, name, caption, given) {
  heights <- range(curve[c("fit", "lower", "upper")], finite = TRUE)
  figure <- graphics::par("fin")
  labels <- c(shorten(attr(curve, "variable"), 0.7 * figure[1]), shorten(name, 0.6 * figure[2]))
  open_panel(list(x = range(curve$x), y = heights, xlab = labels[1], ylab = labels[2]), given, caption)
  graphics::polygon(c(curve$x, rev(curve$x)), c(curve$lower, rev(curve$upper)), col = "grey85", border = NA)
  graphics::lines(curve$x, curve$fit, lwd = 2)
}

# The solver's panel is thinned, which could drop an outlier, so this draws every weight.
draw_weights <- function(weights, panel, given) {
  lowest <- utils::head(order(weights), min(10, sum(weights < stats::median(weights) / 2)))
  widest <- max(0, text_width(printable(names(weights)[lowest]), caption_size)) + line_height()
  named <- sort(utils::head(lowest, max(5, floor(1.3 * graphics::par("fin")[1] / widest))))
  heights <- c(if (length(named) > 0) -0.22 * max(weights) else 0, max(weights))
  settings <- list(x = c(1, length(weights)), y = heights, xlab = panel$x_label, ylab = panel$y_label)
  ticks <- pretty(c(0, max(weights)))
  if (is.null(given[["ylim"]])) settings$yaxp <- c(range(ticks), length(ticks) - 1)
  open_panel(settings, given, if (length(named) > 0) "The subjects with the lowest weights are named.")
  graphics::points(seq_along(weights), weights, pch = 20, cex = 0.7, col = "grey40")
  if (length(named) > 0) label_from_below(named, weights[named], names(weights)[named])
}

# Outliers lie close together, so their names are spread over two rows beneath them.
label_from_below <- function(x, y, names) {
  across <- graphics::grconvertX(seq_along(x) / (length(x) + 1), "npc")
  up <- graphics::grconvertY(rep_len(c(0.15, 0.08), length(x)), "npc")
  labels <- shorten(names, 1.9 * graphics::par("pin")[1] / (length(x) + 1), caption_size)
  graphics::segments(x, y, across, up, col = "rosybrown2")
  graphics::points(x, y, pch = 19, cex = 0.7, col = "firebrick")
  graphics::text(across, up, labels, adj = c(0.5, 1.1), cex = caption_size, col = "firebrick")
}
