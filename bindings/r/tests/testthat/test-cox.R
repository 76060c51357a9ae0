skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.
strata <- survival::strata

cox <- function(formula, data, ...) glmm_lasso(formula, data, family = "cox", ...)

expect_matches_coxph <- function(fit, peer) {
  expect_close(c(logLik(fit), BIC(fit), fit$bic), c(logLik(peer), BIC(peer), BIC(peer)), 1e-8, scale = 1)
  expect_close(coef(fit), coef(peer), 1e-5)
  expect_vcov_close(vcov(fit), vcov(peer), 1e-5)
  expect_close(fit$concordance[["marginal"]], survival::concordance(peer)$concordance, 1e-12)
  expect_close(residuals(fit), residuals(peer, weighted = FALSE), 1e-5)
  expect_close(residuals(fit, "deviance"), residuals(peer, "deviance", weighted = FALSE), 1e-5)
}

expect_dense_cox <- function(fit, data, fixed) {
  dense <- dense_cox(fit, data, fixed)
  steps <- list(ndeps = rep(1e-4, length(dense$point)))
  covariance <- solve(-optimHess(dense$point, dense$loglik, control = steps))
  testthat::expect_lt(abs(fit$loglik - dense$loglik(dense$point)), 1e-7)
  testthat::expect_lt(max(abs(covariance %*% slopes_at(dense$loglik, dense$point))), 1e-4)
  expect_close(sqrt(diag(vcov(fit))), sqrt(diag(covariance))[seq_along(coef(fit))], 1e-4)
}

test_that("with no frailty it agrees with coxph on real data", {
  cases <- list(
    list(Surv(time, status) ~ age + sex + disease, survival::kidney),
    list(Surv(tstart, tstop, status) ~ treat + age + inherit + steroids + strata(hos.cat), survival::cgd),
    list(Surv(time, status) ~ age + ph.ecog + strata(sex), survival::lung),
    list(Surv(start, stop, event) ~ age * transplant + year + surgery, survival::heart),
    list(Surv(time, event = status == 2) ~ log(bili) + age + strata(sex, edema) + strata(trt), survival::pbc)
  )
  for (case in cases) {
    expect_matches_coxph(cox(case[[1]], case[[2]], lambda = 0), survival::coxph(case[[1]], case[[2]], model = TRUE))
  }
})

test_that("it agrees with coxph under weights, offsets, heavy ties, late entry and strata", {
  for (digits in 0:1) {
    data <- cox_study(1, digits = digits)
    for (response in c(quote(Surv(start, stop, status)), quote(Surv(stop, status)))) {
      formula <- reformulate(c("x * f", "z", "offset(o)", "strata(stratum)"), response)
      peer <- survival::coxph(formula, data, weights = w, robust = FALSE, model = TRUE)
      expect_matches_coxph(cox(formula, data, weights = w, lambda = 0), peer)
    }
  }
})

test_that("a huge risk that enters late leaves the earlier risk sets their digits", {
  data <- transform(cox_study(2), stratum = 1, w = 1)
  data$o <- ifelse(data$start > median(data$start[data$start > 0]), 33, 0)
  fit <- cox(Surv(start, stop, status) ~ x + z + offset(o), data, lambda = 0)
  expect_dense_cox(fit, data, ~ x + z + offset(o))
})

test_that("a column that all but follows the time is estimated", {
  data <- cox_study(2, rep(4, 30), digits = 4)
  cuts <- seq(0, max(data$stop), length.out = 150)
  pieces <- lapply(split(data, data$site), function(part) {
    survival::survSplit(Surv(stop, status) ~ x, part, cut = cuts + runif(1, 0, cuts[2]))
  })
  data <- do.call(rbind, pieces)
  data <- as_dense_times(data, data$stop, data$status, data$tstart)
  fit <- cox(Surv(start, stop, status) ~ x + tstart, data, lambda = 0)
  x <- as.matrix(data[c("x", "tstart")])
  dense <- dense_partial(data, drop(x %*% coef(fit)))
  covariance <- solve(crossprod(x * sqrt(dense$expected)) - crossprod(dense$chances %*% x))
  expect_vcov_close(vcov(fit), covariance, 1e-5)
  expect_lt(max(abs(covariance %*% crossprod(x, dense$score)) / sqrt(diag(covariance))), 1e-4)
  expect_lt(fit$path$iterations, 20)
})

