#' Intervals for a fit's coefficients and variances
#'
#' Those of the coefficients are Wald intervals, which ignore any selection: see [split_inference()].
#' Under the spike and slab they are credible intervals, which allow for it.
#'
#' Those of the variances are Wald intervals for the log of each standard deviation, and for Fisher's z
#' of each correlation, as in `nlme::intervals()`. They are too short for a small variance with few groups,
#' and a singular fit has none.
#'
#' @param object A fitted model.
#' @param parm The names or positions of coefficients, by default all. As in lme4, `"theta_"` gives
#'   the standard deviations, correlations and other parameters, and `"beta_"` the coefficients.
#' @param level The confidence level.
#' @param ... Unused.
#' @param method `"Wald"` takes the normal quantile. `"t"` takes the degrees of freedom of the tests in
#'   [summary.mixedlasso()], so it needs terms that were not chosen from the data.
#' @return A matrix with the lower and the upper ends.
#' @examples
#' fit <- reml_em(distance ~ age + Sex + (1 | Subject), nlme::Orthodont)
#' confint(fit, method = "t")
#' confint(fit, "theta_")
#' @importFrom stats confint
#' @export
confint.mixedlasso <- function(object, parm, level = 0.95, ..., method = "Wald") {
  if (!isTRUE(method %in% c("Wald", "t"))) refuse_unless(list(method = method), method = "Wald")
  if (!is.numeric(level) || !isTRUE(level >= 0 & level <= 1)) refuse("'level' must be between 0 and 1.")
  parm <- interval_rows(object, if (missing(parm)) "beta_" else parm)
  is_variance <- !parm %in% c(names(object$coefficients), NA)
  ends <- matrix(NA_real_, length(parm), 2)
  if (any(is_variance)) ends[is_variance, ] <- variance_intervals(object, parm[is_variance], level)
  if (!all(is_variance)) {
    fixed <- parm[!is_variance]
    errors <- sqrt(diag(stats::vcov(object)))[fixed]
    degrees <- if (method == "t") test_degrees(object, fixed)
    ends[!is_variance, ] <- unlist(coefficient_intervals(object, fixed, errors, level, degrees))
  }
  tail <- (1 - level) / 2
  percents <- format(100 * c(tail, 1 - tail), trim = TRUE, scientific = FALSE, digits = 3)
  dimnames(ends) <- list(parm, paste(percents, "%"))
  ends
}

interval_rows <- function(fit, parm) {
  fixed <- names(fit$coefficients)
  if (is.numeric(parm)) {
    return(fixed[parm])
  }
  rows <- lapply(as.character(parm), function(name) {
    if (name %in% c(fixed, rownames(fit$variances$table))) {
      return(name)
    }
    switch(name,
      beta_ = fixed,
      theta_ = rownames(variance_table(fit)),
      refuse("'parm' names '", name, "', which is not a fixed effect. For the variances, give \"theta_\".")
    )
  })
  as.character(unlist(rows))
}

variance_table <- function(fit) {
  require_stored(fit, "intervals for its variances")
  if (is.null(fit$variances$table)) refuse(fit$variances$refusal)
  fit$variances$table
}

variance_intervals <- function(fit, names, level) {
  columns <- as.list(as.data.frame(variance_table(fit)[names, , drop = FALSE]))
  unlist(call_solver(columns, length(names), list(host_wald_level = level))$arrays)
}

test_degrees <- function(fit, names) {
  require_stored(fit, "degrees of freedom")
  tests <- fit[["coef_tests"]]
  if (is.null(tests)) refuse("This fit has no t tests, which need terms that were not chosen from the data.")
  unname(tests[match(names, rownames(tests)), "df"])
}

# A list of the `lower` and the `upper` ends.
coefficient_intervals <- function(fit, names, errors, level, degrees = NULL) {
  if (has_draws(fit)) {
    ends <- call_solver(list(), 0, list(host_credible_level = level), fit$predictor)$arrays
    return(lapply(ends, `[`, match(names, names(fit$coefficients))))
  }
  wald_intervals(fit$coefficients[names], errors, level, degrees)
}

wald_intervals <- function(estimates, errors, level, degrees = NULL) {
  columns <- without_nulls(list(estimate = as.double(estimates), std_error = as.double(errors), df = degrees))
  call_solver(columns, length(estimates), list(host_wald_level = level))$arrays
}
