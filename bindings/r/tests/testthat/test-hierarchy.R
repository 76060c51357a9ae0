test_that("neither the path nor the choice depends on origins, units or reference levels", {
  for (family in c("gaussian", "binomial")) {
    for (seed in 1:4) {
      problem <- search_problem(seed, family)
      fit <- fit_problem(problem)
      other <- fit_problem(recoded(problem))
      expect_true(is_hierarchical(selected(fit), problem$terms))
      expect_identical(selected(other), selected(fit))
      expect_close(other$path$lambda, fit$path$lambda, 1e-5, scale = fit$path$lambda)
      expect_close(other$path$loglik, fit$path$loglik, 1e-6)
      expect_close(fitted(other), fitted(fit), 1e-4)
    }
  }
})

test_that("the reported fit is lme4's, in the data's units", {
  problem <- search_problem(6)
  fit <- fit_problem(problem, tune = "aic")
  expect_true(any(grepl(":", selected(fit))))
  peer <- careful_lmer(search_formula(problem, selected(fit)), problem$data)
  expect_close(fitted(fit), fitted(peer), 1e-5)
  kept <- rownames(fit$coef_table)
  x <- model.matrix(reformulate(problem$terms), problem$data)[, kept]
  same_columns <- careful_lmer(y ~ 0 + x + (1 | id), c(problem$data, list(x = x)))
  expect_close(coef(fit)[kept], lme4::fixef(same_columns), 1e-5)
  expect_vcov_close(vcov(fit), vcov(same_columns), 1e-5)
})

test_that("a shrunken hierarchical fit is the lasso on columns that are orthogonal to their margins", {
  data <- search_problem(4)$data
  data$w <- runif(nrow(data), 0.5, 2)
  left_by <- function(column, margins) lm.wfit(cbind(1, margins), column, data$w)$residuals
  x <- with(data, cbind(a, b, c, left_by(c^2, c), left_by(a * b, cbind(a, b))))
  peer <- glmnet::glmnet(x, data$y, weights = data$w, lambda = 0.03, thresh = 1e-14)
  fit <- em_lasso(y ~ a * b + c + I(c^2), data, weights = w, lambda = 0.03, hierarchy = TRUE)
  expect_close(fitted(fit), predict(peer, x), 1e-6)
  expect_close(predict(fit, data), predict(peer, x), 1e-6)
  again <- update(fit, start = fit)
  expect_close(coef(again), coef(fit), 1e-6)
  expect_lt(again$path$iterations, 3)
})

test_that("given lambdas and shrunken fits keep the plain objective, and say if they break the hierarchy", {
  early <- transform(mlmRev::Early, trt = relevel(trt, "Y"), age = age - 0.5)
  formula <- cog ~ age * trt + (age | id)
  plain <- em_lasso(formula, early, hierarchy = FALSE)
  expect_identical(em_lasso(formula, early, refit = FALSE)$path_coef, plain$path_coef)
  given <- em_lasso(formula, early, lambda = plain$path$lambda)
  expect_close(given$path_coef, plain$path_coef, 1e-5)
  expect_true(all(vapply(given$models$terms, is_hierarchical, TRUE, c("age", "trt", "age:trt"))))
  expect_no_match(given$notes, "hierarchy")

  shrunken <- em_lasso(formula, early, lambda = 0.5)
  expect_identical(selected(shrunken), c("age", "age:trt"))
  expect_match(shrunken$notes, "'age:trt' without.*'hierarchy'", all = FALSE)
  expect_identical(selected(update(shrunken, hierarchy = TRUE)), c("age", "trt", "age:trt"))
})

test_that("every penalized model has the hierarchy", {
  problem <- search_problem(3)
  fixed <- reformulate(problem$terms, "y")
  mixed <- search_formula(problem)
  models <- list(
    function(data) pgee(fixed, data, id = "id", corstr = "exchangeable", lambda = 0.3, hierarchy = TRUE),
    function(data) reml_lasso(mixed, data),
    function(data) gsmm(update(fixed, ~ . + (1 | id)), data),
    function(data) joint_lasso(mixed, data),
    function(data) em_lasso(update(mixed, ~ . + (1 | id:g)), data, penalty = "adaptive"),
    function(data) robust_meancov(fixed, data, id = "id", time = "t", n_lambda = 30)
  )
  for (model in models) {
    fit <- model(problem$data)
    other <- model(recoded(problem)$data)
    expect_true(is_hierarchical(selected(fit), problem$terms))
    expect_identical(selected(other), selected(fit))
    expect_close(other$fitted_fixed, fit$fitted_fixed, 1e-3)
  }
})

