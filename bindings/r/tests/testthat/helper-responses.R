# Ordered categories, modelled zeros, a censored normal and negative_binomial1: data, and plain dense likelihoods.
# benchmarks/studies/responses.R uses these too.

# The arguments of glmm_lasso for each.
response_cases <- list(
  "ordinal" = list(family = "ordinal"),
  "ordinal, probit" = list(family = "ordinal", link = "probit"),
  "ordinal, cloglog" = list(family = "ordinal", link = "cloglog"),
  "adjacent" = list(family = "adjacent"),
  "negative_binomial1" = list(family = "negative_binomial1"),
  "censored" = list(family = "gaussian", censored = "side"),
  "inflated poisson" = list(family = "poisson", zero_inflation = ~z),
  "inflated negative_binomial" = list(family = "negative_binomial", zero_inflation = ~z),
  "inflated negative_binomial1" = list(family = "negative_binomial1", zero_inflation = ~z),
  "hurdle poisson" = list(family = "poisson", hurdle = ~z),
  "hurdle negative_binomial" = list(family = "negative_binomial", hurdle = ~z),
  "hurdle negative_binomial1" = list(family = "negative_binomial1", hurdle = ~z)
)

fit_case <- function(case, formula, data, ...) {
  do.call(glmm_lasso, c(list(formula, data), utils::modifyList(case, list(...))))
}

is_ordered_case <- function(case) case$family %in% c("ordinal", "adjacent")

# A row for each predictor, and a column for each category.
category_chances <- function(case, linear, thresholds) {
  gaps <- outer(-linear, thresholds, "+")
  if (case$family == "adjacent") {
    logs <- cbind(0, -gaps %*% upper.tri(diag(length(thresholds)), diag = TRUE))
    odds <- exp(logs - logs[cbind(seq_along(linear), max.col(logs, "first"))])
    return(odds / rowSums(odds))
  }
  below <- switch(c(case$link, "logit")[1], logit = plogis(gaps), probit = pnorm(gaps), cloglog = -expm1(-exp(gaps)))
  cbind(below, 1) - cbind(0, below)
}

# The negative binomial's size for each mean.
count_size <- function(case, mean, values) {
  switch(case$family, poisson = Inf, negative_binomial = values$theta, mean / values$overdispersion)
}

# Adds a response `y`, and for a censored one its `side`. `zero` is the logit of the zeros.
with_response <- function(data, case, linear, zero, values) {
  rows <- nrow(data)
  if (is_ordered_case(case)) {
    data$y <- apply(category_chances(case, linear, values$thresholds), 1, function(p) sample(length(p), 1, prob = p))
  } else if (!is.null(case$censored)) {
    exact <- rnorm(rows, linear, sqrt(values$sigma2))
    limits <- quantile(exact, c(0.25, 0.9), names = FALSE)
    data$side <- (exact > limits[2]) - (exact < limits[1])
    data$y <- pmin(pmax(exact, limits[1]), limits[2])
  } else {
    size <- count_size(case, exp(linear), values)
    least <- if (is.null(case$hurdle)) 0 else dnbinom(0, size, mu = exp(linear))
    data$y <- qnbinom(runif(rows, least), size, mu = exp(linear))
    if (!is.null(c(case$hurdle, case$zero_inflation))) data$y[runif(rows) < plogis(zero)] <- 0
  }
  data
}

usual_values <- list(thresholds = c(-1.5, -0.4, 0.5, 2), sigma2 = 1, theta = 2, overdispersion = 1.5)

# Unbalanced groups, an uncentred column and an interaction. `level` moves the predictor, and `unit` stretches it.
response_study <- function(case, seed, sizes = sample(2:10, 50, TRUE), level = 1, unit = 1) {
  set.seed(seed)
  id <- rep(seq_along(sizes), sizes)
  rows <- length(id)
  data <- data.frame(
    id = factor(id), item = factor(sample(8, rows, TRUE)), x = runif(rows, 9, 11), f = factor(sample(2, rows, TRUE)),
    z = rnorm(rows, 3), noise = rnorm(rows), w = sample(3, rows, TRUE), o = runif(rows, -0.3, 0.3)
  )
  effect <- (data$x - 10) * ifelse(data$f == 1, 0.8, 0.4) + 0.4 * (data$f == 2) + data$o +
    rnorm(length(sizes), 0, 0.6)[id] + rnorm(8, 0, 0.3)[data$item]
  values <- replace(usual_values, "sigma2", unit^2)
  with_response(data, case, level + unit * effect, data$z - 3.7, values)[sample(rows), ]
}

