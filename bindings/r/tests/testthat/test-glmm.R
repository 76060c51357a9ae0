skip_if_not_installed("lme4")
skip_if_not_installed("glmnet")

careful <- lme4::glmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), tolPwrss = 1e-13)
glmer <- function(...) suppressMessages(do.call(lme4::glmer, list(..., control = careful)))

# With quadrature, lme4 leaves the saturated model's constant out of its log-likelihood.
expect_matches_glmer <- function(fit, peer, constant = 0, errors = TRUE) {
  testthat::expect_true(fit$converged)
  testthat::expect_lt(abs(logLik(fit) - logLik(peer) - constant), 1e-5)
  expect_close(coef(fit), lme4::fixef(peer), 1e-4)
  expect_close(fit$random_cov[[1]], lme4::VarCorr(peer)[[1]], 1e-4)
  expect_close(ranef(fit), lme4::ranef(peer), 1e-4)
  expect_close(fitted(fit), fitted(peer), 1e-4)
  if (errors) expect_ratio_close(sqrt(diag(vcov(fit))), sqrt(diag(as.matrix(vcov(peer)))), 1e-4)
}
saturated_poisson <- function(y) sum(stats::dpois(y, y, log = TRUE))
counts <- simulate_data("taavoni", columns = 5)

test_that("glmm_lasso matches glmer on cbpp, for each link and form of response", {
  formula <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  herds <- lme4::cbpp
  for (link in c("probit", "cloglog", "logit")) {
    fit <- glmm_lasso(formula, herds, binomial(link), lambda = 0)
    expect_matches_glmer(fit, glmer(formula, herds, binomial(link)))
  }
  shares <- glmm_lasso(incidence / size ~ period + (1 | herd), herds, binomial, weights = size, lambda = 0)
  expect_equal(shares[c("coefficients", "loglik")], fit[c("coefficients", "loglik")])
  saturated <- with(herds, sum(dbinom(incidence, size, incidence / size, log = TRUE)))
  expect_matches_glmer(update(fit, n_quad = 9), glmer(formula, herds, binomial, nAGQ = 9), saturated)
  expect_equal(predict(fit, herds, type = "link"), qlogis(fitted(fit)))
  expect_equal(predict(fit, type = "link", random = FALSE), qlogis(predict(fit, herds, random = FALSE)))
})

test_that("glmm_lasso matches glmer on the prepared families", {
  data <- shared_data("families.csv")
  for (points in c(1, 15)) {
    formula <- binary ~ x1 + x2 + x3 + x4 + (1 | id)
    fit <- glmm_lasso(formula, data, binomial, lambda = 0, n_quad = points)
    expect_matches_glmer(fit, glmer(formula, data, binomial, nAGQ = points))
    formula <- count ~ x1 + x2 + x3 + offset(x4 / 10) + (1 | id)
    expect_matches_glmer(
      glmm_lasso(formula, data, poisson, lambda = 0, n_quad = points), glmer(formula, data, poisson, nAGQ = points),
      if (points > 1) saturated_poisson(data$count) else 0
    )
  }
  labelled <- transform(data, binary = factor(binary, labels = c("no", "yes")))
  expect_identical(coef(update(fit, data = labelled, binary ~ x1 + x2 + x3 + x4 + (1 | id))), coef(fit))
})

test_that("random slopes and the negative binomial match lme4", {
  visits <- transform(MASS::epil, period = period / 4)
  formula <- y ~ lbase + trt + period + (1 + period | subject)
  expect_matches_glmer(glmm_lasso(formula, visits, poisson, lambda = 0), glmer(formula, visits, poisson))
  formula <- y ~ lbase + trt + (1 | subject)
  fit <- glmm_lasso(formula, visits, "negative_binomial", lambda = 0)
  peer <- lme4::glmer.nb(y ~ lbase + trt + (1 | subject), visits)
  expect_close(c(coef(fit), fit$theta), c(lme4::fixef(peer), lme4::getME(peer, "glmer.nb.theta")), 1e-4)

  # glmer.nb fails under a tight inner tolerance, so the likelihood is compared at our theta.
  careful$tolPwrss <- 1e-12
  peer <- lme4::glmer(formula, visits, MASS::negative.binomial(fit$theta), control = careful)
  expect_matches_glmer(fit, peer, errors = FALSE)
})

