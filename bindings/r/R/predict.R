# nolint start: object_name_linter.
#' Predict from a fitted model
#'
#' Columns are matched by name. A subject that the fit has not seen gets the population
#' prediction, unless `relatedness` lists it, and a row that lacks a needed value gets `NA`. Under serial
#' correlation a known subject's residuals also inform its prediction, at any time other than those
#' that were fitted.
#'
#' @param object A fitted model.
#' @param newdata A data frame, or a path for [read_data()]. By default, the rows that were fitted.
#' @param type `"response"` or `"link"`. For ordered categories `"response"` gives each one's probability, and
#'   `"class"` the likeliest. With `zero_inflation` or `hurdle` it gives the mean, `"count"` the mean of the count
#'   part, `"zero"` the chance of a zero, and `"zprob"` the probability that the zeros' formula models.
#'   For survival times `"response"` gives the relative hazard, and `"survival"` the chance of no event by each time.
#'   coxph's `"risk"` and `"lp"` are taken too, but are not centred.
#' @param times For the type `"survival"`. By default those of all events. A time after the last follow-up gets `NA`.
#'   Dates and durations count in days.
#' @param random Whether to add the random effects of known subjects.
#' @param ... Catches misspelt arguments, which are an error.
#' @param x The new rows of the matrix `x`, if the fit had one. If it had a `.bed` file, that or
#'   another with the new rows' samples. The variants may be in any order, and count either allele.
#' @param interval,level `"confidence"` for an interval of the mean, or `"prediction"` for one of a new response,
#'   and its level (0.95). Both allow for the errors of the coefficients and of the subject's effects, which
#'   for a new subject are unknown. They take the variances as known, and ignore any selection. Under
#'   the spike and slab they are credible intervals, which allow for both.
#' @param weights For a `"prediction"` interval, the new responses' weights or numbers of trials: numbers, or the
#'   name of a column. By default those of the fit for the fitted rows, and otherwise 1.
#' @param re.form As in lme4, in place of `random`: `NULL` for all random effects, and `NA` or `~ 0` for none.
#' @param allow.new.levels With `FALSE`, a group that the fit has not seen is an error.
#' @return A named vector with one value for each row, or with an `interval` a matrix with the columns
#'   `fit`, `lwr` and `upr`. Probabilities are a matrix with a column for each category or time.
#' @examples
#' fit <- em_lasso(distance ~ age + Sex + (1 | Subject), nlme::Orthodont)
#' predict(fit, data.frame(age = 15, Sex = "Male", Subject = c("M01", "new")))
#' @export
predict.mixedlasso <- function(object, newdata = NULL,
                               type = c("response", "link", "class", "count", "zero", "zprob", "survival"),
                               random = TRUE, ..., x = NULL, interval = c("none", "confidence", "prediction"),
                               level = NULL, re.form = NULL, allow.new.levels = TRUE, weights = NULL, times = NULL) {
  # nolint end
  refuse_extra(...)
  if (!missing(re.form)) {
    if (!missing(random)) refuse("Give 'random' or 're.form', and not both.")
    random <- asks_for_random(re.form)
  }
  if (!isTRUE(allow.new.levels) && !isFALSE(allow.new.levels)) refuse("'allow.new.levels' must be TRUE or FALSE.")
  type <- as_own_type(object, type, c(risk = "response", lp = "link"))
  type <- if (identical(type, c("response", "link"))) "response" else match.arg(type)
  interval <- match.arg(interval)
  check_interval(interval, level, weights)
  if (!isTRUE(random) && !isFALSE(random)) refuse("'random' must be TRUE or FALSE.")
  options <- list(type = type, random = random, interval = interval, level = level, host_new_levels = allow.new.levels)
  options$times <- curve_times(object, times)
  if (is.null(newdata) && is.null(x)) {
    return(predict_fitted(object, options, weights))
  }
  predict_new(object, newdata, x, options, weights)
}

check_interval <- function(interval, level, weights) {
  if (interval == "none" && !is.null(level)) refuse("'level' applies only with an 'interval'.")
  if (interval != "prediction" && !is.null(weights)) refuse("'weights' applies only with the 'interval' 'prediction'.")
}

