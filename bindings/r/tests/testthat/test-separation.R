skip_if_not_installed("lme4")

# No row of the level `empty` has an event.
no_events <- function(seed, empty = "r", noise = 0) {
  set.seed(seed)
  id <- rep(1:40, sample(3:7, 40, TRUE))
  data <- data.frame(id, a = rnorm(length(id), 5), f = factor(sample(c("p", "q", "r"), length(id), TRUE)))
  data$k <- rpois(length(id), exp(0.4 * data$a - 1.5 + 0.5 * rnorm(40)[id])) * (data$f != empty)
  cbind(data, noise = matrix(rnorm(length(id) * noise), length(id)))
}
quietly <- suppressWarnings
without_error <- function(fit) names(which(is.na(fit$coef_table[, 2])))
careful <- lme4::glmerControl("bobyqa", optCtrl = list(rhoend = 1e-9), tolPwrss = 1e-13)

test_that("the other estimates are those of the rows that are not separated", {
  data <- no_events(1)
  rest <- droplevels(data[data$f != "r", ])
  for (family in list(poisson(), binomial(), binomial("probit"), binomial("cloglog"))) {
    formula <- if (family$family == "poisson") k ~ a + f + (1 | id) else k > 1 ~ a + f + (1 | id)
    expect_warning(fit <- glmm_lasso(formula, data, family, lambda = 0), "Separation.*no standard error, for 'fr'\\.")
    peer <- lme4::glmer(formula, rest, family, control = careful)
    expect_identical(without_error(fit), "fr")
    expect_false(fit$converged)
    expect_close(logLik(fit), logLik(peer), 1e-7)
    expect_close(coef(fit)[1:3], lme4::fixef(peer), 1e-4)
    expect_ratio_close(fit$coef_table[1:3, 2], sqrt(diag(as.matrix(vcov(peer)))), 1e-3)
    expect_lt(max(predict(fit, data[data$f == "r", ])), 1e-12)
  }
})

test_that("an empty reference level leaves the intercept and every contrast without an error", {
  data <- no_events(2, "p")
  fit <- quietly(glmm_lasso(k ~ a + f, data, poisson, lambda = 0))
  peer <- glm(k ~ a + f, poisson, data[data$f != "p", ])
  expect_identical(without_error(fit), c("(Intercept)", "fq", "fr"))
  expect_close(c(coef(fit)["a"], diff(coef(fit)[c("fq", "fr")])), coef(peer)[-1], 1e-6)
  expect_ratio_close(fit$coef_table["a", 2], sqrt(vcov(peer)["a", "a"]), 1e-4)
})

test_that("levels at both limits are fitted with no intercept, beside an uncentred column", {
  data <- transform(no_events(3), a = a + 2000, k = ifelse(f == "q", 9, pmin(k, 9)))
  fit <- quietly(glmm_lasso(cbind(k, 9 - k) ~ 0 + f + a, data, binomial, lambda = 0))
  peer <- glm(cbind(k, 9 - k) ~ a, binomial, data[data$f == "p", ], control = list(epsilon = 1e-14))
  expect_identical(without_error(fit), c("fq", "fr"))
  expect_close(coef(fit)[c("fp", "a")], coef(peer), 1e-6)
  expect_close(fitted(fit)[data$f != "p"], data$f[data$f != "p"] == "q", 1e-12)
})

test_that("an empty cell of a three-way table is found at any tolerance", {
  set.seed(3)
  data <- expand.grid(u = factor(1:2), v = factor(1:2), w = factor(1:3), id = 1:12)
  data$k <- with(data, rpois(144, exp(1 + rnorm(12, 0, 0.3)[id])) * !(u == 2 & v == 2 & w == 3))
  for (tol in c(1e-2, 1e-7)) {
    expect_warning(fit <- glmm_lasso(k ~ u * v * w + (1 | id), data, poisson, lambda = 0, tol = tol), "12 of 144 rows")
    expect_identical(without_error(fit), "u2:v2:w3")
  }
})

test_that("every model, penalty and rule warns, and gives that coefficient no error", {
  for (seed in 1:4) {
    data <- transform(no_events(seed), item = seq_along(id) %% 7)
    mixed <- k ~ a + f + (1 | id)
    fits <- quietly(list(
      pgee(k ~ a + f, data, id = "id", family = poisson),
      pgee(k ~ a + f, data, id = "id", family = poisson, corstr = "exchangeable", lambda = 0),
      pgee(k ~ a + f, data, id = "id", family = poisson, corstr = "ar1", penalty = "lasso", lambda = 0.01),
      gsmm(mixed, data, family = poisson),
      glmm_lasso(mixed, data, "negative_binomial"),
      glmm_lasso(mixed, data, poisson, unpenalized = "f"),
      glmm_lasso(mixed, data, poisson, penalty = "adaptive"),
      glmm_lasso(k ~ a + f + (1 | id) + (1 | item), data, poisson, penalty = "mcp", n_lambda = 20)
    ))
    for (fit in fits) {
      expect_match(fit$warnings, "^Separation.* for 'fr'\\.")
      expect_identical(without_error(fit), "fr")
      expect_true("a" %in% rownames(fit$coef_table) && all(fit$path$converged))
    }
  }
})

