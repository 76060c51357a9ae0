slab_study <- function(rows = 70) {
  set.seed(1)
  data <- data.frame(matrix(rnorm(rows * 6, 5, 2), rows), id = sample(15, rows, TRUE))
  names(data)[1:6] <- paste0("x", 1:6)
  data$g <- sample(c("a", "b", "c"), rows, TRUE, c(0.5, 0.3, 0.2))
  data$x3 <- data$x2 + 0.25 * data$x3
  slopes <- 0.25 * data$x2 + 0.15 * data$x4 + (0.1 + 0.3 * (data$g == "b")) * (data$x1 - 5)
  data$y <- 100 + 10 * (slopes + rnorm(15)[data$id] + rnorm(rows))
  data
}
study <- slab_study()
slab_formula <- y ~ x1 + x2 + x3 + x4 + x5 + x6 + g + x1:g + (1 | id)

# One set's marginal likelihood, and its means of the fixed part and the variances, over a grid of the variances.
dense_set <- function(x, y, groups, kept) {
  slab <- slab_grid(kept, 1, 20)
  grid <- expand.grid(sigma = seq(0.3, 1.1, 0.05), slab = seq_along(slab$variance))
  ratio <- slab$variance[grid$slab] / grid$sigma^2
  by_spread <- vapply(seq_along(groups), function(i) {
    whitened <- groups[[i]]$whitener %*% cbind(y, x)
    spectrum <- svd(whitened[, -1, drop = FALSE])
    projected <- drop(crossprod(spectrum$u, whitened[, 1]))
    inflation <- 1 + outer(spectrum$d^2, ratio)
    squares <- sum(whitened[, 1]^2) - colSums(projected^2 * (1 - 1 / inflation))
    spread <- groups[[i]]$spread * grid$sigma
    likelihood <- exp(
      groups[[i]]$log_det - (length(y) - 1) * log(grid$sigma) - colSums(log(inflation)) / 2 - squares / grid$sigma^2 / 2
    )
    weight <- likelihood * slab$weight[grid$slab] * dnorm(grid$sigma) * dnorm(spread) * grid$sigma
    slopes <- spectrum$v %*% (spectrum$d * projected * (1 / inflation) %*% (ratio * weight))
    c(sum(weight), sum(weight * grid$sigma^2), sum(weight * spread^2), x %*% slopes)
  }, numeric(3 + length(y)))
  rowSums(by_spread)
}

dense_slab <- function(data) {
  design <- model.matrix(lme4::nobars(slab_formula), data)
  term <- attr(design, "assign")
  blocks <- lapply(1:8, function(k) {
    margins <- design[, term %in% c(0, if (k == 8) c(1, 7)), drop = FALSE]
    mean_square_one(qr.Q(qr(qr.resid(qr(margins), design[, term == k, drop = FALSE])))) / sqrt(sum(term == k))
  })
  # The intercept's prior is nearly flat, so the likelihood is that of the contrasts.
  contrasts <- qr.Q(qr(design[, 1]), complete = TRUE)[, -1]
  shared <- crossprod(contrasts, outer(data$id, data$id, "==") %*% contrasts)
  groups <- lapply(seq(0.1, 3.1, 0.2), function(spread) {
    root <- chol(diag(nrow(shared)) + spread^2 * shared)
    list(spread = spread, whitener = solve(t(root), t(contrasts)), log_det = -sum(log(diag(root))))
  })
  sets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 8)))
  sets <- sets[!sets[, 8] | (sets[, 1] & sets[, 7]), ]
  sums <- apply(sets, 1, function(set) {
    x <- do.call(cbind, c(blocks[set], list(numeric(nrow(data)))))
    set_prior(sum(set), 7 + (set[1] && set[7])) * dense_set(x, drop(standardized(data["y"])), groups, sum(set))
  })
  means <- rowSums(sums) / sum(sums[1, ])
  unit <- mean((data$y - mean(data$y))^2)
  list(
    sets = sets, probability = proportions(sums[1, ]), variances = unit * means[2:3],
    slopes = qr.solve(design, sqrt(unit) * means[-(1:3)])[-1]
  )
}

