viral_load <- function() {
  data <- stats::na.omit(shared_data("viral-load.csv"))
  data.frame(id = data$Patid, month = data$Fup, y = log10(data$RNA), side = c(0, -1, 1)[data$RNAcens + 1])
}

test_that("with no random effect it agrees with survreg", {
  skip_if_not_installed("survival")
  data <- viral_load()
  fit <- glmm_lasso(y ~ factor(month), data, censored = side, lambda = 0)
  bounds <- with(data, survival::Surv(replace(y, side < 0, NA), replace(y, side > 0, NA), type = "interval2"))
  peer <- survival::survreg(bounds ~ factor(month), data, dist = "gaussian")
  expect_close(logLik(fit), logLik(peer), 1e-6, scale = 1)
  expect_close(c(coef(fit), sigma(fit)), c(coef(peer), peer$scale), 1e-6)
  expect_vcov_close(vcov(fit), vcov(peer)[1:8, 1:8], 1e-5)
})

test_that("with a random intercept it agrees with a dense quadrature", {
  data <- viral_load()
  fit <- glmm_lasso(y ~ sqrt(month) + month + (1 | id), data, censored = "side", lambda = 0, n_quad = 41)
  expect_dense_maximum(response_cases$censored, data, fit, ~ sqrt(month) + month)
})

test_that("with nothing censored it is em_lasso, at the same lambda and with the same weights", {
  data <- transform(response_study(response_cases$censored, 1, level = 500, unit = 30), side = 0)
  for (formula in c(y ~ x * f + noise + (1 | id), y ~ x + noise + (1 | id) + (1 | item))) {
    for (share in list(NULL, 0.5)) {
      fit <- glmm_lasso(formula, data, censored = side, weights = w, lambda = 0.5, l1_ratio = share)
      plain <- em_lasso(formula, data, weights = w, lambda = 0.5, l1_ratio = share)
      expect_close(c(coef(fit), sigma(fit), fit$loglik), c(coef(plain), sigma(plain), plain$loglik), 1e-4)
    }
  }
})

test_that("the dot leaves the column out, and other codes are refused", {
  data <- response_study(response_cases$censored, 1)[c("y", "x", "id", "side")]
  expect_named(coef(glmm_lasso(y ~ . + (1 | id), data, censored = side)), c("(Intercept)", "x"))
  refused <- function(message, sides) {
    data$side <- sides
    expect_error(glmm_lasso(y ~ x, data, censored = side), message, class = "mixedlasso_error")
  }
  refused("must be -1 where the value lies below.*is 2 in row 1", 2)
  refused("holds categories", data$side != 0)
  refused("Every value of 'y' is censored", -1)
})
