# The panels of stability() and split_inference().

frequency_panel <- function(result) {
  frequencies <- stats::setNames(result$table$frequency, result$table$term)
  kept <- frequencies[frequencies > 0]
  if (length(kept) == 0) {
    return(message_panel("No term was kept in any half."))
  }
  never <- length(frequencies) - length(kept)
  caption <- if (never > 0) sprintf("Terms never kept, and not shown: %s.", with_commas(never))
  cutoff <- stats::setNames(result$threshold, sprintf("threshold %g", result$threshold))
  function(given) draw_shares(kept, length(kept), result$selected, "Selection frequency", given, caption, cutoff)
}

split_panel <- function(result) {
  table <- result$table[is.finite(result$table$lower + result$table$upper), ]
  if (nrow(table) == 0) refuse("There is nothing to plot: no term was selected often enough for an interval.")
  rows <- data.frame(label = table$coefficient, value = table$estimate, table[c("lower", "upper")])
  function(given) {
    shown <- utils::head(rows, rows_that_fit())
    caption <- c(
      "The intervals allow for the selection, and hold for all terms at once.",
      about_cut(nrow(shown), nrow(rows), "strongest", "coefficients with finite intervals")
    )
    draw_rows(shown, interval_label("Coefficient", result$level), given, caption)
  }
}
