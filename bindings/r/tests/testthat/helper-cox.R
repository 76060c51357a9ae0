# Survival times: data, and plain dense likelihoods. benchmarks/studies/cox.R uses these too.

# Adds a `stop` and a `status`, by a Weibull hazard. About a third of the rows are censored.
with_times <- function(data, linear) {
  event <- (rexp(nrow(data)) / exp(linear))^(1 / 1.5)
  end <- runif(nrow(data), 0, 4 * median(event))
  transform(data, stop = pmin(event, end), status = as.numeric(event <= end))
}

# Unbalanced groups, an uncentred column and an interaction, with ties, late entry and strata. `unit` stretches effects.
cox_study <- function(seed, sizes = sample(1:7, 30, TRUE), unit = 1, digits = 1) {
  set.seed(seed)
  id <- rep(seq_along(sizes), sizes)
  rows <- length(id)
  data <- data.frame(
    id = factor(id), item = factor(sample(6, rows, TRUE)), site = factor(id %% 5), x = runif(rows, 9, 11),
    f = factor(sample(2, rows, TRUE)), z = rnorm(rows, 3), noise = rnorm(rows), w = runif(rows, 0.5, 3),
    o = runif(rows, -0.3, 0.3), stratum = sample(c("a", "b", "c"), rows, TRUE)
  )
  effect <- (data$x - 10) * ifelse(data$f == 1, 0.8, 0.4) + 0.4 * (data$f == 2) + data$o + rnorm(6, 0, 0.6)[data$item] +
    rnorm(length(sizes), 0, 0.8)[id] + rnorm(length(sizes), 0, 0.6)[id] * (data$z - 3) + rnorm(5, 0, 0.6)[data$site]
  data <- with_times(data, unit * effect)
  data$stop <- signif(data$stop, digits + 1)
  data$start <- signif(data$stop * runif(rows, 0, 0.6), 1) * (runif(rows) < 0.5)
  data[sample(rows), ]
}

# A row for each event: every row's share in its risk set, by Efron's rule. The events' weights are an attribute.
risk_shares <- function(data) {
  sets <- lapply(which(data$status == 1), function(i) {
    is_tied <- data$status == 1 & data$stop == data$stop[i] & data$stratum == data$stratum[i]
    at_risk <- data$start < data$stop[i] & data$stop >= data$stop[i] & data$stratum == data$stratum[i]
    c(mean(data$w[is_tied]), at_risk - is_tied * (match(i, which(is_tied)) - 1) / sum(is_tied))
  })
  sets <- do.call(rbind, sets)
  structure(sets[, -1], weights = sets[, 1])
}

dense_partial <- function(data, linear, shares = risk_shares(data)) {
  linear <- linear - max(linear)
  risks <- sweep(shares, 2, data$w * exp(linear), "*")
  chances <- risks / rowSums(risks)
  weights <- attr(shares, "weights")
  expected <- colSums(weights * chances)
  list(
    value = sum(data$w * data$status * linear) - sum(weights * log(rowSums(risks))),
    score = data$w * data$status - expected, chances = sqrt(weights) * chances, expected = expected
  )
}

# Laplace's approximation, where the random effects add `loadings` times standard normals.
dense_frailty <- function(data, linear, loadings, shares = risk_shares(data)) {
  mode <- numeric(ncol(loadings))
  for (step in 1:200) {
    at <- dense_partial(data, linear + drop(loadings %*% mode), shares)
    information <- diag(length(mode)) + crossprod(loadings * sqrt(at$expected)) - crossprod(at$chances %*% loadings)
    move <- solve(information, drop(crossprod(loadings, at$score)) - mode)
    if (max(abs(move)) < 1e-10) break
    mode <- mode + move / max(1, abs(loadings %*% move))
  }
  at$value - (sum(mode^2) + determinant(information)$modulus[[1]]) / 2
}

# A fit's coefficients and the Cholesky factors of its covariances, as one `point`, and the `loglik` as its function.
dense_cox <- function(fit, data, fixed) {
  frame <- model.frame(fixed, data)
  x <- model.matrix(fixed, frame)[, names(coef(fit)), drop = FALSE]
  offset <- if (is.null(model.offset(frame))) 0 else model.offset(frame)
  roots <- lapply(fit$random_cov, function(covariance) t(chol(covariance + diag(1e-30, nrow(covariance)))))
  estimates <- list(coef = coef(fit), roots = lapply(roots, function(root) root[lower.tri(root, TRUE)]))
  shares <- risk_shares(data)
  loadings_of <- function(name, root, cells) {
    groups <- interaction(data[strsplit(name, ":")[[1]]], drop = TRUE)
    z <- as.matrix(cbind("(Intercept)" = 1, data)[rownames(root)]) %*% replace(root, lower.tri(root, TRUE), cells)
    do.call(cbind, lapply(levels(groups), function(level) z * (groups == level)))
  }
  list(x = x, point = unlist(estimates), loglik = function(point) {
    values <- relist(point, estimates)
    linear <- offset + drop(x %*% values$coef)
    if (length(roots) == 0) {
      return(dense_partial(data, linear, shares)$value)
    }
    dense_frailty(data, linear, do.call(cbind, Map(loadings_of, names(roots), roots, values$roots)), shares)
  })
}

# The columns that the dense likelihoods read, for data that lack some.
as_dense_times <- function(data, stop, status, start = -Inf, stratum = 1, w = 1) {
  data[c("stop", "status", "start", "stratum", "w")] <- list(stop, status, start, stratum, w)
  data
}
