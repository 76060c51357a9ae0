# nolint start: object_name_linter.
#' Simulate responses from a fit
#'
#' Draws new responses for the rows that were fitted, at the estimates, with the errors' correlation and
#' variances, and any weights. [pgee()], [robust_meancov()] and [gsmm()] with a working correlation cannot.
#'
#' @param object A fitted model.
#' @param nsim The number of simulations.
#' @param seed Gives the same draws here, in Python and from the command. By default it is taken from R's generator.
#' @param use.u Whether to keep the fitted random effects. By default new ones are drawn.
#' @param re.form In place of `use.u`: `NULL` keeps them, and `NA` or `~ 0` draws new ones.
#' @param ... Catches misspelt arguments, which are an error.
#' @return As in lme4, a data frame with a column for each simulation. Each is a matrix if the response was
#'   `cbind(successes, failures)`. A response of two categories comes as 0 and 1, and a censored one
#'   as its value before censoring. Survival times come as objects of class `Surv`, censored as the data are.
#' @examples
#' fit <- em_lasso(distance ~ age + Sex + (1 | Subject), nlme::Orthodont)
#' head(simulate(fit, 3, seed = 1))
#' @importFrom stats simulate
#' @export
simulate.mixedlasso <- function(object, nsim = 1, seed = NULL, use.u = FALSE, re.form = NA, ...) {
  # nolint end
  refuse_extra(...)
  if (!missing(re.form) && !missing(use.u)) refuse("Give 'use.u' or 're.form', and not both.")
  if (!isTRUE(use.u) && !isFALSE(use.u)) refuse("'use.u' must be TRUE or FALSE.")
  keeps <- use.u || asks_for_random(re.form)
  if (is.null(seed)) seed <- sample.int(.Machine$integer.max, 1)
  options <- list(host_simulate = TRUE, nsim = nsim, seed = seed, effects = if (keeps) "fitted" else "new")
  if (!keeps && !is.null(object$settings$options[["relatedness"]])) options$evidence <- packed_evidence(object)
  outcome <- call_solver(fitted_columns(object, keeps), object$nobs, options, object$predictor)
  raise_warnings(as.character(outcome$report$warnings))
  draws <- matrix(outcome$arrays$draws, object$nobs, dimnames = list(object$row_names, paste0("sim_", seq_len(nsim))))
  structure(as_responses(draws, object, outcome$report, outcome$arrays[["status"]]), seed = seed)
}

as_responses <- function(draws, fit, report, statuses) {
  draws[is.na(draws)] <- NA
  padded <- function(values) as.data.frame(stats::naresid(fit[["na.action"]], values))
  frame <- padded(draws)
  if (!is.null(statuses)) {
    start <- if (!is.null(fit$simulation[["start"]])) padded(fit$simulation[["start"]])[[1]]
    frame[] <- Map(as_survival_times, list(start), frame, padded(matrix(statuses, fit$nobs)))
  }
  if (!is.null(report[["labels"]])) frame[] <- lapply(frame, as_labelled, report)
  if (!is.null(fit$settings$trials)) {
    trials <- stats::naresid(fit[["na.action"]], fit$settings$trials)
    frame[] <- lapply(frame, function(share) {
      cbind(successes = round(share * trials), failures = round((1 - share) * trials))
    })
  }
  frame
}
