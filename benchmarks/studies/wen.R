# The design of Wen's chapter 4, with 6 to 10 visits and 100 data sets a row. nlme fits the first 4 of them.
settings <- expand.grid(columns = c(20, 100), subjects = c(50, 200), slope_only = c(TRUE, FALSE))
settings$f_score <- c(0.950, 0.979, 0.969, 0.989, 0.910, 0.940, 0.926, 0.973)

results <- lapply(split(settings, seq_len(nrow(settings))), function(row) {
  effects <- if (row$slope_only) "0 + time" else "1 + time"
  formula <- as.formula(paste("y ~ . + (", effects, "| id)"))
  draw <- function(seed) {
    simulate_data(
      "wen",
      seed = seed, subjects = row$subjects, columns = row$columns, random_cov = if (row$slope_only) c(0, 0, 0, 0.64)
    )
  }
  # The paper's F-score treats a zero coefficient as the positive class.
  accuracy <- function(fit, truth) {
    zero <- coef(fit)[names(truth)] == 0
    c(mean(!zero[truth != 0]), 2 * sum(zero & truth == 0) / (sum(zero) + sum(truth == 0)))
  }
  scores <- replicate_scores(100, function(seed) {
    data <- draw(seed)
    fit <- reml_lasso(formula, data, time = "time", threads = 1)
    stopifnot(fit$converged)
    truth <- attr(data, "truth")
    published <- reml_lasso(formula, data, time = "time", threads = 1, tune = "bic", refit = FALSE)
    c(accuracy(published, truth), accuracy(fit, truth), fit$random_cov$id["time", "time"], fit$sigma2, fit$rho)
  })
  gaps <- replicate_scores(4, function(seed) {
    data <- draw(seed)
    fit <- reml_em(formula, data, time = "time", threads = 1)
    peer <- nlme::lme(
      reformulate(names(attr(data, "truth")), "y"), data, as.formula(paste("~", effects, "| id")),
      nlme::corAR1(),
      control = nlme::lmeControl(returnObject = TRUE, msMaxIter = 200)
    )
    c(logLik(fit) - logLik(peer), fit$rho - coef(peer$modelStruct$corStruct, FALSE))
  })
  setting <- c(Random = effects, Subjects = row$subjects, Columns = row$columns)
  means <- with_errors(scores)
  list(
    selection = c(
      setting,
      Paper = sprintf("1.000 / %.3f", row$f_score),
      "Ours, paper's rule" = paste(means[1:2], collapse = " / "), "Ours, default" = paste(means[3:4], collapse = " / ")
    ),
    variances = c(
      setting,
      "Slope variance" = means[[5]], "sigma2 (2)" = means[[6]], "rho (0.8)" = means[[7]],
      "Log-likelihood over nlme's" = paste(signif(range(gaps[, 1]), 1), collapse = " to "),
      "Largest gap in rho" = signif(max(abs(gaps[, 2])), 1)
    )
  )
})
print_table("reml_lasso: true effects kept / F-score", lapply(results, `[[`, "selection"))
print_table("reml_em: variances", lapply(results, `[[`, "variances"))
