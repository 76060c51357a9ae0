skip_if_not_installed("ordinal")

wine <- ordinal::wine
estimates_of <- function(fit) c(fit$thresholds, coef(fit))
errors_of <- function(fit) c(fit$thresholds_se, sqrt(diag(vcov(fit))))

expect_matches_clmm <- function(formula, data, link = "logit", ...) {
  fit <- glmm_lasso(formula, data, "ordinal", link = link, lambda = 0, ...)
  control <- ordinal::clmm.control(gradTol = 1e-6)
  # Its search for the modes warns on the way.
  peer <- suppressWarnings(do.call(ordinal::clmm, list(formula, data = data, link = link, control = control, ...)))
  testthat::expect_true(fit$converged)
  testthat::expect_identical(names(estimates_of(fit)), names(coef(peer)))
  testthat::expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
  expect_close(logLik(fit), logLik(peer), 1e-4, scale = 1)
  expect_close(estimates_of(fit), coef(peer), 1e-3, scale = 1)
  expect_close(errors_of(fit), sqrt(diag(vcov(peer)))[names(coef(peer))], 1e-3, scale = 1)
}

test_that("the cumulative model agrees with clmm", {
  for (link in c("logit", "probit")) expect_matches_clmm(rating ~ temp * contact + (1 | judge), wine, link)
  data <- transform(response_study(response_cases$ordinal, 1), y = ordered(y), x = x - 10)
  expect_matches_clmm(y ~ x + f + offset(o) + (1 | id) + (1 | item), data, weights = data$w)
  trial <- transform(shared_data("schizophrenia.csv"), imps79o = ordered(imps79o), id = factor(id))
  expect_matches_clmm(imps79o ~ TxDrug * sqrt(Week) + (1 | id), trial)
})

# The patients differ so much that clmm stops short of the maximum, and has no standard errors.
test_that("on knee pain it agrees with a dense Laplace approximation, and is no worse than clmm", {
  knee <- transform(shared_data("knee.csv"), pain = ordered(pain), id = factor(id))
  formula <- pain ~ time + th + sex + pain.start + (1 | id)
  fit <- glmm_lasso(formula, knee, "ordinal", lambda = 0)
  x <- as.matrix(knee[names(coef(fit))])
  laplace <- function(point) {
    thresholds <- c(-Inf, point[1:4], Inf)
    modes <- ranef(fit)$id[[1]]
    for (step in 1:8) {
      linear <- drop(x %*% point[5:8]) + modes[knee$id]
      lower <- plogis(thresholds[knee$pain] - linear)
      upper <- plogis(thresholds[-1][knee$pain] - linear)
      information <- drop(rowsum(lower * (1 - lower) + upper * (1 - upper), knee$id)) + 1 / point[9]^2
      modes <- modes + (drop(rowsum(lower + upper - 1, knee$id)) - modes / point[9]^2) / information
    }
    sum(log(upper - lower)) - sum((modes / point[9])^2 + log(information * point[9]^2)) / 2
  }
  point <- c(estimates_of(fit), fit$random_sd$id)
  covariance <- solve(-optimHess(point, laplace))
  expect_true(fit$converged)
  expect_close(fit$loglik, laplace(point), 1e-4, scale = 1)
  expect_lt(max(abs(covariance %*% slopes_at(laplace, point))), 1e-3)
  expect_close(errors_of(fit), sqrt(diag(covariance))[1:8], 1e-3, scale = 1)
  expect_gt(fit$loglik, logLik(suppressWarnings(ordinal::clmm(formula, data = knee))) - 1e-4)
})

# The cloglog of clmm 2022.11 is not that of clm, so it is no check.
test_that("each link agrees with clm, in its probabilities too", {
  for (link in c("logit", "probit", "cloglog")) {
    fit <- glmm_lasso(rating ~ temp + contact, wine, "ordinal", link = link, lambda = 0)
    peer <- ordinal::clm(rating ~ temp + contact, data = wine, link = link)
    new <- wine[c("temp", "contact")]
    expect_close(estimates_of(fit), coef(peer), 1e-5)
    expect_ratio_close(errors_of(fit), sqrt(diag(vcov(peer))), 1e-4)
    expect_close(confint(fit, "theta_"), confint(peer, type = "Wald")[1:4, ], 1e-4)
    expect_close(predict(fit, new), predict(peer, new)$fit, 1e-6)
    expect_identical(as.integer(predict(fit, new, "class")), as.integer(predict(peer, new, type = "class")$fit))
    expect_close(fitted(fit), predict(fit) %*% 1:5, 1e-10)
  }
})

test_that("adjacent categories and the cloglog agree with a dense quadrature", {
  for (case in response_cases[c("adjacent", "ordinal, cloglog")]) {
    data <- transform(wine, y = as.integer(rating))
    fit <- fit_case(case, y ~ temp + contact + (1 | judge), data, lambda = 0, n_quad = 25)
    expect_dense_maximum(case, data, fit, ~ temp + contact)
  }
  trial <- transform(shared_data("schizophrenia.csv"), y = imps79o)
  fit <- glmm_lasso(y ~ TxDrug + sqrt(Week) + (1 | id), trial, "adjacent", lambda = 0, n_quad = 25)
  expect_dense_maximum(response_cases$adjacent, trial, fit, ~ TxDrug + sqrt(Week))
})

