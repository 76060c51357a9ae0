test_that("degrees of freedom and p-values are lmerTest's", {
  skip_if_not_installed("lmerTest")
  for (model in real_models()) {
    for (reml in c(FALSE, TRUE)) {
      data <- as.data.frame(model[[2]])
      fit <- if (reml) reml_em(model[[1]], data) else em_lasso(model[[1]], data, lambda = 0)
      expected <- stats::coef(summary(lmer_tests(model[[1]], data, reml)))
      actual <- tidy(fit, "fixed")
      expect_identical(actual$term, rownames(expected))
      expect_close(actual$df / expected[, "df"], rep(1, nrow(expected)), 1e-3)
      expect_close(actual$p.value, expected[, "Pr(>|t|)"], 1e-3)
      expect_close(log(actual$p.value + 1e-300), log(2 * pt(-abs(actual$statistic), actual$df) + 1e-300), 1e-6)
    }
  }
})

test_that("weights, a distant origin and a dropped column leave the tests right", {
  skip_if_not_installed("lmerTest")
  data <- transform(as.data.frame(nlme::Orthodont), w = 1 + seq_along(age) %% 3, year = age + 20000, twice = 2 * age)
  expected <- stats::coef(summary(lmer_tests(distance ~ age * Sex + (age | Subject), data, TRUE, data$w)))
  expect_warning(fit <- reml_em(distance ~ year * Sex + twice + (year | Subject), data, weights = w), "'twice'")
  slopes <- summary(fit)$tests[c("year", "year:SexFemale"), ]
  expect_close(slopes[, "df"], expected[c("age", "age:SexFemale"), "df"], 1e-2)
  expect_close(slopes[, "p.value"], expected[c("age", "age:SexFemale"), "Pr(>|t|)"], 1e-4)
  expect_false("twice" %in% selected(fit))
})

test_that("under serial errors the degrees of freedom follow the dense formula", {
  data <- as.data.frame(nlme::Ovary)[-seq(3, 300, 7), ]
  fit <- reml_em(follicles ~ sin(2 * pi * Time) + Time + (1 | Mare), data, time = "Time")
  x <- stats::model.matrix(~ sin(2 * pi * Time) + Time, data)
  same <- outer(data$Mare, data$Mare, "==")
  lags <- abs(outer(data$Time, data$Time, "-"))
  precision <- function(p) solve(same * (exp(p[1]) + exp(p[2] - exp(p[3]) * lags)))
  variances <- function(p) diag(solve(crossprod(x, precision(p) %*% x)))
  half_deviance <- function(p) {
    w <- precision(p)
    information <- crossprod(x, w %*% x)
    r <- data$follicles - x %*% solve(information, crossprod(x, w %*% data$follicles))
    drop(determinant(information)$modulus - determinant(w)$modulus + crossprod(r, w %*% r)) / 2
  }
  at <- log(c(fit$random_cov$Mare, sigma(fit)^2, -log(fit$rho)))
  slopes <- sapply(1:3, function(i) log(variances(at + 1e-4 * (1:3 == i)) / variances(at - 1e-4 * (1:3 == i))) / 2e-4)
  expected <- 2 / diag(slopes %*% solve(stats::optimHess(at, half_deviance), t(slopes)))
  expect_close(tidy(fit, "fixed")$df / expected, rep(1, 3), 1e-3)
})

test_that("with no random effect REML gives lm's tests, however many the rows", {
  set.seed(1)
  for (rows in c(8, 9000, 60000)) {
    data <- data.frame(x = rnorm(rows), z = rnorm(rows))
    data$y <- 8 / sqrt(rows) * data$x + rnorm(rows)
    tests <- summary(reml_em(y ~ x + z, data))$tests
    expect_close(tests[, "df"], rep(rows - 3, 3), 1e-6)
    expect_close(log(tests[, "p.value"]), log(stats::coef(summary(stats::lm(y ~ x + z, data)))[, 4]), 1e-7)
  }
})