test_that("a normal mixed model's posterior is that of enumeration", {
  skip_if_not_installed("lme4")
  exact <- dense_slab(study)
  fit <- bayes_select(slab_formula, study, draws = 100000)
  expect_close(fit$inclusion_probability, exact$probability %*% exact$sets, 0.02)
  expect_close(coef(fit)[-1], exact$slopes, 0.04, scale = sqrt(diag(vcov(fit)))[-1])
  expect_ratio_close(c(sigma(fit)^2, fit$random_cov[[1]]), exact$variances, 0.02)
  terms <- names(fit$inclusion_probability)
  set_of <- function(listed) which(apply(exact$sets, 1, function(set) setequal(terms[set], listed)))
  expect_close(fit$models$probability[1:5], exact$probability[vapply(fit$models$terms[1:5], set_of, 1L)], 0.01)
})

# Importance sampling about the mode, with the random intercepts integrated out on a grid.
sampled_set <- function(x, data, size = 2000) {
  nodes <- seq(-4, 4, 0.4)
  slab <- slab_grid(ncol(x), 2)
  log_posterior <- function(values) {
    slopes <- values[-(1:2), , drop = FALSE]
    linear <- cbind(1, x) %*% values[-1, , drop = FALSE] + data$shift - mean(rep(data$shift, data$trials))
    spread <- exp(values[1, ])
    by_group <- Reduce(`+`, lapply(nodes, function(node) {
      logit <- linear + rep(node * spread, each = nrow(data))
      exp(rowsum(data$hits * logit - data$trials * log1p(exp(logit)), data$id)) * dnorm(node)
    }))
    of_slopes <- exp(-outer(colSums(slopes^2), 2 * slab$variance, "/")) %*%
      (slab$weight / (2 * pi * slab$variance)^(ncol(x) / 2))
    colSums(log(by_group)) + log(drop(of_slopes) * dnorm(values[2, ], 0, 10) * dnorm(spread, 0, 2) * spread)
  }
  width <- ncol(x) + 2
  mode <- optim(numeric(width), function(values) -log_posterior(cbind(values)), method = "L-BFGS-B", hessian = TRUE)
  root <- t(chol(solve(mode$hessian)))
  scores <- matrix(rt(width * size, 5), width)
  values <- mode$par + root %*% scores
  weight <- exp(log_posterior(values) - colSums(dt(scores, 5, log = TRUE))) * det(root)
  weight[!is.finite(weight)] <- 0
  list(mass = sum(weight), variance = sum(weight * exp(2 * values[1, ])), slopes = (values %*% weight)[-(1:2)])
}

test_that("a binomial mixed model's posterior is that of importance sampling", {
  set.seed(1)
  data <- transform(study[1:50, ], trials = rep_len(c(1, 1, 2, 1, 12), 50), shift = runif(50, 2, 3))
  data$hits <- with(data, rbinom(50, trials, plogis(shift - 4.5 + 0.3 * x2 + 0.1 * x4 + rnorm(15)[id])))
  raw <- as.matrix(data[c("x2", "x3", "x4")])
  each_trial <- raw[rep(1:50, data$trials), ]
  spreads <- sqrt(colMeans(scale(each_trial, scale = FALSE)^2))
  x <- scale(raw, colMeans(each_trial), spreads)
  sets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 3)))
  sums <- apply(sets, 1, function(set) {
    sampled <- sampled_set(x[, set, drop = FALSE], data)
    set_prior(sum(set), 3) * c(sampled$mass * c(1, set), replace(numeric(3), set, sampled$slopes), sampled$variance)
  })
  means <- rowSums(sums) / sum(sums[1, ])

  formula <- cbind(hits, trials - hits) ~ x2 + x3 + x4 + offset(shift) + (1 | id)
  fit <- bayes_select(formula, data, family = binomial, draws = 40000)
  expect_close(fit$inclusion_probability, means[2:4], 0.025)
  expect_close(coef(fit)[-1], means[5:7] / spreads, 0.06, scale = sqrt(diag(vcov(fit)))[-1])
  expect_ratio_close(fit$random_cov[[1]], means[8], 0.05)
})