test_that("the Gamma likelihood is the integral that it claims to be", {
  rats <- transform(as.data.frame(nlme::BodyWeight), Time = Time / 64)[1:88, ]
  fit <- glmm_lasso(weight ~ Time + (1 | Rat), rats, Gamma("log"), lambda = 0, n_quad = 9)
  likelihood <- function(slope = coef(fit)[2], variance = fit$random_cov$Rat[1], dispersion = fit$sigma2) {
    grid <- seq(-0.4, 0.4, by = 5e-4)
    means <- exp(outer(coef(fit)[1] + slope * rats$Time, grid, "+"))
    logs <- rowsum(matrix(dgamma(rats$weight, 1 / dispersion, scale = means * dispersion, log = TRUE), 88), rats$Rat)
    sum(log(exp(logs) %*% dnorm(grid, sd = sqrt(variance)) * 5e-4))
  }
  expect_close(logLik(fit), likelihood(), 1e-8)
  for (change in c(0.99, 1.01)) {
    moved <- c(
      likelihood(slope = coef(fit)[2] * change), likelihood(variance = fit$random_cov$Rat[1] * change),
      likelihood(dispersion = fit$sigma2 * change)
    )
    expect_true(all(moved < likelihood()))
  }
  expect_true(update(fit, family = Gamma)$converged)
})

test_that("with no random effect the path matches glmnet", {
  x <- as.matrix(counts[paste0("x", 1:5)])
  for (family in c("binomial", "poisson")) {
    y <- if (family == "binomial") as.numeric(counts$y > 1) else counts$y
    fit <- glmm_lasso(y ~ 1, data.frame(y), family, x = x, n_lambda = 20)
    peer <- glmnet::glmnet(x, y, family, lambda = fit$path$lambda, thresh = 1e-18)
    expect_close(fit$path$lambda[1], glmnet::glmnet(x, y, family)$lambda[1], 1e-8)
    expect_close(fit$path_coef, t(as.matrix(coef(peer))), 1e-5)
  }
})

test_that("a penalized fit is stationary for lme4's own deviance function", {
  formula <- y ~ x1 + x2 + x3 + x4 + x5 + (1 | id)
  fit <- glmm_lasso(formula, counts, poisson, lambda = 0.08, standardize = FALSE)
  deviance <- glmer(formula, counts, poisson, devFunOnly = TRUE)
  at <- c(sqrt(fit$random_cov$id), coef(fit))
  score <- vapply(1:7, function(j) {
    (deviance(at - 1e-4 * (1:7 == j)) - deviance(at + 1e-4 * (1:7 == j))) / 4e-4 / 250
  }, numeric(1))
  slope <- 0.08 * c(0, 0, sign(at[-(1:2)]))
  expect_close(score[at != 0], slope[at != 0], 1e-5)
  expect_true(any(at == 0) && all(abs(score[at == 0]) < 0.08))
})

test_that("the fits lead with the terms that glmmLasso's do, and lie nearer to lme4", {
  data <- shared_data("families.csv")
  for (recorded in shared_reference("glmmlasso.json")$fits) {
    formula <- reformulate(c(paste0("x", 1:12), "(1 | id)"), recorded$response)
    normal <- recorded$family == "gaussian"
    fit <- glmm_lasso(
      formula, data, recorded$family,
      lambda = recorded$lambda_glmmlasso / nrow(data), lambda_scale = if (normal) "likelihood"
    )
    theirs <- unlist(recorded$coef)
    leading <- names(which(abs(theirs[-1]) > 0.2))
    expect_identical(sign(coef(fit)[leading]), sign(theirs[leading]))
    expect_setequal(names(sort(-abs(coef(fit)[-1])))[seq_along(leading)], leading)
    if (recorded$lambda_glmmlasso == 0) {
      peer <- lme4::fixef(if (normal) careful_lmer(formula, data) else glmer(formula, data, recorded$family))
      expect_lt(max(abs(coef(fit) - peer)), max(abs(theirs - peer)) / 100)
    }
  }
})

test_that("glmmLasso, run here, leads with the same terms", {
  skip_if_not_installed("glmmLasso")
  groups <- transform(counts, id = factor(id))
  peer <- glmmLasso::glmmLasso(y ~ x1 + x2 + x3 + x4 + x5, list(id = ~1), groups, lambda = 20, family = poisson())
  fit <- glmm_lasso(y ~ x1 + x2 + x3 + x4 + x5 + (1 | id), groups, poisson, lambda = 20 / 250)
  leading <- function(coefficients) sign(coefficients[order(-abs(coefficients[-1]))[1:3] + 1])
  expect_mapequal(leading(coef(fit)), leading(coef(peer)))
})

