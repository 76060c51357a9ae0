expect_same_factors <- function(fit, peer, tolerance) {
  testthat::expect_true(fit$converged)
  testthat::expect_lt(abs(logLik(fit) - logLik(peer)), tolerance / 10)
  testthat::expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
  expect_close(coef(fit)[names(lme4::fixef(peer))], lme4::fixef(peer), tolerance)
  expect_close(diag(vcov(fit))[names(lme4::fixef(peer))] / diag(as.matrix(vcov(peer))), coef(fit)^0, 10 * tolerance)
  expect_close(fitted(fit), fitted(peer), tolerance)
  sorted <- function(values) sort(unlist(lapply(values, function(own) as.vector(as.matrix(own)))))
  expect_close(sorted(fit$random_cov), sorted(lme4::VarCorr(peer)), tolerance)
  expect_close(sorted(ranef(fit)), sorted(lme4::ranef(peer)), tolerance)
}

# Pupils in schools, seen at unequal times by raters who cross both.
pupils <- function(seed = 1, schools = 12, columns = 4) {
  set.seed(seed)
  data <- expand.grid(visit = 1:6, pupil = seq_len(4 * schools))
  rows <- nrow(data)
  data$school <- (data$pupil - 1) %/% 4
  data$rater <- sample(9, rows, TRUE)
  data$time <- data$visit + runif(rows, 0, 0.8)
  data$w <- runif(rows, 0.5, 3)
  data[paste0("x", seq_len(columns))] <- matrix(rnorm(rows * columns), rows)
  serial <- ave(rnorm(rows), data$pupil, FUN = function(own) stats::filter(own, 0.5, "recursive"))
  data$y <- data$x1 - data$x2 + serial + rnorm(schools)[data$school + 1] + rnorm(9)[data$rater] +
    rnorm(4 * schools)[data$pupil] + rnorm(schools, sd = 0.7)[data$school + 1] * data$x3
  data[sample(rows, 0.9 * rows), names(data) != "visit"]
}

test_that("nested and crossed factors match lmer, by ML and by REML", {
  cases <- list(
    list(strength ~ 1 + (1 | batch / cask), lme4::Pastes),
    list(diameter ~ 1 + (1 | plate) + (1 | sample), lme4::Penicillin),
    list(y ~ x1 + x2 + x3 + (1 + x3 | school) + (1 | pupil) + (1 | rater), pupils())
  )
  for (case in cases) {
    expect_same_factors(em_lasso(case[[1]], case[[2]], lambda = 0), careful_lmer(case[[1]], case[[2]]), 1e-5)
    expect_same_factors(reml_em(case[[1]], case[[2]]), careful_lmer(case[[1]], case[[2]], reml = TRUE), 1e-5)
  }
  data <- pupils(2)
  formula <- y ~ x1 + offset(x2) + (1 + time | pupil) + (1 + x3 | rater)
  fit <- em_lasso(formula, data, weights = w, lambda = 0)
  expect_same_factors(fit, careful_lmer(formula, data, weights = data$w), 1e-5)
  expect_close(predict(fit, data), fitted(fit), 1e-12)
})

test_that("a variance that is zero without the terms grows once they are in, in any unit", {
  set.seed(1)
  data <- data.frame(a = rep(1:10, each = 12), b = 1:6, x = rnorm(120))
  data$x <- data$x - ave(data$x, data$a) - ave(data$x, data$b) - rep(seq(-0.2, 0.2, length.out = 10), each = 12)
  data$y <- 5 * data$x + rep(seq(-1, 1, length.out = 10), each = 12) + rnorm(120, sd = 0.5)
  expect_true(all(unlist(em_lasso(y ~ 1 + (1 | a) + (1 | b), data)$random_cov) == 0))
  formula <- y ~ x + (1 | a) + (1 | b)
  for (unit in c(1, 1e9)) {
    scaled <- transform(data, y = unit * y)
    expect_close(logLik(em_lasso(formula, scaled, lambda = 0)) - logLik(careful_lmer(formula, scaled)), 0, 1e-6)
  }
  expect_gt(glmm_lasso(y > 0 ~ x + (1 | a), data, binomial, lambda = 0)$random_cov$a[1], 1)
})