test_that("probabilities and intervals are calibrated on data drawn from the prior", {
  for (family in c("gaussian", "binomial")) {
    scores <- as.data.frame(do.call(rbind, lapply(1:30, calibration_scores, family, draws = 400)))
    gaps <- with(scores, rowsum(cbind(real - probability, (real - probability) * probability, covered - 0.9), seed))
    expect_lt(max(abs(colMeans(gaps)) / apply(gaps, 2, sd) * sqrt(30)), 3.5)
  }
})

test_that("with much data, weights, slopes and crossed factors give lmer's estimates and intervals", {
  skip_if_not_installed("lme4")
  set.seed(1)
  data <- data.frame(id = sample(150, 1500, TRUE), site = sample(60, 1500, TRUE), t = runif(1500, 10, 14))
  data <- transform(data, x = rnorm(1500, 20), w = runif(1500, 1, 5))
  random <- with(data, rnorm(150)[id] + rnorm(150, 0, 0.6)[id] * (t - 11) + rnorm(60)[site])
  data$y <- with(data, t + x + random + rnorm(1500, 0, 2 / sqrt(w)))
  formula <- y ~ t + x + (1 + t | id) + (1 | site)
  fit <- bayes_select(formula, data, weights = w)
  peer <- careful_lmer(formula, data, weights = data$w, reml = TRUE)
  errors <- sqrt(diag(as.matrix(vcov(peer))))
  expect_close(coef(fit), lme4::fixef(peer), 0.2, scale = errors)
  expect_vcov_close(vcov(fit), vcov(peer), 0.15)
  expect_close(confint(fit), confint(peer, "beta_", method = "Wald"), 0.4, scale = c(errors, errors))
  expect_vcov_close(fit$random_cov$id, lme4::VarCorr(peer)$id, 0.1)
  expect_close(fitted(fit), fitted(peer), 0.1, scale = 1)

  new <- data.frame(t = c(10, 14), x = 20, id = 0, site = 0)
  z <- cbind(1, new$t)
  variance <- rowSums(z %*% lme4::VarCorr(peer)$id * z) + lme4::VarCorr(peer)$site[1]
  for (interval in c("confidence", "prediction")) {
    ends <- predict(fit, new, interval = interval, level = 0.8, weights = if (interval == "prediction") 1)
    expected <- qnorm(0.9) * sqrt(variance + (interval == "prediction") * sigma(peer)^2)
    expect_ratio_close(abs(ends[, c("lwr", "upr")] - ends[, "fit"]), c(expected, expected), 0.05)
  }
})

test_that("the seed fixes the result, whatever the threads, origins and units", {
  fit <- bayes_select(slab_formula, study, threads = 1)
  expect_identical(update(fit, threads = 3)[c("predictor", "vcov", "rhat")], fit[c("predictor", "vcov", "rhat")])
  expect_false(identical(coef(update(fit, seed = 2)), coef(fit)))
  moved <- update(fit, data = transform(study, x1 = 1000 + 7 * x1, y = y / 1000 - 4))
  expect_close(moved$inclusion_probability, fit$inclusion_probability, 1e-9)
  expect_close(1000 * (fitted(moved) + 4), fitted(fit), 1e-8)
})

test_that("a spline is one candidate, and a term comes with its margins", {
  curved <- transform(study, y = y + 30 * sin(x1))
  fit <- bayes_select(y ~ splines::ns(x1, 4) + x5 + (1 | id), curved)
  expect_gt(fit$inclusion_probability[["splines::ns(x1, 4)"]], 0.99)
  expect_identical(selected(fit), paste0("splines::ns(x1, 4)", 1:4))
  expect_close(predict(fit, curved), fitted(fit), 1e-10)

  product <- transform(study, y = y + 5 * (x5 - 5) * (x6 - 5), x5 = x5 - 5, x6 = x6 - 5)
  fit <- bayes_select(y ~ x5 * x6 + (1 | id), product)
  expect_identical(selected(fit), c("x5", "x6", "x5:x6"))
  expect_match(update(fit, hierarchy = FALSE)$notes, "'x5:x6' without all of the lower-order terms", all = FALSE)
})

