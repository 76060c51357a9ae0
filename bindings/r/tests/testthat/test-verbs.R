study <- transform(pressure_study, visits = coffee + 1)
formula <- pressure ~ arm + age + month + (1 | patient)

test_that("update uses the fit's data and arguments, whatever else has their names", {
  fits <- lapply(split(study, study$smoker), function(part) {
    shrink <- nrow(part) / 1000
    em_lasso(pressure ~ arm + age + month + (1 | patient), part, lambda = shrink, weights = visits)
  })
  part <- study
  shrink <- 5
  yes <- study[study$smoker == "yes", ]
  expected <- em_lasso(pressure ~ age + month + (1 | patient), yes, lambda = nrow(yes) / 1000, weights = visits)
  for (fit in list(fits$yes, unserialize(serialize(fits$yes, NULL)), update(fits$yes))) {
    expect_identical(coef(update(fit, . ~ . - arm)), coef(expected))
  }
  expect_identical(update(fits$yes, lambda = 0)$call$data, quote(part))
})

test_that("data that is gone or replaced is an error for every verb", {
  fit_part <- function(part) em_lasso(formula, part, lambda = 0)
  fit <- fit_part(transform(study, age = rev(age)))
  part <- study
  for (verb in c(update, model.frame, model.matrix, augment)) expect_error(verb(fit), "part, is not in reach")
  expect_identical(coef(update(fit, data = study)), coef(update(fit_part(study))))

  for (part in split(study, study$smoker)) if (part$smoker[1] == "no") fit <- em_lasso(formula, part)
  expect_error(update(fit), "has changed since the fit")
  x <- as.matrix(study[c("sodium", "sleep")])
  fit <- em_lasso(formula, study, x = x, lambda = 0)
  expect_identical(coef(update(fit)), coef(fit))
  x[5, 2] <- 0
  expect_error(update(fit), "'x', x, is not in reach")
  expect_error(stability(fit, study, x = x), "'x' must be")
})

test_that("update takes data that was edited in place, and says so", {
  edited <- study
  fit <- em_lasso(pressure ~ arm + age + month + (1 | patient), edited, lambda = 0)
  edited$arm <- relevel(edited$arm, "high")
  edited$age2 <- edited$age^2
  expect_silent(expect_true(all(c("armplacebo", "age2") %in% names(coef(update(fit, . ~ . + age2))))))
  edited$age <- edited$age / 10
  expect_warning(again <- update(fit), "changed since the fit, in 'age'")
  expect_close(coef(again)[["age"]], 10 * coef(fit)[["age"]], 1e-6)

  swept <- study[c("pressure", "age", "month", "patient")]
  fit <- em_lasso(pressure ~ . + (1 | patient), swept)
  swept$fitted <- fitted(fit)
  expect_warning(update(fit, lambda = 1), "in 'fitted'")
  expect_setequal(stability(fit, swept, resamples = 2)$table$term, c("age", "month"))
})

test_that("weights, a subset and the family follow update to new data", {
  fit_from <- function(least) {
    glmm_lasso(coffee ~ . + (1 | patient), study[c("coffee", "age", "month", "patient", "sleep")], poisson("sqrt"),
      weights = sleep, subset = month > least, lambda = 0, na.action = na.exclude
    )
  }
  fit <- update(fit_from(0), tol = 1e-8)
  least <- 9
  other <- study[-(1:50), c("coffee", "age", "month", "patient", "sleep")]
  other$age[other$month > 0][1] <- NA
  expected <- glmm_lasso(coffee ~ age + month + (1 | patient), other, poisson("sqrt"),
    weights = sleep, subset = month > 0, lambda = 0, na.action = na.exclude, tol = 1e-8
  )
  expect_identical(fitted(update(fit, data = other)), fitted(expected))
})

test_that("a written-out formula of 20,000 terms can be updated", {
  wide <- simulate_data("oliveira", subjects = 10, columns = 20000, effects = 1)
  fit <- em_lasso(as.formula(paste("y ~ (1 | id) +", paste0("x", 1:20000, collapse = "+"))), wide, n_lambda = 2)
  expect_identical(setdiff(names(coef(fit)), names(coef(update(fit, . ~ . - x7)))), "x7")
  expect_length(coef(update(fit, . ~ time + .)), 20002)
  expect_length(formula(fit), 3)
})