test_that("poly() enters by degree, and a spline whole", {
  fit <- em_lasso(weight ~ poly(Time, 3) + splines::ns(as.numeric(Chick), 3) + (1 | Chick), ChickWeight, tune = "aicc")
  degrees <- vapply(fit$models$terms, function(terms) toString(sub(".*)", "", grep("^poly", terms, value = TRUE))), "")
  pieces <- vapply(fit$models$terms, function(terms) sum(startsWith(terms, "splines")), 0)
  expect_setequal(paste(degrees, pieces), outer(c("", "1", "1, 2", "1, 2, 3"), c(0, 3), paste))
})

test_that("a term that must stay brings its margins, and an excluded margin takes its terms", {
  problem <- search_problem(4)
  forced <- fit_problem(problem, unpenalized = "a:b")
  expect_true(all(coef(forced)[c("a", "b", "a:b")] != 0))
  expect_named(forced$importance, c("g", "c", "a:g", "b:g"))
  expect_named(fit_problem(problem, penalty_factor = c(a = Inf))$importance, c("b", "g", "c", "b:g"))
  both <- fit_problem(problem, unpenalized = "a:b", penalty_factor = c(a = Inf))
  expect_identical(coef(both)[c("a", "b", "a:b")] != 0, c(a = FALSE, b = TRUE, "a:b" = TRUE))
  expect_match(both$notes, "'hierarchy' gives way", all = FALSE)
})

test_that("an empty cell is dropped as in lm", {
  data <- search_problem(5)$data
  data <- transform(data[!(data$g == "r" & data$h == "v"), ], y = y + 4 * (g == "q" & h == "v"))
  expect_warning(fit <- em_lasso(y ~ g * h, data), "collinear.*gr:hv")
  expected <- coef(lm(y ~ g * h, data))
  expect_close(coef(fit), replace(expected, is.na(expected), 0), 1e-8)
})

test_that("a power that is lost to a far origin is named, and the reported fit is the one that was scored", {
  chicks <- transform(as.data.frame(ChickWeight), y = weight + 0.1 * (Diet == 2) * (Time - 10)^3)
  formula <- y ~ (t + I(t^2) + I(t^3)) * Diet + (Time | Chick)
  near <- expect_silent(em_lasso(formula, transform(chicks, t = Time)))
  expect_close(fitted(expect_silent(em_lasso(formula, transform(chicks, t = Time + 500)))), fitted(near), 1e-5)
  expect_warning(em_lasso(formula, transform(chicks, t = Time + 2000)), "7 digits: 'I\\(t\\^3\\):Diet'.*centre it")
  expect_match(capture_warnings(bayes_select(formula, transform(chicks, t = Time + 2000))), "7 digits", all = FALSE)

  dated <- transform(chicks, t = Time + 20000)
  fit <- suppressWarnings(em_lasso(formula, dated, tune = "aicc"))
  expect_close(c(logLik(fit)), fit$models$loglik[1], 1e-8)
  # The cubic's interaction stands in for the square's, which was lost.
  peer <- careful_lmer(y ~ poly(Time, 2) * Diet + (Time | Chick), dated)
  expect_lt(max(abs(fitted(fit) - fitted(peer))), 0.1)
})

test_that("an empty cell gives lme4's coefficients", {
  oats <- subset(as.data.frame(nlme::Oats), !(Variety == "Victory" & nitro == 0))
  oats <- transform(oats, dose = factor(nitro), yield = yield + 60 * (Variety == "Victory" & nitro == 0.6))
  formula <- yield ~ Variety * dose + (1 | Block)
  expect_warning(fit <- em_lasso(formula, oats), "collinear columns were dropped")
  peer <- lme4::fixef(suppressMessages(careful_lmer(formula, oats)), add.dropped = TRUE)
  expect_close(coef(fit), replace(peer, is.na(peer), 0), 1e-5)
})
