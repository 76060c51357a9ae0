data <- simulate_data("krishna_joint", example = 2, columns = 4)
formula <- y ~ x1 + x2 + x3 + x4 + (1 + z1 + z2 + z3 | id)

test_that("lambda 0 matches lmer", {
  skip_if_not_installed("lme4")
  for (case in list(list(Reaction ~ Days + (Days | Subject), lme4::sleepstudy), list(formula, data))) {
    expect_matches_lmer(joint_lasso(case[[1]], case[[2]], lambda = 0), careful_lmer(case[[1]], case[[2]]))
  }
})

test_that("the tuned model is lmer's fit of what was kept", {
  skip_if_not_installed("lme4")
  fit <- joint_lasso(formula, data)
  expect_identical(list(selected(fit), fit$selected_random), list(c("x1", "x2"), c("(Intercept)", "z1", "z2")))
  peer <- careful_lmer(y ~ x1 + x2 + (1 + z1 + z2 | id), data)
  expect_close(c(logLik(fit), BIC(fit)), c(logLik(peer), BIC(peer)), 1e-9)
  expect_close(fit$random_cov$id, rbind(cbind(lme4::VarCorr(peer)$id, 0), 0), 1e-5)
  expect_close(predict(fit, data), fitted(peer), 1e-5)
  expect_identical(c(fit$path$n_terms[1], max(fit$path$n_random)), c(0L, 4L))
})

test_that("a shrunken fit is stationary for a dense likelihood", {
  skip_if_not_installed("lme4")
  lambda <- 0.02
  fit <- joint_lasso(formula, data, lambda = lambda)
  first <- careful_lmer(formula, data, reml = TRUE)
  first_sd <- attr(lme4::VarCorr(first)$id, "stddev")[1:3] / sigma(first)
  x <- model.matrix(~ x1 + x2, data)
  z <- model.matrix(~ z1 + z2, data)
  parts <- function(theta) {
    factor <- replace(diag(3), lower.tri(diag(3), TRUE), theta[4:9])
    deviance <- sum(vapply(split(seq_len(600), data$id), function(rows) {
      root <- chol(theta[10] * (tcrossprod(z[rows, ] %*% factor) + diag(10)))
      sum(backsolve(root, data$y[rows] - x[rows, ] %*% theta[1:3], transpose = TRUE)^2 + 2 * log(diag(root)))
    }, numeric(1)))
    sizes <- sum(abs(theta[2:3] / lme4::fixef(first)[2:3])) + sum(sqrt(rowSums(factor^2)) / first_sd)
    c(deviance / 1200, lambda * sizes)
  }
  factor <- t(chol(fit$random_cov$id[1:3, 1:3] / fit$sigma2))
  theta <- c(coef(fit)[1:3], factor[lower.tri(factor, TRUE)], fit$sigma2)
  slopes <- sapply(1:10, function(j) (parts(theta + 1e-5 * (1:10 == j)) - parts(theta - 1e-5 * (1:10 == j))) / 2e-5)

  # The weights come from a REML fit that is taken to three digits.
  expect_lt(max(abs(colSums(slopes))), 1e-3 * max(abs(slopes[2, ])))
  expect_identical(unname(c(coef(fit)[4:5], fit$random_cov$id[4, ])), rep(0, 6))
})

test_that("it copes with more random effects than visits, and with none that matter", {
  wide <- simulate_data("krishna_joint", example = 3, columns = 6)
  fit <- joint_lasso(y ~ . + (1 + x1 + x2 + x3 + x4 + x5 + x6 | id), wide)
  expect_true(fit$converged)
  expect_identical(fit$selected_random, c("(Intercept)", "x1", "x2"))
  none <- joint_lasso(x1 ~ x2 + (1 + z1 | id), data)
  expect_length(none$selected_random, 0)
  expect_close(predict(none, data), rep(mean(data$x1), 600), 1e-7)
  expect_error(joint_lasso(y ~ x1, data), "needs random effects")
})

test_that("a first fit whose residual variance runs to zero still gives a path", {
  effects <- paste("(", paste0("x", 1:9, collapse = " + "), "| id)")
  fit <- joint_lasso(reformulate(c(".", effects), "y"), simulate_data("krishna_joint", example = 3, seed = 11))
  expect_true(fit$converged)
  expect_identical(fit$selected_random, c("(Intercept)", "x1", "x2"))
})