skip_if_not_installed("lme4")

test_that("frames, terms and counts are lmer's", {
  study$age[c(2, 30)] <- NA
  formula <- log(pressure) ~ month + arm * scale(age) + offset(sleep / 100) + (1 + month | patient)
  fit <- em_lasso(formula, study, weights = visits, subset = month < 12, lambda = 0)
  peer <- careful_lmer(formula, study, weights = study$visits, subset = study$month < 12)
  expect_equal(model.frame(fit)[names(model.frame(peer))], model.frame(peer), ignore_attr = TRUE)
  expect_setequal(names(model.frame(fit)), names(model.frame(peer)))
  expect_identical(model.response(model.frame(fit)), model.response(model.frame(peer)))
  expect_identical(dimnames(model.matrix(fit)), dimnames(model.matrix(peer)))
  expect_close(model.matrix(fit), model.matrix(peer), 1e-12)
  expect_identical(labels(terms(fit)), labels(terms(peer)))
  expect_equal(formula(fit, fixed.only = TRUE), formula(peer, fixed.only = TRUE))
  expect_equal(formula(fit, random.only = TRUE), formula(peer, random.only = TRUE), ignore_attr = TRUE)
  expect_identical(case.names(fit), rownames(model.frame(peer)))
  for (verb in c(deviance, weights, df.residual, extractAIC)) expect_close(verb(fit), verb(peer), 1e-7)
})

test_that("the deviance, weights and family of a generalized model are glm's", {
  expect_like <- function(fit, peer) {
    expect_close(deviance(fit), deviance(peer), 1e-6)
    expect_close(weights(fit), weights(peer, "prior"), 1e-12)
    expect_close(weights(fit, "working"), weights(peer, "working"), 1e-3)
    expect_identical(family(fit)$link, family(peer)$link)
  }
  herds <- cbind(incidence, size - incidence) ~ period
  expect_like(glmm_lasso(herds, lme4::cbpp, binomial, lambda = 0), glm(herds, binomial, lme4::cbpp))
  for (family in list(poisson(), Gamma("log"), gaussian("log"))) {
    counts <- if (family$family == "poisson") coffee ~ age else visits ~ age
    fit <- glmm_lasso(counts, study, family, weights = sleep, lambda = 0)
    expect_like(fit, glm(counts, family, study, weights = sleep))
  }
  herds <- update(herds, ~ . + (1 | herd))
  peer <- lme4::glmer(herds, lme4::cbpp, binomial)
  expect_close(deviance(glmm_lasso(herds, lme4::cbpp, binomial, lambda = 0)), deviance(peer), 1e-3)
})

test_that("what is not available is an error or a warning", {
  fit <- em_lasso(formula, study)
  refused <- expression(
    anova(fit), drop1(fit), confint(fit, method = "profile"), confint(fit, "unknown"),
    logLik(fit, REML = TRUE), fitted(fit, level = 0), model.matrix(fit, type = "random"), weights(fit, "working"),
    deviance(pgee(pressure ~ age, study, id = "patient", lambda = 0)), deviance(reml_em(formula, study))
  )
  for (call in refused) expect_error(eval(call), class = "mixedlasso_error", label = deparse1(call))
  ignored <- expression(
    ranef(fit, drop = TRUE), VarCorr(fit, sigma = 2), vcov(fit, full = TRUE), tidy(fit, scales = "vcov")
  )
  for (call in ignored) {
    expect_warning(expect_identical(eval(call), eval(call[1:2])), "is not available for this fit, and is ignored")
  }
})

test_that("a fit that the release saved answers the verbs", {
  old <- readRDS(source_file("tests", "saved", "v1", "em_lasso.rds"))
  expect_identical(dim(model.frame(old, data = orthodont)), c(108L, 4L))
  expect_identical(weights(old), rep(1, 108))
  expect_close(coef(update(old, data = orthodont)), coef(old), 1e-5)
})
