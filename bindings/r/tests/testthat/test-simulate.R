test_that("a normal model's draws have the fitted mean and covariance", {
  data <- visits_study(1, subjects = 12)
  fit <- reml_em(y ~ x + t + (1 | rater) + (1 + t | id), data, time = "t", id = "id", weights = w)
  errors <- errors_covariance(fit, data, data)
  expect_moments <- function(draws, mean, covariance) {
    whitened <- backsolve(chol(covariance), as.matrix(draws) - mean, transpose = TRUE)
    expect_lt(max(abs(rowMeans(whitened))) * sqrt(ncol(draws)), 4.5)
    expect_lt(max(abs(tcrossprod(whitened) / ncol(draws) - diag(nrow(draws)))) * sqrt(ncol(draws)), 6)
  }
  expect_moments(simulate(fit, 10000, 1), predict(fit, random = FALSE), errors + effects_covariance(fit, data, data))
  expect_moments(simulate(fit, 10000, 2, use.u = TRUE), fitted(fit), errors)
  expect_identical(simulate(fit, 2, 5, re.form = NULL), simulate(fit, 2, 5, use.u = TRUE))
})

test_that("the draws do not repeat those of simulate_data with the same seed", {
  data <- simulate_data("oliveira", subjects = 200, columns = 5, effects = 2, seed = 1)
  fit <- em_lasso(y ~ x1 + x2, data, lambda = 0)
  expect_lt(max(abs(cor(simulate(fit, 6, seed = 1) - fitted(fit), data[paste0("x", 1:5)]))), 0.15)
})

test_that("each family's draws have its mean and variance", {
  set.seed(1)
  data <- data.frame(id = rep(1:20, each = 4), x = rnorm(80), n = rep(c(1, 7, 400, 1e5), 20))
  linear <- data$x / 2 + rnorm(20, 0, 0.5)[data$id]
  check <- function(y, family, variance, ...) {
    fit <- glmm_lasso(y ~ x + (1 | id), cbind(data, y), family, lambda = 0, ...)
    scores <- (as.matrix(simulate(fit, 2000, 1, use.u = TRUE)) - fitted(fit)) / sqrt(variance(fitted(fit), fit))
    expect_lt(max(abs(rowMeans(scores))) * sqrt(2000), 4.5)
    expect_close(tapply(rowMeans(scores^2), data$n, mean), rep(1, 4), 0.06)
  }
  check(rpois(80, exp(linear + 2)), "poisson", function(mean, fit) mean)
  check(rnbinom(80, 3, mu = exp(linear + 3)), "negative_binomial", function(mean, fit) mean + mean^2 / fit$theta)
  shares <- rbinom(80, data$n, plogis(linear)) / data$n
  check(shares, "binomial", function(mean, fit) mean * (1 - mean) / data$n, weights = n)
  sizes <- rgamma(80, data$n, data$n / exp(linear))
  check(sizes, "Gamma", function(mean, fit) fit$sigma2 * mean^2 / data$n, weights = n, link = "log")
  shares <- rbeta(80, 9 * plogis(linear), 9 * plogis(-linear))
  check(shares, "beta", function(mean, fit) mean * (1 - mean) / (1 + fit$precision))
})

test_that("the draws are laid out as lme4's, and follow R's seed", {
  data <- lme4::cbpp
  data$period[3] <- NA
  fit <- glmm_lasso(cbind(incidence, size - incidence) ~ period + (1 | herd), data, binomial, na.action = na.exclude)
  set.seed(1)
  draws <- simulate(fit, 2)
  expect_identical(dimnames(draws), list(rownames(data), c("sim_1", "sim_2")))
  expect_equal(unname(rowSums(draws$sim_2)), replace(data$size, 3, NA))
  expect_false(identical(simulate(fit, 2), draws))
  set.seed(1)
  expect_identical(simulate(fit, 2), draws)
  expect_error(simulate(fit, 0), "'nsim'")
  expect_error(simulate(pgee(distance ~ age, orthodont, id = "Subject")), "cannot simulate")
})
