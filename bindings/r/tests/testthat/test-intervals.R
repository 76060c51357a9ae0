# Known subjects between, before and after their visits, a new one, a new rater, and all new.
new_visits <- data.frame(
  id = c(1, 2, 3, 4, 1000, 5, 1001), site = c(1, 2, 3, 4, 1, 5, 50), rater = c(1:5, 60, 61),
  g = rep_len(c("a", "b"), 7), t = c(0.1, 2.05, 20, 1.5, 3, 2.2, 4), x = 500 + c(-2, 0, 1, 3, 0, -1, 2), w = 1
)

# Universal kriging, from the covariance of all rows.
kriged <- function(fit, data, new, fixed = ~ x + t * g) {
  both <- function(left, right) effects_covariance(fit, left, right) + errors_covariance(fit, left, right)
  x <- model.matrix(fixed, transform(data, x = x - 500))
  precision <- solve(both(data, data))
  weights <- both(new, data) %*% precision
  gap <- model.matrix(fixed, transform(new, x = x - 500)) - weights %*% x
  covariance <- solve(crossprod(x, precision %*% x))
  beta <- covariance %*% crossprod(x, precision %*% data$y)
  variance <- diag(both(new, new) - weights %*% both(data, new) + gap %*% covariance %*% t(gap))
  list(mean = drop(weights %*% data$y + gap %*% beta), variance = variance)
}

half_variance <- function(ends) ((ends[, "upr"] - ends[, "lwr"]) / 2 / qnorm(0.975))^2

test_that("a normal model's intervals are those of the dense formula", {
  structures <- c(
    "(1 | id)", "(1 + t | id)", "(1 + t || id)", "(1 | site) + (1 + t | id)", "(1 | rater) + (1 + t | id)",
    "(1 | rater) + (1 | site) + (1 | id)", "1"
  )
  for (random in structures) {
    for (variant in c("plain", "weighted", "serial", "both")) {
      data <- visits_study(1)
      if (variant %in% c("plain", "serial")) data$w <- 1
      new <- transform(new_visits, w = if (variant == "weighted") 1:7 else mean(data$w))
      serial <- if (variant %in% c("serial", "both")) list(time = "t", id = "id")
      fit <- do.call(reml_em, c(list(reformulate(c("x + t * g", random), "y"), data, weights = data$w), serial))
      expected <- kriged(fit, data, new)
      ends <- predict(fit, new, interval = "prediction", weights = "w")
      expect_close(ends[, "fit"], expected$mean, 1e-7)
      expect_identical(dim(predict(fit, new[0, ], interval = "confidence")), c(0L, 3L))
      expect_ratio_close(half_variance(ends), expected$variance, 1e-6)
      if (is.null(serial)) {
        of_mean <- half_variance(predict(fit, new, interval = "confidence"))
        expect_ratio_close(of_mean, expected$variance - sigma(fit)^2 / new$w, 1e-6)
      }
    }
  }
})

test_that("population intervals, selected fits and missing values follow from the same parts", {
  data <- transform(visits_study(2, rho = 0), w = 1, noise = rnorm(length(id)))
  fit <- em_lasso(y ~ noise + x + t + (1 + t | id), data)
  expect_identical(selected(fit), c("x", "t"))
  new <- transform(new_visits, noise = NA_real_)
  expected <- kriged(fit, data, new, ~ x + t)$variance
  expect_ratio_close(half_variance(predict(fit, new, interval = "prediction")), expected, 1e-6)
  x <- model.matrix(~ x + t, new)
  of_mean <- diag(x %*% vcov(fit) %*% t(x))
  plain <- new[c("x", "t", "noise")]
  expect_ratio_close(half_variance(predict(fit, plain, random = FALSE, interval = "confidence")), of_mean, 1e-6)
  of_row <- of_mean + diag(effects_covariance(fit, new, new)) + sigma(fit)^2
  expect_ratio_close(half_variance(predict(fit, plain, random = FALSE, interval = "prediction")), of_row, 1e-6)
  new$x[2] <- NA
  expect_identical(unname(is.na(predict(fit, new, interval = "confidence")[, "lwr"])), 1:7 == 2)
  expect_identical(predict(fit, interval = "prediction"), predict(fit, data, interval = "prediction"))
  shrunken <- update(fit, refit = FALSE)
  expect_error(predict(shrunken, new, interval = "confidence"), "no standard errors")
  weighted <- update(fit, weights = 1 + id %% 2)
  expect_warning(predict(weighted, new, interval = "prediction"), "for a weight of 1")
  expect_error(predict(weighted, new, interval = "prediction", weights = 0), "positive and finite")
  expect_error(predict(weighted, new, weights = 2), "applies only")
})

