# What ordered categories, modelled zeros, a censored normal and negative_binomial1 all must do.

one_of_each <- response_cases[c("ordinal", "adjacent", "negative_binomial1", "censored", "inflated poisson")]
one_of_each$hurdle <- response_cases[["hurdle negative_binomial"]]

test_that("a shrunken fit meets the lasso's conditions in a dense likelihood", {
  lambda <- 0.02
  for (case in response_cases) {
    data <- response_study(case, 1)
    fit <- fit_case(
      case, y ~ x + f + z + noise + offset(o) + (1 | id), data,
      weights = "w", lambda = lambda, standardize = FALSE, n_quad = 31
    )
    loglik <- dense_response_loglik(case, data, fit, ~ x + f + z + noise + offset(o), data$w)
    point <- unlist(response_values(fit))
    scale <- fit$sigma2 * (1 + c(if (is.null(fit$zero_coef)) fit$overdispersion, 0)[1])
    scores <- scale * slopes_at(loglik, point) / sum(data$w)
    penalty <- lambda * (grepl("coef[.]", names(point)) & !grepl("Intercept", names(point)))
    kept <- point != 0
    expect_true(fit$converged && kept[["coef.x"]])
    expect_close(fit$loglik, loglik(point), 1e-4, scale = 1)
    expect_close(scores[kept], (penalty * sign(point))[kept], 1e-5)
    expect_true(all(abs(scores[!kept]) <= penalty[!kept]))
  }
})

test_that("every penalty and rule finds a clear effect, with one factor or two", {
  ways <- list(
    list(), list(penalty = "scad"), list(penalty = "adaptive"), list(l1_ratio = 0.5), list(folds = 4),
    list(average = TRUE)
  )
  for (case in one_of_each) {
    data <- response_study(case, 2, sizes = rep(c(6, 26), 25))
    for (way in ways) {
      fit <- fit_case(c(case, way), y ~ x * f + noise + (1 | id), data, n_lambda = 12)
      expect_true(fit$converged && "x" %in% selected(fit))
      expect_equal(predict(fit, data), predict(fit))
    }
    crossed <- fit_case(case, y ~ x + noise + (1 | id) + (1 | item), data, n_lambda = 6)
    expect_identical(selected(crossed), "x")
  }
})

test_that("a fit is resampled, updated, saved and plotted", {
  for (case in one_of_each) {
    data <- response_study(case, 3, sizes = rep(20, 60))
    fit <- fit_case(case, y ~ x + noise + (1 | id), data, n_lambda = 10)
    expect_identical(selected(stability(fit, data, resamples = 6)), "x")
    expect_identical(selected(split_inference(fit, data, resamples = 3)), "x")
    expect_identical(selected(update(fit, . ~ . - noise, data = data)), "x")
    expect_true(is_fitted_data(fit, data))
    expect_identical(predict(unserialize(serialize(fit, NULL)), data), predict(fit, data))
    expect_match(words_of(record_plot(plot(fit, "residuals"))), "Quantile residual.*Normal quantile")
  }
})

test_that("quantile residuals are standard normal, and simulations follow the fit", {
  for (case in response_cases) {
    data <- response_study(case, 4, sizes = rep(300, 8))
    fit <- fit_case(case, y ~ x * f + item + offset(o) + (1 | id), data, lambda = 0)
    expect_gt(ks.test(residuals(fit, "standardized"), "pnorm")$p.value, 0.001)
    draws <- as.matrix(simulate(fit, 40, seed = 1, use.u = TRUE))
    expect_close(mean(draws), mean(fitted(fit)), 4.5, scale = sd(draws - fitted(fit)) / sqrt(length(draws)))
  }
})

test_that("a level at the end of the range gives the separation warning", {
  for (case in one_of_each) {
    data <- response_study(case, 5)
    data$rare <- data$item == 1
    data$y[data$rare] <- if (is.null(case$hurdle)) min(data$y) else pmin(data$y[data$rare], 1)
    data$side[data$rare] <- -1
    expect_warning(fit <- fit_case(case, y ~ x + rare + (1 | id), data, lambda = 0), "Separation.*'rareTRUE'")
    others <- fit_case(case, y ~ x + (1 | id), data[!data$rare, ], lambda = 0)
    expect_false(fit$converged)
    expect_close(coef(fit)[["x"]], coef(others)[["x"]], 1e-4)
    expect_true(is.na(fit$coef_table["rareTRUE", "Std. Error"]))
  }
})

test_that("folds and halves of a frequency table give a warning", {
  skip_if_not_installed("MASS")
  housing <- MASS::housing
  fit <- expect_no_warning(glmm_lasso(Sat ~ Infl + Cont, housing, "ordinal", weights = Freq, n_lambda = 5))
  expect_warning(update(fit, folds = 3), "look like frequencies")
  expect_match(capture_warnings(stability(fit, housing, resamples = 2)), "look like frequencies", all = FALSE)
  expect_warning(glmm_lasso(Sat == "Low" ~ Infl, housing, binomial, weights = Freq, folds = 3), "look like frequencies")
  expect_no_warning(glmm_lasso(cbind(ncases, ncontrols) ~ agegp, esoph, binomial, folds = 3, n_lambda = 5))
})

test_that("options that do not suit the family are refused by name", {
  data <- transform(response_study(response_cases$negative_binomial1, 1), side = 0)
  refused <- function(message, ...) {
    expect_error(glmm_lasso(y ~ x + (1 | id), data, ...), message, class = "mixedlasso_error")
  }
  refused("'censored' does not apply to the family 'poisson'", "poisson", censored = side)
  refused("'hurdle' does not apply to the family 'gaussian'", hurdle = ~1)
  refused("'categories' does not apply", "poisson", categories = 0:200)
  refused("not both", "poisson", hurdle = ~1, zero_inflation = ~1)
  refused("'link'", "poisson", link = "sqrt", hurdle = ~1)
  fit <- glmm_lasso(y ~ x, data, "poisson")
  expect_error(predict(fit, type = "class"), "applies only to the families 'ordinal'")
  expect_error(predict(fit, data, type = "zero"), "applies only to a fit with 'zero_inflation'")
})
