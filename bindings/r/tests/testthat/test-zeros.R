skip_if_not_installed("glmmTMB")

salamanders <- glmmTMB::Salamanders

expect_matches_tmb <- function(formula, data, family, ..., weights = NULL) {
  zeros <- list(...)
  fit <- do.call(glmm_lasso, list(formula, data, family, lambda = 0, weights = weights, ...))
  name <- c(poisson = "poisson", negative_binomial = "nbinom2", negative_binomial1 = "nbinom1")[[family]]
  if (!is.null(zeros$hurdle)) name <- paste0("truncated_", name)
  peer <- suppressWarnings(do.call(glmmTMB::glmmTMB, list(
    formula, data, get(name, asNamespace("glmmTMB")),
    ziformula = c(zeros, ~0)[[1]], weights = weights
  )))
  estimates <- unlist(glmmTMB::fixef(peer)[c("cond", "zi")])
  errors <- sqrt(diag(vcov(peer, full = TRUE)))[seq_along(estimates)]
  testthat::expect_true(fit$converged)
  testthat::expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
  expect_close(logLik(fit), logLik(peer), 1e-4, scale = 1)
  expect_close(c(coef(fit), fit$zero_coef), estimates, 1e-3, scale = 1)
  expect_close(c(sqrt(diag(vcov(fit))), fit$zero_coef_se), errors, 1e-3, scale = 1)
  list(fit = fit, peer = peer)
}

test_that("modelled zeros and negative_binomial1 agree with glmmTMB on the salamanders", {
  formula <- count ~ spp + mined + (1 | site)
  both <- expect_matches_tmb(formula, salamanders, "negative_binomial1")
  expect_ratio_close(both$fit$overdispersion, sigma(both$peer), 1e-3)
  for (family in c("poisson", "negative_binomial", "negative_binomial1")) {
    expect_matches_tmb(formula, salamanders, family, hurdle = ~ spp + mined)
    expect_matches_tmb(count ~ mined + (1 | site), salamanders, family, zero_inflation = ~ DOY + cover)
  }
  both <- expect_matches_tmb(formula, salamanders, "poisson", zero_inflation = ~ mined * scale(DOP))
  for (type in c("response", "zprob")) {
    expect_close(predict(both$fit, salamanders, type), predict(both$peer, type = type), 1e-3)
  }
  counts <- predict(both$fit, salamanders[c("spp", "mined", "site")], "count")
  expect_close(counts, predict(both$peer, type = "conditional"), 1e-3)
  expect_close(confint(both$fit, "zero: minedno"), confint(both$peer)["zi.minedno", 1:2], 1e-3)
})

test_that("they agree on gut taxa, whose counts are large", {
  data <- shared_data("ecam.csv")
  data <- transform(data, depth = log(rowSums(data[-(1:5)]) / 1000), year = month / 12)
  formula <- X85 ~ year + delivery + offset(depth) + (1 | studyid)
  expect_matches_tmb(formula, data, "negative_binomial1")
  expect_matches_tmb(formula, data, "poisson", zero_inflation = ~year)
  expect_matches_tmb(formula, data, "negative_binomial", zero_inflation = ~year)
  expect_matches_tmb(formula, data, "negative_binomial", hurdle = ~ year + offset(depth))
})

test_that("they agree with weights, a slope and crossed factors", {
  data <- response_study(response_cases[["inflated negative_binomial"]], 1, sizes = rep(c(4, 16), 20))
  formula <- y ~ x * f + offset(o) + (1 + noise | id) + (1 | item)
  expect_matches_tmb(formula, transform(data, x = x - 10), "poisson", zero_inflation = ~z, weights = data$w)
  expect_matches_tmb(y ~ x + (1 | id) + (1 | item), data, "negative_binomial1", hurdle = ~z, weights = data$w)
})

test_that("the chance of a zero and a hurdle's mean follow from the parts", {
  for (case in response_cases[c("inflated negative_binomial", "hurdle negative_binomial")]) {
    data <- response_study(case, 1)
    fit <- fit_case(case, y ~ x + (1 | id), data, lambda = 0)
    p <- plogis(drop(cbind(1, data$z) %*% fit$zero_coef))
    mean <- exp(predict(fit, type = "link"))
    none <- dnbinom(0, fit$theta, mu = mean)
    is_hurdle <- !is.null(case$hurdle)
    expect_close(predict(fit, data, "zero"), if (is_hurdle) p else p + (1 - p) * none, 1e-10)
    expect_close(fitted(fit), (1 - p) * mean / (1 - is_hurdle * none), 1e-10)
    expect_equal(predict(fit, type = "zero", random = FALSE), predict(fit, data, "zero", random = FALSE))
    expect_error(predict(fit, data[c("x", "id")]), "no column 'z'")
    expect_error(deviance(fit), "with modelled zeros")
  }
})

test_that("the zeros' terms are selected, and a dot repeats the formula's", {
  for (case in list(list(family = "poisson", hurdle = ~.), list(family = "poisson", zero_inflation = ~.))) {
    data <- response_study(case, 1, sizes = rep(10, 80))
    fit <- fit_case(case, y ~ x + z + noise + item + (1 | id), data)
    expect_identical(names(fit$zero_coef), names(coef(fit)))
    expect_identical(names(which(fit$zero_coef != 0)), c("(Intercept)", "z"))
    expect_identical(setdiff(selected(fit), "item"), "x")
    expect_gt(fit$importance[["zero: z"]], 0.99)
    expect_equal(predict(fit, data), fitted(fit))
  }
})