test_that("times that differ by rounding are tied", {
  data <- cox_study(1, digits = 0)
  shifted <- transform(data, stop = (stop + z) - z)
  expect_gt(length(unique(shifted$stop)), length(unique(data$stop)))
  expect_close(cox(Surv(stop, status) ~ x, shifted)$loglik, cox(Surv(stop, status) ~ x, data)$loglik, 1e-12)
})

test_that("with no frailty the path is glmnet's", {
  skip_if_not_installed("glmnet")
  data <- cox_study(3, sample(2:12, 30, TRUE), digits = 12)
  x <- model.matrix(~ x * f + z + noise, data)[, -1]
  # With strata or late entry, glmnet converges only on centred columns, and slowly.
  glmnet::glmnet.control(mxitnr = 1000, epsnr = 1e-15)
  on.exit(glmnet::glmnet.control(factory = TRUE))
  responses <- list(Surv(data$stop, data$status), Surv(data$start, data$stop, data$status))
  for (case in list(list(1, 1, FALSE), list(1, 0.5, FALSE), list(2, 1, TRUE))) {
    data$y <- responses[[case[[1]]]]
    formula <- if (case[[3]]) y ~ offset(o) + strata(stratum) else y ~ offset(o)
    fit <- cox(formula, data, x = x, weights = w, l1_ratio = case[[2]], refit = FALSE, lambda_min_ratio = 0.01)
    y <- if (case[[3]]) glmnet::stratifySurv(data$y, data$stratum) else data$y
    peer <- glmnet::glmnet(
      scale(x, scale = FALSE), y, "cox", data$w, data$o, case[[2]],
      lambda = fit$path$lambda[c(2, 20, 50, 100)], thresh = 1e-20, maxit = 1e7
    )
    expected <- t(as.matrix(coef(peer)))[, colnames(fit$path_coef)]
    expect_close(fit$path_coef[c(2, 20, 50, 100), ], expected, 1e-5, scale = 1)
  }
})

test_that("frailties reach the maximum of a dense Laplace approximation on real data", {
  kidney <- with(survival::kidney, as_dense_times(survival::kidney, time, status))
  expect_dense_cox(cox(Surv(time, status) ~ age + sex + (1 | id), kidney, lambda = 0), kidney, ~ age + sex)
  cgd <- with(survival::cgd, as_dense_times(survival::cgd, tstop, status, tstart))
  expect_dense_cox(cox(Surv(tstart, tstop, status) ~ treat + age + (1 | id), cgd, lambda = 0), cgd, ~ treat + age)
})

test_that("so do slopes and nested and crossed factors, with weights, ties, late entry and strata", {
  data <- cox_study(4, sample(3:9, 20, TRUE))
  for (random in c("(1 + z | id)", "(1 | site/id)", "(1 | id) + (1 | item)")) {
    formula <- reformulate(c("x", "f", "offset(o)", "strata(stratum)", random), quote(Surv(start, stop, status)))
    expect_dense_cox(cox(formula, data, weights = w, lambda = 0), data, ~ x + f + offset(o))
  }
})

