data <- small_study()
data$x1[c(3, 12)] <- NA
formula <- y ~ scale(x2) + x1 + arm + (1 | id)

test_that("subset and na.exclude do what they do for lmer", {
  skip_if_not_installed("lme4")
  fit <- em_lasso(formula, data, lambda = 0, subset = time > 1 & arm != "mid", na.action = na.exclude)
  peer <- careful_lmer(formula, data, subset = data$time > 1 & data$arm != "mid", na.action = na.exclude)
  expect_equal(coef(fit), lme4::fixef(peer), tolerance = 1e-6)
  expect_equal(residuals(fit), residuals(peer), tolerance = 1e-5)
  expect_equal(predict(fit), predict(peer), tolerance = 1e-5)
  expect_equal(na.action(fit), na.action(model.frame(peer)))
  expect_identical(fit$n_dropped, length(na.action(fit)))
})

test_that("a subset may be numbers or names, and carries over to resampling", {
  fit <- em_lasso(y ~ . + (1 | id), data[-(1:50), ])
  for (rows in list(-(1:50), 200:51, as.character(51:200))) {
    expect_identical(fitted(em_lasso(y ~ . + (1 | id), data, subset = rows)), fitted(fit))
  }
  expect_identical(
    stability(em_lasso(y ~ . + (1 | id), data, subset = id > 10), data, resamples = 4)$table,
    stability(fit, data[-(1:50), ], resamples = 4)$table
  )
})

test_that("a subset or an action that cannot be followed is an error", {
  expect_error(em_lasso(formula, data, subset = c(1, 1, 2)), "repeats row 1")
  expect_error(em_lasso(formula, data, subset = 500), "does not have")
  expect_error(em_lasso(formula, data, subset = c(TRUE, FALSE)), "2 values for 200 rows")
  expect_error(em_lasso(formula, data, subset = time > 9), "keeps no rows")
  expect_error(em_lasso(formula, data, na.action = identity), "must be na.omit")
  expect_error(em_lasso(formula, data, na.action = "na.fail", subset = -3), "'x1' is missing in row 12")
  expect_silent(em_lasso(formula, data, na.action = na.fail, subset = -c(3, 12)))
})

test_that("date-times and durations count in days", {
  rho <- function(when) reml_em(y ~ x2 + (1 | id), cbind(data, when), time = "when")$rho
  expect_equal(rho(as.POSIXct("2024-01-01", "UTC") + 86400 * data$time), rho(data$time))
  expect_equal(rho(as.difftime(24 * data$time, units = "hours")), rho(data$time))
})

test_that("read_data gives typed columns, and its options settle doubts", {
  path <- tempfile()
  writeLines(c("y;when;code", "1,5;01/02/2024;a", "NA;03/02/2024;"), path)
  expect_error(read_data(path), "day_first", class = "mixedlasso_error")
  expect_identical(
    read_data(path, day_first = TRUE),
    data.frame(y = c(1.5, NA), when = as.Date(c("2024-02-01", "2024-02-03")), code = factor(c("a", NA)))
  )
})
