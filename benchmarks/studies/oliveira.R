# Tables 1 to 3 of Oliveira, Schumacher and Lachos, with 100 data sets a row.
settings <- utils::read.table(header = TRUE, text = "
  scenario subjects visits columns effects d  specificity rmse
  1        30       5      9       2       11 0.89        0.25
  1        60       10     9       2       11 0.95        0.12
  2        30       5      9       2       11 0.91        0.30
  2        60       10     9       2       11 0.96        0.13
  3        30       5      50      5       11 0.92        0.52
  3        30       5      50      5       13 0.92        0.55
  3        30       5      50      10      11 0.72        0.55
  3        30       5      50      10      13 0.71        0.58
  3        60       10     50      5       11 0.97        0.23
  3        60       10     50      5       13 0.97        0.23
  3        60       10     50      10      11 0.93        0.28
  3        60       10     50      10      13 0.93        0.29
")

rows <- lapply(split(settings, seq_len(nrow(settings))), function(row) {
  scores <- function(...) {
    replicate_scores(100, function(seed) {
      data <- simulate_data(
        "oliveira",
        seed = seed, subjects = row$subjects, visits = row$visits, columns = row$columns,
        effects = row$effects, binary_first = row$scenario == 2,
        random_cov = if (row$d == 13) c(9, 4.8, 4.8, 4)
      )
      fit <- em_lasso(y ~ . - time + (1 + time | id), data, threads = 1, ...)
      selection_scores(coef(fit), attr(data, "truth"))
    })
  }
  describe <- function(own) {
    paste(c(with_errors(own[, 1:2]), sprintf("%.2f", sqrt(mean(own[, 3])))), collapse = " / ")
  }
  published <- scores(
    tune = "bic", refit = FALSE, lambda_scale = "likelihood", lambda = seq(0.001, 0.5, length.out = 100)
  )
  c(
    Scenario = row$scenario, Size = paste(row$subjects, "x", row$visits), Effects = row$effects,
    D = row$d, Paper = sprintf("1.00 / %.2f / %.2f", row$specificity, row$rmse),
    "Ours, paper's rule" = describe(published), "Ours, default" = describe(scores())
  )
})
print_table("em_lasso: sensitivity / specificity / RMSE", rows)