test_that("InstEval matches lmer, and its path converges", {
  formula <- y ~ service + lectage + studage + (1 | s) + (1 | d)
  expect_same_factors(em_lasso(formula, lme4::InstEval, lambda = 0), careful_lmer(formula, lme4::InstEval), 1e-5)
  expect_true(em_lasso(formula, lme4::InstEval, n_lambda = 4, refit = FALSE)$converged)
})

test_that("Laplace with crossed factors matches glmer", {
  control <- lme4::glmerControl("bobyqa", tolPwrss = 1e-12, optCtrl = list(rhoend = 1e-8))
  counts <- transform(pupils(), y = rpois(length(y), exp(y / 3)))
  cases <- list(
    list(y > 0 ~ x1 + (1 | school) + (1 | rater), pupils(), binomial("probit")),
    list(y ~ x1 + (1 + x3 | school) + (1 | pupil), counts, poisson())
  )
  for (case in cases) {
    peer <- suppressMessages(lme4::glmer(case[[1]], case[[2]], case[[3]], control = control))
    expect_same_factors(glmm_lasso(case[[1]], case[[2]], case[[3]], lambda = 0), peer, 2e-4)
  }
})

test_that("VerbAgg matches glmer, and Laplace's formula more closely than glmer does", {
  data <- lme4::VerbAgg
  formula <- r2 ~ Gender + btype + (1 | id) + (1 | item)
  fit <- glmm_lasso(formula, data, binomial, lambda = 0)
  peer <- lme4::glmer(formula, data, binomial, control = lme4::glmerControl("bobyqa", tolPwrss = 1e-12))
  expect_close(c(coef(fit), unlist(fit$random_cov)), c(lme4::fixef(peer), unlist(lme4::VarCorr(peer))), 2e-4)
  # On these data glmer's own finite differences move by 0.3% with their step.
  expect_close(diag(vcov(fit)) / diag(as.matrix(vcov(peer))), rep(1, 4), 0.01)

  deviations <- sqrt(unlist(fit$random_cov))
  loadings <- Matrix::t(lme4::getME(peer, "Zt") * rep(deviations, c(316, 24)))
  mean <- fitted(fit)
  information <- diag(340) + as.matrix(Matrix::crossprod(loadings * sqrt(mean * (1 - mean))))
  mode <- unlist(Map(`/`, ranef(fit), deviations))
  expect_close(as.vector(Matrix::crossprod(loadings, residuals(fit))), mode, 1e-7)
  joint <- sum(dbinom(data$r2 == "Y", 1, mean, log = TRUE)) - sum(mode^2) / 2
  expect_close(logLik(fit) - joint, -determinant(information)$modulus / 2, 1e-10)
  expect_lt(abs(logLik(fit) - logLik(peer)), 1e-3)
})

test_that("serial errors within the innermost factor match lme", {
  data <- pupils()
  peer <- nlme::lme(
    y ~ x1 + x2, data, ~ 1 | school / pupil, nlme::corCAR1(form = ~ time | school / pupil),
    control = nlme::lmeControl(msTol = 1e-12, tolerance = 1e-10)
  )
  fit <- reml_em(y ~ x1 + x2 + (1 | school / pupil), data, time = "time")
  expect_close(logLik(fit) - logLik(peer), 0, 1e-6)
  expect_close(coef(fit), nlme::fixef(peer), 1e-4)
  expect_ratio_close(sigma(fit), peer$sigma, 1e-4)
  expect_vcov_close(vcov(fit), vcov(peer), 1e-4)
  expect_close(fit$rho, coef(peer$modelStruct$corStruct, FALSE), 1e-4)
})

test_that("serial errors beside a crossed factor reach the dense restricted likelihood's peak", {
  data <- pupils()
  fit <- reml_em(y ~ x1 + (1 | pupil) + (1 | rater), data, id = "pupil", time = "time", weights = w)
  same <- function(group) outer(group, group, "==")
  x <- cbind(1, data$x1)
  restricted <- function(at) {
    errors <- same(data$pupil) * at[4]^abs(outer(data$time, data$time, "-")) / sqrt(outer(data$w, data$w))
    root <- chol(at[1] * same(data$pupil) + at[2] * same(data$rater) + at[3] * errors)
    white <- lm.fit(backsolve(root, x, transpose = TRUE), backsolve(root, data$y, transpose = TRUE))
    logs <- sum(log(diag(root))) + sum(log(abs(diag(white$qr$qr))))
    -logs - (sum(white$residuals^2) + (nrow(x) - 2) * log(2 * pi)) / 2
  }
  at <- c(unlist(fit$random_cov), sigma(fit)^2, fit$rho)
  expect_close(logLik(fit), restricted(at), 1e-10)
  slopes <- vapply(1:4, function(j) restricted(at + 1e-5 * (1:4 == j)) - restricted(at - 1e-5 * (1:4 == j)), 0) / 2e-5
  expect_lt(max(abs(slopes)), 1e-3)
})

