# Panels along lambda: the coefficients, the random effects' standard deviations, and the tuning criterion.

effect_label <- "Coefficient per SD"
# Black replaces the palette's grey, which is the colour of the curves that have no name.
curve_colours <- c(unname(grDevices::palette.colors(9, "Tableau 10")), "black")

path_panels <- function(fit) {
  if (is.null(fit[["path"]])) {
    return(list())
  }
  varying <- fit$path_sd > 0
  effects <- sweep(fit$path_coef[, varying, drop = FALSE], 2, fit$path_sd[varying], `*`)
  if (sum(path_lambda(fit) > 0) < 2) {
    chosen <- stats::setNames(effects[fit$chosen, ], colnames(effects))
    return(if (any(chosen != 0)) list(path = function(given) draw_effects(chosen[chosen != 0], given)))
  }
  c(
    path = function(given) draw_curves(fit, effects, effect_label, given),
    random = if (!is.null(fit$path_random_sd)) {
      function(given) draw_curves(fit, fit$path_random_sd, "Random effect SD", given)
    },
    criterion = function(given) {
      # Beneath the path, the criterion takes the same margin, so that their lambdas line up.
      grid <- graphics::par("mfg")[3:4]
      draw_criterion(fit, given, right = if (grid[1] > 1 && grid[2] == 1) curve_legend(fit, effects)$lines else 0)
    }
  )
}

path_lambda <- function(fit) {
  fit$path[[if (identical(fit$lambda_scale, "likelihood")) "lambda_likelihood" else "lambda"]]
}

draw_effects <- function(effects, given) {
  shown <- utils::head(effects[order(-abs(effects))], rows_that_fit())
  caption <- about_cut(length(shown), length(effects), "largest", "coefficients")
  draw_rows(data.frame(label = names(shown), value = unname(shown)), effect_label, given, caption)
}

# Opens a panel with lambda below, the number of terms above, and room at the top for the cut-offs' labels.
open_path_panel <- function(fit, heights, label, given, ..., other_rule = FALSE) {
  shown <- path_lambda(fit) > 0
  lambda <- path_lambda(fit)[shown]
  cutoffs <- lambda_cutoffs(fit, other_rule)
  headroom <- min(0.5, length(cutoffs) * 0.9 * line_height() / max(0.1, graphics::par("fin")[2] - 10 * line_height()))
  heights <- range(heights, finite = TRUE)
  heights[2] <- heights[2] + headroom * diff(heights)
  settings <- list(x = range(lambda), y = heights, log = "x", xlim = rev(range(lambda)), xlab = "lambda", ylab = label)
  open_panel(settings, given, top = 2.2, ...)
  ticks <- unique(round(seq(1, length(lambda), length.out = 7)))
  graphics::axis(3, at = lambda[ticks], labels = fit$path$n_terms[shown][ticks])
  graphics::mtext("Terms kept", side = 3, line = 1.8, cex = text_size(1))
  for (i in seq_along(cutoffs)) mark_cutoff(cutoffs[[i]], names(cutoffs)[i], lty = i + 1, row = i)
}

lambda_cutoffs <- function(fit, other_rule) {
  rules <- if (other_rule) c(minimum = fit$lambda_min, "1 SE rule" = fit$lambda_1se)
  cutoffs <- c(chosen = fit$lambda, rules[rules != fit$lambda])
  cutoffs[cutoffs > 0]
}

# The `columns` that the legend names, their `labels`, and the `lines` of margin that it takes.
curve_legend <- function(fit, values) {
  chosen <- values[fit$chosen, ]
  room <- max(1, floor(graphics::par("fin")[2] / line_height() / caption_size) - 6)
  columns <- utils::head(order(-abs(chosen)), min(length(curve_colours), room, sum(chosen != 0)))
  # It stands beside the curves' ends, so it takes their order.
  columns <- columns[order(-values[sum(path_lambda(fit) > 0), columns])]
  labels <- shorten(colnames(values)[columns], 0.25 * graphics::par("fin")[1], caption_size)
  lines <- if (length(columns) > 0) max(text_width(labels, caption_size)) / line_height() + 1.2 else 0
  list(columns = columns, labels = labels, lines = lines)
}

draw_curves <- function(fit, values, label, given) {
  legend <- curve_legend(fit, values)
  kept <- values[fit$chosen, ] != 0
  shown <- path_lambda(fit) > 0
  lambda <- path_lambda(fit)[shown]
  values <- values[shown, , drop = FALSE]
  caption <- about_cut(length(legend$columns), sum(kept), "largest", "that are kept", "The legend names")
  open_path_panel(fit, c(0, values), label, given, caption = caption, right = legend$lines)
  if (!all(kept)) graphics::matlines(lambda, values[, !kept], lty = 1, col = "grey85")
  if (any(kept)) {
    graphics::matlines(lambda, values[, kept], lty = 1, col = "grey60")
    graphics::matlines(lambda, values[, legend$columns], lty = 1, lwd = 2, col = curve_colours)
    graphics::legend(
      graphics::grconvertX(1, "npc"), graphics::grconvertY(0.5, "npc"), legend$labels,
      col = curve_colours, lwd = 2, cex = caption_size, seg.len = 1, x.intersp = 0.5, yjust = 0.5, bty = "n", xpd = NA
    )
  }
}

draw_criterion <- function(fit, given, right) {
  shown <- path_lambda(fit) > 0
  lambda <- path_lambda(fit)[shown]
  scores <- fit$path$criterion[shown]
  if (!any(is.finite(scores))) {
    return(message_panel("No positive lambda could be scored.")(given))
  }
  validated <- !is.null(fit$path$criterion_se)
  errors <- if (validated) fit$path$criterion_se[shown] else rep(0, length(scores))
  top <- if (is.null(given[["ylim"]])) criterion_ceiling(scores, errors, fit$tune) else Inf
  above <- which(scores > top)
  heights <- pmin(c(scores, scores - errors, scores + errors), top)
  caption <- if (length(above) > 0) "Triangles mark scores above the scale."
  open_path_panel(fit, heights, fit$criterion_name, given, caption = caption, right = right, other_rule = validated)
  scores[above] <- NA
  if (validated) graphics::segments(lambda, scores - errors, y1 = pmin(scores + errors, top), col = "grey70")
  graphics::lines(lambda, scores, type = "o", pch = 20, cex = 0.6)
  graphics::points(lambda[above], rep(top, length(above)), pch = 2, cex = 0.5, col = "grey50")
}

# Models that lack a strong effect score so badly that the rest would look flat. Larger models set the scale instead.
criterion_ceiling <- function(scores, errors, tune) {
  best <- which.min(scores)
  excess <- scores - scores[best]
  worse <- is.finite(excess) & excess > 0
  rivals <- excess[worse & seq_along(excess) > best]
  if (length(rivals) == 0) rivals <- utils::head(sort(unique(excess[worse])), ceiling(sum(worse) / 2))
  # The least span covers the differences that matter on the criterion's own scale.
  least <- switch(tune, cv = , cv_1se = 5 * errors[best], gcv = 0.1 * abs(scores[best]), 20)
  span <- min(max(3 * stats::median(rivals), least), 10 * least)
  if (isTRUE(span > 0 && any(excess[worse] > 1.5 * span))) scores[best] + span else Inf
}