test_that("pgee's other estimates and errors are geepack's", {
  skip_if_not_installed("geepack")
  data <- no_events(4)
  fit <- quietly(pgee(k ~ a + f, data, id = "id", family = poisson, lambda = 0))
  peer <- summary(geepack::geeglm(k ~ a + f, poisson, droplevels(data[data$f != "r", ]), id = id))$coefficients
  expect_close(fit$coef_table[1:3, 1], peer[, 1], 1e-6)
  expect_ratio_close(fit$coef_table[1:3, 2], peer[, 2], 1e-6)
})

test_that("emmeans gives what the other rows determine, whatever the reference level, and nothing else", {
  skip_if_not_installed("emmeans")
  for (empty in c("p", "r")) {
    data <- no_events(2, empty)
    fit <- quietly(glmm_lasso(k ~ a + f, data, poisson, lambda = 0))
    peer <- glm(k ~ a + f, poisson, droplevels(data[data$f != empty, ]))
    means <- function(model) summary(emmeans::emmeans(model, ~f, at = list(a = 5)))
    ours <- means(fit)
    expect_identical(is.na(ours$emmean), ours$f == empty)
    expect_close(na.omit(ours$emmean), means(peer)$emmean, 1e-6)
    expect_ratio_close(na.omit(ours$SE), means(peer)$SE, 1e-4)
    expect_true(is.na(summary(emmeans::emmeans(fit, ~1))$emmean))
  }
})

test_that("a separated set is scored by its limiting likelihood, so noise stays out", {
  fits <- lapply(1:6, function(seed) {
    data <- no_events(seed, noise = 10)
    fit <- quietly(glmm_lasso(k ~ . + (1 | id), data, poisson))
    formula <- reformulate(c(selected(fit), "(1 | id)"), "k")
    peer <- lme4::glmer(formula, data[data$f != "r", ], poisson, control = careful)
    expect_close(logLik(fit), logLik(peer), 1e-7)
    df <- attr(logLik(peer), "df") + 1
    ebic <- -2 * logLik(peer) + df * log(nrow(data)) + 2 * lchoose(12, length(selected(fit)))
    expect_close(min(fit$path$criterion), ebic, 1e-7)
    fit
  })
  expect_lte(sum(grepl("noise", unlist(lapply(fits, selected)))), 1)
})

test_that("a column that separates every row is kept alone, and noise that does so is not", {
  data <- transform(no_events(1, noise = 10), k = a > 5)
  expect_identical(selected(quietly(glmm_lasso(k ~ . + (1 | id), data, binomial))), "a")
  for (seed in 1:5) {
    set.seed(seed)
    x <- matrix(rnorm(80 * 200), 80)
    data <- data.frame(y = rbinom(80, 1, plogis(2 * x[, 1])))
    expect_lt(max(abs(coef(quietly(glmm_lasso(y ~ 1, data, binomial, x = x, tune = "aic"))))), 30)
  }
})

test_that("one event is enough for a finite estimate, and no warning", {
  data <- no_events(5)
  data$k[match("r", data$f)] <- 1
  expect_silent(fit <- glmm_lasso(k ~ a + f, data, poisson, lambda = 0))
  expect_close(coef(fit), coef(glm(k ~ a + f, poisson, data, control = list(epsilon = 1e-14))), 1e-5)
})

test_that("a binary response that never varies within a subject is named", {
  fit <- quietly(glmm_lasso(id %% 2 ~ a + (1 | id), no_events(1), binomial, lambda = 0))
  expect_match(fit$warnings, "never varies within a group of 'id'", all = FALSE)
  expect_identical(colnames(fit$coef_table), "Estimate")
})

test_that("a link with an edge says so, and gives no errors", {
  for (link in c("identity", "sqrt")) {
    fit <- quietly(pgee(k ~ f, no_events(6), id = "id", family = poisson(link), lambda = 0))
    expect_match(fit$warnings, "edge of the family's range")
    expect_identical(colnames(fit$coef_table), "Estimate")
  }
  rare <- transform(no_events(6), k = as.numeric(k > 3))
  fit <- quietly(gsmm(k ~ 1 + (1 | id), rare, family = poisson("identity"), lambda = 0))
  expect_match(fit$warnings, "quadrature is unreliable", all = FALSE)
  expect_false(fit$converged)
})
