skip_if_not_installed("lme4")

# Unbalanced, in no order, with uncentred and correlated columns. x1 to x3 are fixed, and x1 and x2 random too.
slope_study <- function(columns, draw = function(eta) eta + rnorm(length(eta)), subjects = 60, correlation = 0.4) {
  id <- sample(rep(seq_len(subjects), sample(3:14, subjects, TRUE)))
  x <- matrix(rnorm(length(id) * columns), length(id)) %*% chol(toeplitz(correlation^(seq_len(columns) - 1)))
  x <- sweep(x, 2, rep_len(c(0.5, -1, 0, 2), columns), `+`)
  colnames(x) <- paste0("x", seq_len(columns))
  effects <- matrix(rnorm(3 * subjects), subjects)[id, ]
  data.frame(id, y = draw(x[, 1] + x[, 2] - x[, 3] + rowSums(cbind(1, x[, 1:2]) * effects)), x)
}

every_slope <- y ~ . + (1 + . || id)
random_design <- function(data) cbind("(Intercept)" = 1, as.matrix(data[setdiff(names(data), c("id", "y"))]))

kept_formula <- function(fit, fixed = selected(fit)) {
  effects <- setdiff(fit$selected_random, "(Intercept)")
  intercept <- as.numeric("(Intercept)" %in% fit$selected_random)
  reformulate(c("1", fixed, sprintf("(%s || id)", paste(c(intercept, effects), collapse = " + "))), "y")
}

only_kept <- function(fit) {
  kept <- fit$selected_random
  fit$random_cov$id <- fit$random_cov$id[kept, kept]
  fit$ranef$id <- fit$ranef$id[kept]
  fit
}

dense_covariance <- function(fit, data, variances = fit$random_sd$id^2, weights = 1) {
  z <- random_design(data)
  diag(fit$sigma2 / weights, nrow(data)) + z %*% (variances * t(z)) * outer(data$id, data$id, `==`)
}

# The log-likelihood's derivative in each variance, over the root of its information.
dense_scores <- function(fit, data, weights = 1) {
  inverse <- solve(dense_covariance(fit, data, weights = weights))
  scores <- drop(inverse %*% (data$y - fit$fitted_fixed))
  apply(random_design(data), 2, function(z) {
    information <- rowsum(z * inverse %*% z, data$id)
    sum(rowsum(z * scores, data$id)^2 - information) / sqrt(2 * sum(information^2))
  })
}

careful_glmer <- function(formula, data, family, ...) {
  control <- lme4::glmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), tolPwrss = 1e-13, calc.derivs = FALSE)
  suppressMessages(lme4::glmer(formula, data, family, control = control, ...))
}

set.seed(1)
wide <- slope_study(40)

test_that("among many slopes, the fit is lmer's of what was kept, and it predicts after saving", {
  weights <- rep_len(c(1, 2, 4), nrow(wide))
  fit <- joint_lasso(every_slope, wide, weights = weights)
  expect_identical(list(selected(fit), fit$selected_random), list(paste0("x", 1:3), c("(Intercept)", "x1", "x2")))
  peer <- careful_lmer(kept_formula(fit), wide, weights = weights)
  expect_matches_lmer(only_kept(fit), peer)
  expect_close(fit$random_score, dense_scores(fit, wide, weights)[paste0("x", 3:40)], 1e-7)
  expect_identical(names(fit$random_score), paste0("x", 3:40))

  fresh <- transform(wide[1:20, ], id = replace(id, 1:5, 999), x1 = x1 + 1)
  saved <- unserialize(serialize(fit, NULL))
  expect_close(predict(saved, fresh), predict(peer, fresh, allow.new.levels = TRUE), 1e-5)
})

test_that("at lambda 0 no zero variance would grow, and the others are stationary", {
  fit <- joint_lasso(y ~ x1 + x2 + x3 + (1 + . || id), wide, lambda = 0)
  scores <- dense_scores(fit, wide)
  is_zero <- fit$random_sd$id == 0
  expect_true(fit$converged && sum(is_zero) > 10 && sum(!is_zero) > 5)
  expect_lt(max(scores[is_zero]), 0)
  expect_lt(max(abs(scores[!is_zero])), 1e-5)
  expect_identical(fit$n_parameters, 4 + 41 + 1)
})

test_that("no single slope or term, added or dropped, improves on the chosen set", {
  fit <- joint_lasso(every_slope, wide)
  ebic <- function(fixed, slopes) {
    formula <- kept_formula(list(selected_random = c("(Intercept)", slopes)), fixed)
    BIC(em_lasso(formula, wide, lambda = 0)) + 2 * lchoose(81, length(c(fixed, slopes)) + 1)
  }
  toggled <- function(set, name) if (name %in% set) setdiff(set, name) else c(set, name)
  slopes <- fit$selected_random[-1]
  rivals <- vapply(paste0("x", 1:40), function(name) {
    min(ebic(toggled(selected(fit), name), slopes), ebic(selected(fit), toggled(slopes, name)))
  }, numeric(1))
  expect_close(fit$models$criterion[1], ebic(selected(fit), slopes), 1e-9)
  expect_gt(min(rivals), fit$models$criterion[1])
  expect_close(fit$importance[["(x1 | id)"]], 1, 1e-6)
})

