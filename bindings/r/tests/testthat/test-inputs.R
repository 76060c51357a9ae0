data <- small_study()
formula <- y ~ . + (1 + time | id)
fit <- em_lasso(formula, data)

test_that("row order, ids, level order and tibbles change nothing", {
  shuffled <- data[order(sin(seq_len(nrow(data)))), ]
  shuffled$id <- factor(paste0("s", shuffled$id), paste0("s", 50:1))
  shuffled$arm <- factor(shuffled$arm, c("mid", "unused", "low", "high"))
  other <- em_lasso(formula, shuffled)
  expect_close(other$path$criterion, fit$path$criterion, 1e-8)
  expect_close(fitted(other)[names(fitted(fit))], fitted(fit), 1e-6)
  skip_if_not_installed("tibble")
  expect_identical(coef(em_lasso(formula, tibble::as_tibble(data))), coef(fit))
})

test_that("units change nothing", {
  other <- em_lasso(formula, transform(data, x1 = x1 * 1e6, x2 = x2 / 1e6, time = time + 2020, y = y * 1e-3))
  expect_close(coef(other)[c("x1", "x2")] * c(1e9, 1e-3), coef(fit)[c("x1", "x2")], 1e-6)
  expect_close(fitted(other) * 1e3, fitted(fit), 1e-6)
})

test_that("names are kept as they are", {
  names(data)[match(c("x1", "arm", "id", "time"), names(data))] <- c("dose (mg)", "r\u00e9gime", "the id", "t \"1\"")
  other <- em_lasso(y ~ . + (1 + `t "1"` | `the id`), data)
  expect_setequal(selected(other), c("dose (mg)", "x2", "r\u00e9gime"))
  expect_identical(colnames(other$random_cov[["the id"]]), c("(Intercept)", "t \"1\""))
  expect_close(predict(other, data), fitted(fit), 1e-8)
})

test_that("one mask covers every missing value, and zero weights", {
  data$w <- 1
  data$arm[1] <- "only here"
  data[cbind(1:6, match(c("y", "x5", "id", "time", "arm", "w"), names(data)))] <- NA
  data <- utils::type.convert(data, as.is = TRUE)
  data$w[7] <- 0
  other <- em_lasso(formula, data, weights = "w")
  expect_identical(other$n_dropped, 7L)
  expect_output(print(other), "6 rows with missing values")
  expect_equal(coef(other), coef(em_lasso(formula, data[-(1:7), names(data) != "w"])))
  expect_identical(names(residuals(other)), as.character(8:200))
})

test_that("constant and duplicate columns do no harm", {
  wider <- cbind(data, one = 1, same = "a", copy = data$x1)
  other <- em_lasso(formula, wider)
  expect_identical(unname(coef(other)[c("one", "samea", "copy")]), c(0, 0, 0))
  expect_close(coef(other)[names(coef(fit))], coef(fit), 1e-6)
  expect_close(predict(other, wider), fitted(fit), 1e-6)
  expect_warning(em_lasso(formula, wider, lambda = 0), "'one', 'samea', 'copy'")
})

test_that("a factor that overlaps another term is reported as lm would", {
  data$mid <- as.numeric(data$arm == "low")
  expect_warning(other <- em_lasso(y ~ mid + arm, data, lambda = c(1, 0), l1_ratio = 0, refit = TRUE), "armlow")
  expected <- coef(lm(y ~ mid + arm, data))
  expect_close(coef(other), ifelse(is.na(expected), 0, expected), 1e-8)
})

test_that("the formula means what it does for lm", {
  formulas <- list(
    y ~ arm + x1 + log(time), y ~ x1:arm + x1, y ~ (x1 + x2 + arm)^2 - x1:x2, y ~ -1 + arm / x1,
    y ~ . - id - x3, y ~ . * arm - id, y ~ x1 - x1 + x2, log(abs(y)) ~ I(x1 > 0) + factor(time)
  )
  for (own in formulas) expect_equal(coef(em_lasso(own, data, lambda = 0)), coef(lm(own, data)))
})

test_that("x adds candidates, and 20,000 columns survive the dot", {
  x <- as.matrix(data[paste0("x", 1:6)])
  other <- em_lasso(y ~ time + arm + (1 + time | id), data[c("y", "time", "arm", "id")], x = unname(x))
  expect_close(coef(other)[names(coef(fit))], coef(fit), 1e-7)
  expect_close(predict(other, data[c("time", "arm", "id")], x = x[, 6:1]), fitted(fit), 1e-7)
  wide <- simulate_data("oliveira", subjects = 60, columns = 20000, effects = 3)
  expect_setequal(selected(em_lasso(formula, wide, max_terms = 20)), paste0("x", 1:3))
})

