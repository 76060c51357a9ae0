skip_if_not_installed("lme4")
study <- transform(pressure_study, high = pressure > 140, visits = coffee + 1)
formula <- pressure ~ arm * smoker + log(age) + month + (1 + month | patient)
fit <- em_lasso(formula, study, lambda = 0, weights = visits)
peer <- careful_lmer(formula, study, weights = study$visits)

test_that("tidy, glance and augment hold lmer's numbers", {
  fixed <- tidy(fit, "fixed", conf.int = TRUE, conf.level = 0.9)
  expect_close(fixed[c("estimate", "std.error", "statistic")], coef(summary(peer))[fixed$term, ], 1e-5)
  expect_close(fixed[c("conf.low", "conf.high")], confint(peer, level = 0.9, method = "Wald")[fixed$term, ], 1e-5)
  variances <- tidy(fit, "ran_pars")
  expect_identical(variances$term, c("sd__(Intercept)", "sd__month", "cor__(Intercept).month", "sd__Observation"))
  expect_close(variances$estimate, as.data.frame(lme4::VarCorr(peer))$sdcor, 1e-5)
  expect_equal(as.data.frame(VarCorr(fit)), as.data.frame(lme4::VarCorr(peer)), tolerance = 1e-5)
  expect_close(tidy(fit, "ran_vals")$estimate, as.data.frame(lme4::ranef(peer))$condval, 1e-5)
  expect_close(glance(fit)[c("nobs", "sigma", "AIC", "BIC")], c(nobs(peer), sigma(peer), AIC(peer), BIC(peer)), 1e-7)
  expect_close(augment(fit)$.std.resid, residuals(peer, type = "pearson", scaled = TRUE), 1e-5)
  expect_close(augment(fit)$.fixed, predict(peer, re.form = NA), 1e-6)
  expect_identical(augment(fit, newdata = study[1:2, ])$.fitted, unname(predict(fit, study[1:2, ])))
  expect_error(augment(fit, study[rev(seq_len(nrow(study))), ]), "not the one that was fitted")
})

test_that("tidy lists dropped terms only on request, and takes a shrunken or an empty fit", {
  sparse <- em_lasso(pressure ~ . + (1 | patient), pressure_study, lambda = 0.3)
  expect_identical(tidy(sparse, "fixed")$term, names(which(coef(sparse) != 0)))
  expect_identical(tidy(sparse, "fixed", return_zeros = TRUE)$estimate, unname(coef(sparse)))
  expect_identical(nrow(tidy(em_lasso(pressure ~ 0 + sleep, study, lambda = 1e6), "fixed")), 0L)
})

test_that("standardized residuals are Pearson's for a family, and normal scores for the t", {
  counts <- pgee(coffee ~ sleep, study, id = "patient", family = poisson, lambda = 0)
  pearson <- residuals(glm(coffee ~ sleep, poisson, study), "pearson")
  expect_close(residuals(counts, "standardized"), pearson / sqrt(mean(pearson^2)), 1e-6)
  robust <- robust_meancov(pressure ~ 1, study, id = "patient", time = "month", innovation = ~1, lambda = 0)
  first <- study$month == 0
  expected <- qnorm(pt(residuals(robust)[first] / exp(robust$innovation / 2), 3))
  expect_close(residuals(robust, "standardized")[first], expected, 1e-8)
})

skip_if_not_installed("emmeans")
means <- function(model, specs, ...) {
  table <- as.data.frame(suppressMessages(emmeans::emmeans(model, specs, lmer.df = "asymptotic", ...)))
  table[which(names(table) == "SE") - 1:0]
}

test_that("emmeans agrees with its results for lmer and glm", {
  expect_close(means(fit, ~ arm | smoker), means(peer, ~ arm | smoker, data = study), 1e-5)
  own <- coffee ~ arm + poly(sleep, 2) + offset(log(age))
  expect_close(
    means(glmm_lasso(own, study, poisson, lambda = 0), ~arm, type = "response", at = list(sleep = 6, age = 50)),
    means(glm(own, poisson, study), ~arm, type = "response", at = list(sleep = 6), offset = log(50)), 1e-5
  )
})

test_that("emmeans follows a smooth, x, a subset and a dropped factor", {
  x <- as.matrix(study[c("sodium", "exercise")])
  smooth <- em_lasso(pressure ~ smoker + s(age) + (1 | patient), study, x = x, subset = month > 0)
  new <- data.frame(smoker = c("no", "yes"), age = 50, t(colMeans(x[study$month > 0, ])))
  expect_close(means(smooth, ~smoker, at = list(age = 50))[1], predict(smooth, new, random = FALSE), 1e-8)
})

test_that("emmeans gives no mean for an empty cell", {
  gappy <- subset(study, arm != "low" | smoker == "no")
  expect_warning(own <- em_lasso(pressure ~ arm * smoker + (1 | patient), gappy, lambda = 0), "collinear")
  expect_identical(which(is.na(means(own, ~ arm * smoker)[[1]])), 5L)
})

test_that("emmeans takes times and scaled columns, and notices changed data", {
  start <- as.POSIXct("2020-01-01", "UTC")
  days <- as.difftime(30 * study$month, units = "days")
  expected <- means(em_lasso(pressure ~ arm + month + (1 | patient), study, lambda = 0), ~arm)
  for (when in list(days, start + days, as.Date(start) + days, scale(study$month))) {
    study$when <- when
    own <- em_lasso(pressure ~ arm + when + (1 | patient), study, lambda = 0)
    expect_close(means(own, ~arm), expected, 1e-6)
  }
  study$when <- 2 * study$when
  expect_error(means(own, ~arm), "changed since the fit")
})