test_that("gsmm matches glmer on the same spline basis, and its two E-steps agree", {
  fit <- gsmm(y ~ x1 + x2 + x3 + s(time) + (1 | id), counts, family = poisson, lambda = 0)
  knots <- seq(min(counts$time), max(counts$time), length.out = 4)[2:3]
  peer <- glmer(y ~ x1 + x2 + x3 + splines::bs(time, knots = knots) + (1 | id), counts, poisson, nAGQ = 25)
  expect_matches_glmer(fit, peer, saturated_poisson(counts$y), errors = FALSE)
  curve <- fit$smooth[["s(time)"]]
  new <- data.frame(time = curve$x, x1 = 0, x2 = 0, x3 = 0)
  expect_close(curve$fit, predict(peer, new, re.form = NA), 1e-4)
  expect_close(curve$fit, predict(fit, new, "link", random = FALSE), 1e-12)

  sampled <- update(fit, e_step = "metropolis", draws = 2000)
  expect_lt(max(abs(coef(sampled) - coef(fit)) / sqrt(diag(vcov(fit)))), 0.1)
  expect_true(sampled$converged && sampled$acceptance_rate > 0.7)
  expect_false(identical(coef(update(sampled, seed = 2)), coef(sampled)))
})

test_that("gsmm solves its equation under a working correlation", {
  fit <- gsmm(y ~ x1 + x2 + x3 + (1 | id), counts, family = poisson, corstr = "exchangeable", lambda = 0, n_quad = 25)
  precision <- solve(fit$rho + (1 - fit$rho) * diag(5))
  grid <- seq(-4, 4, by = 0.04)
  parts <- sapply(split(counts, counts$id), function(own) {
    x <- cbind(1, as.matrix(own[c("x1", "x2", "x3")]))
    means <- exp(outer(drop(x %*% coef(fit)), grid, "+"))
    prior <- dnorm(grid, sd = sqrt(fit$random_cov$id[1]))
    posterior <- proportions(exp(colSums(dpois(own$y, means, log = TRUE))) * prior)
    pearson <- (own$y - means) / sqrt(means)
    moments <- rbind(grid^2, (colSums(pearson)^2 - colSums(pearson^2)) / 20, colMeans(pearson^2))
    rbind(crossprod(x, sqrt(means) * precision %*% pearson), moments) %*% posterior
  })
  means <- rowMeans(parts)
  expect_close(c(means[1:5], means[6] / means[7]), c(0, 0, 0, 0, fit$random_cov$id, fit$rho), 1e-5)
})

test_that("gsmm selects under a working correlation, and says where the equation has no root", {
  for (corstr in c("exchangeable", "ar1", "unstructured")) {
    for (seed in 1:4) {
      data <- simulate_data("taavoni", seed = seed, columns = 5)
      fit <- gsmm(y ~ . + s(time) + (1 | id), data, family = poisson, corstr = corstr, n_lambda = 20)
      expect_true(fit$converged && all(c("x1", "x2", "x3") %in% selected(fit)))
      expect_identical(fit$corstr, corstr)
      alone <- update(fit, reformulate(c(selected(fit), "s(time)", "(1 | id)"), "y"), lambda = 0, n_lambda = NULL)
      expect_close(coef(fit)[names(coef(alone))], coef(alone), 1e-5)
    }
  }
  cd4 <- function(...) gsmm(cd4 ~ packs + s(time) + (1 | id), shared_data("cd4.csv"), family = poisson, lambda = 0, ...)
  expect_warning(fit <- cd4(corstr = "ar1"), "No solution.*under independence")
  expect_close(coef(fit), coef(cd4()), 1e-6)
  expect_vcov_close(vcov(fit), vcov(cd4()), 1e-6)
  expect_output(print(fit), "independence working correlation")
})

test_that("a fit that ran away leaves no trace in the one that replaces it", {
  fallbacks <- 0
  for (seed in 1:10) {
    set.seed(seed)
    data <- data.frame(id = rep(1:30, each = 4), x = rnorm(120))
    data$y <- rpois(120, exp(6 + data$x / 2 + rnorm(30, 0, 0.4)[data$id] + rnorm(120, 0, 0.3)))
    fit <- suppressWarnings(gsmm(y ~ x + (1 | id), data, family = poisson, corstr = "exchangeable", lambda = 0))
    if (fit$corstr == "exchangeable") next
    fallbacks <- fallbacks + 1
    expect_match(fit$warnings, "No solution.*under independence")
    direct <- update(fit, corstr = "independence")
    expect_close(coef(fit), coef(direct), 1e-4)
    expect_vcov_close(vcov(fit), vcov(direct), 1e-4)
  }
  expect_gt(fallbacks, 0)
})

