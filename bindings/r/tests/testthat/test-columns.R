data <- transform(small_study(), w = 1 + time %% 3, fold = id %% 4, n = round(100 * x3), keep = as.numeric(id != 7))

fit_every_role <- function(data) {
  reml_lasso(
    y ~ x1 + exp(x2) + n:arm + offset(x4) + (1 | id), data,
    x = data["x5"], weights = "w", time = "time", folds = "fold", n_lambda = 5
  )
}

test_that("declared missing codes are missing in every role", {
  skip_if_not_installed("haven")
  roles <- c("y", "x1", "x2", "n", "x4", "x5", "id", "w", "time", "fold")
  coded <- data
  for (i in seq_along(roles)) {
    values <- replace(data[[roles[i]]], 6 * i, 900 + i)
    coded[[roles[i]]] <- switch(i %% 3 + 1,
      haven::labelled_spss(values, c(refused = 900 + i), na_values = 900 + i),
      haven::labelled_spss(values, NULL, na_range = c(900, Inf)),
      haven::labelled(replace(values, 6 * i, haven::tagged_na("a")), c(refused = haven::tagged_na("a")))
    )
  }
  coded$arm <- haven::labelled_spss(replace(data$arm, 1, "?"), NULL, na_values = "?")
  fit <- fit_every_role(coded)
  expect_equal(coef(fit), coef(fit_every_role(data[-c(1, 6 * seq_along(roles)), ])))
  expect_mapequal(fit$dropped_by_column, stats::setNames(rep(1L, 11), c(roles, "arm")))
  expect_identical(unname(is.na(predict(em_lasso(y ~ x1, data, lambda = 0), coded))), 1:200 == 12)
  outside <- coded$x2
  expect_identical(nobs(em_lasso(y ~ exp(outside), data, lambda = 0)), 199L)
  expect_identical(nobs(em_lasso(y ~ haven::as_factor(arm), coded, lambda = 0)), 198L)
})

test_that("integer64 is a number in every role, and a label where a double would round it", {
  skip_if_not_installed("bit64")
  data <- transform(data, y = round(10 * y), x4 = round(x4), x5 = round(1e10 * x5))
  long <- data
  whole <- c("y", "n", "x4", "x5", "id", "w", "time", "fold")
  long[whole] <- lapply(data[whole], bit64::as.integer64)
  expected <- fit_every_role(data)
  expect_equal(coef(fit_every_role(long)), coef(expected))
  long$id <- long$id + bit64::as.integer64(2)^60L
  expect_equal(fitted(fit_every_role(long)), fitted(expected), tolerance = 1e-6)

  long$stamp <- bit64::as.integer64(1e15 * (1000 + data$n))
  expect_equal(unname(coef(em_lasso(y ~ stamp, long, lambda = 0))[2]) * 1e15, unname(coef(lm(y ~ n, data))[2]))
  matrix <- structure(long$n, dim = c(200, 1))
  fit <- em_lasso(y ~ 1, data, x = matrix, lambda = 0, subset = bit64::as.integer64(11:200))
  expect_equal(unname(coef(fit)), unname(coef(lm(y ~ n, data, subset = 11:200))))
  expect_equal(predict(fit, x = matrix)[11:200], fitted(fit))
})

test_that("a time or another unit is not read as the fit's numbers", {
  fit <- em_lasso(y ~ x1 + log(time) + (1 | id), data, lambda = 0)
  expect_error(predict(fit, transform(data, x1 = .Date(x1))), "'x1' was fitted as numbers, not as Date")
  expect_error(predict(fit, transform(data, time = .difftime(time, "mins"))), "'time' was fitted as numbers")
  dated <- em_lasso(y ~ x1 + (1 | id), transform(data, id = .Date(id)), lambda = 0)
  expect_error(predict(dated, transform(data, id = format(.Date(id)))), "'id' was fitted as Date")
  # With no method to convert it, a different unit is refused.
  measured <- function(unit) `[[<-`(data, "x1", value = structure(data$x1, units = unit, class = "units"))
  fit <- em_lasso(y ~ x1, measured("m"), lambda = 0)
  expect_equal(predict(fit, measured("m")), fitted(fit))
  skip_if(isNamespaceLoaded("units"))
  expect_error(predict(fit, measured("km")), "unit of the fit")
})

