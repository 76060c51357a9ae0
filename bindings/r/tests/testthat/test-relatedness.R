plain_fit <- function(..., reml) if (reml) reml_em(...) else em_lasso(..., lambda = 0)
variance_of <- function(fit, group) fit$random_cov[[group]][1, 1]

test_that("related subjects match the dense likelihood, with one row each or several, and a singular matrix", {
  for (case in list(list(1, 200), list(1:5, 200), list(1, 25), list(1:5, 25))) for (reml in c(FALSE, TRUE)) {
    study <- related_study(1, visits = case[[1]], markers = case[[2]])
    data <- study$data
    fit <- plain_fit(y ~ x * z + (1 | id), data, weights = "w", relatedness = study$relatedness, reml = reml)
    covariance_at <- function(p) p[1] * study$relatedness[data$id, data$id] + diag(p[2] / data$w)
    parameters <- c(variance_of(fit, "id"), sigma(fit)^2)
    dense <- expect_dense_peak(fit, data$y, model.matrix(~ x * z, data), parameters, covariance_at, reml)

    means <- drop(parameters[1] * study$relatedness[, data$id] %*% dense$solved)
    expect_close(ranef(fit)$id[unique(data$id), 1], means[unique(data$id)], 1e-5)
    new <- data.frame(id = c(names(means), "stranger"), x = 51, z = 1)
    expect_close(predict(fit, new) - predict(fit, new, random = FALSE), c(means, 0), 1e-5)
  }
})

test_that("relatedness combines with other factors, slopes, a second matrix and serial or unequal errors", {
  study <- related_study(2, visits = 2:6)
  data <- study$data
  set.seed(3)
  second <- marker_relatedness(65, 40)
  data$y <- data$y + rnorm(6)[factor(data$site)] + rnorm(60)[factor(data$id)] + draw_related(second)[data$id] +
    0.4 * data$t * draw_related(study$relatedness)[data$id]
  related <- study$relatedness[data$id, data$id]
  unit <- diag(nrow(data))
  check <- function(formula, parameters, covariance_at, matrices = list(id = study$relatedness), ...) {
    for (reml in c(FALSE, TRUE)) {
      fit <- plain_fit(formula, data, relatedness = matrices, ..., reml = reml)
      expect_dense_peak(fit, data$y, model.matrix(~ x + t, data), c(sigma(fit)^2, parameters(fit)), covariance_at, reml)
    }
  }
  beside <- function(other) function(p) p[1] * unit + p[2] * related + p[3] * other
  both <- function(other) function(fit) c(variance_of(fit, "id"), variance_of(fit, other))
  check(y ~ x + t + (1 | id) + (1 | site), both("site"), beside(same_group(data$site)))
  check(y ~ x + t + (1 | id) + (1 | self), both("self"), beside(same_group(data$id)))
  check(
    y ~ x + t + (1 | id) + (1 | self), both("self"), beside(second[data$id, data$id]),
    matrices = list(self = second, id = study$relatedness)
  )
  slopes <- cbind(1, data$t)
  check(y ~ x + t + (t | id), function(fit) fit$random_cov$id[-2], function(p) {
    p[1] * unit + related * (slopes %*% matrix(p[c(2, 3, 3, 4)], 2) %*% t(slopes))
  })
  check(y ~ x + t + (1 | id), function(fit) c(variance_of(fit, "id"), fit$rho), function(p) {
    p[1] * same_group(data$id) * p[3]^abs(outer(data$t, data$t, "-")) + p[2] * related
  }, time = "t")
  check(y ~ x + t + (1 | id), function(fit) c(variance_of(fit, "id"), fit$variance_coef[[2]]), function(p) {
    diag(p[1] * exp(p[3] * (data$t - mean(data$t)))) + p[2] * related
  }, variance = ~t)
})

test_that("the identity gives the usual path, and neither the matrix's order nor its unit matters", {
  study <- related_study(4)
  formula <- y ~ x + z + t + w + (1 | id)
  identity <- study$relatedness
  identity[] <- diag(nrow(identity))
  usual <- em_lasso(formula, study$data)
  same <- em_lasso(formula, study$data, relatedness = identity, lambda = usual$path$lambda)
  expect_close(same$path_coef, usual$path_coef, 1e-5)

  fit <- em_lasso(formula, study$data, relatedness = list(id = study$relatedness))
  moved <- em_lasso(formula, study$data, relatedness = list(id = 1e4 * study$relatedness[65:1, sample(65)]))
  expect_close(moved$path_coef, fit$path_coef, 1e-5)
  expect_close(c(logLik(moved), moved$icc), c(logLik(fit), fit$icc), 1e-5)
  expect_close(1e4 * variance_of(moved, "id"), variance_of(fit, "id"), 1e-5)
})