test_that("only the ratios of normal weights count in the estimating equations", {
  run <- function(scale, model, formula, ...) {
    coef(model(formula, transform(counts, w = scale * (1 + x4^2)), weights = w, lambda = 2, penalty = "lasso", ...))
  }
  expect_close(run(100, pgee, y ~ x1 + x2, id = "id"), run(1, pgee, y ~ x1 + x2, id = "id"), 1e-6)
  expect_close(run(100, gsmm, y ~ x1 + x2 + (1 | id)), run(1, gsmm, y ~ x1 + x2 + (1 | id)), 1e-6)
})

test_that("cross-validation scores every negative binomial fit at the null model's theta", {
  set.seed(1)
  data <- data.frame(x1 = rnorm(300), x2 = rnorm(300), fold = 1:3)
  data$y <- rnbinom(300, 2, mu = exp(1 + data$x1))
  fit <- function(rows, ...) glmm_lasso(y ~ x1 + x2, data[rows, ], "negative_binomial", ...)
  losses <- sapply(1:3, function(fold) {
    held <- data[data$fold == fold, ]
    family <- MASS::negative.binomial(MASS::glm.nb(y ~ 1, data[data$fold != fold, ])$theta)
    sapply(c(0.3, 0.01), function(lambda) {
      mean(family$dev.resids(held$y, predict(fit(data$fold != fold, lambda = lambda), held), 1))
    })
  })
  expect_close(fit(TRUE, tune = "cv", folds = data$fold, lambda = c(0.3, 0.01))$path$criterion, rowMeans(losses), 1e-5)
})

test_that("gsmm selects by EBIC or GCV, with random slopes, and runs the paper's analyses", {
  for (tune in c("ebic", "gcv")) {
    fit <- gsmm(y ~ . + s(time) + (1 + x1 | id), counts, family = poisson, tune = tune, n_lambda = 20)
    expect_true(fit$converged && all(c("x1", "x2", "x3") %in% selected(fit)))
  }
  cd4 <- gsmm(cd4 ~ (age + packs + drugs + sex + cesd)^2 + s(time) + (1 | id), shared_data("cd4.csv"), family = poisson)
  expect_true(cd4$converged && cd4$smooth[[1]]$fit[20] > cd4$smooth[[1]]$fit[80])
  yeast <- gsmm(y ~ . + s(time) + (1 | id), shared_data("yeast.csv"))
  expect_true(yeast$converged && "MBP1" %in% selected(yeast))
})

test_that("s() works in the linear models", {
  formula <- y ~ x1 + s(time, knots = c(0.3, 0.6)) + (1 | id)
  peer <- y ~ x1 + splines::bs(time, knots = c(0.3, 0.6)) + (1 | id)
  expect_close(coef(em_lasso(formula, counts, lambda = 0)), lme4::fixef(careful_lmer(peer, counts)), 1e-5)
  expect_close(logLik(reml_em(formula, counts)), logLik(careful_lmer(peer, counts, reml = TRUE)), 1e-8)
  expect_true(all(coef(em_lasso(formula, counts, lambda = 100))[-2] != 0))
})

test_that("separation gives the valid part of the path and a warning", {
  split <- transform(counts, y = x1 > 0.2)
  expect_warning(fit <- glmm_lasso(y ~ x1 + x2, split, binomial, penalty = "mcp"), "Separation.*path ends") |>
    suppressWarnings()
  expect_true(all(fit$path$converged))
  expect_warning(fit <- glmm_lasso(y ~ x1 + x2, split, binomial, lambda = 0), "no finite estimate")
  expect_false(fit$converged)
  partly <- transform(counts, rare = y == 0 & x2 > 0.5)
  expect_warning(glmm_lasso(y ~ x1 + rare + (1 | id), partly, poisson, lambda = 0), "Separation")
  outlier <- transform(counts, y = y > 1, x3 = replace(x3, which.max(y), 60))
  expect_silent(glmm_lasso(y ~ x3 + (1 | id), outlier, binomial, lambda = 0))
})

test_that("a response that does not suit the family is refused", {
  formula <- y ~ x1 + (1 | id)
  expect_error(glmm_lasso(formula, counts, binomial), "needs 0 or 1")
  expect_error(glmm_lasso(formula, transform(counts, y = y + 0.5), poisson), "needs counts")
  expect_error(glmm_lasso(formula, counts, Gamma), "positive response")
  expect_error(glmm_lasso(formula, transform(counts, y = letters[1 + y %% 3]), binomial), "two categories")
  expect_error(glmm_lasso(formula, counts, "poison"), "Did you mean 'poisson'")
  expect_error(glmm_lasso(cbind(y, 3) ~ x1, counts, poisson), "needs the family 'binomial'")
})
