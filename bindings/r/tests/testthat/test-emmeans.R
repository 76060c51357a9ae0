skip_if_not_installed("lme4")
skip_if_not_installed("emmeans")
previous <- options(emmeans = list(lmer.df = "asymptotic", msg.interaction = FALSE, msg.nesting = FALSE))
study <- transform(pressure_study, visits = coffee + 1)

pair <- function(formula, data = study) list(em_lasso(formula, data, lambda = 0), careful_lmer(formula, data))

# The same columns and labels, and the same numbers element by element.
expect_same_table <- function(models, make, tolerance = 1e-4) {
  tables <- lapply(models, function(model) as.data.frame(summary(suppressMessages(make(model)))))
  testthat::expect_identical(names(tables[[1]]), names(tables[[2]]))
  testthat::expect_gt(nrow(tables[[2]]), 0)
  for (name in names(tables[[2]])) {
    ours <- tables[[1]][[name]]
    theirs <- tables[[2]][[name]]
    if (!is.numeric(theirs)) {
      testthat::expect_identical(as.character(ours), as.character(theirs))
      next
    }
    finite <- is.finite(theirs)
    testthat::expect_identical(is.finite(ours), finite)
    close <- abs(ours - theirs) <= tolerance * pmax(1, abs(theirs))
    testthat::expect_true(all(close[finite]), label = name)
  }
}

expect_same_means <- function(models, ..., tolerance = 1e-4) {
  expect_same_table(models, function(model) emmeans::emmeans(model, ...), tolerance)
}

test_that("the arguments of the grid act as they do for lmer", {
  models <- pair(pressure ~ month + arm * smoker + age + (1 | patient))
  expect_same_means(models, ~smoker, nuisance = "arm")
  expect_same_means(models, ~smoker, non.nuisance = "smoker")
  expect_same_means(models, ~ arm | month, at = list(month = c(0, 6)), df = 12)
  expect_same_means(models, ~arm, cov.reduce = median)
  expect_same_means(models, ~arm, cov.reduce = age ~ arm)
  expect_same_means(models, ~month, cov.keep = "month")
  expect_same_means(models, ~arm, data = study[study$age > 50, ])
  expect_same_means(models, ~arm, offset = 3)
  for (weights in c("proportional", "outer", "cells", "flat")) expect_same_means(models, ~arm, weights = weights)
  for (submodel in list("minimal", "type2", ~ arm + smoker)) expect_same_means(models, ~arm, submodel = submodel)
  expect_same_table(models, emmeans::ref_grid)
  expect_same_table(models, emmeans::joint_tests, 1e-3)
  expect_same_table(models, function(model) pairs(emmeans::emmeans(model, ~ arm | smoker)))
  expect_same_table(models, function(model) emmeans::emmeans(model, ~arm, vcov. = 4 * vcov(model)))
  expect_same_means(models, ~arm, vcov. = function(model, ...) diag(diag(as.matrix(vcov(model)))))
  expect_error(emmeans::emmeans(models[[1]], ~arm, vcov. = diag(2)), "each of the 8 estimated")
  expect_warning(emmeans::emmeans(models[[1]], ~arm, mode = "kenward-roger"), "Only asymptotic")
  expect_warning(emmeans::emmeans(models[[1]], ~arm, lmer.df = "satterthwaite"), "Only asymptotic")
})

test_that("trends, parameters, coerced factors and nesting are seen", {
  degree <- 2
  models <- pair(pressure ~ arm * poly(month, degree) + factor(coffee > 1) + smoker + (1 | patient))
  expect_same_means(models, ~arm, params = "degree", nuisance = "smoker", wt.nuis = "proportional")
  expect_same_table(models, function(model) emmeans::emtrends(model, ~arm, "month", params = "degree"))
  expect_same_means(pair(pressure ~ factor(month) * arm + (1 | patient)), ~ month | arm, at = list(month = c(3, 9)))
  expect_same_means(pair(pressure ~ arm / smoker + (1 | patient)), ~smoker)
  wards <- transform(study, ward = interaction(arm, smoker))
  expect_same_means(suppressWarnings(pair(pressure ~ arm + ward + (1 | patient), wards)), ~arm)
})

test_that("a transformed response is turned back", {
  responses <- expression(log(pressure), sqrt(pressure + 1), 2 * sqrt(pressure), scale(pressure), log10(pressure))
  for (response in responses) {
    models <- pair(eval(bquote(.(response) ~ arm + month + (1 | patient))))
    expect_same_means(models, ~arm, type = "response")
  }
  expect_same_means(models, ~arm, type = "response", bias.adjust = TRUE)
  expect_same_means(models, ~arm, type = "response", bias.adjust = TRUE, sigma = 0.1)
  expect_same_means(models, ~arm, regrid = "response")
})

test_that("prior weights and incomplete rows count as they do for lmer", {
  study$age[c(3, 40, 41)] <- study$pressure[7:12] <- NA
  for (formula in c(pressure ~ arm + smoker + log(age) + (1 | patient), pressure ~ arm + smoker + (1 | patient))) {
    fit <- em_lasso(formula, study, weights = visits, lambda = 0)
    models <- list(fit, careful_lmer(formula, study, weights = study$visits))
    expect_same_means(models, ~arm, weights = "proportional")
    expect_same_means(models, ~arm, weights = "cells", data = study)
    expect_same_means(models, ~arm, submodel = "minimal")
  }
})

test_that("links, their labels and offsets are those of glm and glmer", {
  counts <- coffee ~ arm + smoker + offset(log(age))
  models <- list(glmm_lasso(counts, study, poisson, lambda = 0), glm(counts, poisson, study))
  expect_same_means(models, ~arm, type = "response")
  expect_same_means(models, ~arm, type = "response", offset = 0)
  expect_same_means(models, ~arm, submodel = "minimal", tolerance = 1e-3)
  binary <- cbind(incidence, size - incidence) ~ period + (1 | herd)
  models <- list(glmm_lasso(binary, lme4::cbpp, binomial, lambda = 0), lme4::glmer(binary, lme4::cbpp, binomial))
  expect_same_means(models, ~period, type = "response", tolerance = 2e-3)
  expect_same_means(models, ~period, type = "response", bias.adjust = TRUE, sigma = 0.6, tolerance = 2e-3)
  days <- Days ~ Eth + Sex
  models <- list(glmm_lasso(days, MASS::quine, "negative_binomial", lambda = 0), MASS::glm.nb(days, MASS::quine))
  expect_same_means(models, ~Eth, type = "response", vcov. = vcov(models[[2]]))
})

options(previous)