test_that("the selection keeps its rate, and near copies make a set", {
  fit <- bayes_select(y ~ . + (1 | id), transform(study, y = y + 20 * x2 + 5 * x4, x3 = x2 + 0.001 * x3))
  sets <- fit$credible_sets
  pair <- which(lengths(sets$terms) > 1)
  expect_setequal(sets$terms[[pair]], c("x2", "x3"))
  expect_true(sets$probability[pair] >= 0.95 && sets$correlation[pair] > 0.999)
  for (fdr in c(0.01, 0.1, 0.3)) {
    absent <- sort(1 - fit$inclusion_probability)
    allowed <- cumsum(absent) / seq_along(absent) <= fdr & absent <= 0.5
    expect_setequal(selected(update(fit, fdr = fdr)), names(absent)[allowed])
  }
})

test_that("an empty selection and chains that disagree are reported", {
  expect_match(bayes_select(x5 ~ x4 + x6 + (1 | id), study)$notes, "docs/choosing.md", all = FALSE)
  wide <- simulate_data("oliveira", subjects = 10, columns = 1000, effects = 10)
  expect_warning(fit <- bayes_select(y ~ . + (1 | id), wide, draws = 100), "The chains disagree")
  expect_false(fit$converged)
  expect_close(predict(fit, wide), fitted(fit), 1e-10)
})

test_that("constant, copied and separating columns give finite results", {
  odd <- transform(study, one = 1, copy = x2, y = as.numeric(x1 > 5))
  fit <- suppressWarnings(bayes_select(y ~ . + (1 | id), odd, family = "binomial"))
  expect_identical(selected(fit), "x1")
  expect_identical(coef(fit)[["one"]], 0)
  expect_true(all(is.finite(c(confint(fit), predict(fit, odd, interval = "confidence")))))
  exact <- suppressWarnings(bayes_select(y ~ x1 + x2 + (1 | id), transform(study, y = 2 * x1)))
  expect_close(coef(exact), c(0, 2, 0), 1e-4)
})

test_that("options that do not apply are refused", {
  refuses <- function(message, ..., formula = slab_formula) expect_error(bayes_select(formula, study, ...), message)
  refuses("'power' applies only to the 'prior' 'powered'", power = 1)
  refuses("'enumerate' applies only", sampler = "enumerate")
  refuses("'fdr' applies only to the 'prior' 'spike_slab'", fdr = 0.1, formula = y ~ x1)
  refuses("takes random effects", prior = "powered")
  refuses("'fdr'", fdr = 1)
  refuses("'family'", family = "poisson")
  refuses("'link'", family = binomial("probit"))
  refuses("'y'", family = "binomial")
  refuses("needs an intercept", formula = y ~ 0 + x1 + (1 | id))
  refuses("a term that varies", formula = y ~ 1 + (1 | id))

  fit <- bayes_select(I(y > 110) ~ x2 + (1 | id), study, family = binomial, draws = 1000)
  expect_error(predict(fit, study, interval = "prediction"), "needs a normal response")
  expect_error(predict(fit, study, interval = "confidence", level = 95), "'level'")
  expect_error(predict(fit, study, level = 0.9), "only with an 'interval'")
  powered <- bayes_select(y ~ x1 + x2, study, power = 1)
  expect_error(predict(powered, study, interval = "confidence"), "only with the prior")
  expect_true(all(is.na(predict(fit, transform(study[1, ], x2 = NA_real_), interval = "confidence"))))
})

test_that("emmeans says that its intervals are not the posterior's", {
  means <- emmeans::emmeans(bayes_select(y ~ g + x2 + (1 | id), study), ~g)
  expect_output(print(means), "normal approximations")
})