test_that("an hms and another duration predict each other's fits", {
  skip_if_not_installed("hms")
  spans <- list(hms::hms(hours = data$time), as.difftime(data$time, units = "hours"))
  for (order in list(1:2, 2:1)) {
    fit <- expect_silent(em_lasso(y ~ s(span) + (span | id), transform(data, span = spans[[order[1]]]), lambda = 0))
    expect_equal(predict(fit, transform(data, span = spans[[order[2]]])), fitted(fit))
  }
})

test_that("text that holds numbers is refused unless it is declared or an id", {
  data$a <- replace(as.character(round(data$x1, 1)), 5, "<0.1")
  for (formula in c(y ~ a, y ~ . - id, y ~ x2:a, y ~ (a | id), a ~ x2)) {
    expect_error(em_lasso(formula, data), "'a' has '<0.1' in row 5", class = "mixedlasso_error")
  }
  for (formula in c(y ~ factor(a), y ~ x2 + (1 | a), y ~ . - a, y ~ (x2 + a) - a)) {
    expect_silent(em_lasso(formula, data, n_lambda = 2))
  }
  expect_silent(em_lasso(y ~ a, transform(data, a = factor(a)), n_lambda = 2))
  expect_error(em_lasso(y ~ a, data[-5, ]), "'a' holds numbers as text")
  expect_warning(em_lasso(y ~ a, transform(data, a = as.character(id)), n_lambda = 2), "fitted as 40 categories")
})

test_that("contrasts that are lost with a level are reported once, by the resampling verbs too", {
  data$arm <- C(factor(data$arm, c("low", "mid", "high", "none")), contr.sum)
  expect_warning(fit <- em_lasso(y ~ x1 + x2 + arm + (1 | id), data), "contrasts of 'arm'.*'none'")
  expect_length(fit$warnings, 1)
  expect_warning(halves <- stability(fit, data, resamples = 4), "contrasts of 'arm'")
  expect_identical(halves$warnings, fit$warnings)
  expect_silent(em_lasso(y ~ arm, transform(data, arm = C(droplevels(arm), contr.sum))))
})

test_that("the checks see the variables behind R's terms", {
  coded <- transform(data, x1 = replace(x1, 1:3, -999), arm = replace(arm, 4, "Low"))
  for (formula in c(y ~ poly(x1, 2), y ~ x2:x1, y ~ s(scale(x1)), I(x1 / 2) ~ x2)) {
    expect_match(suppressWarnings(em_lasso(formula, coded))$warnings, "-999 occurs 3 times in 'x1',", all = FALSE)
  }
  expect_warning(em_lasso(y ~ x2 * arm, coded), "'arm' has labels.*'[Ll]ow', '[Ll]ow'")
  expect_silent(em_lasso(y ~ tolower(arm) + x1, coded, subset = x1 != -999))
  gaps <- transform(data, x2 = replace(x2, 1:2, NA))
  expect_length(em_lasso(y ~ is.na(x2), gaps, na.action = na.fail)$dropped_by_column, 0)
  fit <- em_lasso(y ~ poly(x2, 2, raw = TRUE) + cut(time, c(1, 3, 5)), gaps)
  expect_identical(fit$dropped_by_column, c("cut(time, c(1, 3, 5))" = 40L, x2 = 2L))
})

test_that("well-known data raise no warning about their columns", {
  for (package in c("lme4", "MASS", "geepack")) skip_if_not_installed(package)
  cases <- list(
    list(Reaction ~ . + (1 | Subject), lme4::sleepstudy), list(TICKS ~ YEAR + HEIGHT + (1 | BROOD), lme4::grouseticks),
    list(total.fruits ~ . + (1 | gen), lme4::Arabidopsis), list(y ~ . + (1 | subject), MASS::epil),
    list(medv ~ ., MASS::Boston), list(Weight ~ Time + Cu + Feed + (1 | Pig), geepack::dietox),
    list(weight ~ . + (1 | Chick), ChickWeight), list(yield ~ Variety * nitro + (1 | Block / Variety), nlme::Oats)
  )
  for (case in cases) expect_silent(em_lasso(case[[1]], as.data.frame(case[[2]]), n_lambda = 3, penalty = "lasso"))
})
