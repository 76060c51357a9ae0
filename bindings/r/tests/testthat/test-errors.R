# Unequal variances, and exchangeable, unstructured and ARMA errors.

expect_matches_nlme <- function(formula, data, options, peer_of) {
  for (method in c("REML", "ML")) {
    fitter <- if (method == "REML") reml_em else function(...) em_lasso(..., lambda = 0)
    fit <- do.call(fitter, c(list(formula, data), options))
    peer <- peer_of(lme4::nobars(formula), data, method = method)
    # gls scales its covariance for the coefficients even under maximum likelihood.
    share <- if (inherits(peer, "gls") && method == "ML") 1 - peer$dims$p / peer$dims$N else 1
    names <- rownames(vcov(peer))
    testthat::expect_true(fit$converged)
    testthat::expect_lt(abs(logLik(fit) - logLik(peer)), 1e-6)
    testthat::expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
    expect_close(coef(fit)[names], summary(peer)$tTable[, 1], 1e-4)
    expect_vcov_close(vcov(fit)[names, names], vcov(peer) * share, 2e-4)
  }
  list(fit = fit, peer = peer)
}

gls_with <- function(...) function(formula, data, method) nlme::gls(formula, data, ..., method = method)
lme_with <- function(...) function(formula, data, method) nlme::lme(formula, data, ..., method = method)
natural <- function(structure) coef(structure, unconstrained = FALSE)

antidepressant <- function() transform(shared_data("antidepressant.csv"), VISIT = factor(VISIT), visit = VISIT - 3)

test_that("a variance formula matches varIdent, varPower and varExp", {
  by_sex <- nlme::varIdent(form = ~ 1 | Sex)
  expect_matches_nlme(distance ~ age * Sex, orthodont, list(variance = ~Sex), gls_with(weights = by_sex))
  both <- expect_matches_nlme(
    distance ~ age * Sex + (age | Subject), orthodont, list(variance = ~Sex),
    lme_with(~ age | Subject, weights = by_sex)
  )
  expect_close(exp(both$fit$variance_coef / 2), c(both$peer$sigma, natural(both$peer$modelStruct$varStruct)), 1e-4)
  expect_close(residuals(both$fit, "standardized"), residuals(both$peer, type = "pearson"), 1e-3)

  dialyzer <- as.data.frame(nlme::Dialyzer)
  expect_matches_nlme(
    rate ~ (pressure + I(pressure^2)) * QB + (pressure | Subject), dialyzer, list(variance = ~ log(pressure)),
    lme_with(~ pressure | Subject, weights = nlme::varPower(form = ~pressure))
  )
  expect_matches_nlme(
    rate ~ (pressure + I(pressure^2)) * QB, dialyzer, list(variance = ~pressure, id = "Subject", time = "index"),
    gls_with(nlme::corAR1(form = ~ index | Subject), nlme::varExp(form = ~pressure))
  )
})

test_that("exchangeable and ARMA errors match nlme, also with missed steps", {
  ovary <- as.data.frame(nlme::Ovary)
  fixed <- follicles ~ sin(2 * pi * Time) + cos(2 * pi * Time)
  both <- expect_matches_nlme(
    fixed, ovary, list(id = "Mare", correlation = "exchangeable"), gls_with(nlme::corCompSymm(form = ~ 1 | Mare))
  )
  expect_close(both$fit$rho, natural(both$peer$modelStruct$corStruct), 1e-4)
  ovary$step <- ave(ovary$Time, ovary$Mare, FUN = rank)
  gapped <- ovary[seq_len(nrow(ovary)) %% 7 != 0, ]
  for (order in list(c(1, 1), c(2, 0), c(0, 2))) {
    both <- expect_matches_nlme(
      update(fixed, ~ . + (1 | Mare)), gapped, list(correlation = "arma", order = order, time = "step"),
      lme_with(~ 1 | Mare, nlme::corARMA(form = ~ step | Mare, p = order[1], q = order[2]))
    )
    expect_close(both$fit$arma, natural(both$peer$modelStruct$corStruct), 1e-3)
  }
  expect_matches_nlme(
    update(fixed, ~ . + (1 | Mare)), ovary, list(correlation = "arma"),
    lme_with(~ 1 | Mare, nlme::corARMA(p = 1, q = 1))
  )
})

test_that("unstructured errors match nlme on a trial with dropout, with or without a centre's effect", {
  trial <- antidepressant()
  options <- list(id = "PATIENT", time = "VISIT", correlation = "unstructured")
  by_visit <- nlme::varIdent(form = ~ 1 | VISIT)
  fixed <- CHANGE ~ BASVAL * VISIT + THERAPY * VISIT
  both <- expect_matches_nlme(fixed, trial, options, gls_with(nlme::corSymm(form = ~ visit | PATIENT), by_visit))
  covariance <- nlme::getVarCov(both$peer)
  expect_close(both$fit$visit_sd, sqrt(diag(covariance)), 1e-4)
  expect_close(both$fit$visit_cor, cov2cor(covariance)[upper.tri(covariance)], 1e-4)
  expect_matches_nlme(
    update(fixed, ~ . + (1 | POOLINV)), trial, options,
    lme_with(~ 1 | POOLINV, nlme::corSymm(form = ~ visit | POOLINV / PATIENT), by_visit)
  )
})