test_that("with very many groups the fit stays small, and the intervals move by under 1%", {
  set.seed(1)
  data <- data.frame(id = rep(1:30000, each = 3), matrix(rnorm(90000 * 3, 5), 90000))
  data$y <- rowSums(data[-1]) + rnorm(30000)[data$id] + rnorm(90000)
  fit <- em_lasso(y ~ . + (1 | id), data, lambda = 0)
  expect_lt(length(fit$evidence), 1e5)
  new <- data[c(1, 4, 7), ]
  share <- 3 * fit$random_cov$id[1] / (3 * fit$random_cov$id[1] + sigma(fit)^2)
  gap <- cbind(1, as.matrix(new[2:4])) - share * cbind(1, as.matrix(rowsum(data[1:9, 2:4], data$id[1:9])) / 3)
  expected <- share * sigma(fit)^2 / 3 + diag(gap %*% vcov(fit) %*% t(gap))
  expect_ratio_close(half_variance(predict(fit, new, interval = "confidence")), expected, 0.01)
})

test_that("a large fit with serial errors has the same intervals", {
  noise <- function(rows) matrix(rnorm(nrow(rows) * 20, 3), nrow(rows))
  data <- transform(visits_study(5, subjects = 120, rho = 0.8), w = 1)
  data <- data.frame(data, z = noise(data))
  new <- data.frame(new_visits, z = noise(new_visits))
  terms <- c("x", "t", "g", paste0("z.", 1:20))
  fit <- reml_em(reformulate(c(terms, "(1 | id)"), "y"), data, time = "t")
  expect_gt(length(fit$evidence), 1e4)
  expected <- kriged(fit, data, new, reformulate(terms))$variance
  expect_ratio_close(half_variance(predict(fit, new, interval = "prediction")), expected, 1e-6)
})

test_that("the random effects' conditional covariances are lme4's", {
  same <- function(fit, peer, tolerance) {
    # lme4 names nested groups from the inside out.
    sorted <- function(labels) vapply(strsplit(labels, ":"), function(parts) toString(sort(parts)), "")
    all_expected <- lme4::ranef(peer, condVar = TRUE)
    for (group in names(fit$ranef)) {
      actual <- ranef(fit, condVar = TRUE)[[group]]
      expected <- all_expected[[match(sorted(group), sorted(names(all_expected)))]]
      wanted <- attr(expected, "postVar")[, , match(sorted(rownames(actual)), sorted(rownames(expected)))]
      expect_close(attr(actual, "postVar"), wanted, tolerance, scale = max(wanted, 1e-8))
    }
  }
  for (model in real_models()) {
    data <- as.data.frame(model[[2]])
    same(reml_em(model[[1]], data), careful_lmer(model[[1]], data, reml = TRUE), 1e-4)
  }
  formula <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  fit <- glmm_lasso(formula, lme4::cbpp, binomial, lambda = 0)
  same(fit, lme4::glmer(formula, lme4::cbpp, binomial), 2e-3)
  expect_close(tidy(fit, "ran_vals")$std.error, as.data.frame(ranef(fit, condVar = TRUE))$condsd, 1e-12)
})

test_that("a generalized model's prediction interval holds the quantiles of the mixture", {
  set.seed(3)
  data <- data.frame(id = rep(1:40, each = 6), x = rnorm(240), n = sample(c(5, 50), 240, TRUE))
  linear <- 0.8 * data$x + rnorm(40, 0, 0.7)[data$id]
  cases <- list(
    poisson = list(rpois(240, exp(linear + 1)), function(y, mean, fit, n) ppois(y, mean)),
    poisson = list(rpois(240, exp(linear + 14)), function(y, mean, fit, n) ppois(y, mean)),
    negative_binomial = list(rnbinom(240, 2, mu = exp(linear + 3)), function(y, mean, fit, n) {
      pnbinom(y, fit$theta, mu = mean)
    }),
    binomial = list(rbinom(240, data$n, plogis(linear)) / data$n, function(y, mean, fit, n) {
      pbinom(round(y * n), n, mean)
    }),
    Gamma = list(rgamma(240, 3 * data$n, 3 * data$n / exp(linear)), function(y, mean, fit, n) {
      pgamma(y, n / fit$sigma2, n / fit$sigma2 / mean)
    }),
    beta = list(rbeta(240, 20 * plogis(linear), 20 * plogis(-linear)), function(y, mean, fit, n) {
      pbeta(y, mean * fit$precision, (1 - mean) * fit$precision)
    })
  )
  new <- data.frame(id = c(1, 2, 99, 98), x = c(-1, 1, 0, 2), n = c(5, 50, 50, 1))
  scores <- qnorm(ppoints(40000))
  for (i in seq_along(cases)) {
    family <- names(cases)[i]
    data$y <- cases[[i]][[1]]
    weights <- if (family %in% c("binomial", "Gamma")) data$n
    link <- if (family %in% c("binomial", "beta")) "logit" else "log"
    fit <- glmm_lasso(y ~ x + (1 | id), data, family, link = link, weights = weights, lambda = 0)
    on_link <- predict(fit, new, type = "link", interval = "confidence")
    expect_close(predict(fit, new, interval = "confidence"), make.link(link)$linkinv(on_link), 1e-12)
    ends <- predict(fit, new, interval = "prediction", level = 0.9, weights = "n")
    for (row in 1:4) {
      means <- make.link(link)$linkinv(on_link[row, "fit"] + sqrt(half_variance(on_link))[row] * scores)
      below <- function(values) vapply(values, function(y) mean(cases[[i]][[2]](y, means, fit, new$n[row])), 0)
      step <- switch(family, binomial = 1 / new$n[row], Gamma = 0, beta = 0, 1)
      expect_true(all(below(ends[row, -1]) > c(0.05, 0.95) - 5e-5))
      expect_true(all(below(ends[row, -1] - step) < c(0.05, 0.95) + 5e-5))
    }
  }
  expect_error(predict(fit, new, type = "link", interval = "prediction"), "scale of the response")
})