row_log_likelihoods <- function(case, data, linear, values, weights) {
  if (is_ordered_case(case)) {
    rank <- match(data$y, sort(unique(data$y)))
    return(weights * log(category_chances(case, linear, values$thresholds)[cbind(seq_along(rank), rank)]))
  }
  if (!is.null(case$censored)) {
    spread <- sqrt(values$sigma2 / weights)
    bounded <- pnorm(data$side * (linear - data$y) / spread, log.p = TRUE)
    return(ifelse(data$side == 0, dnorm(data$y, linear, spread, log = TRUE), bounded))
  }
  mass <- function(count) dnbinom(count, count_size(case, exp(linear), values), mu = exp(linear), log = TRUE)
  if (is.null(values$zero_coef)) {
    return(weights * mass(data$y))
  }
  p <- plogis(drop(model.matrix(c(case$hurdle, case$zero_inflation)[[1]], data) %*% values$zero_coef))
  weights * if (is.null(case$hurdle)) {
    ifelse(data$y == 0, log(p + (1 - p) * exp(mass(0))), log1p(-p) + mass(data$y))
  } else {
    ifelse(data$y == 0, log(p), log1p(-p) + mass(data$y) - log(-expm1(mass(0))))
  }
}

# All of the estimates of a fit with a random intercept.
response_values <- function(fit) {
  own <- c("thresholds", "zero_coef", "theta", "overdispersion", if (fit$family == "gaussian") "sigma2")
  c(list(coef = coef(fit)), Filter(length, unclass(fit)[own]), list(sd = fit$random_sd[[1]][[1]]))
}

# The log-likelihood as a function of those estimates, unlisted, by the trapezoid rule around each group's effect.
dense_response_loglik <- function(case, data, fit, fixed, weights = 1) {
  frame <- model.frame(fixed, data)
  x <- model.matrix(fixed, frame)[, names(coef(fit)), drop = FALSE]
  offset <- if (is.null(model.offset(frame))) 0 else model.offset(frame)
  estimates <- response_values(fit)
  group <- match(as.character(data[[names(fit$ranef)]]), rownames(fit$ranef[[1]]))
  by_group <- function(values, at) {
    linear <- offset + drop(x %*% values$coef) + values$sd * at[group]
    drop(rowsum(row_log_likelihoods(case, data, linear, values, weights), group)) + dnorm(at, log = TRUE)
  }
  centre <- fit$ranef[[1]][[1]] / max(estimates$sd, 1e-300)
  bend <- 2 * by_group(estimates, centre) - by_group(estimates, centre + 1e-3) - by_group(estimates, centre - 1e-3)
  width <- 1e-3 / sqrt(pmax(bend, 1e-6))
  function(point) {
    values <- relist(point, estimates)
    peak <- by_group(values, centre)
    masses <- vapply(seq(-12, 12, by = 0.4), function(z) exp(by_group(values, centre + z * width) - peak), peak)
    sum(peak + log(rowSums(masses) * 0.4 * width))
  }
}

slopes_at <- function(f, point, steps = 1e-5) {
  apply(diag(steps, length(point)), 1, function(step) (f(point + step) - f(point - step)) / (2 * sum(step)))
}

# Checks the log-likelihood, the distance to its maximum, and the errors of the coefficients and thresholds.
expect_dense_maximum <- function(case, data, fit, fixed) {
  loglik <- dense_response_loglik(case, data, fit, fixed)
  point <- unlist(response_values(fit))
  covariance <- solve(-optimHess(point, loglik, control = list(ndeps = rep(1e-4, length(point)))))
  errors <- c(sqrt(diag(vcov(fit))), fit$thresholds_se)
  testthat::expect_lt(abs(fit$loglik - loglik(point)), 1e-4)
  testthat::expect_lt(max(abs(covariance %*% slopes_at(loglik, point))), 1e-3)
  testthat::expect_lt(max(abs(errors - sqrt(diag(covariance))[seq_along(errors)])), 1e-3)
}