test_that("two categories give the binomial model", {
  data <- transform(wine, high = rating > 2)
  binary <- glmm_lasso(high ~ temp + (1 | judge), data, binomial, lambda = 0)
  for (family in c("ordinal", "adjacent")) {
    fit <- glmm_lasso(high ~ temp + (1 | judge), data, family, lambda = 0)
    expect_close(estimates_of(fit), coef(binary) * c(-1, 1), 1e-5)
  }
})

test_that("the order comes from an ordered factor, whole numbers or 'categories'", {
  words <- c("none", "mild", "some", "much", "all")
  data <- transform(wine, text = words[rating], score = 10 * as.integer(rating) - 30)
  expected <- glmm_lasso(rating ~ temp + (1 | judge), data, "ordinal")
  by_number <- expect_no_warning(glmm_lasso(score ~ temp + (1 | judge), data, "ordinal"))
  by_name <- glmm_lasso(text ~ temp + (1 | judge), data, "ordinal", categories = words)
  expect_close(estimates_of(by_number), estimates_of(expected), 1e-6)
  expect_close(estimates_of(by_name), estimates_of(expected), 1e-6)
  expect_identical(colnames(predict(by_name, data)), words)
  expect_identical(levels(simulate(by_name)[[1]]), words)
  expect_equal(unname(predict(by_number, type = "class")), 10 * as.integer(predict(expected, type = "class")) - 30)

  refused <- function(message, formula, ...) {
    expect_error(glmm_lasso(formula, data, "ordinal", ...), message, class = "mixedlasso_error")
  }
  refused("no order. List them from the lowest in 'categories', or make it an ordered factor", text ~ temp)
  refused("no order", factor(text) ~ temp)
  refused("'all' in row 7.*, which 'categories' does not list", text ~ temp, categories = words[1:4])
  refused("must be whole numbers", I(score / 4) ~ temp)
  refused("must not remove it", rating ~ 0 + temp)
})

test_that("an empty category is reported, and a rare one does not stop cross-validation", {
  gapped <- transform(wine, score = as.integer(rating))[wine$rating != 3, ]
  expect_warning(fit <- glmm_lasso(rating ~ temp, gapped, "ordinal"), "has 'rating' at '3'")
  expect_identical(names(fit$thresholds), c("1|2", "2|4", "4|5"))
  expect_warning(glmm_lasso(score ~ temp, gapped, "ordinal"), "has 'score' at '3'")
  data <- response_study(response_cases$ordinal, 1)
  data$y[1:2] <- c(0, 6)
  expect_true(all(is.finite(glmm_lasso(y ~ x + (1 | id), data, "ordinal", folds = 5, n_lambda = 5)$path$criterion)))
})

test_that("arms that share only one category are separated", {
  data <- data.frame(arm = rep(c("a", "b"), each = 40), y = c(rep(1:2, 20), rep(2:3, 20)), x = sin(1:80))
  for (family in c("ordinal", "adjacent")) {
    warnings <- capture_warnings(fit <- glmm_lasso(y ~ arm + x, data, family, lambda = 0))
    expect_match(warnings, "Separation.*'armb' and some thresholds", all = FALSE)
    expect_false(fit$converged)
    expect_null(fit[["vcov"]])
  }
})

test_that("a missing value gives missing probabilities, and intervals are refused", {
  data <- replace(wine, "temp", replace(wine$temp, 2, NA))
  fit <- glmm_lasso(rating ~ temp + (1 | judge), data, "ordinal", na.action = na.exclude)
  expect_equal(predict(fit), predict(fit, data))
  expect_equal(predict(fit, type = "class"), predict(fit, data, "class"))
  expect_identical(unname(which(is.na(predict(fit)[, 1]))), 2L)
  expect_output(print(summary(fit)), "Thresholds:\n +Estimate Std. Error\n1\\|2")
  expect_error(predict(fit, data, interval = "confidence"), "have no 'interval'")
})

test_that("augment names each category's probability", {
  fit <- glmm_lasso(rating ~ temp + (1 | judge), wine, "ordinal", lambda = 0)
  new <- wine[1:3, ]
  added <- augment(fit, newdata = new)[-seq_along(new)]
  expect_named(added, paste0(".fitted_", 1:5))
  expect_identical(unname(as.matrix(added)), unname(predict(fit, new)))
  expect_identical(augment(fit, newdata = new, type = "class")$.fitted, unname(predict(fit, new, "class")))
})

test_that("a fit finds its data where numbers are listed as its categories", {
  scored <- transform(wine, score = 60 - 10 * as.integer(rating))
  fit <- glmm_lasso(score ~ temp + (1 | judge), scored, "ordinal", lambda = 0, categories = 10 * 5:1)
  expect_identical(model.frame(fit)$score, scored$score)
  expect_error(augment(fit, transform(scored, score = rev(score))), "not the one that was fitted")
})
