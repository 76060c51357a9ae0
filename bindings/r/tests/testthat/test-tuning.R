data <- small_study()
formula <- y ~ . + (1 + time | id)

test_that("every penalty finds the true terms in both models", {
  for (model in list(em_lasso, reml_lasso)) {
    for (penalty in c("lasso", "elastic_net", "adaptive", "scad", "mcp", "bridge")) {
      fit <- model(formula, data, penalty = penalty)
      expect_true(fit$converged)
      expect_setequal(selected(fit), c("x1", "x2", "arm"))
    }
  }
})

test_that("penalty factors and the adaptive lasso match glmnet", {
  skip_if_not_installed("glmnet")
  x <- as.matrix(data[paste0("x", 1:6)])
  expected <- function(factors) {
    as.matrix(coef(glmnet::glmnet(x, data$y, lambda = 0.1 * mean(factors), penalty.factor = factors, thresh = 1e-20)))
  }
  fit <- function(...) coef(em_lasso(y ~ 1, data, x = x, lambda = 0.1, ...))
  expect_close(fit(penalty_factor = 0:5), expected(0:5), 1e-6)
  expect_close(fit(penalty_factor = c(x2 = 3), unpenalized = ~x5), expected(c(1, 3, 1, 1, 0, 1)), 1e-6)
  sizes <- abs(coef(lm(data$y ~ x))[-1]) * sqrt(colMeans(scale(x, scale = FALSE)^2))
  expect_close(fit(penalty = "adaptive"), expected(1 / sizes), 1e-6)
})

test_that("unpenalized terms stay, excluded ones go, and names are checked", {
  fit <- em_lasso(formula, data, unpenalized = "x6", penalty_factor = c(x1 = Inf))
  expect_true(all(fit$path_coef[, "x6"] != 0) && fit$path$n_terms[1] == 0 && fit$path$n_terms[2] > 0)
  expect_setequal(selected(fit), c("x2", "arm"))
  expect_error(em_lasso(formula, data, unpenalized = "arms"), "Did you mean 'arm'")
  expect_error(em_lasso(formula, data, penalty_factor = 1:3), "has 3 values, but there are 8")
})

test_that("a start at the solution stays there", {
  fit <- em_lasso(formula, data, penalty = "mcp", lambda = 0.1)
  again <- update(fit, start = fit)
  expect_close(coef(again), coef(fit), 1e-6)
  expect_lt(again$path$iterations, 3)
})

test_that("cross-validation equals fitting each fold by hand", {
  data$fold <- data$id %% 3
  fit <- em_lasso(formula, data, folds = "fold", n_lambda = 6)
  errors <- sapply(split(data, data$fold), function(held) {
    vapply(fit$path$lambda, function(lambda) {
      own <- em_lasso(y ~ . - fold + (1 + time | id), data[data$fold != held$fold[1], ], lambda = lambda)
      mean((held$y - predict(own, held))^2)
    }, numeric(1))
  })
  shares <- as.numeric(table(data$fold)) / nrow(data)
  expect_close(fit$path$criterion, errors %*% shares, 1e-6)
  expect_close(fit$path$criterion_se, sqrt((errors - fit$path$criterion)^2 %*% shares / 2), 1e-6)
  expect_identical(coef(fit), coef(fit, penalized = TRUE))
  bar <- min(fit$path$criterion) + fit$path$criterion_se[fit$chosen]
  expect_identical(update(fit, tune = "cv_1se")$lambda, max(fit$path$lambda[fit$path$criterion <= bar]))
  expect_error(em_lasso(formula, data, folds = data$time), "splits the subject '1'")
})

test_that("random folds depend on the seed alone", {
  curve <- function(own = data, ...) em_lasso(formula, own, tune = "cv", n_lambda = 10, ...)$path$criterion
  expect_identical(curve(threads = 1), curve(threads = 3))
  expect_close(curve(transform(data[200:1, 10:1], id = sin(id), x3 = 5 * x3)), curve(), 1e-6)
  expect_gt(max(abs(curve(seed = 2) - curve())), 1e-3)
})

test_that("a column that is constant in one fold does no harm", {
  data$rare <- as.numeric(data$id == 1 & data$time == 1)
  expect_true(all(is.finite(reml_lasso(formula, data, time = "time", tune = "cv")$path$criterion)))
})

test_that("cross-validation beats the null model on held-out strains", {
  genes <- shared_data("riboflavin.csv")
  outer_fold <- as.integer(factor(genes$strain)) %% 4
  errors <- sapply(0:3, function(fold) {
    training <- genes[outer_fold != fold, ]
    held <- genes[outer_fold == fold, ]
    fit <- em_lasso(y ~ . + (1 | strain), training, tune = "cv")
    expect_gt(length(selected(fit)), 0)
    c(sum((held$y - predict(fit, held))^2), sum((held$y - mean(training$y))^2))
  })
  expect_lt(sum(errors[1, ]), sum(errors[2, ]))
})

test_that("noise that enters before a subject-level effect is dropped again", {
  fit <- em_lasso(pressure ~ . + (1 + month | patient), pressure_study)
  expect_setequal(selected(fit), c("arm", "month", "age", "sodium", "exercise"))
  expect_gt(fit$path$n_terms[fit$chosen], 5)
})

test_that("a shrunken fit counts its intercept where balance makes the centred one exactly zero", {
  for (formula in c(distance ~ age + Sex, distance ~ age + Sex + (1 | Subject))) {
    expect_close(AIC(em_lasso(formula, orthodont, lambda = 1e-9)), AIC(em_lasso(formula, orthodont, lambda = 0)), 1e-7)
  }
})
