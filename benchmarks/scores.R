# What the studies share: replication over seeds, Monte Carlo errors and Markdown tables.

# Applies `score` to each seed, and returns a matrix with a row per data set.
replicate_scores <- function(count, score) {
  rows <- parallel::mclapply(seq_len(count), score, mc.cores = parallel::detectCores())
  for (row in rows) if (inherits(row, "try-error")) stop(row)
  do.call(rbind, rows)
}

# Column means with their Monte Carlo standard errors.
with_errors <- function(scores, digits = 3) {
  errors <- apply(scores, 2, sd) / sqrt(nrow(scores))
  setNames(sprintf("%.*f (%.*f)", digits, colMeans(scores), digits, errors), colnames(scores))
}

selection_scores <- function(estimate, truth) {
  estimate <- estimate[names(truth)]
  c(
    sensitivity = mean(estimate[truth != 0] != 0), specificity = mean(estimate[truth == 0] == 0),
    squared_error = sum((estimate - truth)^2)
  )
}

print_table <- function(title, rows) {
  table <- do.call(rbind, rows)
  lines <- rbind(colnames(table), "---", table)
  cat("\n### ", title, "\n\n", sep = "")
  writeLines(paste("|", apply(lines, 1, paste, collapse = " | "), "|"))
}