test_that("lambdas may come in any order, and the path respects max_terms", {
  expect_identical(em_lasso(formula, data, lambda = c(0.1, 0, 0.5))$path$lambda, c(0.5, 0.1, 0))
  expect_identical(max(em_lasso(formula, data, max_terms = 2)$path$n_terms), 2L)
})

test_that("update edits the call and the formula", {
  expect_false("x1" %in% names(coef(update(fit, . ~ . - x1))))
  other <- update(fit, ~ . - (1 + time | id) + (1 | id), lambda = 0)
  expect_identical(dim(other$random_cov$id), c(1L, 1L))
  expect_identical(nrow(update(other, lambda = NULL)$path), 100L)
})

test_that("no convergence is a warning", {
  expect_warning(other <- em_lasso(formula, data, max_iter = 2), "did not converge")
  expect_false(other$converged)
})

test_that("bad input is an error that names the cause", {
  refused <- function(message, changed = data, ..., own = formula) {
    expect_error(em_lasso(own, changed, ...), message, fixed = TRUE, class = "mixedlasso_error")
  }
  refused("'x3' is infinite in row 4", within(data, x3[4] <- Inf))
  refused("no rows", data[0, ])
  refused("'x4' is missing in 200 of 200", transform(data, x4 = NA_real_))
  refused("only one group", transform(data, id = 1))
  refused("'y' is constant", transform(data, y = 2))
  refused("Every group of 'id' has one row", transform(data, id = seq_along(id)))
  refused("Use fewer random effects", data[data$time < 3, ])
  refused("constant within each group", transform(data, y = sqrt(id)))
  refused("fit 'y' exactly", transform(data, twice = 2 * y))
  refused("'note' is text with 200 different", transform(data, note = paste("row", seq_along(id))))
  refused("'y' must be numeric", transform(data, y = arm))
  refused("must not be negative", weights = -time)
  refused("Did you mean 'lambda'?", lamda = 1)
  refused("Did you mean 'ridge'?", penalty = "rigde")
  refused("'lambda' must be", lambda = -1)
  refused("'lambda' must be", lambda = Inf)
  refused("'x' has 3 rows", x = diag(3))
  refused("no column 'x9'", own = y ~ . - x9)
  refused("needs brackets", own = y ~ x1 + x2 | id)
  refused("reproduce the response", simulate_data("oliveira", columns = 120), lambda = 0)
})

test_that("a factor that loses a collinear column is reported in its own coding, by every model", {
  data <- transform(small_study(), mid = as.numeric(arm == "mid"), y = y - 3 * (arm == "low"), item = 1:4)
  cases <- list(
    list(em_lasso, "(1 | id) + (1 | item)"), list(reml_lasso, "(1 | id) + (1 | item)"), list(joint_lasso, "(1 | id)"),
    list(gsmm, "(1 | id)"), list(robust_meancov, NULL, id = "id", time = "time")
  )
  for (case in cases) {
    formula <- reformulate(c("mid", "arm", "x1", "x2", case[[2]]), "y")
    expect_warning(fit <- do.call(case[[1]], c(list(formula, data, unpenalized = "mid"), case[-(1:2)])), "'armmid'")
    expect_identical(coef(fit)[["armmid"]], 0)
    expect_lt(max(abs(coef(fit)[c("mid", "armlow")] - c(2, -3)) / sqrt(diag(vcov(fit))[c("mid", "armlow")])), 4)
  }
})

test_that("new times are converted to the unit of the fit", {
  data <- small_study()
  days <- as.difftime(data$time, units = "days")
  hours <- as.difftime(24 * data$time, units = "hours")
  dates <- as.Date("2020-01-01") + data$time
  moments <- as.POSIXct("2020-01-01", "UTC") + days
  for (pair in list(list(days, hours), list(dates, moments), list(moments, dates))) {
    fit <- em_lasso(y ~ x1 + when + (1 | id), transform(data, when = pair[[1]]), lambda = 0)
    expect_close(predict(fit, transform(data, when = pair[[2]])), fitted(fit), 1e-8)
  }
  expect_error(predict(fit, transform(data, when = days)), "fitted as POSIXct")
})

test_that("a variable of the workspace does not stand in for a missing column", {
  data <- small_study()
  fit <- em_lasso(y ~ x1 + exp(x2) + (1 | id), data, lambda = 0)
  x2 <- data$x1
  expect_error(predict(fit, data[c("x1", "id")]), "no column 'x2'")
})