test_that("pooling the determinant changes little, and is reported", {
  data <- cox_study(5, sample(1:7, 120, TRUE), digits = 2)
  formula <- Surv(stop, status) ~ x * f + (1 | id) + (1 | item)
  exact <- cox(formula, data, lambda = 0, solver = "exact")
  pooled <- cox(formula, data, lambda = 0, solver = "iterative")
  expect_identical(c(exact$solver, pooled$solver), c("exact", "iterative"))
  expect_match(pooled$notes, "pools the events", all = FALSE)
  # Pooling can only raise the determinant.
  expect_true(pooled$loglik < exact$loglik && pooled$loglik > exact$loglik - 0.1)
  expect_lt(max(abs(coef(pooled) - coef(exact)) / sqrt(diag(vcov(exact)))), 0.01)
  expect_ratio_close(unlist(pooled$random_sd), unlist(exact$random_sd), 0.01)
})

test_that("penalized fits meet their optimality conditions", {
  data <- cox_study(6)
  slopes <- list(
    lasso = function(size, lambda) lambda + 0 * size, mcp = function(size, lambda) pmax(0, lambda - size / 3),
    scad = function(size, lambda) pmin(lambda, pmax(0, 3.7 * lambda - size) / 2.7),
    elastic_net = function(size, lambda) lambda * (1 + size) / 2, ridge = function(size, lambda) lambda * size
  )
  for (penalty in names(slopes)) {
    formula <- Surv(start, stop, status) ~ x + f + z + noise + strata(stratum) + (1 | id) + (1 | item)
    fit <- cox(formula, data, weights = w, lambda = 0.05, penalty = penalty)
    dense <- dense_cox(fit, data, ~ x + f + z + noise)
    spread <- sqrt(diag(cov.wt(dense$x, data$w, method = "ML")$cov))
    scores <- slopes_at(dense$loglik, dense$point) / sum(data$w)
    pulls <- slopes[[penalty]](abs(coef(fit)) * spread, 0.05)
    kept <- coef(fit) != 0
    expect_true(any(kept) && (penalty == "ridge" || !all(kept)))
    expect_close((scores[1:4] / spread)[kept], (sign(coef(fit)) * pulls)[kept], 1e-6)
    expect_true(all(abs(scores[1:4] / spread)[!kept] <= pulls[!kept]))
    expect_lt(max(abs(scores[-(1:4)])), 1e-6)
  }
})

test_that("folds are scored by Verweij and van Houwelingen's difference", {
  data <- cox_study(7, sample(3:9, 30, TRUE))
  formula <- Surv(start, stop, status) ~ x + z + offset(o) + strata(stratum) + (1 | id)
  fold <- as.integer(data$id) %% 3
  fit <- cox(formula, data, weights = w, lambda = c(0.1, 0.02), folds = fold)
  losses <- vapply(0:2, function(k) {
    kept <- fold != k
    linear <- predict(cox(formula, data[kept, ], weights = w, lambda = 0.02), data, "link", random = FALSE)
    added <- function(linear) dense_partial(data, linear)$value - dense_partial(data[kept, ], linear[kept])$value
    -2 * (added(linear) - added(data$o))
  }, numeric(1))
  expect_close(fit$path$criterion[2], sum(losses) / sum(data$w), 1e-6)
})

test_that("one standard error does not cost strong effects when events are rare", {
  fit <- cox(Surv(edrel, rel) ~ histol + stage + age + instit, survival::nwtco, tune = "cv_1se")
  expect_true(all(c("histol", "stage") %in% selected(fit)))
})

test_that("matched sets are resampled whole", {
  data <- transform(datasets::infert, one = 1)
  fit <- cox(Surv(one, case) ~ spontaneous + induced + strata(stratum), data)
  expect_output(print(halves <- split_inference(fit, data, resamples = 10)), "groups of stratum")
  expect_true("spontaneous" %in% selected(halves))
})

test_that("SCAD converges where its quadratic's minimum lies beyond a ridge", {
  formula <- Surv(edrel, rel) ~ factor(histol) * factor(stage) + splines::ns(age, 3) + instit + study
  expect_true(cox(formula, survival::nwtco, penalty = "scad")$converged)
})