test_that("a penalized fit with one row to a subject meets its optimality conditions", {
  study <- related_study(5, visits = 1, subjects = 150)
  data <- study$data
  markers <- matrix(rbinom(150 * 200, 2, 0.3), 150, dimnames = list(NULL, paste0("m", 1:200)))
  data$y <- data$y + 1.5 * markers[, 1] - markers[, 2] - 0.6 * data$x
  fit <- em_lasso(y ~ (1 | id), data, x = markers, relatedness = study$relatedness, lambda = 0.25)
  covariance <- variance_of(fit, "id") * study$relatedness[data$id, data$id] + diag(sigma(fit)^2, 150)
  scale <- exp(as.numeric(determinant(covariance)$modulus) / 150)
  residual <- data$y - drop(cbind(1, markers) %*% coef(fit))
  scores <- drop(crossprod(scale(markers) * sqrt(150 / 149), solve(covariance, residual))) * scale / 150
  kept <- coef(fit)[-1] != 0
  expect_gt(sum(kept), 2)
  expect_close(scores[kept], 0.25 * sign(coef(fit)[-1][kept]), 1e-5)
  expect_lt(max(abs(scores[!kept])), 0.25 + 1e-5)
  expect_close(fit$path$lambda_likelihood, 0.25 / scale, 1e-6)
})

test_that("related effects that take all of the variance end at a flagged boundary", {
  study <- related_study(6, visits = 1)
  data <- study$data
  leading <- eigen(study$relatedness[data$id, data$id])$vectors[, 1:20]
  data$y <- drop(leading %*% rnorm(20)) + data$z
  expect_warning(fit <- reml_em(y ~ z + (1 | id), data, relatedness = study$relatedness), "take all of the variance")
  expect_true(fit$converged)
  expect_close(fit$icc, 1 - 1e-4, 1e-6)
})

test_that("intervals, conditional errors and simulations know the relatedness", {
  study <- related_study(7, markers = 40)
  data <- study$data
  data$y <- data$y + rnorm(6)[factor(data$site)]
  fit <- reml_em(y ~ x + (1 | id) + (1 | site), data, relatedness = list(id = study$relatedness))
  related <- variance_of(fit, "id") * study$relatedness
  between <- function(left, right) {
    related[left$id, right$id] + variance_of(fit, "site") * same_group(left$site, right$site)
  }
  covariance <- between(data, data) + diag(sigma(fit)^2, nrow(data))
  new <- data.frame(id = rownames(related)[58:65], site = letters[c(1:6, 1:2)], x = 47:54)
  prior <- diag(between(new, new))
  expected <- kriging_variance(cbind(1, data$x), covariance, cbind(1, new$x), between(new, data), prior)
  expect_ratio_close(interval_variance(predict(fit, new, interval = "confidence")), expected, 1e-6)
  expect_ratio_close(interval_variance(predict(fit, new, interval = "prediction")), expected + sigma(fit)^2, 1e-6)

  effects <- ranef(fit, condVar = TRUE)$id
  given <- related - related[, data$id] %*% solve(covariance, related[data$id, ])
  expect_ratio_close(attr(effects, "postVar"), diag(given)[rownames(effects)], 1e-6)

  draws <- t(as.matrix(simulate(fit, 20000, seed = 1)))
  expect_vcov_close(cov(draws), covariance, 0.05)
})

test_that("cross-validation predicts a held-out subject from its relatives", {
  study <- related_study(8)
  data <- study$data
  data$fold <- as.integer(factor(data$id)) %% 3
  fit_to <- function(rows, ...) em_lasso(y ~ x + z + (1 | id), rows, relatedness = study$relatedness, ...)
  fit <- fit_to(data, folds = "fold", lambda = c(0.3, 0.05))
  squares <- vapply(0:2, function(k) {
    held <- data[data$fold == k, ]
    sum((held$y - predict(fit_to(data[data$fold != k, ], lambda = 0.05), held))^2)
  }, numeric(1))
  expect_ratio_close(fit$path$criterion[2], sum(squares) / nrow(data), 1e-5)
  expect_match(stability(fit, data, resamples = 4)$notes, "Relatives can fall in different halves", all = FALSE)
})

