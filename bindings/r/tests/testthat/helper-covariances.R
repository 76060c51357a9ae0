# Textbook formulas with an N x N covariance, for the tests of errors, relatedness and smooths.

# The profile log-likelihood at a covariance, with the coefficients, their covariance and V^-1 r.
dense_gls <- function(y, x, covariance, restricted = FALSE) {
  root <- chol(covariance)
  solve_v <- function(values) backsolve(root, forwardsolve(t(root), values))
  errors <- solve(crossprod(x, solve_v(x)))
  coefficients <- drop(errors %*% crossprod(x, solve_v(y)))
  residual <- drop(y - x %*% coefficients)
  solved <- drop(solve_v(residual))
  deviance <- length(y) * log(2 * pi) + 2 * sum(log(diag(root))) + sum(residual * solved)
  if (restricted) deviance <- deviance - as.numeric(determinant(2 * pi * errors)$modulus)
  list(loglik = -deviance / 2, coefficients = coefficients, vcov = errors, solved = solved)
}

# Checks a fit against the dense likelihood at its own variance parameters, and that those are a maximum.
expect_dense_peak <- function(fit, y, x, parameters, covariance_at, restricted = FALSE) {
  at <- function(values) dense_gls(y, x, covariance_at(values), restricted)
  dense <- at(parameters)
  testthat::expect_true(fit$converged)
  testthat::expect_lt(abs(logLik(fit) - dense$loglik), 1e-7)
  testthat::expect_equal(attr(logLik(fit), "df"), ncol(x) + length(parameters))
  expect_close(coef(fit)[colnames(x)], dense$coefficients, 1e-5)
  expect_vcov_close(vcov(fit)[colnames(x), colnames(x)], dense$vcov, 1e-5)
  slopes <- vapply(seq_along(parameters), function(i) {
    moved <- function(step) at(replace(parameters, i, parameters[i] * (1 + step)))$loglik
    (moved(1e-4) - moved(-1e-4)) / 2e-4
  }, numeric(1))
  testthat::expect_lt(max(abs(slopes)), 1e-3)
  invisible(dense)
}

# The variance of the error of a new row's best prediction, given its covariances with the fitted rows.
kriging_variance <- function(x, covariance, new_x, cross, own) {
  weights <- solve(covariance, t(cross))
  left <- new_x - crossprod(weights, x)
  own - colSums(t(cross) * weights) + rowSums((left %*% solve(crossprod(x, solve(covariance, x)))) * left)
}

interval_variance <- function(ends) unname(((ends[, "upr"] - ends[, "fit"]) / stats::qnorm(0.975))^2)

# Families of half and full siblings, related through their markers. With fewer markers than subjects it is singular.
marker_relatedness <- function(subjects, markers, families = 8) {
  shared <- matrix(stats::rnorm(families * markers), families)[sample(families, subjects, TRUE), ]
  genotypes <- shared + matrix(stats::rnorm(subjects * markers), subjects)
  rownames(genotypes) <- paste0("s", sample(subjects))
  tcrossprod(genotypes) / markers
}

draw_related <- function(relatedness) {
  parts <- eigen(relatedness, symmetric = TRUE)
  independent <- sqrt(pmax(parts$values, 0)) * stats::rnorm(nrow(relatedness))
  stats::setNames(drop(parts$vectors %*% independent), rownames(relatedness))
}

# Shuffled and unbalanced, with an uncentred column. The matrix's last five subjects have no rows.
related_study <- function(seed, visits = 1:5, subjects = 60, markers = 200) {
  set.seed(seed)
  relatedness <- 3 * marker_relatedness(subjects + 5, markers)
  counts <- visits[sample(length(visits), subjects, TRUE)]
  data <- data.frame(id = rep(rownames(relatedness)[seq_len(subjects)], counts), t = sequence(counts))
  rows <- nrow(data)
  data <- transform(
    data, x = 50 + stats::rnorm(rows), z = stats::rnorm(rows), w = stats::runif(rows, 0.5, 2),
    site = sample(letters[1:6], rows, TRUE), self = data$id
  )
  data$signal <- 0.5 * draw_related(relatedness)[data$id] + 0.6 * (data$x - 50)
  data$y <- data$signal + stats::rnorm(rows)
  list(data = data[sample(rows), ], relatedness = relatedness)
}

same_group <- function(left, right = left) outer(left, right, "==")

# Laplace's approximation for a canonical link, with the random effects' loadings as a dense matrix.
dense_glmm_laplace <- function(y, linear, loadings, family) {
  mode <- numeric(ncol(loadings))
  for (step in 1:50) {
    mean <- family$linkinv(linear + drop(loadings %*% mode))
    information <- diag(ncol(loadings)) + crossprod(loadings * sqrt(family$variance(mean)))
    move <- drop(solve(information, crossprod(loadings, y - mean) - mode))
    mode <- mode + move
    if (max(abs(move)) < 1e-11) break
  }
  density <- if (family$family == "poisson") stats::dpois(y, mean) else stats::dbinom(y, 1, mean)
  sum(log(density)) - (sum(mode^2) + as.numeric(determinant(information)$modulus)) / 2
}