test_that("a smooth is centred over the rows", {
  data <- cox_study(1)
  fit <- cox(Surv(stop, status) ~ s(x), data, lambda = 0)
  curve <- fit$smooth[[1]]
  expect_close(curve$fit, predict(fit, curve["x"], "lp") - mean(predict(fit, type = "lp")), 1e-10)
  expect_gt(min(curve$se), 0)
})

test_that("emmeans gives hazard ratios", {
  skip_if_not_installed("emmeans")
  data <- cox_study(1)
  fit <- cox(Surv(stop, status) ~ x + f + strata(stratum) + (1 | id), data, lambda = 0)
  ratios <- summary(emmeans::emmeans(fit, revpairwise ~ f, type = "response")$contrasts)
  expect_close(c(ratios$ratio, ratios$SE / ratios$ratio), c(exp(coef(fit)[["f2"]]), sqrt(vcov(fit)[2, 2])), 1e-8)
})

test_that("survival curves are survfit's, given the frailties", {
  data <- cox_study(8)
  fit <- cox(Surv(start, stop, status) ~ x + f + strata(stratum) + (1 | id), data, weights = w, lambda = 0)
  data$known <- predict(fit, type = "link") - mean(predict(fit, type = "link"))
  formula <- Surv(start, stop, status) ~ known + strata(stratum)
  peer <- survival::coxph(formula, data, weights = w, init = 1, iter.max = 0, robust = FALSE, model = TRUE)
  times <- quantile(data$stop, c(0.05, 0.3, 0.6), names = FALSE, type = 1)
  expected <- matrix(summary(survival::survfit(peer, data[1:5, ]), times, extend = TRUE)$surv, 5, byrow = TRUE)
  curves <- predict(fit, data[1:5, ], "survival", times = times)
  expect_close(curves, expected, 1e-8)
  expect_identical(dimnames(curves), list(rownames(data)[1:5], as.character(times)))
  expect_close(predict(fit, type = "survival", times = times)[1:5, ], curves, 1e-12)
  expect_close(as.numeric(colnames(predict(fit, data, "survival"))), sort(unique(data$stop[data$status == 1])), 1e-15)
  expect_close(fit$concordance[["conditional"]], survival::concordance(peer)$concordance, 1e-12)
  expect_close(fitted(fit), exp(predict(fit, data, "link")), 1e-12)

  rows <- transform(data[c(1, 1, 1), ], x = c(NA, 10, 10), stratum = c("a", NA, "a"))
  edges <- unname(predict(fit, rows, "survival", times = c(-5, max(data$stop) + 1)))
  expect_identical(edges, cbind(c(NA, NA, 1), NA))
  expect_error(predict(fit, transform(rows, stratum = "d"), "survival"), "'stratum' has the level 'd'")
  expect_error(predict(fit, data[c("x", "f", "id")], "survival"), "no column 'stratum'")
  expect_length(predict(fit, data[c("x", "f", "id")]), nrow(data))
})

test_that("a column far from zero leaves the curves as they are", {
  data <- cox_study(1)
  curves <- function(data) predict(cox(Surv(stop, status) ~ x, data, lambda = 0), data, "survival", times = 0.5)
  expect_close(curves(transform(data, x = x + 1e5)), curves(data), 1e-6)
})

test_that("simulated times follow the fit, and are censored as the data are", {
  data <- cox_study(9, rep(8, 60), digits = 3)
  fit <- cox(Surv(stop, status) ~ x + f + strata(stratum) + (1 | id), data, lambda = 0)
  draws <- simulate(fit, 60, seed = 1, use.u = TRUE)
  expect_s3_class(draws$sim_1, "Surv")
  expect_close(mean(vapply(draws, function(y) mean(y[, "status"]), numeric(1))), mean(data$status), 0.02)
  expect_true(all(draws$sim_1[data$status == 0, "time"] <= data$stop[data$status == 0]))
  data$known <- predict(fit, type = "link")
  slopes <- vapply(draws, function(y) coef(survival::coxph(y ~ known + strata(stratum), data)), numeric(1))
  expect_lt(abs(mean(slopes) - 1), 3 * sd(slopes) / sqrt(60) + 0.01)

  late <- simulate(cox(Surv(start, stop, status) ~ x + (1 | id), data, lambda = 0), seed = 1)$sim_1
  expect_identical(unname(late[, "start"]), data$start)
  expect_true(all(late[, "stop"] > late[, "start"]))
})