test_that("inflation that is not there ends at its boundary, with the fit that has none", {
  set.seed(1)
  data <- data.frame(id = gl(40, 10), x = rnorm(400))
  data$y <- rbinom(400, 4, plogis(data$x / 2 + rnorm(40)[data$id] - 0.5))
  plain <- glmm_lasso(y ~ x + (1 | id), data, poisson)
  expect_warning(fit <- update(plain, zero_inflation = ~1), "inflation is at its boundary")
  expect_true(fit$converged && is.na(fit$zero_coef_se))
  expect_close(fit$loglik, plain$loglik, 1e-4, scale = 1)
  expect_close(fit$coef_table, plain$coef_table, 1e-3)
  data$arm <- gl(2, 1, 400)
  data$y[data$arm == 1 & runif(400) < 0.5] <- 0
  expect_warning(update(plain, data = data, zero_inflation = ~arm, lambda = 0), "no finite estimate for 'arm2'")
})

# Strong effects, so that the models at the top of the path are far too simple.
skewed_counts <- function(case, seed) {
  set.seed(seed)
  data <- data.frame(id = gl(100, 6), x = rnorm(600), z = rnorm(600), noise = rnorm(600))
  with_response(data, case, 1 + 1.5 * data$x + rnorm(100, 0, 0.7)[data$id], 1.4 * data$z - 1, usual_values)
}

test_that("a path passes the models whose Laplace approximation or dispersion has no maximum", {
  for (case in response_cases[c("inflated poisson", "hurdle negative_binomial")]) {
    for (seed in 1:6) {
      fit <- fit_case(case, y ~ x + noise + (1 | id), skewed_counts(case, seed), n_lambda = 20)
      expect_true(all(fit$path$converged))
      expect_identical(selected(fit), "x")
    }
  }
})

test_that("a hurdle's logarithmic series is flagged", {
  case <- response_cases[["hurdle negative_binomial"]]
  data <- skewed_counts(case, 1)
  expect_warning(fit <- fit_case(case, y ~ 1, data, lambda = 0), "overdispersion is at its upper bound")
  expect_close(fit$theta, 0.01, 1e-6)
})

test_that("under a hurdle, negative_binomial1 has a finite intercept however skewed the counts", {
  case <- response_cases[["hurdle negative_binomial1"]]
  data <- data.frame(y = c(rep(0:2, c(100, 150, 20)), 3:30, 500, 2000), z = sin(1:300))
  expect_warning(fit <- fit_case(case, y ~ 1, data, lambda = 0), "overdispersion is at its upper bound")
  expect_true(fit$converged && coef(fit) > -5)
  expect_close(fit$overdispersion, 0.9 * expm1(2 * mean(digamma(data$y[data$y > 0]) - digamma(1))), 1e-5)
})

test_that("ggpredict refuses them, and does not mislabel their means", {
  skip_if_not_installed("ggeffects")
  fit <- glmm_lasso(count ~ mined, salamanders, poisson, hurdle = ~1, lambda = 0)
  expect_error(ggeffects::ggpredict(fit, "mined", ci.lvl = NA), "use predict\\(\\) or emmeans")
})

test_that("a collinear factor among the zeros' terms gets coefficients of 0", {
  data <- transform(salamanders, pair = factor(as.integer(spp) %/% 3))
  plain <- glmm_lasso(count ~ mined, data, poisson, hurdle = ~spp, lambda = 0)
  expect_warning(fit <- update(plain, hurdle = ~ pair + spp, data = data), "Collinear columns of the zeros' formula")
  expect_identical(sum(fit$zero_coef == 0), 2L)
  expect_close(fitted(fit), fitted(plain), 1e-5)
})

test_that("a bad formula for the zeros is refused, and its missing values leave rows out", {
  refused <- function(message, zeros, data = salamanders) {
    expect_error(glmm_lasso(count ~ mined, data, poisson, hurdle = zeros), message, class = "mixedlasso_error")
  }
  refused("one-sided formula", count ~ spp)
  refused("one-sided formula", TRUE)
  refused("no random effect", ~ (1 | site))
  refused("dot must stand alone", ~ . + cover)
  refused("no terms", ~0)
  refused("depth", ~depth)
  refused("never 0", ~1, salamanders[salamanders$count > 0, ])
  gapped <- replace(salamanders, "cover", replace(salamanders$cover, 1:3, NA))
  expect_identical(glmm_lasso(count ~ mined, gapped, poisson, hurdle = ~cover)$dropped_by_column, c(cover = 3L))
})

test_that("a hurdle whose count part vanishes in some rows says so", {
  # The counts of the first level are a logarithmic series, which is the limit at a mean of zero.
  series <- rep(1:8, round(400 * 0.7^(1:8) / 1:8))
  data <- rbind(
    data.frame(high = 0, y = c(rep(0, 25), series)),
    data.frame(high = 1, y = c(rep(0, 25), qnbinom(ppoints(400), mu = 20, size = 20 / 3)))
  )
  expect_warning(fit <- glmm_lasso(y ~ high, data, "negative_binomial1", hurdle = ~1, lambda = 0), "all but vanished")
  expect_false(fit$converged)
})