test_that("generalized models with relatedness are at the peak of a dense Laplace approximation", {
  for (case in list(list(poisson(), 1, FALSE), list(binomial(), 2:6, FALSE), list(poisson(), 1:5, TRUE))) {
    study <- related_study(9, visits = case[[2]], markers = 40)
    data <- study$data
    mean <- case[[1]]$linkinv(data$signal + case[[3]] * rnorm(6)[factor(data$site)])
    data$y <- if (case[[1]]$family == "poisson") rpois(nrow(data), mean) else rbinom(nrow(data), 1, mean)
    formula <- if (case[[3]]) y ~ x + (1 | id) + (1 | site) else y ~ x + (1 | id)
    fit <- glmm_lasso(formula, data, case[[1]], relatedness = list(id = study$relatedness), lambda = 0)
    parts <- eigen(study$relatedness)
    root <- (parts$vectors %*% diag(sqrt(pmax(parts$values, 0))))[match(data$id, rownames(study$relatedness)), ]
    at <- function(p) {
      loadings <- cbind(p[3] * root, if (case[[3]]) p[4] * same_group(data$site, letters[1:6]))
      dense_glmm_laplace(data$y, p[1] + p[2] * (data$x - 50), loadings, case[[1]])
    }
    estimates <- c(sum(coef(fit) * c(1, 50)), coef(fit)[[2]], sqrt(unlist(fit$random_cov)))
    expect_lt(abs(logLik(fit) - at(estimates)), 1e-7)
    best <- optim(estimates, at, method = "BFGS", hessian = TRUE, control = list(fnscale = -1))
    expect_lt(best$value - logLik(fit), 1e-7)
    expect_ratio_close(vcov(fit)[2, 2], solve(-best$hessian)[2, 2], 1e-3)
  }
})

test_that("the wheat lines match the dense likelihood, from a matrix or from its file", {
  wheat <- shared_data("wheat.csv")
  path <- source_file("..", "shared", "data", "wheat-relatedness.csv")
  pedigree <- as.matrix(read.csv(path, row.names = 1, check.names = FALSE))
  formula <- yield ~ wPt.0538 + wPt.8463 + (1 | line)
  fit <- reml_em(formula, wheat, relatedness = list(line = pedigree))
  lines <- as.character(wheat$line)
  expect_dense_peak(
    fit, wheat$yield, model.matrix(~ wPt.0538 + wPt.8463, wheat), c(variance_of(fit, "line"), sigma(fit)^2),
    function(p) p[1] * pedigree[lines, lines] + diag(p[2], nrow(wheat)), restricted = TRUE
  )
  expect_close(logLik(reml_em(formula, wheat, relatedness = path)), logLik(fit), 1e-12)
})

test_that("a wrong matrix is an error that says why", {
  study <- related_study(10, visits = 1, markers = 20)
  good <- study$relatedness
  fit_with <- function(given, formula = y ~ x + (1 | id), ...) reml_em(formula, study$data, relatedness = given, ...)
  refused <- function(call, text) expect_error(call, text, fixed = TRUE, class = "mixedlasso_error")
  refused(fit_with(replace(good, 2, 9)), "is not symmetric")
  refused(fit_with(good - diag(0.05, 65)), "is not positive semidefinite")
  refused(fit_with(as.matrix(dist(good))), "not distances")
  refused(fit_with(good - mean(diag(good)) / 2 * diag(nrow(good))), "is not positive semidefinite")
  refused(fit_with(good[-1, -1]), sprintf("lacks 1 of the 60 subjects: '%s'", rownames(good)[1]))
  refused(fit_with(replace(good, 1, NA)), "missing or infinite")
  refused(fit_with(unname(good)), "dimnames")
  refused(fit_with(good[, -1]), "must be square")
  refused(fit_with(good[c(1, 1:64), c(1, 1:64)]), "twice")
  refused(fit_with(list(site = good)), "names 'site', but the grouping factors are 'id'")
  refused(fit_with(good, y ~ x + (1 | id) + (1 | site)), "names no factor")
  refused(fit_with(good, y ~ x), "needs a random effect")
  refused(fit_with(good * 0 + diag(65)), "Every group of 'id' has one row")
  refused(fit_with(good, solver = "iterative"), "must be 'exact'")
  refused(fit_with(good, algorithm = "em"), "the plain model of its paper")
  refused(joint_lasso(y ~ x + (1 | id), study$data, relatedness = good), "relatedness")
  expect_close(logLik(fit_with(round(good, 4))), logLik(fit_with(good)), 1e-4)
})