test_that("emmeans gives mmrm's treatment differences by visit, with their degrees of freedom", {
  skip_if_not_installed("emmeans")
  trial <- antidepressant()
  formula <- CHANGE ~ BASVAL * VISIT + THERAPY * VISIT
  fit <- reml_em(formula, trial, id = PATIENT, time = VISIT, correlation = "unstructured")
  differences <- summary(pairs(emmeans::emmeans(fit, ~ THERAPY | VISIT)))
  # From mmrm 0.3.16, with us(VISIT | PATIENT).
  expect_close(differences$estimate, c(0.09180645, -1.403211, -2.224657, -2.801834), 1e-4)
  expect_ratio_close(differences$SE, c(0.6826279, 0.9240417, 0.9999245, 1.114031), 1e-4)
  expect_ratio_close(differences$df, c(169, 164.8671, 162.2775, 150.1018), 1e-4)
  expect_equal(summary(emmeans::emmeans(fit, ~THERAPY, mode = "asymptotic", by = "VISIT"))$df, rep(Inf, 8))
})

test_that("a missed visit is predicted from the others, with the interval of dense kriging", {
  set.seed(1)
  data <- data.frame(id = rep(1:80, each = 4), site = rep(1:8, each = 40), t = 1:4, x = 30 + rnorm(320))
  data$g <- sample(c("a", "b"), 320, TRUE)
  errors <- matrix(rnorm(320), 80) %*% chol(0.6^abs(outer(1:4, 1:4, "-")))
  data$y <- data$x + rnorm(8)[data$site] + c(t(errors)) * (1 + (data$g == "b"))
  missed <- data$id %% 5 == data$t
  for (correlation in c("ar1", "exchangeable", "unstructured", "arma")) {
    fit <- reml_em(y ~ x + (1 | site), data[!missed, ], id = id, time = t, correlation = correlation, variance = ~g)
    visits <- switch(correlation,
      ar1 = toeplitz(fit$rho^(0:3)),
      exchangeable = toeplitz(c(1, rep(fit$rho, 3))),
      arma = toeplitz(ARMAacf(fit$arma[1], fit$arma[2], 3)),
      unstructured = replace(diag(0.5, 4), upper.tri(diag(4)), fit$visit_cor)
    )
    if (correlation == "unstructured") {
      visits <- (visits + t(visits)) * tcrossprod(fit$visit_sd) / exp(fit$variance_coef[[1]])
    }
    deviations <- exp(drop(model.matrix(~g, data) %*% fit$variance_coef) / 2)
    all <- tcrossprod(deviations) * visits[data$t, data$t] * same_group(data$id) +
      fit$random_cov$site[1] * same_group(data$site)
    x <- cbind(1, data$x)
    dense <- dense_gls(data$y[!missed], x[!missed, ], all[!missed, !missed], restricted = TRUE)
    expect_lt(abs(logLik(fit) - dense$loglik), 1e-7)
    ends <- predict(fit, data[missed, ], interval = "prediction")
    expect_close(ends[, "fit"], x[missed, ] %*% dense$coefficients + all[missed, !missed] %*% dense$solved, 1e-6)
    expected <- kriging_variance(
      x[!missed, ], all[!missed, !missed], x[missed, ], all[missed, !missed], diag(all)[missed]
    )
    expect_ratio_close(interval_variance(ends), expected, 1e-6)
    expect_vcov_close(cov(t(simulate(fit, 20000, seed = 1)[1:60, ])), all[!missed, !missed][1:60, 1:60], 0.05)
  }
})

test_that("a penalized fit under these errors meets its optimality conditions, from dense or sparse columns", {
  data <- simulate_data("wen", subjects = 60, visits = 5, random_cov = diag(0.1, 2))
  x <- as.matrix(data[paste0("x", 1:12)])
  fit_with <- function(x) {
    em_lasso(y ~ 1, data, x = x, id = id, time = time, correlation = "arma", variance = ~time, lambda = 0.3, tol = 1e-9)
  }
  data <- data[c("y", "id", "time")]
  fit <- fit_with(x)
  deviations <- exp(drop(cbind(1, data$time) %*% fit$variance_coef) / 2)
  lags <- toeplitz(ARMAacf(fit$arma[1], fit$arma[2], 4))[data$time, data$time]
  covariance <- tcrossprod(deviations) * lags * same_group(data$id)
  rows <- nrow(data)
  solved <- solve(covariance, data$y - cbind(1, x) %*% coef(fit))
  scores <- drop(crossprod(scale(x) * sqrt(rows / (rows - 1)), solved)) * det(covariance)^(1 / rows) / rows
  kept <- coef(fit)[-1] != 0
  expect_close(scores[kept], 0.3 * sign(coef(fit)[-1][kept]), 1e-5)
  expect_lt(max(abs(scores[!kept])), 0.3 + 1e-5)
  expect_close(coef(fit_with(Matrix::Matrix(x, sparse = TRUE))), coef(fit), 1e-6)
})

