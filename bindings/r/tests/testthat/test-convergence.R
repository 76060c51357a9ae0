skip_if_not_installed("lme4")

wafer <- as.data.frame(nlme::Wafer)
waves <- current ~ voltage + I(voltage^2) + cos(4.5679 * voltage) + sin(4.5679 * voltage) +
  (voltage + I(voltage^2) || Wafer) + (voltage + I(voltage^2) || Wafer:Site)

test_that("the path converges where the random effects dwarf sigma", {
  expect_silent(fit <- em_lasso(waves, wafer, n_lambda = 30))
  expect_true(all(diff(fit$path$loglik) > -1e-6))
  expect_close(logLik(fit), logLik(careful_lmer(waves, wafer)), 1e-8)
})

test_that("cross-validation reaches large effects that random slopes absorb", {
  expect_silent(fit <- em_lasso(waves, wafer, folds = 5, n_lambda = 25))
  peer <- careful_lmer(waves, wafer)
  expect_close(coef(fit), lme4::fixef(peer), 0.5, scale = sqrt(diag(as.matrix(vcov(peer)))))

  set.seed(1)
  data <- data.frame(id = rep(1:20, each = 8), t = 1:8, a = rnorm(160))
  data$y <- with(data, (50 + rnorm(20)[id]) * t + rnorm(20)[id] + a + rnorm(160, 0, 0.3))
  expect_setequal(selected(em_lasso(y ~ t + a + (t | id), data, tune = "cv")), c("t", "a"))
})

test_that("a path converges where a random slope stands in for an uncentred fixed one", {
  for (family in c("poisson", "Gamma", "gaussian")) {
    data <- sweep_data(list(family = family, link = "log", groups = "large", scale = "usual", seed = 5))
    expect_silent(glmm_lasso(y ~ x * f + (1 + x | id), data, family, link = "log", folds = 3, n_lambda = 20))
  }
})

test_that("folds converge, or end where they reproduce the response", {
  formula <- logDens ~ sample * dilut + (1 | Block) + (1 | Block:sample) + (1 | Block:dilut)
  expect_silent(em_lasso(formula, as.data.frame(nlme::Assay), tune = "cv"))
  skip_if_not_installed("geepack")
  growth <- Weight ~ factor(Cu) * Time + I(Time^2) + I(Time^3)
  expect_silent(pgee(growth, geepack::dietox, id = "Pig", family = poisson("identity"), corstr = "ar1"))
})

test_that("more rounds are advised only where they help", {
  counts <- simulate_data("taavoni", columns = 5)
  expect_warning(glmm_lasso(y ~ x1 + (1 | id), counts, poisson, lambda = 0, max_iter = 2), "Raise 'max_iter'")
  expect_warning(em_lasso(y ~ x1 + x2 + (x1 | id), counts, lambda = 0.01, max_iter = 1), "Raise 'max_iter'")
  fit <- suppressWarnings(glmm_lasso(y ~ x1 + x2 + x3, counts, poisson("identity"), lambda = 0))
  expect_match(fit$warnings, "edge of the family's range")
  expect_false(fit$converged || any(grepl("max_iter", fit$warnings)))
  expect_true(update(fit, family = poisson)$converged)
})

test_that("a row of the path describes one set of terms", {
  fit <- em_lasso(waves, wafer, n_lambda = 10)
  chosen <- match(fit$lambda, fit$path$lambda)
  on_path <- setdiff(names(which(fit$path_coef[chosen, ] != 0)), "(Intercept)")
  expect_lt(length(on_path), length(selected(fit)))
  expect_length(on_path, fit$path$n_terms[chosen])
  dropped <- paste(setdiff(selected(fit), on_path), collapse = " - ")
  peer <- careful_lmer(update(waves, paste(". ~ . -", dropped)), wafer)
  expect_close(fit$path$refit_loglik[chosen], logLik(peer), 1e-6)
})

serial_study <- function(seed, rho = 0) {
  set.seed(seed)
  data <- data.frame(id = rep(1:30, each = 5), t = 1:5, a = rnorm(150))
  errors <- t(chol(toeplitz(rho^(0:4)))) %*% matrix(rnorm(150), 5)
  cbind(data, y = data$a + rnorm(30)[data$id] + c(errors), alone = data$a + c(errors))
}

test_that("rho is negative only where visits are a single step apart", {
  months <- seq(as.Date("2021-01-01"), by = "month", length = 5)
  for (seed in 1:8) {
    data <- transform(serial_study(seed), day = months[t])
    fit <- reml_em(y ~ a + (1 | id), data, time = "day")
    expect_true(fit$converged && fit$rho >= 0)
    data$day[2] <- data$day[1] + 1
    expect_gte(reml_em(y ~ a + (1 | id), data, time = "day")$rho, 0)
  }
  data <- transform(serial_study(1, -0.5), day = 7 * t)
  peer <- nlme::gls(alone ~ a, data, nlme::corAR1(form = ~ t | id))
  rho <- coef(peer$modelStruct$corStruct, unconstrained = FALSE)
  expect_close(reml_em(alone ~ a, data, id = "id", time = "day")$rho^7, rho, 1e-4)
})

test_that("a working correlation at its bound is named", {
  data <- serial_study(1)
  data <- data[data$t <= 2 | data$id > 20, ]
  data$y <- data$a + ifelse(data$id > 20, 5, 0.3) * rnorm(30)[data$id] + 0.1 * rnorm(nrow(data))
  for (corstr in c("exchangeable", "ar1", "unstructured", "m_dependent")) {
    named <- paste0("'", corstr, "' is held at its bound")
    expect_warning(pgee(y ~ a, data, id = "id", time = "t", corstr = corstr, lambda = 0), named)
  }
  fit <- function(rho) {
    pgee(alone ~ a, transform(serial_study(1, rho), t = t / 3), id = "id", time = "t", corstr = "ar1")
  }
  expect_warning(fit(-0.6), "held at its bound")
  expect_silent(fit(0))
})
