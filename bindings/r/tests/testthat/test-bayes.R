test_that("the recorded enumerations are matched", {
  ncaa <- shared_data("ncaa.csv")
  for (recorded in shared_reference("powered-prior.json")$fits) {
    fit <- if (is.null(recorded$power)) {
      bayes_select(y ~ ., ncaa, power = -1, model_prior = "uniform")
    } else {
      bayes_select(y ~ ., ncaa, power = recorded$power, inclusion = recorded$inclusion)
    }
    expect_identical(fit$models$terms[1:5], lapply(recorded$top, function(model) unlist(model$terms)))
    expect_close(fit$models$probability[1:5], lapply(recorded$top, `[[`, "probability"), 5e-5)
  }
})

data <- simulate_data("krishna_bayes", columns = 5)[-1]

dense_posterior <- function(power, inclusion) {
  x <- scale(as.matrix(data[-1])) / sqrt(29)
  y <- data$y - mean(data$y)
  each <- apply(expand.grid(rep(list(c(FALSE, TRUE)), 5))[-1, ], 1, function(included) {
    own <- x[, included, drop = FALSE]
    spectrum <- eigen(crossprod(own))
    prior <- spectrum$vectors %*% (spectrum$values^power * t(spectrum$vectors))
    prior <- 30 * prior * sum(1 / spectrum$values) / sum(diag(prior))
    spread <- diag(30) + own %*% prior %*% t(own)
    c(
      likelihood = det(spread)^-0.5 * (0.01 + sum(y * solve(spread, y)))^(-30.01 / 2),
      prior = prod(ifelse(included, inclusion, 1 - inclusion)) * prod(spectrum$values)^(-power / 2),
      included, own %*% prior %*% crossprod(own, solve(spread, y)) + mean(data$y)
    )
  })
  probability <- proportions(each[1, ] * each[2, ])
  marginal <- weighted.mean(each[1, ], each[2, ])
  list(probability = probability, averages = each[-(1:2), ] %*% probability, marginal = marginal)
}

test_that("probabilities, predictions and empirical Bayes follow the dense t density", {
  fit <- suppressWarnings(bayes_select(y ~ ., data))
  dense <- dense_posterior(fit$power, fit$inclusion)
  expect_close(fit$models$probability[1:10], sort(dense$probability, TRUE)[1:10], 1e-9)
  expect_close(c(fit$inclusion_probability, predict(fit, data)), dense$averages, 1e-9)
  others <- expand.grid(power = -3:3, inclusion = c(0.01, 0.1, 0.3, 0.6))
  marginals <- mapply(function(...) dense_posterior(...)$marginal, others$power, others$inclusion)
  expect_lte(max(marginals), dense$marginal * (1 + 1e-9))
})

test_that("Zellner's top models are those of BMS", {
  skip_if_not_installed("BMS")
  cars <- mtcars[1:8]
  peer <- BMS::bms(cars, mcmc = "enumerate", g = "UIP", mprior = "uniform", user.int = FALSE)
  top <- BMS::topmodels.bma(peer)[1:7, 1:3]
  fit <- bayes_select(mpg ~ ., cars, power = -1, model_prior = "uniform")
  expect_identical(fit$models$terms[1:3], unname(lapply(as.data.frame(top), function(own) rownames(top)[own == 1])))
})

test_that("the Gibbs sampler agrees with enumeration at 15 terms, and runs at 100", {
  study <- simulate_data("krishna_bayes", subjects = 60, columns = 15)[-1]
  exact <- suppressWarnings(bayes_select(y ~ ., study))
  sampled <- update(exact, sampler = "gibbs", power = exact$power, inclusion = exact$inclusion)
  expect_lt(max(abs(sampled$inclusion_probability - exact$inclusion_probability)), 0.03)
  expect_close(coef(sampled), coef(exact), 0.02)
  own <- suppressWarnings(update(exact, sampler = "gibbs"))
  expect_gt(exact$panels$power$y[which.min(abs(exact$panels$power$x - own$power))], -0.5)

  wide <- simulate_data("krishna_bayes", subjects = 200, columns = 100)
  large <- suppressWarnings(bayes_select(y ~ . - id, wide, draws = 2000))
  expect_true(large$converged && large$sampler == "gibbs")
  expect_setequal(names(sort(-large$inclusion_probability))[1:2], c("x1", "x2"))
})

test_that("duplicates never share a model, and limits are stated", {
  fit <- bayes_select(y ~ ., cbind(data, copy = data$x1, one = 1), power = 1)
  expect_false(any(vapply(fit$models$terms, function(terms) all(c("x1", "copy") %in% terms), logical(1))))
  expect_identical(coef(fit)[["one"]], 0)
  wide <- simulate_data("krishna_bayes", columns = 40)
  expect_error(bayes_select(y ~ . - id, wide, sampler = "enumerate"), "too many")
  expect_error(bayes_select(y ~ 1, data), "a term that varies")
})