test_that("a monotone likelihood gets the separation warning, which names the term", {
  data <- cox_study(10, digits = 5)
  data$spared <- as.numeric(data$status == 0 & data$z > 3)
  data$first <- as.numeric(data$stop <= sort(data$stop)[3])
  for (response in c(quote(Surv(stop, status)), quote(Surv(start, stop, status)))) {
    for (name in c("spared", "I(1 - spared)", "first")) {
      formula <- reformulate(c("x", name), response)
      expect_warning(fit <- cox(formula, data, lambda = 0), "^Separation: the partial likelihood rises")
      expect_match(fit$warnings, paste0("for '", name, "'."), fixed = TRUE, all = FALSE)
      expect_warning(cox(update(formula, ~ . + (1 | id)), data, lambda = 0), "^Separation")
    }
    fit <- suppressWarnings(cox(reformulate(c("x", "spared"), response), data, lambda = 0))
    peer <- survival::coxph(reformulate("x", response), data[data$spared == 0, ])
    expect_close(fit$coef_table["x", 1:2], c(coef(peer), sqrt(vcov(peer))), 1e-5)
    expect_true(is.na(fit$coef_table["spared", 2]))
  }
  expect_match(suppressWarnings(cox(Surv(stop, status) ~ x + stop, data, lambda = 0))$warnings, "^Sep", all = FALSE)
})

test_that("columns that the risk sets cannot see are dropped as collinear", {
  data <- survival::survSplit(Surv(stop, status) ~ x + f + id, cox_study(1), cut = 0.5, episode = "period")
  for (random in c("1", "(1 | id)")) {
    fit_with <- function(term, ...) cox(reformulate(c("x", term, random), "Surv(tstart, stop, status)"), data, ...)
    expect_warning(fit <- fit_with("period", lambda = 0), "collinear.*'period'")
    expect_close(fit$coef_table["x", ], fit_with(NULL, lambda = 0)$coef_table, 1e-5)
    expect_warning(fit_with(c("f", "strata(f)"), lambda = 0), "collinear.*'f2'")
    expect_false("period" %in% selected(fit_with("period")))
  }
})

test_that("it resamples, and its verbs work", {
  data <- cox_study(11, sample(3:9, 60, TRUE))
  data <- with_times(data, 2 * (data$x - 10) + rnorm(60)[data$id])
  formula <- Surv(stop, status) ~ x + noise + strata(stratum) + (1 | id)
  tuned <- cox(formula, data)
  expect_identical(selected(stability(tuned, data, resamples = 10)), "x")
  expect_identical(selected(split_inference(tuned, data, resamples = 10)), "x")
  fit <- cox(formula, data, lambda = 0)
  smaller <- update(fit, . ~ . - x)
  expect_close(anova(smaller, fit)$Chisq[2], 2 * (fit$loglik - smaller$loglik), 1e-10)
  expect_close(anova(smaller, fit)$BIC, c(BIC(smaller), BIC(fit)), 1e-12)
  expect_error(anova(update(smaller, . ~ . - strata(stratum)), fit), "cannot be compared")
  expect_identical(colnames(model.matrix(fit)), c("x", "noise"))
  expect_named(model.frame(fit), c("Surv(stop, status)", "x", "noise", "id", "stratum"))
  expect_identical(dim(attr(ranef(fit, condVar = TRUE)$id, "postVar")), c(1L, 1L, 60L))
  expect_named(coef(cox(Surv(stop, status) ~ . + strata(f), data[c("stop", "status", "f", "x")])), "x")
})