new_weights <- function(weights, data) {
  if (is.character(weights) && length(weights) == 1) {
    if (!weights %in% names(data)) refuse("The data has no column '", weights, "'.")
    weights <- data[[weights]]
  }
  if (!is.numeric(weights) || !length(weights) %in% c(1, nrow(data))) {
    refuse("'weights' must be one number, a number for each row, or the name of a column.")
  }
  rep_len(as.double(weights), nrow(data))
}

# What a large fit keeps for its groups' errors, beside its predictor.
packed_evidence <- function(fit) {
  if (!is.null(fit[["evidence"]])) {
    packed(fit[["evidence"]])
  }
}

asks_for_random <- function(form) {
  none <- (is.atomic(form) && identical(is.na(form), TRUE)) || (inherits(form, "formula") && identical(form[[2]], 0))
  if (!none && !is.null(form)) refuse("'re.form' must be NULL for all random effects, or NA or ~0 for none.")
  !none
}

predict_new <- function(fit, newdata, x, options, weights = NULL) {
  data <- if (is.null(newdata)) list2DF(nrow = NROW(x)) else as_data(newdata, "newdata", text_inputs(fit$recipe))
  x <- as_candidates(named_as_fitted(x, fit$recipe$x), data)
  needs_groups <- options$random || options$interval == "prediction"
  columns <- prediction_columns(fit$recipe, data, x, needs_groups, by_stratum = options$type == "survival")
  options <- c(options, list(x = file_option(x), host_indicators = indicator_names(columns)))
  if (!is.null(weights)) {
    options$weights <- "(new weights)"
    columns[[options$weights]] <- new_weights(weights, data)
  }
  if (options$interval != "none") options$evidence <- packed_evidence(fit)
  outcome <- call_solver(columns, nrow(data), options, fit$predictor)
  raise_warnings(as.character(outcome$report$warnings))
  as_prediction(outcome, row.names(data))
}

as_prediction <- function(outcome, rows) {
  prediction <- do.call(cbind, outcome$arrays)
  prediction[is.na(prediction)] <- NA
  if (identical(colnames(prediction), "prediction")) {
    return(stats::setNames(as_labelled(prediction[, 1], outcome$report), rows))
  }
  dimnames(prediction) <- list(rows, sub("^(probability|survival)[.]", "", colnames(prediction)))
  prediction
}

# The solver gives the categories of an ordered factor as positions.
as_labelled <- function(values, report) {
  labels <- as.character(report[["labels"]])
  if (length(labels) == 0) values else ordered(values, seq_along(labels), labels)
}

# The element of a fit that holds the fitted rows' predictions. Without a link the two types are one.
stored_scale <- function(fit, type, random) {
  paste0(if (type == "link" && !is.null(fit[["link"]])) "linear" else "fitted", if (!random) "_fixed")
}

# What the solver needs of the fitted rows in order to simulate, or to predict on another scale.
fitted_columns <- function(fit, random) {
  linear <- fit[[stored_scale(fit, "link", random)]]
  lapply(c(fit[["simulation"]], list(linear = linear)), rep_len, fit$nobs)
}

fitted_on_scale <- function(fit, type, random, times) {
  if (is.null(times) && (type == "link" || (type == "response" && !has_categories(fit)))) {
    return(by_row(fit, stored_scale(fit, type, random)))
  }
  options <- list(host_rescale = TRUE, type = type, times = times)
  outcome <- call_solver(fitted_columns(fit, random), fit$nobs, options, fit$predictor)
  stats::naresid(fit[["na.action"]], as_prediction(outcome, fit$row_names))
}

predict_fitted <- function(fit, options, weights) {
  if (options$interval == "none") {
    return(fitted_on_scale(fit, options$type, options$random, options[["times"]]))
  }
  # A fit does not keep its data, so it is looked up.
  data <- if (length(fit$recipe$x) == 0) find_data(fit)
  if (is.null(data)) refuse("An 'interval' needs the rows' values. Pass them as 'newdata', with any 'x'.")
  if (is.null(weights) && options$interval == "prediction") weights <- fit[["simulation"]][["weight"]]
  stats::naresid(fit[["na.action"]], predict_new(fit, data[fit$rows, , drop = FALSE], NULL, options, weights))
}
