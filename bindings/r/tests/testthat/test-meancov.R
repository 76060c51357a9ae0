expect_parts <- function(fit, recorded, tolerance) {
  testthat::expect_true(fit$converged)
  testthat::expect_lt(abs(logLik(fit) - recorded$loglik), 1e-4)
  expect_close(coef(fit), recorded$mean, tolerance)
  expect_close(fit$innovation, recorded$innovation, tolerance)
  expect_close(fit$autoregressive, recorded$autoregressive, tolerance)
}

test_that("normal errors match jmcm", {
  recorded <- shared_reference("jmcm.json")$fits
  cattle <- transform(subset(shared_data("cattle.csv"), group == "A"), y = weight, time = match(day, unique(day)))
  cd4 <- transform(shared_data("cd4.csv"), y = sqrt(cd4))
  for (case in Map(list, recorded, list(cattle, cd4))) {
    degrees <- case[[1]]$degrees
    fit <- robust_meancov(
      y ~ poly(time, degrees$mean, raw = TRUE), case[[2]],
      id = "id", time = "time", df = Inf, lambda = 0,
      innovation = ~ poly(time, degrees$innovation, raw = TRUE),
      autoregressive = ~ poly(lag, degrees$autoregressive, raw = TRUE)
    )
    expect_parts(fit, case[[1]], 1e-4)
  }
})

test_that("t errors match the dense maximisation, and all 200 subjects can be fitted", {
  all <- shared_data("cholesterol.csv")
  formula <- cholesterol ~ sex + age + year + I(year^2) + sex:age + age:year + sex:year
  for (recorded in shared_reference("t-meancov.json")$fits) {
    fit <- robust_meancov(
      formula, all[ave(all$id, all$id, FUN = length) == 6, ],
      id = "id", time = "year", lambda = 0, df = if (recorded$df_estimated) "estimate"
    )
    expect_parts(fit, recorded, 1e-4)
    expect_close(fit$df, recorded$df, 1e-4)
  }
  for (penalty in c("lasso", "scad", "bridge", "adaptive")) {
    fit <- robust_meancov(formula, all, id = "id", time = "year", penalty = penalty)
    expect_true(fit$converged && length(fit$subject_weights) == 200 && "year" %in% selected(fit))
  }
})

data <- simulate_data("guney", scenario = 1)[c("id", "time", "y", paste0("x", 1:6))]
fit <- suppressWarnings(robust_meancov(y ~ . - time, data, id = "id", time = "time", innovation = ~ x1 + x2 + x3 + x4))

test_that("outlying subjects get small weights, and do not disturb the selection", {
  expect_setequal(names(sort(fit$subject_weights))[1:10], as.character(10 * 0:9 + 1))
  expect_match(fit$warnings, "subjects lie far outside")
  expect_identical(selected(fit), c("x1", "x3"))
  expect_identical(names(which(fit$innovation[-1] != 0)), c("x1", "x2"))
  expect_close(predict(fit, data), fitted(fit), 1e-12)
})

test_that("weights and standard errors follow the dense covariance", {
  x <- model.matrix(~ x1 + x3, data)
  parts <- lapply(split(seq_len(nrow(data)), data$id), function(rows) {
    lag <- outer(data$time[rows], data$time[rows], "-")
    unit <- diag(12) - (lag > 0) * Reduce(`+`, Map(function(gamma, k) gamma * lag^k, fit$autoregressive, 0:2))
    white <- unit / exp(drop(model.matrix(~ x1 + x2 + x3 + x4, data[rows, ]) %*% fit$innovation) / 2)
    distance <- sum((white %*% residuals(fit)[rows])^2)
    list(weight = 15 / (3 + distance), information = crossprod(white %*% x[rows, ]) * 15 / 17)
  })
  expect_close(fit$subject_weights, sapply(parts, `[[`, "weight"), 1e-9)
  expect_close(vcov(fit) / solve(Reduce(`+`, lapply(parts, `[[`, "information"))), rep(1, 9), 1e-8)
})

test_that("row order and units change nothing, and one mask covers the three formulas", {
  changed <- transform(data[rev(seq_len(nrow(data))), ], y = 1000 * y, x2 = x2 / 1000)
  expect_close(suppressWarnings(update(fit, data = changed))$path$n_terms, fit$path$n_terms, 1e-12)
  clean <- within(simulate_data("guney"), x4[5] <- NA)
  gap <- robust_meancov(y ~ x1 + x3, clean, id = "id", time = "time", innovation = ~x4, lambda = 0)
  expect_identical(nobs(gap), 1199L)
  expect_error(update(fit, time = NULL), "needs 'id' and 'time'")
  expect_error(update(fit, autoregressive = ~ poly(lag, 2)), "raw = TRUE")
})
