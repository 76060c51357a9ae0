# Charts with a labelled row for each value.

most_rows <- 30

# Labels shrink to 60% before rows are dropped.
rows_that_fit <- function() {
  min(most_rows, max(5, floor((graphics::par("fin")[2] / line_height() - 7) / (0.6 * 0.9))))
}

# The sentence that says that only some are shown, or NULL.
about_cut <- function(shown, total, which, what, verb = "Showing") {
  if (shown < total) sprintf("%s the %d %s of %s %s.", verb, shown, which, with_commas(total), what)
}

# `rows` has a `label` and a `value`, top first, and may have `lower`, `upper` and `filled`. An infinite value is
# an arrow. `settings` are further ones for plot(), and `cutoff` is a number named by its label.
draw_rows <- function(rows, label, given, caption = NULL, settings = list(), reference = 0, cutoff = NULL) {
  style <- row_style(given, if (is.null(rows$filled)) rep(TRUE, nrow(rows)) else rows$filled)
  given[c("color", "lcolor", "pt.cex", "labels")] <- NULL
  heights <- rev(seq_len(nrow(rows)))
  figure <- graphics::par("fin")
  size <- style$cex * min(1, max(0.6, (figure[2] / line_height() - 7) / (0.9 * nrow(rows))))
  labels <- shorten(if (is.null(style$labels)) rows$label else rev(style$labels), 0.4 * figure[1], size)
  headroom <- if (is.null(cutoff)) 0 else (nrow(rows) + 1) / max(4, figure[2] / line_height() - 7)
  frame <- list(
    x = range(reference, rows$value, rows$lower, rows$upper, finite = TRUE), y = c(0.4, nrow(rows) + 0.6 + headroom),
    xlab = label, ylab = "", yaxt = "n", yaxs = "i"
  )
  open_panel(utils::modifyList(frame, settings), given, caption, left = max(text_width(labels, size)) / line_height())
  graphics::mtext(labels, side = 2, at = heights, line = 0.4, las = 1, adj = 1, cex = text_size(size))
  graphics::abline(h = heights, col = style$lcolor)
  graphics::abline(v = reference, lty = 3)
  if (!is.null(cutoff)) mark_cutoff(cutoff, names(cutoff))
  if (!is.null(rows$lower)) graphics::segments(rows$lower, heights, rows$upper, col = style$color, lwd = 1.5)
  graphics::points(rows$value, heights, pch = style$pch, col = style$color, bg = style$bg, cex = style$pt.cex)
  draw_infinite(rows$value, heights)
}

# These charts take the arguments of dotchart(), whose rows count from the bottom.
row_style <- function(given, filled) {
  style <- list(pch = ifelse(filled, 19, 21), color = "black", lcolor = "grey92", bg = "white", cex = 1)
  if (!is.null(given[["col"]])) style$color <- given[["col"]]
  style <- utils::modifyList(style, given[names(given) %in% c(names(style), "pt.cex", "labels")])
  for (name in intersect(c("pch", "color", "bg"), names(given))) {
    style[[name]] <- rev(rep_len(style[[name]], length(filled)))
  }
  if (is.null(style$pt.cex)) style$pt.cex <- style$cex
  style
}

draw_infinite <- function(values, heights) {
  for (i in which(is.infinite(values))) {
    ends <- graphics::grconvertX(if (values[i] > 0) c(0.94, 0.995) else c(0.06, 0.005), "npc")
    graphics::arrows(ends[1], heights[i], ends[2], length = 0.07, lwd = 1.5)
  }
}

# Probabilities or frequencies, highest first, of which `total` exist. Those of the selected terms are filled.
draw_shares <- function(shares, total, selected, label, given, caption = NULL, cutoff = NULL) {
  shown <- utils::head(shares, rows_that_fit())
  rows <- data.frame(label = names(shown), value = unname(shown), filled = names(shown) %in% selected)
  caption <- c(
    if (any(rows$filled)) "Filled points are selected." else "No term is selected.",
    about_cut(nrow(rows), total, "highest", "terms"), caption
  )
  draw_rows(rows, label, given, caption, list(xlim = 0:1), reference = NULL, cutoff = cutoff)
}