test_that("a path converges where the correlations take up what its terms leave", {
  visits <- transform(orthodont, visit = factor(age))
  expect_no_warning(em_lasso(distance ~ Sex * visit, visits, id = Subject, time = visit, correlation = "unstructured"))
  growth <- weight ~ Diet * Time + (1 | Chick)
  expect_no_warning(em_lasso(growth, ChickWeight, time = Time, variance = ~Time, tune = "cv"))
})

test_that("the errors' parameters have nlme's intervals, and are tidied and compared", {
  trial <- antidepressant()
  fixed <- CHANGE ~ BASVAL + THERAPY * VISIT
  for (method in c("REML", "ML")) {
    fitter <- if (method == "REML") reml_em else function(...) em_lasso(..., lambda = 0)
    fit_with <- function(...) fitter(fixed, trial, id = "PATIENT", ...)
    fit <- fit_with(time = "VISIT", correlation = "unstructured")
    peer <- nlme::gls(
      fixed, trial, nlme::corSymm(form = ~ visit | PATIENT), nlme::varIdent(form = ~ 1 | VISIT), method = method
    )
    table <- tidy(fit, "ran_pars", conf.int = TRUE)
    table <- table[match(paste0("cor__", c(4.5, 4.6, 4.7, 5.6, 5.7, 6.7)), table$term), ]
    expect_close(as.matrix(table[c("conf.low", "estimate", "conf.high")]), nlme::intervals(peer)$corStruct, 1e-3)
    expect_no_match(toString(attr(anova(fit_with(correlation = "exchangeable"), fit), "heading")), "within|boundary")
  }
  expect_length(ranef(fit, condVar = TRUE), 0)
})

test_that("errors that the data cannot tell apart or place are refused", {
  refused <- function(text, formula = distance ~ age, data = orthodont, ...) {
    expect_error(reml_em(formula, data, ...), text, fixed = TRUE, class = "mixedlasso_error")
  }
  refused("needs 'id'", correlation = "exchangeable")
  refused("needs 'time'", id = "Subject", correlation = "unstructured")
  refused("cannot be told apart", distance ~ age + (1 | Subject), correlation = "exchangeable")
  refused("cannot be told apart", distance ~ age + (0 + age | Subject), time = "age", correlation = "unstructured")
  unstructured <- function(...) refused(..., id = "Subject", time = "age", correlation = "unstructured")
  unstructured("two rows at time 8", data = orthodont[c(1, 1:108), ])
  unstructured("a variance for each visit already", variance = ~age)
  uneven <- transform(orthodont, age = age + sin(seq_along(age)) / 3)
  unstructured("from 2 to 16 visits", data = uneven)
  refused("uneven gaps", data = uneven, id = "Subject", time = "age", correlation = "arma")
  refused("no subject's rows span", id = "Subject", correlation = "arma", order = c(3, 1))
  refused("applies only to the correlation 'arma'", id = "Subject", time = "age", order = c(1, 1))
  refused("must keep its intercept", variance = ~ 0 + Sex)
  refused("takes no random effect", variance = ~ (1 | Subject))
  refused("one-sided formula", variance = distance ~ Sex)
  refused("must not depend on the response 'distance'", variance = ~ log(distance))
  refused("must not depend on the response 'distance'", log(distance) ~ age, variance = ~distance)
  expect_error(reml_em(distance ~ age, orthodont, variance = Sex), "such as ~ Sex")
  expect_error(reml_em(distance ~ age, orthodont, weights = nlme::varIdent(~ 1 | Sex)), "write variance = ~ group")
  expect_error(reml_em(distance ~ age, orthodont, correlation = corAR1()), "write correlation")
})

test_that("ARMA errors warn of monthly dates, and have no Satterthwaite's degrees of freedom at their edge", {
  set.seed(1)
  data <- data.frame(id = rep(1:60, each = 6), day = seq(as.Date("2020-01-01"), by = "month", length.out = 6))
  data <- transform(data, arm = id %% 2, y = rnorm(60)[id] + rnorm(360))
  fit_with <- function(...) suppressWarnings(reml_em(y ~ arm, data, id = "id", correlation = "arma", ...))
  expect_match(fit_with(time = "day")$warnings, "No two rows are one step", all = FALSE)
  at_edge <- fit_with()
  expect_match(at_edge$warnings, "edge of its range", all = FALSE)
  expect_equal(unname(at_edge$coef_tests[, "df"]), c(Inf, Inf))
})

test_that("reml_lasso's BIC counts rows under any errors, and an exchangeable correlation has no boundary at zero", {
  fit <- reml_lasso(distance ~ age * Sex + (1 | Subject), orthodont, variance = ~Sex, tune = "bic")
  expect_close(fit$models$criterion, -2 * fit$models$loglik + fit$models$df * log(108), 1e-10)
  fit_with <- function(...) reml_em(distance ~ age, orthodont, id = "Subject", ...)
  expect_no_match(toString(attr(anova(fit_with(), fit_with(correlation = "exchangeable")), "heading")), "boundary")
})
