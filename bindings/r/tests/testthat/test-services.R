# What R asks of the solver besides a fit.
study <- pressure_study

test_that("Wald intervals are those of confint.default", {
  fit <- em_lasso(pressure ~ . + (1 | patient), study)
  expect_true(anyNA(confint(fit)))
  for (level in c(0, 0.5, 0.95, 0.9999, 1)) {
    expect_equal(confint(fit, level = level), confint.default(fit, level = level), tolerance = 1e-12)
  }
  for (parm in list(2:3, -1, "age", character())) {
    expect_equal(confint(fit, parm), confint.default(fit, parm), tolerance = 1e-14)
  }
  table <- tidy(fit, "fixed", conf.int = TRUE, conf.level = 0.8, return_zeros = TRUE)
  expect_identical(cbind(table$conf.low, table$conf.high), unname(confint(fit, level = 0.8)))
  expect_error(confint(fit, level = 95), "'level' must be between 0 and 1")
})

test_that("a summary has the solver's layout and R's numbers", {
  wide <- simulate_data("oliveira", subjects = 60, columns = 110, effects = 2)
  fit <- em_lasso(y ~ . - time + (1 | id), wide, lambda = 0)
  text <- capture.output(summary(fit))
  expect_identical(text[which(endsWith(text, ":")) - 1], c("", ""))
  expect_match(text[match("... and 11 more: see coef().", text) - 1], "^x99 ")
  expect_output(print(fit), "... and 81 more: see coef().", fixed = TRUE)

  counts <- glmm_lasso(coffee ~ age, study, "negative_binomial", lambda = 0)
  counts$theta <- pi
  expect_output(print(summary(counts), digits = 3), "R-squared [0-9.]+\nNegative binomial size: theta = 3.14 \n\nFixed")
})

test_that("the columns of a smooth are B-splines, and emmeans extends them as predict does", {
  fit <- em_lasso(pressure ~ s(age, knots = c(45, 55)) + (1 | patient), study, lambda = 0)
  expect_close(model.matrix(fit)[, -1], splines::bs(study$age, knots = c(45, 55)), 1e-13)
  skip_if_not_installed("emmeans")
  ages <- data.frame(age = c(min(study$age) - 5, 50, max(study$age) + 5))
  expect_close(summary(emmeans::emmeans(fit, ~age, at = ages))$emmean, predict(fit, ages, random = FALSE), 1e-10)
})