test_that("only terms that the data did not choose have p-values", {
  skip_if_not_installed("glmmTMB")
  formula <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  given <- glmm_lasso(formula, lme4::cbpp, binomial, lambda = 0, n_quad = 1)
  expected <- stats::coef(summary(glmmTMB::glmmTMB(formula, lme4::cbpp, binomial)))$cond
  expect_close(tidy(given, "fixed")$p.value, expected[, "Pr(>|z|)"], 1e-4)
  expect_output(print(summary(given)), "z value +Pr\\(>\\|z\\|\\)")
  chosen <- glmm_lasso(formula, lme4::cbpp, binomial)
  expect_true(all(is.na(tidy(chosen)[c("df", "p.value")])))
  expect_output(print(summary(chosen)), "split_inference")
  set.seed(1)
  wide <- data.frame(id = rep(1:10, each = 4), matrix(rnorm(40 * 60), 40))
  expect_null(summary(reml_em(X1 ~ . + (1 | id), wide))$tests)
})

test_that("R-squared and the intraclass correlation are performance's", {
  skip_if_not_installed("performance")
  same <- function(fit, peer) {
    expect_close(unlist(performance::r2(fit)), unlist(performance::r2_nakagawa(peer)), 1e-4)
    expect_close(fit$icc, performance::icc(peer)$ICC_adjusted, 1e-4)
  }
  for (model in real_models()[-11]) {
    data <- as.data.frame(model[[2]])
    same(reml_em(model[[1]], data), do.call(lme4::lmer, list(model[[1]], data, control = lme4::lmerControl("bobyqa"))))
  }
  formula <- use ~ age + urban + (urban | district)
  for (link in c("logit", "probit", "cloglog")) {
    fit <- glmm_lasso(formula, mlmRev::Contraception, binomial(link), lambda = 0, n_quad = 1)
    peer <- do.call(lme4::glmer, list(formula, mlmRev::Contraception, binomial(link)))
    expect_close(unlist(performance::r2(fit)), unlist(performance::r2_nakagawa(peer)), 1e-3)
  }
  counts <- list(
    list(y ~ trt + lbase + (1 | subject), MASS::epil, "poisson"),
    list(TICKS ~ YEAR + cHEIGHT + (1 | BROOD) + (1 | LOCATION), lme4::grouseticks, "poisson"),
    list(y ~ trt + lbase + (1 | subject), MASS::epil, "negative_binomial")
  )
  for (model in counts) {
    fit <- glmm_lasso(model[[1]], model[[2]], model[[3]], lambda = 0)
    peer <- if (is.null(fit$theta)) do.call(lme4::glmer, model) else do.call(lme4::glmer.nb, model[1:2])
    expected <- suppressWarnings(c(unlist(performance::r2_nakagawa(peer)), performance::icc(peer)$ICC_adjusted))
    expect_close(c(unlist(performance::r2(fit)), fit$icc), expected, 1e-3)
  }
  expect_error(performance::r2(pgee(y ~ trt, MASS::epil, id = "subject")), "has no R-squared")
  fit[c("r2", "variances")] <- NULL
  expect_error(performance::r2(fit), "Refit it")
})

test_that("R-squared ignores the unit of the weights and the origin of a slope", {
  data <- transform(lme4::sleepstudy, w = 1 + Days %% 3, year = Days + 2000)
  plain <- reml_em(Reaction ~ Days + (Days | Subject), data, weights = w)
  moved <- reml_em(Reaction ~ year + (year | Subject), data, weights = 100 * w)
  expect_close(c(moved$r2, moved$icc), c(plain$r2, plain$icc), 1e-7)
})

test_that("predict takes lme4's re.form and allow.new.levels", {
  fit <- em_lasso(Reaction ~ Days + (1 | Subject), lme4::sleepstudy)
  new <- data.frame(Days = 1:2, Subject = c("308", "new"))
  expect_identical(predict(fit, new, re.form = NA), predict(fit, new, random = FALSE))
  expect_identical(predict(fit, re.form = ~0), predict(fit, random = FALSE))
  expect_identical(predict(fit, new[1, ], re.form = NULL, allow.new.levels = FALSE), predict(fit, new[1, ]))
  expect_error(predict(fit, new, allow.new.levels = FALSE), "'Subject' has a new or missing group in row 2")
  expect_error(predict(fit, new, re.form = ~ (1 | Subject)), "'re.form' must be")
  expect_error(predict(fit, new, random = TRUE, re.form = NA), "not both")
})
