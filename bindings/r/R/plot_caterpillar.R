# The caterpillar plot of the random effects.

most_caterpillar_bars <- 400

caterpillar_panels <- function(fit, level) {
  deviations <- tryCatch(conditional_deviations(fit), mixedlasso_error = identity)
  reason <- if (inherits(deviations, "error")) paste("No intervals.", conditionMessage(deviations))
  caption <- c(
    if (is.null(reason)) sprintf("Bars are %g%% intervals.", 100 * level) else reason,
    if (any(unlist(fit$random_sd) == 0)) "Effects with a variance of zero have no panel."
  )
  panels <- lapply(names(fit$ranef), function(group) {
    effects <- fit$ranef[[group]]
    lapply(which(fit$random_sd[[group]] > 0), function(j) {
      rows <- data.frame(label = rownames(effects), value = effects[[j]])
      if (is.null(reason)) {
        rows[c("lower", "upper")] <- wald_intervals(rows$value, deviations[[group]][, j], level)
      }
      function(given) draw_caterpillar(rows[order(-rows$value), ], names(effects)[j], group, given, caption)
    })
  })
  panels <- unlist(panels)
  if (length(panels) == 0) panels <- list(message_panel("Every random effect has a variance of zero."))
  stats::setNames(panels, rep("ranef", length(panels)))
}

draw_caterpillar <- function(rows, effect, group, given, caption) {
  width <- graphics::par("fin")[1]
  label <- paste(shorten(effect, 0.35 * width), "|", shorten(group, 0.25 * width))
  if (nrow(rows) <= rows_that_fit()) {
    return(draw_rows(rows, label, given, caption))
  }
  ends <- function(labels) toString(shorten(labels[1:3], 0.25 * width, caption_size))
  caption <- c(caption, sprintf("Highest groups: %s. Lowest: %s.", ends(rows$label), ends(rev(rows$label))))
  ranks <- thinned_ranks(nrow(rows), most_caterpillar_bars, tail = 20)
  if (length(ranks) < nrow(rows)) {
    caption <- c(caption, sprintf("Thinned evenly to %d of %s groups.", length(ranks), with_commas(nrow(rows))))
  }
  shown <- rows[nrow(rows) + 1 - ranks, ]
  across <- range(0, shown$value, shown$lower, shown$upper, finite = TRUE)
  open_panel(list(x = across, y = range(ranks), xlab = label, ylab = "Rank"), given, caption)
  if (!is.null(shown$lower)) graphics::segments(shown$lower, ranks, shown$upper, col = "grey70")
  graphics::abline(v = 0, lty = 3)
  graphics::points(shown$value, ranks, pch = 20, cex = 0.6)
}
