# The iterative solver against the exact one, on crossed factors with groups of very unequal size.
# Weak effects near the criterion's threshold give the two a chance to disagree.
solver_data <- function(family, seed, rows = 6000, first = 700, second = 400) {
  set.seed(seed)
  s <- sample(first, rows, TRUE, rexp(first))
  i <- sample(second, rows, TRUE, rexp(second))
  of_levels <- cbind(rnorm(first)[s], rnorm(second)[i], rnorm(second)[i])
  x <- cbind(matrix(rnorm(rows * 8, 5), rows), of_levels, rbinom(rows, 1, 0.3))
  colnames(x) <- paste0("x", 1:12)
  weak <- c(gaussian = 0.05, binomial = 0.11, poisson = 0.04)[[family]]
  eta <- drop(scale(x, scale = FALSE) %*% c(0.4, weak, weak, 0, 0, 0, 0, 0, 0.12, 0.15, 0, 0))
  eta <- eta + 0.6 * rnorm(first)[s] + 0.6 * rnorm(second)[i]
  y <- switch(family, gaussian = eta + rnorm(rows), binomial = rbinom(rows, 1, plogis(eta)), rpois(rows, exp(eta)))
  data.frame(s, i, y, x)
}

solver_scores <- function(family, seed) {
  data <- solver_data(family, seed)
  both <- function(...) {
    lapply(c(exact = "exact", iterative = "iterative"), function(solver) {
      glmm_lasso(y ~ . + (1 | s) + (1 | i), data, family, solver = solver, threads = 1, ...)
    })
  }
  full <- both(lambda = 0)
  tuned <- both(n_lambda = 15, lambda_min_ratio = 0.01)
  stopifnot(vapply(c(full, tuned), `[[`, logical(1), "converged"))
  errors <- sqrt(diag(vcov(full$exact)))
  c(
    same = setequal(selected(tuned$exact), selected(tuned$iterative)),
    gap = max(abs(coef(full$iterative) - coef(full$exact)) / errors),
    errors = max(abs(sqrt(diag(vcov(full$iterative))) / errors - 1)),
    deviations = max(abs(unlist(full$iterative$random_sd) / unlist(full$exact$random_sd) - 1)),
    loglik = full$iterative$loglik - full$exact$loglik, reported = full$iterative$monte_carlo_error
  )
}

rows <- lapply(c("gaussian", "binomial", "poisson"), function(family) {
  scores <- replicate_scores(100, function(seed) solver_scores(family, seed))
  largest <- apply(scores, 2, max)
  c(
    Family = family, "Same terms" = sum(scores[, "same"]),
    "Largest gap in a coefficient, in standard errors" = sprintf("%.4f", largest[["gap"]]),
    "In a standard error" = sprintf("%.2f%%", 100 * largest[["errors"]]),
    "In a random effect's deviation" = sprintf("%.2f%%", 100 * largest[["deviations"]]),
    "Error of the log-likelihood: actual / reported" = sprintf(
      "%.2f / %.2f", sqrt(mean(scores[, "loglik"]^2)), sqrt(mean(scores[, "reported"]^2))
    )
  )
})
print_table("The iterative solver against the exact one, in 100 data sets", rows)
