test_that("the default call converges on the paper's data sets", {
  fits <- list(em_lasso(cholesterol ~ . + (1 + year | id), shared_data("cholesterol.csv")))
  for (name in c("riboflavin100.csv", "riboflavin.csv")) {
    data <- shared_data(name)
    fits <- c(fits, list(em_lasso(y ~ . + (1 | strain), data), em_lasso(y ~ . + (1 + time | strain), data)))
  }
  for (fit in fits) {
    expect_true(all(fit$path$converged))
    expect_lte(max(fit$path$kkt), 1e-7)
    expect_gt(nrow(fit$path), 10)
  }
})

test_that("scenario 3 is recovered", {
  kept <- vapply(1:100, function(seed) {
    data <- simulate_data("oliveira", subjects = 30, effects = 10, seed = seed)
    coef(em_lasso(y ~ . - time + (1 + time | id), data))[-1] != 0
  }, logical(50))
  expect_gte(mean(kept[1:10, ]), 0.99)
  expect_gte(mean(!kept[-(1:10), ]), 0.98)
})

# The first 20 data sets of a row of docs/validation.md. The bar is three standard errors under a rate of 0.9.
exactly_right <- list(
  wen = function(data) reml_lasso(y ~ . + (1 + time | id), data, time = "time"),
  taavoni = function(data) gsmm(y ~ . + s(time) + (1 | id), data, family = poisson),
  krishna_joint = function(data) joint_lasso(y ~ . + (1 + z1 + z2 + z3 | id) - z1 - z2 - z3, data),
  guney = function(data) {
    robust_meancov(
      y ~ x1 + x2 + x3 + x4 + x5 + x6, data,
      id = "id", time = "time", innovation = ~ w1 + w2 + w3 + w4, autoregressive = ~ poly(lag, 4, raw = TRUE)
    )
  }
)
for (design in names(exactly_right)) {
  test_that(paste("the default finds the true model of", design), {
    right <- vapply(1:20, function(seed) {
      data <- simulate_data(design, seed = seed, example = if (design == "krishna_joint") 2)
      truth <- attr(data, "truth")
      identical(coef(exactly_right[[design]](data))[names(truth)] != 0, truth != 0)
    }, logical(1))
    expect_gte(mean(right), 0.7)
  })
}

test_that("the simulator draws the paper's design", {
  covariance <- matrix(c(9, 4.8, 4.8, 4), 2)
  data <- simulate_data("oliveira", subjects = 20000, columns = 3, effects = 2, random_cov = covariance)
  expect_identical(attr(data, "truth"), c(x1 = 1, x2 = 1, x3 = 0))
  errors <- matrix(data$y - data$x1 - data$x2, ncol = 5, byrow = TRUE)
  z <- cbind(1, 1:5)
  expect_close(stats::cov(errors) / (z %*% covariance %*% t(z) + diag(5)), rep(1, 25), 0.04)
})
