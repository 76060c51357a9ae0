# Ordered categories, modelled zeros, a censored normal and negative_binomial1: selection, and a sweep.
source("bindings/r/tests/testthat/helper-responses.R")

truth <- setNames(rep(c(0.6, -0.6, 0), c(3, 2, 45)), paste0("x", 1:50))
every_column <- reformulate(c(names(truth), "(1 | id)"), "y")

# 100 subjects with 6 visits. Neighbouring columns correlate by 0.3, and the zeros depend on two further ones.
selection_data <- function(case, seed) {
  set.seed(seed)
  x <- matrix(rnorm(600 * 50), 600) %*% chol(0.3^abs(outer(1:50, 1:50, "-")))
  data <- data.frame(id = gl(100, 6), `colnames<-`(x, names(truth)))
  linear <- 1 + drop(x %*% truth) + rnorm(100, 0, 0.7)[data$id]
  with_response(data, case, linear, data$x10 - data$x20 - 1, usual_values)
}

rates <- function(estimates, truth) selection_scores(estimates, truth)[1:2]

# A fit that is refused counts as keeping nothing.
print_table("Selection by the default, in 100 data sets", Map(function(name, case) {
  case <- lapply(case, function(option) if (inherits(option, "formula")) ~. else option)
  scores <- replicate_scores(100, function(seed) {
    data <- selection_data(case, seed)
    fit <- tryCatch(suppressWarnings(fit_case(case, every_column, data, threads = 1)), mixedlasso_error = \(e) NULL)
    of_zeros <- if (!is.null(fit$zero_coef)) rates(fit$zero_coef, replace(0 * truth, c(10, 20), 1)) else c(NA, NA)
    c(
      rates(if (is.null(fit)) 0 * truth else coef(fit), truth),
      setNames(of_zeros, c("zeros' sensitivity", "zeros' specificity")),
      "Warns" = length(fit$warnings) > 0, "Refused" = is.null(fit)
    )
  })
  of_zeros <- scores[!is.na(scores[, 3]), 3:4]
  c(Response = name, with_errors(scores[, 1:2]), sub("NaN.*", "", with_errors(of_zeros)), colSums(scores[, 5:6]))
}, names(response_cases), response_cases))

# glmmLasso's best BIC among twelve lambdas, with its final refit. It is slow, so it has a fifth of the data sets.
if (requireNamespace("glmmLasso", quietly = TRUE)) {
  scores <- replicate_scores(20, function(seed) {
    data <- transform(selection_data(response_cases$ordinal, seed), y = ordered(y))
    fits <- lapply(exp(seq(log(120), log(10), length.out = 12)), function(lambda) {
      glmmLasso::glmmLasso(
        reformulate(names(truth), "y"), list(id = ~1), data, lambda, glmmLasso::cumulative(),
        final.re = TRUE
      )
    })
    peer <- fits[[which.min(vapply(fits, `[[`, numeric(1), "bic"))]]
    c(rates(coef(glmm_lasso(every_column, data, "ordinal", threads = 1)), truth), rates(coef(peer), truth))
  })
  print_table("Ordinal selection, in the first 20 of those", list(
    c(Method = "glmm_lasso", with_errors(scores[, 1:2])), c(Method = "glmmLasso", with_errors(scores[, 3:4]))
  ))
}

# The level of the predictor, and for a censored response its unit.
sweep_scale <- function(case, scale) {
  if (!is.null(case$censored)) {
    return(list(tiny = c(1e-6, 1e-6), usual = c(3, 1), huge = c(1e8, 1e6))[[scale]])
  }
  levels <- if (is_ordered_case(case)) c(tiny = -2, usual = 0.5, huge = 2.5) else c(tiny = -1, usual = 2, huge = 9)
  c(levels[[scale]], 1)
}

# `gap` is how far a fit is from the best converged start, from the dense likelihood, or from that one's maximum.
sweep_response <- function(setting) {
  case <- response_cases[[setting$case]]
  scale <- sweep_scale(case, setting$scale)
  set.seed(setting$seed)
  sizes <- if (setting$groups == "small") sample(1:5, 120, TRUE) else sample(40:120, 10, TRUE)
  data <- response_study(case, setting$seed, sizes, scale[1], scale[2])
  starts <- list(NULL, c(scale[1] - 12 * scale[2], 0, 0, 0), c(scale[1] + 39 * scale[2], -3 * scale[2], 0, 0))
  fits <- lapply(starts, function(start) {
    suppressWarnings(fit_case(case, y ~ x * f + (1 | id), data, lambda = 0, n_quad = 25, start = start, threads = 1))
  })
  best <- max(-Inf, vapply(Filter(function(fit) fit$converged, fits), `[[`, numeric(1), "loglik"))
  t(vapply(fits, function(fit) {
    gap <- if (fit$converged) {
      loglik <- dense_response_loglik(case, data, fit, ~ x * f)
      point <- unlist(response_values(fit))
      steps <- diag(pmax(1e-3 * abs(point), 1e-3 * scale[2] * !grepl("sigma2|overdispersion", names(point))))
      nearby <- apply(rbind(steps, -steps, steps / 30, -steps / 30), 1, function(step) loglik(point + step))
      max(best - fit$loglik, abs(loglik(point) - fit$loglik), nearby - loglik(point), na.rm = TRUE)
    }
    c(converged = fit$converged, warned = length(fit$warnings) > 0, worse = isTRUE(gap > 1e-3))
  }, numeric(3)))
}

settings <- expand.grid(
  case = names(response_cases), groups = c("small", "large"), scale = c("tiny", "usual", "huge"), seed = 1:2,
  stringsAsFactors = FALSE
)
runs <- as.data.frame(replicate_scores(nrow(settings), function(i) sweep_response(settings[i, ])))
runs <- cbind(settings[rep(seq_len(nrow(settings)), each = 3), ], runs)
by_case <- split(runs, factor(runs$case, unique(runs$case)))
print_table("The sweep over scales and starts", lapply(by_case, function(part) {
  c(
    Response = part$case[1], Fits = nrow(part), "At the maximum" = sum(part$converged & !part$worse),
    "Not converged, and said so" = sum(!part$converged & part$warned), "Converged and worse" = sum(part$worse)
  )
}))
if (any(runs$worse > 0)) print(runs[runs$worse > 0, ])
stopifnot(!any(runs$worse > 0), all(runs$converged | runs$warned))
