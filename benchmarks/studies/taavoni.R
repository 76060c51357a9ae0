# Tables 1 and 2 of Taavoni and Arashi. The paper has 100 data sets a row; these have more, to sharpen the coverage.
settings <- utils::read.table(header = TRUE, text = "
  subjects columns correct sets
  50       11      0.64    400
  100      14      0.93    400
  150      15      0.96    400
  30       100     0.60    400
  100      500     0.92    200
  200      2000    0.54    200
")

results <- lapply(split(settings, seq_len(nrow(settings))), function(row) {
  scores <- function(sets, subject_level = FALSE, ...) {
    replicate_scores(sets, function(seed) {
      data <- simulate_data(
        "taavoni",
        seed = seed, subjects = row$subjects, columns = row$columns, subject_level = subject_level
      )
      truth <- attr(data, "truth")
      fit <- gsmm(y ~ . + s(time) + (1 | id), data, family = poisson, threads = 1, max_terms = 30, ...)
      errors <- sqrt(diag(vcov(fit)))[names(truth)]
      covered <- (abs(coef(fit)[names(truth)] - truth) < qnorm(0.975) * errors) %in% TRUE
      c(all((coef(fit)[names(truth)] != 0) == (truth != 0)), covered[1:4], fit$converged)
    })
  }
  usual <- scores(row$sets)
  size <- c(Subjects = row$subjects, Columns = row$columns, "Data sets" = row$sets)
  list(
    selection = c(
      size,
      Paper = row$correct, "Ours, paper's rule" = with_errors(scores(100, tune = "gcv"), 2)[[1]],
      "Ours, default" = with_errors(usual)[[1]], "Not converged" = sum(!usual[, 6])
    ),
    coverage = c(
      size, setNames(with_errors(usual)[2:4], c("x1", "x2", "x3")),
      "Subject-level" = with_errors(scores(row$sets, subject_level = TRUE, unpenalized = "x4"))[[5]]
    )
  )
})
print_table("gsmm: share of exactly correct models", lapply(results, `[[`, "selection"))
print_table("gsmm: coverage of 95% intervals", lapply(results, `[[`, "coverage"))