test_that("a penalized fit is optimal by dense formulas", {
  data <- pupils()
  fit <- em_lasso(y ~ x1 + x2 + x3 + x4 + (1 | pupil) + (1 | rater), data, lambda = 0.15)
  relative <- diag(nrow(data)) + Reduce(`+`, Map(function(variance, name) {
    variance[1] / sigma(fit)^2 * outer(data[[name]], data[[name]], "==")
  }, fit$random_cov, names(fit$random_cov)))
  x <- as.matrix(data[paste0("x", 1:4)])
  scores <- crossprod(scale(x), solve(relative, data$y - predict(fit, random = FALSE))) / sqrt(nrow(x) * (nrow(x) - 1))
  kept <- coef(fit)[-1] != 0
  expect_true(any(kept) && !all(kept))
  expect_close(scores[kept], 0.15 * sign(coef(fit)[-1][kept]), 1e-6)
  expect_lt(max(abs(scores[!kept])), 0.15)
})

test_that("every tuned model finds the effects, with more columns than rows too", {
  formula <- y ~ . - w - time + (1 | school / pupil) + (1 | rater)
  for (data in list(pupils(), pupils(columns = 400))) {
    fits <- list(em_lasso(formula, data), reml_lasso(formula, data, time = "time"))
    for (fit in fits) expect_true(fit$converged && all(c("x1", "x2") %in% selected(fit)) && length(selected(fit)) < 4)
  }
  binary <- glmm_lasso(formula, transform(pupils(), y = y > 0), binomial)
  expect_true(binary$converged && all(c("x1", "x2") %in% selected(binary)))
  nested <- y ~ x1 + x2 + x4 + (1 | school / pupil)
  expect_error(em_lasso(nested, pupils(), folds = pupils()$pupil), "splits the subject")
  expect_identical(em_lasso(nested, pupils(), folds = 3, threads = 1)$path, em_lasso(nested, pupils(), folds = 3)$path)
})

test_that("what needs one factor is refused by name", {
  data <- pupils()
  formula <- y ~ x1 + (1 | pupil) + (1 | rater)
  expect_error(gsmm(formula, data), "gsmm does not take the grouping factors 'pupil'.*'rater'")
  expect_error(joint_lasso(formula, data), "joint_lasso does not take")
  expect_error(em_lasso(formula, data, algorithm = "em"), "one grouping factor")
  expect_error(glmm_lasso(formula, transform(data, y = y > 0), binomial, n_quad = 5), "'n_quad' must be 1")
  expect_error(em_lasso(formula, data, tune = "cv"), "crossed")
  expect_error(reml_em(formula, data, time = "time"), "Set 'id'")
  expect_error(em_lasso(y ~ x1 + (1 | pupil) + (1 | school:pupil), data), "same groups")
  for (model in list(reml_em, em_lasso)) expect_error(model(formula, transform(data, y = 2 * x1)), "exactly")
})

test_that("iterative REML finds variances at and near zero", {
  skip_if_not_installed("lme4")
  cases <- list(
    list(angle ~ temp + (1 | recipe) + (1 | recipe:replicate), lme4::cake),
    list(y ~ service + (1 | s) + (1 | d) + (1 | dept), droplevels(lme4::InstEval[1:1500, ]))
  )
  for (case in cases) {
    fit <- suppressWarnings(reml_em(case[[1]], case[[2]], correlation = "none", solver = "iterative"))
    peer <- suppressMessages(lme4::lmer(case[[1]], case[[2]]))
    expect_true(fit$converged)
    expect_lt(abs(logLik(fit) - logLik(peer)), 1e-4 + 4 * fit$monte_carlo_error)
    expect_close(coef(fit), lme4::fixef(peer), 1e-3)
  }
})