test_that("a slope returns to the path when that lowers the objective, and no other zero variance would", {
  # The slope of x1 is weak, and leaves early. It is needed again once the penalty removes x1's large fixed effect.
  data <- wide[1:5]
  set.seed(1)
  data$y <- 4 * data$x1 + rnorm(60)[data$id] + 0.3 * data$x1 * rnorm(60)[data$id] + rnorm(nrow(data))
  fit_at <- function(lambda) joint_lasso(every_slope, data, lambda = lambda, penalty_factor = c(x1 = 15), refit = FALSE)
  lambdas <- 0.2 * 0.8^(0:17)
  expect_identical(rle(unname(fit_at(lambdas)$path_random_sd[, "x1"] > 0))$values, c(TRUE, FALSE, TRUE))

  first <- careful_lmer(y ~ x1 + x2 + x3 + (1 + x1 + x2 + x3 || id), data, reml = TRUE)
  first_sd <- lme4::getME(first, "theta")
  for (lambda in lambdas[c(1, 4, 10, 12)]) {
    fit <- fit_at(lambda)
    objective <- function(effect, share) {
      variances <- replace(fit$random_sd$id^2, effect, (share * first_sd[effect])^2 * fit$sigma2)
      root <- chol(dense_covariance(fit, data, variances))
      squares <- sum(backsolve(root, data$y - fit$fitted_fixed, transpose = TRUE)^2)
      log(squares) / 2 + mean(log(diag(root))) + lambda * share
    }
    for (effect in which(fit$random_sd$id == 0 & first_sd > 0)) {
      expect_identical(which.min(vapply(c(0, 0.5, 1, 3, 10), objective, numeric(1), effect = effect)), 1L)
    }
  }
})

test_that("the search finds slopes that are nowhere on the path", {
  fit <- joint_lasso(every_slope, wide, lambda = c(100, 50))
  expect_identical(max(fit$path$n_terms), 0L)
  expect_identical(fit$selected_random, c("(Intercept)", "x1", "x2"))
})

test_that("the dot in a random term stands for the same columns as in the fixed part", {
  data <- transform(wide[1:6], arm = factor(rep_len(c("a", "b", "c"), nrow(wide))), w = 1 + id %% 2)
  written <- em_lasso(y ~ x1 + (1 + x1 + x2 + arm + x3 || id), data, weights = w, lambda = 0)
  dotted <- em_lasso(y ~ x1 + (1 + . - x4 || id), data[c(1:4, 7, 5, 6, 8)], weights = w, lambda = 0)
  expect_identical(dotted$random_cov, written$random_cov)
  expect_error(joint_lasso(y ~ . + (1 + . | id), wide), "41 correlated random effects")
  expect_error(em_lasso(every_slope, wide), "joint_lasso selects among up to 1,000")
  many <- data.frame(wide[1:60, 1:2], matrix(rnorm(60 * 1001), 60))
  expect_error(joint_lasso(every_slope, many), "limit is an intercept and 1,000")
})

test_that("an average is the weighted mean of its sets' own fits", {
  data <- wide[1:6]
  fit <- joint_lasso(y ~ x1 + x2 + x4 + (1 + x1 + x3 + x4 || id), data, tune = "aic", average = TRUE)
  weights <- fit$models$weight
  parts <- lapply(fit$models$terms[weights > 1e-9], function(terms) {
    random <- grepl("|", terms, fixed = TRUE)
    effects <- sub("^[(](.*) [|] id[)]$", "\\1", terms[random])
    fitted(em_lasso(kept_formula(list(selected_random = effects), terms[!random]), data, lambda = 0))
  })
  expect_gt(sum(weights > 0.01), 1)
  expect_close(predict(fit, data), do.call(cbind, parts) %*% weights[weights > 1e-9], 1e-5)
})

draws <- list(
  binomial = function(eta) rbinom(length(eta), 1, plogis(1.5 * eta)),
  poisson = function(eta) rpois(length(eta), exp(eta / 2))
)

