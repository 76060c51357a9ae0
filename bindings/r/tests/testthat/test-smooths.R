# A penalized smooth's line and bends, built from R's own B-splines and Simpson's rule for the penalty.
smooth_parts <- function(t, knots) {
  all <- c(rep(knots[1], 3), knots, rep(knots[length(knots)], 3))
  second <- function(at) splines::splineDesign(all, at, derivs = 2)
  gaps <- diff(knots)
  left <- knots[-length(knots)]
  penalty <- crossprod(second(c(left, left + gaps / 2, knots[-1])) * sqrt(c(gaps, 4 * gaps, gaps) / 6))
  parts <- eigen(penalty, symmetric = TRUE)
  rank <- seq_along(knots)
  bends <- splines::splineDesign(all, t) %*% parts$vectors[, rank] %*% diag(parts$values[rank]^-0.5)
  list(line = (t - min(t)) / diff(range(t)), bends = qr.resid(qr(cbind(1, t)), bends))
}

curved_study <- function(seed) {
  set.seed(seed)
  counts <- sample(2:8, 50, TRUE)
  data <- data.frame(id = rep(1:50, counts), t = 2000 + 10 * rbeta(sum(counts), 2, 3), u = runif(sum(counts)))
  data$x <- 20 + rnorm(nrow(data)) + sin(data$t)
  data$signal <- sin(data$t) + 0.5 * (data$x - 20) + rnorm(50, sd = 0.6)[data$id]
  data$y <- data$signal + rnorm(nrow(data), sd = 0.7)
  data[sample(nrow(data)), ]
}

knots_of <- function(fit, term = 1) attr(fit$smooth[[term]], "knots")

test_that("a penalized smooth of CD4 counts matches gamm4 by REML", {
  skip_if_not_installed("gamm4")
  cd4 <- shared_data("cd4.csv")
  fit <- reml_em(sqrt(cd4) ~ s(time, penalized = TRUE) + packs + cesd + (1 | id), cd4)
  knots <- knots_of(fit)
  step <- knots[2] - knots[1]
  peer <- gamm4::gamm4(
    sqrt(cd4) ~ s(time, bs = "bs", k = length(knots) + 2) + packs + cesd, random = ~ (1 | id), data = cd4,
    knots = list(time = c(knots[1] - step * 3:1, knots, max(knots) + step * 1:3)),
    control = lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
  )
  # The restricted likelihood depends on the unit of the line's column.
  unit <- diff(range(lme4::getME(peer$mer, "X")[, 4]))
  expect_lt(abs(logLik(fit) - logLik(peer$mer) - log(unit)), 1e-5)
  terms <- c("packs", "cesd")
  expect_close(coef(fit)[terms], coef(peer$gam)[terms], 1e-5)
  expect_vcov_close(vcov(fit)[terms, terms], peer$gam$Vp[2:3, 2:3], 1e-4)
  expect_close(fit$edf, sum(peer$gam$edf[-(1:3)]), 1e-4)
  curve <- fit$smooth[[1]]
  band <- predict(peer$gam, data.frame(time = curve$x, packs = 0, cesd = 0), se.fit = TRUE)
  expect_close(curve$fit, band$fit, 1e-5)
  expect_ratio_close(curve$se, band$se.fit, 1e-4)
  expect_close(fitted(fit), fitted(peer$mer), 1e-5)
})

test_that("smooths match nlme on their mixed form: two, with serial errors, or with no other random effect", {
  data <- curved_study(1)
  data$y <- data$y + cos(5 * data$u)
  data$all <- 1
  check <- function(fit, random, method, ...) {
    parts <- list(smooth_parts(data$t, knots_of(fit, 1)), smooth_parts(data$u, knots_of(fit, 2)))
    data[c("t_line", "u_line", "t_bends", "u_bends")] <- c(lapply(parts, `[[`, "line"), lapply(parts, `[[`, "bends"))
    bends <- nlme::pdBlocked(list(nlme::pdIdent(~ 0 + t_bends), nlme::pdIdent(~ 0 + u_bends)))
    peer <- nlme::lme(y ~ x + t_line + u_line, data, c(list(all = bends), random), method = method, ...)
    expect_lt(abs(logLik(fit) - logLik(peer)), 1e-5)
    expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
    expect_close(coef(fit)[["x"]], nlme::fixef(peer)[["x"]], 1e-4)
    expect_ratio_close(vcov(fit)["x", "x"], vcov(peer)["x", "x"], 1e-3)
    expect_close(fitted(fit), fitted(peer), 1e-3)
    expect_close(predict(fit, data, random = FALSE), fitted(peer, level = 1), 1e-3)
  }
  alone <- y ~ x + s(t, penalized = TRUE) + s(u, knots = 5, penalized = TRUE)
  mixed <- update(alone, ~ . + (1 | id))
  check(em_lasso(alone, data, lambda = 0), NULL, "ML")
  check(em_lasso(mixed, data, lambda = 0), list(id = ~1), "ML")
  check(reml_em(mixed, data, variance = ~u), list(id = ~1), "REML", weights = nlme::varExp(form = ~u))
  data$visit <- ave(data$t, data$id, FUN = rank)
  serial <- nlme::corAR1(form = ~ visit | all / id)
  check(reml_em(mixed, data, time = visit), list(id = ~1), "REML", correlation = serial)
})

