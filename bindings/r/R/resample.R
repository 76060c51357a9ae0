#' Resample a fitted model by subject
#'
#' `stability()` repeats the model's selection on random halves of the subjects, and counts how
#' often each term is kept. `split_inference()` selects on one half, tests on the other, and
#' aggregates over splits. Its p-values and intervals allow for the selection and for testing
#' many terms, provided that a half usually keeps the true effects.
#'
#' Both run on local threads, or on the workers of a `future::plan()`, with the same results.
#'
#' @param fit A fitted model. Its formula and settings are reused.
#' @param data,x The data that it was fitted to.
#' @param ... Catches misspelt arguments, which are an error.
#' @param resamples The number of halves (100), or of splits (50).
#' @param threshold The frequency at which a term counts as stable, 0.75 by default.
#' @param level The confidence level, 0.95 by default.
#' @param unit The grouping factor whose groups are split. By default it is the fit's, or the
#'   outermost. Crossed factors have none, so it must be named, and the results are conditional on
#'   the others' groups.
#' @param seed,threads,progress As in [em_lasso()]. By default the seed and threads are the fit's.
#' @return A list with a data frame `table`, strongest terms first, and the names `selected` at the
#'   threshold or level. `stability()` adds `expected_false`, a bound on the expected number of
#'   false ones among them. Both have `print()`, `plot()`, `selected()` and `as.data.frame()`.
#' @references Meinshausen and Buehlmann (2010). Stability selection. JRSS B 72, 417-473.
#'
#'   Meinshausen, Meier and Buehlmann (2009). P-values for high-dimensional regression.
#'   JASA 104, 1671-1681.
#' @examples
#' data <- simulate_data("oliveira", subjects = 60, columns = 10, effects = 3)
#' fit <- em_lasso(y ~ . + (1 + time | id), data)
#' plot(stability(fit, data))
#' split_inference(fit, data)
#' @export
stability <- function(fit, data, ..., x = NULL, resamples = NULL, threshold = NULL, unit = NULL,
                      seed = NULL, threads = NULL, progress = NULL) {
  refuse_extra(...)
  changes <- list(resamples = resamples, threshold = threshold, unit = unit, seed = seed, threads = threads)
  resample("stability", fit, data, x, changes, progress)
}

#' @rdname stability
#' @export
split_inference <- function(fit, data, ..., x = NULL, resamples = NULL, level = NULL, unit = NULL,
                            seed = NULL, threads = NULL, progress = NULL) {
  refuse_extra(...)
  changes <- list(resamples = resamples, level = level, unit = unit, seed = seed, threads = threads)
  resample("split_inference", fit, data, x, changes, progress)
}

resample <- function(method, fit, data, x, changes, progress) {
  if (!inherits(fit, "mixedlasso")) refuse("'fit' must be a model fitted by mixedlasso.")
  data <- data_of(fit, data)
  data[swept_newcomers(fit, data)] <- NULL
  x <- as_candidates(x, data)
  if (!is_fitted_x(fit, x)) refuse("'x' must be the matrix that the model was fitted with.")
  options <- utils::modifyList(fit$settings$options, without_nulls(changes))
  design <- training_design(fit$formula, data, x, fit$settings$weights, fit$settings$subset, options)
  outcome <- solve_design(class(fit)[1], design, nrow(data), c(options, resample = method), progress)

  report <- outcome$report
  names <- list(term = unlist(report$terms), coefficient = unlist(report$coef_names))
  result <- report[intersect(c("title", "threshold", "level", "mean_selected", "expected_false"), names(report))]
  result$table <- list2DF(c(without_nulls(names), outcome$arrays))
  result[c("selected", "notes", "warnings")] <- lapply(report[c("selected", "notes", "warnings")], as.character)
  raise_warnings(result$warnings)
  structure(result, class = c(method, "mixedlasso_resampling"))
}

#' @export
as.data.frame.mixedlasso_resampling <- function(x, ...) x$table

#' @export
print.mixedlasso_resampling <- function(x, digits = 3, ...) {
  shown <- utils::head(x$table, max(20, sum(x$table$term %in% x$selected)))
  if (identical(shown$term, shown$coefficient)) shown$coefficient <- NULL
  cat(printable(x$title), "\n\n", sep = "")
  print(shown, digits = digits, row.names = FALSE)
  if (nrow(shown) < nrow(x$table)) cat("and", nrow(x$table) - nrow(shown), "more rows in $table\n")
  writeLines(c("", strwrap(printable(c(x$notes, x$warnings)))))
  invisible(x)
}

#' @export
plot.mixedlasso_resampling <- function(x, ...) {
  draw_panels(list(if (inherits(x, "stability")) frequency_panel(x) else split_panel(x)), list(...))
  invisible(x)
}
