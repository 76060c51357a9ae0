skip_if_not_installed("glmmTMB")

proportions <- function(precision, link) {
  set.seed(1)
  id <- rep(1:40, sample(2:12, 40, TRUE))
  rows <- length(id)
  data <- data.frame(
    id = factor(id), item = factor(sample(12, rows, TRUE)), arm = factor(sample(letters[1:3], rows, TRUE)),
    x = rnorm(rows, 5), t = runif(rows), w = sample(3, rows, TRUE)
  )
  effects <- rnorm(40, 0, 0.4)[id] + rnorm(40, 0, 0.6)[id] * data$t + rnorm(12, 0, 0.3)[data$item]
  mean <- make.link(link)$linkinv(-2 + 0.3 * data$x + 0.3 * (data$arm == "b") + effects)
  data$y <- pmin(rbeta(rows, mean * precision, (1 - mean) * precision), 1 - 1e-12)
  data
}

test_that("the beta family agrees with glmmTMB", {
  formulas <- c(y ~ x * arm + offset(t), y ~ x * arm + (1 | id), y ~ x + (1 + t | id) + (1 | item))
  precisions <- c(logit = 2, probit = 500, cloglog = 20)
  for (link in names(precisions)) {
    data <- proportions(precisions[[link]], link)
    for (formula in formulas) {
      fit <- glmm_lasso(formula, data, "beta", link = link, weights = w, lambda = 0)
      # Its optimiser warns of the infinite values that it meets on the way.
      peer <- suppressWarnings(glmmTMB::glmmTMB(formula, data, glmmTMB::beta_family(link), weights = w))
      expect_true(fit$converged)
      expect_close(logLik(fit), logLik(peer), 1e-5, scale = 1)
      expect_equal(attr(logLik(fit), "df"), attr(logLik(peer), "df"))
      expect_close(coef(fit), glmmTMB::fixef(peer)$cond, 1e-4)
      expect_vcov_close(vcov(fit), vcov(peer)$cond, 1e-3)
      expect_ratio_close(fit$precision, sigma(peer), 1e-4)
      expect_close(fitted(fit), fitted(peer), 1e-4)
    }
  }
})

test_that("a high precision does not make the beta path jump over the true terms", {
  set.seed(1)
  for (columns in c(20, 200)) {
    data <- data.frame(matrix(rnorm(120 * columns), 120), id = gl(20, 6))
    mean <- plogis(drop(as.matrix(data[1:4]) %*% c(0.6, -0.5, 0.4, 0.3)) + rnorm(20, 0, 0.4)[data$id])
    data$y <- rbeta(120, 1000 * mean, 1000 * (1 - mean))
    fit <- glmm_lasso(y ~ . + (1 | id), data, "beta")
    expect_true(fit$converged)
    expect_true(4 %in% fit$path$n_terms)
    expect_setequal(selected(fit), selected(em_lasso(qlogis(y) ~ . + (1 | id), data)))
  }
})

test_that("a shrunken beta fit is stationary under the penalty lambda (1 + precision)", {
  data <- proportions(50, "logit")
  lambda <- 0.01
  fit <- glmm_lasso(y ~ x + t + w, data, "beta", lambda = lambda, standardize = FALSE)
  design <- model.matrix(~ x + t + w, data)
  loglik <- function(values) {
    mean <- plogis(drop(design %*% values[1:4]))
    mean(dbeta(data$y, mean * values[5], (1 - mean) * values[5], log = TRUE))
  }
  estimates <- c(coef(fit), fit$precision)
  scores <- apply(diag(1e-5, 5), 1, function(step) (loglik(estimates + step) - loglik(estimates - step)) / 2e-5)
  penalty <- c(0, rep(lambda * (1 + fit$precision), 3), 0)
  kept <- estimates != 0
  expect_true(kept[["x"]])
  expect_close(scores[kept], (penalty * sign(estimates))[kept], 1e-5)
  expect_true(all(abs(scores[!kept]) <= penalty[!kept]))
})

test_that("a beta response without noise is an error", {
  data <- transform(proportions(20, "logit"), y = plogis(x / 10))
  for (formula in c(y ~ x + t, y ~ x + t + (1 | id))) {
    expect_error(glmm_lasso(formula, data, "beta"), "precision exceeds 1e8", class = "mixedlasso_error")
  }
})

test_that("the beta family refuses 0 and 1, and the estimating equations refuse the family", {
  data <- proportions(20, "logit")
  expect_error(pgee(y ~ x, data, id = "id", family = "beta"), "not 'beta'", class = "mixedlasso_error")
  expect_error(glmm_lasso(y ~ x, data, beta), "Give a name, in quotes", class = "mixedlasso_error")
  data$y[7] <- 1
  expect_error(glmm_lasso(y ~ x + (1 | id), data, "beta"), "strictly between 0 and 1 .* but 'y' is 1 in row 7")
})