test_that("binary and count fits are glmer's of what was kept, with the Laplace score of each other slope", {
  for (family in list(binomial(), binomial("probit"), poisson())) {
    set.seed(1)
    data <- slope_study(34, draws[[family$family]], subjects = 120)
    fit <- joint_lasso(every_slope, data, family)
    peer <- careful_glmer(kept_formula(fit), data, family)
    expect_true(fit$converged && length(fit$selected_random) > 1)
    expect_identical(selected(fit), paste0("x", 1:3))
    expect_close(c(logLik(fit), BIC(fit)), c(logLik(peer), BIC(peer)), 1e-8)
    expect_close(coef(fit)[1:4], lme4::fixef(peer), 1e-4)
    expect_close(only_kept(fit)$random_cov$id, as.matrix(Matrix::bdiag(lme4::VarCorr(peer))), 1e-4)
    expect_close(only_kept(fit)$ranef$id, lme4::ranef(peer)$id, 1e-4)
    expect_close(predict(fit, data), fitted(peer), 1e-4)

    # A difference of glmer's own deviance, over the information of the working normal model.
    linear <- predict(peer)
    weights <- family$mu.eta(linear)^2 / family$variance(family$linkinv(linear))
    inverse <- solve(dense_covariance(modifyList(fit, list(sigma2 = 1)), data, weights = weights))
    for (slope in c("x4", "x20")) {
      larger <- update(kept_formula(fit), paste("~ . + (0 +", slope, "| id)"))
      deviance <- careful_glmer(larger, data, family, devFunOnly = TRUE)
      at <- function(variance) deviance(c(lme4::getME(peer, "theta"), sqrt(variance), lme4::fixef(peer)))
      information <- sum(rowsum(data[[slope]] * inverse %*% data[[slope]], data$id)^2) / 2
      expect_close(fit$random_score[[slope]], (at(0) - at(1e-6)) / 2e-6 / sqrt(information), 1e-3)
    }
  }
})

test_that("a shrunken count fit with correlated effects is stationary for glmer's deviance", {
  set.seed(1)
  data <- slope_study(3, draws$poisson)
  formula <- y ~ x1 + x2 + x3 + (1 + x1 + x2 | id)
  first <- careful_glmer(formula, data, poisson)
  expect_close(logLik(joint_lasso(formula, data, poisson, lambda = 0)), logLik(first), 1e-8)
  fit <- joint_lasso(formula, data, poisson, lambda = 0.01)
  deviance <- careful_glmer(formula, data, poisson, devFunOnly = TRUE)
  parts <- function(theta) {
    factor <- replace(diag(3), lower.tri(diag(3), TRUE), theta[1:6])
    deviations <- sqrt(rowSums(factor^2)) / attr(lme4::VarCorr(first)$id, "stddev")
    c(deviance(theta) / 2 / nrow(data), 0.01 * sum(deviations, abs(theta[8:10] / lme4::fixef(first)[-1])))
  }
  # The covariance has rank 2, so rounding decides whether chol() would take it as it is.
  factor <- t(chol(fit$random_cov$id + diag(1e-14, 3)))
  theta <- c(factor[lower.tri(factor, TRUE)], coef(fit))
  slopes <- sapply(1:10, function(j) (parts(theta + 1e-4 * (1:10 == j)) - parts(theta - 1e-4 * (1:10 == j))) / 2e-4)
  expect_lt(max(abs(colSums(slopes))), 1e-3 * max(abs(slopes[2, ])))
})

test_that("trials, offsets and the negative binomial give glmm_lasso's fit of what was kept", {
  set.seed(1)
  data <- slope_study(4, function(eta) rnbinom(length(eta), 3, mu = exp(1 + eta / 2)))
  fit <- joint_lasso(y ~ . + offset(x4 / 10) + (1 + . || id), data, "negative_binomial")
  peer <- glmm_lasso(update(kept_formula(fit), ~ . + offset(x4 / 10)), data, "negative_binomial", lambda = 0)
  expect_close(c(fit$theta, logLik(fit), fitted(fit)), c(peer$theta, logLik(peer), fitted(peer)), 1e-5)

  formula <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  fit <- joint_lasso(formula, lme4::cbpp, binomial, tune = "aic")
  peer <- glmm_lasso(formula, lme4::cbpp, binomial, lambda = 0)
  expect_close(c(coef(fit), vcov(fit), logLik(fit)), c(coef(peer), vcov(peer), logLik(peer)), 1e-5)
})

test_that("other families and links are refused", {
  expect_error(joint_lasso(every_slope, wide, Gamma), "'family' must be one of")
  expect_error(joint_lasso(every_slope, wide, gaussian("log")), "does not take the link 'log'")
  expect_error(joint_lasso(every_slope, wide, poisson("sqrt")), "does not take the link 'sqrt'")
  expect_error(joint_lasso(every_slope, wide, poisson), "The family 'poisson' needs")
})

test_that("a correlated effect that stalls near zero leaves the path", {
  formula <- SiblingNegotiation ~ FoodTreatment + ArrivalTime + offset(logBroodSize) + (FoodTreatment | Nest)
  fit <- expect_silent(joint_lasso(formula, glmmTMB::Owls, "negative_binomial"))
  expect_lt(max(fit$path$kkt), 1e-6)
})