test_that("a generalized model's error on the link is that of its working linear model", {
  data <- transform(visits_study(4), w = 1)
  data$y <- rpois(nrow(data), exp((data$y - 500) / 4))
  fit <- glmm_lasso(y ~ x + t + (1 | rater) + (1 | id), data, poisson, lambda = 0)
  x <- model.matrix(~ x + t, data)
  new <- new_visits
  weights <- effects_covariance(fit, new, data) %*% solve(effects_covariance(fit, data, data) + diag(1 / fitted(fit)))
  gap <- model.matrix(~ x + t, new) - weights %*% x
  expected <- effects_covariance(fit, new, new) - weights %*% effects_covariance(fit, data, new)
  found <- half_variance(predict(fit, new, type = "link", interval = "confidence"))
  expect_ratio_close(found, diag(expected + gap %*% vcov(fit) %*% t(gap)), 1e-6)
})

test_that("the variances' intervals are nlme's, and t intervals are lmerTest's", {
  data <- as.data.frame(nlme::Orthodont)
  control <- nlme::lmeControl(tolerance = 1e-10, msTol = 1e-12, .relStep = 1e-4)
  for (method in c("ML", "REML")) {
    formula <- Reaction ~ Days + (Days | Subject)
    fit <- if (method == "ML") em_lasso(formula, lme4::sleepstudy) else reml_em(formula, lme4::sleepstudy)
    peer <- nlme::lme(Reaction ~ Days, lme4::sleepstudy, ~ Days | Subject, method = method, control = control)
    peer <- nlme::intervals(peer)
    expected <- rbind(as.matrix(peer$reStruct$Subject)[c(1, 3, 2), -2], peer$sigma[-2])
    expect_close(confint(fit, "theta_"), expected, 2e-3)
  }
  expect_identical(rownames(confint(fit, c("theta_", "Days"))), c(
    "sd_(Intercept)|Subject", "cor_Days.(Intercept)|Subject", "sd_Days|Subject", "sigma", "Days"
  ))
  tests <- coef(summary(lmer_tests(formula, lme4::sleepstudy, TRUE)))
  expected <- tests[, 1] + outer(tests[, 2] * qt(0.95, tests[, 3]), c(-1, 1))
  expect_close(confint(fit, level = 0.9, method = "t"), expected, 1e-4)
  table <- tidy(fit, conf.int = TRUE, conf.level = 0.9, conf.method = "t")
  expect_close(table[c("conf.low", "conf.high")], rbind(expected, confint(fit, "theta_", 0.9)[c(1, 3, 2, 4), ]), 1e-4)
  expect_warning(tidy(fit, method = "t"), "it is 'conf.method'")

  ovary <- as.data.frame(nlme::Ovary)
  fit <- reml_em(follicles ~ sin(2 * pi * Time) + (1 | Mare), ovary, time = "Time")
  serial <- nlme::corCAR1(form = ~Time)
  peer <- nlme::intervals(nlme::lme(follicles ~ sin(2 * pi * Time), ovary, ~ 1 | Mare, serial, control = control))
  expected <- rbind(as.matrix(peer$reStruct$Mare), peer$sigma, peer$corStruct)[, -2]
  expect_ratio_close(confint(fit, "theta_"), expected, 0.01)

  skip_if_not_installed("glmmTMB")
  fit <- glmm_lasso(y ~ trt + (1 | subject), MASS::epil, poisson, lambda = 0)
  peer <- glmmTMB::glmmTMB(y ~ trt + (1 | subject), MASS::epil, poisson)
  expect_ratio_close(confint(fit, "theta_"), confint(peer, "theta_")[, 1:2], 1e-3)
  expect_error(confint(reml_em(Yield ~ 1 + (1 | Batch), lme4::Dyestuff2), "theta_"), "singular")
  expect_error(confint(em_lasso(distance ~ age + (1 | Subject), data), method = "t"), "no t tests")
})