test_that("a smooth of counts is at the peak of a dense Laplace approximation", {
  data <- curved_study(2)
  data$y <- rpois(nrow(data), exp(data$signal))
  fit <- glmm_lasso(y ~ x + s(t, penalized = TRUE) + (1 | id), data, poisson(), lambda = 0)
  parts <- smooth_parts(data$t, knots_of(fit))
  at <- function(p) {
    loadings <- cbind(p[4] * same_group(data$id, 1:50), p[5] * parts$bends / sd(parts$bends))
    dense_glmm_laplace(data$y, p[1] + p[2] * (data$x - 20) + p[3] * parts$line, loadings, poisson())
  }
  best <- optim(c(0, 0.5, 0, 0.5, 0.5), at, method = "BFGS", control = list(fnscale = -nrow(data), reltol = 1e-13))
  expect_lt(abs(logLik(fit) - best$value), 1e-5)
  expect_close(c(coef(fit)[["x"]], sqrt(fit$random_cov$id)), c(best$par[2], abs(best$par[4])), 1e-3)
  expect_gt(cor(fit$smooth[[1]]$fit[1:85], sin(fit$smooth[[1]]$x[1:85])), 0.95)
})

test_that("the path, cross-validation and averages all carry the curve", {
  data <- curved_study(3)
  data[paste0("noise", 1:4)] <- rnorm(4 * nrow(data)) + sin(data$t)
  data$fold <- data$id %% 3
  formula <- y ~ x + noise1 + noise2 + noise3 + noise4 + s(t, penalized = TRUE) + (1 | id)
  fit <- em_lasso(formula, data)
  expect_equal(selected(fit), "x")
  expect_close(coef(em_lasso(formula, data, lambda = fit$lambda)), fit$penalized_coef, 1e-5)
  expect_close(fitted(em_lasso(formula, data, average = TRUE)), fitted(fit), 0.02)

  # A straight line would leave the variance of sin(t) in the held-out error.
  validated <- em_lasso(formula, data, folds = "fold")
  expect_lt(min(validated$path$criterion), 1.2 * mean((data$y - predict(fit, data, random = FALSE))^2))
})

test_that("a straight truth ends as a line, and a smooth has no Wald test", {
  data <- curved_study(4)
  data$y <- resid(lm(y ~ splines::bs(t, 20) + x, data)) + 0.3 * data$t + data$x
  fit <- reml_em(y ~ x + s(t, penalized = TRUE), data)
  expect_close(fit$edf, 1, 1e-6)
  expect_false(fit$singular)
  line <- summary(lm(y ~ x + t, data))$coefficients
  expect_close(fit$coef_table["x", ], line["x", 1:3], 1e-6)
  expect_equal(rownames(anova(fit)), "x")
  expect_true(all(is.na(tidy(fit)$p.value[startsWith(tidy(fit)$term, "s(t)")])))
})

test_that("what cannot take a penalized smooth says so", {
  data <- curved_study(5)
  refused <- function(call, text) expect_error(call, text, fixed = TRUE, class = "mixedlasso_error")
  formula <- y ~ x + s(t, penalized = TRUE) + (1 | id)
  refused(gsmm(formula, data), "gsmm does not take the penalized s(t)")
  refused(em_lasso(y ~ 0 + x + s(t, penalized = TRUE), data), "needs an intercept")
  refused(glmm_lasso(update(formula, round(y) ~ .), data, "ordinal"), "needs an intercept")
  refused(glmm_lasso(update(formula, y > 0 ~ .), data, "binomial", n_quad = 5), "'n_quad' must be 1")
  refused(em_lasso(y ~ s(t, knots = 100, penalized = TRUE), data), "at most 60 knots")
  refused(em_lasso(y ~ s(id %% 2, penalized = TRUE), data), "only be a straight line")
  refused(em_lasso(y ~ s(t, penalized = "yes"), data), "TRUE or FALSE")
  refused(em_lasso(y ~ s(t, bs = "cr"), data), "'knots' and 'penalized'")
  refused(em_lasso(y ~ x, data, variance = ~ s(t, penalized = TRUE)), "takes no penalized smooth")
})

test_that("a curve that turns often is not left at the straight line", {
  skip_if_not_installed("gamm4")
  for (series in list(nottem[1:48], co2[1:60])) {
    data <- data.frame(y = series, t = seq_along(series), x = sin(seq_along(series)^2))
    formula <- y ~ x + s(t, penalized = TRUE)
    peer <- mgcv::gam(y ~ x + s(t, bs = "bs", k = 16), data = data, method = "REML")
    # mgcv places its outer knots a little wider, and the other two fits are by maximum likelihood.
    for (fit in list(reml_em(formula, data), em_lasso(formula, data, lambda = 0), em_lasso(formula, data))) {
      expect_lt(abs(fit$edf - sum(peer$edf[-(1:2)])), 0.3)
    }
  }
  expect_error(reml_em(y ~ s(t, k = 5, penalized = TRUE), data), "takes 'knots'")
})

test_that("emmeans has Satterthwaite's degrees of freedom beside a smooth", {
  skip_if_not_installed("emmeans")
  data <- transform(curved_study(1), arm = factor(id %% 2))
  fit <- reml_em(y ~ arm + s(t, penalized = TRUE) + (1 | id), data, variance = ~u)
  expect_ratio_close(summary(pairs(emmeans::emmeans(fit, ~arm)))$df, fit$coef_tests["arm1", "df"], 1e-5)
})

test_that("the summary leaves the p-values of a penalized smooth blank", {
  printed <- capture.output(summary(reml_em(y ~ x + s(t, penalized = TRUE) + (1 | id), curved_study(1))))
  fields <- function(start) lengths(strsplit(printed[startsWith(printed, start)], " +"))
  expect_identical(fields("s(t)2 "), 5L)
  expect_gt(fields("x "), 5)
})
