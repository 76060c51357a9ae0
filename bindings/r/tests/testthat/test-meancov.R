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

# Unequal visits in shuffled rows, labels that do not sort as numbers, a factor, an offset, weights and a gap.
uneven <- local({
  data <- simulate_data("guney", scenario = 2, subjects = 80)
  data <- data[sequence(rep(12, 80)) <= 1 + (7 * as.integer(data$id)) %% 12, ]
  data <- data[order(sin(seq_len(nrow(data)))), ]
  number <- as.integer(data$id)
  data <- transform(data, id = paste0("s", id), arm = letters[1 + number %% 3], fold = number %% 4, x3 = x3 + 50)
  data <- transform(data, w = 1 + (x5 > 0), y = y + x6 + ifelse(number == 4, 500 * x4, 0))
  within(data, x1[3] <- NA)
})
fit_uneven <- function(data = uneven, ...) {
  robust_meancov(
    y ~ x1 + x3 + arm + offset(x6), data,
    id = "id", time = "time", innovation = ~ x1 + x2, autoregressive = ~lag, weights = "w", ...
  )
}

test_that("a trimmed fit is the plain fit without the listed subjects", {
  for (options in list(list(), list(df = "estimate"), list(tune = "cv", folds = 3), list(folds = "fold"))) {
    trimmed <- do.call(fit_uneven, c(options, trim = TRUE, n_lambda = 15))
    plain <- do.call(fit_uneven, c(list(uneven[!uneven$id %in% trimmed$trimmed, ]), options, n_lambda = 15))
    expect_gt(length(trimmed$trimmed), 4)
    same <- c("coefficients", "innovation", "autoregressive", "df", "vcov", "subject_weights", "path", "nobs", "bic")
    expect_equal(trimmed[same], plain[same], tolerance = 1e-8)
    expect_equal(residuals(trimmed), residuals(plain), tolerance = 1e-8)
    expect_equal(predict(trimmed, uneven), predict(plain, uneven), tolerance = 1e-8)
    expect_null(plain$trimmed)
  }
})

test_that("the trimmed subjects are those that the dense distances flag", {
  complete <- na.omit(uneven)
  for (df in list(3, Inf, "estimate")) {
    judge <- suppressWarnings(fit_uneven(df = df, lambda = 0, trim = TRUE))
    p <- sapply(split(complete, complete$id), function(rows) {
      rows <- rows[order(rows$time), ]
      n <- nrow(rows)
      lag <- outer(rows$time, rows$time, "-")
      unit <- diag(n) - (lag > 0) * (judge$autoregressive[1] + judge$autoregressive[2] * lag)
      precision <- crossprod(unit * sqrt(rows$w / exp(drop(cbind(1, rows$x1, rows$x2) %*% judge$innovation))))
      r <- rows$y - predict(judge, rows)
      whole <- drop(r %*% precision %*% r)
      level <- sum(precision %*% r)^2 / sum(precision)
      scale <- if (is.finite(judge$df)) (judge$df + whole - level) / (judge$df + n - 1) else 1
      min(pf(c(whole / n, level / scale), c(n, 1), judge$df + c(0, n - 1), lower.tail = FALSE))
    })
    expect_setequal(judge$trimmed, names(which(p < 0.025 / 80)))
    expect_true("s4" %in% judge$trimmed)
  }
})

test_that("trimmed rows are counted, padded and named", {
  trimmed <- fit_uneven(trim = TRUE, na.action = na.exclude)
  absent <- uneven$id %in% trimmed$trimmed | is.na(uneven$x1)
  expect_identical(unname(is.na(fitted(trimmed))), absent)
  expect_close(fitted(trimmed)[!absent], predict(trimmed, uneven)[!absent], 1e-10)
  expect_identical(c(nobs(trimmed), trimmed$n_dropped), c(sum(!absent), sum(absent)))
  expect_identical(trimmed$dropped_by_column, c(x1 = 1L))
  expect_match(trimmed$notes, toString(sQuote(trimmed$trimmed, FALSE)), fixed = TRUE, all = FALSE)
  expect_match(fit$warnings, "set 'trim'")
  again <- update(fit, trim = TRUE)
  expect_setequal(again$trimmed, as.character(10 * 0:9 + 1))
  expect_identical(names(which(again$autoregressive[-1] != 0)), "lag")
  expect_identical(selected(stability(again, data, resamples = 2)), c("x1", "x3"))
})

test_that("trimming copes with no outlier, with masking, and with a level that only outliers have", {
  clean <- simulate_data("guney", subjects = 60)
  number <- as.integer(clean$id)
  run <- function(data, ..., formula = y ~ x1 + x3) {
    robust_meancov(formula, data, id = "id", time = "time", innovation = ~ x1 + x2, n_lambda = 15, ...)
  }
  expect_identical(run(clean, trim = TRUE)$trimmed, character())
  expect_identical(coef(run(clean, trim = TRUE)), coef(run(clean)))

  noisy <- transform(clean, y = y + (number <= 24) * 300 * x5)
  expect_warning(many <- run(noisy, trim = TRUE, df = "estimate"), "So many may be a group")
  expect_true(all(1:24 %in% many$trimmed))
  expect_error(run(transform(clean, y = y * 1.4^number), trim = TRUE, df = Inf), "fewer than half")

  lone <- transform(clean, y = y + (number == 1) * 1000 * x5, site = ifelse(number == 1, "a", letters[2 + number %% 2]))
  expect_warning(run(lone, trim = TRUE, formula = y ~ x1 + x3 + site), "'site' occur only in trimmed")
})

test_that("a factor of the innovations keeps its coding when one of its columns is collinear", {
  set.seed(1)
  data <- data.frame(id = rep(1:90, each = 4), time = 1:4, g = rep(c("a", "b", "c"), each = 4))
  data <- transform(data, in_b = as.numeric(data$g == "b"), y = rnorm(360, sd = c(a = 1, b = 2, c = 3)[data$g]))
  fit_with <- function(innovation) {
    suppressWarnings(robust_meancov(y ~ time, data, id = "id", time = "time", lambda = 0, innovation = innovation))
  }
  log_variances <- function(innovation) model.matrix(innovation, data) %*% fit_with(innovation)$innovation
  expect_close(log_variances(~ in_b + g), log_variances(~g), 1e-5)
  expect_equal(sum(fit_with(~ in_b + g)$innovation == 0), 1)
})