test_that("what has no meaning is refused by name", {
  data <- cox_study(1)
  refused <- function(message, formula = Surv(stop, status) ~ x, ...) {
    expect_error(cox(formula, data, ...), message, class = "mixedlasso_error")
  }
  refused("needs a response of Surv", stop ~ x)
  expect_error(em_lasso(Surv(stop, status) ~ x, data), "needs glmm_lasso, with the 'family' 'cox'")
  refused("must start before it stops", Surv(stop, start, status) ~ x)
  refused("The status .* is 2 in row", Surv(stop, status * as.numeric(f)) ~ x)
  refused("holds categories", Surv(stop, stratum) ~ x)
  refused("has no event", Surv(stop, 0 * status) ~ x)
  refused("not the type 'left'", Surv(stop, status, type = "left") ~ x)
  refused("baseline hazard takes the intercept's place", Surv(stop, status) ~ 0 + x)
  refused("cluster\\(id\\) is not supported", Surv(stop, status) ~ x + cluster(id))
  refused("For a normal frailty", Surv(stop, status) ~ x + survival::frailty(id))
  refused("can only be added", Surv(stop, status) ~ x:strata(f))
  refused("absorb its random intercept", Surv(stop, status) ~ x + strata(id) + (1 | site))
  refused("'n_quad' must be 1", n_quad = 5)
  refused("'link'", link = "identity")
  refused("'hurdle' does not apply", hurdle = ~1)
  refused("'censored' does not apply", censored = "status")
  fit <- cox(Surv(stop, status) ~ x, data, lambda = 0)
  expect_error(predict(fit, data, interval = "confidence"), "'cox' have no 'interval'")
  expect_error(predict(fit, times = 1), "'times' applies only with the 'type' 'survival'")
  expect_error(predict(em_lasso(x ~ z, data), data, "survival"), "applies only to the family 'cox'")
})

test_that("augment names each time of a survival curve", {
  fit <- glmm_lasso(Surv(time, status) ~ age + sex, survival::kidney, "cox", lambda = 0)
  new <- survival::kidney[1:2, ]
  added <- augment(fit, newdata = new, type = "survival", times = c(10, 30, 100))[-seq_along(new)]
  expect_named(added, c(".fitted_10", ".fitted_30", ".fitted_100"))
  expect_identical(added$.fitted_30, unname(predict(fit, new, "survival", times = 30)[, 1]))
})

test_that("a fit needs no attached survival package, and takes durations only if its times were dates", {
  formula <- stats::as.formula("Surv(time, status) ~ age + sex + (1 | id)", env = baseenv())
  fit <- glmm_lasso(formula, survival::kidney, "cox", lambda = 0)
  expect_equal(model.frame(fit, data = survival::kidney)[[1]], with(survival::kidney, survival::Surv(time, status)))
  weeks <- as.difftime(2, units = "weeks")
  expect_error(predict(fit, survival::kidney, type = "survival", times = weeks), "must be numbers")
  timed <- transform(survival::kidney, time = as.difftime(time, units = "days"))
  in_weeks <- predict(glmm_lasso(formula, timed, "cox", lambda = 0), timed, type = "survival", times = weeks)
  expect_close(in_weeks, predict(fit, survival::kidney, type = "survival", times = 14), 1e-10)
})

test_that("an average has the concordance of its own predictor", {
  fit <- glmm_lasso(Surv(time, status) ~ age + sex + disease, survival::kidney, "cox", tune = "aicc", average = TRUE)
  times <- with(survival::kidney, survival::Surv(time, status))
  expect_close(fit$concordance, survival::concordance(times ~ fit$linear, reverse = TRUE)$concordance, 1e-12)
})
