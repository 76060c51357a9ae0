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

test_that("the simulator draws the paper's design", {
  covariance <- matrix(c(9, 4.8, 4.8, 4), 2)
  data <- simulate_data("oliveira", subjects = 20000, columns = 3, effects = 2, random_cov = covariance)
  expect_identical(attr(data, "truth"), c(x1 = 1, x2 = 1, x3 = 0))
  errors <- matrix(data$y - data$x1 - data$x2, ncol = 5, byrow = TRUE)
  z <- cbind(1, 1:5)
  expect_close(stats::cov(errors) / (z %*% covariance %*% t(z) + diag(5)), rep(1, 25), 0.04)
})
