skip_if_not_installed("geepack")

from_geepack <- function(name) get(utils::data(list = name, package = "geepack", envir = environment()))
respiratory <- transform(from_geepack("respiratory"), subject = center * 1000 + id)
seizure <- with(from_geepack("seizure"), data.frame(
  subject = rep(seq_along(trt), each = 4), visit = 1:4, y = c(rbind(y1, y2, y3, y4)),
  trt = rep(trt, each = 4), age = rep(age, each = 4), base = rep(base, each = 4)
))
geeglm <- function(formula, data, ...) {
  control <- geepack::geese.control(epsilon = 1e-12, maxit = 200)
  do.call(geepack::geeglm, list(formula, data = data, id = data$subject, control = control, ...))
}
expect_matches_geeglm <- function(fit, peer) {
  testthat::expect_true(fit$converged)
  expect_close(fit$coef_table[, 1], summary(peer)$coefficients[, 1], 1e-6)
  expect_ratio_close(fit$coef_table[, 2], summary(peer)$coefficients[, 2], 1e-6)
  expect_close(fit$sigma2, peer$geese$gamma, 1e-6)
}

test_that("lambda 0 matches geeglm, with missing visits too", {
  cases <- list(
    list(outcome ~ center + treat + age + baseline + visit, respiratory, binomial()),
    list(outcome ~ treat + age + visit, respiratory[-(1:60 * 7), ], binomial("probit")),
    list(y ~ trt + age + visit + offset(log(base)), seizure, poisson()),
    list(I(y + 1) ~ trt + log(base), seizure[-(1:30 * 7), ], Gamma("log")),
    list(sqrt(y) ~ trt + base + visit, seizure, gaussian())
  )
  for (case in cases) {
    data <- case[[2]]
    fit <- function(...) {
      reversed <- data[rev(seq_len(nrow(data))), ]
      pgee(case[[1]], reversed, id = "subject", time = "visit", family = case[[3]], lambda = 0, ...)
    }
    peer <- function(...) geeglm(case[[1]], data, family = case[[3]], ...)
    for (corstr in c("independence", "exchangeable")) expect_matches_geeglm(fit(corstr = corstr), peer(corstr = corstr))

    # geepack estimates the other structures in its own way, so it is given ours. It never returns
    # from the nearly singular matrix that a narrower band gives on the seizure data.
    for (own in list(fit(corstr = "ar1"), fit(corstr = "unstructured"), fit(corstr = "m_dependent", lags = 3))) {
      matrix <- if (is.null(own[["rho"]])) own$working_correlation else own$rho^abs(outer(1:4, 1:4, "-"))
      zcor <- geepack::fixed2Zcor(matrix, data$subject, data$visit)
      expect_matches_geeglm(own, peer(corstr = "fixed", zcor = zcor))
      expect_close(coef(fit(corstr = matrix)), coef(own), 1e-6)
    }
  }
})

test_that("correlations are the moments of the Pearson residuals", {
  fit <- function(...) pgee(sqrt(y) ~ trt + base, seizure, id = "subject", lambda = 0, ...)
  moments <- function(own) tcrossprod(matrix(residuals(own), 4)) / 59 / own$sigma2
  lag <- abs(outer(1:4, 1:4, "-"))
  own <- fit(corstr = "unstructured")
  expect_close(own$working_correlation[lag > 0], moments(own)[lag > 0], 1e-10)
  own <- fit(corstr = "ar1")
  expect_close(own$rho, mean(moments(own)[lag == 1]), 1e-9)
  own <- fit(corstr = "m_dependent")
  expect_close(own$working_correlation, (lag == 0) + (lag == 1) * mean(moments(own)[lag == 1]), 1e-10)
})

test_that("the PGEE package's solutions are held", {
  for (recorded in shared_reference("pgee.json")$fits) {
    start <- unlist(recorded$coef)
    fit <- pgee(
      reformulate(names(start)[-1], recorded$response), shared_data(recorded$data),
      id = "id", family = recorded$family, corstr = sub("AR-1", "ar1", recorded$corstr), lambda = recorded$lambda,
      unpenalized = unlist(recorded$unpenalized), standardize = FALSE, dispersion = 1, start = start
    )
    expect_lt(max(abs(coef(fit) - start)), 2e-3)
    large <- names(which(abs(start) > 0.05))
    expect_lt(max(abs(fit$coef_table[large, 2] - unlist(recorded$robust_se)[large])), 2e-3)
  }
})

test_that("the default is cross-validated SCAD", {
  data <- simulate_data("taavoni", subjects = 100)
  fit <- pgee(y ~ . + s(time), data, id = "id", family = "poisson", corstr = "exchangeable")
  expect_true(fit$converged && all(c("x1", "x2", "x3") %in% selected(fit)))
  expect_output(print(summary(fit)), "scad.*10-fold.*Working correlation.*z value")
  expect_error(pgee(y ~ x1, data), "needs 'id'")
  expect_error(pgee(y ~ x1 + (1 | id), data, id = "id"), "no random effect")
  expect_error(pgee(y ~ x1, data, id = "id", corstr = diag(3)), "5 x 5 matrix")
  expect_error(pgee(y ~ x1, data, id = "id", tune = "ebic"), "must be one of 'cv'")
})
