# The spike and slab's prior, written out from docs/bayes.md, and data sets that are drawn from it.

mean_square_one <- function(x) sweep(x, 2, sqrt(colMeans(x^2)), "/")
standardized <- function(x) mean_square_one(scale(x, scale = FALSE))

# The slab's variance on a grid, with its probabilities given the number of terms that are in.
slab_grid <- function(kept, unit, points = 60) {
  variance <- exp(seq(-7, 4, length.out = points))
  list(variance = unit^2 * variance, weight = proportions(exp(-0.025 / variance - kept * variance) / variance))
}

# The prior probability of one set, up to a constant, with at most 50 candidates.
set_prior <- function(kept, eligible) {
  beta(kept + 1, eligible - kept + 1) * pbeta(0.7, kept + 1, eligible - kept + 1)
}

# Has correlated and uncentred columns, unbalanced subjects with slopes, and crossed sites.
prior_draw <- function(unit, rows = 100, columns = 8) {
  x <- matrix(rnorm(rows * columns), rows, dimnames = list(NULL, paste0("x", seq_len(columns))))
  x[, 2] <- x[, 1] + 0.4 * x[, 2]
  data <- data.frame(x + 3, id = sample(20, rows, TRUE), site = sample(8, rows, TRUE), t = runif(rows))
  is_in <- runif(columns) < runif(1, 0, 0.7)
  slab <- slab_grid(sum(is_in), unit, 500)
  slopes <- is_in * rnorm(columns, 0, sqrt(sample(slab$variance, 1, prob = slab$weight)))
  root <- matrix(c(rnorm(2), 0, rnorm(1)), 2) * unit
  effects <- t(root %*% matrix(rnorm(40), 2))[data$id, ]
  random <- rowSums(cbind(1, standardized(data["t"])) * effects) + rnorm(8, 0, abs(rnorm(1, 0, unit)))[data$site]
  linear <- rnorm(1, 0, 5 * unit) + drop(standardized(x) %*% slopes) + random
  list(data = data, linear = linear, truth = slopes / apply(x, 2, sd) / sqrt(1 - 1 / rows))
}

# A normal response's prior is in units of its standard deviation, so only those near 1 are kept. A choice that
# looks only at the data leaves the posterior calibrated.
prior_case <- function(seed, family) {
  set.seed(seed)
  repeat {
    case <- prior_draw(unit = if (family == "binomial") 2 else 1)
    rows <- length(case$linear)
    y <- if (family == "binomial") rbinom(rows, 1, plogis(case$linear)) else rnorm(rows, case$linear, abs(rnorm(1)))
    if (if (family == "binomial") abs(mean(y) - 0.5) < 0.35 else abs(sd(y) - 1) < 0.1) break
  }
  case$data$y <- y
  case
}

# A row for each term: its probability, whether it has an effect, and whether intervals hold the truth.
calibration_scores <- function(seed, family, ...) {
  case <- prior_case(seed, family)
  formula <- reformulate(c(names(case$truth), "(1 + t | id)", "(1 | site)"), "y")
  fit <- suppressWarnings(bayes_select(formula, case$data, family = family, seed = seed, threads = 1, ...))
  rows <- seq_along(case$truth)
  ends <- predict(fit, case$data[rows, ], type = "link", interval = "confidence", level = 0.9)
  cbind(
    seed = seed, probability = fit$inclusion_probability, real = case$truth != 0,
    selected = names(case$truth) %in% selected(fit),
    covered = ends[, "lwr"] <= case$linear[rows] & case$linear[rows] <= ends[, "upr"]
  )
}
